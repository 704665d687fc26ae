"""Counters: extra states that integrate a flow, so that new cases are their differences."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.language.scope import state_symbol
from fadeout.system.readings import drift_alone
from fadeout.system.system import System
from fadeout.system.terms import Drift


def with_counters(system: System, flows: Sequence[sp.Expr]) -> System:
    """They come after the states, start at zero, and feed nothing. Transitions give their drift."""
    system = drift_alone(system)
    if not flows:
        return system
    added = range(len(system.states), len(system.states) + len(flows))
    zeros = (sp.S.Zero,) * len(flows)
    return replace(
        system,
        scope=replace(system.scope, states=(*system.states, *map(state_symbol, added))),
        state_names=(*system.state_names, *(f"count {i}" for i in added)),
        terms=tuple(
            replace(term, sizes=(*term.sizes, *(flows if isinstance(term, Drift) else zeros)))
            for term in system.terms
        ),
        initial=(*system.initial, *zeros),
        signed=(*system.signed, *added),  # and so no part of the population
    )


def counting(cell: Cells, system: System) -> Cells:
    """The cell, in its system with counters."""
    if system is cell.system:
        return cell
    zeros = system.initial[len(cell.initial_formulas) :]
    return Cells(system, cell.table, (*cell.initial_formulas, *zeros))
