"""From cells to the orders for their long runs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fadeout.arrays import Floats, Mask, groups_of_equal_rows
from fadeout.dynamics.behaviour import infection_groups, zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.dynamics.far_starts import has_hidden_totals, scattered_starts
from fadeout.dynamics.linearisation import by_lasting_equations, has_inflow
from fadeout.dynamics.timescales import relaxation_rate
from fadeout.dynamics.totals import conserved_totals
from fadeout.dynamics.transients import settling_time
from fadeout.engine.endemic.order import LawOrder
from fadeout.engine.simulators import best_scheme, kernel_keys, prepare
from fadeout.engine.stepping import halvings_to, steps_without_end
from fadeout.language.evaluate import program_of
from fadeout.language.scope import TIME
from fadeout.system.terms import Drift

_FEWEST_STEPS, _FEWEST_PERIODS, _FEWEST_EVENTS = 2**10, 8, 16
_PULSED_DEPTH = 9  # snapshots lie on the steps, and must find the phases on both sides of a pulse


def law_orders(cells: Cells, near: Floats, known: Floats | None = None) -> list[LawOrder]:
    """An order per cell. `near` (cell, state) is where paths may gather, or NaN.

    `known` (cell, start, state) has further starts, such as equilibria, or NaN.
    """
    orders: dict[int, LawOrder] = {}
    for rows, early, late in by_lasting_equations(cells):
        starts = _starts(early, late, None if known is None else known[rows])
        guess = np.where(np.isfinite(near[rows]), near[rows], late.resting)
        for alike in groups_of_equal_rows(kernel_keys(early)):
            found = _orders(early.take(alike), late.take(alike), starts[alike], guess[alike])
            orders |= dict(zip(rows[alike].tolist(), found, strict=True))
    return [orders[row] for row in range(len(cells))]


def lacks_an_infection(cells: Cells) -> Mask:
    """Per cell: whether its start has none of some infection that nothing would bring."""
    lacks = np.zeros(len(cells), bool)
    for rows, early, _ in by_lasting_equations(cells):
        is_absent = [~early.initial[:, e].any(axis=1) for e in infection_groups(early.system)]
        lacks[rows] = np.any(is_absent, axis=0) & ~has_inflow(early).any(axis=0)
    return lacks


def _starts(early: Cells, late: Cells, known: Floats | None) -> Floats:
    """(cell, start, state), with NaN for those to leave out."""
    starts = np.hstack([early.initial[:, None], scattered_starts(early)])
    starts[has_hidden_totals(early, late), 1:] = np.nan
    has_others = np.asarray(np.isfinite(starts[:, 1:]).all(axis=2)).sum(axis=1) > 0
    starts[lacks_an_infection(early) & has_others, 0] = np.nan
    if known is None:
        return starts
    # An equilibrium may lack a counter, or another state that feeds nothing.
    is_missing = np.isnan(known) & np.isfinite(known).any(axis=2, keepdims=True)
    known = np.where(is_missing, early.initial[:, None], known)
    return np.hstack([starts, np.where(has_others[:, None, None], known, np.nan)])


def _orders(early: Cells, late: Cells, starts: Floats, near: Floats) -> Iterator[LawOrder]:
    system, scheme, count = late.system, best_scheme(early.system), starts.shape[2]
    owners, places = np.nonzero(np.isfinite(starts).all(axis=2))
    batch = prepare(replace(early.take(owners), starts=starts[owners, places]), scheme)
    roots, depths = steps_without_end(late, scheme, near)
    is_periodic = late.period > 0
    depths = np.maximum(depths, _PULSED_DEPTH * (is_periodic & bool(system.pulses)))
    times = [settling_time(early), _FEWEST_EVENTS / relaxation_rate(late, [], 0.0)]
    times.append(_FEWEST_PERIODS * is_periodic * roots)
    fewest = 2 ** halvings_to(np.max(times, axis=0) * 2.0**depths / roots, 1).clip(max=60)

    lasting = lasting_states(system)
    # Pulses and jumps may be all that moves a total, and the drift cannot say how fast.
    as_counted = replace(system, terms=(Drift(system.drift),)) if system.events else system
    totals = conserved_totals(replace(late, system=as_counted), lasting)
    reaches_zero = zero_behaviour(late).reaches_zero
    inputs = (TIME, *system.states, *late.constants)
    slopes = program_of(tuple(system.deterministic_jacobian.flat()), inputs)
    constants = np.column_stack([*late.constants.values()])
    is_lasting, is_signed, is_infected = (
        np.isin(range(count), each) for each in (lasting, system.signed, system.infected)
    )
    sizes = np.max(
        [late.population, *(np.abs(e[:, is_lasting]).sum(axis=1) for e in (near, late.resting))],
        axis=0,
    )
    for row in range(len(late)):
        own = np.flatnonzero(owners == row)
        yield LawOrder(
            batch.take(own),
            starts[row, places[own]],
            float(roots[row]),
            int(depths[row]),
            bool(is_periodic[row]),
            max(int(fewest[row]), _FEWEST_STEPS),
            is_lasting,
            is_signed,
            is_infected,
            float(sizes[row]),
            slopes,
            constants[row],
            int(totals[row]),
            bool(reaches_zero[row].any()),
        )
