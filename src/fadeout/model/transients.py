"""Forcing that ends, such as a campaign or imports that fade, and the model that it leaves."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, groups_of_equal_rows
from fadeout.model.cells import Cells
from fadeout.model.evaluate import evaluate, evaluate_all
from fadeout.model.forcing import waves
from fadeout.model.functions import Magnitude, Step
from fadeout.model.intervals import enclose
from fadeout.model.scope import TIME, parameter_symbol
from fadeout.model.system import System

# So late that even 1/t is less than a trace of infection.
_END_OF_TIME = 1e150
_NOTHING = 1e-70
_TIMES = np.append(0.0, 2.0 ** (np.arange(-160, 480) / 8))
_LEFT_OVER = 1e-10  # of a transient's whole range


def _with_transients(
    system: System, expression: sp.Expr, change: Callable[[sp.Expr], sp.Expr]
) -> sp.Expr:
    """Applies `change` to each largest part that depends on time, and on no wave and no state."""
    plain = waves(system.coefficients)
    others = (*system.states, sp.sin, sp.cos)

    def visit(node: sp.Expr) -> sp.Expr:
        if not node.has(TIME) or node in plain:
            return node
        if not node.has(*others):
            return change(node)
        if node.is_Add or node.is_Mul:
            alone = node.func(*(each for each in node.args if not each.has(*others)))
            return node.func(visit(alone), *(visit(e) for e in node.args if e.has(*others)))
        return node.func(*map(visit, node.args))

    return visit(expression)


@lru_cache(maxsize=256)
def transients(system: System, formulas: sp.Basic | None = None) -> tuple[sp.Expr, ...]:
    """Those in some entries of the system's equations, or by default in all."""
    found: set[sp.Expr] = set()

    def note(part: sp.Expr) -> sp.Expr:
        found.add(part)
        return part

    for entry in system.coefficients if formulas is None else formulas:
        _with_transients(system, entry, note)
    return tuple(sorted(found, key=sp.default_sort_key))


def settling_time(cells: Cells) -> Floats:
    """Per cell, the time after which only waves are left of the forcing. It may be infinite."""
    result = np.zeros(len(cells))
    for part in transients(cells.system):
        symbols = sorted(part.free_symbols - {TIME}, key=str)
        table = evaluate_all(symbols, cells.constants)
        for rows in groups_of_equal_rows(table):
            values = dict(zip(symbols, table[rows[0]], strict=True))
            result[rows] = np.maximum(result[rows], _settling_time(part, values))
    return result


def _settling_time(part: sp.Expr, values: dict[sp.Symbol, float]) -> float:
    last = evaluate(part, values | {TIME: _END_OF_TIME})
    if not np.isfinite(last):
        return np.inf
    gaps = np.abs(evaluate(part, values | {TIME: _TIMES}) - last)
    low, high = enclose(part, values, {TIME: (_TIMES[:-1], _TIMES[1:])})
    reaches = np.nan_to_num(np.maximum(high - last, last - low), posinf=0)
    # The bounds are loose, and serve only to find a pulse that lies between two of the times.
    size = max(np.nanmax(gaps), reaches.max())
    is_moving = ~(gaps[:-1] <= _LEFT_OVER * size) | (reaches > size / 2)
    if is_moving[-1]:
        return np.inf
    return float(_TIMES[1:][is_moving].max(initial=0))


@lru_cache(maxsize=64)
def _late_system(system: System) -> System:
    end = parameter_symbol(len(system.parameters))

    def last_value(part: sp.Expr) -> sp.Expr:
        value = part.xreplace({TIME: end})
        # What is left of 1/t would still act as a rate on a state that has no other.
        lingers = any(p.base.has(TIME) and not p.exp.is_positive for p in part.atoms(sp.Pow))
        return value * Step(Magnitude(value) - _NOTHING) if lingers else value

    def late(expression: sp.Expr) -> sp.Expr:
        return _with_transients(system, expression, last_value)

    return replace(
        system,
        parameters=system.parameters | {"the end of time": end},
        defaults=(*system.defaults, _END_OF_TIME),
        written_drift=tuple(map(late, system.written_drift)),
        drift=tuple(map(late, system.drift)),
        noise=system.noise.applyfunc(late),
    )


def after_transients(cells: Cells) -> Cells:
    """The same cells with each transient at its last value. Their forcing must settle."""
    if not transients(cells.system):
        return cells
    table = np.column_stack([cells.table, np.full(len(cells), _END_OF_TIME)])
    return replace(cells, system=_late_system(cells.system), table=table)
