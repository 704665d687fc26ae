"""Models with one free state, whose stationary law is a quadrature.

If every noise and every nonlinear term moves the states in one direction, which the linear terms
keep, the totals across that direction follow linear equations with no noise. They are conserved,
or tend to a limit, and the states end on a line: x = offset + slope*u.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.linalg import null_space

from fadeout.arrays import Floats, Integers, Mask, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.dynamics.far_starts import scattered_starts
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.seasons import is_forced
from fadeout.dynamics.totals import conserved_totals, instant_totals
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import Values, evaluate_matrix
from fadeout.language.scope import TIME
from fadeout.system.system import System
from fadeout.theory.averages import separated
from fadeout.theory.diffusion import diffusion_of
from fadeout.theory.host import Host, Matrix, gross_sizes, whole_host
from fadeout.theory.noises import takes_its_noises
from fadeout.theory.stationary import stationary_means

_CANCELS = 1e-11
_BEYOND = 1 + np.append(0, np.geomspace(1e-6, 1e4, 200))


@dataclass(frozen=True)
class Line:
    """Arrays have a row for each of `rows`."""

    rows: Integers
    host: Host  # of the free state u alone
    free: int
    offsets: Floats  # per state, and NaN for one that was left out
    slopes: Floats
    has_law: Mask  # one, on an interval that holds every start
    vanishes: Mask  # u tends to zero, or spends all its time near there

    def take(self, own: Integers | Mask) -> "Line":
        arrays = ("rows", "offsets", "slopes", "has_law", "vanishes")
        return replace(self, host=self.host.take(own), **{e: getattr(self, e)[own] for e in arrays})

    def means(self, formulas: Sequence[sp.Expr], values: Values | None = None) -> Floats:
        """(row, formula). They may be infinite. `values` are of further symbols in the formulas."""
        on_line = _on_line(self.host.cells.system, self.free)
        matrix = Matrix([each.xreplace(on_line) for each in formulas])
        known = {**self.host.values, **(values or {})}
        return stationary_means(replace(self.host, formulas=matrix, values=known))


def lines_of(cells: Cells, states: list[int]) -> Iterator[Line]:
    """Covers the cells in which these states, which no others feed, have one noisy direction."""
    for rows, early, late in by_lasting_equations(cells):
        system = late.system
        if system.reflect or not takes_its_noises(early.system) or not system.noises:
            continue
        offsets, slopes = _lines(late, states)
        if TIME in symbols_in(system.coefficients[states, :]):  # its amplitude may be zero
            slopes[is_forced(late) | (not set(states) <= set(lasting_states(system)))] = np.nan
        if early is not late:  # forcing that has ended may have changed a total
            slopes[instant_totals(early, states) != conserved_totals(late, states)] = np.nan
        moves = np.nan_to_num(slopes[:, system.infected]) != 0
        found = np.flatnonzero(moves.any(axis=1))
        for alike in groups_of_equal_rows(moves[found].argmax(axis=1)[:, None]):
            own = found[alike]
            free = system.infected[moves[own[0]].argmax()]
            steep = slopes[own] / slopes[own, free, None]
            level = offsets[own] - steep * offsets[own, free, None]
            level[np.abs(level) < 1e-12 * np.nanmax(np.abs(level), axis=1, keepdims=True)] = 0
            yield _line(rows[own], early.take(own), late.take(own), free, level, steep)


@lru_cache(maxsize=64)
def _on_line(system: System, free: int) -> dict[sp.Symbol, sp.Expr]:
    return {
        state: sp.Symbol(f"offset{i}") + sp.Symbol(f"slope{i}") * system.states[free]
        for i, state in enumerate(system.states)
        if i != free
    }


def _line(
    rows: Integers, early: Cells, late: Cells, free: int, offsets: Floats, slopes: Floats
) -> Line:
    system = late.system
    is_bound = ~np.isin(range(slopes.shape[1]), system.signed) & (slopes < 0)
    with np.errstate(all="ignore"):
        highest = np.where(is_bound, -offsets / slopes, np.inf).min(axis=1, keepdims=True)
        starts = np.hstack([early.initial[:, free, None], scattered_starts(early)[..., free]])
        starts = np.where(starts > 0, np.minimum(starts, 0.99 * highest), np.nan)
        start = starts[np.arange(len(rows)), np.isfinite(starts).argmax(axis=1), None]
        values = dict(late.constants)
        for i in range(slopes.shape[1]):
            values[sp.Symbol(f"offset{i}")] = offsets[:, i]
            values[sp.Symbol(f"slope{i}")] = slopes[:, i]
        equation = system.coefficients[free, :].xreplace(_on_line(system, free) | {TIME: sp.S.Zero})
        host = whole_host(late, late, (equation, equation), start)
        host = replace(host, states=(system.states[free],), formulas=Matrix([0]), values=values)
        diffusion = diffusion_of(host)
        has_law, end = diffusion.behaviour()
    low, high = np.hsplit(diffusion.ends, 2)
    holds_all = (start > 0)[:, 0] & (low <= 0)[:, 0] & ~(starts >= high).any(axis=1)
    # Beyond a zero of the noise there may be a second law, unless the drift leads back.
    with np.errstate(all="ignore"):
        beyond = high * _BEYOND
        drift = diffusion.evaluate([equation[0]], beyond)[..., 0]
    holds_all &= ~((drift >= 0) & (beyond < highest * (1 - 1e-9))).any(axis=1)
    return Line(rows, host, free, offsets, slopes, has_law & holds_all, (end == 0) & holds_all)


@lru_cache(maxsize=64)
def _parts(system: System, states: tuple[int, ...]) -> tuple[Matrix, int]:
    """A column for each state, one for the constants, those of the drift's other shapes, and then
    those of the noises', from the place that is returned."""
    symbols = tuple(system.states[i] for i in states)
    columns: dict[tuple[int, sp.Expr], list[sp.Expr]] = {
        (0, shape): [sp.S.Zero] * len(states) for shape in (*symbols, sp.S.One)
    }
    for term, sizes in enumerate(
        system.coefficients[list(states), :].xreplace({TIME: sp.S.Zero}).T.tolist()
    ):
        for row, size in enumerate(sizes):
            for shape, factor in separated(size, symbols).items():
                columns.setdefault((term, shape), [sp.S.Zero] * len(states))[row] += factor
    return Matrix(list(columns.values())).T, sum(term == 0 for term, _ in columns)


