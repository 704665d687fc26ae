"""The past of the delayed states: a ring of nodes, each a time and a row per state.

A step takes each delayed value as its mean over the step's own stretch of the past, which is linear
between nodes. Or it takes one node, drawn with that node's weight in the mean: then any function of
a rough past has the right mean.
"""

import numpy as np

from fadeout.engine.diffusion.events import layout as places
from fadeout.engine.diffusion.events.layout import BEFORE_A_LEAP, KEPT, PROVISIONAL, Record
from fadeout.engine.diffusion.layout import LANES
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.primitives import (
    Pointer,
    compiled,
    from_bits,
    inlined,
    pointer,
    select,
    to_bits,
)

_CLOSEST = 1 / 64  # of the usual step, between nodes that are kept


@inlined
def _time(e: Record, node: int) -> float:
    return pointer(e.node_times)[node & e.capacity - 1]


@inlined
def _rows(e: Record, node: int) -> Pointer:
    return row(pointer(e.history), (node & e.capacity - 1) * e.kept_count)


@compiled
def remember(e: Record, work: Pointer, now: float, slack: float, is_before_a_leap: bool) -> None:
    """The present, as the newest node. What a refused step has left after it is dropped."""
    kinds, ring, head = pointer(e.node_kinds), e.capacity - 1, e.head
    while head > e.tail + 2 and _time(e, head - 1) > now + slack:
        head -= 1
    kind = kinds[head - 1 & ring]
    if kind == PROVISIONAL or (kind == KEPT and _time(e, head - 1) >= now - slack):
        head -= 1
    # Once all its paths have failed a block skips steps, and then every node may be too old.
    while e.tail + 2 < head and _time(e, e.tail + 1) < now - e.longest_lag - 2.0 * e.usual_step:
        e.tail += 1
    gap = (now - _time(e, head - 1)) / e.usual_step
    has_room = head - e.tail < e.spare_nodes
    is_kept = gap > 0.99 or (has_room and gap > _CLOSEST) or kinds[head - 1 & ring] == BEFORE_A_LEAP
    kinds[head & ring] = BEFORE_A_LEAP if is_before_a_leap else KEPT if is_kept else PROVISIONAL
    pointer(e.node_times)[head & ring], e.head = now, head + 1
    for k in range(e.kept_count):
        state, kept = row(work, e.states + int(pointer(e.kept)[k])), row(_rows(e, head), k)
        for i in range(LANES):
            kept[i] = state[i]


@compiled
def look_back(e: Record, work: Pointer, now: float, h: float) -> None:
    """Sets the delayed values for a step that is no longer than any delay."""
    hints = pointer(e.lag_hints)
    for lag in range(e.lag_count):
        start = now - pointer(e.lags)[lag]
        node = max(min(int(hints[lag]), e.head - 2), e.tail)
        while node > e.tail and _time(e, node) > start:
            node -= 1
        while node < e.head - 2 and _time(e, node + 1) <= start:
            node += 1
        hints[lag] = node
        if e.draws_past:
            _draw_chances(e, now, lag)
        before, owed = 0.0, 0.0  # the weight of earlier nodes, and this one's from its left
        while True:
            left, right = _time(e, node), _time(e, node + 1)
            is_last = right >= start + h or node >= e.head - 2
            share = 1.0 - before - owed if is_last else (right - max(left, start)) / h
            middle = 0.5 * (max(left, start) + min(right, start + h))
            on_right = share * (middle - left) / (right - left) if right > left else 0.0
            _take(e, work, lag, node, owed + share - on_right, before)
            before, owed, node = before + owed + share - on_right, on_right, node + 1
            if is_last:
                _take(e, work, lag, node, owed, before)
                break


@inlined
def _chances(e: Record) -> Pointer:
    return row(pointer(e.parts), 2 * e.channels + 1)


@inlined
def _draw_chances(e: Record, now: float, lag: int) -> None:
    """A uniform number per lane, by SplitMix64's mixing of the path's key and the time."""
    keys, chances = row(pointer(e.lanes), places.KEY), _chances(e)
    offset = _mixed(np.uint64(to_bits(now) + lag))
    for i in range(LANES):
        bits = _mixed(np.uint64(to_bits(keys[i])) + offset) >> np.uint64(12)
        chances[i] = from_bits(np.int64(bits) | 1023 << 52) - 1.0


@inlined
def _mixed(x: np.uint64) -> np.uint64:
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


@compiled
def _take(e: Record, work: Pointer, lag: int, node: int, weight: float, before: float) -> None:
    if weight <= 0.0 and before > 0.0:
        return
    chances = _chances(e)
    for past in range(e.past_count):
        if pointer(e.past_lags)[past] == lag:
            held = row(work, e.pasts + past)
            own = row(_rows(e, node), int(pointer(e.past_places)[past]))
            if before <= 0.0:
                for i in range(LANES):
                    held[i] = own[i]
            elif e.draws_past:
                for i in range(LANES):
                    held[i] = select(chances[i] >= before, own[i], held[i])
            else:  # a running mean, so that a constant past is met to the last bit
                share = weight / (before + weight)
                for i in range(LANES):
                    held[i] += share * (own[i] - held[i])


@compiled
def follow_rescaling(e: Record, work: Pointer) -> None:
    """Where a tiny infection has been scaled by a power of two, so is its past."""
    for g in range(e.group_count):
        now, known = row(work, e.exponents + g), row(pointer(e.history_exponents), g)
        changed = 0
        for i in range(LANES):
            changed |= now[i] != known[i]
        for i in range(LANES if changed else 0):
            if now[i] != known[i]:
                factor = from_bits(min(max(int(known[i] - now[i]), -1022), 1023) + 1023 << 52)
                for k in range(e.kept_count):
                    if pointer(e.groups)[g * e.state_count + int(pointer(e.kept)[k])]:
                        for node in range(e.tail, e.head):
                            row(_rows(e, node), k)[i] *= factor
                known[i] = now[i]
