title: SICV with vaccination and crowding
source: Ez-Zetouni, Khyar, Allali, Akdim and Zahid (2025), system (1.2)
# Figure 2 of the paper, which gives no start. m belongs to an incidence that it does not have.
parameters: {A: 1, beta: 1, rho: 0.1, a: 0.001, mu: 0.1, delta1: 0.7, delta2: 0.6, eta: 0.1,
             theta: 0.6, alpha: 0.2, gamma: 0.6, epsilon: 0.01, xi: 0.55, m: 2}
initial: {S: 1.5, I: 0.5, C: 0.2, V: 5}
infected: [I, C]
incidence:
  crowding: S*I/(1 + a*I^2)
  saturated: S*I/(1 + m*I)
  media: S*I*exp(-m*I)
  bilinear: S*I
definitions:
  k: mu + delta1 + eta + alpha
  contact: beta*(1 - rho)
  S0: A*(mu + epsilon)/(mu*(mu + epsilon + gamma))
  crowd: 1 + a*(A/mu)^2
  # (3.18)
  K: (mu + epsilon)*((mu + delta1)*(mu + delta2 + theta) + alpha*(mu + delta2))
     /(mu*(mu + gamma + epsilon)*(mu + delta2 + theta))
  # As the proof of Theorem 1 prints them. I_star is right with K/S0 in place of Gamma.
  Gamma: ((mu + epsilon)*(delta2 + mu + theta) + alpha*(delta2 + mu))/(A*(delta2 + mu + theta))
  I_star: 2*(R0 - 1)/(sqrt((Gamma*R0)^2 + 4*a*(R0 - 1)) + Gamma*R0)
  # (3.28)
  Rs_star: contact*S0/(crowd*(k + xi^2*(A/mu)^2/2))
  # (3.26) and (3.27)
  I_inf: K*contact*(Rs_star - 1)/(1 + (A/mu)^2)
  I_sup: (k + xi^2*S0^2/(2*crowd^2))*(R0S - 1)/(K*(contact - xi^2*S0/crowd^2))
equations:
  - dS = (A - contact*incidence + eta*I + theta*C - (mu + gamma)*S + epsilon*V) dt - xi*incidence dW
  - dI = (contact*incidence - k*I) dt + xi*incidence dW
  - dC = (alpha*I - (mu + delta2 + theta)*C) dt
  - dV = (gamma*S - (mu + epsilon)*V) dt
R0: contact*S0/k
# (3.6) with crowd squared, as the paper's proof and its printed value need.
R0S: contact*S0/(k + xi^2*S0^2/(2*crowd^2))
claims:
  Theorem 1, endemic equilibrium:
    if: R0 > 1
    then: endemic(I) == I_star
    incidence: [crowding]
  Theorem 3.2 (i):
    if: xi^2 > contact^2*crowd^2/(2*k)
    then: extinction
  Theorem 3.2 (ii):
    if: R0S < 1 and xi^2 <= contact*crowd/S0
    then: extinction
  Theorem 3.4:
    if: xi^2 <= contact*crowd/S0 and Rs_star > 1
    then: persistence
  Theorem 3.4, lower bound:
    if: xi^2 <= contact*crowd/S0 and Rs_star > 1
    then: mean(I) >= I_inf
    incidence: [crowding]
  Theorem 3.4, upper bound:
    if: xi^2 <= contact*crowd/S0 and Rs_star > 1
    then: mean(I) <= I_sup
    incidence: [crowding]
  Proposition 2.1:
    if: R0 < 1
    then: stable disease-free equilibrium
  Proposition 2.2:
    if: R0 > 1
    then: stable endemic equilibrium
