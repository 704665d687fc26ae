"""The states that carry infection: those listed, and any others that can feed it back.

A carrier is filled by the infection, is empty without it, and infects someone in turn, as a
relapsing class, a vector or a reservoir does.
"""

from dataclasses import replace
from functools import lru_cache

import sympy as sp

from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import evaluate
from fadeout.language.functions import is_undefined
from fadeout.system.system import System
from fadeout.system.terms import flows_in

Zeros = frozenset[sp.Symbol]


@lru_cache(maxsize=256)
def with_carriers(system: System, zeros: Zeros) -> System:
    """The system with the carriers that it has when these parameters are zero."""
    if system.infected == system.listed:
        return system
    return with_infected(system, find_carriers(system, zeros))


@lru_cache(maxsize=256)  # what is derived from a system is cached by its identity
def with_infected(system: System, infected: tuple[int, ...]) -> System:
    return system if infected == system.infected else replace(system, infected=infected)


def without(expression: sp.Expr, zeros: Zeros) -> sp.Expr:
    """With these symbols at zero, unless that leaves it undefined."""
    if zeros.isdisjoint(symbols_in(expression)):
        return expression
    reduced = expression.xreplace(dict.fromkeys(zeros, sp.S.Zero))
    return expression if is_undefined(reduced) else reduced


def find_carriers(system: System, zeros: Zeros = frozenset()) -> tuple[int, ...]:
    search = _Search(system, zeros)
    listed = frozenset(system.listed)
    if not search.inflow(listed).has(*system.states):
        return system.listed
    found = search.emptied(search.filled())
    least_inflow = search.inflow(found)
    for state in sorted(found - listed, key=search.likeness_to_a_host, reverse=True):
        fewer = search.emptied(found - {state})
        if search.inflow(fewer) == least_inflow:
            found = fewer
    # A rate of transmission that is set to zero does not turn a carrier into a host.
    is_host = not search.leaves_a_host(found) or (not zeros and search.are_a_population(found))
    return system.listed if is_host else tuple(sorted(found))


class _Search:
    def __init__(self, system: System, zeros: Zeros) -> None:
        self.system, self.listed = system, frozenset(system.listed)
        events = [*system.jumps, *(pulse for pulse in system.pulses if pulse.every is not None)]
        rows = zip(system.written_drift, *(event.sizes for event in events), strict=True)
        self.drift = [without(sp.Add(*row), zeros) for row in rows]  # events move people too
        self.flows = flows_in(self.drift)
        self.defaults = dict(zip(system.parameters.values(), system.defaults, strict=True))
        self.switched_off = frozenset(p for p, value in self.defaults.items() if value == 0)

    def _symbols(self, states: frozenset[int]) -> list[sp.Symbol]:
        return [self.system.states[i] for i in sorted(states)]

    def _left(self, state: int, empty: frozenset[int]) -> sp.Expr:
        """What is left of a state's drift when some states are empty."""
        left = self.drift[state]
        # The listed first, so that S*I/N is gone before N is.
        for symbol in (*self._symbols(self.listed), *self._symbols(empty - self.listed)):
            left = without(left, frozenset([symbol]))
        return left.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero)

    def inflow(self, empty: frozenset[int]) -> sp.Tuple:
        return sp.Tuple(*(self._left(i, empty) for i in sorted(self.listed)))

    def filled(self) -> frozenset[int]:
        """The listed states, and all that they feed."""
        found = self.listed
        gains = [
            without(f, frozenset([x])) for f, x in zip(self.drift, self.system.states, strict=True)
        ]
        while new := {i for i, gain in enumerate(gains) if gain.has(*self._symbols(found))} - found:
            found |= new
        return found

    def emptied(self, states: frozenset[int]) -> frozenset[int]:
        """The most of these that stay empty together, with any inflow as the file sets it."""
        while fed := {
            i
            for i in states - self.listed
            if without(self._left(i, states), self.switched_off) != 0
        }:
            states -= fed
        return states

    def _is_infected_from(self, state: int) -> bool:
        return any(
            change[state] < 0
            and (change[list(self.listed)] > 0).any()
            and len(term.free_symbols & set(self.system.states)) > 1
            for term, change in self.flows.items()
        )

    def likeness_to_a_host(self, state: int) -> tuple[bool, bool, float]:
        """In S*W either factor could be the carrier. The host is the one that is used up."""
        alone = self._left(state, frozenset(range(len(self.drift))) - {state})
        start = float(evaluate(self.system.initial[state], self.defaults))
        return self._is_infected_from(state), alone == 0, start

    def are_a_population(self, carriers: frozenset[int]) -> bool:
        """Whether no case makes another, and yet they do not dwindle: their total is conserved, or
        they are born. What flows from them to the listed states is then imported infection."""
        inside, unlisted = sorted(carriers), sorted(carriers - self.listed)
        gains = {
            term: change
            for term, change in self.flows.items()
            if change[inside].sum() > 0 and term.has(*self._symbols(carriers))
        }
        breeding = [
            i
            for i in unlisted
            if any(
                change[i] > 0 and term.has(self.system.states[i]) for term, change in gains.items()
            )
        ]
        if any((change < 0).any() or not change[breeding].any() for change in gains.values()):
            return False
        return bool(gains) or all(change[inside].sum() >= 0 for change in self.flows.values())

    def leaves_a_host(self, carriers: frozenset[int]) -> bool:
        """False if they include the only susceptibles, who then fall ill from outside."""
        if not any(map(self._is_infected_from, carriers - self.listed)):
            return True
        inside, symbols = sorted(carriers), set(self._symbols(carriers))
        is_host_outside = any(map(self._is_infected_from, set(range(len(self.drift))) - carriers))
        return is_host_outside or any(
            (change[list(self.listed)] > 0).any()
            and change[inside].sum() > 0
            and len(term.free_symbols & symbols) == 1
            for term, change in self.flows.items()
        )
