"""The simulated rate of growth of a rare infection, in the model's own disease-free process."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.transitions import drift_of
from fadeout.engine.growth.lineages import Lineage, lineages
from fadeout.engine.growth.measurement import Measurement, summary_variables
from fadeout.engine.growth.order import GrowthOrder, GrowthPlan, LineageOrder, PlainDecay
from fadeout.engine.growth.plan import growth_plan
from fadeout.engine.growth.warm_up import warm_start
from fadeout.engine.simulators import check_scheme, has_step_control, kernel_keys, prepare
from fadeout.language.averages import MeanOver
from fadeout.language.claims import Target
from fadeout.language.evaluate import evaluate, evaluate_all, program_of
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import sorted_atoms
from fadeout.study.settings import Settings


def growth_rates(
    cells: Cells,
    settings: Settings,
    halvings: int = 0,
    lengthen: int = 1,
    of: Target = None,
    rough: bool = False,
) -> dict[str, Floats]:
    """A value per cell, whose standard error covers sampling, the step and the horizon.

    `halvings` shortens the steps on the same Brownian paths, and `lengthen` stretches the run.
    `of` names states in place of all the infected. `rough` takes one short look, for screening.
    """
    measurement = Measurement(halvings, lengthen, rough)
    return summary_variables(measurement.of(growth_order(cells, settings, of)))


def step_comparison(cells: Cells, settings: Settings) -> dict[str, Floats]:
    """The rate's `change` when the step is halved, and the `best` estimate with its `stderr`."""
    found = Measurement(int(has_step_control(settings.scheme))).of(growth_order(cells, settings))
    return {"change": found["change"], "best": found["rate"], "stderr": found["stderr"]}


def growth_order(
    cells: Cells, settings: Settings, of: Target = None, plan: GrowthPlan | None = None
) -> GrowthOrder:
    """`plan` is one cell's, for all to follow."""
    cells, settings = drift_of(cells), settings.for_the_drift()
    found = lineages(cells, of) if settings.growth_paths else ()
    orders = tuple(order for lineage in found for order in _orders(lineage, settings, plan))
    return GrowthOrder(len(cells), settings.growth_paths, settings.seed, orders)


def _orders(
    lineage: Lineage, settings: Settings, given: GrowthPlan | None
) -> Iterator[LineageOrder | PlainDecay]:
    if lineage.is_plain_decay:
        yield PlainDecay(lineage.rows, evaluate(lineage.matrices[0, 0], lineage.cells.constants))
        return
    check_scheme(lineage.cells, settings.scheme)
    warm = warm_start(lineage)
    if given is None:
        plan = growth_plan(lineage, settings, warm)
    else:
        plan = given.take(np.zeros(len(lineage.rows), np.int64))
    states, terms = lineage.cells.system.states, lineage.noisy_terms
    used = [each for each in lineage.cells.constants if any(term.has(each) for term in terms)]
    # A quadrature is done now, since running an order needs no scipy.
    means = sorted_atoms(sp.Tuple(*terms), MeanOver)
    found = {each: sp.Symbol(f"mean{k}") for k, each in enumerate(means)}
    terms = [term.xreplace(found) for term in terms]
    inputs = (TIME, *(states[i] for i in lineage.drivers), *used, *found.values())
    keys = np.column_stack([kernel_keys(lineage.cells), kernel_keys(lineage.early)])
    for rows in groups_of_equal_rows(keys):
        own = lineage if len(rows) == len(keys) else lineage.take(rows)
        yield LineageOrder(
            own.rows,
            late=prepare(own.cells, settings.scheme),
            early=prepare(own.early, settings.scheme) if plan.lead_in[rows].any() else None,
            plan=plan.take(rows),
            start=warm.state[rows],
            is_unbounded=warm.is_unbounded[rows],
            is_restless=warm.is_restless[rows],
            is_periodic=own.cells.period > 0,
            population=own.cells.population,
            block=tuple(lineage.block),
            drivers=tuple(lineage.drivers),
            divisors=tuple(lineage.divisors),
            is_noisy=bool(lineage.noisy),
            noisy_terms=tuple(program_of((term,), inputs) for term in terms),
            constants=evaluate_all([*used, *found], own.cells.constants),
        )
