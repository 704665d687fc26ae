title: SEIAR for COVID-19
source: Bessayeh, Helal, Helal, Lakmeche and Yahiaoui (2025), system (2)
# The persistence column of the paper's Table 2; _a marks its primed rates.
# m belongs to incidence types that the paper does not have.
parameters: {Lambda: 0.1, beta: 0.2, k: 0.4, d: 0.05, w: 1.5, w_a: 1.5, alpha: 0.2, xi: 0.01,
             lambda: 0.02, lambda_a: 0.02, mu: 0.02, nu: 0.03, sigma: 0.14, m: 1}
initial: {S: 0.7, E: 0.1, I: 0.1, A: 0.1, R: 0}
infected: [E, I, A]
incidence:
  bilinear: S*infectious
  # abs keeps these bounded where the model as written takes I and A below zero.
  saturated: S*infectious/(1 + m*abs(infectious))
  media: S*infectious*exp(-m*abs(infectious))
definitions:
  infectious: I + k*A
  S0: Lambda/d
  leave_E: (1 - alpha)*w + alpha*w_a + d
  leave_I: lambda + d + mu
  leave_A: lambda_a + d + nu + xi
equations:
  - dS = (Lambda - beta*incidence - d*S) dt - sigma*incidence dB
  - dE = (beta*incidence - leave_E*E) dt + sigma*incidence dB
  - dI = ((1 - alpha)*w*E - leave_I*I + xi*A) dt
  - dA = (alpha*w_a*E - leave_A*A) dt
  - dR = (lambda*I + lambda_a*A - d*R) dt
# The paper prints no R0. This is the next-generation one.
R0: beta*S0/leave_E*((1 - alpha)*w/leave_I + alpha*w_a/leave_A*(xi/leave_I + k))
R0S: beta*S0/(sigma^2*S0^2*(k^2 + 2*k + 2)/2 + leave_E)
claims:
  Theorem 3.1:
    then: positivity
  Theorem 4.2:
    if: sigma^2 > beta^2/(2*d)
    then: extinction
  Theorem 5.1 as stated:
    if: R0S > 1 and S0 > leave_E/beta and sigma^2 > 2*beta*d/Lambda
    then: persistence
  Theorem 5.1 as applied:
    if: R0S > 1
    then: persistence
