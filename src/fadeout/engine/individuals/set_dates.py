"""What a path meets apart from its transitions: switches, pulses, and the breaks of tables."""

import math

from fadeout.dynamics import dates
from fadeout.dynamics.dates import COLUMNS, EVERY, NONE, PULSE, VALUE, WHEN
from fadeout.engine.individuals.layout import (
    CELL,
    FAULT,
    LIMIT,
    NEXT_SWITCH,
    REGIME,
    SWITCHES,
    TIME,
    Job,
)
from fadeout.engine.individuals.variates import start_stream, uniform
from fadeout.engine.native.date_order import TIE, comes_before
from fadeout.engine.native.primitives import Pointer, call_kernel, compiled, items, pointer, whole
from fadeout.engine.native.vector_math import log

_LEVEL = dates.LEVEL


@compiled
def switch(job: Job, path: Pointer) -> None:
    """Draws the first regime or the next one, and how long it lasts."""
    count, cell = job.regime_count, int(path[CELL])
    odds = items(pointer(job.first_odds), cell * count)
    if path[REGIME] >= 0.0:
        odds = items(pointer(job.odds), (cell * count + int(path[REGIME])) * count)
    start_stream(job, path, whole(SWITCHES))
    target, regime = uniform(job) * odds[count - 1], 0
    while odds[regime] <= target and odds[regime] < odds[count - 1]:
        regime += 1
    place, width = cell * count + regime, job.first_level - job.first_constant
    leaving = pointer(job.odds)[place * count + count - 1]
    path[REGIME] = regime
    path[NEXT_SWITCH] = path[TIME] - log(uniform(job)) / leaving if leaving > 0.0 else math.inf
    for k in range(width):
        path[job.first_constant + k] = pointer(job.constants)[place * width + k]


@compiled
def pass_dates(job: Job, path: Pointer) -> None:
    """All that is due by now."""
    if path[NEXT_SWITCH] <= path[TIME]:
        switch(job, path)
    cursors, timeline = items(path, job.first_cursor), int(pointer(job.timeline)[int(path[CELL])])
    while path[FAULT] == 0.0:
        # Cursor 0 goes through the dates that do not repeat. Each other one counts its repeats.
        date = items(pointer(job.dates), (timeline * job.date_count + int(cursors[0])) * COLUMNS)
        cursor, earliest = 0, date[WHEN]
        for k in range(job.repeat_count):
            other = items(pointer(job.repeats), (timeline * job.repeat_count + k) * COLUMNS)
            time = other[WHEN] + cursors[k + 1] * other[EVERY]
            if comes_before(time, other[PULSE], earliest, date[PULSE]):
                cursor, date, earliest = k + 1, other, time
        if earliest > path[TIME] * (1.0 + TIE):
            path[LIMIT] = min(earliest, path[NEXT_SWITCH])
            return
        cursors[cursor] += 1.0
        if date[_LEVEL] != NONE:
            path[job.first_level + int(date[_LEVEL])] = date[VALUE]
        if date[PULSE] != NONE:
            call_kernel(
                job.pulser, pointer(job.address), path, path, int(date[PULSE]), 0.0, 0.0, 0.0
            )
