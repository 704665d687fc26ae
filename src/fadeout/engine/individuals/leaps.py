"""One leap of one path.

It is taken in two halves. Each draws Poisson numbers whose means are the rates' integrals along the
drift, which makes the means of linear systems right to the fourth order. The second half also
answers to what chance did in the first, as in Anderson and Mattingly's trapezoidal method (2011),
which makes variances right to the second. The first rare transition ends the leap at its own time.
"""

from fadeout.engine.individuals.layout import (
    CHANGE,
    CHANGE_COLUMNS,
    LEAPS,
    LIMIT,
    PAUSE,
    SHORT_STEP,
    STATE,
    STATES,
    STEPS,
    STRAIN,
    TIME,
    TRANSITION,
    Job,
)
from fadeout.engine.individuals.leap_length import (
    FIRST,
    IS_RARE,
    LAST,
    MIDDLE,
    SPARE,
    TRIAL,
    choose_length,
    find_rates,
    move,
    scratch,
)
from fadeout.engine.individuals.variates import poisson, start_stream, uniform
from fadeout.engine.native.primitives import Pointer, compiled, inlined, items, pointer, whole
from fadeout.engine.native.vector_math import log

_MEANS, _FIRINGS, _EXPECTED, _FOUND, _HALFWAY, _AFTER = (SPARE + k for k in range(6))
_EXACT_STEPS = 256.0  # before a leap is tried again


@inlined
def _integral(first: float, middle: float, last: float, share: float) -> float:
    """From 0 to `share`, of the parabola with those values at 0, 1/2 and 1."""
    slope, bend = 4.0 * middle - 3.0 * first - last, first - 2.0 * middle + last
    return share * (first + share * (slope / 2 + share * bend * (2 / 3)))


@compiled
def _share_until_rare(job: Job, length: float) -> float:
    """Of the leap, before the first rare transition; 1 if there is none."""
    first, middle, last = 0.0, 0.0, 0.0
    for j in range(job.transition_count):
        if scratch(job, IS_RARE)[j]:
            first += scratch(job, FIRST)[j] * length
            middle += scratch(job, MIDDLE)[j] * length
            last += scratch(job, LAST)[j] * length
    low, high, least, most = 0.0, 1.0, 0.0, _integral(first, middle, last, 1.0)
    wait = -log(uniform(job))
    if wait >= most:
        return 1.0
    for _ in range(64):  # by false position
        share = low + (high - low) * (wait - least) / (most - least)
        found = _integral(first, middle, last, share)
        if abs(found - wait) <= 1e-7 * wait:
            break
        if found < wait:
            low, least = share, found
        else:
            high, most = share, found
    return share


@compiled
def _draw_halves(job: Job, path: Pointer, length: float, share: float) -> bool:
    """Fills in the states halfway and after. False if a rate is faulty halfway."""
    first, middle, last = scratch(job, FIRST), scratch(job, MIDDLE), scratch(job, LAST)
    means, firings = scratch(job, _MEANS), scratch(job, _FIRINGS)
    expected, found = scratch(job, _EXPECTED), scratch(job, _FOUND)
    states, is_rare = items(path, whole(STATES)), scratch(job, IS_RARE)
    trial, halfway = scratch(job, TRIAL), scratch(job, _HALFWAY)
    for j in range(job.transition_count):
        means[j] = length * _integral(first[j], middle[j], last[j], share / 2)
        firings[j] = 0.0 if is_rare[j] else poisson(job, means[j])
    move(job, states, means, 1.0, trial)
    move(job, states, firings, 1.0, halfway)
    time = path[TIME] + share * length / 2
    is_sound = find_rates(job, path, trial, time, expected)
    if not (is_sound and find_rates(job, path, halfway, time, found)):
        return False
    for j in range(job.transition_count):
        mean = length * _integral(first[j], middle[j], last[j], share) - means[j]
        mean += share * length * (found[j] - expected[j])
        firings[j] = 0.0 if is_rare[j] else poisson(job, mean)
    move(job, halfway, firings, 1.0, scratch(job, _AFTER))
    return True


@compiled
def _fire_rare(job: Job, states: Pointer, rates: Pointer) -> None:
    is_rare, total = scratch(job, IS_RARE), 0.0
    for j in range(job.transition_count):
        rates[j] = total = total + is_rare[j] * rates[j]
    target, chosen = uniform(job) * total, 0
    while chosen < job.transition_count and rates[chosen] <= target:
        chosen += 1
    for row in range(job.change_count):
        entry = items(pointer(job.changes), row * CHANGE_COLUMNS)
        if entry[TRANSITION] == chosen:
            states[int(entry[STATE])] += entry[CHANGE]


@compiled
def leap(job: Job, path: Pointer) -> None:
    """Or else orders exact steps. So does a leap that overdraws a state, which is not kept."""
    path[PAUSE] = path[STEPS] + _EXACT_STEPS
    length = choose_length(job, path)
    if length == 0.0:
        return
    start_stream(job, path, whole(LEAPS))
    share, start, end = _share_until_rare(job, length), path[TIME], min(job.stop, path[LIMIT])
    held = share * length
    time = end if held >= end - start else start + held
    states, rates = items(path, whole(STATES)), scratch(job, _FOUND)
    halfway, after = scratch(job, _HALFWAY), scratch(job, _AFTER)
    is_sound = _draw_halves(job, path, length, share) and find_rates(job, path, after, time, rates)
    for k in range(job.state_count):
        is_sound &= min(halfway[k], after[k]) >= 0.0
    if not is_sound:
        return
    for k in range(job.state_count):
        states[job.state_count + k] += held * (states[k] + 4.0 * halfway[k] + after[k]) / 6
        states[k] = after[k]
    if share < 1.0:
        _fire_rare(job, states, rates)
    path[STRAIN] = max(path[STRAIN] + (1.0 if held <= start * SHORT_STEP else -1.0), 0.0)
    path[TIME], path[PAUSE] = time, path[STEPS]
