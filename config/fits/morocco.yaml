# Figure 4 of Ez-Zetouni et al.: confirmed cases C against Morocco's second wave.
# The data are not shipped. docs/fitting.md says where to get them; then run
#   fadeout fit config/fits/morocco.yaml --data FOLDER_OR_FILE
title: SICV against Morocco's active cases
model: sicv
parameters: {A: 0.95, beta: 2.6, rho: 0, delta1: 0.2, delta2: 0.1, alpha: 0.3, xi: 0.3}
country: Morocco
from: 2020-10-18
to: 2021-03-27
cumulative: [confirmed, deaths, recovered]
# The paper names no series, scale, time unit or start. C is a stock, so it is set against
# active cases, with the scale and the start free in every fit. No state starts above A/mu,
# the paper's bound on the population.
observed: confirmed - deaths - recovered
predicted: C
free: {scale: {}, S(0): {to: 9.5}, I(0): {to: 9.5}, C(0): {to: 9.5}, V(0): {to: 9.5}}
fits:
  printed rates, per day: {}
  printed rates, time unit fitted:
    free: [time_unit]
  time unit and β fitted:
    free: [time_unit, beta]
