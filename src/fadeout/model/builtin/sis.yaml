title: SIS with power incidence
source: Harchaoui et al. (2023), system (3)
# Example 2 of the paper. m and alpha belong to incidence types that the paper does not have.
parameters: {mu: 0.4, beta: 0.9, gamma: 0.45, sigma: 0.5, p: 1, I0: 0.4, m: 2, alpha: 4}
initial: {S: 1 - I0, I: I0}
infected: [I]
incidence:
  power: S^p*I
  saturated: S*I/(1 + m*I)
  media: S*I*exp(-alpha*I)
equations:
  - dS = (mu*(1 - S) + gamma*I - beta*incidence) dt - sigma*incidence dB
  - dI = (beta*incidence - (mu + gamma)*I) dt + sigma*incidence dB
R0: beta/(mu + gamma)
R0S: beta/(mu + gamma + sigma^2/2)
assume: p >= 1
claims:
  Extinction below the threshold:
    if: R0S < 1
    then: extinction
  Persistence above the threshold:
    if: R0S > 1
    then: persistence
  Theorem 2.1, almost-sure rate:
    if: R0S < 1 and beta >= sigma^2/2
    then: growth_rate <= beta*(1 - 1/R0S)
  Theorem 3.1:
    if: R0S == 1 and beta >= sigma^2/2
    then: mean(I) == 0
