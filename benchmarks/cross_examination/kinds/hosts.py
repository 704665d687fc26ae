"""The disease-free process does not rest: it cycles, is noisy, grows or dies out."""

import math

from scipy.integrate import quad

from benchmarks.cross_examination.answers import (
    prey_moments,
)
from benchmarks.cross_examination.draw import AWAY, Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file


def _cycling(draw: Draw) -> dict[str, float]:
    """Past the Hopf bifurcation, where prey at rest would be (1 - h)/2."""
    a, depth = draw.between(0.5, 1.5), draw.between(0.55, 0.9)
    m = short(a * draw.between(0.3, 0.5))
    return {
        "r": draw.between(0.5, 1.5),
        "a": a,
        "h": short(depth / (2 * m / (a - m) + depth)),
        "m": m,
    }


@kind
def limit_cycle(draw: Draw) -> Known:
    host, c = _cycling(draw), draw.between(0.1, 0.5)
    mean, square = prey_moments(**host)
    sigma = draw.noise(c)
    if draw.chance(0.5):
        beta, rate = draw.tuned(lambda beta: beta * mean - c - sigma**2 / 2, c)
        equations = """
            dS = (r*S*(1 - S) - a*S*P/(h + S) - beta*S*I) dt
            dP = (a*S*P/(h + S) - m*P) dt
            dI = (beta*S*I - c*I) dt + sigma*I dB
        """
        # An infection that cannot invade might still last, by starving the predator.
        persists, means = (True if rate > 0 and sigma > 0 else None), {}
    else:
        eaten = host["r"] * (1 - mean)
        beta, rate = draw.tuned(lambda beta: beta * mean - c - eaten - sigma**2 * square / 2, c)
        equations = """
            dS = (r*(S + I)*(1 - S - I) - a*S*P/(h + S + I) - beta*S*I + c*I) dt - sigma*S*I dB
            dP = (a*(S + I)*P/(h + S + I) - m*P) dt
            dI = (beta*S*I - c*I - a*I*P/(h + S + I)) dt + sigma*S*I dB
        """
        persists, means = rate > 0, {"S + I": mean}
    start = {"S": 0.5, "P": 0.3, "I": 0.05}
    file = model_file(equations, start, "I", beta=beta, c=c, sigma=sigma, **host)
    return Known(file, rate, c, persists, means)


def _linear_host(draw: Draw, spread: float, is_quadratic: bool) -> Known:
    """Without infection S is inverse gamma, with mean 1 and moments below order 1 + 1/spread."""
    gamma, mu = draw.recovery(), draw.turnover()
    loss, s1 = gamma + mu, short(math.sqrt(2 * mu * spread))
    square = 2 * mu / (2 * mu - s1**2) if s1**2 < 2 * mu else math.inf
    s2, sb, penalty = draw.noise(min(loss, 3 * mu)), 0.0, 0.0
    if is_quadratic:
        sb = draw.noise(loss / min(square, 10), silent=0)
        penalty = sb**2 * square / 2
    if math.isinf(penalty):
        beta, rate = short(loss * draw.between(0.5, 2)), -math.inf
    else:
        beta, rate = draw.tuned(lambda beta: beta - loss - s2**2 / 2 - penalty, loss)
    equations = """
        dS = (mu - mu*S - beta*S*I) dt + s1*S dB1 - sb*S*I dB3
        dI = (beta*S*I - (gamma + mu)*I) dt + s2*I dB2 + sb*S*I dB3
    """
    start = {"S": 0.9, "I": 0.1}
    file = model_file(equations, start, "I", mu=mu, beta=beta, gamma=gamma, s1=s1, s2=s2, sb=sb)
    moments = {"variance(S)": square - 1} if rate < 0 else {}
    if is_quadratic:
        return Known(file, rate, loss, rate > 0, moments=moments)
    healthy = min(1, (loss + s2**2 / 2) / beta)
    means = {"S": healthy, "I": mu * (1 - healthy) / loss}
    moments["mean(S*I)"] = loss * means["I"] / beta
    r0s = "(beta - s2^2/2)/(gamma + mu)"
    return Known(file, rate, loss, rate > 0, means, R0S=r0s, law=Law.STATIONARY, moments=moments)


@kind
def linear_host(draw: Draw) -> Known:
    return _linear_host(draw, draw.between(0.02, 0.6), is_quadratic=False)


@kind
def heavy_tail(draw: Draw) -> Known:
    return _linear_host(draw, draw.between(1, 10), is_quadratic=False)


@kind
def quadratic_rate(draw: Draw) -> Known:
    """Noise on transmission brings in the mean of S², which may be infinite."""
    spread = draw.between(1.1, 2) if draw.chance(0.1) else draw.between(0.05, 0.93)
    return _linear_host(draw, spread, is_quadratic=True)


@kind
def two_linear_hosts(draw: Draw) -> Known:
    gamma, mu, v, w = draw.recovery(), draw.between(0.02, 0.2), draw.turnover(), draw.turnover()
    loss, e = gamma + mu, draw.between(0.05, 0.7)
    noises = {"s1": draw.noise(mu, silent=0), "s2": draw.noise(mu), "s3": draw.noise(loss)}
    vaccinated = v / (mu + v + w)
    exposed = 1 - (1 - e) * vaccinated
    beta, rate = draw.tuned(lambda beta: beta * exposed - loss - noises["s3"] ** 2 / 2, loss)
    equations = """
        dS = (mu - (mu + v)*S + w*V - beta*S*I) dt + s1*S dB1
        dV = (v*S - (mu + w)*V - e*beta*V*I) dt + s2*V dB2
        dI = (beta*(S + e*V)*I - (gamma + mu)*I) dt + s3*I dB3
    """
    start = {"S": 0.6, "V": 0.3, "I": 0.1}
    file = model_file(equations, start, "I", mu=mu, v=v, w=w, e=e, beta=beta, gamma=gamma, **noises)
    return Known(
        file, rate, loss, rate > 0, {"V": vaccinated} if rate < 0 else {}, law=Law.STATIONARY
    )


