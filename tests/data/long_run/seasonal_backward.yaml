# Extinction is false: from (0.255, 0.015) it stays near there (a separate ODE to t = 3000; the unforced equilibrium is stable).
parameters: {mu: 0.02, b: 0.8, e: 0.05, a: 4, h: 0.0005}
initial: {S: 0.99, I: 1e-6}
infected: [I]
definitions: {beta: b*(1 + e*sin(2*pi*t))*(1 + a*I/(h + I))}
equations:
  - dS = (mu - mu*S - beta*S*I) dt
  - dI = (beta*S*I - I) dt
claims:
  "F dies": {then: "extinction"}
  "F persists": {then: "persistence"}
