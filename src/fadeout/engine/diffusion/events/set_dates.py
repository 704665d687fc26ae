"""Going through a timeline: its pulses, and the new levels of its tables."""

from fadeout.dynamics.dates import COLUMNS, EVERY, LEVEL, NONE, PULSE, VALUE, WHEN
from fadeout.engine.diffusion.events.history import remember
from fadeout.engine.diffusion.events.layout import Record
from fadeout.engine.diffusion.layout import LANES
from fadeout.engine.native.date_order import comes_before
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    inlined,
    items,
    pointer,
    whole,
)


@inlined
def _date(e: Record, cursor: int) -> tuple[Pointer, float]:
    """Its row and its time. Cursor 0 goes through the dates that do not repeat."""
    count = pointer(e.cursors)[cursor]
    if cursor == 0:
        date = items(pointer(e.dates), int(count) * COLUMNS)
    else:
        date = items(pointer(e.repeats), (cursor - 1) * COLUMNS)
    return date, date[WHEN] + count * date[EVERY]


@compiled
def find_next(e: Record) -> int:
    """Sets `next_date`, and returns its cursor."""
    best = whole(0)
    date, earliest = _date(e, best)
    for cursor in range(1, 1 + e.repeat_count):
        other, time = _date(e, cursor)
        if comes_before(time, other[PULSE], earliest, date[PULSE]):
            best, date, earliest = cursor, other, time
    e.next_date = earliest
    return best


@compiled
def pass_dates(e: Record, work: Pointer, scalars: Pointer, now: float, slack: float) -> None:
    has_leapt = False
    while True:
        cursor = find_next(e)
        if e.next_date > now + slack:
            return
        date = _date(e, cursor)[0]
        pointer(e.cursors)[cursor] += 1.0
        if date[LEVEL] != NONE:
            scalars[e.levels + int(date[LEVEL])] = date[VALUE]
        if date[PULSE] != NONE:
            if e.kept_count and not has_leapt:
                remember(e, work, now, slack, e.kept_count > 0)
            has_leapt, event = True, e.jump_count + int(date[PULSE])
            call_kernel(e.effects, work, scalars, scalars, event, now, float(LANES), 0.0)


@compiled
def save_dates(e: Record, scalars: Pointer) -> None:
    cursors, count = pointer(e.cursors), 1 + e.repeat_count
    for k in range(count):
        cursors[count + k] = cursors[k]
    for k in range(e.level_count):
        cursors[2 * count + k] = scalars[e.levels + k]


@compiled
def restore_dates(e: Record, scalars: Pointer) -> None:
    cursors, count = pointer(e.cursors), 1 + e.repeat_count
    for k in range(count):
        cursors[k] = cursors[count + k]
    for k in range(e.level_count):
        scalars[e.levels + k] = cursors[2 * count + k]
    find_next(e)
