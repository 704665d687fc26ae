# The host may circle an equilibrium, and must be integrated.
parameters: {r: 1, K: 1, a: 1, h: 0.3, m: 0.4, beta: 1, c: 0.25, sigma: 0.1}
initial: {S: 0.5, P: 0.3, I: 0.05}
infected: [I]
equations:
  - dS = (r*S*(1 - S/K) - a*S*P/(h + S) - beta*S*I) dt
  - dP = (a*S*P/(h + S) - m*P) dt
  - dI = (beta*S*I - c*I) dt + sigma*I dB
claims:
  true extinction: {if: beta*K < c + sigma^2/2, then: extinction}
  false extinction: {if: c > 0.3 and beta*m*h/(a - m) < c and a > m, then: extinction}
