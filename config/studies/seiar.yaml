# The equations as printed, in which E goes negative. seiar_reflected.yaml mirrors it at zero.
model: seiar
# The extinction column of the paper's Table 2.
parameters: {beta: 0.03, w: 0.14, w_a: 0.05, lambda: 0.005, lambda_a: 0.004, xi: 0.02, sigma: 0.5}
sweep:
  beta: {from: 0.02, to: 0.18, points: 21}
  sigma: {from: 0, to: 0.32, points: 21}
  incidence: [bilinear, saturated, media]
t_end: 800
paths: 128
growth_paths: 64

# The paper gives no horizons.
scenarios:
  Figure 1:
    description: The extinction column of Table 2.
    t_end: 400
    paths: 512
  Figure 2:
    description: The persistence column of Table 2.
    parameters: &persistence {beta: 0.2, w: 1.5, w_a: 1.5, lambda: 0.02, lambda_a: 0.02, xi: 0.01,
                              sigma: 0.14}
    t_end: 200
    paths: 512
  Figure 3:
    description: The persistence column, at three transmission rates.
    parameters: *persistence
    vary: {beta: [0.2, 0.3, 0.5]}
    t_end: 100
    paths: 512
