"""λ is known by a device that fadeout's exact methods lack, so it has to be simulated."""

import math

import numpy as np

from benchmarks.cross_examination.answers import (
    pair_rate,
)
from benchmarks.cross_examination.draw import Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file
from benchmarks.cross_examination.laws import logistic_variance


@kind
def hidden_sum(draw: Draw) -> Known:
    """The sum of three stages is logistic, with noise in proportion to itself."""
    gamma, k, q = draw.recovery(), draw.between(0.1, 1), draw.between(0.1, 1)
    sigma = draw.noise(gamma, silent=0)
    beta, rate = draw.tuned(lambda beta: beta - gamma - sigma**2 / 2, gamma)
    equations = """
        dE = (beta*N - (k + gamma + beta*N)*E) dt + sigma*N*E/(E + 2*I + 3*A) dB
        dI = (k*E - (q + gamma + beta*N)*I) dt + 2*sigma*N*I/(E + 2*I + 3*A) dB
        dA = (q*I - (gamma + beta*N)*A) dt + 3*sigma*N*A/(E + 2*I + 3*A) dB
    """
    start, keys = {"E": 0.05, "I": 0.02, "A": 0.01}, {"definitions": {"N": "E + I + A"}}
    file = model_file(
        equations, start, "E I A", keys, beta=beta, gamma=gamma, k=k, q=q, sigma=sigma
    )
    means = {"E + I + A": max(rate, 0) / beta}
    moments = {"variance(E + I + A)": logistic_variance(rate, beta, sigma)}
    return Known(
        file, rate, gamma, rate > 0, means, R0S="(beta - sigma^2/2)/gamma", moments=moments
    )


@kind
def competing_hosts(draw: Draw) -> Known:
    """Two noisy species coexist. Their logarithms have no mean drift, which gives their means."""
    r1, r2, c = draw.between(0.2, 1), draw.between(0.2, 1), draw.between(0.1, 0.5)
    s1, s2, gamma = draw.noise(r1, silent=0), draw.noise(r2, silent=0), draw.recovery()
    room = [1 - s1**2 / (2 * r1), 1 - s2**2 / (2 * r2)]
    first, second = np.linalg.solve([[1, c], [c, 1]], room).tolist()
    e = draw.between(0.2, 2)
    beta, rate = draw.tuned(lambda beta: beta * (first + e * second) - gamma, gamma)
    equations = """
        dS1 = r1*S1*(1 - S1 - c*S2) dt + s1*S1 dB1
        dS2 = r2*S2*(1 - S2 - c*S1) dt + s2*S2 dB2
        dI = (beta*(S1 + e*S2)*(1 - I)*I - gamma*I) dt
    """
    start, hosts = {"S1": 0.5, "S2": 0.2, "I": 0.05}, {"r1": r1, "r2": r2, "s1": s1, "s2": s2}
    file = model_file(equations, start, "I", c=c, e=e, beta=beta, gamma=gamma, **hosts)
    moments = {"covariance(S1, S1 + c*S2)": first * s1**2 / (2 * r1)}
    return Known(file, rate, gamma, rate > 0, {"S2": second}, law=Law.STATIONARY, moments=moments)


@kind
def seasonal_noisy_host(draw: Draw) -> Known:
    """The seasons average out of the drift of ln S."""
    r, d, e = draw.between(0.2, 1), draw.between(0.05, 0.5), draw.between(0.1, 0.8)
    s1, s2, period = draw.noise(r, silent=0), draw.noise(d), draw.one_of([7, 52, 365])
    free = 1 - s1**2 / (2 * r)
    beta, rate = draw.tuned(lambda beta: beta * free - d - s2**2 / 2, d)
    equations = """
        dS = (r*S*(1 + e*sin(2*pi*t/period) - S) - beta*S*I) dt + s1*S dB1
        dI = (beta*S*I - d*I) dt + s2*I dB2
    """
    start = {"S": 0.9, "I": 0.1}
    file = model_file(equations, start, "I", r=r, e=e, period=period, beta=beta, d=d, s1=s1, s2=s2)
    healthy = min(free, (d + s2**2 / 2) / beta)
    means = {"S": healthy, "I": r * (free - healthy) / beta}
    return Known(file, rate, d, rate > 0, means, law=Law.PERIODIC if s2 else Law.FORCED)


@kind
def filtered_weather(draw: Draw) -> Known:
    """Both stages die at a rate exp(x), where x follows an Ornstein–Uhlenbeck process with a lag.

    That rate factors out of the infection, and x is Gaussian.
    """
    k, gamma, mu = draw.between(0.1, 1), draw.recovery(), draw.turnover()
    theta, lag, m = draw.between(0.05, 1), draw.between(0.1, 1), draw.between(0.03, 0.3)
    xi = short(math.sqrt(2 * theta * draw.between(0.05, 0.8)))
    deaths = m * math.exp(lag / (lag + theta) * xi**2 / (4 * theta))
    scale = min(k, gamma) + deaths
    beta, rate = draw.tuned(lambda beta: pair_rate([[-k, beta], [k, -gamma]]) - deaths, scale)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dE = (beta*S*I - (k + m*exp(x))*E) dt
        dI = (k*E - (gamma + m*exp(x))*I) dt
        dx = lag*(y - x) dt
        dy = -theta*y dt + xi dB
    """
    start, keys = {"S": 0.9, "E": 0, "I": 0.05, "x": 0, "y": 0}, {"signed": ["x", "y"]}
    rates = {"mu": mu, "beta": beta, "k": k, "gamma": gamma, "m": m, "lag": lag, "theta": theta}
    file = model_file(equations, start, "E I", keys, xi=xi, **rates)
    moments = {"covariance(x, y)": lag / (lag + theta) * xi**2 / (2 * theta)}
    return Known(file, rate, scale, rate > 0, moments=moments)
