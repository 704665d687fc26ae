model: models/sir_endemic.yaml
sweep:
  beta: {from: 0.54, to: 1.34, points: 11}
  sigma: {from: 0.1, to: 0.5, points: 9}
t_end: 200
paths: 128
growth_paths: 64
endemic: true
scenarios:
  Weak and strong noise:
    vary: {sigma: [0.15, 0.5]}
    distribution: [S, I]
    t_end: 100
