# Persistence is false: below I = 0.0683 dI/dt < 0 and I reaches 0 in finite time (algebra).
parameters: {beta: 1, g: 0.2, h: 0.05}
initial: {I: 0.3}
infected: [I]
equations:
  - dI = (beta*(1 - I)*I - g*I - h*(1 - step(-I))) dt
claims:
  "F dies": {then: "extinction"}
  "F persists": {then: "persistence"}
  "F rate": {then: "growth_rate >= 0.5"}
  "T mean(I) band": {then: "mean(I) >= 0.64386298 and mean(I) <= 0.81946198"}
  "F mean(I) high": {then: "mean(I) >= 0.81946198"}
  "F mean(I) low": {then: "mean(I) <= 0.64386298"}
  "T mean(I) equal": {then: "mean(I) == 0.731662479036"}
  "F law": {then: "stationary distribution"}
