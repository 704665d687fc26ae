# An amplitude above 1 would turn transmission negative.
parameters: {beta: 0.5, a: 0.3, g: 0.2, mu: 0.05, s: 0.1, T: 12}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = (mu - mu*S - beta*(1 + a*cos(2*pi*t/T))*S*I) dt
  - dI = (beta*(1 + a*cos(2*pi*t/T))*S*I - (g + mu)*I) dt + s*I dB
claims:
  true extinction: {if: beta < g + mu + s^2/2, then: extinction}
  false extinction: {if: beta < g + 1.01*mu + s^2/2, then: extinction}
  true positivity: {then: positivity}
