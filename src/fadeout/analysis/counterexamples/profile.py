"""The published bound and the true value, along one parameter through a counterexample."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fadeout.analysis.counterexamples.case import Case, Kind
from fadeout.analysis.counterexamples.measures import needs_long_runs
from fadeout.analysis.verdicts.evidence import Bounds
from fadeout.analysis.verdicts.premises import is_claimed
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.freedom import held_parameters
from fadeout.dynamics.sense import makes_sense
from fadeout.language.evaluate import evaluate_all
from fadeout.theory.lyapunov import lyapunov_exponents

_FACTORS = 2.0 ** (np.arange(-24, 25) / 8)  # of the counterexample's value
_HERE = len(_FACTORS) // 2
_GUIDED = np.arange(0, len(_FACTORS), 4)
_CANDIDATES = 4
_EXACT_POINTS, _SIMULATED_POINTS, _FINE_POINTS = 33, 9, 400
_WIDEST_LINEAR = 12.0  # the ratio of an axis' ends


@dataclass(frozen=True)
class Profile:
    parameter: str | None  # None where none can move
    here: float
    is_log: bool
    at: Floats  # with the counterexample among them
    true: Bounds
    is_exact: bool
    fine: Floats  # for formulas, which cost nothing
    bound: Floats
    is_claimed: Mask  # the theorem's condition holds


@dataclass(frozen=True)
class _Line:
    """The cells that differ from the counterexample in one parameter."""

    case: Case
    base: Cells
    name: str

    @property
    def here(self) -> float:
        return float(self.base.parameters[self.base.system.parameters[self.name]][0])

    def cells(self, values: Floats) -> Cells:
        table = np.tile(self.base.table, (len(values), 1))
        table[:, list(self.base.system.parameters).index(self.name)] = values
        cells = replace(self.base, table=table)
        starts = evaluate_all(cells.initial_formulas, cells.parameters)
        starts[np.abs(starts) < 1e-14 * np.abs(starts).max(axis=1, keepdims=True)] = 0
        return replace(cells, starts=np.where(np.isfinite(starts), starts, -1.0))

    @cached_property
    def scan(self) -> Cells:
        return self.cells(self.here * _FACTORS)

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first and last place of the scan between which the model makes sense."""
        low, high = self.base.system.ranges.get(self.name, (-np.inf, np.inf))
        values = self.here * _FACTORS
        is_valid = makes_sense(self.scan) if makes_sense(self.base)[0] else self._has_starts()
        bad = np.flatnonzero(~is_valid | (values < low) | (values > high))
        return bad[bad < _HERE].max(initial=-1) + 1, bad[bad > _HERE].min(initial=len(values)) - 1

    def _has_starts(self) -> Mask:
        return np.asarray(((self.scan.initial >= 0) | (self.base.initial < 0)).all(axis=1))

    @cached_property
    def edge(self) -> int | None:
        """The nearest place where the theorem's condition fails."""
        return self._nearest(np.flatnonzero(~is_claimed(self.case.claim, self.scan)))

    @cached_property
    def recovery(self) -> int | None:
        """The nearest place where its conclusion is true. Means are too dear to scan."""
        if needs_long_runs(self.case.quantity):
            return None
        places = _GUIDED[(self.span[0] <= _GUIDED) & (self.span[1] >= _GUIDED)]
        cells = self.scan.take(places)
        excess = self.case.excess(self.case.measured(cells, is_rough=True).value, cells)
        return self._nearest(places[excess < 0])

    def _nearest(self, places: np.ndarray) -> int | None:
        inside = [int(e) for e in places if self.span[0] <= e <= self.span[1] and e != _HERE]
        return min(inside, key=lambda place: abs(place - _HERE), default=None)

    def window(self) -> Floats:
        """Round the counterexample, the published threshold and the true one."""
        marks = [_HERE, *(each for each in (self.edge, self.recovery) if each is not None)]
        margin = max(np.ptp(marks) // 4, 1) if len(marks) > 1 and self.recovery is not None else 8
        ends = np.clip([min(marks) - margin, max(marks) + margin], *self.span)
        return np.sort(self.here * _FACTORS[ends])


def profile_of(case: Case, swept: list[str]) -> Profile:
    """`swept` are the parameters that the reader knows from the phase diagrams."""
    assert case.value is not None
    cell = case.study.cells(case.study.incidences[0])
    is_exact = case.kind == Kind.EQUILIBRIUM or bool(
        not needs_long_runs(case.quantity) and np.isfinite(lyapunov_exponents(cell).value[0])
    )
    line = _best_line(case, cell, swept, is_exact)
    if line is None:
        ends = np.array([-1.0, 1.0])
        bound = np.repeat(case.bounds(cell), 2)
        return Profile(None, 0, False, np.zeros(1), case.value, False, ends, bound, ends != 0)
    found = _along(line, line.window(), is_exact)
    closer = _closer_window(line, found) if is_exact else None
    return found if closer is None else _along(line, closer, is_exact)


def _closer_window(line: _Line, profile: Profile) -> Floats | None:
    """Where the two thresholds are so near each other that they would be drawn as one."""
    fine, rates = profile.fine, np.interp(profile.fine, profile.at, profile.true.value)
    changes = np.diff(profile.is_claimed), np.diff(line.case.excess(rates, line.cells(fine)) > 0)
    nearest = [min(fine[1:][e], key=lambda x: abs(x - line.here)) for e in changes if e.any()]
    marks, width = np.array([line.here, *nearest]), np.ptp(fine)
    if not changes[1].any() or np.ptp(marks) > 0.1 * width:
        return None
    margin = 1.5 * max(np.ptp(marks), 2 * width / len(fine))
    return np.clip([marks.min() - margin, marks.max() + margin], fine[0], fine[-1])


def _along(line: _Line, window: Floats, is_exact: bool) -> Profile:
    case, (low, high) = line.case, window
    is_log = bool(low > 0 and high > _WIDEST_LINEAR * low)
    spaced = np.geomspace if is_log else np.linspace
    others = spaced(low, high, _EXACT_POINTS if is_exact else _SIMULATED_POINTS)
    others = np.delete(others, np.abs(others - line.here).argmin())
    measured = case.measured(line.cells(others))
    place = int(np.searchsorted(others, line.here))
    parts = ("value", "low", "high")
    true = Bounds(*(np.insert(getattr(measured, e), place, getattr(case.value, e)) for e in parts))
    fine = np.union1d(spaced(low, high, _FINE_POINTS), [line.here])
    cells, at = line.cells(fine), np.insert(others, place, line.here)
    bound, claimed = case.bounds(cells), is_claimed(case.claim, cells)
    return Profile(line.name, line.here, is_log, at, true, is_exact, fine, bound, claimed)


def _best_line(case: Case, cell: Cells, swept: list[str], is_exact: bool) -> _Line | None:
    """One that crosses the published threshold and the true one, in a parameter that is known."""
    system, held = cell.system, held_parameters(cell)
    # A start that was set in numbers would no longer follow the parameters that it stood for.
    has_own_start = any("(0)=" in each for each in case.point.assignments)
    lines = [
        _Line(case, cell, name)
        for (name, symbol), value in zip(system.parameters.items(), cell.table[0], strict=True)
        if value and name not in held
        if not (has_own_start and any(each.has(symbol) for each in system.initial))
    ]
    changed = dict(zip(system.parameters, cell.table[0] != system.defaults, strict=True))

    def promise(line: _Line) -> tuple[bool, int, int]:
        familiar = 2 * (line.name in swept) + int(changed[line.name])
        return line.edge is not None, familiar, -abs((line.edge or 0) - _HERE)

    lines = sorted((e for e in lines if e.span[0] < e.span[1]), key=promise, reverse=True)
    tried = lines[: _CANDIDATES if is_exact else 2]
    return next((each for each in tried if each.recovery is not None), lines[0] if lines else None)
