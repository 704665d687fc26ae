"""The disease-free process rests at an equilibrium."""

from benchmarks.cross_examination.answers import sis_mean
from benchmarks.cross_examination.draw import Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file
from benchmarks.cross_examination.laws import logistic_variance, sis_average

_SIS = """
    dS = (gamma*I - beta*S*I/N) dt - sigma*S*I/N dB
    dI = (beta*S*I/N - gamma*I) dt + sigma*S*I/N dB
"""


def _sis(draw: Draw, size: float, cases: float) -> Known:
    gamma = draw.recovery()
    sigma = draw.noise(gamma)
    beta, rate = draw.tuned(lambda beta: beta - gamma - sigma**2 / 2, gamma)
    start = {"S": size - cases, "I": cases}
    file = model_file(_SIS, start, "I", N=size, beta=beta, gamma=gamma, sigma=sigma)
    ill = size * sis_mean(beta, gamma, sigma)
    means, r0s = {"S": size - ill, "I": ill}, "(beta - sigma^2/2)/gamma"
    moments = _sis_moments(size, beta, gamma, sigma) if rate > 0 else {}
    return Known(
        file,
        rate,
        gamma,
        rate > 0,
        means,
        R0=(beta / gamma,),
        R0S=r0s,
        law=Law.STATIONARY,
        moments=moments,
    )


def _sis_moments(size: float, beta: float, gamma: float, sigma: float) -> dict[str, float]:
    mean, resting = sis_mean(beta, gamma, sigma), 1 - gamma / beta
    variance = sis_average(lambda ill: (ill - mean) ** 2, beta, gamma, sigma) if sigma else 0
    return {
        "endemic(I)": size * resting,
        "variance(I)": size**2 * variance,
        "covariance(S, I)": -(size**2) * variance,
        "mean((I - endemic(I))^2)": size**2 * (variance + (mean - resting) ** 2) if sigma else 0,
    }


@kind
def sis(draw: Draw) -> Known:
    size = draw.one_of([1, 100, 1e4])
    known = _sis(draw, size, short(size * draw.between(0.001, 0.5)))
    if draw.chance(0.7):
        return known
    # Read in Stratonovich's sense, the noise leaves ln I without an Itô term.
    rate = known.file["parameters"]["beta"] - known.scale
    return Known(
        known.file | {"calculus": "stratonovich"}, rate, known.scale, rate > 0, law=Law.STATIONARY
    )


@kind
def billion(draw: Draw) -> Known:
    return _sis(draw, draw.between(1e8, 8e9), draw.one_of([1, 10, 100]))


def _sirs(draw: Draw, mu: float, w: float, susceptible: float) -> Known:
    size, gamma = draw.one_of([1, 1000]), draw.recovery()
    loss = gamma + mu
    sigma = draw.noise(min(loss, 3 * (mu + w)))
    beta, rate = draw.tuned(lambda beta: beta * size - loss - sigma**2 / 2, loss)
    births = mu * size
    equations = """
        dS = (Lambda - mu*S - beta*S*I + w*R) dt
        dI = (beta*S*I - (gamma + mu)*I) dt + sigma*I dB
        dR = (gamma*I - (mu + w)*R) dt
    """
    shares = {"S": susceptible, "I": 0.01, "R": 0.99 - susceptible}
    start = {state: short(size * share) for state, share in shares.items()}
    rates = {"Lambda": births, "mu": mu, "beta": beta, "gamma": gamma, "w": w}
    file = model_file(equations, start, "I", sigma=sigma, **rates)
    healthy = min(size, (loss + sigma**2 / 2) / beta)
    ill = mu * (size - healthy) / (loss - w * gamma / (mu + w))
    means = {"S": healthy, "I": ill, "R": gamma * ill / (mu + w)}
    r0s = "(beta*Lambda/mu - sigma^2/2)/(gamma + mu)"
    moments = {"mean(S*I)": loss * ill / beta, "endemic(S)": loss / beta} if rate > 0 else {}
    return Known(
        file,
        rate,
        loss,
        rate > 0,
        means,
        R0=(beta * size / loss,),
        R0S=r0s,
        law=Law.STATIONARY,
        moments=moments,
    )


