# Extinction is false: from (0.256, 0.0149) I stays above 0.0138 for t = 2e5 (a separate simulation; bounded switching round a stable point).
parameters: {mu: 0.02, a: 4, h: 0.0005}
initial: {S: 0.99, I: 1e-6}
infected: [I]
switching: {rates: [[-5, 5], [5, -5]], values: {b: [0.79, 0.81]}}
equations:
  - dS = (mu - mu*S - b*(1 + a*I/(h + I))*S*I) dt
  - dI = (b*(1 + a*I/(h + I))*S*I - I) dt
claims:
  "F dies": {then: "extinction"}
