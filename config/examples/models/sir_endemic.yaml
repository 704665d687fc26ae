title: SIR with noise on the death rates
parameters: {mu: 0.2, beta: 1, gamma: 0.3, sigma: 0.3, rho: 0.1}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = (mu - mu*S - beta*S*I) dt + rho*S dB1
  - dI = (beta*S*I - (mu + gamma)*I) dt + sigma*I dB2
R0: beta/(mu + gamma)
R0S: beta/(mu + gamma + sigma^2/2)
claims:
  One law: {if: R0S > 1, then: stationary distribution}
  Without the noise's correction: {if: R0 > 1, then: stationary distribution}
