model: sis
sweep:
  beta: {from: 0.7, to: 1.5, points: 21}
  sigma: {from: 0, to: 0.8, points: 21}
  incidence: [power, saturated, media]
t_end: 200
growth_paths: 64
endemic: true

# The paper gives no horizons.
scenarios:
  Figure 1:
    description: Example 1, exactly at the threshold. The deterministic model stays endemic.
    parameters: {mu: 0.5, beta: 0.92, gamma: 0.4, sigma: 0.2}
    show: [I]
    t_end: 2000
    paths: 1024
  Figure 2:
    description: Example 2, below the threshold, where Theorem 2.1 bounds the moments of order below 0.6.
    show: [I]
    t_end: 100
    paths: 8192
    checks:
      Theorem 2.1 for n = 0.1:
        mean: I^0.1
        at_most: I0^0.1*exp(0.1*(beta*(1 - 1/R0S) + 0.1*sigma^2/2)*t)
      Theorem 2.1 for n = 0.3:
        mean: I^0.3
        at_most: I0^0.3*exp(0.3*(beta*(1 - 1/R0S) + 0.3*sigma^2/2)*t)
  Rare paths:
    description: >-
      Example 2 for longer, near the largest order that Theorem 2.1 allows. Ever rarer paths carry
      the moment, and in the end none of them is in the sample.
    show: [I]
    t_end: 600
    paths: 4096
    checks:
      Theorem 2.1 for n = 0.55:
        mean: I^0.55
        at_most: I0^0.55*exp(0.55*(beta*(1 - 1/R0S) + 0.55*sigma^2/2)*t)
  Time mean at the threshold:
    description: >-
      Theorem 3.1 says that the time mean of I tends to zero when R0S = 1. It does so as slowly as
      one over the square root of t.
    parameters: {mu: 0.5, beta: 0.92, gamma: 0.4, sigma: 0.2}
    show: [I]
    t_end: 20000
    save_every: 10
    checks:
      Theorem 3.1, time mean of I: {time_mean: I}
  Stability in probability:
    description: >-
      Theorem 3.2 says that when R0S = 1, the chance of passing a level within a fixed time tends
      to zero with the start.
    parameters: {mu: 0.5, beta: 0.92, gamma: 0.4, sigma: 0.2}
    vary: {I0: [1e-2, 1e-3, 1e-4, 1e-5]}
    show: [I]
    t_end: 200
    paths: 2048
    checks:
      Theorem 3.2, share that has passed 0.02: {ever: I > 0.02}
  The peak moves to zero:
    description: >-
      Not in the paper. The disease persists up to sigma = 1.14, but from sigma = 0.81 its likeliest
      level is zero. The Gaussian stays centred on the equilibrium.
    parameters: {beta: 1.5}
    vary: {sigma: [0.3, 0.6, 0.9]}
    show: [I]
    distribution: [I]
    t_end: 100
