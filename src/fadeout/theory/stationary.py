"""Averages over the stationary density of one noisy state, with its tails summed exactly."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.polynomial import legendre

from fadeout.arrays import Floats, Mask
from fadeout.theory.diffusion import OUTWARD, Diffusion, diffusion_of
from fadeout.theory.host import Host

_FEWEST_PANELS, _MOST_PANELS = 20, 2560
_TOLERANCE = 1e-7  # between two grids, of which the finer is far better
_POINTS_AT_ONCE = 2**15
_NODES, _WEIGHTS = legendre.leggauss(8)
# From values at the nodes, to their integral from the panel's edge to each node.
_RUNNING = legendre.legval(
    _NODES, legendre.legint(np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1)), lbnd=-1)
)


def stationary_means(host: Host) -> Floats:
    """(cell, formula). A mean may be infinite, and is NaN where there is no stationary law."""
    formulas = list(host.formulas)
    means = np.full((len(host), len(formulas)), np.nan)
    with np.errstate(all="ignore"):
        line = diffusion_of(host)
        pending = np.flatnonzero(line.behaviour()[0])
        peaks, previous, panels = np.zeros((len(host), 2)), means.copy(), _FEWEST_PANELS
        peaks[pending] = peak_of(line.take(pending))
        while pending.size and panels <= _MOST_PANELS:
            points, unsettled = pending.size * panels * len(_NODES), []
            for rows in np.array_split(pending, min(-(-points // _POINTS_AT_ONCE), pending.size)):
                found, sizes, is_resolved = _quadrature(
                    line.take(rows), formulas, peaks[rows], panels
                )
                agree = (found == previous[rows]) | (
                    np.abs(found - previous[rows]) <= _TOLERANCE * sizes
                )
                is_done = (agree | np.isnan(found)).all(axis=1) & is_resolved
                means[rows[is_done]], previous[rows] = found[is_done], found
                unsettled.append(rows[~is_done])
            pending, panels = np.concatenate(unsettled), 2 * panels
    return means


def peak_of(line: Diffusion) -> Floats:
    """(cell, 2): a point of the chart where the density peaks, and the width of that peak."""
    # Not scipy's find_root, which gives no width, and takes longer to import than it can save.
    low, high = np.hsplit(line.reach, 2)
    for _ in range(9):
        z = low + (high - low) * np.linspace(0, 1, 9)
        slopes = line.log_density_slope(z)[0]
        at = (slopes[:, 1:] <= 0).argmax(axis=1, keepdims=True)
        low, high = (np.take_along_axis(z, each, axis=1) for each in (at, at + 1))
    bend = np.take_along_axis(np.diff(slopes), at, axis=1) / (high - low)
    return np.hstack([(low + high) / 2, np.fmin(np.abs(bend) ** -0.5, 1)])


@dataclass(frozen=True)
class Nodes:
    """Of a quadrature in the chart, as (cell, node). The density is scaled to a peak of 1."""

    z: Floats
    state: Floats
    logs: Floats  # of the density
    weights: Floats  # the mass that each node stands for
    at_ends: Floats  # the density where the chart's reach ends
    is_resolved: Mask  # every peak of the density was seen

    def masses_below(self) -> Floats:
        """From the first panel's edge to each node."""
        by_panel = self.weights.reshape(len(self.z), -1, len(_NODES))
        totals = by_panel.sum(axis=2, keepdims=True)
        within = (by_panel / _WEIGHTS @ _RUNNING).clip(0, totals)
        return np.asarray((totals.cumsum(axis=1) - totals + within).reshape(self.z.shape))


