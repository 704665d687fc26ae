"""Where the search may look, and how its points become cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fadeout.analysis.search.hosts import RememberingCells, must_be_integrated
from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.freedom import held_parameters, may_move_starts
from fadeout.dynamics.starts import shared_starts
from fadeout.language.evaluate import evaluate_all

FACTOR = 100.0  # either way, for a parameter with no range
NEIGHBOURS = 8


@dataclass(frozen=True)
class Points:
    table: Floats  # point x parameter
    shares: Floats  # point x state, from 0 to 1; a row of NaN stands for the file's own start

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, rows: Integers | Mask | list[int] | slice) -> "Points":
        return Points(self.table[rows], self.shares[rows])

    @property
    def has_moved_start(self) -> Mask:
        return np.asarray(~np.isnan(self.shares[:, 0]))


def joined(parts: Sequence[Points]) -> Points:
    return Points(np.vstack([p.table for p in parts]), np.vstack([p.shares for p in parts]))


class Space:
    """A parameter's position runs from 0 to 1, in its logarithm unless its range holds zero."""

    def __init__(self, base: Cells) -> None:
        self.base, self.system = base, base.system
        self.names, self.symbols = list(base.system.parameters), list(base.parameters)[:-1]
        self.held, self.moves_starts = held_parameters(base), may_move_starts(base)
        self._template = RememberingCells(base.system, base.table, base.initial_formulas)
        self.has_dear_host = must_be_integrated(base)
        self.own = base.table[0]
        ends = np.sort(np.outer(self.own, [1 / FACTOR, FACTOR]), axis=1)
        self.has_range = np.array([name in self.system.ranges for name in self.names], bool)
        for j, name in enumerate(self.names):
            ends[j] = self.own[j] if name in self.held else self.system.ranges.get(name, ends[j])
        self.low, self.high = ends.T
        self.is_free = self.low < self.high
        self.centre = self.own.clip(self.low, self.high)
        nearest, farthest = np.abs(ends).min(axis=1), np.abs(ends).max(axis=1)
        keeps_sign = np.sign(self.low) * np.sign(self.high) > 0
        self._unit = np.where(self.is_free, np.where(keeps_sign, nearest, farthest), 30.0) / 30
        self._first = np.arcsinh(self.low / self._unit)
        self._width = np.where(self.is_free, np.arcsinh(self.high / self._unit) - self._first, 1.0)

    def positions(self, table: Floats) -> Floats:
        return np.asarray((np.arcsinh(table / self._unit) - self._first) / self._width)

    def values(self, positions: Floats, columns: Integers | slice = slice(None)) -> Floats:
        low, high = self.low[columns], self.high[columns]
        angle = self._first[columns] + positions.clip(0, 1) * self._width[columns]
        inside = (self._unit[columns] * np.sinh(angle)).clip(low, high)
        return np.where(positions <= 0, low, np.where(positions >= 1, high, inside))

    def shifted(self, table: Floats, steps: Floats) -> Floats:
        """A parameter with no step keeps its value to the last bit."""
        moved = self.values(self.positions(table) + steps)
        return np.where((steps != 0) & self.is_free, moved, table)

    def nearest(self, points: Points) -> Integers:
        """The rows of the few that lie nearest to the file's values: its neighbourhood."""
        gaps = (self.positions(points.table) - self.positions(self.centre)) * self.is_free
        return np.argsort((gaps**2).sum(axis=1), kind="stable")[:NEIGHBOURS]

    def at_centre(self, count: int) -> Points:
        shares = np.full((count, len(self.system.states)), np.nan)
        return Points(np.tile(self.centre, (count, 1)), shares)

    def with_own_starts(self, table: Floats) -> Cells:
        """The starts are the file's formulas, which may be negative here."""
        cells = replace(self._template, table=table)
        starts = evaluate_all(cells.initial_formulas, cells.parameters)
        starts[np.abs(starts) < 1e-14 * np.abs(starts).max(axis=1, keepdims=True)] = 0
        return replace(cells, starts=np.where(np.isfinite(starts), starts, -1.0))

    def cells(self, points: Points) -> Cells:
        cells = self.with_own_starts(points.table)
        unsigned = [i for i in range(len(self.system.states)) if i not in self.system.signed]
        rows = np.flatnonzero(points.has_moved_start & (cells.initial[:, unsigned] >= 0).all(1))
        if rows.size == 0:
            return cells
        starts = cells.initial.copy()
        starts[rows] = shared_starts(cells.take(rows), points.shares[rows])
        return replace(cells, starts=starts)

    def is_within(self, table: Floats) -> Mask:
        """A condition such as c == 0 may set a parameter to any value, but for its own range."""
        is_outside = self.has_range & ((table < self.low) | (table > self.high))
        return np.asarray(np.isfinite(table).all(axis=1) & ~is_outside.any(axis=1))

    def assignments(self, point: Points) -> list[str]:
        """As --set takes them: only what differs from the base."""
        own, start = self.with_own_starts(point.table).initial[0], self.cells(point).initial[0]
        names = [*self.names, *(f"{name}(0)" for name in self.system.state_names)]
        new, old = np.append(point.table[0], start), np.append(self.own, own)
        return [f"{names[j]}={as_text(new[j])}" for j in np.flatnonzero(new != old)]


def as_text(value: float) -> str:
    """The shortest text that is read back as the same number."""
    return repr(float(value)).removesuffix(".0")
