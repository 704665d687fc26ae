"""Infection that is written as what is left of a total, as in beta*S*(N - S).

As typed, such a term does not vanish with the infected, so it would pass for an import, and its
rounding would keep a dying infection alive.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.carriers import find_carriers
from fadeout.dynamics.starts import populations
from fadeout.language.evaluate import evaluate, evaluate_all
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Past
from fadeout.system.flows import gross_size
from fadeout.system.system import System
from fadeout.system.terms import summands

_ROUNDING = 1e-12
_SOME_TIME = 0.7315


def without_complements(system: System) -> tuple[System, dict[sp.Expr, sp.Expr]]:
    """With the carriers themselves in their place. Also returns what was read as what."""
    read: dict[sp.Expr, sp.Expr] = {}
    for state, node in list(_sums_that_feed(system)):
        if node in read or (others := _rest_of_total(system, node)) is None:
            continue
        changed = _with(system, {node: others})
        carriers = find_carriers(changed)
        if state in carriers and others.has(*(system.states[i] for i in carriers)):
            system, read[node] = changed, others
    return system, read


def hides_its_infected(system: System) -> bool:
    """Whether terms cancel in an infected state's equation just when one state holds its total."""
    inflows = [_without(system.written_drift[i], system) for i in system.listed]
    if not any(len(summands(each)) > 1 and each.has(*system.states) for each in inflows):
        return False
    values, start = _as_filed(system)
    for group in populations(system):
        for host in set(group) - set(system.listed):
            state = np.column_stack([start, start])
            state[group] = 0
            state[host] = start[group].sum() * np.array([1, 0.9])
            values |= dict(zip(system.states, state, strict=True))
            net, gross = (evaluate_all(e, values) for e in (inflows, map(gross_size, inflows)))
            cancels = np.abs(net) <= _ROUNDING * gross
            if (cancels[0] & ~cancels[1] & np.isfinite(net[1]) & (gross[0] > 0)).any():
                return True
    return False


def _as_filed(system: System) -> tuple[dict[sp.Symbol, Any], Floats]:
    """Values and a start. Not `Cells`, which needs the carriers, and may refuse that start."""
    values: dict[sp.Symbol, Any] = dict.fromkeys(system.scope.limits, np.nan) | {TIME: _SOME_TIME}
    values |= dict(zip(system.parameters.values(), system.defaults, strict=True))
    return values, evaluate_all(system.initial, values)


def _without(size: sp.Expr, system: System) -> sp.Expr:
    """Its terms that have no listed state as a factor."""
    listed = {system.states[i] for i in system.listed}
    terms = sp.Add.make_args(size)
    return sp.Add(*(each for each in terms if listed.isdisjoint(sp.Mul.make_args(each))))


def _with(system: System, readings: dict[sp.Expr, sp.Expr]) -> System:
    transitions = tuple(replace(e, rate=e.rate.xreplace(readings)) for e in system.transitions)
    return replace(system.rewritten(lambda e: e.xreplace(readings)), transitions=transitions)


def _sums_that_feed(system: System) -> Iterator[tuple[int, sp.Expr]]:
    """Each with the state in whose equation it stands. Births, as in mu*(N - S), are left out."""
    sizes = (system.written_drift, *(noise.sizes for noise in system.increments))
    for state, size in chain.from_iterable(map(enumerate, sizes)):
        for term in sp.Add.make_args(_without(size, system)):
            for node in sorted(term.atoms(sp.Add), key=sp.default_sort_key):
                is_contact = term.xreplace({node: sp.Dummy()}).has(*system.states)
                if node.has(*system.states) and (is_contact or state in system.listed):
                    yield state, node


def _rest_of_total(system: System, node: sp.Expr) -> sp.Expr | None:
    """If the node is a multiple of a kept total less some of its states: that of the others."""
    if node.has(Past):  # the history need not have that total
        return None
    inside = {i for i, state in enumerate(system.states) if node.has(state)}
    whole, part = node.as_independent(*system.states, as_Add=True)
    slopes = {part.diff(system.states[i]) for i in inside}
    slope = slopes.pop()
    if slopes or slope == 0 or whole == 0 or sp.Tuple(slope, whole).has(TIME, *system.states):
        return None
    group = next((each for each in populations(system) if inside < set(each)), None)
    if group is None or not _stays_at(system, group, -whole / slope):
        return None
    return -slope * sp.Add(*(system.states[i] for i in group if i not in inside))


def _stays_at(system: System, group: list[int], total: sp.Expr) -> bool:
    """Whether the start has that total, and no term moves it from there."""
    values, start = _as_filed(system)
    if not np.isclose(start[group].sum(), evaluate(total, values), rtol=_ROUNDING, atol=0):
        return False
    if any(sum(each.change[i] for i in group) for each in system.transitions):
        return False  # births and deaths balance only in the drift
    first, *others = (system.states[i] for i in group)
    on_it = {first: total - sp.Add(*others)}
    sums = (sp.Add(*(term.sizes[i] for i in group)) for term in system.terms)
    return all(sp.expand(each.xreplace(on_it)) == 0 for each in sums)
