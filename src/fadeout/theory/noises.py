"""The noises that theory takes. Its formulas for paths and their means all rest on Itô's."""

from functools import lru_cache

import sympy as sp

from fadeout.system.noises.brownian import BROWNIAN
from fadeout.system.root_flows import root_flows
from fadeout.system.system import System

_TAKEN = (BROWNIAN,)


def takes_its_increments(system: System) -> bool:
    return all(noise.kind in _TAKEN for noise in system.increments) and not _is_cut(system)


@lru_cache(maxsize=256)
def _is_cut(system: System) -> bool:
    """Whether a host's root noise must be stopped at zero, which no formula allows for."""
    rule, cured = root_flows(system), dict.fromkeys(system.infected_states, sp.S.Zero)
    return any(
        system.increments[j].sizes[i].xreplace(cured | {system.states[i]: sp.S.Zero}) != 0
        for j in rule.noises
        for i in rule.states
    )


def takes_its_noises(system: System) -> bool:
    """Only the growth rate has formulas for events and delays too, in `events/`."""
    return takes_its_increments(system) and not system.events and not system.pasts
