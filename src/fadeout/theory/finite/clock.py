"""The pieces of time between the set dates of a model of transitions, and solving across one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.dates import EVERY, NONE, PULSE, WHEN
from fadeout.dynamics.pulses import stops_between_breaks
from fadeout.dynamics.timeline import dates_until, timeline
from fadeout.store.finite_status import FiniteStatus
from fadeout.system.noises.brownian import BROWNIAN
from fadeout.system.system import System
from fadeout.system.terms import Noise
from fadeout.theory.finite.answers import NoAnswerError

_MOST_DATES = 20_000
_ONE_AT_A_TIME = Lock()  # before scipy 1.17, all LSODA solvers share their memory


class Piece(NamedTuple):
    start: float
    end: float
    pulses: tuple[int, ...]  # that act at its end, in order

    def inside(self, time: float) -> float:
        """On a break itself, a rate may have the value of the piece next door."""
        margin = min(1e-13 * self.end, (self.end - self.start) / 2)
        return min(max(time, self.start + margin), self.end - margin)


@lru_cache(maxsize=64)
def _with_rates(system: System) -> System:
    rest = (sp.S.Zero,) * (len(system.states) - 1)
    rates = (Noise((e.rate, *rest), f"dB{k}", BROWNIAN) for k, e in enumerate(system.transitions))
    return replace(system, terms=(system.drift_term, *rates, *system.events))


def showing_rates(cell: Cells) -> Cells:
    """With each rate among the coefficients, since forcing can cancel in the drift."""
    return replace(cell, system=_with_rates(cell.system))


def pieces(cell: Cells, start: float, end: float) -> list[Piece]:
    """Pulses at `end` are included, and those at `start` only if it is 0."""
    cell = showing_rates(cell)
    table = timeline(cell)
    if (end / table[table[:, EVERY] > 0, EVERY]).sum() > _MOST_DATES:
        raise NoAnswerError(FiniteStatus.TOO_MUCH_WORK)
    dates = dates_until(table, end)
    acting: dict[float, list[int]] = {}
    for time, pulse in dates[dates[:, PULSE] != NONE][:, [WHEN, PULSE]].tolist():
        acting.setdefault(end if time > end * (1 - 1e-12) else time, []).append(int(pulse))
    stops = np.unique(np.append(dates[:, WHEN], stops_between_breaks(cell, end)))
    inner = stops[(stops > start * (1 + 1e-12)) & (stops <= end * (1 - 1e-12))].tolist()
    edges = [0.0] * bool(start == 0 and 0 in acting) + [start, *inner, end]
    return [Piece(a, b, tuple(acting.get(b, ()))) for a, b in pairwise(edges)]


@dataclass
class Budget:
    """Counted in foreseen seconds, never by a clock, so that every machine gives up alike."""

    left: float

    def spend(self, seconds: float) -> None:
        if not seconds <= self.left:
            raise NoAnswerError(FiniteStatus.TOO_MUCH_WORK)
        self.left -= seconds


def integrate(
    slope: Callable[[float, Floats], Floats],
    span: tuple[float, float],
    first: Floats,
    visit: Callable[[Any], None] | None = None,
    is_explicit: bool = False,
    **options: Any,
) -> Floats:
    """The value at the end of the span. `visit` is shown the solver after each step."""
    from scipy.integrate import DOP853, LSODA  # slow to import, and constant rates need neither

    if abs(span[1] - span[0]) <= 1e-13 * max(span):
        return first
    with _ONE_AT_A_TIME:
        solver = (DOP853 if is_explicit else LSODA)(slope, span[0], first, span[1], **options)
        while solver.status == "running":
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                raise NoAnswerError(FiniteStatus.UNSETTLED)
            if visit:
                visit(solver)
    return np.array(solver.y)
