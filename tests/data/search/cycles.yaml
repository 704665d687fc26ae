# Immunity that wanes through stages can set the endemic state oscillating.
parameters: {mu: 0.01, beta: 0.5, g: 0.2, w: 0.5}
initial: {S: 0.9, I: 0.1, R1: 0, R2: 0, R3: 0, R4: 0}
infected: [I]
equations:
  - dS = (mu - mu*S - beta*S*I + w*R4) dt
  - dI = (beta*S*I - (g + mu)*I) dt
  - dR1 = (g*I - (w + mu)*R1) dt
  - dR2 = (w*R1 - (w + mu)*R2) dt
  - dR3 = (w*R2 - (w + mu)*R3) dt
  - dR4 = (w*R3 - (w + mu)*R4) dt
claims:
  false stability: {if: beta > g + mu, then: stable endemic equilibrium}
  true persistence: {if: beta > g + mu, then: persistence}
