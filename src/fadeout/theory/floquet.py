"""The growth rate of a linear system with periodic coefficients."""

from collections.abc import Callable

import numpy as np

from fadeout.arrays import Floats, Integers

_FEWEST_STEPS, _MOST_STEPS = 16, 2**14
_TOLERANCE, _LOOSEST = 1e-9, 1e-6  # relative to the size of the rates
_MATRICES_AT_ONCE = 2**16
_GAUSS_POINTS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6

# From times, to a function from cells to their matrices, shaped (time, cell, row, column).
Coefficients = Callable[[Floats], Callable[[Integers], Floats]]


def floquet_exponents(coefficients: Coefficients, edges: Floats, count: int) -> Floats:
    """Of dy/dt = matrix y, for `count` cells. The period is 1, and `edges` resolve its pulses."""
    result, change, scale = np.full((3, count), np.nan)
    pending = np.arange(count)
    while len(edges) <= _FEWEST_STEPS:
        edges = _halved(edges)
    most, agreements = max(_MOST_STEPS, 4 * len(edges)), np.zeros(count, int)
    while pending.size and len(edges) <= most + 1:
        steps = np.diff(edges)
        matrices_of = coefficients((edges[:-1, None] + steps[:, None] * _GAUSS_POINTS).ravel())
        parts = min(-(-pending.size * len(steps) // _MATRICES_AT_ONCE), pending.size)
        for rows in np.array_split(pending, parts):
            scaled = matrices_of(rows) * np.repeat(steps, 2)[:, None, None, None]
            with np.errstate(all="ignore"):
                found = _log_multiplier(scaled)
                change[rows], result[rows] = np.abs(found - result[rows]), found
            own = _total(np.abs(np.diagonal(scaled, axis1=2, axis2=3))) / 2
            scale[rows] = np.abs(found) + own.min(axis=1)
        agreements = np.where(change <= _TOLERANCE * scale, agreements + 1, 0)
        # Coarse grids can agree by chance, as when both miss a kink.
        is_done = agreements >= (1 if len(steps) >= 128 else 2)
        pending, edges = pending[~is_done[pending] & np.isfinite(result[pending])], _halved(edges)
    return np.where(change <= _LOOSEST * scale, result, np.nan)


def _halved(edges: Floats) -> Floats:
    return np.sort(np.concatenate([edges, (edges[:-1] + edges[1:]) / 2]))


def _total(values: Floats) -> Floats:
    """Over the first axis, rounded alike however many cells there are."""
    return np.asarray(np.cumsum(values, axis=0)[-1])


def _exponentials(matrices: Floats) -> Floats:
    """By scaling and squaring. scipy's takes them one at a time, which is far slower."""
    squarings = np.frexp(4 * np.abs(matrices).sum(axis=-1).max(axis=-1))[1].clip(0, 200)
    small, identity = np.ldexp(matrices, -squarings[..., None, None]), np.eye(matrices.shape[-1])
    excess = np.zeros_like(small)  # over the identity, so that slow rates are not rounded away
    for order in range(11, 0, -1):
        excess = small @ (identity + excess) / order
    for done in range(squarings.max()):
        part = excess[squarings > done]
        excess[squarings > done] = 2 * part + part @ part
    return np.asarray(identity + excess)


def _log_multiplier(scaled: Floats) -> Floats:
    """From step x rates at two Gauss points per step, by a method of order four.

    It has no commutators (Blanes and Moan, 2006), and so stays stable when some rates are fast.
    """
    if scaled.shape[-1] == 1:
        return _total(scaled[..., 0, 0]) / 2
    finite = np.asarray(np.isfinite(scaled).all(axis=(0, 2, 3)))
    scaled = np.where(finite[:, None, None], scaled, 0)
    mean, tilt = (scaled[0::2] + scaled[1::2]) / 4, np.sqrt(3) / 6 * (scaled[1::2] - scaled[0::2])
    generators = np.stack([mean - tilt, mean + tilt], axis=1).reshape(scaled.shape)
    logs = np.linalg.eigvals(generators).real.max(axis=-1)
    identity = np.eye(scaled.shape[-1])
    factors = _exponentials(generators - logs[..., None, None] * identity)
    while len(factors) > 1:
        if len(factors) % 2:
            factors = np.concatenate([factors, np.broadcast_to(identity, factors[:1].shape)])
            logs = np.concatenate([logs, np.zeros_like(logs[:1])])
        factors = factors[1::2] @ factors[0::2]
        norms = np.abs(factors).max(axis=(-2, -1))
        factors, logs = factors / norms[..., None, None], logs[1::2] + logs[0::2] + np.log(norms)
    finite &= np.isfinite(factors[0]).all(axis=(1, 2))
    radius = np.abs(np.linalg.eigvals(np.nan_to_num(factors[0]))).max(axis=-1)
    return np.where(finite & (radius > 1e-100), logs[0] + np.log(radius), np.nan)
