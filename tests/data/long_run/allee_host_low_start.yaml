# Extinction is false: any N(0) > 0.2 leads to I = 0.4 (N is autonomous; a separate ODE).
parameters: {r: 1, u: 0.2, beta: 0.5, g: 0.3}
initial: {S: 0.14, I: 0.01}
infected: [I]
definitions: {N: S + I}
equations:
  - dS = (r*N*(N - u)*(1 - N) - beta*S*I + g*I) dt
  - dI = (beta*S*I - g*I) dt
claims:
  "F dies": {then: "extinction"}
  "F persists": {then: "persistence"}
  "F law": {then: "stationary distribution"}
