"""How a pulse's formulas are turned into moves of whole individuals that keep its totals."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.errors import InputError
from fadeout.system.events import Pulse
from fadeout.system.system import System
from fadeout.system.terms import kept_weights

_MOST_SUBSETS = 20_000


@dataclass
class _Part:
    """States whose changes are drawn together."""

    leaders: list[int]  # any run of them whose changes sum to a whole number keeps that sum
    followers: dict[int, list[float]]  # each with its change per change of every leader

    @property
    def states(self) -> list[int]:
        return [*self.leaders, *self.followers]


def pulse_plan(system: System, pulse: Pulse) -> tuple[list[float], list[sp.Expr]]:
    """The numbers that `pulses.py` reads, and the formulas whose values it needs.

    The numbers are the count of parts. Each then has its counts of leaders, followers and sources,
    those states, and the followers' weights. Its formulas are the leaders' changes for one
    individual of each source, and then the rest of their changes.
    """
    parts = _parts(system, pulse)
    numbers: list[float] = [len(parts)]
    formulas: list[sp.Expr] = []
    for part in parts:
        sizes = [pulse.sizes[i] for i in part.leaders]
        sources = [j for j, x in enumerate(system.states) if sp.Tuple(*sizes).has(x)]
        slopes = [size.diff(system.states[j]) for j in sources for size in sizes]
        is_linear = all(size.is_polynomial(*system.states) for size in sizes)
        if not is_linear or sp.Tuple(*slopes).has(*system.states) or {*sources} & {*part.followers}:
            sources, slopes = [], []
        emptied = {system.states[j]: sp.S.Zero for j in sources}
        formulas += [*slopes, *(size.xreplace(emptied) for size in sizes)]
        numbers += [len(part.leaders), len(part.followers), len(sources), *part.states, *sources]
        numbers += chain(*part.followers.values())
    return numbers, formulas


def _parts(system: System, pulse: Pulse) -> list[_Part]:
    changes = np.array([*pulse.flows.values()]).reshape(-1, len(system.states)).T
    parts, rest = [], []
    for states in _linked(changes, np.flatnonzero(changes.any(axis=1)).tolist()):
        closed = []
        while group := next(_closed_groups(changes, states), None):
            closed.append(_Part(group, {}))
            states = [i for i in states if i not in group]
        for i in states:  # one that copies another counts it, as the doses count the vaccinated
            twins = [(p, j) for p in closed for j in p.leaders if (changes[j] == changes[i]).all()]
            for part, twin in twins[:1]:
                part.followers[i] = [float(j == twin) for j in part.leaders]
            rest += [i] * (not twins)
        parts += closed
    has_state = np.array([flow.has(*system.states) for flow in pulse.flows], bool)
    parts += [_Part(states, {}) for states in _linked(changes[:, has_state], rest)]
    return _with_weighted_totals(system, pulse, parts)


def _linked(matrix: Floats, rows: list[int]) -> list[list[int]]:
    """The groups of those rows that share columns."""
    groups: list[list[int]] = []
    for i in rows:
        near = [each for each in groups if matrix[each][:, matrix[i] != 0].any()]
        groups = [each for each in groups if each not in near] + [sorted(chain([i], *near))]
    return groups


def _closed_groups(changes: Floats, states: list[int]) -> Iterator[list[int]]:
    """Those whose sum the pulse keeps, smallest first."""
    subsets = chain.from_iterable(combinations(states, k) for k in range(2, len(states)))
    for group in map(list, chain(islice(subsets, _MOST_SUBSETS), [states] * bool(states))):
        if (np.abs(changes[group].sum(axis=0)) <= 1e-13 * np.abs(changes[group]).sum(axis=0)).all():
            yield group


def _with_weighted_totals(system: System, pulse: Pulse, parts: list[_Part]) -> list[_Part]:
    """Where the whole model keeps a total such as P + 2*P2, some states follow from the others."""
    count = len(system.states)
    moves = np.array([each.change for each in system.transitions], float)
    outside = np.eye(count)[
        [i for i in range(count) if i in system.signed or not moves[:, i].any()]
    ]
    kept = kept_weights([*moves, *outside, *pulse.flows.values()], count)
    totals = np.array(kept, float).reshape(-1, count)
    broken = [part for part in parts if not _keeps(part, totals, pulse)]
    if not broken:
        return parts
    states = [i for part in broken for i in part.states]
    states.sort(key=lambda i: np.abs(totals[:, i]).max())
    rows, pivots = sp.Matrix(kept)[:, states].rref()
    free = [k for k in range(len(states)) if k not in pivots]
    if not all(each.is_Integer for each in rows):
        raise InputError(
            f"{system.origin}: {pulse.name} cannot move whole individuals and keep the model's "
            "totals. Split it into pulses that each move one kind."
        )
    followers = {states[k]: [-float(rows[r, j]) for j in free] for r, k in enumerate(pivots)}
    return [p for p in parts if p not in broken] + [_Part([states[k] for k in free], followers)]


def _keeps(part: _Part, totals: Floats, pulse: Pulse) -> bool:
    weights = totals[:, part.leaders]
    for state, shares in part.followers.items():
        weights = weights + np.outer(totals[:, state], shares)
    is_closed = all(abs(change[part.leaders].sum()) < 1e-12 for change in pulse.flows.values())
    return bool((weights == weights[:, :1] * is_closed).all())
