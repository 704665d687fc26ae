"""The branching limit of a model: what one rare case does, and the host that it meets."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers
from fadeout.dynamics.carriers import Zeros, without
from fadeout.dynamics.disease_free import without_infection
from fadeout.language.calculus import derivative, symbols_in
from fadeout.language.evaluate import program_of
from fadeout.language.program import Program
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Switched
from fadeout.system.cancellation import accurate_when_rare
from fadeout.system.flows import gross_size
from fadeout.system.system import System
from fadeout.system.transitions import Transition


@dataclass(frozen=True, eq=False)
class Offspring:
    """In each event, one case of a type is replaced by its children, who may include itself."""

    system: System
    acting: tuple[tuple[Transition, sp.Expr], ...]  # those that change the infected, with rates
    origins: list[int]  # of each event, among those
    parents: Integers
    children: Integers  # event x type
    rates: tuple[sp.Expr, ...]  # per case
    host: list[int]  # the uninfected states that matter
    drift: tuple[sp.Expr, ...]  # of those
    pulses: dict[int, tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]]]  # on the host; on the cases

    def program(self, formulas: tuple[sp.Expr, ...]) -> Program:
        """From the time, the host and the parameters."""
        states = (self.system.states[i] for i in self.host)
        return program_of(formulas, (TIME, *states, *self.system.parameters.values()))

    @cached_property
    def imports(self) -> tuple[sp.Expr, ...]:
        """The rates at which cases arise from none."""
        infected = self.system.infected
        rates = (rate for each, rate in self.acting if not any(each.takes[i] for i in infected))
        return tuple(e for rate in rates if (e := without_infection(self.system, rate)) != 0)

    @cached_property
    def balance(self) -> Program:
        """The host's drift, and then its gross size."""
        return self.program((*self.drift, *map(gross_size, self.drift)))

    @cached_property
    def is_host_forced(self) -> bool:
        is_pulsed = any(size != 0 for sizes, _ in self.pulses.values() for size in sizes)
        return is_pulsed or any(each.has(TIME) for each in self.drift)

    @cached_property
    def is_forced(self) -> bool:
        is_timed = any(each.has(TIME) for each in (*self.rates, *self.imports))
        return self.is_host_forced or is_timed or bool(self.pulses)

    @cached_property
    def switches(self) -> bool:
        sizes = (size for pair in self.pulses.values() for part in pair for size in part)
        return any(each.has(Switched) for each in (*self.rates, *self.drift, *sizes))

    @cached_property
    def host_only_breeds(self) -> bool:
        """It sets only the rates of events that leave the parent, so more of them never harms."""
        states = [self.system.states[i] for i in self.host]
        events = zip(self.rates, self.parents, self.children, strict=True)
        return all(children[j] or not rate.has(*states) for rate, j, children in events)

    @cached_property
    def moved(self) -> list[tuple[int, int]]:
        """The states of the host that cases move, with the sign, other than by infecting them."""
        system, infected = self.system, list(self.system.infected)
        infections = [each for each, _ in self.acting if np.array(each.change)[infected].sum() > 0]
        susceptible = {i for each in infections for i, by in enumerate(each.change) if by < 0}
        found, filled = set[tuple[int, int]](), set[int]()
        while filled != (wider := {*infected, *(i for i, sign in found if sign > 0)}):
            filled, empty = wider, frozenset(system.states[i] for i in wider)
            caused = (e for e in system.transitions if without(e.rate, empty) == 0)
            changes = (pair for each in caused for pair in enumerate(each.change))
            found |= {(i, int(np.sign(by))) for i, by in changes if by and i not in susceptible}
        return sorted(each for each in found if each[0] in self.host)

    @cached_property
    def counts_pairs(self) -> bool:
        symbols = self.system.infected_states
        return any(_pairs_as_squares(e.rate, symbols) != e.rate for e, _ in self.acting)

    @cached_property
    def owners(self) -> Floats:
        """event x type: 1 for the parent."""
        return np.eye(len(self.system.infected))[self.parents]


def _pairs_as_squares(rate: sp.Expr, infected: tuple[sp.Symbol, ...]) -> sp.Expr:
    """I*(I - 1) counts pairs. Its slope of -1 at zero is no rate of a single case."""

    def counts_others(node: sp.Expr) -> bool:
        constant, rest = node.as_coeff_Add()
        multiple, state = rest.as_coeff_Mul()
        return bool(node.is_Add and state in infected and multiple > 0 and constant == -multiple)

    return rate.replace(counts_others, lambda node: node.as_coeff_Add()[1])


@lru_cache(maxsize=64)
def offspring_of(system: System, zeros: Zeros) -> Offspring:
    infected, symbols = list(system.infected), system.infected_states
    rated = [(each, without(each.rate, zeros)) for each in system.transitions]
    rated = [(e, accurate_when_rare(_pairs_as_squares(r, symbols), symbols)) for e, r in rated]
    acting = [(e, rate) for e, rate in rated if rate != 0 and any(e.change[i] for i in infected)]
    origins, parents, children, rates = [], [], [], []
    for origin, (each, rate) in enumerate(acting):
        takes, change = np.array(each.takes)[infected], np.array(each.change)[infected]
        for j, own in enumerate(np.eye(len(infected), dtype=int)):
            slope = without_infection(system, derivative(rate, symbols[j]))
            if slope != 0 and (takes <= own).all():
                origins.append(origin)
                parents.append(j)
                children.append(own + change)
                rates.append(slope)

    free = [(e, without_infection(system, rate)) for e, rate in rated]
    free = [(e, rate) for e, rate in free if not any(e.takes[i] for i in infected)]
    drift = [sp.Add(*(e.change[i] * rate for e, rate in free)) for i in range(len(system.states))]
    whole = [[without(size, zeros) for size in pulse.sizes] for pulse in system.pulses]
    sizes = [[without_infection(system, size) for size in row] for row in whole]
    imports = [rate for e, rate in free if any(e.change[i] for i in infected)]
    used, host = symbols_in(sp.Tuple(*rates, *imports)), list[int]()
    while host != (wider := [i for i in system.uninfected if system.states[i] in used]):
        host = wider
        used |= symbols_in(sp.Tuple(*(row[i] for row in (drift, *sizes) for i in host)))
    pulses = {
        number: (tuple(sizes[number][i] for i in host), tuple(row[i] for i in infected))
        for number, row in enumerate(whole)
    }
    return Offspring(
        system,
        tuple(acting),
        origins,
        np.array(parents, np.int64),
        np.array(children, np.int64).reshape(-1, len(infected)),
        tuple(rates),
        host,
        tuple(drift[i] for i in host),
        {k: pair for k, pair in pulses.items() if any(e != 0 for part in pair for e in part)},
    )
