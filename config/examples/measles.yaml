model: models/seir_measles.yaml
sweep:
  N: {from: 2.5e4, to: 1.6e6, points: 7, scale: log}
  R_0: {from: 2, to: 20, points: 6, scale: log}
t_end: 10
paths: 128
growth_paths: 0
scenarios:
  A town and a city:
    vary: {N: [5e4, 1e6]}
    show: [I]
    t_end: 20
    paths: 64
