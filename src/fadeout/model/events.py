"""The keys `jumps`, `switching`, `pulses` and `history` of a model file."""

import re
from collections.abc import Mapping
from functools import cache, partial

import numpy as np
import sympy as sp

from fadeout import limits
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_effects import negative_after, takes_below_zero
from fadeout.errors import InputError
from fadeout.language.averages import (
    TOO_MANY_MARKS,
    MeanOver,
    Unknown,
    one_class,
    over_marks,
    shares_of,
)
from fadeout.language.document import Key
from fadeout.language.functions import Step
from fadeout.language.grammar import NAME, normalise
from fadeout.language.notation.words import declared_name
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Mark, Past, Switched, in_regime
from fadeout.model.calendar import refuse_packed_dates
from fadeout.model.declarations import Declarations
from fadeout.model.marks import read_mark
from fadeout.model.schema import ModelFile
from fadeout.model.starts import state_index
from fadeout.system.events import JUMP, PULSE, SWITCHING, Compensator, Jump, Pulse, Switching
from fadeout.system.noises.kind import Sizes
from fadeout.system.system import System
from fadeout.system.terms import Noise, Term, summands


class Events:
    """Making one declares the names. The terms are made once the equations are read."""

    def __init__(
        self,
        file: ModelFile,
        names: Declarations,
        states: tuple[str, ...],
    ) -> None:
        self.file, self.names, self.scope, self.states = file, names, names.scope, states
        self._chain = cache(self._read_chain)
        self._marks: dict[str, list[str]] = {}  # by the jump's differential
        for key in file.switching.values if file.switching else ():
            with names.at("switching", "values", key):
                name = names.define_as(key, "a switching value", partial(self._switched, key))
                self.scope.switched += (name,)
        for key in file.jumps:
            with names.at("jumps", key):
                self._declare_jump(key)

    def _require(self, formula: sp.Expr, relation: str, problem: str) -> None:
        for regime in range(max(len(self.scope.shares), 1)):
            self.names.require(in_regime(formula, regime), relation, problem)

    def _refuse_synonyms(self, keys: tuple[Key, ...], values: Mapping[str, str]) -> None:
        self.names.document.refuse_synonyms(keys, values, lambda key: state_index(key, self.states))

    def read_chain(self) -> None:
        """Before any formula that could hold average(...) or beta[1]."""
        if self.file.switching:
            self._chain()

    def _read_chain(self) -> tuple[sp.Expr, ...]:
        """The rates off the diagonal."""
        assert self.file.switching
        rows, rates = self.file.switching.rates, list[sp.Expr]()
        for i, texts in enumerate(rows):
            with self.names.at("switching", "rates", i):
                if len(texts) != len(rows):
                    raise InputError(f"with {len(rows)} regimes, each row needs {len(rows)} rates.")
                row = self.names.constants(texts, "switching", "rates", i)
                for rate in row[:i] + row[i + 1 :]:
                    self.names.require(rate, ">=", f"a rate out of regime {i + 1} is negative.")
                    rates.append(rate)
                self.names.require(
                    sp.Add(*row),
                    "==",
                    f"row {i + 1} of the generator does not sum to zero. Its diagonal entry must "
                    "be minus the sum of the others.",
                )
        self.scope.shares, self.scope.is_single = shares_of(rates, len(rows)), one_class(rates)
        return tuple(rates)

    def _switched(self, key: str) -> sp.Expr:
        assert self.file.switching
        values = self.names.constants(self.file.switching.values[key], "switching", "values", key)
        if len(values) != (count := len(self.file.switching.rates)):
            raise InputError(f"{key} has {len(values)} values, but there are {count} regimes.")
        if not self.scope.shares:
            raise InputError(f"the generator cannot use {key}, which the regime itself sets.")
        pairs = zip(self.scope.shares, values, strict=True)
        return Switched(sp.Add(*(share * value for share, value in pairs)), *values)

    def _declare_jump(self, key: str) -> None:
        name = f"d{normalise(declared_name(key))}"
        if not re.fullmatch(NAME, name[1:]) or name == "dt":
            raise InputError(f"'{key}' is not a valid name for a jump. Use one such as J.")
        if name in self.names.kinds or name[1:] in self.states or name in self.scope.jumps:
            raise InputError(f"{name} has another meaning here. Give the jump another name.")
        self.scope.jumps += (name,)
        self._marks[name] = []
        for mark in self.file.jumps[key].marks:
            with self.names.at("jumps", key, "marks", mark):
                if (number := sum(map(len, self._marks.values()))) == limits.JUMPS:
                    raise InputError(f"more marks than the limit of {limits.JUMPS}.")
                read = partial(
                    read_mark,
                    number,
                    self.file.jumps[key].marks[mark],
                    partial(self.names.constant, may_switch=True),
                    self._require,
                )
                self._marks[name].append(self.names.define_as(mark, "a mark", read))

    def check_row(self, row: Mapping[sp.Symbol, sp.Expr], noises: Mapping[str, sp.Symbol]) -> None:
        """Of one equation's coefficients."""
        for differential, size in row.items():
            for jump, marks in self._marks.items():
                for mark in marks if differential != noises.get(jump) else ():
                    if isinstance(value := self.scope.value(mark), Mark) and size.has(value):
                        raise InputError(
                            f"the mark {mark} can only stand in what multiplies {jump}."
                        )
            if any(each.has(TIME) and each.has(Switched) for each in size.atoms(Step)):
                raise InputError("step(...) of a time cannot hold a switching value.")
            for past in size.atoms(Past):
                if past.lag.has(*self.scope.limits):
                    raise InputError("a delay cannot use dfe(...).")
                name = self.states[self.scope.states.index(past.args[0])]
                self.names.require(past.lag, ">=", f"the delay of {name} is negative.")

    def with_events(self, terms: tuple[Term, ...]) -> tuple[Term, ...]:
        """From the terms of the equations, in which a jump is a plain noise. Events come last."""
        written = {t.name: t for t in terms if isinstance(t, Noise) and t.name in self._marks}
        jumps = [
            self._jump(key, name, written.get(name))
            for key, name in zip(self.file.jumps, self._marks, strict=True)
        ]
        found = [term for term in terms if term not in written.values()]
        found += [self._compensator(jump) for jump in jumps if jump.is_compensated]
        switching = self._switching(terms[0].sizes)
        return (*found, *jumps, *switching, *map(self._pulse, range(len(self.file.pulses))))

    def _jump(self, key: str, name: str, term: Noise | None) -> Jump:
        section = self.file.jumps[key]
        with self.names.at("jumps", key):
            if term is None:
                raise InputError(f"no equation has a term in {name}.")
        with self.names.at("jumps", key, "rate"):
            rate = self.names.constant(section.rate, may_switch=True)
            self._require(rate, ">=", f"the rate of the jumps {key} is negative.")
        return Jump(term.sizes, name, JUMP, rate, section.compensated)

    def _compensator(self, jump: Jump) -> Compensator:
        sizes = tuple(-jump.rate * over_marks(size) for size in jump.sizes)
        key = list(self.file.jumps)[list(self._marks).index(jump.name)]
        if any(mean.has(TIME, *self.scope.states) for mean in sp.Tuple(*sizes).atoms(MeanOver)):
            raise self.names.document.error(
                ("jumps", key),
                f"to compensate {jump.name}, each of its terms must be a function of the marks "
                "times one of the states. Give the marks as a list of values.",
            )
        if sp.Tuple(*sizes).has(Unknown):
            problem = f"{jump.name} cannot be compensated: {TOO_MANY_MARKS}"
            raise self.names.document.error(("jumps", key), problem)
        return Compensator(sizes)

    def _switching(self, drift: Sizes) -> list[Switching]:
        if (section := self.file.switching) is None:
            return []
        count, start = len(section.rates), section.start
        with self.names.at("switching", "start"):
            if start is not None and not 1 <= start <= count:
                raise InputError(f"'start' must be a regime, from 1 to {count}.")
            if "regime" in self.states:
                raise InputError("results use the name 'regime'. Give that state another.")
        sizes = tuple(sp.Add(*(e for e in summands(f) if e.has(Switched))) for f in drift)
        first = None if start is None else start - 1
        return [Switching(sizes, "switching", SWITCHING, count, self._chain(), first)]

    def _pulse(self, position: int) -> Pulse:
        section, at = self.file.pulses[position], partial(self.names.at, "pulses", position)
        sizes, every = [sp.S.Zero] * len(self.states), None
        self._refuse_synonyms(("pulses", position, "set"), section.changes)
        for key, text in section.changes.items():
            with at("set", key):
                index, value = state_index(key, self.states), self.names.formula(text)
                if value.has(Past, Mark, *self.scope.limits):
                    raise InputError("a pulse cannot use a delay, a mark or dfe(...).")
                sizes[index] = value - self.scope.states[index]
        for key, texts in (("at", section.at), ("first", [section.first or ""])):
            with at(key):
                refuse_packed_dates(texts)
        times = self.names.constants(section.at, "pulses", position, "at")
        self.names.require_order(times, "a pulse", "pulses", position, "at")
        if section.every is not None:
            with at("every"):
                every = self.names.constant(section.every)
                self.names.require(every, ">", "the period of a pulse must be positive.")
            with at("first"):
                times = [every if section.first is None else self.names.constant(section.first)]
        with at("at" if every is None else "first"):
            self.names.require(times[0], ">=", "a pulse cannot come before time 0.")
        return Pulse(tuple(sizes), f"pulse {position + 1}", PULSE, tuple(times), every)

    def history(self, terms: tuple[Term, ...]) -> tuple[tuple[int, sp.Expr], ...]:
        pasts = sp.Tuple(*(size for term in terms for size in term.sizes)).atoms(Past)
        if len({each.lag for each in pasts}) > limits.DELAYS:
            problem = f"more delays than the limit of {limits.DELAYS}."
            raise self.names.document.error(("equations",), problem)
        found = {}
        self._refuse_synonyms(("history",), self.file.history)
        for key, text in self.file.history.items():
            with self.names.at("history", key):
                index, value = state_index(key, self.states), self.names.formula(text)
                if self.scope.varies(value.xreplace({TIME: sp.S.One})) or value.has(
                    *self.scope.limits
                ):
                    raise InputError("a history may only use t, numbers and parameters.")
                if any(each.args[0] == self.scope.states[index] for each in pasts):
                    found[index] = value
                elif not self.file.incidence:
                    self.names.doubt(f"no equation delays {key}, so its history plays no part.")
        return tuple(sorted(found.items()))

    def doubt_negative_states(self, system: System) -> None:
        places: list[tuple[Key, ...]] = [("jumps", key) for key in self.file.jumps]
        places += [("pulses", position) for position in range(len(system.pulses))]
        cell = Cells(system, np.array([system.defaults], float), system.initial)
        for event, keys in zip((*system.jumps, *system.pulses), places, strict=True):
            for i in np.flatnonzero(takes_below_zero(cell, event)[0]).tolist():
                if i not in (*system.signed, *system.reflect):
                    with self.names.at(*keys):
                        self.names.doubt(f"{negative_after(system, event, i)}.")
