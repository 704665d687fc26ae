model: models/sis_individuals.yaml
sweep:
  R: {from: 0.6, to: 2.6, points: 21}
  N: [10, 14, 20, 28, 40, 56, 80, 110, 160, 220, 320]
t_end: 50
paths: 512
growth_paths: 64
scenarios:
  Thirty people:
    parameters: {N: 30}
    show: [I]
