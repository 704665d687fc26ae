# The equations as printed, in which E goes negative. seiar_reflected.yaml mirrors it at zero.
model: seiar
sweep:
  beta: {from: 0.02, to: 0.18, points: 33}
  sigma: {from: 0, to: 0.48, points: 33}
  incidence: [bilinear, saturated, media]
t_end: 400
paths: 64
growth_paths: 64

# The paper gives no horizons.
scenarios:
  Figure 1:
    description: The extinction column of Table 2.
    parameters: {beta: 0.03, w: 0.14, w_a: 0.05, lambda: 0.005, lambda_a: 0.004, xi: 0.02, sigma: 0.5}
  Figure 2:
    description: The persistence column of Table 2.
    t_end: 200
  Figure 3:
    description: The persistence column, at three transmission rates.
    vary: {beta: [0.2, 0.3, 0.5]}
    t_end: 100
