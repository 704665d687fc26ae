"""Models that are here for their endemic law, or for the lack of one."""

import math

import numpy as np
from scipy.special import digamma, poch

from benchmarks.cross_examination.draw import AWAY, Draw, short
from benchmarks.cross_examination.known import Known, Law, kind, model_file
from benchmarks.cross_examination.laws import linear_moments


@kind
def gamma_law(draw: Draw) -> Known:
    """Below shape 1 the density peaks at zero, and 1/I has no mean."""
    gamma = draw.recovery()
    sigma = draw.noise(gamma, silent=0)
    beta, rate = draw.tuned(lambda beta: beta - gamma - sigma**2 / 2, gamma, grows=1)
    shape, unit, mean = 2 * rate / sigma**2, sigma**2 / (2 * beta), rate / beta
    moments = {
        "variance(I)": mean * unit,
        "mean(I^3)": poch(shape, 3) * unit**3,
        "mean(sqrt(I))": poch(shape, 0.5) * math.sqrt(unit),
        "mean(ln(I))": digamma(shape) + math.log(unit),
        "mean(1/I)": 1 / (unit * (shape - 1)) if shape > 1 else math.inf,
        "mean((I - endemic(I))^2)": mean * unit + unit**2,
    }
    equations = "dI = (beta*(1 - I)*I - gamma*I) dt + sigma*I dB"
    file = model_file(equations, {"I": 0.05}, "I", beta=beta, gamma=gamma, sigma=sigma)
    return Known(file, rate, gamma, True, {"I": mean}, law=Law.STATIONARY, moments=moments)


@kind
def two_gammas(draw: Draw) -> Known:
    """Each noise is in proportion to its state's crowding, so the law is a product of gammas."""
    r, c, d = draw.between(0.2, 1), draw.between(0.2, 1), draw.recovery()
    unit = draw.between(0.005, 0.15)
    beta, rate = draw.tuned(lambda beta: beta * (1 - unit) - d - c * unit, d, grows=0.9)
    equations = """
        dS = (r*(1 - S) - beta*I)*S dt + sqrt(2*r*unit)*S dB1
        dI = (beta*S - d - c*I)*I dt + sqrt(2*c*unit)*I dB2
    """
    file = model_file(equations, {"S": 0.9, "I": 0.1}, "I", r=r, c=c, d=d, unit=unit, beta=beta)
    if rate < 0:
        return Known(file, rate, d, False, moments={"variance(S)": unit * (1 - unit)})
    matrix = [[r, beta], [-beta, c]]
    healthy, ill = np.linalg.solve(matrix, [r * (1 - unit), -d - c * unit]).tolist()
    resting = np.linalg.solve(matrix, [r, -d])[1]
    moments = {
        "variance(I)": unit * ill,
        "covariance(S, S + I)": unit * healthy,
        "mean(S*I)": healthy * ill,
        "mean(ln(I))": digamma(ill / unit) + math.log(unit),
        "mean((I - endemic(I))^2)": unit * ill + (ill - resting) ** 2,
    }
    return Known(file, rate, d, True, {"I": ill}, law=Law.STATIONARY, moments=moments)


@kind
def imported_stages(draw: Draw) -> Known:
    """Linear, so that its second moments solve linear equations. R may be slow."""
    m, k, gamma, w = draw.between(0.01, 1), draw.between(0.1, 1), draw.recovery(), draw.turnover()
    noises = {"s1": draw.noise(k, silent=0), "s2": draw.noise(gamma), "s3": draw.noise(w)}
    matrix = [[-k, 0, 0], [k, -gamma, 0], [0, gamma, -w]]
    means, covariance = linear_moments([m, 0, 0], matrix, list(noises.values()))
    equations = """
        dE = (m - k*E) dt + s1*E dB1
        dI = (k*E - gamma*I) dt + s2*I dB2
        dR = (gamma*I - w*R) dt + s3*R dB3
    """
    file = model_file(
        equations, {"E": 0.1, "I": 0.1, "R": 0}, "E I", m=m, k=k, gamma=gamma, w=w, **noises
    )
    moments = {
        "variance(I)": covariance[1, 1],
        "variance(R)": covariance[2, 2],
        "covariance(E, I)": covariance[0, 1],
        "mean((E - endemic(E))^2 + (I - endemic(I))^2)": covariance[0, 0] + covariance[1, 1],
        "endemic(R)": means[2],
    }
    return Known(file, math.nan, gamma, True, is_away=True, law=Law.STATIONARY, moments=moments)