def nodes_of(line: Diffusion, peaks: Floats, panels: int) -> Nodes:
    count, (peak, width) = len(peaks), np.hsplit(peaks, 2)
    # Half of the panels lie on each side of the peak, and they widen away from it.
    spans = np.arcsinh((line.reach - peak) / width)
    steps = np.linspace(0, 1, panels // 2 + 1)
    edges = peak + width * np.sinh(np.hstack([spans[:, :1] * steps[:0:-1], spans[:, 1:] * steps]))
    half = np.diff(edges)[..., None] / 2
    z = edges[:, :-1, None] + half * (1 + _NODES)
    slopes, state = line.log_density_slope(z.reshape(count, -1))
    rises = slopes.reshape(z.shape) * half

    left, right = np.hsplit((rises * _WEIGHTS).sum(axis=2), 2)
    levels = np.hstack(
        [-np.cumsum(left[:, ::-1], axis=1)[:, ::-1], 0 * peak, np.cumsum(right, axis=1)]
    )
    before, after = levels[:, :-1, None], levels[:, 1:, None]
    logs = before + rises @ _RUNNING
    # Down a steep wall the polynomial through the nodes swings, where the density cannot.
    turns = (rises[..., :1] * rises[..., -1:] <= 0) | (np.abs(rises[..., :1]) < 1)
    logs = np.where(turns, logs, logs.clip(np.minimum(before, after), np.maximum(before, after)))
    logs = logs.reshape(count, -1)
    top = logs.max(axis=1, keepdims=True)
    weights = np.exp(logs - top) * (half * _WEIGHTS).reshape(count, -1)

    is_resolved = _shows_every_peak(
        z.reshape(count, -1), slopes, (rises * _WEIGHTS).reshape(count, -1)
    )
    is_resolved &= ~(2 * weights.max(axis=1) > weights.sum(axis=1))  # one node holds the mass
    at_ends = np.exp(levels[:, [0, -1]] - top)
    return Nodes(z.reshape(count, -1), state, logs - top, weights, at_ends, is_resolved)


def _quadrature(
    line: Diffusion, formulas: list[sp.Expr], peaks: Floats, panels: int
) -> tuple[Floats, Floats, Mask]:
    """The means, the means of their sizes, and whether every peak of the density was seen."""
    nodes, with_one = nodes_of(line, peaks, panels), [sp.S.One, *formulas]
    values, weights = np.moveaxis(line.evaluate(with_one, nodes.state), 2, 1), nodes.weights
    terms = np.where(weights[:, None] > 0, values * weights[:, None], 0)
    terms = np.ascontiguousarray(terms)
    sizes = np.abs(terms).sum(axis=2)
    tails = _tails(line, with_one, nodes.at_ends, sizes)
    totals, sizes = terms.sum(axis=2) + tails.sum(axis=1), sizes + np.abs(tails).sum(axis=1)
    totals[~np.isfinite(terms).all(axis=2)] = np.nan
    mass = np.where(np.isfinite(totals[:, :1]), totals[:, :1], np.nan)
    return totals[:, 1:] / mass, sizes[:, 1:] / mass, nodes.is_resolved


def _shows_every_peak(z: Floats, slopes: Floats, changes: Floats) -> Mask:
    """Per cell: whether each peak that hides between two nodes is surely too low to matter.

    `changes` is each node's part in the integral of the slopes. They are summed outwards from the
    middle, with half as much again for each rise, since a wide panel gives them only roughly.
    """
    left, right = np.hsplit(changes, 2)
    left, right = (np.cumsum(e + e.clip(min=0) / 2, axis=1) for e in (-left[:, ::-1], right))
    highest = np.hstack([left[:, ::-1], right])
    hidden = slopes[:, :-1] * np.diff(z)
    is_high = np.maximum(highest[:, :-1], highest[:, 1:]) + hidden > -30
    return np.asarray(~((hidden > 1) & (slopes[:, 1:] <= 0) & is_high).any(axis=1))


def _tails(line: Diffusion, formulas: list[sp.Expr], density: Floats, bulk: Floats) -> Floats:
    """(cell, end, formula): integrals beyond the chart's reach, where all is exponential in z."""
    z = line.reach[:, :, None] - OUTWARD[:, None] * np.arange(3)
    slopes, state = line.log_density_slope(z.reshape(len(z), -1))
    values = line.evaluate(formulas, state).reshape(*z.shape, -1)
    growth = np.log(np.abs(values[:, :, :2] / values[:, :, 1:]))
    decays = (-slopes.reshape(z.shape) * OUTWARD[:, None])[:, :, :2, None] - growth
    decay, last = decays[:, :, 0], values[:, :, 0]
    tails = last * density[..., None] / decay
    is_steady = np.abs(decay - decays[:, :, 1]) <= 1e-6 * np.abs(decay) + 1e-12
    is_negligible = np.abs(tails) <= 1e-10 * bulk[:, None]
    is_nothing = (last == 0) | ((density[..., None] == 0) & ~(is_steady & (decay <= 1e-12)))
    return np.select(
        [is_nothing, is_steady & (decay <= 1e-12), (decay > 0) & (is_steady | is_negligible)],
        [0.0, np.sign(last) * np.inf, tails],
        np.nan,
    )
