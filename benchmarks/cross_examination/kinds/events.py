"""Jumps, switching, delays, pulses and tables."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.special import lambertw

from benchmarks.cross_examination.answers import pair_rate
from benchmarks.cross_examination.draw import Draw, short
from benchmarks.cross_examination.known import File, Known, Law, kind, model_file
from benchmarks.cross_examination.laws import logistic_variance

_SI = {"S": 0.9, "I": 0.05}
_GENERATOR = [["-q1", "q1"], ["q2", "-q2"]]


def _jumps(draw: Draw, gamma: float) -> tuple[File, dict[str, float], float]:
    """The keys, their parameters, and what the jumps add to the drift of a logarithm."""
    nu, down, up = (
        short(gamma * draw.between(0.3, 3)),
        draw.between(0.05, 0.5),
        draw.between(0.1, 0.6),
    )
    is_compensated = draw.chance(0.5)
    mean_log = quad(math.log1p, -down, up)[0] / (down + up)
    jump = {"rate": "nu", "compensated": is_compensated, "marks": {"u": "uniform(-down, up)"}}
    added = nu * (mean_log - is_compensated * (up - down) / 2)
    return {"jumps": {"J": jump}}, {"nu": nu, "down": down, "up": up}, added


@kind
def jumping_infection(draw: Draw) -> Known:
    """Logistic, so that the drift of ln I gives its mean."""
    gamma = draw.recovery()
    sigma, (keys, numbers, added) = draw.noise(gamma), _jumps(draw, gamma)
    loss = 2 * gamma + sigma**2 / 2 - added
    beta, rate = draw.tuned(lambda beta: beta - loss, loss)
    equations = "dI = (beta*(1 - I)*I - 2*gamma*I) dt + sigma*I dB + u*I dJ"
    file = model_file(
        equations, {"I": 0.05}, "I", keys, beta=beta, gamma=gamma, sigma=sigma, **numbers
    )
    mean, is_compensated = max(rate, 0) / beta, keys["jumps"]["J"]["compensated"]
    pushed = 0 if is_compensated else numbers["nu"] * (numbers["up"] - numbers["down"]) / 2
    moments = {"variance(I)": mean * ((beta - 2 * gamma + pushed) / beta - mean)}
    return Known(file, rate, loss, rate > 0, {"I": mean}, law=Law.STATIONARY, moments=moments)


@kind
def jumping_host(draw: Draw) -> Known:
    """A logistic host, whose mean has no formula that fadeout knows."""
    r, gamma = draw.between(0.3, 1), draw.recovery()
    keys, numbers, added = _jumps(draw, r / 3)
    free = 1 + added / r
    beta, rate = draw.tuned(lambda beta: beta * free - gamma, gamma)
    equations = """
        dS = r*S*(1 - S) dt + u*S dJ
        dI = (beta*S*(1 - I)*I - gamma*I) dt
    """
    file = model_file(equations, _SI, "I", keys, r=r, beta=beta, gamma=gamma, **numbers)
    return Known(file, rate, gamma, rate > 0, {"S": free}, law=Law.STATIONARY)


@kind
def switching_host(draw: Draw) -> Known:
    """S lags behind the regime. Its mean in each regime solves two linear equations."""
    q1, q2, gamma = draw.between(0.05, 1), draw.between(0.05, 1), draw.recovery()
    mu, births, ratio = draw.between(0.05, 0.5), draw.between(0.1, 0.9), draw.between(0.1, 10)
    shares, chain = np.array([q2, q1]) / (q1 + q2), np.array([[-q1, q1], [q2, -q2]])
    held = np.linalg.solve(mu * np.eye(2) - chain.T, mu * shares * [1, births])
    beta, rate = draw.tuned(lambda beta: beta * (held[0] + ratio * held[1]) - gamma, gamma)
    values = {"inflow": ["mu", "mu*births"], "contact": ["beta", "beta*ratio"]}
    equations = """
        dS = (inflow - mu*S - contact*S*I) dt
        dI = (contact*S*I - gamma*I) dt
    """
    keys = {"switching": {"rates": _GENERATOR, "values": values}}
    numbers = {"q1": q1, "q2": q2, "mu": mu, "births": births, "ratio": ratio}
    return Known(
        model_file(equations, _SI, "I", keys, beta=beta, gamma=gamma, **numbers),
        rate,
        gamma,
        rate > 0,
        law=Law.STATIONARY,
    )


@kind
def switching_deaths(draw: Draw) -> Known:
    """Both stages die at a rate that switches, which factors out of the infection."""
    q1, q2, k, gamma = (
        draw.between(0.1, 2),
        draw.between(0.1, 2),
        draw.between(0.1, 1),
        draw.recovery(),
    )
    mu, m = draw.between(0.03, 0.2), draw.between(0.05, 0.5)
    deaths = m * q1 / (q1 + q2)
    scale = min(k, gamma) + deaths
    beta, rate = draw.tuned(lambda beta: pair_rate([[-k, beta], [k, -gamma]]) - deaths, scale)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dE = (beta*S*I - (k + dying)*E) dt
        dI = (k*E - (gamma + dying)*I) dt
    """
    keys = {"switching": {"rates": _GENERATOR, "values": {"dying": [0, "m"]}}}
    numbers = {"q1": q1, "q2": q2, "k": k, "mu": mu, "m": m, "beta": beta, "gamma": gamma}
    return Known(
        model_file(equations, _SI | {"E": 0}, "E I", keys, **numbers), rate, scale, rate > 0
    )


