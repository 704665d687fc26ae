model: svir
sweep:
  beta: {from: 0.12, to: 0.44, points: 21}
  sigma: {from: 0, to: 0.48, points: 25}
  incidence: [saturated, nonmonotone, media]
t_end: 400
paths: 128
growth_paths: 64

# From the paper's own starts, far outside its invariant region. It gives no horizons.
scenarios:
  Figure 1:
    description: Section 5.1, with R0S = 1.146.
    initial: {S: 50, V: 50, I: 20, R: 50}
    vary: {incidence: [saturated, nonmonotone, media]}
    show: [I]
    distribution: [S, I]
    t_end: 200
  Figure 2:
    description: Section 5.2, with R0S = 0.5079.
    parameters: {p: 0.4, beta: 0.5, mu: 0.3, sigma: 0.7, m: 0.5, alpha: 0.8}
    initial: {S: 20, V: 20, I: 50, R: 20}
    vary: {incidence: [saturated, nonmonotone, media]}
    show: [I]
    t_end: 40
