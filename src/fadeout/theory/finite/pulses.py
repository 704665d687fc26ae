"""A linear pulse, as draws that move each individual by its own chance."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.language.calculus import derivative
from fadeout.language.evaluate import evaluate_all
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Switched
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import NoAnswerError

_ROUNDING = 1e-12


class Draw(NamedTuple):
    """Each individual of `source` makes the change by this chance. Without one, it is made once."""

    source: int | None
    change: tuple[int, ...]
    chance: float


def chances_of(cell: Cells, sizes: tuple[sp.Expr, ...], states: tuple[sp.Symbol, ...]) -> Floats:
    """(to, from), among these states. What a column lacks of 1 is the chance of leaving them."""
    slopes = [derivative(size, state) for size in sizes for state in states]
    if any(each.has(TIME, Switched, *cell.system.states) for each in slopes):
        raise NoAnswerError(FiniteStatus.ODD_PULSE)
    count = len(states)
    chances = evaluate_all(slopes, cell.parameters).reshape(count, count) + np.eye(count)
    if not ((chances >= -_ROUNDING).all() and (chances.sum(axis=0) <= 1 + _ROUNDING).all()):
        raise NoAnswerError(FiniteStatus.ODD_PULSE)
    return np.clip(chances, 0, 1)


def draws_of(cell: Cells, sizes: tuple[sp.Expr, ...], states: tuple[sp.Symbol, ...]) -> list[Draw]:
    """In an order in which nobody is moved twice."""
    chances, unit = chances_of(cell, sizes, states), np.eye(len(states), dtype=int)
    constants = [size.xreplace(dict.fromkeys(states, sp.S.Zero)) for size in sizes]
    has_steps = any(each.has(*states) for size in sizes for each in size.atoms(sp.Function))
    if has_steps or any(each.has(TIME, Switched) for each in constants):
        raise NoAnswerError(FiniteStatus.ODD_PULSE)
    added = evaluate_all(constants, cell.parameters)[0]
    if not ((added >= 0) & (np.abs(added - added.round()) < 1e-9)).all():
        raise NoAnswerError(FiniteStatus.ODD_PULSE)
    goals = {j: np.flatnonzero(chances[:, j] * (1 - unit[j])).tolist() for j in range(len(unit))}
    try:
        order = list(TopologicalSorter(goals).static_order())
    except CycleError:
        raise NoAnswerError(FiniteStatus.ODD_PULSE) from None
    draws = []
    for j in order:
        ways = [(unit[k] - unit[j], chances[k, j]) for k in goals[j]]
        if (gone := 1 - chances[:, j].sum()) > _ROUNDING:
            ways.append((-unit[j], gone))
        for place, (change, chance) in enumerate(ways):
            left = chances[j, j] + sum(each for _, each in ways[place:])
            draws.append(Draw(j, tuple(change.tolist()), float(chance / left)))
    if added.round().any():
        draws.append(Draw(None, tuple(added.round().astype(int).tolist()), 1.0))
    return draws
