"""Infection that arrives after the start, by a pulse, a jump or an import."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import disease_free_coefficients
from fadeout.language.evaluate import evaluate_all
from fadeout.system.system import System


def can_be_seeded(system: System) -> bool:
    return any(each != 0 for each in disease_free_coefficients(system)[list(system.infected), :])


def first_cases(cells: Cells) -> Floats:
    """Those at the start, or else the fewest that an event typically brings; 0 if none does."""
    system, start = cells.system, cells.first_infected
    if start.all():
        return start
    events = (*system.pulses, *system.jumps)
    sizes = [sum(event.sizes[i] for i in system.infected) for event in events]
    seeds = evaluate_all(sizes, cells.at(cells.cured()))
    fewest = np.where(seeds > 0, seeds, np.inf).min(axis=1, initial=np.inf)
    return np.where(start > 0, start, np.nan_to_num(fewest, posinf=0))
