"""Close looks at where one cell's epidemic goes: from its own start, and from far ones."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from fadeout.analysis.verdicts.traps import is_trapped, other_populations, started
from fadeout.arrays import Floats
from fadeout.dynamics.behaviour import is_pushed_from_zero
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.far_starts import far_starts, has_hidden_totals, population_starts
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.freedom import claims_the_start, may_move_starts
from fadeout.dynamics.linearisation import by_lasting_equations, has_growth_rate, has_inflow
from fadeout.dynamics.memory import is_noise_free
from fadeout.dynamics.seasons import is_forced
from fadeout.dynamics.sense import makes_sense
from fadeout.dynamics.starts import rounded
from fadeout.dynamics.transients import settling_time
from fadeout.engine.epidemics.long_look import LongLook, long_look
from fadeout.engine.stepping import default_step
from fadeout.theory.equilibria import endemic_states
from fadeout.theory.long_run import long_run, long_run_of_drift

# In the logarithm of the infected: the end where a rare infection shrinks, and where it does not.
FALL, FALL_PAST_ANY_LULL = 20.0, 200.0
_MOST_STEPS_TO_FALL = 2**13
_RARE = 1e-20  # of the infected at the start
_NEAR = 1e-3  # of the way from an equilibrium to the start

_UNREACHED = "there is an endemic equilibrium, although no start that was tried stays endemic"
_MAY_INVADE = "the uninfected have another long run, which a rare infection may invade"
_MAY_SHRINK = "the uninfected have another long run, in which a rare infection may shrink"
_RARE_MAY_END = "there is no growth rate, and a very small infection was not seen to persist"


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
    doubt: str = ""  # why the fate is not known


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
    is_slow = FALL / abs(rate) > _MOST_STEPS_TO_FALL * step  # too slow to watch it fall
    if is_slow and not cell.system.drift_is_a_guide:
        # It is a second attractor if a trace of infection does not reach it.
        trace = 1e-9 * cell.initial + (1 - 1e-9) * cell.cured()
        is_bistable = long_run_of_drift(cell).persists and (
            long_run_of_drift(replace(cell, starts=trace)).persists is False
        )
        return Fate.LINGERS if is_bistable else Fate.UNKNOWN
    course = long_look(cell, seed, FALL, [], most_steps=16 * _MOST_STEPS_TO_FALL).course
    fates = {"falls": Fate.DIES, "declines": Fate.UNKNOWN, "fails": Fate.FAILS}
    return Fate.UNKNOWN if is_slow and course == "unknown" else fates.get(course, Fate.LINGERS)


def _fate_otherwise(cell: Cells, seed: int) -> Fate:
    """Of a cell in which a rare infection grows, or has no rate. Both layers must agree."""
    drift = long_run(cell)
    if drift.persists is not None and not has_noise(cell):
        return Fate.PERSISTS if drift.persists else Fate.DIES
    look = long_look(cell, seed, FALL_PAST_ANY_LULL, [])
    if look.course in ("settles", "rises"):
        return Fate.LINGERS if drift.persists is False else Fate.PERSISTS
    if look.course == "falls" and not drift.persists and has_ended(cell, look, seed):
        return Fate.DIES
    return Fate.FAILS if look.course == "fails" else Fate.UNKNOWN


def has_ended(cell: Cells, look: LongLook, seed: int) -> bool:
    """Whether a fall is for good: to zero itself, into a trap, or with the whole population."""
    if look.fallen is None:
        return not has_inflow(next(by_lasting_equations(cell))[2]).any()
    people = [i for i in feeding_states(cell.system) if i not in cell.system.signed]
    all_fell = look.fallen[:, people].max() < np.exp(-FALL) * cell.population[0]
    if (
        all_fell
        and set(people) - set(cell.system.infected)
        and not long_run(cell).means[people].any()
    ):
        return True
    return is_trapped(cell, look.fallen, seed)


def second_attractor(cell: Cells, rate: float, seed: int, has_died: bool) -> Sighting:
    """Whether an infection can stay from any start, in a cell where a rare one has this rate.

    `has_died` says that it was seen to die out from the cell's own start.
    """
    found, equilibria = Sighting(Fate.DIES), _endemic_equilibria(cell)
    # One that lacks a state of the start, such as a predator, counts only if it attracts.
    is_inside = ((equilibria > 0) | (cell.initial <= 0)).all(axis=1, keepdims=True)
    near = rounded(equilibria + _NEAR * ~is_inside * (cell.initial - equilibria), 12)
    starts = [*_starts(cell), *_from(cell, near[::-1] if may_move_starts(cell) else [])]
    for start, moved in starts[has_died:]:
        fate = _fate_when_shrinking(moved, rate, seed)
        if fate == Fate.PERSISTS:
            return Sighting(fate, start)
        if fate in (Fate.LINGERS, Fate.FAILS):
            found = Sighting(fate, start)
            if has_noise(cell):
                break
    if found.fate != Fate.DIES:
        return found
    # Forcing can remove the one equilibrium of an averaged drift that a rare infection invades.
    if not has_noise(cell) and is_inside.sum() > is_forced(next(by_lasting_equations(cell))[2])[0]:
        return Sighting(Fate.UNKNOWN, doubt=_UNREACHED)
    return _in_another_population(cell, seed)


def _endemic_equilibria(cell: Cells) -> Floats:
    """(equilibrium, state), of the averaged drift. A large start may burn out, and miss them."""
    ((_, early, late),) = by_lasting_equations(cell)
    if claims_the_start(cell) or has_hidden_totals(early, late)[0]:
        return np.empty((0, cell.initial.shape[1]))
    states = endemic_states(late)
    return (
        states[makes_sense(started(cell, states)) | ~makes_sense(cell)] if len(states) else states
    )


def _in_another_population(cell: Cells, seed: int) -> Sighting:
    """The fate in the nearest one that a rare infection may invade."""
    starts, rates = other_populations(cell, seed)
    for row in np.flatnonzero(~(rates.high < 0))[:1]:
        fate = _fate_otherwise(started(cell, starts[[row]]), seed)
        if fate == Fate.PERSISTS and (rates.low[row] > 0 or not has_noise(cell)):
            return Sighting(fate, starts[row])
        if fate != Fate.DIES:
            return Sighting(Fate.UNKNOWN, doubt=_MAY_INVADE)
    return Sighting(Fate.DIES)


def lasting_infection(cell: Cells, seed: int) -> tuple[Fate, Sighting]:
    """The fate from the cell's own start, and any other start from which it does not persist."""
    starts = list(_starts(cell))
    first = next((moved for _, moved in starts if moved.first_infected[0]), None)
    own = _fate_otherwise(first, seed) if first else Fate.UNKNOWN
    trap = first_trap(cell, seed) if own != Fate.DIES else None
    if trap and (trap.fate == Fate.DIES or own == Fate.PERSISTS):
        return own, trap
    if own != Fate.PERSISTS or first is None:
        return own, Sighting(own)
    if not has_growth_rate(cell)[0]:  # then nothing vouches for a rare infection
        if not is_pushed_from_zero(next(by_lasting_equations(cell))[2])[0]:
            trace = _RARE * first.initial + (1 - _RARE) * first.cured()
            if (fate := _fate_otherwise(started(cell, trace), seed)) != Fate.PERSISTS:
                return own, Sighting(fate, rounded(trace[0], 12), _RARE_MAY_END)
        starts += _from(cell, population_starts(cell))
    for start, moved in starts[1:]:
        if long_run(moved).persists is False:
            return own, Sighting(_fate_otherwise(moved, seed), start)
    return own, Sighting(own)


def first_trap(cell: Cells, seed: int) -> Sighting | None:
    """A start from which a rare infection shrinks, or failing that, one from which it may."""
    starts, rates = other_populations(cell, seed)
    if (traps := rates.high < 0).any():
        return Sighting(Fate.DIES, starts[traps.argmax()])
    return None if (rates.low > 0).all() else Sighting(Fate.UNKNOWN, doubt=_MAY_SHRINK)


def _starts(cell: Cells) -> Iterator[tuple[Floats | None, Cells]]:
    """The cell's own start, then far ones with the same totals."""
    yield None, cell
    yield from _from(cell, far_starts(cell)[0])


def _from(cell: Cells, starts: Iterable[Floats]) -> Iterator[tuple[Floats | None, Cells]]:
    return ((each, started(cell, each[None])) for each in starts if np.isfinite(each).all())
