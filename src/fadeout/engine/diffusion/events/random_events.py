"""Jumps and switches, at their exact times.

All lanes take the whole step. The few that meet an event within it take it again, side by side in
a second work array, from one event to the next along the Brownian bridge.
"""

import math

from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.events import layout as places
from fadeout.engine.diffusion.events.draws import AT_EVENT, draw, mark_value
from fadeout.engine.diffusion.events.layout import (
    COUNT,
    NEXT,
    REGIME,
    SIDE_COUNT,
    SIDE_LANE,
    SIDE_NEXT,
    SIDE_NOW,
    SIDE_PATH,
    SIDE_REGIME,
    SIDE_ROWS,
    Record,
)
from fadeout.engine.diffusion.events.tables import OWNER
from fadeout.engine.diffusion.layout import LANES, ROW
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    greater,
    inlined,
    items,
    lesser,
    lowest_bit,
    pointer,
    whole,
)

_VECTOR = 8  # lanes


@inlined
def _chosen(odds: Pointer, count: int, chance: float) -> int:
    """By cumulative odds."""
    level, k = chance * odds[count - 1], 0
    for j in range(count - 1):
        k += level >= odds[j]
    return k


@inlined
def _total_rate(e: Record, regime: int) -> float:
    return pointer(e.odds)[(regime + 1) * (e.jump_count + e.regimes) - 1]


@inlined
def _set_values(e: Record, work: Pointer, lane: int, regime: int) -> None:
    for k in range(e.switched_count):
        row(work, e.inputs + k)[lane] = pointer(e.values)[regime * e.switched_count + k]


@compiled
def begin(e: Record, work: Pointer) -> None:
    """Draws each path's first regime, and the time of its first event."""
    lanes, draws = pointer(e.lanes), pointer(e.draws)
    draw(e, row(lanes, places.PATH), row(lanes, COUNT), whole(AT_EVENT), whole(LANES))
    for i in range(LANES):
        regime = _chosen(pointer(e.first_odds), e.regimes, row(draws, places.CHOICE)[i])
        row(lanes, REGIME)[i], row(lanes, COUNT)[i] = regime, 1.0
        row(lanes, NEXT)[i] = row(draws, places.WAIT)[i] / _total_rate(e, regime)
        row(lanes, places.KEY)[i] = row(draws, places.WAIT)[i] + row(lanes, places.PATH)[i]
        _set_values(e, work, i, regime)
    e.earliest = -math.inf


@inlined
def save_lanes(e: Record) -> None:
    lanes = pointer(e.lanes)
    for i in range(places.CHANGING * ROW):
        lanes[places.CHANGING * ROW + i] = lanes[i]


@compiled
def restore_lanes(e: Record, work: Pointer) -> None:
    lanes = pointer(e.lanes)
    for i in range(places.CHANGING * ROW):
        lanes[i] = lanes[places.CHANGING * ROW + i]
    for i in range(LANES):
        _set_values(e, work, i, int(row(lanes, REGIME)[i]))
    e.earliest = -math.inf


@compiled
def set_aside(e: Record, work: Pointer, noise: Pointer, now: float, end: float) -> int:
    """Copies the lanes that meet an event before `end`, and returns their number."""
    lanes, side, scratch = pointer(e.lanes), pointer(e.side), pointer(e.scratch)
    times, meeting = row(lanes, NEXT), 0
    for i in range(LANES):
        meeting |= (times[i] < end) << i
    e.earliest = -math.inf
    if meeting == 0:
        earliest = math.inf
        for i in range(LANES):
            earliest = lesser(times[i], earliest)
        e.earliest = earliest
        return 0
    if e.saved == places.NOTHING:
        save_lanes(e)
        e.saved = places.LANES_ONLY
    slot = 0
    while meeting:
        lane, meeting = lowest_bit(meeting), meeting & (meeting - 1)
        row(side, layout.ALIVE)[slot] = row(work, layout.ALIVE)[lane]
        for j in range(e.states, e.states + e.state_count):
            row(side, j)[slot] = row(work, j)[lane]
        for j in range(e.inputs, e.marks):
            row(side, j)[slot] = row(work, j)[lane]
        for channel in range(e.channels):
            row(scratch, SIDE_ROWS + channel)[slot] = row(noise, channel)[lane]
        row(scratch, SIDE_LANE)[slot], row(scratch, SIDE_NOW)[slot] = lane, now
        row(scratch, SIDE_PATH)[slot] = row(lanes, places.PATH)[lane]
        row(scratch, SIDE_COUNT)[slot] = row(lanes, COUNT)[lane]
        row(scratch, SIDE_NEXT)[slot] = times[lane]
        row(scratch, SIDE_REGIME)[slot] = row(lanes, REGIME)[lane]
        slot += 1
    return slot


