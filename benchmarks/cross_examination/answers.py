"""Results that several kinds share."""

import math

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

PRECISE = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13}


def balanced_mean(inflow: float, crowding: float, drift: float, variance: float) -> float:
    """The mean of y, where d ln y = (inflow/y - crowding y + drift) dt + sqrt(variance) dB."""
    root = math.sqrt(drift**2 + 4 * inflow * crowding)
    mode = (drift + root) / (2 * crowding) if drift > 0 else 2 * inflow / (root - drift)
    if variance == 0:
        return mode
    z = np.linspace(-20, 20, 20001)  # the trapezoid rule is exact to rounding on such a density
    y = mode * np.exp(z)
    log_density = 2 / variance * (drift * z - inflow / y - crowding * y)
    return float(np.average(y, weights=np.exp(log_density - log_density.max())))


def pair_rate(matrix: list[list[float]], first: float = 0, second: float = 0) -> float:
    """λ of two states that feed each other, each with its own noise in proportion to itself."""
    (a, b), (c, d) = matrix
    a, d = a - first**2 / 2, d - second**2 / 2
    return a + b * balanced_mean(c, b, d - a, first**2 + second**2)


def sis_mean(beta: float, gamma: float, sigma: float) -> float:
    """The mean infected share under noise on transmission: ln I and I both have no mean drift."""
    rate = beta - gamma - sigma**2 / 2
    return rate / (beta - sigma**2 * (1 + gamma / beta) / 2) if rate > 0 else 0.0


def prey_moments(r: float, a: float, h: float, m: float) -> tuple[float, float]:
    """The means of S and S² round the cycle of Rosenzweig and MacArthur's model, with K = 1."""
    prey = h * m / (a - m)
    predators = math.log(r * (1 - prey) * (h + prey) / a)

    def slopes(_: float, y: np.ndarray) -> list[float]:
        s, p = np.exp(y[:2])
        return [r * (1 - s) - a * p / (h + s), a * s / (h + s) - m, s, s * s]

    def crossing(_: float, y: np.ndarray) -> float:
        return y[0] - math.log(prey)

    def lap(peak: float) -> tuple[float, np.ndarray]:
        time, y = 0.0, np.array([math.log(prey), peak, 0, 0])
        for crossing.direction in (1, -1):
            half = solve_ivp(slopes, (time, 1e4), y, events=crossing, **PRECISE)
            time, y = half.t[-1], half.y[:, -1]
        return time, y

    crossing.terminal = True
    period, y = lap(brentq(lambda p: lap(p)[1][1] - p, predators + 0.02, predators + 1.5))
    return y[2] / period, y[3] / period
