"""Counters: states that only add up what others do, such as doses given."""

from dataclasses import replace
from functools import lru_cache

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.dynamics.feeding import feeding_states
from fadeout.system.system import System
from fadeout.system.terms import Drift


@lru_cache(maxsize=64)
def counters_of(system: System) -> list[int]:
    """The uninfected states that no equation holds, other than those of counters."""
    found = set(system.uninfected)
    while True:
        others = sp.Tuple(*(f for i, f in enumerate(system.written_drift) if i not in found))
        feeding = {
            i for i in found if sp.Tuple(others, system.written_drift[i]).has(system.states[i])
        }
        if not feeding:
            return sorted(found)
        found -= feeding


@lru_cache(maxsize=64)
def lasting_states(system: System) -> list[int]:
    """All but the counters that no other state feels, even through its noise."""
    counters = counters_of(system)
    return feeding_states(system, *(i for i in range(len(system.states)) if i not in counters))


@lru_cache(maxsize=64)
def _stopped(system: System) -> System:
    counters = counters_of(system)
    drift = (sp.S.Zero if i in counters else f for i, f in enumerate(system.written_drift))
    return replace(system, terms=(Drift(tuple(drift)), *system.noises)) if counters else system


def with_counters_stopped(cell: Cells) -> tuple[Cells, list[int]]:
    """They have no bearing on where the other states rest, or on their stability."""
    ((_, cell),) = cell.by_carriers()
    return replace(cell, system=_stopped(cell.system)), counters_of(cell.system)
