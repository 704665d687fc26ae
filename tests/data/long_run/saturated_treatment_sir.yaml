# Extinction is false: from (2.2e5, 5000) it settles at (202253, 7888.6) (a separate ODE; fadeout itself refutes from there).
parameters: {N: 1e6, mu: 0.001, beta: 0.5, g: 0.1, r: 0.5, a: 0.5}
initial: {S: N - 1e-2, I: 1e-2}
infected: [I]
equations:
  - dS = (mu*N - mu*S - beta*S*I/N) dt
  - dI = (beta*S*I/N - (g + mu)*I - r*I/(1 + a*I)) dt
claims:
  "F dies": {then: "extinction"}
  "T stable": {then: "stable endemic equilibrium"}