@kind
def seasonal_imports(draw: Draw) -> Known:
    """Linear, so that its mean is a sine wave. Moments are over the seasons as well."""
    m, gamma, e = draw.between(0.01, 1), draw.recovery(), draw.between(0.1, 0.9)
    period, sigma = draw.one_of([7, 52, 365]), draw.noise(gamma)
    in_phase = m * e * gamma / (2 * (gamma**2 + (2 * math.pi / period) ** 2))
    square = 2 * m * (m / gamma + e * in_phase) / (2 * gamma - sigma**2)
    equations = "dI = (m*(1 + e*cos(2*pi*t/period)) - gamma*I) dt + sigma*I dB"
    file = model_file(equations, {"I": 0.1}, "I", m=m, e=e, period=period, gamma=gamma, sigma=sigma)
    moments = {
        "mean(I^2)": square,
        "variance(I)": square - (m / gamma) ** 2,
        "mean(I*cos(2*pi*t/period))": in_phase,
    }
    return Known(file, math.nan, gamma, True, is_away=True, law=Law.PERIODIC, moments=moments)


@kind
def competing_strains(draw: Draw) -> Known:
    """They coexist if each can invade the other. Otherwise the second dies out."""
    gamma, c = draw.recovery(), draw.between(0.2, 0.7)
    s1, s2 = draw.noise(gamma, silent=0), draw.noise(gamma, silent=0)
    alone = draw.between(0.3, 0.6)
    share = draw.between(1.2 * c, 0.95) if draw.chance(0.5) else c * draw.between(0.3, 0.85)
    b1 = short((gamma + s1**2 / 2) / (1 - alone), 5)
    b2 = short((gamma + s2**2 / 2) / (1 - share * alone), 5)
    rates = np.array([b1 - s1**2 / 2, b2 - s2**2 / 2]) - gamma
    room = rates / [b1, b2]
    invasion = float(b2 * (room[1] - c * room[0]))
    equations = """
        dI1 = (b1*(1 - I1 - c*I2) - gamma)*I1 dt + s1*I1 dB1
        dI2 = (b2*(1 - I2 - c*I1) - gamma)*I2 dt + s2*I2 dB2
    """
    start = {"I1": 0.01, "I2": 0.05}
    file = model_file(equations, start, "I1 I2", b1=b1, b2=b2, c=c, gamma=gamma, s1=s1, s2=s2)
    if invasion > 0:
        first, second = np.linalg.solve([[1, c], [c, 1]], room).tolist()
        law, means = Law.STATIONARY, {"I2": second}
        moments = {"covariance(I1, I1 + c*I2)": first * s1**2 / (2 * b1)}
    else:
        law, means = Law.NONE, {"I1": float(room[0])}
        moments = {"variance(I1)": room[0] * s1**2 / (2 * b1)}
    is_away = abs(invasion) >= AWAY * gamma
    return Known(
        file, float(rates.max()), gamma, True, means, is_away=is_away, law=law, moments=moments
    )


@kind
def two_attractors(draw: Draw) -> Known:
    """Without noise, I comes to rest at `low` or at `high`, by its start."""
    r, low, high = draw.recovery(), draw.between(0.03, 0.15), draw.between(0.5, 0.9)
    tipping = short(low + (high - low) * draw.between(0.15, 0.8))
    equations = "dI = r*I*(1 - I/low)*(1 - I/tipping)*(1 - I/high) dt"
    start = {"I": short(tipping * draw.one_of([0.1, 0.8, 1.2]))}
    if draw.chance(0.5):
        equations, start = equations + "\ndR = r*(I - R) dt", start | {"R": 0.5}
    file = model_file(equations, start, "I", r=r, low=low, tipping=tipping, high=high)
    return Known(file, r, r, True, law=Law.NONE)


@kind
def regulated_population(draw: Draw) -> Known:
    """It grows at rate r, unless the disease kills faster than that (Anderson and May, 1979)."""
    r, gamma, beta = draw.between(0.02, 0.2), draw.recovery(), draw.between(0.2, 2)
    is_held = draw.chance(0.8)
    alpha = short(r * (draw.between(2, 8) if is_held else draw.between(0.2, 0.6)))
    sigma, loss = draw.noise(r / 2), gamma + alpha
    equations = """
        dS = (r*(S + I) + gamma*I - beta*S*I) dt
        dI = (beta*S*I - (gamma + alpha)*I) dt + sigma*I dB
    """
    rates = {"r": r, "gamma": gamma, "beta": beta, "alpha": alpha}
    file = model_file(equations, {"S": 0.9, "I": 0.1}, "I", sigma=sigma, **rates)
    if not is_held:
        return Known(file, None, loss, True, is_away=True, law=Law.NONE)
    healthy = (loss + sigma**2 / 2) / beta
    ill = r * healthy / (alpha - r)
    moments = {"mean(S*I)": loss * ill / beta, "endemic(I)": r * loss / (beta * (alpha - r))}
    return Known(
        file, None, loss, True, {"I": ill}, is_away=True, law=Law.STATIONARY, moments=moments
    )
