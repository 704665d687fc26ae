model: sicv
sweep:
  beta: {from: 0.7, to: 1.5, points: 21}
  xi: {from: 0, to: 0.8, points: 21}
  incidence: [crowding, saturated, media]
t_end: 150
paths: 128
growth_paths: 64

# The paper gives no starts, no horizons, and no values for what its Figures 5 and 6 vary.
# Every scenario starts as the model file does. Figure 4 is config/fits/morocco.yaml.
scenarios:
  Figure 2:
    description: Noise ends an epidemic that the deterministic model keeps up.
    t_end: 100
    paths: 1024
  Figure 3:
    description: Persistence.
    parameters: &endemic {A: 0.95, beta: 2.6, rho: 0, delta1: 0.2, delta2: 0.1, alpha: 0.3, xi: 0.24}
    t_end: 60
    paths: 1024
  Figure 5:
    description: The effect of vaccination.
    parameters: {<<: *endemic, xi: 0.5}
    vary: {gamma: [0.1, 0.6, 1.5, 3]}
    show: [I]
    t_end: 60
  Figure 6:
    description: The effect of distancing.
    parameters: {<<: *endemic, xi: 0.05}
    vary: {rho: [0, 0.4, 0.6, 0.85]}
    show: [I]
    t_end: 60
