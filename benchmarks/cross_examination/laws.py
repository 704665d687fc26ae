"""Moments of stationary laws, from closed forms and quadrature."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike


def sis_average(
    formula: Callable[[np.ndarray], np.ndarray], beta: float, gamma: float, sigma: float
) -> float:
    """Of the infected share under noise on transmission, by its density in y = logit(I)."""
    rate = beta - gamma - sigma**2 / 2
    mode = np.log(rate / gamma)
    # Even steps near the mode, and long ones down a tail that falls only like exp(2 rate y/σ²).
    z = np.linspace(-14, 4, 40001)
    y = mode + np.sinh(z)
    log_density = 2 / sigma**2 * (rate * y - gamma * np.exp(y)) + 2 * np.logaddexp(0, y)
    weights = np.exp(log_density - log_density.max()) * np.cosh(z)
    return float(np.average(formula(np.exp(-np.logaddexp(0, -y))), weights=weights))


def linear_moments(
    inflow: ArrayLike, matrix: ArrayLike, noises: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Means and covariances of dX = (inflow + matrix X) dt + noises X dB, with a B per state."""
    mean = np.linalg.solve(matrix, np.negative(inflow))
    same, added = np.eye(len(mean)), np.diag(np.square(noises))
    flow = np.kron(matrix, same) + np.kron(same, matrix) + np.diag(added.ravel())
    return mean, np.linalg.solve(flow, -(added * mean**2).ravel()).reshape(same.shape)


def switching_moments(
    leaving: tuple[float, float], inflows: ArrayLike, losses: ArrayLike, sigma: float
) -> tuple[float, float]:
    """Mean and variance of dX = (inflow - loss X) dt + sigma X dB, in two regimes."""
    q1, q2 = leaving
    chain, held = np.array([[-q1, q2], [q1, -q2]]), [np.array([q2, q1]) / (q1 + q2)]
    for k in (1, 2):  # the mean of X^k within each regime
        decay = k * np.diag(losses) - k * (k - 1) * sigma**2 / 2 * np.eye(2) - chain
        held.append(np.linalg.solve(decay, k * np.multiply(inflows, held[-1])))
    return float(held[1].sum()), float(held[2].sum() - held[1].sum() ** 2)


def logistic_variance(rate: float, crowding: float, sigma: float) -> float:
    """Of the gamma law, where d ln I = (rate - crowding I) dt + sigma dB."""
    return max(rate, 0) * sigma**2 / (2 * crowding**2)
