"""The time loop, the same for every model: it feeds noise to a kernel and halves refused steps."""

import math
from typing import NamedTuple

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.engine import layout
from fadeout.engine.layout import ALIVE, FIRST_FLOOR, FIRST_STATE, LANES, OWED_WEIGHT
from fadeout.engine.noise import Source, increments, split
from fadeout.engine.primitives import call_kernel, compiled, from_bits, select, to_bits
from fadeout.engine.rescale import rescale

CHUNK = 128  # steps whose noise is drawn once and then used by every cell
DEEPEST = 30  # halvings of one step
# After this many attempts within one step, paths that need so many pieces are given up.
_PATIENCE_DEPTH = 16


class Stretch(NamedTuple):
    """Consecutive steps: nodes of the Brownian tree at one depth."""

    seed: int
    stream: int
    first_block: int
    root_step: float
    depth: int
    first: int
    count: int
    origin: float  # the time at which node 0 starts


class Scratch(NamedTuple):
    noise: Floats  # step, channel, lane
    ancestors: Floats  # depth, half, channel, lane
    halves: Floats  # pair, half, channel, lane: first the pairs that cells share, then one per depth
    is_split: Mask  # step, node: which shared pairs are drawn
    sizes: Floats


def new_scratch(channels: int, depth: int) -> Scratch:
    shared_nodes = 16 if channels <= 8 else 1
    return Scratch(
        aligned_zeros(CHUNK, channels, LANES),
        aligned_zeros(depth + 1, 2, channels, LANES),
        aligned_zeros(CHUNK * shared_nodes + DEEPEST, 2, channels, LANES),
        np.zeros((CHUNK, shared_nodes), bool),
        aligned_zeros(2, LANES),
    )


