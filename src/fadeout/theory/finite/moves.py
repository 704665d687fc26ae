"""What the master equation needs of a model: the states that matter, and what moves them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Integers
from fadeout.dynamics.carriers import Zeros, without
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import program_of
from fadeout.language.program import Program
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Switched, Table, in_regime
from fadeout.system.flows import gross_size
from fadeout.system.system import System


@dataclass(frozen=True, eq=False)
class Moves:
    system: System
    kept: list[int]  # the infected, and the states that they depend on
    takes: Integers  # transition x kept state
    changes: Integers
    rates: tuple[tuple[sp.Expr, ...], ...]  # regime x transition
    pulses: dict[int, tuple[sp.Expr, ...]]  # by number, what each adds to the kept states

    @cached_property
    def states(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.system.states[i] for i in self.kept)

    @cached_property
    def infected(self) -> list[int]:
        return [self.kept.index(i) for i in self.system.infected]

    @cached_property
    def _flat(self) -> tuple[sp.Expr, ...]:
        return tuple(rate for row in self.rates for rate in row)

    @cached_property
    def program(self) -> Program:
        """The rates, regime after regime, from the time, the states and the parameters."""
        return program_of(self._flat, (TIME, *self.states, *self.system.parameters.values()))

    @cached_property
    def is_timed(self) -> bool:
        return any(TIME in symbols_in(rate) for rate in self._flat)

    def is_constant_between(self, broken: list[sp.Expr]) -> bool:
        """Whether time acts only through those of these parts that are flat between breaks."""
        flat = {e: sp.Dummy() for e in broken if not (isinstance(e, Table) and e.lookup.is_linear)}
        return not any(rate.xreplace(flat).has(TIME) for rate in self._flat)

    @cached_property
    def can_return(self) -> bool:
        """Whether a transition may bring infection where there is none."""
        none = frozenset(self.system.infected_states)
        is_source = ~self.takes[:, self.infected].any(axis=1)
        is_source &= self.changes[:, self.infected].any(axis=1)
        sources = np.flatnonzero(is_source)
        return any(without(self._gate(row[k]), none) != 0 for row in self.rates for k in sources)

    def _gate(self, rate: sp.Expr) -> sp.Expr:
        """The factors by which a state can stop a transition for all time."""
        return sp.Mul(
            *(
                factor
                for factor in sp.Mul.make_args(rate)
                if factor == 0 or factor.has(*self.states)
                if not factor.has(TIME) and not isinstance(factor, sp.exp)
                if not (factor.is_Pow and factor.exp.is_negative)
            )
        )

    @cached_property
    def gates(self) -> tuple[Program, list[int]]:
        """The gates and then their gross sizes, and the only parameters that they take."""
        gates = tuple(map(self._gate, self._flat))
        used, symbols = symbols_in(sp.Tuple(*gates)), list(self.system.parameters.values())
        places = [i for i, each in enumerate(symbols) if each in used]
        inputs = (*self.states, *(symbols[i] for i in places))
        return program_of((*gates, *map(gross_size, gates)), inputs), places


@lru_cache(maxsize=64)
def moves_of(system: System, zeros: Zeros) -> Moves:
    rated = [(each, without(each.rate, zeros)) for each in system.transitions]
    sizes = [[without(size, zeros) for size in pulse.sizes] for pulse in system.pulses]
    found = set(system.infected)
    while True:
        acting = [(e, rate) for e, rate in rated if rate != 0 and any(e.change[i] for i in found)]
        formulas = [rate for _, rate in acting] + [row[i] for row in sizes for i in found]
        used = symbols_in(sp.Tuple(*formulas))
        needed = {i for i, state in enumerate(system.states) if state in used}
        needed |= {i for each, _ in acting for i, count in enumerate(each.takes) if count}
        if needed <= found:
            break
        found |= needed
    kept, shape = sorted(found), (len(acting), len(system.states))
    switches = system.switching and any(rate.has(Switched) for _, rate in acting)
    regimes = range(system.switching.count if system.switching and switches else 1)
    return Moves(
        system,
        kept,
        np.array([each.takes for each, _ in acting], np.int64).reshape(shape)[:, kept],
        np.array([each.change for each, _ in acting], np.int64).reshape(shape)[:, kept],
        tuple(tuple(without(in_regime(rate, k), zeros) for _, rate in acting) for k in regimes),
        {
            number: tuple(row[i] for i in kept)
            for number, row in enumerate(sizes)
            if any(row[i] != 0 for i in kept)
        },
    )
