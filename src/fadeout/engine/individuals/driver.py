"""The loop that takes every path to a given time, compiled once for all models.

Exact steps are taken in lanes, by vector instructions. A path leaves its lane when it needs
anything else, and a waiting one of any cell takes its place, so that no lane idles. Lanes never
meet, so it does not matter to a path which one it gets.
"""

import math

from fadeout.engine.individuals.layout import (
    DUE,
    FAILED,
    FAULT,
    LANES,
    LEVEL,
    LIMIT,
    MOST_COUNT,
    MOST_STRAIN,
    NEEDS_CARE,
    PASSAGE,
    PATH,
    PAUSE,
    REGIME,
    ROW,
    SLACK,
    STATES,
    STEPS,
    STRAIN,
    TIME,
    VECTOR,
    Job,
)
from fadeout.engine.individuals.set_dates import pass_dates, switch
from fadeout.engine.individuals.variates import draw_steps
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    items,
    pointer,
    to_bits,
    whole,
)

_DONE, _STEPS_NEXT, _UNFINISHED = range(3)
_COST_OF_CARE = 32  # of a leap or a date, in exact steps


@compiled
def _tend(job: Job, path: Pointer) -> int:
    """Does all that a path needs but exact steps."""
    if path[REGIME] < 0.0:
        switch(job, path)
    while path[FAULT] == 0.0:
        infected, is_sound = 0.0, path[STRAIN] <= MOST_STRAIN
        for k in range(job.state_count):
            infected += pointer(job.infected)[k] * path[STATES + k]
            is_sound &= path[STATES + k] <= MOST_COUNT
        is_below = infected < path[LEVEL]
        path[PASSAGE] = min(path[PASSAGE], path[TIME]) if is_below else abs(path[PASSAGE])
        if not is_sound:
            path[FAILED], path[DUE] = 1.0, math.inf
        if path[DUE] > job.stop:
            return _DONE
        if job.budget < 0:
            return _UNFINISHED
        if path[TIME] >= path[LIMIT]:
            pass_dates(job, path)
        elif path[STEPS] < path[PAUSE]:
            return _STEPS_NEXT
        elif path[TIME] >= job.stop:
            return _DONE
        else:
            call_kernel(job.leaper, pointer(job.address), path, path, whole(0), 0.0, 0.0, 0.0)
        job.budget -= _COST_OF_CARE
    return _UNFINISHED


@compiled
def _fill_lanes(job: Job) -> bool:
    """False if a path was left unfinished."""
    lanes, waiting = pointer(job.lanes), pointer(job.waiting)
    while job.waiting_count and job.active < LANES:
        number = int(waiting[job.waiting_count - 1])
        path = items(pointer(job.records), number * job.record_size)
        outcome = _tend(job, path)
        if outcome == _UNFINISHED:
            job.faulty = number if path[FAULT] else -1
            return False
        job.waiting_count -= 1
        if outcome == _STEPS_NEXT:
            lane = items(lanes, job.active)
            for k in range(PATH, job.first_cursor):
                lane[k * ROW] = path[k]
            pointer(job.owners)[job.active] = number
            job.active += 1
    return True


@compiled
def _clear_lanes(job: Job) -> None:
    """Those that need care join the waiting, and the last lanes close the gaps."""
    lanes, owners = pointer(job.lanes), pointer(job.owners)
    for i in range(job.active - 1, -1, -1):
        if lanes[NEEDS_CARE * ROW + i]:
            path = items(pointer(job.records), int(owners[i]) * job.record_size)
            pointer(job.waiting)[job.waiting_count] = owners[i]
            job.waiting_count += 1
            job.active -= 1
            lane, last = items(lanes, i), items(lanes, job.active)
            for k in range(PATH, job.first_cursor):
                path[k], lane[k * ROW] = lane[k * ROW], last[k * ROW]
            owners[i] = owners[job.active]


@compiled
def advance(job: Job) -> None:
    """Until all are at `stop`, or one has a fault, or the budget is spent."""
    lanes, last = pointer(job.lanes), job.stop * (1.0 - 2 * SLACK)
    while _fill_lanes(job) and job.active and job.budget >= 0:
        width, needs_care = job.active + VECTOR - 1 & -VECTOR, 0
        while not needs_care and job.budget >= 0:
            draw_steps(lanes, width, job.seed, job.stream)
            call_kernel(job.stepper, lanes, lanes, lanes, width, job.stop, last, 0.0)
            for i in range(job.active):
                needs_care |= to_bits(lanes[NEEDS_CARE * ROW + i])
            job.budget -= width
        _clear_lanes(job)
