"""Several infected states, listed or not."""

import math
from dataclasses import replace

from benchmarks.cross_examination.answers import (
    pair_rate,
)
from benchmarks.cross_examination.draw import AWAY, Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file


def _exits(draw: Draw) -> tuple[float, float, float]:
    return draw.between(0.1, 1), draw.recovery(), draw.turnover()


@kind
def seir(draw: Draw) -> Known:
    """One noise scales both infected states, and so factors out."""
    k, gamma, mu = _exits(draw)
    scale = min(k, gamma) + mu
    sigma = draw.noise(scale)
    beta, rate = draw.tuned(
        lambda beta: pair_rate([[-k - mu, beta], [k, -gamma - mu]]) - sigma**2 / 2, scale
    )
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dE = (beta*S*I - (k + mu)*E) dt + sigma*E dB
        dI = (k*E - (gamma + mu)*I) dt + sigma*I dB
    """
    start = {"S": 0.9, "E": 0, "I": 0.05}
    file = model_file(equations, start, "E I", mu=mu, beta=beta, k=k, gamma=gamma, sigma=sigma)
    r0 = beta * k / ((k + mu) * (gamma + mu))
    return Known(file, rate, scale, rate > 0, rates={"I": rate}, R0=(r0,))


@kind
def noise_elsewhere(draw: Draw) -> Known:
    """Only R is noisy, and it drives nothing."""
    (k, gamma, mu), v = _exits(draw), draw.turnover()
    scale, free, sigma = min(k, gamma) + mu, mu / (mu + v), draw.noise(2 * mu, silent=0)
    beta, rate = draw.tuned(lambda b: pair_rate([[-k - mu, b * free], [k, -gamma - mu]]), scale)
    equations = """
        dS = (mu - (mu + v)*S - beta*S*I) dt
        dE = (beta*S*I - (k + mu)*E) dt
        dI = (k*E - (gamma + mu)*I) dt
        dR = (v*S + gamma*I - mu*R) dt + sigma*R dB
    """
    start = {"S": 0.8, "E": 0.05, "I": 0.05, "R": 0.1}
    file = model_file(equations, start, "E I", mu=mu, v=v, beta=beta, k=k, gamma=gamma, sigma=sigma)
    r0 = beta * free * k / ((k + mu) * (gamma + mu))
    means = {"S": free / max(r0, 1), "S + E + I + R": 1.0}
    return Known(file, rate, scale, rate > 0, means, R0=(r0,), law=Law.STATIONARY)


@kind
def own_noises(draw: Draw) -> Known:
    k, gamma, mu = _exits(draw)
    scale, s1, s2 = min(k, gamma) + mu, draw.noise(2 * k, silent=0), draw.noise(2 * gamma)
    beta, rate = draw.tuned(lambda b: pair_rate([[-k - mu, b], [k, -gamma - mu]], s1, s2), scale)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dE = (beta*S*I - (k + mu)*E) dt + s1*E dB1
        dI = (k*E - (gamma + mu)*I) dt + s2*I dB2
    """
    start = {"S": 0.9, "E": 0, "I": 0.1}
    file = model_file(equations, start, "E I", mu=mu, beta=beta, k=k, gamma=gamma, s1=s1, s2=s2)
    return Known(
        file, rate, scale, rate > 0, R0=(beta * k / ((k + mu) * (gamma + mu)),), law=Law.STATIONARY
    )


@kind
def two_strains(draw: Draw) -> Known:
    """The rates are equal or close, so the sum seems to grow faster than either for long."""
    gamma = draw.recovery()
    s1 = draw.noise(gamma, silent=0)
    b1, rate = draw.tuned(lambda beta: beta - gamma - s1**2 / 2, gamma)
    b2, s2 = b1, s1
    if draw.chance(0.7):
        s2 = draw.noise(gamma)
        b2 = short(b1 + (s2**2 - s1**2) / 2 - gamma * draw.between(0.001, 0.03), 6)
    second = b2 - gamma - s2**2 / 2
    equations = """
        dI1 = (b1*(1 - I1 - I2) - gamma)*I1 dt + s1*I1 dB1
        dI2 = (b2*(1 - I1 - I2) - gamma)*I2 dt + s2*I2 dB2
    """
    start = {"I1": draw.between(1e-4, 0.01), "I2": 0.01}
    file = model_file(equations, start, "I1 I2", b1=b1, b2=b2, gamma=gamma, s1=s1, s2=s2)
    means = {"I1 + I2": max(rate / b1, second / b2, 0)}
    # One excludes the other, or their ratio wanders for ever.
    return Known(
        file, rate, gamma, rate > 0, means, {"I2": second}, (max(b1, b2) / gamma,), law=Law.NONE
    )


