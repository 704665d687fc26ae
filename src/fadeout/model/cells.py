"""A System with numbers: one row of parameter values per cell."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, Mask
from fadeout.errors import InputError
from fadeout.model.cancellation import accurate_when_rare
from fadeout.model.disease_free import cured, disease_free_equilibrium, without_infection
from fadeout.model.evaluate import evaluate, evaluate_all
from fadeout.model.forcing import period
from fadeout.model.scope import ROWS, TIME
from fadeout.model.system import System


@dataclass(frozen=True, eq=False)
class Cells:
    """Whatever is computed for a cell depends on that cell alone, never on its neighbours here."""

    system: System
    table: Floats  # cell x parameter
    initial_formulas: tuple[sp.Expr, ...]

    def __len__(self) -> int:
        return len(self.table)

    def take(self, rows: Integers | Mask | list[int] | slice) -> "Cells":
        return Cells(self.system, self.table[rows], self.initial_formulas)

    @cached_property
    def parameters(self) -> dict[sp.Symbol, Floats]:
        columns = np.ascontiguousarray(self.table.T)
        values = dict(zip(self.system.parameters.values(), columns, strict=True))
        return values | {ROWS: np.zeros(len(self))}

    @cached_property
    def initial(self) -> Floats:
        values = evaluate_all(self.initial_formulas, self.parameters)
        for i, name in enumerate(self.system.state_names):
            if not np.isfinite(values[:, i]).all():
                raise InputError(
                    f"{self.system.origin}: the initial value of {name} is not finite."
                )
            if i in self.system.signed:
                continue
            # 1 - 0.9 - 0.1 is meant as zero.
            rounded_below = (values[:, i] < 0) & (
                values[:, i] > -1e-14 * np.abs(values).max(axis=1)
            )
            values[rounded_below, i] = 0
            if (values[:, i] < 0).any():
                raise InputError(
                    f"{self.system.origin}: the initial value of {name} is {values[:, i].min():g}. "
                    f"If it may be negative, list it under 'signed'."
                )
        return values + 0.0

    @cached_property
    def population(self) -> Floats:
        """The initial total of the states that count something."""
        counted = [i for i in range(self.initial.shape[1]) if i not in self.system.signed]
        total = sum(np.abs(self.initial[:, i]) for i in {*counted, *self.system.infected})
        return np.where(np.asarray(total) > 0, total, 1.0)

    @cached_property
    def disease_free(self) -> Floats:
        return disease_free_equilibrium(self.system, self.parameters, self.initial)

    @cached_property
    def has_disease_free(self) -> Mask:
        return np.asarray(np.isfinite(self.disease_free).all(axis=1))

    @cached_property
    def resting(self) -> Floats:
        """The disease-free equilibrium, or where there is none, the start without infection."""
        return np.where(
            self.has_disease_free[:, None], self.disease_free, cured(self.system, self.initial)
        )

    @cached_property
    def constants(self) -> dict[sp.Symbol, Floats]:
        """The parameters, and the value of each dfe(...) in the file."""
        values = dict(self.parameters)
        for symbol, argument in self.system.scope.limits.items():
            at_rest = dict(zip(self.system.states, self.disease_free.T, strict=True))
            accurate = accurate_when_rare(argument, self.system.infected_states)
            values[symbol] = evaluate(without_infection(self.system, accurate), values | at_rest)
        return values

    @cached_property
    def period(self) -> Floats:
        return period(self.system.coefficients, self.constants)

    def at(self, state: Floats, time: Floats | float = 0.0) -> dict[sp.Symbol, Any]:
        """Values for formulas, with `state` shaped (..., cell, state)."""
        states = zip(self.system.states, np.moveaxis(state, -1, 0), strict=True)
        return {**self.constants, TIME: time, **dict(states)}

    def published(self, name: str) -> Floats:
        """R0 or R0S as the file gives it; NaN where it does not."""
        return evaluate(self.system.published.get(name, sp.nan), self.constants)
