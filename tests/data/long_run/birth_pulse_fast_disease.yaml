# Persists: S invades 0 and I invades the host orbit; a separate simulation in logs gives mean S = 0.25, mean I = 2.27e-4.
parameters: {b: 0.9, d: 0.001, beta: 2, al: 0.5}
initial: {S: 1, I: 1e-3}
infected: [I]
pulses: [{every: 365, set: {S: S + b*S/(1 + 1.5*S)}}]
equations:
  - dS = (-d*S - beta*S*I) dt
  - dI = (beta*S*I - al*I) dt
claims:
  "T persists": {then: "persistence"}
  "F dies": {then: "extinction"}
  "F mean": {then: "mean(I) == 0"}
  "T meanS": {then: "mean(S) <= 0.3"}
