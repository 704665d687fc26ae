"""The long run of the whole model without its noise, from one cell's start."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.carriers import Zeros, without
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import evaluate_all
from fadeout.language.stand_ins import at_present
from fadeout.system.system import System
from fadeout.theory.course import courses
from fadeout.theory.host import Host, Matrix, gross_sizes, whole_host
from fadeout.theory.legs import EFFORT, Course
from fadeout.theory.quiet import orbit_means

Kind = Literal["rest", "cycle", "unbounded", "unknown"]


@dataclass(frozen=True)
class LongRun:
    kind: Kind  # "unbounded" if a state other than a counter grows for ever
    means: Floats  # over time, per state: infinite for one that grows for ever, NaN if not known
    persists: bool | None  # whether some carrier stays away from zero; None if not known


def long_run(cell: Cells, effort: int = EFFORT) -> LongRun:
    """`effort` bounds the evaluations of the equations."""
    if cell.system.drift_is_a_guide:
        return LongRun("unknown", np.full(len(cell.system.states), np.nan), None)
    return long_run_of_drift(cell, effort)


def drift_host(cell: Cells) -> Host:
    """With no pulses and no delays, and with switching values at their means."""
    ((_, early, late),) = by_lasting_equations(cell)
    ((_, zeros),) = late.by_zeros()
    equations = _drift(early.system, zeros), _drift(late.system, zeros)
    return whole_host(early, late, equations, early.initial)


def long_run_of_drift(cell: Cells, effort: int = EFFORT) -> LongRun:
    ((_, host),) = drift_host(cell).by_empty_states()
    system = host.early_cells.system
    places = [system.states.index(state) for state in host.states]
    means = np.zeros(len(system.states))
    if not places:
        return LongRun("rest", means, False)
    # A state that no equation holds is a counter, unless it is the infection itself.
    carriers = [state for state in system.infected_states if state in host.states]
    host = replace(host, formulas=Matrix([0, *carriers]))
    for _, course in courses(host, effort):
        means[places] = _means(host, course)
        kind: Kind = "cycle" if course.period else "rest"
        kind = "unbounded" if (course.trend > 0).any() else kind
        return LongRun(kind, means, _persists(host, course, carriers, means[places]))
    means[places] = np.nan
    return LongRun("unknown", means, None if carriers else False)


@lru_cache(maxsize=64)
def _drift(system: System, zeros: Zeros) -> Matrix:
    return Matrix([without(at_present(each), zeros) for each in system.written_drift])


def _means(host: Host, course: Course) -> Floats:
    """Of the states. A counter's is its last value, or infinite if it goes on counting."""
    formulas = [*host.states, *host.equations, *gross_sizes(host.equations)]
    if course.period:
        stages = [
            orbit_means(host, course, stage, formulas) for stage in (0, 1)[not course.trend.any() :]
        ]
    else:
        stages = list(
            evaluate_all(formulas, host.at(course.flow.states(course.points)[:, None]))[:, 0]
        )
    (_, _, early_gross), (means, net, gross) = (np.split(stages[i], 3) for i in (0, -1))
    needed = (
        symbols_in(host.equations) | symbols_in(host.early_equations) | symbols_in(host.formulas)
    )
    has_stopped = gross <= 1e-6 * early_gross
    counts = ~has_stopped & (np.abs(net) > 1e-6 * gross) & (gross >= 0.99 * early_gross)
    counted = np.select(
        [counts, has_stopped & ~course.has_moved], [np.copysign(np.inf, net), means], np.nan
    )
    means = np.where([state in needed for state in host.states], means, counted)
    return np.select([course.trend < 0, course.trend > 0], [0.0, np.inf], means)


def _persists(host: Host, course: Course, carriers: list[object], means: Floats) -> bool | None:
    is_carrier = np.array([state in carriers for state in host.states])
    if (is_carrier & ~course.flow.is_linear & (course.trend >= 0)).any():
        return True
    signed = is_carrier & course.flow.is_linear
    if (np.abs(means) > 1e-6 * course.flow.units)[signed].any():
        return True
    is_zero = np.abs(means) < 1e-12 * course.flow.units
    return None if signed.any() and (course.period or not is_zero[signed].all()) else False
