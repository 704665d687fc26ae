# A rare infection always dies out. Endemic states appear at a fold, far from the start.
parameters: {L: 1, mu: 0.1, beta: 0.001, g: 0.2}
initial: {S: 9, I: 0.1}
infected: [I]
equations:
  - dS = (L - mu*S - beta*S*I^2) dt
  - dI = (beta*S*I^2 - (g + mu)*I) dt
claims:
  true extinction: {if: beta*L^2 < 4*mu*(g + mu)^2, then: extinction}
  false extinction: {if: beta*L^2 < 4.04*mu*(g + mu)^2, then: extinction}
