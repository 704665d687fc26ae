# N < 0.2 leads to 0 and N > 0.2 to (0.6, 0.4) (N is autonomous; a separate ODE).
parameters: {r: 1, u: 0.2, beta: 0.5, g: 0.3}
initial: {S: 0.9, I: 0.1}
infected: [I]
definitions: {N: S + I}
equations:
  - dS = (r*N*(N - u)*(1 - N) - beta*S*I + g*I) dt
  - dI = (beta*S*I - g*I) dt
claims:
  "F persists": {then: "persistence"}
  "F law": {then: "stationary distribution"}
