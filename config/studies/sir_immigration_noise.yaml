# The paper's Figure 6 is reproduction_numbers.png. It gives no sigma1, so this takes 0.1.
title: SIR with immigration, as the noise grows
model: sir_immigration
parameters: {beta: 0.02, gamma: 0.1, mu: 0.1, nu: 0.02, alpha1: 0.01, alpha2: 0.5, sigma1: 0.1}
sweep:
  sigma2: {from: 0, to: 1.2, points: 25}
t_end: 200