def _lines(cells: Cells, states: list[int]) -> tuple[Floats, Floats]:
    """A point of each cell's line, and its direction. NaN where there is none."""
    parts, first_noise = _parts(cells.system, tuple(states))
    net, gross = (evaluate_matrix(each, cells.constants) for each in (parts, gross_sizes(parts)))
    net = np.where(np.abs(net) > _CANCELS * gross, net, 0 * net)
    count, rows = len(states), np.arange(len(cells))
    linear, constant, moves = net[..., :count], net[..., count], net[..., count + 1 :]
    direction = net[
        rows, :, first_noise + np.abs(net[..., first_noise:]).sum(axis=1).argmax(axis=1)
    ]
    pivot = np.abs(direction).argmax(axis=1)
    with np.errstate(all="ignore"):
        direction = direction / direction[rows, pivot, None]
    # Takes away the part of a vector that lies along the direction.
    across = np.eye(count) - direction[..., None] * np.eye(count)[pivot, None]
    images = np.concatenate([moves, linear @ direction[..., None]], axis=2)
    sizes = np.concatenate(
        [np.abs(moves), gross[..., :count] @ np.abs(direction)[..., None]], axis=2
    )
    is_line = (np.abs(across @ images) <= _CANCELS * np.abs(across) @ sizes).all(axis=(1, 2))
    offsets, slopes = np.full((2, *cells.initial.shape), np.nan)
    for row in np.flatnonzero(is_line):
        others = np.delete(np.arange(count), pivot[row])
        weights, own = across[row, others], np.column_stack([linear[row][:, others], constant[row]])
        rates = weights @ own
        rates[np.abs(rates) <= _CANCELS * np.abs(weights) @ np.abs(own)] = 0
        limit = _limit(rates[:, :-1], rates[:, -1], weights @ cells.initial[row, states])
        if limit is not None:
            offsets[row, states], slopes[row, states] = (
                np.insert(limit, pivot[row], 0),
                direction[row],
            )
    return offsets, slopes


def _limit(matrix: Floats, constant: Floats, start: Floats) -> Floats | None:
    """Of dy/dt = matrix y + constant."""
    if not matrix.any():
        return None if constant.any() else start
    kept = null_space(matrix.T, rcond=1e-13).T
    modes = np.linalg.eigvals(matrix)
    if (modes.real >= -1e-13 * np.abs(modes).max()).sum() != len(kept):
        return None
    if (np.abs(kept @ constant) > _CANCELS * np.abs(constant).max()).any():
        return None
    pace = np.abs(matrix).max()
    rows, sides = np.vstack([matrix / pace, kept]), np.append(-constant / pace, kept @ start)
    return np.asarray(np.linalg.lstsq(rows, sides)[0])
