"""Every crossing of each curve along a study's first numeric axis."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr
from scipy.special import stdtrit

from fadeout.analysis.boundaries.crossings import Function, refine_roots, sign_changes
from fadeout.analysis.boundaries.median_crossing import half_step_shifts, locate_medians
from fadeout.analysis.boundaries.table import crossing_columns, join_crossings
from fadeout.arrays import Floats, Integers
from fadeout.dynamics.cells import Cells
from fadeout.engine.epidemics.ensembles import ensemble_outcomes
from fadeout.engine.growth.rates import growth_rates, step_comparison
from fadeout.study.load import INCIDENCE, Study
from fadeout.study.settings import COUNTING_SCHEMES
from fadeout.study.tiles import Tile, by_cell, lines_per_incidence
from fadeout.theory.lyapunov import lyapunov_exponents

_FORMULA_SAMPLES = 64  # so that a coarse grid hides no turn of a curve that is cheap to follow
_GROWTH_ROUNDS = 3
_MANY = 20  # individuals
_FINEST = 1e-6  # of the axis: no interval claims to be narrower


@dataclass(frozen=True)
class _Lines:
    """Grid lines along the first numeric axis, which runs upwards here."""

    study: Study
    incidence: str
    numbers: Integers

    @property
    def axis(self) -> str:
        return self.study.varied_axes[0]

    @property
    def grid(self) -> Floats:
        return np.sort(self.study.axes[self.axis])

    def on_grid(self, values: Floats) -> Floats:
        """(line, grid point), from values for every cell."""
        table = values.reshape(len(self.grid), -1)[np.argsort(self.study.axes[self.axis])]
        return table[:, self.numbers].T

    def coordinates(self, lines: Integers, x: Floats) -> dict[str, Any]:
        return self.study.coordinates(self.numbers[lines]) | {self.axis: x}

    def cells(self, lines: Integers, x: Floats) -> Cells:
        return self.study.cells_at(self.incidence, self.coordinates(lines, x))

    def counted(self, lines: Integers, x: Floats) -> Cells:
        """With whole starts. An axis of whole numbers that sets them, such as N, stays whole."""
        cells = self.cells(lines, x)
        sets_starts = sp.Tuple(*cells.initial_formulas).has(cells.system.parameters[self.axis])
        if sets_starts and (self.grid % 1 == 0).all() and np.ptp(self.grid) >= _MANY:
            cells = self.cells(lines, np.round(x))
        return replace(cells, starts=np.round(cells.initial))

    def function(self, of_cells: Callable[[Cells], Floats]) -> Function:
        return lambda lines, x: of_cells(self.cells(lines, x)) if len(x) else np.empty(0)

    def table(self, curve: str, lines: Integers, x: Floats, **more: Floats) -> pd.DataFrame:
        columns = {"curve": curve, INCIDENCE: self.incidence, **self.coordinates(lines, x), **more}
        return pd.DataFrame(columns).reindex(columns=crossing_columns(self.study))


def find_boundaries(study: Study, summary: xr.Dataset) -> pd.DataFrame:
    tiles = [Tile(incidence, 0, lines_per_incidence(study)) for incidence in study.incidences]
    return join_crossings(study, [refine(study, summary, tile) for tile in tiles if tile.stop])


def refine(study: Study, summary: xr.Dataset, tile: Tile) -> pd.DataFrame:
    """The crossings on the grid lines that the tile numbers."""
    lines, known = (
        _Lines(study, tile.incidence, tile.indices),
        by_cell(study, summary, tile.incidence),
    )
    formulas: dict[str, Callable[[Cells], Floats]] = {
        "exact": lambda cells: lyapunov_exponents(cells).value,
        "R0S": lambda cells: cells.published("R0S") - 1,
        "R0": lambda cells: cells.published("R0") - 1,
    }
    parts = [_ensemble(lines, known), _growth(lines, known)]
    parts += [
        _formula(lines, curve, lines.function(formula)) for curve, formula in formulas.items()
    ]
    return join_crossings(study, parts)


def _formula(lines: _Lines, curve: str, function: Function) -> pd.DataFrame:
    gaps = len(lines.grid) - 1
    positions = np.linspace(0, gaps, gaps * math.ceil(_FORMULA_SAMPLES / gaps) + 1)
    grid = np.interp(positions, np.arange(gaps + 1), lines.grid)
    count = len(lines.numbers)
    values = function(np.repeat(np.arange(count), len(grid)), np.tile(grid, count)).reshape(
        count, -1
    )
    brackets = sign_changes(grid, values)
    x, residual = refine_roots(function, brackets, rounds=60, tolerance=1e-11 * np.ptp(grid))
    # A sign also changes at a pole, where the values grow instead of shrinking.
    is_root = np.abs(residual) <= np.maximum(np.abs(brackets.at_low), np.abs(brackets.at_high))
    return lines.table(curve, brackets.line[is_root], x[is_root])


def _growth(lines: _Lines, known: dict[str, Floats]) -> pd.DataFrame:
    """The interval is the growth rate's own at the crossing, over its slope along the axis.

    It comes from the spread between paths at one point, so the shared noise cannot narrow it.
    """
    settings, grid = lines.study.file, lines.grid
    brackets = sign_changes(grid, lines.on_grid(known["growth_rate"]))
    if not len(brackets.line):
        return pd.DataFrame()
    function = lines.function(lambda cells: growth_rates(cells, settings)["growth_rate"])
    x, _ = refine_roots(function, brackets, _GROWTH_ROUNDS, _FINEST * np.ptp(grid))
    reach = (brackets.high - brackets.low) / 8
    below, above = np.maximum(x - reach, grid[0]), np.minimum(x + reach, grid[-1])
    across = (brackets.at_high - brackets.at_low) / (brackets.high - brackets.low)
    rise = function(brackets.line, above) - function(brackets.line, below)
    found = step_comparison(lines.cells(brackets.line, x), settings)
    # A local slope follows a bend, but only serves where it stands clear of the noise.
    slope = np.where(rise * np.sign(across) > 10 * found["stderr"], rise / (above - below), across)
    correction = np.nan_to_num(-found["best"] / slope)
    half_width = stdtrit(max(settings.growth_paths - 2, 1), 0.975) * found["stderr"] / np.abs(slope)
    half_width = np.maximum(half_width, _FINEST * np.ptp(grid) + 0.05 * np.abs(correction))
    x = x + correction
    shift = -found["change"] / slope
    return lines.table(
        "growth_rate", brackets.line, x, low=x - half_width, high=x + half_width, step_shift=shift
    )


def _ensemble(lines: _Lines, known: dict[str, Floats]) -> pd.DataFrame:
    settings = lines.study.file

    def score(results: dict[str, Floats]) -> Floats:
        """Standard errors above one half."""
        return (2 * results["extinction_probability"] - 1) * np.sqrt(settings.paths)

    def scores(halvings: int, numbers: Integers, x: Floats) -> Floats:
        if not len(x):
            return np.empty(0)
        cells = (
            lines.counted(numbers, x)
            if settings.scheme in COUNTING_SCHEMES
            else lines.cells(numbers, x)
        )
        return score(ensemble_outcomes(cells, settings, halvings=halvings))

    medians = locate_medians(partial(scores, 0), lines.grid, lines.on_grid(score(known)))
    if not medians:
        return pd.DataFrame()
    x, low, high = np.array([median.estimate() for median in medians]).T
    # Whole individuals take other paths at another step, so a shift would only be chance.
    shift = (
        np.nan * x
        if settings.scheme in COUNTING_SCHEMES
        else half_step_shifts(partial(scores, 1), medians)
    )
    # A first-order scheme would move it twice as far by step zero.
    low, high = low + np.fmin(2 * shift, 0), high + np.fmax(2 * shift, 0)
    return lines.table(
        "ensemble", np.array([m.line for m in medians]), x, low=low, high=high, step_shift=shift
    )