_LOGISTIC = """
    dS = (r*S*(1 - S/K) - beta*S*I/(1 + a*S)) dt + s1*S dB1
    dI = (beta*S*I/(1 + a*S) - d*I) dt + s2*I dB2
"""


@kind
def logistic_host(draw: Draw) -> Known:
    """Without infection S has a gamma law."""
    r, size, d = draw.between(0.2, 1), draw.between(0.5, 50), draw.between(0.05, 0.5)
    s1, s2 = short(math.sqrt(2 * r * draw.between(0.03, 0.9))), draw.noise(d, silent=0.4)
    a = draw.one_of([0, short(draw.between(0.2, 2) / size)])
    shape, unit = 2 * r / s1**2 - 1, size * s1**2 / (2 * r)
    # E S/(1 + aS), with 1/(1 + aS) as an integral of the law's Laplace transform.
    damping, _ = quad(
        lambda u: math.exp(-u) * (1 + a * unit * u) ** (-shape - 1),
        0,
        math.inf,
        epsabs=0,
        epsrel=1e-11,
    )
    beta, rate = draw.tuned(lambda beta: beta * shape * unit * damping - d - s2**2 / 2, d)
    start = {"S": short(0.9 * size), "I": short(0.1 * size)}
    file = model_file(_LOGISTIC, start, "I", r=r, K=size, a=a, beta=beta, d=d, s1=s1, s2=s2)
    means = {"S": shape * unit} if rate < 0 else {}
    if rate > 0 and a == 0:
        healthy = (d + s2**2 / 2) / beta
        means = {"S": healthy, "I": r * (shape * unit - healthy) / (size * beta)}
    law = Law.STATIONARY if a == 0 or s2 > 0 else Law.UNKNOWN
    moments = {"variance(S)": shape * unit**2} if rate < 0 else {}
    return Known(file, rate, d, rate > 0, means, law=law, moments=moments)


@kind
def dying_host(draw: Draw) -> Known:
    """The noise outweighs the host's growth, however well infection would do at K."""
    r, d = draw.between(0.1, 0.6), draw.between(0.05, 0.5)
    s1, s2 = short(math.sqrt(2 * r * draw.between(1.03, 2.5))), draw.noise(d, silent=0.4)
    beta, start = short(d * draw.between(0.5, 20)), {"S": 0.9, "I": 0.1}
    file = model_file(_LOGISTIC, start, "I", r=r, K=1, a=0, beta=beta, d=d, s1=s1, s2=s2)
    return Known(file, -d - s2**2 / 2, d, False)


@kind
def noisy_contacts(draw: Draw) -> Known:
    """The logarithm of transmission is an Ornstein–Uhlenbeck process."""
    gamma, theta = draw.recovery(), draw.between(0.05, 2)
    xi = short(math.sqrt(2 * theta * draw.between(0.02, 0.7)))
    beta, rate = draw.tuned(lambda beta: beta * math.exp(xi**2 / (4 * theta)) - gamma, gamma)
    equations = """
        dI = (beta*exp(x)*(1 - I)*I - gamma*I) dt
        dx = -theta*x dt + xi dB
    """
    start, keys = {"I": 0.05, "x": 0}, {"signed": ["x"]}
    file = model_file(equations, start, "I", keys, beta=beta, gamma=gamma, theta=theta, xi=xi)
    moments = {"variance(x)": xi**2 / (2 * theta), "mean(exp(x))": (rate + gamma) / beta}
    return Known(file, rate, gamma, rate > 0, law=Law.STATIONARY, moments=moments)


def _changing_population(draw: Draw, b: float, mu: float) -> Known:
    gamma, v = draw.recovery(), draw.one_of([0, 1]) * draw.between(0.005, 0.05)
    loss, share = gamma + mu, b / (b + v)
    sigma = draw.noise(loss)
    beta, rate = draw.tuned(lambda beta: beta * share - loss - (sigma * share) ** 2 / 2, loss)
    equations = """
        dS = (b*N - (mu + v)*S - beta*S*I/N) dt - sigma*S*I/N dB
        dI = (beta*S*I/N - (gamma + mu)*I) dt + sigma*S*I/N dB
        dR = (v*S + gamma*I - mu*R) dt
    """
    start, keys = {"S": 990, "I": 10, "R": 0}, {"definitions": {"N": "S + I + R"}}
    rates = {"b": b, "mu": mu, "v": v, "beta": beta, "gamma": gamma}
    file = model_file(equations, start, "I", keys, sigma=sigma, **rates)
    # The fate is that of numbers, which fall with the population whatever their share does.
    persists = rate > 0 and b > mu
    is_away = abs(rate) >= AWAY * loss and persists == (rate > b - mu)
    return Known(file, rate, loss, persists, is_away=is_away, law=Law.NONE)


@kind
def growing_population(draw: Draw) -> Known:
    mu = draw.between(0.005, 0.03)
    return _changing_population(draw, short(mu + draw.between(0.002, 0.03)), mu)


@kind
def shrinking_population(draw: Draw) -> Known:
    b = draw.between(0.005, 0.03)
    return _changing_population(draw, b, short(b + draw.between(0.002, 0.03)))
