"""The number ever infected, as one more state. Any simulator then counts it without knowing."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.language.scope import state_symbol
from fadeout.system.system import System
from fadeout.system.terms import Drift

TALLY = "ever_infected"


@lru_cache(maxsize=64)
def ill_states(system: System) -> tuple[int, ...]:
    """The infected states that hold hosts. Virions or spores, which only hosts shed, are none."""
    found = _reached(system, set())
    return tuple(
        sorted(found if found & set(system.listed) else _reached(system, set(system.listed)))
    )


def _reached(system: System, found: set[int]) -> set[int]:
    """With the infected states that hosts move on to, from these or from the uninfected."""
    hosts = set(system.uninfected)
    for _ in system.infected:
        for each in system.transitions:
            losers, gainers = ({i for i, n in enumerate(each.change) if n * k > 0} for k in (-1, 1))
            is_one_for_one = sum(each.change) <= 0  # and no burst
            if losers & hosts or (losers & found and is_one_for_one):
                found |= gainers & set(system.infected)
    return found


def new_infections(system: System) -> list[int]:
    """Per transition."""
    return [max(sum(each.change[i] for i in ill_states(system)), 0) for each in system.transitions]


@lru_cache(maxsize=64)  # what is derived from a system is cached by its identity
def _with_tally(system: System) -> System:
    place, counts = len(system.states), new_infections(system)
    pairs = list(zip(system.transitions, counts, strict=True))
    flow = sp.Add(*(count * each.rate for each, count in pairs))
    return replace(
        system,
        scope=replace(system.scope, states=(*system.states, state_symbol(place))),
        state_names=(*system.state_names, TALLY),
        terms=tuple(
            replace(term, sizes=(*term.sizes, flow if isinstance(term, Drift) else sp.S.Zero))
            for term in system.terms
        ),
        transitions=tuple(replace(e, takes=(*e.takes, 0), gives=(*e.gives, n)) for e, n in pairs),
        initial=(*system.initial, sp.S.Zero),
        start_places=(*system.start_places, system.origin),
        signed=(place,),  # and so no part of the population
    )


def with_tally(cells: Cells) -> Cells:
    """Of a model with transitions. It is the last state, and starts at the first cases."""
    ill = list(ill_states(cells.system))
    formulas = (*cells.initial_formulas, sp.Add(*(cells.initial_formulas[i] for i in ill)))
    starts = cells.starts
    if starts is not None:
        starts = np.column_stack([starts, starts[:, ill].sum(axis=1)])
    return Cells(_with_tally(cells.system), cells.table, formulas, starts)
