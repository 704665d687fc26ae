"""Formulas in which all but the states and time is a plain input, and the values of those."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.dates import COLUMNS, EVERY, NONE
from fadeout.dynamics.event_rates import by_regime
from fadeout.dynamics.timeline import broken_parts, timeline, timeline_symbols
from fadeout.engine.individuals.layout import Places
from fadeout.engine.individuals.translation import is_simple
from fadeout.errors import InputError
from fadeout.language.evaluate import evaluate_all
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Switched, Table
from fadeout.system.flows import gross_size
from fadeout.system.noises.brownian import BROWNIAN
from fadeout.system.system import System
from fadeout.system.terms import Noise


class Inputs:
    """Each part of a formula that only the cell and the regime decide becomes one constant."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.constants: dict[sp.Expr, sp.Symbol] = {}
        self.levels: list[sp.Symbol] = []
        self._broken: dict[sp.Expr, sp.Expr] = {}
        for part in broken_parts(_with_rates_shown(system)):
            self.levels += (own := [sp.Symbol(f"level{k:04}") for k in part.levels])
            self._broken[part.node] = own[0] + sp.Add(*own[1:]) * TIME

    @property
    def places(self) -> Places:
        return Places(len(self.system.states), len(self.constants), len(self.levels))

    def plain(self, node: sp.Expr) -> sp.Expr:
        if node in self._broken or node.is_Number:
            return self._broken.get(node, node)
        if not self._varies(node):
            return self.constants.setdefault(node, sp.Symbol(f"constant{len(self.constants):04}"))
        if isinstance(node, Table):
            raise InputError(f"{self.system.origin}: a table can only be read at t, or at t - tau.")
        if isinstance(node, Switched):
            raise InputError(f"{self.system.origin}: a switching value must be a constant.")
        if node.is_Add or node.is_Mul:
            fixed = node.func(*(each for each in node.args if not self._varies(each)))
            return node.func(self.plain(fixed), *map(self.plain, filter(self._varies, node.args)))
        if node.is_Pow and is_simple(node.exp):
            return self.plain(node.base) ** node.exp
        return node.func(*map(self.plain, node.args)) if node.args else node

    def _varies(self, node: sp.Expr) -> bool:
        return bool(node.has(TIME, *self.system.states))


def constant_values(cells: Cells, formulas: tuple[sp.Expr, ...]) -> Floats:
    """(cell, regime, constant). 1 - 0.9 - 0.1 is meant as zero, and not as a negative rate."""
    values = by_regime(cells, formulas)
    sizes = by_regime(cells, [gross_size(each) for each in formulas])
    return np.where((values < 0) & (values > -1e-15 * sizes), 0.0, values)


def timelines(cells: Cells) -> tuple[Floats, Floats, Integers]:
    """The distinct ones, as dates that come once and dates that repeat, and each cell's number."""
    cells = replace(cells, system=_with_rates_shown(cells.system))
    groups = groups_of_equal_rows(evaluate_all(timeline_symbols(cells.system), cells.constants))
    tables = [timeline(cells.take(rows[:1])) for rows in groups]
    numbers = np.empty(len(cells), np.int64)
    for number, rows in enumerate(groups):
        numbers[rows] = number
    once = _padded([table[table[:, EVERY] == 0] for table in tables], 1)
    return once, _padded([table[table[:, EVERY] > 0] for table in tables], 0), numbers


def _padded(tables: list[Floats], spare: int) -> Floats:
    """With dates that never come."""
    padded = np.empty((len(tables), max(map(len, tables)) + spare, COLUMNS))
    padded[:] = np.inf, 0, NONE, NONE, 0
    for rows, table in zip(padded, tables, strict=True):
        rows[: len(table)] = table
    return padded


@lru_cache(maxsize=64)
def _with_rates_shown(system: System) -> System:
    """A timeline is read from the terms, and a table in two rates may cancel from the drift."""
    rest = (sp.S.Zero,) * (len(system.states) - 1)
    shown = [Noise((each.rate, *rest), "rate", BROWNIAN) for each in system.transitions]
    return replace(system, terms=(*shown, *system.terms))
