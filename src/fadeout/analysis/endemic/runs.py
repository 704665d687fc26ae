"""Theory says where to start the long runs, and checks what they show."""

import numpy as np

from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.engine.endemic.mixing import Course, Mixing
from fadeout.engine.endemic.order import LawOrder
from fadeout.engine.endemic.plan import law_orders
from fadeout.theory.endemic.equilibrium import rests_of
from fadeout.theory.endemic.line import Line, lines_of
from fadeout.theory.long_run import long_run_of_drift


def line_of(cell: Cells) -> Line | None:
    """With any counter that the others determine, as a total's remainder is."""
    for states in (list(range(len(cell.system.states))), lasting_states(cell.system)):
        if line := next(lines_of(cell, states), None):
            return line
    return None


def orders_of(cells: Cells) -> list[LawOrder]:
    """Where there are several stable endemic equilibria, paths start from each of them too."""
    rests = rests_of(cells)
    known = np.where(rests.are_several[:, None, None], rests.stable, np.nan)
    for row in np.flatnonzero(rests.are_several):
        for place in range(1, known.shape[1]):
            if np.isclose(known[row, :place], known[row, place], 1e-4, 0, True).all(axis=1).any():
                known[row, place] = np.nan
    return law_orders(cells, rests.near, known)


def grows_for_ever(cell: Cells, mixing: Mixing) -> bool:
    """Both layers must say so: a run may end before a ceiling, and noise may hold back a drift."""
    if mixing.course is not Course.GROWS:
        return False
    kind = long_run_of_drift(cell).kind
    return kind == "unbounded" or (kind == "unknown" and bool(rests_of(cell).is_unbounded[0]))


def why_not_settled(cell: Cells, mixing: Mixing) -> str:
    """Empty if it has."""
    match mixing.course:
        case Course.SETTLES:
            return ""
        case Course.GROWS if grows_for_ever(cell, mixing):
            return "a growing population: the states grow without bound"
        case Course.GROWS:
            return "a growing population, as far as the longest run shows"
        case Course.PARTS if not mixing.is_random:
            return "there are several attractors, and the start decides between them"
        case Course.PARTS:
            return "there are several attractors, and noise did not join them in the longest run"
        case Course.FAILS:
            return "paths failed: they overflowed, or were too stiff to step"
    return (
        "the paths do not settle within the longest run, as near a threshold, or where a total "
        "grows, wanders or moves very slowly"
    )
