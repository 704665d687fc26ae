"""Transitions of whole individuals. Claims are about their drift, however small the population."""

from collections.abc import Callable

from scipy.optimize import brentq

from benchmarks.cross_examination.answers import pair_rate
from benchmarks.cross_examination.draw import Draw
from benchmarks.cross_examination.known import Known, Law, counted_file, kind


def _outbreak(offspring_fail: Callable[[float], float], r0: float) -> float:
    """Of one case. `offspring_fail` is the generating function of the cases that it causes."""
    return 0.0 if r0 <= 1 else 1 - brentq(lambda q: offspring_fail(q) - q, 0, 1 - 1e-9, xtol=1e-14)


@kind
def counted_sis(draw: Draw) -> Known:
    size, first, gamma = draw.one_of([12, 40, 150]), draw.one_of([1, 2, 5]), draw.recovery()
    beta, rate = draw.tuned(lambda beta: beta - gamma, gamma)
    transitions = "S -> I: beta*S*I/N; I -> S: gamma*I"
    file = counted_file(
        transitions, {"S": size - first, "I": first}, "I", N=size, beta=beta, gamma=gamma
    )
    means, outbreak = {"I": size * max(rate, 0) / beta}, max(1 - (gamma / beta) ** first, 0)
    return Known(
        file,
        rate,
        gamma,
        rate > 0,
        means,
        R0=(beta / gamma,),
        law=Law.STATIONARY,
        outbreak=outbreak,
    )


@kind
def counted_seir(draw: Draw) -> Known:
    """With births, so that the states have no bound."""
    size, gamma, k, mu = draw.one_of([30, 300]), draw.recovery(), draw.recovery(), draw.turnover()
    beta, rate = draw.tuned(
        lambda beta: pair_rate([[-k - mu, beta], [k, -gamma - mu]]), min(gamma, k)
    )
    transitions = """
        -> S: mu*N; S ->: mu*S; S -> E: beta*S*I/N; E -> I: k*E; E ->: mu*E; I ->: (gamma + mu)*I
    """
    numbers = {"N": size, "beta": beta, "k": k, "gamma": gamma, "mu": mu}
    file = counted_file(transitions, {"S": size - 1, "E": 0, "I": 1}, "E I", **numbers)
    r0 = beta * k / (k + mu) / (gamma + mu)
    means = {"S": size / max(r0, 1)}
    return Known(file, rate, min(gamma, k), rate > 0, means, R0=(r0,), outbreak=max(1 - 1 / r0, 0))


@kind
def counted_bursts(draw: Draw) -> Known:
    """A cell bursts into four virions, of which each infects another or is cleared."""
    size, delta, c, mu = draw.one_of([50, 200]), draw.recovery(), draw.recovery(), draw.turnover()
    scale = min(delta, c) / 2
    beta, rate = draw.tuned(
        lambda beta: pair_rate([[-delta, beta], [4 * delta, -c - beta]]), scale, 0.4
    )
    transitions = "-> T: mu*N; T ->: mu*T; T + V -> I: beta*T*V/N; I -> 4 V: delta*I; V ->: c*V"
    numbers = {"N": size, "beta": beta, "delta": delta, "c": c, "mu": mu}
    file = counted_file(transitions, {"T": size - 1, "I": 1, "V": 0}, "I V", **numbers)
    hit = beta / (beta + c)
    outbreak = _outbreak(lambda q: (1 - hit + hit * q) ** 4, 4 * hit)
    return Known(file, rate, scale, rate > 0, outbreak=outbreak)


@kind
def counted_switching(draw: Draw) -> Known:
    size, gamma, q = draw.one_of([20, 80]), draw.recovery(), draw.between(0.2, 3)
    beta, rate = draw.tuned(lambda beta: beta - gamma, gamma)
    chain = {"rates": [["-q", "q"], ["q", "-q"]], "values": {"b": ["0.5*beta", "1.5*beta"]}}
    transitions, start = "S -> I: b*S*I/N; I -> S: gamma*I", {"S": size - 3, "I": 3}
    file = counted_file(
        transitions, start, "I", {"switching": chain}, N=size, beta=beta, gamma=gamma, q=q
    )
    return Known(file, rate, gamma, rate > 0, law=Law.STATIONARY)
