# Persists: S -> 0.1, I -> 9e-4 (Goh Lyapunov function; a separate ODE in logs, first trough ln I = -674).
parameters: {r: 0.005, beta: 5, al: 0.5}
initial: {S: 1, I: 1e-4}
infected: [I]
equations:
  - dS = (r*S*(1 - S) - beta*S*I) dt
  - dI = (beta*S*I - al*I) dt
claims:
  "T persists": {then: "persistence"}
  "F dies": {then: "extinction"}
  "T mean": {then: "mean(I) >= 7e-4"}
  "F mean": {then: "mean(I) == 0"}
  "T law": {then: "stationary distribution"}
