"""Counters: extra states that integrate a flow, so that new cases are their differences."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.language.scope import state_symbol
from fadeout.system.readings import drift_alone
from fadeout.system.system import System
from fadeout.system.terms import Drift, summands


def with_counters(system: System, flows: Sequence[sp.Expr]) -> System:
    """They come after the states, start at zero, and feed nothing. Transitions give their drift."""
    return _extended(drift_alone(system), flows)


def counted_events(
    system: System, flows: dict[str, sp.Expr]
) -> tuple[System, dict[str, sp.Expr], dict[str, sp.Expr]]:
    """A model of transitions, with a counter for each one whose rate is part of a flow.

    With it come each flow's formula of the counters, and any rest of it, which is no transition's.
    """
    shares = {name: _shares(system, flow) for name, flow in flows.items()}
    counted = sorted({k for own, _ in shares.values() for k in own})
    extended = _extended(system, [system.transitions[k].rate for k in counted])
    counters = dict(zip(counted, extended.states[len(system.states) :], strict=True))
    transitions = tuple(
        replace(
            each,
            takes=(*each.takes, *[0] * len(counted)),
            gives=(*each.gives, *(int(k == own) for own in counted)),
        )
        for k, each in enumerate(system.transitions)
    )
    places = (*system.start_places, *[system.origin] * len(counted))
    return (
        replace(extended, transitions=transitions, start_places=places),
        {n: sp.Add(*(c * counters[k] for k, c in own.items())) for n, (own, _) in shares.items()},
        {name: rest for name, (_, rest) in shares.items() if rest != 0},
    )


def _shares(system: System, flow: sp.Expr) -> tuple[dict[int, sp.Expr], sp.Expr]:
    """The constant multiple of each transition's rate in a flow, and what is left of the flow.

    gamma*I is not gamma/mu times the deaths, so a multiple must not cancel any factor of a rate.
    """
    rest, constants = set(_parts(flow)), set(system.parameters.values())
    found: dict[int, sp.Expr] = {}
    # The longest first, since I, as a rate, is a factor of gamma*I.
    rates = sorted(enumerate(e.rate for e in system.transitions), key=lambda e: -sp.count_ops(e[1]))
    for k, rate in rates:
        first = _parts(rate)[0]
        is_bare = abs(first.as_coeff_Mul()[0]) == 1 and rate.has(*constants)
        for share in sorted((part / first for part in rest), key=sp.default_sort_key):
            parts = {share * part for part in _parts(rate)}
            is_multiple = share.free_symbols <= constants - rate.free_symbols and parts <= rest
            if is_multiple and (is_bare or float(share.as_coeff_Mul()[0]) == 1):
                found[k], rest = found.get(k, 0) + share, rest - parts
    return found, sp.Add(*rest)


def _parts(formula: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(sp.Add.make_args(sp.Add(*summands(formula))))


def _extended(system: System, flows: Sequence[sp.Expr]) -> System:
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
