"""Long-run means of formulas, and covariances, where theory has them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import without_infection
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.memory import host_forgets
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import Values, evaluate
from fadeout.language.moments import Moment
from fadeout.language.scope import TIME
from fadeout.system.system import System
from fadeout.theory.averages import time_mean
from fadeout.theory.disease_free import disease_free_hosts, may_be_reflected
from fadeout.theory.endemic.equilibrium import claim_values
from fadeout.theory.endemic.line import Line, lines_of
from fadeout.theory.host import Host
from fadeout.theory.long_run import drift_host, long_run

Averager = Callable[[Sequence[sp.Expr], Values], Floats]  # gives (cell, formula)
_CENTRES = sp.symbols("centre:2")


def states_of(moment: Moment, system: System) -> list[int]:
    used = symbols_in(sp.Tuple(*moment.formulas))
    return [i for i, state in enumerate(system.states) if state in used]


def moment_by(average: Averager, moment: Moment, values: Values) -> Floats:
    """A covariance is taken about the means, so that a small one is not lost to rounding."""
    means = average(moment.formulas, values)
    if len(moment.formulas) == 1:
        return means[:, 0]
    product = sp.Mul(*(each - c for each, c in zip(moment.formulas, _CENTRES, strict=True)))
    centres = dict(zip(_CENTRES, np.nan_to_num(means.T, posinf=0, neginf=0), strict=True))
    is_variance = moment.formulas[0] == moment.formulas[1]
    otherwise = np.where(is_variance & np.isinf(means[:, 0]), np.inf, np.nan)
    found = average([product], {**values, **centres})[:, 0]
    return np.where(np.isfinite(means).all(axis=1), found, otherwise)


def moments_on_line(line: Line, moment: Moment, values: Values) -> Floats:
    """`values` are those of all the cells that the line is a part of."""
    return moment_by(line.means, moment, {k: value[line.rows] for k, value in values.items()})


def quadrature_moments(cells: Cells, moment: Moment) -> Floats:
    """Per cell with one free state and a stationary law; NaN in the others."""
    found, system = np.full(len(cells), np.nan), cells.system
    if TIME in symbols_in(sp.Tuple(*moment.formulas)):
        return found
    for line in lines_of(cells, feeding_states(system, *states_of(moment, system))):
        if line.has_law.any():
            values = claim_values(cells, moment)
            found[line.rows[line.has_law]] = moments_on_line(
                line.take(line.has_law), moment, values
            )
    return found


def _by_time_means(host: Host) -> Averager:
    def average(formulas: Sequence[sp.Expr], values: Values) -> Floats:
        own = replace(host, values={**host.values, **values})
        return np.column_stack([time_mean(own, each)[0] for each in formulas])

    return average


def quiet_moment(cell: Cells, moment: Moment) -> float:
    """Of a cell in which no noise reaches the formulas' states."""
    run, values = long_run(cell), claim_values(cell, moment)
    if run.kind == "rest" and TIME not in symbols_in(sp.Tuple(*moment.formulas)):
        at_rest = [evaluate(e, {**cell.at(run.means[None]), **values})[0] for e in moment.formulas]
        if not np.isfinite([*at_rest, *run.means[states_of(moment, cell.system)]]).all():
            return np.nan
        return float(at_rest[0]) if len(at_rest) == 1 else 0.0
    if run.kind != "cycle":
        return np.nan
    return float(moment_by(_by_time_means(drift_host(cell)), moment, values)[0])


def moment_after_extinction(cell: Cells, moment: Moment) -> float:
    """Over the disease-free process, if the formulas' states forget the epidemic."""
    system, values = cell.system, claim_values(cell, moment)
    formulas = [
        each.xreplace(dict.fromkeys(system.infected_states, sp.S.Zero)) for each in moment.formulas
    ]
    if any(each.has(sp.nan, sp.zoo) for each in formulas):
        return np.nan
    is_fixed = [not each.has(TIME, *system.states) for each in formulas]
    if all(is_fixed):
        fixed = [float(evaluate(each, values)[0]) for each in formulas]
        return np.nan if not np.isfinite(fixed).all() else fixed[0] if len(fixed) == 1 else 0.0
    if host_forgets(cell, states_of(moment, system))[0]:
        left = Moment(*(without_infection(system, each) for each in formulas))
        for _, _, host in disease_free_hosts(cell):
            if not may_be_reflected(host.about(left.formulas))[0]:
                return float(moment_by(_by_time_means(host), left, values)[0])
    return np.nan
