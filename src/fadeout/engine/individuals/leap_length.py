"""How long a leap may be, and the course that the rates are expected to take over it.

A transition is rare if it moves a state that has few individuals. Those fire one at a time. The
others are leapt, for as long as turns over no more than a tenth of any state. That implies the
conditions of Cao, Gillespie and Petzold (2006), and also holds at an equilibrium, where theirs let
a leap outlast the relaxation. It is then halved until the rates are smooth over it.
"""

import math

import numpy as np

from fadeout.engine.individuals.layout import (
    BOUNDS,
    CHANGE,
    CHANGE_COLUMNS,
    FEW,
    LEAP,
    LIMIT,
    RATES,
    STATE,
    STATES,
    TIME,
    TRANSITION,
    Job,
)
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    inlined,
    items,
    pointer,
    whole,
)

# Rows of the scratch array. The first three hold the rates at a leap's start, middle and end.
FIRST, MIDDLE, LAST, IS_RARE, TRIAL = map(whole, range(5))
SPARE = whole(5)  # and those after it

_TURNOVER = 0.1
_FEWEST_FIRINGS = 100.0  # a leap costs about as much as this many exact steps
_MOST_CHANGE = 0.25  # of a rate, as a share of itself
_MOST_FEEDBACK = 0.15  # half the length, times the fastest rate of relaxation
_NEGLIGIBLE = 0.01  # firings, or standard deviations of their number


@inlined
def scratch(job: Job, row: int) -> Pointer:
    return items(pointer(job.scratch), row * (job.state_count + job.transition_count))


@inlined
def find_rates(job: Job, path: Pointer, states: Pointer, time: float, rates: Pointer) -> bool:
    """Whether all are finite, and none is negative."""
    return bool(call_kernel(job.rates, path, states, rates, whole(RATES), time, time, 0.0) == 0)


@compiled
def move(job: Job, states: Pointer, firings: Pointer, scale: float, moved: Pointer) -> None:
    """By the transitions that are not rare."""
    is_rare, entry = scratch(job, IS_RARE), pointer(job.changes)
    for k in range(job.state_count):
        moved[k] = states[k]
    for _ in range(job.change_count):
        j = int(entry[TRANSITION])
        if not is_rare[j]:
            moved[int(entry[STATE])] += scale * firings[j] * entry[CHANGE]
        entry = items(entry, whole(CHANGE_COLUMNS))


@compiled
def _pace(job: Job, states: Pointer) -> float:
    """Marks the rare transitions. The fastest that the others fill or drain a state, per head."""
    rates, is_rare, flows = scratch(job, FIRST), scratch(job, IS_RARE), scratch(job, SPARE)
    for j in range(job.transition_count):
        is_rare[j] = 0.0
    for k in range(2 * job.state_count):
        flows[k] = 0.0
    for row in range(job.change_count):
        entry = items(pointer(job.changes), row * CHANGE_COLUMNS)
        if states[int(entry[STATE])] < entry[FEW]:
            is_rare[int(entry[TRANSITION])] = 1.0
    for row in range(job.change_count):
        entry = items(pointer(job.changes), row * CHANGE_COLUMNS)
        j = int(entry[TRANSITION])
        if entry[FEW] and not is_rare[j]:
            flows[2 * int(entry[STATE]) + (entry[CHANGE] > 0.0)] += rates[j] * abs(entry[CHANGE])
    pace = 0.0
    for k in range(job.state_count):
        pace = max(pace, max(flows[2 * k], flows[2 * k + 1]) / max(states[k], 1.0))
    return pace


@compiled
def _relaxation(job: Job, path: Pointer) -> float:
    """The fastest that a state answers to itself. Near a capacity, that outruns its turnover."""
    states, trial, fastest = items(path, whole(STATES)), scratch(job, TRIAL), 0.0
    rates, nudged, is_rare = scratch(job, FIRST), scratch(job, SPARE), scratch(job, IS_RARE)
    for k in range(job.state_count):
        trial[k] = states[k]
    last, nudge, slope = -1, 1.0, 0.0
    for row in range(job.change_count):
        entry = items(pointer(job.changes), row * CHANGE_COLUMNS)
        j, k = int(entry[TRANSITION]), int(entry[STATE])
        if is_rare[j] or not entry[FEW]:
            continue
        if k != last:
            fastest, last, slope = max(fastest, abs(slope)), k, 0.0
            nudge = max(1.0, 1e-9 * states[k])
            trial[k] -= nudge
            find_rates(job, path, trial, path[TIME], nudged)
            trial[k] = states[k]
        slope += entry[CHANGE] * (rates[j] - nudged[j]) / nudge
    return max(fastest, abs(slope))


