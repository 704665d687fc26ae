# At beta = 0.2 and sigma = 0.05, R0S is 2.14 while R0 is 0.47.
title: SEIAR, round a counterexample to Theorem 5.1
model: seiar
parameters: {w: 0.14, w_a: 0.05, lambda: 0.5, lambda_a: 0.5, sigma: 0.05}
sweep:
  beta: {from: 0.05, to: 0.6, points: 23}
  sigma: {from: 0, to: 0.2, points: 17}
t_end: 400
paths: 128
growth_paths: 64
