"""The deterministic model, fitted to case data by least squares from several starts."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import OptimizeResult, least_squares
from scipy.stats import qmc

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.errors import InputError
from fadeout.fitting.data.case_data import CaseData
from fadeout.fitting.prediction import Point, curves
from fadeout.fitting.problem import TIME_UNIT, Problem, scale_name
from fadeout.fitting.schema import FitFile

_DEFAULT_RANGE = 1e4  # either way from the value in the file
_SEARCH_RANGE = {TIME_UNIT: 100.0}
_USUAL_SEARCH_RANGE = 10.0
_SCREENED_PER_START = 32
_UNDETERMINED = 0.5  # the relative standard error beyond which the data say little
_MOST_REWEIGHTINGS = 30
_SETTLED_WEIGHTS = 0.01  # their relative change in a round
_MOST_DESCENTS, _EVALUATIONS = 10, 300
_NO_EFFECT = 1e-7  # a relative change of the curve that the ODE solver's error could make
_PROBES = 12
_NO_SOLUTION = 1e9  # as a residual
_CURE = "Free fewer values, give them bounds, or start nearer with 'parameters'."
_LEAST_SPREAD = 1e-3  # even a perfect fit should not make a flat direction look determined


@dataclass(frozen=True)
class Estimate:
    point: Point
    values: dict[str, float]
    stderr: dict[str, float]
    undetermined: list[str]


class _Search:
    """Works on logarithms of what must be positive, and on multiples of the rest."""

    def __init__(self, problem: Problem, file: FitFile, data: CaseData) -> None:
        self.problem, self.data = problem, data
        cell, system = problem.cell, problem.cell.system
        self.starts = [f"{name}(0)" for name in system.state_names]
        self.given = dict(
            zip([*system.parameters, *self.starts], [*cell.table[0], *cell.initial[0]], strict=True)
        )
        scales = {scale_name(name): view.scale for name, view in file.each_series().items()}
        self.fixed_units = scales | {TIME_UNIT: file.time_unit}
        observed = [own.values for own in data.series.values()]
        self.observed = np.concatenate(observed)
        self.series_of = np.repeat(range(len(observed)), list(map(len, observed)))
        self.spreads = np.array([each.std() for each in observed])  # which weigh the series
        self.names = list(problem.free)
        signed = [self.starts[i] for i in system.signed]
        rows = []
        for name, bounds in problem.free.items():
            value = (self.given | self.fixed_units)[name]
            size = abs(value) or (0.01 * cell.population[0] if name in self.starts else 0.1)
            is_log = (
                value >= 0 and name not in signed and min(bounds.low or 0, bounds.high or 1) >= 0
            )
            far = 1e12 if name in scales else _DEFAULT_RANGE
            high = size * far if bounds.high is None else bounds.high
            if is_log:
                low = bounds.low or min(size, high) / far
                rows.append(
                    [
                        1,
                        size,
                        0,
                        np.log(low / size),
                        np.log(max(high, 2 * low if bounds.high is None else high) / size),
                    ]
                )
            else:
                low = -size * far if bounds.low is None else bounds.low
                rows.append([0, size, value / size, low / size, high / size])
        self.is_log, self.size, guess, self.low, self.high = np.array(rows).reshape(-1, 5).T
        self.guess = np.clip(guess, self.low, self.high)

    def values(self, x: Floats) -> dict[str, float]:
        plain = self.size * np.where(self.is_log, np.exp(np.where(self.is_log, x, 0)), x)
        return dict(zip(self.names, plain.tolist(), strict=True))

    def point(self, x: Floats) -> Point:
        values, cell = self.values(x), self.problem.cell
        table = np.array([[values.get(name, self.given[name]) for name in cell.system.parameters]])
        starts = zip(self.starts, cell.initial_formulas, strict=True)
        formulas = tuple(
            sp.Float(values[name]) if name in values else formula for name, formula in starts
        )
        *scales, time_unit = (values.get(name, value) for name, value in self.fixed_units.items())
        by_series = dict(zip(self.data.series, scales, strict=True))
        return Point(Cells(cell.system, table, formulas), by_series, time_unit)

    def fitted(self, x: Floats) -> Floats:
        try:
            return np.concatenate([*curves(self.problem, self.point(x), self.data).values()])
        except InputError:  # a formula for an initial value has gone negative
            return np.full(len(self.observed), np.nan)

    def residuals(self, x: Floats) -> Floats:
        """In each series' spread. A point with no solution is merely very bad."""
        with np.errstate(over="ignore"):
            gaps = (self.fitted(x) - self.observed) / self.spreads[self.series_of]
        return np.nan_to_num(gaps, nan=_NO_SOLUTION).clip(-_NO_SOLUTION, _NO_SOLUTION)

    def has_solution(self, x: Floats) -> bool:
        return bool(np.abs(self.residuals(x)).max() < _NO_SOLUTION)

    def with_best_scales(self, x: Floats) -> Floats:
        scales = [(i, scale_name(name)) for i, name in enumerate(self.data.series)]
        if not (free := {i: self.names.index(name) for i, name in scales if name in self.names}):
            return x
        every = self.observed / self.spreads[self.series_of]
        shapes, moved = self.residuals(x) + every, x.copy()
        for i, k in free.items():
            shape, observed = shapes[self.series_of == i], every[self.series_of == i]
            if shape @ observed > 0:
                moved[k] += np.log(shape @ observed / (shape @ shape))
        return np.clip(moved, self.low, self.high)

    def reweigh(self, x: Floats) -> None:
        """By each series' own scatter round the curve, so that a noisy one counts for less."""
        sizes = np.array([own.values.std() for own in self.data.series.values()])
        squares = (self.residuals(x) * (self.spreads / sizes)[self.series_of]) ** 2
        # Drawn towards the others, since the curve could pass through all of a short series.
        totals = np.bincount(self.series_of, squares) + len(x) * squares.mean()
        variances = totals / (np.bincount(self.series_of) + len(x))
        shares = np.maximum(np.sqrt(variances), _LEAST_SPREAD)
        self.spreads = sizes * shares / shares.max()


