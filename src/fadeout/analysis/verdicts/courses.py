"""Close looks at where one cell's epidemic goes: from its own start, and from far ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.far_starts import far_starts
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.memory import is_noise_free
from fadeout.dynamics.transients import settling_time
from fadeout.engine.epidemics.long_look import long_look
from fadeout.engine.stepping import default_step
from fadeout.theory.long_run import long_run, long_run_of_drift

# In the logarithm of the infected: the end where a rare infection shrinks, and where it does not.
FALL, FALL_PAST_ANY_LULL = 20.0, 200.0
_MOST_STEPS_TO_FALL = 2**13


class Fate(Enum):
    DIES = auto()
    PERSISTS = auto()
    LINGERS = auto()  # for the whole run, although noise may end it later
    FAILS = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Sighting:
    fate: Fate
    start: Floats | None = None  # where it is not the cell's own


def has_noise(cell: Cells) -> bool:
    return not is_noise_free(cell, feeding_states(cell.system))[0]


def _fate_when_shrinking(cell: Cells, rate: float, seed: int) -> Fate:
    """Of a cell in which a rare infection shrinks at this rate, from the cell's own start."""
    step = default_step(cell, "weak2", 1e30)[0]
    if settling_time(cell)[0] > _MOST_STEPS_TO_FALL * step:  # far starts stand in for that past
        cell = next(by_lasting_equations(cell))[2]
    persists, is_noisy = long_run(cell).persists, has_noise(cell)
    if persists is False:
        return Fate.DIES
    if persists and not is_noisy:
        return Fate.PERSISTS
    if FALL / abs(rate) > _MOST_STEPS_TO_FALL * step:
        # Too slow to watch. It is a second attractor if a trace of infection does not reach it.
        trace = 1e-9 * cell.initial + (1 - 1e-9) * cell.cured()
        is_bistable = long_run_of_drift(cell).persists and (
            long_run_of_drift(replace(cell, starts=trace)).persists is False
        )
        return Fate.LINGERS if is_bistable else Fate.UNKNOWN
    course = long_look(cell, seed, FALL, [], most_steps=16 * _MOST_STEPS_TO_FALL).course
    fates = {"falls": Fate.DIES, "declines": Fate.UNKNOWN, "fails": Fate.FAILS}
    return fates.get(course, Fate.LINGERS)


def _fate_otherwise(cell: Cells, seed: int) -> Fate:
    """Of a cell in which a rare infection grows, or has no rate. Both layers must agree."""
    persists = long_run(cell).persists
    if persists is not None and not has_noise(cell):
        return Fate.PERSISTS if persists else Fate.DIES
    course = long_look(cell, seed, FALL_PAST_ANY_LULL, []).course
    if course in ("settles", "rises"):
        return Fate.LINGERS if persists is False else Fate.PERSISTS
    if course == "falls" and not persists:
        return Fate.DIES
    return Fate.FAILS if course == "fails" else Fate.UNKNOWN


def second_attractor(cell: Cells, rate: float, seed: int, has_died: bool) -> Sighting:
    """Whether a large infection can stay, in a cell where a rare one shrinks at this rate.

    `has_died` says that it was seen to die out from the cell's own start.
    """
    found = Sighting(Fate.DIES)
    for start, moved in islice(_starts(cell), has_died, None):
        fate = _fate_when_shrinking(moved, rate, seed)
        if fate == Fate.PERSISTS:
            return Sighting(fate, start)
        if fate in (Fate.LINGERS, Fate.FAILS):
            found = Sighting(fate, start)
            if has_noise(cell):
                break
    return found


def lasting_infection(cell: Cells, seed: int) -> tuple[Fate, Sighting]:
    """The fate from the cell's own start, and any far start from which it dies out instead."""
    own = _fate_otherwise(cell, seed) if cell.first_infected[0] else None
    for start, moved in _starts(cell):
        own = own or _fate_otherwise(moved, seed)
        if own == Fate.PERSISTS and start is not None and long_run(moved).persists is False:
            return own, Sighting(_fate_otherwise(moved, seed), start)
    return own or Fate.UNKNOWN, Sighting(own or Fate.UNKNOWN)


def _starts(cell: Cells) -> Iterator[tuple[Floats | None, Cells]]:
    """The cell's own start, then far ones with the same totals."""
    yield None, cell
    for start in far_starts(cell)[0]:
        if np.isfinite(start).all():
            yield start, replace(cell, starts=start[None])
