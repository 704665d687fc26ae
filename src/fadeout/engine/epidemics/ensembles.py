"""The ensembles of a study's cells: their steps, and the orders that run them."""

import numpy as np

from fadeout.arrays import Floats, Integers, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.seeding import can_be_seeded
from fadeout.engine.epidemics.outcomes import OutcomeOrder, run_outcomes
from fadeout.engine.epidemics.workload import check_workload
from fadeout.engine.simulators import (
    check_scheme,
    kernel_keys,
    prepare_epidemics,
)
from fadeout.engine.stepping import (
    check_event_count,
    check_history,
    check_step_count,
    default_step,
    halvings_to,
    steps_within,
)
from fadeout.study.settings import Settings

_FEWEST_STEPS_PER_HALF = 100


def ensemble_outcomes(cells: Cells, settings: Settings, halvings: int = 0) -> dict[str, Floats]:
    """Statistics with a row per cell. `halvings` shortens the steps on the same Brownian paths."""
    return run_outcomes(outcome_orders(cells, settings), halvings)


def run_plan(cells: Cells, settings: Settings) -> tuple[int, Integers]:
    """Root steps in half a run, and each cell's halvings of them."""
    check_event_count(cells, settings.t_end)
    half = settings.t_end / 2
    if settings.dt is None:
        roots = _FEWEST_STEPS_PER_HALF
        depths = halvings_to(half / roots, default_step(cells, settings.scheme, settings.t_end))
    else:
        roots, depths = steps_within(half, settings.dt), np.zeros(len(cells), np.int64)
    check_step_count(cells, 2.0 * roots * 2.0 ** depths.max())
    check_history(cells, half / roots / 2.0**depths)
    return roots, depths


def outcome_orders(cells: Cells, settings: Settings) -> tuple[OutcomeOrder, ...]:
    check_scheme(cells, settings.scheme)
    check_workload(cells, settings)
    roots, depths = run_plan(cells, settings)
    orders = []
    for carrying, part in cells.by_carriers():
        for alike in groups_of_equal_rows(kernel_keys(part)):
            rows, own = carrying[alike], part if len(alike) == len(part) else part.take(alike)
            batch = prepare_epidemics(own, settings.scheme)
            level, has_tally = settings.extinction_level(own), bool(own.system.transitions)
            sizes = roots, settings.t_end, settings.paths, settings.seed
            flags = has_tally, can_be_seeded(own.system)
            orders.append(OutcomeOrder(rows, batch, depths[rows], level, *sizes, *flags))
    return tuple(orders)
