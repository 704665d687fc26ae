title: SIR with immigration and vaccination
source: Semlali, Hattaf and Elgourari (2024), system (2)
# Figure 4 of the paper, which gives neither sigma3 nor a start. R feeds back into nothing.
parameters: {A: 5, b: 1, c: 0, beta: 0.01, mu: 0.02, nu: 0.01, gamma: 0.05, r: 0.1,
             alpha1: 0.05, alpha2: 0.05, sigma1: 0.3, sigma2: 0.2, sigma3: 0.1}
initial: {S: 40, I: 10, R: 0}
infected: [I]
incidence:
  beddington_deangelis: S*I/(1 + alpha1*S + alpha2*I)
  crowley_martin: S*I/((1 + alpha1*S)*(1 + alpha2*I))
  holling: S*I/(1 + alpha1*S)
  saturated: S*I/(1 + alpha2*I)
  bilinear: S*I
definitions:
  k: mu + gamma + r
  S0: (A + b)/(mu + nu)
  f0: beta*dfe(incidence/I)
equations:
  - dS = (A + b - mu*S - beta*incidence - nu*S) dt + sigma1*S dB1
  - dI = (c + beta*incidence - k*I) dt + sigma2*I dB2
  - dR = (r*I + nu*S - mu*R) dt + sigma3*R dB3
R0: f0/k
R0S: R0 - sigma2^2/(2*k)
# c is zero in Figure 4, and the search would leave it there. Theorem 5.1 is about c > 0.
ranges: {c: {from: 0, to: 1}}
claims:
  Theorem 3.1:
    if: c == 0 and R0S < 1
    then: extinction
  Theorem 3.1, rate:
    if: c == 0
    then: growth_rate <= k*(R0S - 1)
  Theorem 3.1, mean of S:
    if: c == 0 and R0S < 1
    then: mean(S) == S0
  Converse of Theorem 3.1 (text at Figure 3):
    if: c == 0 and R0S > 1
    then: persistence
  Theorem 5.1:
    if: c > 0
    then: mean(I) >= c/k
  Theorem 2.2, bound on the mean:
    then: mean(S + I) <= (A + b + c)/mu
