"""Rates that depend on time."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import i0e

from benchmarks.cross_examination.answers import (
    PRECISE,
    pair_rate,
    sis_mean,
)
from benchmarks.cross_examination.draw import Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file


@kind
def seasons(draw: Draw) -> Known:
    """Births and transmission peak together, which a mean of each alone would miss."""
    gamma, mu, period = draw.recovery(), draw.between(0.02, 0.2), draw.one_of([7, 52, 365])
    loss, a, e = gamma + mu, draw.between(0.1, 0.9), draw.between(0.05, 0.6)
    sigma = draw.noise(loss)
    gain = 1 + a * e * mu**2 / (2 * (mu**2 + (2 * math.pi / period) ** 2))
    beta, rate = draw.tuned(lambda beta: beta * gain - loss - sigma**2 / 2, loss)
    equations = """
        dS = (mu*(1 + a*season) - mu*S - beta*(1 + e*season)*S*I) dt
        dI = (beta*(1 + e*season)*S*I - (gamma + mu)*I) dt + sigma*I dB
    """
    keys = {"definitions": {"season": "cos(2*pi*t/period)"}}
    values = {"mu": mu, "beta": beta, "gamma": gamma, "a": a, "e": e, "period": period}
    file = model_file(equations, {"S": 0.9, "I": 0.01}, "I", keys, sigma=sigma, **values)
    return Known(file, rate, loss, rate > 0, {"S": 1.0} if rate < 0 else {}, law=Law.FORCED)


@kind
def seasonal_seir(draw: Draw) -> Known:
    k, gamma, mu = draw.between(0.1, 0.5), draw.between(0.1, 0.5), draw.turnover()
    e, period, scale = draw.between(0.1, 0.9), draw.one_of([7, 52, 365]), min(k, gamma) + mu
    sigma = draw.noise(scale)

    def floquet(beta: float) -> float:
        """By the share of I among the infected, once it has forgotten its start."""

        def slopes(t: float, y: np.ndarray) -> list[float]:
            growth = (beta * (1 + e * math.cos(2 * math.pi * t / period)) - gamma) * y[0]
            return [k * (1 - y[0]) - (gamma + growth) * y[0], growth - mu]

        settled = solve_ivp(slopes, (-80 / k, 0), [0.5, 0], **PRECISE).y[0, -1]
        return solve_ivp(slopes, (0, period), [settled, 0], **PRECISE).y[1, -1] / period

    # Tuned without the seasons, which is quicker.
    beta, _ = draw.tuned(lambda b: pair_rate([[-k, b], [k, -gamma]]) - mu - sigma**2 / 2, scale)
    rate = float(floquet(beta)) - sigma**2 / 2
    equations = """
        dS = (mu - mu*S - beta*(1 + e*cos(2*pi*t/period))*S*I) dt
        dE = (beta*(1 + e*cos(2*pi*t/period))*S*I - (k + mu)*E) dt + sigma*E dB
        dI = (k*E - (gamma + mu)*I) dt + sigma*I dB
    """
    values = {"mu": mu, "beta": beta, "k": k, "gamma": gamma, "e": e, "period": period}
    file = model_file(equations, {"S": 0.9, "E": 0, "I": 0.01}, "E I", sigma=sigma, **values)
    return Known(file, rate, scale, rate > 0, law=Law.FORCED)


@kind
def yearly_pulse(draw: Draw) -> Known:
    """A festival of hours or a day or two, which adds 1 to 8 to ln I."""
    gamma, width = draw.between(0.08, 0.3), draw.between(0.03, 1)
    sigma = draw.noise(gamma, silent=0.4)
    peak = short(draw.between(1, 8) / (width * math.sqrt(2 * math.pi)))
    added = peak * float(i0e((365 / (2 * math.pi * width)) ** 2))
    scale = gamma / 4  # so that the pulse often decides the sign
    beta, rate = draw.tuned(lambda beta: beta + added - gamma - sigma**2 / 2, scale)
    equations = "dI = ((beta + peak*festival)*(1 - I)*I - gamma*I) dt + sigma*I dB"
    keys = {"definitions": {"festival": "exp(-(365*sin(pi*(t - day)/365)/pi)^2/(2*width^2))"}}
    values = {"beta": beta, "gamma": gamma, "peak": peak, "width": width, "sigma": sigma}
    file = model_file(equations, {"I": 0.01}, "I", keys, day=draw.between(10, 360), **values)
    return Known(file, rate, scale, rate > 0, law=Law.PERIODIC)


@kind
def campaign(draw: Draw) -> Known:
    """One short campaign, perhaps after t_end, leaves an SIS epidemic among those it missed."""
    gamma, cover = draw.between(0.05, 0.5), draw.between(0.2, 1.5)
    missed, sigma = math.exp(-cover), draw.noise(gamma)
    beta, rate = draw.tuned(lambda beta: beta * missed - gamma - (sigma * missed) ** 2 / 2, gamma)
    equations = """
        dS = (gamma*I - beta*S*I - v*S) dt - sigma*S*I dB
        dI = (beta*S*I - gamma*I - v*I) dt + sigma*S*I dB
        dV = v*(S + I) dt
    """
    keys = {"definitions": {"v": "cover*exp(-(t - day)^2/(2*width^2))/(width*sqrt(2*pi))"}}
    timing = {"cover": cover, "day": draw.between(15, 1500), "width": draw.between(0.01, 1)}
    start = {"S": 0.99, "I": 0.01, "V": 0}
    file = model_file(equations, start, "I", keys, beta=beta, gamma=gamma, sigma=sigma, **timing)
    means = {"V": 1 - missed, "I": missed * sis_mean(beta * missed, gamma, sigma * missed)}
    return Known(file, rate, gamma, rate > 0, means)
