"""Averages over the stationary density of one noisy state.

For du = f dt + g dB, the density is exp(integral of 2f/g^2) / g^2, between the zeros of g.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask, groups_of_equal_rows
from fadeout.model.cells import Cells
from fadeout.model.evaluate import evaluate, evaluate_all
from fadeout.model.linearisation import disease_free_coefficients

_POINTS = 2001
_NEGLIGIBLE = 1e-10
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
_CELLS_AT_ONCE = 256

# From the state's values to its drift, its variance rate and then each of its noise terms.
Coefficients = Callable[[Floats], Floats]
# From the real line to the state's range, with the derivative.
Chart = Callable[[Floats], tuple[Floats, Floats]]


def stationary_mean(cells: Cells, state: int, formula: sp.Expr) -> Floats:
    """Per cell; NaN where the state has no stationary density, or the formula no mean."""
    symbol = cells.system.states[state]
    drift, *noises = disease_free_coefficients(cells.system)[state, :]
    formulas = [drift, sp.Add(*(noise**2 for noise in noises)), *noises]
    at_rest = cells.at(cells.disease_free, np.zeros(len(cells)))
    used = sorted(sp.Tuple(*formulas).free_symbols | {symbol}, key=str)
    means = np.full(len(cells), np.nan)
    table = evaluate_all(used, at_rest)

    def coefficients(own: dict[sp.Symbol, float], u: Floats) -> Floats:
        return evaluate_all(formulas, {**own, symbol: u})

    for rows in groups_of_equal_rows(table):
        own = dict(zip(used, table[rows[0]], strict=True))
        with np.errstate(all="ignore"):
            nodes, weights = _quadrature(partial(coefficients, own), own[symbol])
            for part in np.array_split(rows, -(-len(rows) // _CELLS_AT_ONCE)) if nodes.size else []:
                values = {key: value[part, None] for key, value in at_rest.items()}
                terms = evaluate(formula, values | {symbol: nodes}) * weights
                tails = np.abs(terms[:, [0, -1]]).max(axis=1)
                converges = tails <= _NEGLIGIBLE * np.abs(terms).sum(axis=1)
                means[part] = np.where(converges, terms.sum(axis=1), np.nan)
    return means


def _quadrature(coefficients: Coefficients, centre: float) -> tuple[Floats, Floats]:
    """Nodes, and weights that add up to one; none if the density cannot be normalised."""
    chart, middle = _chart(_end(coefficients, centre, -1), _end(coefficients, centre, 1), centre)

    def log_density(grid: Floats) -> Floats:
        """In the chart's coordinate, and zero at the middle of the grid."""
        half = np.diff(grid)[:, None] / 2
        u, slope = chart(grid[:-1, None] + half * (1 + _GAUSS_NODES))
        at = coefficients(u)
        pieces = (2 * at[..., 0] / at[..., 1] * slope * half * _GAUSS_WEIGHTS).sum(axis=1)
        split = len(pieces) // 2
        potential = np.concatenate(
            [-np.cumsum(pieces[:split][::-1])[::-1], [0], np.cumsum(pieces[split:])]
        )
        u, slope = chart(grid)
        logarithm = potential - np.log(coefficients(u)[..., 1]) + np.log(slope)
        return np.where(np.isfinite(logarithm), logarithm, -np.inf)

    # A first grid spans every scale, and finds the bulk. The second is laid out round it.
    wide = middle + 1e-12 * np.sinh(np.linspace(-56, 56, 4 * _POINTS - 3))
    rough = log_density(wide)
    bulk, reach = wide[rough > rough.max() - 0.5], wide[rough > rough.max() - 200]
    if bulk.size < 2:
        return np.empty(0), np.empty(0)
    peak, width = wide[rough.argmax()], np.ptp(bulk) / 2
    first, last = np.arcsinh((reach[[0, -1]] - peak) / width)
    steps = np.linspace(first, last, _POINTS)
    grid = peak + width * np.sinh(steps)
    logarithm = log_density(grid)
    weights = np.exp(logarithm - logarithm.max()) * np.cosh(steps)
    keep = weights > 0
    weights = weights[keep] / weights.sum()
    if not weights.size or weights[[0, -1]].max() > _NEGLIGIBLE:
        return np.empty(0), np.empty(0)
    return chart(grid[keep])[0], weights


def _end(coefficients: Coefficients, centre: float, direction: int) -> float:
    """The nearest point on one side where the noise vanishes or stops being defined."""
    signs = np.sign(coefficients(np.array(centre))[2:])

    def is_inside(u: Floats) -> Mask:
        return np.asarray((coefficients(u)[..., 2:] * signs > 0).any(axis=-1))

    candidates = centre + direction * (abs(centre) or 1) * np.geomspace(1e-9, 1e12, 500)
    if centre * direction < 0:
        candidates = np.sort(np.append(candidates, 0.0))[::direction]
    inside = is_inside(candidates)
    if inside.all():
        return direction * np.inf
    near, far = centre, candidates[inside.argmin()]
    if far == 0 and is_inside(np.array(1e-30 * centre)):
        return 0.0
    for _ in range(100):
        halfway = (near + far) / 2
        near, far = (halfway, far) if is_inside(np.array(halfway)) else (near, halfway)
    return float(far)


def _chart(low: float, high: float, centre: float) -> tuple[Chart, float]:
    if np.isfinite(low) and np.isfinite(high):
        width = high - low
        middle = np.log((centre - low) / (high - centre))
        return (lambda z: (low + width / (1 + np.exp(-z)), width / (2 + 2 * np.cosh(z)))), middle
    if np.isfinite(low):
        return (lambda z: (low + np.exp(z), np.exp(z))), np.log(centre - low)
    if np.isfinite(high):
        return (lambda z: (high - np.exp(-z), np.exp(-z))), -np.log(high - centre)
    return (lambda z: (z, np.ones_like(z))), centre
