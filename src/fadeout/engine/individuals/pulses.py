"""A pulse on one path, by the plan of `pulse_plans.py`."""

import math

import numpy as np

from fadeout.engine.individuals.layout import FAULT, FAULTY_VALUE, PULSES, STATES, TIME, Job
from fadeout.engine.individuals.variates import binomial, start_stream
from fadeout.engine.native.primitives import Pointer, call_kernel, compiled, items, pointer, whole

_ROUNDING = 1e-14
_MOST_TRIES = 64


@compiled
def _scatter(job: Job, count: float, means: Pointer, size: int, change: Pointer) -> None:
    """Adds what `count` independent individuals bring, each whole numbers with these means.

    The fractions of the means are laid end to end round a circle of length 1. An individual is a
    point on it, and brings one more of each that covers it. So shares that sum to 1 or less give a
    multinomial, and a whole sum is kept.
    """
    ends = items(pointer(job.scratch), 2 * job.state_count)
    end, scale = 0.0, 1.0
    for k in range(size):
        floor = np.floor(means[k])
        end, scale = end + (means[k] - floor), scale + abs(means[k])
        if abs(end - np.floor(end + 0.5)) <= min(_ROUNDING * scale, 0.01):
            end = np.floor(end + 0.5)
        change[k] += count * (floor + np.floor(end))
        ends[k] = end = end - np.floor(end)
    reached, left = 0.0, count
    while left > 0.0:
        edge = 1.0
        for k in range(size):
            if reached < ends[k] < edge:
                edge = ends[k]
        found = binomial(job, left, (edge - reached) / (1.0 - reached))
        for k in range(size):
            if edge <= ends[k]:
                change[k] += found
                if k + 1 < size:
                    change[k + 1] -= found
        reached, left = edge, left - found


@compiled
def _draw_part(job: Job, before: Pointer, plan: Pointer, values: Pointer, change: Pointer) -> None:
    """The changes of the leaders."""
    leaders, sources = int(plan[0]), int(plan[2])
    rest = items(values, sources * leaders)
    for k in range(leaders):
        change[k] = 0.0
    for j in range(sources):
        source, slopes = plan[3 + leaders + int(plan[1]) + j], items(values, j * leaders)
        count, is_own = before[int(source)], True
        for k in range(leaders):  # nobody can take more than itself away
            is_own &= slopes[k] >= (-1.0 if plan[3 + k] == source else 0.0) - _ROUNDING
        if is_own:
            _scatter(job, count, slopes, leaders, change)
        else:
            for k in range(leaders):
                rest[k] += count * slopes[k]
    _scatter(job, 1.0, rest, leaders, change)


@compiled
def _move_part(job: Job, states: Pointer, plan: Pointer, change: Pointer, spare: Pointer) -> None:
    """A change that would overdraw a state is scaled down to what is there."""
    leaders, members = int(plan[0]), int(plan[0] + plan[1])
    weights = items(plan, 3 + members + int(plan[2]))
    for _ in range(_MOST_TRIES):
        share = 1.0
        for k in range(members):
            if k >= leaders:
                change[k] = 0.0
                for j in range(leaders):
                    change[k] += weights[(k - leaders) * leaders + j] * change[j]
            if states[int(plan[3 + k])] + change[k] < 0.0:
                share = min(share, states[int(plan[3 + k])] / -change[k])
        if share == 1.0:
            for k in range(members):
                states[int(plan[3 + k])] += change[k]
            return
        for k in range(leaders):
            spare[k], change[k] = share * change[k], 0.0
        _scatter(job, 1.0, spare, leaders, change)


@compiled
def apply_pulse(job: Job, path: Pointer, pulse: int) -> None:
    states, before = items(path, whole(STATES)), pointer(job.scratch)
    change, values = items(before, job.state_count), items(before, 3 * job.state_count)
    for k in range(job.state_count):
        before[k] = states[k]
    call_kernel(job.pulse_sizes, path, states, values, pulse, path[TIME], 0.0, 0.0)
    start_stream(job, path, whole(PULSES))
    plans = pointer(job.pulse_plans)
    first = int(plans[pulse])
    plan = items(plans, first + 1)
    for _ in range(int(plans[first])):
        leaders, followers, sources = int(plan[0]), int(plan[1]), int(plan[2])
        for k in range((sources + 1) * leaders):
            if not abs(values[k]) < math.inf:
                path[FAULT], path[FAULTY_VALUE] = job.transition_count + pulse + 1, values[k]
                return
        _draw_part(job, before, plan, values, change)
        _move_part(job, states, plan, change, values)
        values = items(values, (sources + 1) * leaders)
        plan = items(plan, 3 + leaders + followers + sources + followers * leaders)
