title: SVIR with general incidence
source: Boulaasair, Bouzahir and Yavuz, system (1.2)
# Section 5.1 of the paper, from a start inside its invariant region.
# The paper gives no values for lambda2 and lambda3; beta is its lambda1.
parameters: {p: 0.3, beta: 0.2, mu: 0.1, a: 0.2, gamma: 0.1, epsilon: 0.2, c: 0.1, sigma: 0.1,
             m: 1.25, k1: 0.1, k2: 0.1, alpha: 0.2, lambda2: 0.05, lambda3: 1}
initial: {S: 1.5, V: 1, I: 0.2, R: 0.1}
infected: [I]
incidence:
  saturated: S*I/(1 + m*I)
  nonmonotone: S*I/(1 + k1*I + k2*I^2)
  media: S*I*exp(-alpha*I)
  bilinear: S*I
  media_saturated: (1 - lambda2*I/(beta*(lambda3 + I)))*S*I
definitions:
  k: mu + gamma + c
  S0: dfe(S)
  # The paper's bound on the slope of S*I/incidence in I, for I up to p/mu. The sum of the
  # bounds of its three numerical forms serves each of them.
  eta: m + k1 + 2*k2*p/mu + alpha*exp(alpha*p/mu)
  varpi: S0*a*k/(mu*(mu + epsilon + a))
         + 4*(p/mu + p*(c + gamma)^2/mu^2 + p*a^2/(mu*(mu + epsilon + a)^2)
         + p*a^2*(c + gamma)^2/(mu^3*(mu + epsilon + a)^2))
equations:
  - dS = (p - beta*incidence - (mu + a)*S + epsilon*V) dt - sigma*incidence dB
  - dI = (beta*incidence - k*I) dt + sigma*incidence dB
  - dV = (a*S - (mu + epsilon)*V) dt
  - dR = (gamma*I - mu*R) dt
R0: beta*S0/k
R0S: R0*(1 - sigma^2*S0/(2*beta))
claims:
  Theorem 3.2:
    if: R0S > 1
    then: persistence
  Theorem 3.2, bound:
    if: R0S > 1
    then: mean(I) >= mu*k*(R0S - 1)/(eta*p + beta*k + sigma^2*varpi)
    incidence: [saturated, nonmonotone, media, bilinear]
  Theorem 4.1 (A):
    if: beta^2 < 2*sigma^2*k
    then: extinction
  Theorem 4.1 (A), rate:
    if: beta^2 < 2*sigma^2*k
    then: growth_rate <= beta^2/(2*sigma^2) - k
  Theorem 4.1 (B):
    if: R0S < 1 and sigma^2*S0 <= beta
    then: extinction
  Theorem 4.1 (B), rate:
    if: R0S < 1 and sigma^2*S0 <= beta
    then: growth_rate <= k*(R0S - 1)
