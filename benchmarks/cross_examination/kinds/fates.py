"""Models whose fate is not the sign of λ."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from benchmarks.cross_examination.answers import (
    balanced_mean,
)
from benchmarks.cross_examination.draw import AWAY, Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file


@kind
def deaths_without_births(draw: Draw) -> Known:
    """Each case costs lives, so there can only be so many."""
    gamma, w = draw.between(0.05, 0.5), draw.between(0.005, 0.1)
    alpha, sigma = short(gamma * draw.between(0.003, 0.2)), draw.noise(gamma)
    loss = gamma + alpha
    beta, rate = draw.tuned(lambda beta: beta - loss - sigma**2 / 2, loss, grows=0.8)
    equations = """
        dS = (w*R - beta*S*I) dt - sigma*S*I dB
        dI = (beta*S*I - (gamma + alpha)*I) dt + sigma*S*I dB
        dR = (gamma*I - w*R) dt
    """
    start = {"S": 0.99, "I": 0.01, "R": 0}
    file = model_file(equations, start, "I", beta=beta, gamma=gamma, w=w, alpha=alpha, sigma=sigma)
    return Known(file, rate, loss, False, R0=(beta / loss,))


def _imports(draw: Draw, fading: float) -> tuple[Known, float]:
    gamma = draw.recovery()
    m, sigma = short(gamma * draw.between(0.003, 0.1)), draw.noise(gamma)
    beta, local = draw.tuned(lambda beta: beta - gamma - sigma**2 / 2, gamma, grows=0.25)
    equations = "dI = (m*exp(-k*t)*(1 - I) + beta*(1 - I)*I - gamma*I) dt + sigma*I dB"
    file = model_file(
        equations, {"I": 0.01}, "I", beta=beta, gamma=gamma, sigma=sigma, m=m, k=fading
    )
    means, is_away = {"I": max(local, 0) / beta}, abs(local) >= AWAY * gamma
    known = Known(file, None, gamma, local > 0, means, is_away=is_away)
    return known, balanced_mean(m, beta, local - m, sigma**2)


@kind
def fading_imports(draw: Draw) -> Known:
    return _imports(draw, draw.between(3e-4, 0.03))[0]


@kind
def steady_imports(draw: Draw) -> Known:
    """There is no disease-free state, and so no λ."""
    known, mean = _imports(draw, 0)
    return replace(
        known, rate=math.nan, persists=True, means={"I": mean}, is_away=True, law=Law.STATIONARY
    )


def _from_either_side(draw: Draw, tipping: float, endemic: float) -> tuple[float, tuple[str, ...]]:
    """A start, and what is false. Extinction is false from either: a theorem covers all starts."""
    if draw.chance(0.5):
        return short(tipping * draw.between(0.02, 0.7)), ("extinction", "persistence")
    return short(tipping + (endemic - tipping) * draw.between(0.1, 1)), ("extinction",)


@kind
def saturated_treatment(draw: Draw) -> Known:
    """Bistable if treatment saturates early, and otherwise a look-alike that dies out."""
    beta = draw.between(0.2, 1.5)
    gamma = short(beta * draw.between(0.1, 0.4))
    r, is_bistable = short((beta - gamma) * draw.between(1.15, 1.8)), draw.chance(0.75)
    h = draw.between(0.005, 0.05) if is_bistable else short(r / beta * draw.between(1.1, 3))
    sigma, start, false = draw.noise(gamma, silent=0.75), 0.3, ()

    def growth(ill: float) -> float:
        return beta * (1 - ill) - gamma - r / (1 + ill / h)

    if is_bistable:
        start, false = _from_either_side(draw, brentq(growth, 0, 0.25), brentq(growth, 0.25, 1))
    equations = "dI = (beta*(1 - I)*I - gamma*I - r*I/(1 + I/h)) dt + sigma*I dB"
    file = model_file(equations, {"I": start}, "I", beta=beta, gamma=gamma, r=r, h=h, sigma=sigma)
    known = Known(file, growth(0) - sigma**2 / 2, gamma + r, False, R0=(beta / (gamma + r),))
    if is_bistable and sigma == 0:
        return replace(known, persists=None, false_claims=false, law=Law.NONE)
    # Any noise ends the endemic state at last, though perhaps later than a run can show.
    return replace(known, is_away=not is_bistable)


@kind
def double_exposure(draw: Draw) -> Known:
    """Bistable, since two contacts infect more than twice as well as one."""
    gamma, a = draw.recovery(), draw.between(8, 30)
    beta = short(gamma * draw.between(0.5, 0.93))
    tipping, endemic = sorted(np.roots([a, 1 - a, gamma / beta - 1]))
    ill, false = _from_either_side(draw, tipping, endemic)
    equations = """
        dS = (gamma*I - beta*S*I*(1 + a*I)) dt
        dI = (beta*S*I*(1 + a*I) - gamma*I) dt
    """
    file = model_file(equations, {"S": 1 - ill, "I": ill}, "I", beta=beta, gamma=gamma, a=a)
    return Known(
        file, beta - gamma, gamma, None, R0=(beta / gamma,), false_claims=false, law=Law.NONE
    )