@kind
def sirs(draw: Draw) -> Known:
    return _sirs(draw, draw.turnover(), draw.one_of([0, 1]) * draw.between(0.005, 0.2), 0.9)


@kind
def slow_host(draw: Draw) -> Known:
    """Most are immune at first, and births take many times t_end to replace them."""
    return _sirs(draw, draw.between(1e-4, 1e-3), 0, draw.between(0.1, 0.5))


@kind
def incidences(draw: Draw) -> Known:
    gamma, mu, size = draw.recovery(), draw.turnover(), draw.between(0.5, 20)
    a, b, loss = draw.between(0.05, 0.9), draw.between(0.1, 5), gamma + mu
    contact, formula, slope = draw.one_of(
        [
            ("S*I/(S + I + R)", "1", 1),
            ("S*I/(1 + a*S + b*I)", "K/(1 + a*K)", size / (1 + a * size)),
            ("(1 - a*I/(b + I))*S*I", "K", size),
        ]
    )
    sigma = short(draw.noise(loss) / slope)
    beta, rate = draw.tuned(lambda beta: beta * slope - loss - (sigma * slope) ** 2 / 2, loss)
    equations = """
        dS = (mu*K - mu*S - beta*contact) dt - sigma*contact dB
        dI = (beta*contact - (gamma + mu)*I) dt + sigma*contact dB
        dR = (gamma*I - mu*R) dt
    """
    start = {"S": short(0.7 * size), "I": short(0.1 * size), "R": 0}
    values = {"K": size, "mu": mu, "beta": beta, "gamma": gamma, "sigma": sigma, "a": a, "b": b}
    used = {k: v for k, v in values.items() if k not in ("a", "b") or k in contact}
    file = model_file(equations, start, "I", {"definitions": {"contact": contact}}, **used)
    r0s = f"(beta*{formula} - (sigma*{formula})^2/2)/(gamma + mu)"
    means = {"S + I + R": size}
    return Known(file, rate, loss, rate > 0, means, R0=(beta * slope / loss,), R0S=r0s)


@kind
def counter(draw: Draw) -> Known:
    gamma, mu, v = draw.recovery(), draw.turnover(), draw.turnover()
    loss, free = gamma + mu, mu / (mu + v)
    sigma = draw.noise(min(loss, 3 * mu))
    beta, rate = draw.tuned(lambda beta: beta * free - loss - sigma**2 / 2, loss)
    equations = f"""
        dS = (mu - (mu + v)*S - beta*S*I) dt
        dI = (beta*S*I - (gamma + mu)*I) dt + sigma*I dB
        dC = {draw.one_of(["v*S", "beta*S*I"])} dt
    """
    start = {"S": 0.99, "I": 0.01, "C": draw.one_of([0, 5])}
    file = model_file(equations, start, "I", mu=mu, v=v, beta=beta, gamma=gamma, sigma=sigma)
    healthy = min(free, (loss + sigma**2 / 2) / beta)
    means = {"S": healthy, "I": (mu + v) * (free - healthy) / loss}
    moments = {"covariance(S, I)": -means["I"] * sigma**2 / (2 * beta)}
    return Known(
        file,
        rate,
        loss,
        rate > 0,
        means,
        R0=(beta * free / loss,),
        law=Law.STATIONARY,
        moments=moments,
    )


@kind
def slow_state(draw: Draw) -> Known:
    """C gathers long after the epidemic has settled."""
    gamma, delta = draw.recovery(), draw.between(5e-5, 2e-3)
    sigma, q = draw.noise(gamma), short(delta * draw.between(0.5, 5))
    beta, rate = draw.tuned(lambda beta: beta - gamma - sigma**2 / 2, gamma, grows=0.85)
    equations = """
        dI = (beta*(1 - I)*I - gamma*I) dt + sigma*I dB
        dC = (q*I - delta*C) dt
    """
    start = {"I": 0.1, "C": draw.one_of([0, 2])}
    file = model_file(equations, start, "I", beta=beta, gamma=gamma, sigma=sigma, q=q, delta=delta)
    means = {"C": q * max(rate, 0) / (beta * delta)}
    moments = {"variance(I)": logistic_variance(rate, beta, sigma)}
    return Known(file, rate, gamma, rate > 0, means, law=Law.STATIONARY, moments=moments)
