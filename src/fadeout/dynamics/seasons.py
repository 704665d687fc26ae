"""Whether forcing acts, with the values that a cell gives to its amplitude."""

import numpy as np

from fadeout.arrays import Mask
from fadeout.dynamics.behaviour import probes
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import enclose, evaluate_all
from fadeout.language.scope import TIME

_FOR_EVER = 1e18


def is_forced(cells: Cells) -> Mask:
    """Per cell: whether time or a pulse may move a state other than a counter."""
    system, found = cells.system, np.zeros(len(cells), bool)
    if not system.depends_on_time:
        return found
    states = lasting_states(system)
    for held in cells.by_regime():
        values, span = (
            held.at(*probes(held)),
            (np.zeros(len(cells)), np.full(len(cells), _FOR_EVER)),
        )
        # By bounds, since a narrow pulse can lie between any times that are tried.
        for entry in held.system.coefficients[states, :].values():
            if TIME in symbols_in(entry):
                low, high = enclose(entry, values, {TIME: span})
                with np.errstate(invalid="ignore"):
                    found |= ~(high - low <= 1e-13 * np.abs(low)).all(axis=0)
        sizes = [each.sizes[i] for each in held.system.pulses if each.times for i in states]
        found |= (evaluate_all(sizes, values) != 0).any(axis=(0, 2))
    return found
