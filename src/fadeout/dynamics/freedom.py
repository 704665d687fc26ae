"""What the search must leave alone, because moving it would change what a claim is about."""

from dataclasses import replace

import numpy as np
import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.dynamics.starts import populations
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import all_symbols
from fadeout.system.system import System
from fadeout.system.terms import summands

ZERO = "zero"
TOTAL = "the size of the start"
UNUSED = "no part of the equations"
_NEARLY = 0.02  # as for N = 1000, beside a start of 1000 susceptible and 10 infected


def claimed_symbols(system: System) -> set[sp.Symbol]:
    return parameters_in(system, system.assumed, *(claim.sides for claim in system.claims))


def parameters_in(system: System, *formulas: sp.Basic) -> set[sp.Symbol]:
    """Also those within any dfe(...)."""
    found = set(all_symbols(sp.Tuple(*formulas)))
    for symbol, argument in reversed(system.scope.limits.items()):
        found |= argument.free_symbols if symbol in found else set()
    return found & set(system.parameters.values())


def held_parameters(base: Cells) -> dict[str, str]:
    """The parameters that keep their values, each with the reason. `ranges` frees any of them."""
    system, claimed = base.system, claimed_symbols(base.system)
    starts, held = sp.Tuple(*base.initial_formulas), {}
    for (name, symbol), value in zip(system.parameters.items(), base.table[0], strict=True):
        if name in system.ranges:
            continue
        if not system.formulas.has(symbol):
            if symbol not in claimed or not starts.has(symbol) or _resizes(base, symbol):
                held[name] = UNUSED
        elif not starts.has(symbol) and _stands_for_a_total(base, symbol):
            held[name] = TOTAL
        if value == 0 and held.get(name) != UNUSED:
            held[name] = ZERO
    return held


def may_move_starts(base: Cells) -> bool:
    """False if a claim speaks of the start, or if the start must agree with the history."""
    system = base.system
    # People who wait out a delay are counted by a state, whose start must agree with the history.
    waiting = [past for past in system.pasts if past.args[0] in system.infected_states]
    is_tied = any(system.written_drift[i].has(*waiting) for i in system.uninfected)
    return not is_tied and not claims_the_start(base)


def claims_the_start(base: Cells) -> bool:
    """Whether a claim speaks of the start itself, through a parameter such as I0."""
    starts = sp.Tuple(*base.initial_formulas)
    return any(
        starts.has(symbol)
        and not base.system.formulas.has(symbol)
        and not _is_the_total(base, symbol)
        for symbol in claimed_symbols(base.system)
    )


def _totals(base: Cells) -> list[sp.Expr]:
    return [sp.Add(*(base.initial_formulas[i] for i in each)) for each in populations(base.system)]


def _is_the_total(base: Cells, symbol: sp.Symbol) -> bool:
    return any(
        total.has(symbol) and np.isclose(evaluate(total / symbol, base.parameters)[0], 1, _NEARLY)
        for total in _totals(base)
    )


def _resizes(base: Cells, symbol: sp.Symbol) -> bool:
    """Whether it changes a total that the model remembers, and that a claim may take as given."""
    changes = any(total.expand().has(symbol) for total in _totals(base))
    return changes and not _is_the_total(base, symbol) and _remembers_its_size(base)


def _remembers_its_size(base: Cells) -> bool:
    smaller = replace(base, starts=0.7 * base.initial)
    return not np.allclose(smaller.resting, base.resting, rtol=1e-6, atol=0)


def _stands_for_a_total(base: Cells, symbol: sp.Symbol) -> bool:
    """As N does in S*I/N, where the start is typed as numbers that add up to N."""
    system, value = base.system, base.parameters[symbol][0]
    totals = [evaluate(total, base.parameters)[0] for total in _totals(base)]
    if not np.isclose([*totals, base.population[0]], value, rtol=_NEARLY, atol=0).any():
        return False
    parts = [term for drift in system.written_drift for term in summands(drift) if term.has(symbol)]
    divides = any(sp.denom(term).has(symbol) for term in parts)
    # Rates are often 1 by chance, in a population of 1. They are seldom 1000 by chance.
    return (divides or value > 2) and _remembers_its_size(base)
