"""Whether far-apart starts reach one law, and how long they take: the burn-in, from the data.

The starts share their noise, so they meet as soon as they can. Windows of time double until one
is steady, forgets its beginning, is the same from every start, and outlasts the slowest mode.
"""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.engine.endemic.order import Effort, LawOrder, advance, snapshots
from fadeout.engine.endemic.tails import tail_index
from fadeout.engine.endemic.windows import Window
from fadeout.engine.interface import Simulator

_STREAM = 4
_RELAXATIONS = 6  # of the slowest mode, in a window
_FEWEST_MARKS, _MOST_MARKS, _STEPS_PER_MARK = 32, 512, 512
_MOST_VALUES = 2**23
_GONE, _GROWN, _FAR_GROWN = -40.0, 1.5, 25.0  # logarithms, against the population
_LIGHT_TAIL = 2.0  # its index
_STEPS_TO_SEE_GROWTH = 2**15
_JITTER = np.random.default_rng(0).random(_MOST_MARKS)


class Course(Enum):
    SETTLES = auto()
    PARTS = auto()  # each start is steady, and they differ
    GROWS = auto()
    FAILS = auto()
    UNSETTLED = auto()


@dataclass(frozen=True)
class Mixing:
    course: Course
    steps: int  # that were taken: the burn-in, if it settles
    memory: float = 0.0  # the longest correlation time, in steps
    # Per state, if it settles. A counter has no law, as a rule.
    has_law: Mask = field(default_factory=lambda: np.zeros(0, bool))
    vanishes: Mask = field(default_factory=lambda: np.zeros(0, bool))
    is_in_step: bool = False  # the paths swing together
    is_random: bool = True
    other_start: Floats | None = None  # one that leads elsewhere than the first
    cost: float = 1.0  # the pieces into which a step was halved, on average

    @property
    def is_final(self) -> bool:
        """Given time, noise spreads paths round a cycle, and takes them between attractors."""
        if self.is_random:
            return self.course is Course.SETTLES and not self.is_in_step
        return self.course in (Course.SETTLES, Course.PARTS)


def settle(order: LawOrder, seed: int, effort: Effort) -> Mixing:
    if order.fewest_steps > effort.most_steps:
        return Mixing(Course.UNSETTLED, 0)
    horizon = 2 * effort.most_steps * order.step
    ensemble = order.batch.start(order.clock(seed, _STREAM), range(1), horizon=horizon)
    growth, wanted = _Growth(order), order.fewest_steps
    found, cost = Mixing(Course.UNSETTLED, 0), 1.0
    while (steps := ensemble.steps_taken) <= (most := effort.steps_at(cost)):
        before = ensemble.log_sizes()
        is_read = steps >= wanted or 2 * steps > most
        if is_read:
            states = snapshots(ensemble, order, _gaps(order, steps, before.size))
        else:
            advance(ensemble, order, max(steps, 64))
        if ensemble.failed().any():
            return Mixing(Course.GROWS if growth.is_seen else Course.FAILS, steps)
        taken = ensemble.steps_taken - steps
        cost = (order.pieces(taken) - ensemble.spare_pieces().min()) / taken
        growth.note(ensemble)
        if growth.is_beyond_doubt:
            break
        if not is_read:
            continue
        found, wanted = _read(order, states, before, ensemble.log_sizes(), steps)
        found = replace(found, cost=cost)
        if found.is_final:
            return found
        if wanted > 4 * most and steps >= _STEPS_TO_SEE_GROWTH and not growth.goes_on:
            break
        wanted = min(wanted, 8 * steps, max(_STEPS_TO_SEE_GROWTH, 2 * steps))
    return Mixing(Course.GROWS, steps) if growth.is_seen else found


