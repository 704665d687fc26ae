title: SIS in a small population
parameters: {N: 100, R: 1.5}
initial: {S: N - 2, I: 2}
infected: [I]
transitions:
  - S -> I: R*S*I/N
  - I -> S: I
claims:
  Persistence: {if: R > 1, then: persistence}