@compiled
def retake(e: Record, work: Pointer, scalars: Pointer, count: int, now: float, h: float) -> bool:
    """The step of the lanes that were set aside. False if any of its pieces is refused."""
    side, scratch, end = pointer(e.side), pointer(e.scratch), now + h
    is_sound, waiting = True, count
    while count:
        width = (count + _VECTOR - 1) & -_VECTOR
        if waiting:
            draw(e, row(scratch, SIDE_PATH), row(scratch, SIDE_COUNT), whole(AT_EVENT), width)
        for slot in range(count):
            _bridge(e, slot, end, 1e-30 * h)
        scalars[layout.LANE_COUNT] = width
        call_kernel(e.side_kernel, side, scalars, pointer(e.side_noise), width, now, h, 0.0)
        scalars[layout.LANE_COUNT] = LANES
        waiting = 0
        for slot in range(count - 1, -1, -1):
            lane, rates = int(row(scratch, SIDE_LANE)[slot]), row(work, layout.RATE)
            rates[lane] = greater(row(side, layout.RATE)[slot], rates[lane])
            is_sound &= row(side, layout.REFUSED)[slot] == 0.0
            if row(scratch, SIDE_NEXT)[slot] < end:
                _happen(e, scalars, slot)
                waiting += row(scratch, SIDE_NEXT)[slot] < end
            else:
                count -= 1
                _put_back(e, work, slot, lane, count)
    return is_sound


@inlined
def _bridge(e: Record, slot: int, end: float, least: float) -> None:
    """A lane's length up to its next event or the step's end, and its share of the noise."""
    scratch, noise, normals = pointer(e.scratch), pointer(e.side_noise), pointer(e.draws)
    now, time = row(scratch, SIDE_NOW)[slot], row(scratch, SIDE_NEXT)[slot]
    length = left = greater(end - now, least)
    share, spread = 1.0, 0.0
    if time < end:
        length = greater(time - now, least)
        share = length / left
        spread = math.sqrt(length * greater(1.0 - share, 0.0))
    row(pointer(e.side), e.length)[slot] = length
    for channel in range(e.channels):
        rest = row(scratch, SIDE_ROWS + channel)
        own = rest[slot] * share + spread * row(normals, places.NORMALS + channel)[slot]
        row(noise, channel)[slot], rest[slot] = own, rest[slot] - own


@inlined
def _happen(e: Record, scalars: Pointer, slot: int) -> None:
    side, scratch, draws = pointer(e.side), pointer(e.scratch), pointer(e.draws)
    regime, time = int(row(scratch, SIDE_REGIME)[slot]), row(scratch, SIDE_NEXT)[slot]
    outcomes, count = e.jump_count + e.regimes, row(scratch, SIDE_COUNT)[slot]
    odds = items(pointer(e.odds), regime * outcomes)
    outcome = _chosen(odds, outcomes, row(draws, places.CHOICE)[slot])
    if outcome < e.jump_count:
        for mark in range(e.mark_count):
            law = items(pointer(e.laws), (regime * e.mark_count + mark) * e.law_width)
            if law[OWNER] == outcome:
                path = row(scratch, SIDE_PATH)[slot]
                row(side, e.marks + mark)[slot] = mark_value(e, law, mark, slot, path, count)
        call_kernel(e.effects, items(side, slot), scalars, scalars, outcome, time, 1.0, 0.0)
    else:
        regime = outcome - e.jump_count
        row(scratch, SIDE_REGIME)[slot] = regime
        _set_values(e, side, slot, regime)
    row(scratch, SIDE_NOW)[slot], row(scratch, SIDE_COUNT)[slot] = time, count + 1.0
    row(scratch, SIDE_NEXT)[slot] = time + row(draws, places.WAIT)[slot] / _total_rate(e, regime)


@inlined
def _put_back(e: Record, work: Pointer, slot: int, lane: int, last: int) -> None:
    """The last lane that is aside takes its slot."""
    lanes, side, scratch = pointer(e.lanes), pointer(e.side), pointer(e.scratch)
    for j in range(e.states, e.states + e.state_count):
        row(work, j)[lane] = row(side, j)[slot]
    for j in range(e.inputs, e.pasts):
        row(work, j)[lane] = row(side, j)[slot]
    row(lanes, NEXT)[lane] = row(scratch, SIDE_NEXT)[slot]
    row(lanes, COUNT)[lane] = row(scratch, SIDE_COUNT)[slot]
    row(lanes, REGIME)[lane] = row(scratch, SIDE_REGIME)[slot]
    if slot < last:
        for j in range(e.length):
            row(side, j)[slot] = row(side, j)[last]
        for j in range(SIDE_ROWS + e.channels):
            row(scratch, j)[slot] = row(scratch, j)[last]