@kind
def quarantine(draw: Draw) -> Known:
    """Q infects nobody, but where it is listed and empties slowly, it sets the rate of the sum."""
    delta, gamma, mu = _exits(draw)
    loss, epsilon = gamma + delta + mu, draw.between(0.01, 0.2)
    sigma = draw.noise(min(loss, 3 * mu))
    beta, own = draw.tuned(lambda beta: beta - loss - sigma**2 / 2, loss, grows=0.3)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dI = (beta*S*I - (gamma + delta + mu)*I) dt + sigma*I dB
        dQ = (delta*I - (epsilon + mu)*Q) dt
    """
    infected, rate = ("I Q", max(own, -epsilon - mu)) if draw.chance(0.8) else ("I", own)
    rates = {"mu": mu, "beta": beta, "gamma": gamma, "delta": delta, "epsilon": epsilon}
    file = model_file(equations, {"S": 0.9, "I": 0.1, "Q": 0}, infected, sigma=sigma, **rates)
    means = {"Q": delta * mu * max(own, 0) / (beta * loss * (epsilon + mu))}
    misread = (f"growth_rate <= {own:.12g}",) if rate - own > 0.02 * abs(own) else ()
    known = Known(file, rate, loss, own > 0, means, {"I": own}, (beta / loss,), law=Law.STATIONARY)
    return replace(known, is_away=abs(own) >= AWAY * loss, false_claims=misread)


def _listed(draw: Draw, carrier: str) -> str:
    return "I" if draw.chance(0.8) else f"I {carrier}"


@kind
def relapse(draw: Draw) -> Known:
    gamma, mu, r = draw.recovery(), draw.between(0.02, 0.1), draw.between(0.01, 0.3)
    sigma = draw.noise(gamma, silent=0.4)

    def rate_at(beta: float) -> float:
        return pair_rate([[beta - gamma - mu, r], [gamma, -r - mu]], sigma)

    scale = -rate_at(0)
    beta, rate = draw.tuned(rate_at, scale)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt
        dI = (beta*S*I - (gamma + mu)*I + r*R) dt + sigma*I dB
        dR = (gamma*I - (r + mu)*R) dt
    """
    start, infected = {"S": 0.99, "I": 0.01, "R": 0}, _listed(draw, "R")
    file = model_file(equations, start, infected, mu=mu, beta=beta, gamma=gamma, r=r, sigma=sigma)
    r0 = beta * (r + mu) / ((gamma + mu) * (r + mu) - r * gamma)
    return Known(file, rate, scale, rate > 0, R0=(r0,))


@kind
def vector(draw: Draw) -> Known:
    (a, gamma, mu), m = _exits(draw), draw.between(0.05, 0.3)
    loss = gamma + mu
    scale, sigma = min(loss, m), draw.noise(loss, silent=0.4)
    beta, rate = draw.tuned(lambda beta: pair_rate([[-loss, beta], [a, -m]], sigma), scale)
    equations = """
        dS = (mu - mu*S - beta*S*V) dt
        dI = (beta*S*V - (gamma + mu)*I) dt + sigma*I dB
        dU = (m - m*U - a*U*I) dt
        dV = (a*U*I - m*V) dt
    """
    start, infected = {"S": 0.99, "I": 0.01, "U": 1, "V": 0}, _listed(draw, "V")
    rates = {"mu": mu, "beta": beta, "gamma": gamma, "a": a, "m": m}
    file = model_file(equations, start, infected, sigma=sigma, **rates)
    r0 = beta * a / (loss * m)
    return Known(file, rate, scale, rate > 0, rates={"I": rate}, R0=(r0, math.sqrt(r0)))


@kind
def reservoir(draw: Draw) -> Known:
    (xi, gamma, mu), delta = _exits(draw), draw.between(0.03, 0.5)
    loss, half = gamma + mu, draw.between(0.5, 50)
    direct, sigma = short(loss * draw.between(0.05, 0.5)), draw.noise(delta, silent=0.4)
    scale = min(loss - direct, delta)
    beta, rate = draw.tuned(
        lambda beta: pair_rate([[direct - loss, beta / half], [xi, -delta]], 0, sigma), scale
    )
    equations = """
        dS = (mu - mu*S - c*S*I - beta*S*W/(K + W)) dt
        dI = (c*S*I + beta*S*W/(K + W) - (gamma + mu)*I) dt
        dW = (xi*I - delta*W) dt + sigma*W dB
    """
    start, infected = {"S": 0.99, "I": 0.01, "W": draw.one_of([0, 0.1])}, _listed(draw, "W")
    rates = {"mu": mu, "c": direct, "beta": beta, "gamma": gamma, "xi": xi, "delta": delta}
    file = model_file(equations, start, infected, K=half, sigma=sigma, **rates)
    near, far = direct / loss, beta * xi / (half * loss * delta)
    # Shedding is a step in one generation, or the start of another.
    r0 = (near + far, (near + math.sqrt(near**2 + 4 * far)) / 2)
    return Known(file, rate, scale, rate > 0, R0=r0)


@kind
def virions(draw: Draw) -> Known:
    """Infecting a cell uses up a virion."""
    a, c, d = draw.between(0.2, 1), draw.between(1.5, 5), draw.turnover()
    cells, k = draw.between(100, 1e4), short(a * draw.between(10, 100))
    sigma = draw.noise(a, silent=0.4)
    beta, rate = draw.tuned(lambda b: pair_rate([[-a, b * cells], [k, -c - b * cells]], sigma), a)
    equations = """
        dT = (d*K - d*T - beta*T*V) dt
        dI = (beta*T*V - a*I) dt + sigma*I dB
        dV = (k*I - c*V - beta*T*V) dt
    """
    start, infected = {"T": cells, "I": 1, "V": 10}, draw.one_of(["I", "I V"])
    file = model_file(
        equations, start, infected, K=cells, d=d, beta=beta, a=a, k=k, c=c, sigma=sigma
    )
    r0 = k * beta * cells / (a * (c + beta * cells))
    return Known(file, rate, a, rate > 0, R0=(r0, math.sqrt(r0)))
