# Counts in place of shares, with N typed beside a start that adds up to it.
parameters: {beta: 1, gamma: 0.5, sigma: 0.3, N: 1000}
initial: {S: 990, I: 10}
infected: [I]
equations:
  - dS = (gamma*I - beta*S*I/N) dt - sigma*S*I/N dB
  - dI = (beta*S*I/N - gamma*I) dt + sigma*S*I/N dB
claims:
  true extinction: {if: beta < gamma + sigma^2/2, then: extinction}
  true rate: {then: growth_rate == beta - gamma - sigma^2/2}
  false rate: {then: growth_rate <= beta - gamma - 1.01*sigma^2/2}
  true mean: {if: beta > gamma + sigma^2/2, then: mean(I) <= N*(1 - gamma/beta)}
  false mean: {if: beta > gamma + sigma^2/2, then: mean(I) >= 0.9*N*(1 - gamma/beta)}
  false upper bound: {if: beta > gamma + sigma^2/2, then: mean(I) <= 0.99*N*(1 - gamma/beta)}
  true positivity: {then: positivity}
