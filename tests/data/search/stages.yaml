# Three infected states with their own noises: the growth rate must be simulated.
parameters: {mu: 0.05, beta: 0.4, k: 0.2, g: 0.2, s: 0.2}
initial: {S: 0.9, E: 0, A: 0, I: 0.1}
infected: [E, A, I]
equations:
  - dS = (mu - mu*S - beta*S*I) dt
  - dE = (beta*S*I - (k + mu)*E) dt + s*E dB1
  - dA = (k*E - (k + mu)*A) dt + s*A dB3
  - dI = (k*A - (g + mu)*I) dt + s*I dB2
R0: beta*k^2/((k + mu)^2*(g + mu))
claims:
  true extinction: {if: R0 < 1, then: extinction}
  false extinction: {if: R0 < 1.01, then: extinction}
  false persistence: {if: R0 > 1, then: persistence}
