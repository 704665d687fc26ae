# Forcing E to stay positive makes another model, in which noise helps the infection.
title: SEIAR with E mirrored at zero
model: seiar
reflect: [E]
sweep:
  beta: {from: 0.02, to: 0.18, points: 17}
  sigma: {from: 0, to: 0.48, points: 13}
t_end: 400
paths: 64
growth_paths: 64

scenarios:
  Figure 1:
    description: The extinction column of Table 2. Mirrored, the infection persists.
    parameters: {beta: 0.03, w: 0.14, w_a: 0.05, lambda: 0.005, lambda_a: 0.004, xi: 0.02, sigma: 0.5}
  Figure 2:
    description: The persistence column of Table 2.
    t_end: 200
  Figure 3:
    description: The persistence column, at three transmission rates.
    vary: {beta: [0.2, 0.3, 0.5]}
    t_end: 100
