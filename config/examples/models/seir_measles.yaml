title: Measles with seasons and imports
source: After Bartlett. Time is in years, and the values are round ones, not a fit
parameters:
  N: 300000
  R_0: 15
  k: 365/8          # eight days latent
  gamma: 365/5      # five days infectious
  mu: 0.02
  season: 0.08
  imports: 2        # cases a year
  beta: R_0*(k + mu)*(gamma + mu)/k
  births: mu*N*(1 - 1/R_0)   # that are infected in the end, at the equilibrium
initial:
  S: round(N/R_0)
  E: round(births/(k + mu))
  I: round(births*k/((k + mu)*(gamma + mu)))
infected: [E, I]
transitions:
  - -> S: mu*N
  - S ->: mu*S
  - S -> E: beta*(1 + season*cos(2*pi*t))*S*I/N
  - -> I: imports
  - E -> I: k*E
  - E ->: mu*E
  - I ->: (gamma + mu)*I
