"""The time loop, the same for every model: it feeds noise to a kernel and halves refused steps."""

import math
from typing import Any

import numba
import numpy as np

from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.layout import (
    ALIVE,
    DEEPEST,
    LANES,
    OWED_WEIGHT,
    RESCALE_EVERY,
    ROW,
    Job,
)
from fadeout.engine.diffusion.noise import draw_chunk, split
from fadeout.engine.diffusion.rescale import rescale
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.primitives import (
    Pointer,
    call_kernel,
    compiled,
    from_bits,
    items,
    pointer,
    select,
    to_bits,
)

# After 2^this attempts within one step, paths that need so many pieces are given up.
_PATIENCE_DEPTH = 16
_NONE_LEFT = -1


@numba.njit(inline="always")
def advance(job: Job) -> None:
    h = job.root_step / (1 << job.depth)
    end = job.first_step + job.steps
    for block in range(job.blocks):
        for first in range(job.first_step, end, job.chunk):
            count = min(job.chunk, end - first)
            is_due = first + count == end or (first + count - job.first_step) % RESCALE_EVERY == 0
            draw_chunk(job, block, first, count)
            for i in range(count * job.shared_nodes):
                pointer(job.is_split)[i] = 0.0
            for slot in range(block * job.cells, (block + 1) * job.cells):
                work = row(pointer(job.work), slot * job.row_count)
                scalars = items(pointer(job.scalars), slot * job.scalar_count)
                k = halvings = np.int64(0)
                while k < count and halvings != _NONE_LEFT:
                    if halvings == 0:
                        noise, t = (
                            row(pointer(job.noise), k * job.channels),
                            job.origin + (first + k) * h,
                        )
                        k += _try_steps(job, work, scalars, noise, count - k, t, h)
                        if k == count:
                            break
                        _undo(job, work, scalars, h)
                        halvings = max(_halvings_needed(work, scalars, h), np.int64(1))
                    halvings = _step_in_pieces(job, block, work, scalars, first, k, halvings)
                    k += 1
                if is_due:
                    rescale(job, work, scalars)


@compiled
def _try_steps(
    job: Job, work: Pointer, scalars: Pointer, noise: Pointer, steps: int, t: float, h: float
) -> int:
    """The number of steps that the kernel took before it refused one."""
    weight = scalars[OWED_WEIGHT] + 0.5 * h
    scalars[OWED_WEIGHT] = 0.5 * h
    return call_kernel(job.kernel, work, scalars, noise, steps, t, h, weight)


@compiled
def _undo(job: Job, work: Pointer, scalars: Pointer, h: float) -> None:
    scalars[OWED_WEIGHT] = -0.5 * h
    states, before = row(work, job.states), row(work, job.before)
    for i in range(job.state_count * ROW):
        states[i] = before[i]
    if scalars[layout.EVENTS]:
        call_kernel(job.kernel, work, scalars, work, np.int64(layout.UNDO), 0.0, h, 0.0)


@compiled
def _halvings_needed(work: Pointer, scalars: Pointer, h: float) -> int:
    # Rates are not negative, so their bits order them, and a maximum of integers vectorises.
    fastest = 0
    rates, alive = row(work, layout.RATE), row(work, ALIVE)
    for i in range(LANES):
        fastest = max(fastest, to_bits(select(alive[i] > 0.0, rates[i], 0.0)))
    halvings, allowed = 0, scalars[layout.TOLERANCE] / h
    while halvings < DEEPEST and from_bits(fastest) > allowed:
        halvings, allowed = halvings + 1, 2.0 * allowed
    return halvings


@compiled
def _step_in_pieces(
    job: Job, block: int, work: Pointer, scalars: Pointer, first: int, k: int, wanted: int
) -> int:
    """Walk the Brownian tree below step k of the chunk, as deep as each piece needs.

    Returns the halvings that the next step is likely to need.
    """
    whole = job.root_step / (1 << job.depth)
    start = job.origin + (first + k) * whole
    is_split = items(pointer(job.is_split), k * job.shared_nodes)
    depth = position = attempts = np.int64(0)
    while True:
        deepest = DEEPEST if attempts < 1 << _PATIENCE_DEPTH else _PATIENCE_DEPTH
        noise = row(pointer(job.noise), k * job.channels)
        if depth:
            noise = row(_halves_of(job, k, depth - 1, position >> 1), (position & 1) * job.channels)
        if depth < min(wanted, deepest):
            node = (1 << depth) + position
            if node >= job.shared_nodes or not is_split[node]:
                address = ((first + k) << depth) + position
                split(
                    job,
                    block,
                    noise,
                    _halves_of(job, k, depth, position),
                    job.depth + depth,
                    address,
                )
            if node < job.shared_nodes:
                is_split[node] = 1.0
            depth, position = depth + 1, 2 * position
            continue
        attempts += 1
        scalars[layout.SPARE_PIECES] -= 1.0
        if scalars[layout.SPARE_PIECES] < 0.0:
            _give_up(job, work)
            return _NONE_LEFT
        h = whole / (1 << depth)
        is_refused = not _try_steps(job, work, scalars, noise, np.int64(1), start + position * h, h)
        if is_refused and depth >= deepest and not _settle_refusals(job, work, scalars, h, depth):
            return _NONE_LEFT
        wanted = _halvings_needed(work, scalars, whole)
        if is_refused and depth < deepest:
            _undo(job, work, scalars, h)
            wanted = max(wanted, int(depth) + 1)
            continue
        is_last = position + 1 == 1 << depth
        if attempts % 64 == 0 or (is_last and attempts > 4):
            rescale(job, work, scalars)
        if is_last:
            return wanted
        while position & 1:
            depth, position = depth - 1, position >> 1
        position += 1


@compiled
def _give_up(job: Job, work: Pointer) -> None:
    for i in range(LANES):
        row(work, ALIVE)[i] = 0.0
    for i in range(job.state_count * ROW):
        row(work, job.states)[i] = math.nan


@compiled
def _halves_of(job: Job, k: int, depth: int, position: int) -> Pointer:
    node, shared = (1 << depth) + position, job.shared_nodes
    pair = k * shared + node if node < shared else job.chunk * shared + depth
    return row(pointer(job.halves), 2 * pair * job.channels)


@compiled
def _settle_refusals(job: Job, work: Pointer, scalars: Pointer, h: float, depth: Any) -> bool:
    """Deal with a step that is still refused at the shortest length. True if a path is left."""
    any_alive = False
    alive, rates = row(work, ALIVE), row(work, layout.RATE)
    for i in range(LANES):
        is_sound = (alive[i] > 0.0) & (rates[i] <= scalars[layout.TOLERANCE] / h)
        for j in range(job.state_count):
            value = row(work, job.states + j)[i]
            is_sound &= abs(value) < math.inf
            is_sound &= (depth >= DEEPEST) | (value >= scalars[job.floors + j])
        any_alive |= is_sound
        for j in range(job.state_count):
            state = row(work, job.states + j)
            if not is_sound:
                alive[i], state[i] = 0.0, math.nan
            elif state[i] < scalars[job.floors + j]:
                # No step is short enough, so the equation itself takes this state below zero.
                scalars[job.floors + j] = -math.inf
    return any_alive
