"""Steps with events in them. It is called as a kernel is, and is the same for every model."""

import math
from typing import Any

import numba

from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.events import layout as places
from fadeout.engine.diffusion.events.draws import AT_DATE, draw
from fadeout.engine.diffusion.events.history import follow_rescaling, look_back, remember
from fadeout.engine.diffusion.events.layout import RECORD, Record
from fadeout.engine.diffusion.events.random_events import (
    begin,
    restore_lanes,
    retake,
    save_lanes,
    set_aside,
)
from fadeout.engine.diffusion.events.set_dates import (
    find_next,
    pass_dates,
    restore_dates,
    save_dates,
)
from fadeout.engine.diffusion.layout import LANES, ROW
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    greater,
    inlined,
    intrinsic,
    pointer,
    whole,
)

_RECORD = numba.from_dtype(RECORD)


@intrinsic
def _record_at(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], target.get_value_type(_RECORD))

    return _RECORD(numba.int64), generate


@numba.njit(inline="always")
def advance(
    work: Pointer, scalars: Pointer, noise: Pointer, steps: int, t: float, h: float, weight: float
) -> int:
    e = _record_at(int(scalars[layout.EVENTS]))
    if steps == layout.START:
        begin(e, work)
        find_next(e)
    if steps == layout.UNDO:
        _undo(e, work, scalars)
    if steps > 0 and e.kept_count:
        follow_rescaling(e, work)
    k = whole(0)
    while k < steps:
        now, own = t + k * h, row(noise, k * e.channels)
        slack = max(1e-9 * h, 1e-14 * now)  # within which a date is the step's own start or end
        e.saved = places.NOTHING
        if e.next_date <= now + slack:
            pass_dates(e, work, scalars, now, slack)
        count = whole(1)
        if e.next_date <= now + h + slack or h > e.shortest_lag + slack:
            taken = _step_by_parts(e, work, scalars, own, now, h, weight, slack)
        else:
            if not e.past_count:
                quiet = (min(e.next_date - 2.0 * slack, e.earliest) - now) / h
                count = int(max(min(quiet, float(steps - k)), 1.0))
            taken = _steps(e, work, scalars, own, count, now, h, weight, slack)
        if taken < count:
            return k + taken
        k, weight = k + count, h
    return steps


@compiled
def _steps(
    e: Record,
    work: Pointer,
    scalars: Pointer,
    noise: Pointer,
    count: int,
    now: float,
    h: float,
    weight: float,
    slack: float,
) -> int:
    """With no set date in them. There is only one if it can hold a random event, or a delay."""
    if e.past_count:
        remember(e, work, now, slack, count < 0)
        look_back(e, work, now, h)
    aside = set_aside(e, work, noise, now, now + h) if e.earliest < now + h else 0
    taken = call_kernel(e.kernel, work, scalars, noise, count, now, h, weight)
    if aside and not retake(e, work, scalars, aside, now, h):
        return 0
    return taken


@compiled
def _step_by_parts(
    e: Record,
    work: Pointer,
    scalars: Pointer,
    noise: Pointer,
    now: float,
    h: float,
    weight: float,
    slack: float,
) -> int:
    """One step, cut at each set date, and wherever it would outrun a delay."""
    _add_to_integrals(e, work, weight)
    _copy(work, pointer(e.snapshot), e.row_count)
    save_lanes(e)
    save_dates(e, scalars)
    e.saved = places.EVERYTHING
    part, rest = pointer(e.parts), row(pointer(e.parts), e.channels)
    _copy(noise, rest, e.channels)
    fastest, rates = row(pointer(e.snapshot), layout.RATE), row(work, layout.RATE)
    for i in range(LANES):
        fastest[i] = 0.0
    end, taken, given, one = now + h, whole(1), 0.5 * h, whole(1)
    while now < end:
        until = min(e.next_date, now + e.shortest_lag)
        until = end if until >= end - slack else until
        length = until - now
        _cut_noise(e, part, rest, until, length / (end - now), length)
        taken &= _steps(e, work, scalars, part, one, now, length, 0.5 * length - given, slack)
        _add_to_integrals(e, work, 0.5 * length)
        for i in range(LANES):
            fastest[i] = greater(rates[i], fastest[i])
        now, given = until, 0.0
        pass_dates(e, work, scalars, now, slack)
    _add_to_integrals(e, work, -0.5 * h)  # which the driver takes to be still owed
    _copy(fastest, rates, one)
    return taken


@inlined
def _cut_noise(
    e: Record, part: Pointer, rest: Pointer, time: float, share: float, length: float
) -> None:
    """Moves the noise up to `time` from `rest` to `part`, by the Brownian bridge."""
    spread = math.sqrt(length * max(1.0 - share, 0.0))
    if e.channels and spread > 0.0:
        times = row(pointer(e.parts), 2 * e.channels)
        for i in range(LANES):
            times[i] = time
        draw(e, row(pointer(e.lanes), places.PATH), times, whole(AT_DATE), whole(LANES))
    normals = row(pointer(e.draws), places.NORMALS)
    for i in range(e.channels * ROW):
        part[i] = rest[i] * share + spread * normals[i]
        rest[i] -= part[i]


@compiled
def _undo(e: Record, work: Pointer, scalars: Pointer) -> None:
    if e.saved == places.EVERYTHING:
        _copy(pointer(e.snapshot), work, e.row_count)
        restore_dates(e, scalars)
    if e.saved != places.NOTHING:
        restore_lanes(e, work)


@compiled
def _copy(source: Pointer, target: Pointer, rows: int) -> None:
    for i in range(rows * ROW):
        target[i] = source[i]


@compiled
def _add_to_integrals(e: Record, work: Pointer, weight: float) -> None:
    states, integrals = row(work, e.states), row(work, e.integrals)
    for i in range(e.state_count * ROW):
        integrals[i] += weight * states[i]
