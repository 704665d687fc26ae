"""What a grid of results shows about each cell, and how surely."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np
import sympy as sp
from scipy.special import stdtrit

from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.timescales import fastest_rate
from fadeout.engine.growth.plan import growth_steps
from fadeout.engine.growth.rates import growth_rates
from fadeout.engine.simulators import best_scheme
from fadeout.language.claims import Target
from fadeout.language.evaluate import Values, evaluate
from fadeout.study.settings import Settings
from fadeout.theory.lyapunov import lyapunov_exponents

FALSE_ALARM = 1e-3  # the chance that sampling alone makes any cell of a grid look contradicted
LOOKS = 12  # cells that are looked at again, for one claim
_LONGER = 2  # the horizon of a second look, over the first
_FEWEST_PATHS, _MOST_PATHS = 128, 8192
_PATH_STEPS = 2e8  # for one round of second looks at rates
_EXACT_ERROR = 1e-7  # of the model's fastest rate
_SOLVER_ERROR = 1e-6  # of an exact rate itself
_MOST_CORNERS = 6


def critical_value(comparisons: int, paths: int) -> float:
    """Standard errors that count as certain. Bonferroni's bound holds under shared noise too."""
    return float(-stdtrit(max(paths - 2, 1), FALSE_ALARM / max(comparisons, 1)))


def spread(rows: Integers, count: int) -> Integers:
    """At most that many of them, evenly from the first to the last."""
    places = np.unique(np.linspace(0, len(rows) - 1, count).round().astype(int))
    return rows[places] if len(rows) else rows


@dataclass(frozen=True)
class Bounds:
    """Per cell, a quantity and the limits within which it surely lies. NaN where it is unknown."""

    value: Floats
    low: Floats
    high: Floats

    @staticmethod
    def around(value: Floats, margin: Floats | float) -> "Bounds":
        margin = np.where(np.isinf(value), 0, margin)
        return Bounds(value, value - margin, value + margin)

    def with_rows(self, rows: Integers | Mask, part: "Bounds") -> "Bounds":
        table = np.array([self.value, self.low, self.high])
        table[:, rows] = part.value, part.low, part.high
        return Bounds(*table)

    def take(self, rows: Integers | Mask) -> "Bounds":
        return Bounds(self.value[rows], self.low[rows], self.high[rows])

    def leans_above_zero(self, sign: int = 1) -> Mask:
        """Times `sign`, it is unknown or at least half of its margin above zero."""
        with np.errstate(invalid="ignore"):
            margin = self.value - self.low if sign > 0 else self.high - self.value
            return ~(sign * self.value < 0.5 * margin)


def bounds_of(formula: sp.Expr, constants: Values, measured: dict[sp.Symbol, Bounds]) -> Bounds:
    """A formula of measured quantities, however their errors are correlated."""
    centres = {**constants, **{symbol: each.value for symbol, each in measured.items()}}
    value = evaluate(formula, centres)
    ends = [[(symbol, e.low), (symbol, e.high)] for symbol, e in measured.items()]
    if len(ends) <= _MOST_CORNERS:
        found = [value, *(evaluate(formula, centres | dict(corner)) for corner in product(*ends))]
        return Bounds(value, np.min(found, axis=0), np.max(found, axis=0))
    moves = [[evaluate(formula, centres | dict([end])) - value for end in pair] for pair in ends]
    return Bounds.around(value, np.abs(moves).max(axis=1).sum(axis=0))


@dataclass(frozen=True)
class Rates:
    bounds: Bounds
    first: Bounds  # before any second look
    is_exact: Mask
    is_checked: Mask  # exact, or simulated afresh: enough to refute a claim
    disagrees: Mask  # the exact and the simulated value. The bounds then hold both