def _gaps(order: LawOrder, steps: int, values: int) -> list[int]:
    """Between the marks of a window: whole periods, if any, and uneven, so that no cycle hides."""
    grain = 2**order.depth if order.is_periodic else 1
    count = int(np.clip(steps // _STEPS_PER_MARK, _FEWEST_MARKS, _MOST_MARKS))
    while count > steps // grain or (count > _FEWEST_MARKS and count * values > _MOST_VALUES):
        count //= 2
    width = steps // grain // count
    ends = (np.arange(1, count + 1) * width - (_JITTER[:count] * width).astype(int)) * grain
    ends[-1] = steps
    return list(map(int, np.diff(ends, prepend=0)))


def _read(
    order: LawOrder, states: Floats, before: Floats, after: Floats, steps: int
) -> tuple[Mixing, int]:
    """What a window of so many steps shows, and the steps that the slowest mode asks of one."""
    with np.errstate(all="ignore"):
        is_gone = (after < np.log(order.size) + _GONE) & (after <= before)
        is_gone = (is_gone.mean(axis=2) > 0.9) & ~order.is_signed[:, None]
        logs = np.log(np.abs(states) + 1e-300)
    if is_gone.any() and _has_heavy_tail(states[order.is_lasting & ~is_gone.any(axis=1), 0]):
        is_gone &= (before < -700).all(axis=2) & ~order.is_infected[:, None]
    values = np.where(order.is_signed[:, None, None, None], states, logs)
    values[is_gone] = np.log(1e-300)
    median = np.median(states[:, 0, :, -4:], axis=(1, 2))
    units = np.where(order.is_signed, np.abs(median) + 1e-4 * np.abs(order.starts[0]) + 1e-30, 1)
    window, vanishes, others = Window(values, units), is_gone[:, 0], range(1, len(order.starts))

    rate = order.slowest_rate(median, order.is_lasting & ~vanishes)
    wanted = int(min(_RELAXATIONS / max(rate * order.step, 1e-300), 2.0**62))
    has_law = window.is_steady()
    unsettled = Mixing(Course.UNSETTLED, 2 * steps, vanishes=vanishes)
    if wanted > steps or not has_law[order.is_lasting].all():
        return unsettled, wanted
    for start in others:
        has_law &= window.agrees(start)
    if has_law[order.is_lasting].all():
        memory = float(window.memory()[has_law].max()) * steps / 2
        in_step = bool(window.is_in_step[order.is_lasting].any())
        return Mixing(
            Course.SETTLES, 2 * steps, memory, has_law, vanishes, in_step, window.is_random
        ), 0
    for start in others:
        is_far = window.is_far_from_first(start)[order.is_lasting].any()
        if is_far and _rests_elsewhere(
            order, window, states[:, start], is_gone[:, start], start, steps
        ):
            parts = Mixing(Course.PARTS, 2 * steps, vanishes=vanishes, is_random=window.is_random)
            return replace(parts, other_start=order.starts[start]), wanted
    return unsettled, wanted


def _has_heavy_tail(states: Floats) -> bool:
    """Then an infection can fall on nearly every path, and still be kept up by rare surges."""
    return any(tail_index(each) < _LIGHT_TAIL for each in states)


def _rests_elsewhere(
    order: LawOrder, window: Window, states: Floats, is_gone: Mask, start: int, steps: int
) -> bool:
    """And is not only on its way, through a lull or along a slow mode of its own."""
    rate = order.slowest_rate(np.median(states, axis=(1, 2)), order.is_lasting & ~is_gone)
    is_steady = window.is_steady(start)[order.is_lasting].all()
    return bool(is_steady and rate * order.step * steps >= _RELAXATIONS)


class _Growth:
    """The population on nearly all paths, at the end of each window."""

    def __init__(self, order: LawOrder) -> None:
        self.counted, self.size = order.is_lasting & ~order.is_signed, order.size
        self.levels: list[float] = []

    def note(self, ensemble: Simulator) -> None:
        totals = np.abs(ensemble.states()[self.counted, 0]).sum(axis=0)
        self.levels.append(float(np.log(np.quantile(totals, 0.1) / self.size + 1e-300)))

    @property
    def goes_on(self) -> bool:
        """Each of the last rises is at least about as large as the one before."""
        rises = np.diff(self.levels[-3:])
        return len(rises) == 2 and bool(rises[0] > 0 and rises[1] > 0.9 * rises[0] + 1e-6)

    @property
    def is_seen(self) -> bool:
        return self.goes_on and self.levels[-1] > _GROWN

    @property
    def is_beyond_doubt(self) -> bool:
        return self.goes_on and self.levels[-1] > _FAR_GROWN