@kind
def delayed_infection(draw: Draw) -> Known:
    """Its endemic state attracts whatever the delay (Cooke, 1979)."""
    gamma = draw.recovery()
    tau = short(draw.between(0.1, 3) / gamma)

    def root(beta: float) -> float:
        return float(lambertw(beta * tau * math.exp(gamma * tau)).real / tau - gamma)

    scale = gamma / (1 + gamma * tau)
    beta, rate = draw.tuned(root, scale)
    equations = "dI = (beta*(1 - I)*I(t - tau) - gamma*I) dt"
    file = model_file(equations, {"I": 0.05}, "I", beta=beta, gamma=gamma, tau=tau)
    ill = max(1 - gamma / beta, 0)
    return Known(
        file,
        rate,
        scale,
        rate > 0,
        {"I": ill},
        R0=(beta / gamma,),
        law=Law.STATIONARY,
        moments={"endemic(I)": ill},
    )


@kind
def pulse_vaccination(draw: Draw) -> Known:
    mu, gamma, p = draw.between(0.02, 0.3), draw.recovery(), draw.between(0.1, 0.9)
    period, sigma = short(draw.between(0.1, 2) / mu), draw.noise(gamma)
    grown = math.expm1(mu * period)
    free = 1 - p * grown / (mu * period * (p + grown))
    beta, rate = draw.tuned(lambda beta: beta * free - gamma - sigma**2 / 2, gamma)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dI = (beta*S*I - gamma*I) dt + sigma*I dB
    """
    keys = {"pulses": [{"every": "period", "set": {"S": "(1 - p)*S"}}]}
    numbers = {"mu": mu, "p": p, "period": period, "sigma": sigma}
    return Known(
        model_file(equations, _SI, "I", keys, beta=beta, gamma=gamma, **numbers),
        rate,
        gamma,
        rate > 0,
        law=Law.FORCED,
    )


@kind
def lockdown(draw: Draw) -> Known:
    """Only the last row of the table decides, however late it comes."""
    gamma, last, late = draw.recovery(), draw.between(0.2, 3), draw.between(20, 2000)
    sigma = draw.noise(gamma)
    beta, rate = draw.tuned(lambda beta: beta * last - gamma - sigma**2 / 2, gamma)
    table = {
        "at": [0, 10, "late"],
        "values": [1, 0.5, "last"],
        "between": draw.one_of(["step", "linear"]),
    }
    equations = "dI = (beta*contacts*(1 - I)*I - gamma*I) dt + sigma*I dB"
    numbers = {"last": last, "late": late, "sigma": sigma}
    keys = {"tables": {"contacts": table}}
    file = model_file(equations, {"I": 0.05}, "I", keys, beta=beta, gamma=gamma, **numbers)
    moments = {"variance(I)": logistic_variance(rate, beta * last, sigma)}
    return Known(file, rate, gamma, rate > 0, {"I": max(rate, 0) / (beta * last)}, moments=moments)