@compiled
def _hides_nothing(job: Job, path: Pointer, length: float) -> bool:
    """Whether the rates at three times show all that their bounds allow, as a narrow pulse would
    not."""
    states, start, first = items(path, whole(STATES)), path[TIME], scratch(job, FIRST)
    middle, last, bounds = scratch(job, MIDDLE), scratch(job, LAST), scratch(job, SPARE)
    call_kernel(job.rates, path, states, bounds, whole(BOUNDS), start, start + length, 0.0)
    is_smooth = find_rates(job, path, states, start + length / 2, middle)
    is_smooth &= find_rates(job, path, states, start + length, last)
    for j in range(job.transition_count):
        seen, bend = abs(last[j] - first[j]), abs(first[j] - 2.0 * middle[j] + last[j])
        allowed = _NEGLIGIBLE * (_NEGLIGIBLE + math.sqrt(middle[j] * length)) / length
        is_smooth &= bounds[job.transition_count + j] - bounds[j] <= 2.0 * seen + allowed
        is_smooth &= bend <= 0.1 * seen + allowed
    return is_smooth


@compiled
def _follow_drift(job: Job, path: Pointer, length: float) -> bool:
    """Fills in the rates by the classical Runge-Kutta method. False if they are not smooth."""
    states, trial, start = items(path, whole(STATES)), scratch(job, TRIAL), path[TIME]
    first, second = scratch(job, FIRST), scratch(job, SPARE)
    third, last = scratch(job, MIDDLE), scratch(job, LAST)
    move(job, states, first, length / 2, trial)
    is_smooth = find_rates(job, path, trial, start + length / 2, second)
    move(job, states, second, length / 2, trial)
    is_smooth &= find_rates(job, path, trial, start + length / 2, third)
    move(job, states, third, length, trial)
    is_smooth &= find_rates(job, path, trial, start + length, last)
    allowed, pushed, fed_back = _NEGLIGIBLE / length, 0.0, 0.0
    for j in range(job.transition_count):
        pushed += abs(second[j] - first[j])
        fed_back += abs(third[j] - second[j])
        third[j] = middle = (second[j] + third[j]) / 2
        change, bend = abs(last[j] - first[j]), abs(first[j] - 2.0 * middle + last[j])
        is_smooth &= change <= _MOST_CHANGE * middle + allowed
        is_smooth &= bend <= 0.25 * change + 0.01 * middle + allowed  # as at a step(...)
    return is_smooth and fed_back <= _MOST_FEEDBACK * pushed + allowed


@compiled
def choose_length(job: Job, path: Pointer) -> float:
    """Zero where exact steps are cheaper, or must find out what is wrong with a rate."""
    states, rates, is_rare = items(path, whole(STATES)), scratch(job, FIRST), scratch(job, IS_RARE)
    if not find_rates(job, path, states, path[TIME], rates):
        return 0.0
    pace = _pace(job, states)
    length = min(_TURNOVER / max(pace, _relaxation(job, path)), min(job.longest, path[LEAP]))
    path[LEAP] *= 1.5
    room = min(job.stop, path[LIMIT]) - path[TIME]
    length = room / np.ceil(room / length * (1.0 - 1e-6))  # equal ones, with no sliver left
    rare, common = 0.0, 0.0
    for j in range(job.transition_count):
        rare += is_rare[j] * rates[j]
        common += (1.0 - is_rare[j]) * rates[j]
    while common * length >= _FEWEST_FIRINGS * (1.0 + rare * length):
        is_seen = not job.is_timed or _hides_nothing(job, path, length)
        if is_seen and _follow_drift(job, path, length):
            return length
        path[LEAP] = length = length / 2
    return 0.0
