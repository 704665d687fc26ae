# Three shares, one of them multiplied out. With any of them above 1, true claims would fail.
parameters: {L: 1, mu: 0.1, p: 0.3, e: 0.2, beta: 0.05, k: 0.3, q: 0.6, g: 0.2, ga: 0.3, r: 0.5}
initial: {S: 6, V: 3, E: 0.5, I: 0.5, A: 0}
infected: [E, I, A]
definitions: {F: beta*(I + r*A)}
equations:
  - dS = (L - p*L - F*S - mu*S) dt
  - dV = (p*L - (1 - e)*F*V - mu*V) dt
  - dE = (F*S + (1 - e)*F*V - (k + mu)*E) dt
  - dI = (q*k*E - (g + mu)*I) dt
  - dA = ((1 - q)*k*E - (ga + mu)*A) dt
R0: beta*L/mu*(1 - p*e)*k/(k + mu)*(q/(g + mu) + r*(1 - q)/(ga + mu))
claims:
  true extinction: {if: R0 < 1, then: extinction}
  true persistence: {if: R0 > 1, then: persistence}
  true stability: {if: R0 < 1, then: stable disease-free equilibrium}
  false stability: {if: R0 < 1.01, then: stable disease-free equilibrium}
  true positivity: {then: positivity}
  true mean: {then: mean(S + V + E + I + A) <= L/mu}
  false in a corner: {if: R0*(1 - 0.01*g/(g + 50*ga)) < 1, then: extinction}