def estimate(problem: Problem, file: FitFile, data: CaseData) -> Estimate:
    search = _Search(problem, file, data)
    if len(search.observed) <= len(search.names):
        raise InputError(
            f"{len(search.observed)} observations cannot determine {len(search.names)} free values."
        )
    x = _minimise(search, file) if search.names else search.guess
    if not search.has_solution(x):
        raise InputError("the deterministic model has no finite solution over these dates.")
    errors = _standard_errors(search, x) if search.names else x
    values = search.values(x)
    stderr = errors * np.where(search.is_log, list(values.values()), search.size)
    is_loose = (errors > _UNDETERMINED) | (np.minimum(x - search.low, search.high - x) < 1e-3)
    undetermined = [name for name, loose in zip(search.names, is_loose, strict=True) if loose]
    return Estimate(
        search.point(x), values, dict(zip(search.names, stderr.tolist(), strict=True)), undetermined
    )


def _minimise(search: _Search, file: FitFile) -> Floats:
    reach = np.log([_SEARCH_RANGE.get(name, _USUAL_SEARCH_RANGE) for name in search.names])
    free = search.problem.free.values()
    low = np.where(
        [each.low is None or each.low == 0 for each in free],
        np.maximum(search.guess - reach, search.low),
        search.low,
    )
    high = np.where(
        [each.high is None for each in free],
        np.minimum(search.guess + reach, search.high),
        search.high,
    )
    shares = qmc.LatinHypercube(len(reach), rng=file.seed).random(_SCREENED_PER_START * file.starts)
    trials = [search.with_best_scales(x) for x in (search.guess, *(low + shares * (high - low)))]
    trials[1:] = sorted(trials[1:], key=lambda x: float(np.square(search.residuals(x)).sum()))

    _check_effects(search, trials[:_PROBES], low, high)
    descents = [_descend(search, x, 50) for x in trials[: file.starts]]
    best = _converge(search, min(descents, key=lambda found: found.cost).x)
    if len(search.spreads) == 1:
        return best
    for _ in range(_MOST_REWEIGHTINGS):
        before = search.spreads
        search.reweigh(best)
        best = _converge(search, best)
        if np.allclose(search.spreads, before, rtol=_SETTLED_WEIGHTS, atol=0):
            return best
    raise InputError("the fit did not converge: the weights of its series keep changing. " + _CURE)


def _check_effects(search: _Search, points: list[Floats], low: Floats, high: Floats) -> None:
    """Refuses a free value that leaves the curve the same, from end to end of its search."""
    solved = [(x, curve) for x in points if np.isfinite(curve := search.fitted(x)).all()]

    def has_effect(k: int, x: Floats, curve: Floats) -> bool:
        sizes = [np.abs(curve[search.series_of == i]).max() for i in range(len(search.spreads))]
        least = _NO_EFFECT * np.array(sizes)[search.series_of]
        others = (low[k], high[k], *(other[k] for other in points))
        moved = (np.where(np.arange(len(x)) == k, value, x) for value in others)
        return any((np.abs(search.fitted(each) - curve) > least).any() for each in moved)

    idle = [
        name
        for k, name in enumerate(search.names)
        if solved and not any(has_effect(k, *each) for each in solved)
    ]
    if idle:
        raise InputError(
            f"the fitted curve does not depend on {', '.join(idle)}, so any value would fit as "
            "well. Least squares fits the model without noise, and so no intensity of noise. "
            f"Take {', '.join(idle)} out of 'free'."
        )


def _descend(search: _Search, x: Floats, evaluations: int) -> OptimizeResult:
    # Solved for the move from x: the first trust region is then one unit wide, wherever x is.
    found = least_squares(
        lambda move: search.residuals(x + move - 1),
        np.ones(len(x)),
        bounds=(search.low - x + 1, search.high - x + 1),
        diff_step=1e-6,
        max_nfev=evaluations,
    )
    found.x = np.clip(x + found.x - 1, search.low, search.high)
    return found


def _converge(search: _Search, x: Floats) -> Floats:
    for _ in range(_MOST_DESCENTS):
        found = _descend(search, x, _EVALUATIONS)
        x = found.x
        if found.success:
            return x
    reached = ", ".join(f"{name} = {value:.3g}" for name, value in search.values(x).items())
    raise InputError(
        f"the fit did not converge in {_MOST_DESCENTS * _EVALUATIONS:,} steps, and was still "
        f"moving at {reached}. {_CURE}"
    )


def _standard_errors(search: _Search, x: Floats) -> Floats:
    """As if the residuals were independent, which in a time series makes these lower bounds."""
    residuals = search.residuals(x)
    spread = max(np.sqrt(residuals @ residuals / (len(residuals) - len(x))), _LEAST_SPREAD)

    def slope(move: Floats) -> Floats:
        """One-sided beside a point with no solution, whose cliff would pass for precision."""
        ahead, behind = (k * search.has_solution(x + k * move) for k in (1, -1))
        rise = search.residuals(x + ahead * move) - search.residuals(x + behind * move)
        return rise / (1e-3 * max(ahead - behind, 1))

    jacobian = np.array([slope(move) for move in 1e-3 * np.eye(len(x))]).T
    _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
    return spread * np.sqrt(((directions / np.maximum(strengths, 1e-12)[:, None]) ** 2).sum(axis=0))