@dataclass(frozen=True, eq=False)
class Evidence:
    cells: Cells
    settings: Settings
    results: dict[str, Floats]
    certainty: float
    _rates: dict[Target, Rates] = field(default_factory=dict)

    @cached_property
    def fresh_seed(self) -> int:
        return self.settings.seed ^ (1 << 62)

    @cached_property
    def has_failures(self) -> Mask:
        """The paths that are left are no fair sample, and those that blew up did not die out."""
        return np.asarray(self.results["failed_paths"] > 0)

    @cached_property
    def _rounding(self) -> Floats:
        return _EXACT_ERROR * fastest_rate(self.cells, self.cells.resting, self.settings.t_end)

    def rates(self, of: Target = None) -> Rates:
        """The growth rate of all the infected or `of` some states, with any second looks so far."""
        if of not in self._rates:
            self._rates[of] = self._first_rates(of)
        return self._rates[of]

    def _first_rates(self, of: Target) -> Rates:
        names = ("lyapunov_exponent", "growth_rate", "growth_rate_stderr")
        theory, rate, stderr = (self.results[name] for name in names)
        if of is not None:
            theory = lyapunov_exponents(self.cells, of).value
            rate, stderr = np.full((2, len(theory)), np.nan)
            if (missing := np.isnan(theory)).any():
                found = growth_rates(self.cells.take(missing), self.settings, of=of)
                rate[missing], stderr[missing] = found["growth_rate"], found["growth_rate_stderr"]
        exact = Bounds.around(theory, self._rounding + _SOLVER_ERROR * np.abs(theory))
        margin = self.certainty * stderr + self._rounding
        sampled, is_exact = Bounds.around(rate, margin), ~np.isnan(theory)
        disagrees = np.abs(sampled.value - exact.value) > 2 * margin + 1e4 * self._rounding
        low, high = np.minimum(exact.low, sampled.low), np.maximum(exact.high, sampled.high)
        bounds = sampled.with_rows(is_exact, exact.take(is_exact))
        bounds = bounds.with_rows(disagrees, Bounds(exact.value, low, high).take(disagrees))
        return Rates(bounds, bounds, is_exact, is_exact, disagrees)

    def check_rates(self, rows: Integers, of: Target = None) -> None:
        """Simulates these cells again: with fresh noise, half the step, and more paths and time."""
        rates = self.rates(of)
        rows = rows[~rates.is_checked[rows]]
        if not rows.size:
            return
        cells = self.cells.take(rows)
        settings = self.settings.model_copy(
            update={"seed": self.fresh_seed, "scheme": best_scheme(cells.system), "dt": None}
        )
        affordable = _PATH_STEPS / max(2 * _LONGER * growth_steps(cells, settings), 1)
        paths = int(
            np.clip(affordable // _FEWEST_PATHS * _FEWEST_PATHS, _FEWEST_PATHS, _MOST_PATHS)
        )
        settings = settings.model_copy(update={"growth_paths": max(paths, settings.growth_paths)})
        found = growth_rates(cells, settings, halvings=1, lengthen=_LONGER, of=of)
        certainty = critical_value(LOOKS, settings.growth_paths)
        margin = certainty * found["growth_rate_stderr"] + self._rounding[rows]
        bounds = rates.bounds.with_rows(rows, Bounds.around(found["growth_rate"], margin))
        is_checked = rates.is_checked | np.isin(range(len(self.cells)), rows)
        self._rates[of] = replace(rates, bounds=bounds, is_checked=is_checked)


def rates_alone(cells: Cells, settings: Settings, paths: int, is_rough: bool = False) -> Evidence:
    """With growth rates alone, which is all that a close look at a mean needs."""
    update = {"growth_paths": paths, "dt": None, "scheme": best_scheme(cells.system)}
    settings = settings.model_copy(update=update)
    theory = lyapunov_exponents(cells).value
    rate, stderr = np.full((2, len(cells)), np.nan)
    if (missing := np.isnan(theory)).any():
        found = growth_rates(cells.take(missing), settings, rough=is_rough)
        rate[missing], stderr[missing] = found["growth_rate"], found["growth_rate_stderr"]
    results = {"lyapunov_exponent": theory, "growth_rate": rate, "growth_rate_stderr": stderr}
    return Evidence(cells, settings, results, critical_value(LOOKS, paths))