def aligned_zeros(*shape: int) -> Floats:
    """Starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


@compiled
def advance(
    kernel: int,
    work: Floats,
    scalars: Floats,
    groups: Mask,
    brownian: Floats,
    stretch: Stretch,
    scratch: Scratch,
) -> None:
    """Step work (block, cell, row, lane), and add the increments to brownian (block, channel, lane)."""
    h = stretch.root_step / (1 << stretch.depth)
    end = stretch.first + stretch.count
    for block in range(work.shape[0]):
        source = (stretch.seed, stretch.stream, stretch.first_block + block)
        for first in range(stretch.first, end, CHUNK):
            count = min(CHUNK, end - first)
            noise = scratch.noise[:count]
            increments(noise, scratch.ancestors, source, stretch.root_step, stretch.depth, first)
            for k in range(count):
                for node in range(scratch.is_split.shape[1]):
                    scratch.is_split[k, node] = False
                for channel in range(brownian.shape[1]):
                    total, row = brownian[block, channel], noise[k, channel]
                    for i in range(LANES):
                        total[i] += row[i]
            for cell in range(work.shape[1]):
                lanes, own = work[block, cell], scalars[block, cell]
                k = halvings = np.int64(0)
                while k < count and halvings >= 0:
                    if halvings == 0:
                        t = stretch.origin + (first + k) * h
                        k += _try_steps(kernel, lanes, own, noise[k], count - k, t, h)
                        if k == count:
                            break
                        _undo(lanes, own, groups.shape[1], h)
                        halvings = max(_halvings_needed(lanes, own, h), 1)
                    halvings = _step_in_pieces(
                        kernel, lanes, own, groups, stretch, scratch, source, first, k, halvings
                    )
                    k += 1
                rescale(lanes, own, groups, scratch.sizes)


@compiled
def _try_steps(
    kernel: int, lanes: Floats, own: Floats, noise: Floats, steps: int, t: float, h: float
) -> int:
    """The number of steps that the kernel took before it refused one."""
    weight = own[OWED_WEIGHT] + 0.5 * h
    own[OWED_WEIGHT] = 0.5 * h
    return call_kernel(kernel, lanes, own, noise, steps, t, h, weight)


@compiled
def _undo(lanes: Floats, own: Floats, count: int, h: float) -> None:
    own[OWED_WEIGHT] = -0.5 * h
    for j in range(count):
        state, before = lanes[FIRST_STATE + j], lanes[FIRST_STATE + count + j]
        for i in range(LANES):
            state[i] = before[i]


@compiled
def _halvings_needed(lanes: Floats, own: Floats, h: float) -> int:
    # Rates are not negative, so their bits order them, and a maximum of integers vectorises.
    fastest = 0
    rates, alive = lanes[layout.RATE], lanes[ALIVE]
    for i in range(LANES):
        fastest = max(fastest, to_bits(select(alive[i] > 0.0, rates[i], 0.0)))
    halvings = 0
    while halvings < DEEPEST and from_bits(fastest) > own[layout.TOLERANCE] / h:
        halvings, h = halvings + 1, 0.5 * h
    return halvings


@compiled
def _step_in_pieces(
    kernel: int,
    lanes: Floats,
    own: Floats,
    groups: Mask,
    stretch: Stretch,
    scratch: Scratch,
    source: Source,
    first: int,
    k: int,
    wanted: int,
) -> int:
    """Walk the Brownian tree below step k, as deep as each piece needs.

    Returns the halvings that the next step is likely to need, or -1 if no path is left.
    """
    whole = stretch.root_step / (1 << stretch.depth)
    start = stretch.origin + (first + k) * whole
    depth = position = attempts = 0
    while True:
        deepest = DEEPEST if attempts < 1 << _PATIENCE_DEPTH else _PATIENCE_DEPTH
        h = whole / (1 << depth)
        pair = _pair_below(scratch, k, depth - 1, position >> 1) if depth else 0
        noise = scratch.halves[pair, position & 1] if depth else scratch.noise[k]
        if depth < min(wanted, deepest):
            node = (1 << depth) + position
            is_shared = node < scratch.is_split.shape[1]
            if not (is_shared and scratch.is_split[k, node]):
                halves = scratch.halves[_pair_below(scratch, k, depth, position)]
                address = ((first + k) << depth) + position
                split(noise, halves, source, stretch.depth + depth, address, h)
            if is_shared:
                scratch.is_split[k, node] = True
            depth, position = depth + 1, 2 * position
            continue
        attempts += 1
        is_refused = not _try_steps(kernel, lanes, own, noise, np.int64(1), start + position * h, h)
        if is_refused and depth < deepest:
            _undo(lanes, own, groups.shape[1], h)
            wanted = max(_halvings_needed(lanes, own, whole), depth + 1)
            continue
        if is_refused and not _settle_refusals(lanes, own, groups.shape[1], h):
            return -1
        wanted = _halvings_needed(lanes, own, whole)
        if attempts % CHUNK == 0 or (attempts > 4 and position + 1 == 1 << depth):
            rescale(lanes, own, groups, scratch.sizes)
        while position & 1:
            depth, position = depth - 1, position >> 1
        if depth == 0:
            return wanted
        position += 1


@compiled
def _pair_below(scratch: Scratch, k: int, depth: int, position: int) -> int:
    shared = scratch.is_split.shape[1]
    node = (1 << depth) + position
    return k * shared + node if node < shared else CHUNK * shared + depth


@compiled
def _settle_refusals(lanes: Floats, own: Floats, count: int, h: float) -> bool:
    """Deal with a step that is still refused at the shortest length. True if a path is left."""
    any_alive = False
    for i in range(LANES):
        is_sound = lanes[ALIVE, i] > 0.0 and lanes[layout.RATE, i] <= own[layout.TOLERANCE] / h
        for j in range(count):
            is_sound &= abs(lanes[FIRST_STATE + j, i]) < math.inf
        any_alive |= is_sound
        for j in range(count):
            if not is_sound:
                lanes[ALIVE, i], lanes[FIRST_STATE + j, i] = 0.0, math.nan
            elif lanes[FIRST_STATE + j, i] < own[FIRST_FLOOR + j]:
                # No step is short enough, so the equation itself takes this state below zero.
                own[FIRST_FLOOR + j] = -math.inf
    return any_alive
