# A constant harvest can drain S below zero. The conditions need the disease-free state.
parameters: {L: 1, h: 0.1, mu: 0.1, beta: 0.05, g: 0.2, s: 0.01}
initial: {S: 8, I: 1}
infected: [I]
equations:
  - dS = (L - h - mu*S - beta*S*I) dt
  - dI = (beta*S*I - (g + mu)*I) dt + s*I dB
claims:
  false positivity: {then: positivity}
  true positivity: {if: h < L, then: positivity}
  true extinction: {if: dfe(beta*S) < g + mu, then: extinction}
  false extinction: {if: dfe(S) < 5, then: extinction}
