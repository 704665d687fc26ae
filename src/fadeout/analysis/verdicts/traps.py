"""Traps: long runs of the disease-free population in which a rare infection shrinks.

One trap makes persistence false. And a fall of the infected, however deep, is extinction only if it
ends in one: otherwise the susceptibles may recover, and the infection with them.
"""

from dataclasses import replace

import numpy as np

from fadeout.analysis.verdicts.evidence import Bounds, rates_alone
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.far_starts import population_starts
from fadeout.dynamics.linearisation import by_lasting_equations, has_growth_rate
from fadeout.dynamics.memory import host_forgets
from fadeout.study.settings import Settings
from fadeout.theory.lyapunov import lyapunov_exponents

_PATHS, _HORIZON = 128, 1000.0  # the horizon matters only under forcing that never repeats
_FALLEN_PATHS = 3
_LEAST = 1e-9  # of the population, for a state that a fall has rounded to zero


def started(cell: Cells, starts: Floats) -> Cells:
    """The one cell, once for each of the starts."""
    return replace(cell.take([0] * len(starts)), starts=starts)


def is_trapped(cell: Cells, fallen: Floats, seed: int) -> bool:
    """Whether a rare infection shrinks for ever from these states, shaped (path, state)."""
    late, starts = next(by_lasting_equations(cell))[2], fallen[:_FALLEN_PATHS]
    is_signed = np.isin(range(starts.shape[1]), cell.system.signed)
    starts = np.where(is_signed, starts, starts.clip(min=_LEAST * cell.population[0]))
    return bool(has_growth_rate(late)[0] and (_rates(late, starts, seed).high < 0).all())


def other_populations(cell: Cells, seed: int) -> tuple[Floats, Bounds]:
    """Starts from which λ is not what it is from the cell's own, and λ from each."""
    starts = np.empty((0, cell.initial.shape[1]))
    if has_growth_rate(cell)[0] and not host_forgets(cell)[0]:
        starts = population_starts(cell)
    if not len(starts) or not len(starts := starts[_are_worth_a_rate(cell, starts)]):
        return starts, Bounds(*np.empty((3, 0)))
    rates = _rates(cell, np.vstack([cell.initial, starts]), seed)
    is_same = (rates.low <= rates.high[0]) & (rates.high >= rates.low[0])
    rows = np.flatnonzero(~is_same & ~(np.isnan(rates.value) & np.isnan(rates.value[0])))
    return starts[rows - 1], rates.take(rows)


def _are_worth_a_rate(cell: Cells, starts: Floats) -> list[int]:
    """All that theory can answer. Simulation is dear, so it gets one for each equilibrium."""
    cells = started(cell, starts)
    is_exact = ~np.isnan(lyapunov_exponents(cells).value)
    rows, known = np.flatnonzero(is_exact).tolist(), [cell.disease_free[0]]
    least = _LEAST * cell.population[0]
    for row in np.flatnonzero(~is_exact).tolist():
        rest = cells.disease_free[row]
        is_new = not any(np.allclose(rest, each, 1e-4, least, equal_nan=True) for each in known)
        # Under events the drift's equilibria show nothing, and a small population is most at risk.
        is_smallest = cell.system.drift_is_a_guide and row == cells.population.argmin()
        if (is_new and cells.has_disease_free[row]) or is_smallest:
            rows.append(row)
            known.append(rest)
    return sorted(rows)


def _rates(cell: Cells, starts: Floats, seed: int) -> Bounds:
    settings = Settings(t_end=_HORIZON, seed=seed)
    return rates_alone(started(cell, starts), settings, _PATHS).rates().bounds
