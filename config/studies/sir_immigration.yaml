# The model's own values are those of the paper's Figure 4.
model: sir_immigration
sweep:
  beta: {from: 0.008, to: 0.02, points: 25}
  sigma2: {from: 0, to: 0.48, points: 25}
  incidence: [beddington_deangelis, crowley_martin, holling]
t_end: 600
paths: 128
growth_paths: 64

# The paper gives no starts and no horizons. Every scenario starts at S = 40, I = 10, R = 0.
scenarios:
  Figure 1:
    description: No infected immigrants, and R0S = 3.2108.
    parameters: &figure_1 {gamma: 0.01, mu: 0.01, r: 0.01, alpha1: 0.1, alpha2: 0.1,
                           sigma1: 0.03, sigma2: 0.03}
    show: [S, I]
    paths: 2048
    checks:
      Theorem 2.2, bound on the mean: {mean: S + I, at_most: (A + b + c)/mu}
  Figure 2:
    description: As Figure 1, with infected immigrants. There is no disease-free state.
    parameters: {<<: *figure_1, c: 0.4}
    show: [S, I]
    paths: 2048
    checks:
      Theorem 2.2, bound on the mean: {mean: S + I, at_most: (A + b + c)/mu}
      Theorem 5.1, persistence: {time_mean: I, at_least: c/k}
  Figure 3:
    description: R0S = 2.9742.
    parameters: {beta: 0.02, mu: 0.1, r: 0.025, alpha1: 0.02, alpha2: 0.5, sigma1: 0.1, sigma2: 0.05}
    show: [S, I]
    t_end: 200
    paths: 2048
    checks:
      Theorem 2.3, share that has left the region: {ever: S + I > S0, at_most: 0}
  Figure 4:
    description: R0S = 0.9519.
    show: [S, I]
    paths: 1024
  Figure 5:
    description: R0 = 1.1905 and R0S = 0.5952.
    parameters: {beta: 0.02, gamma: 0.1, mu: 0.01, nu: 0.05, alpha1: 0.07, sigma1: 0.1, sigma2: 0.5}
    show: [S, I]
    t_end: 200
    paths: 1024
  Figure 4 with less noise:
    description: R0S = 1.0272, and yet the disease dies out, since R0S ignores the noise on S.
    parameters: {sigma2: 0.12}
    show: [S, I]
    t_end: 2000
    paths: 1024
  Figure 4 with immigration:
    description: Infected immigrants keep up a disease that would otherwise die out.
    vary: {c: [0.1, 0.4]}
    show: [I]
    paths: 1024
    checks:
      Theorem 5.1, persistence: {time_mean: I, at_least: c/k}
