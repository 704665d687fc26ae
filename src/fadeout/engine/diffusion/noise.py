"""Brownian motion that can be read at any resolution, in any order.

Each increment is a node of a binary tree: a root step, its halves, their halves. A node's normal
number is a function of its address, so every cell and every step size sees the same Brownian paths.
"""

import math

from fadeout.engine.diffusion.layout import LANES, ROW, Job
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.philox import philox
from fadeout.engine.native.primitives import Pointer, compiled, fma, from_bits, pointer
from fadeout.engine.native.vector_math import log, unit_circle

_ONE_BITS = 1023 << 52
_PAIRS = LANES // 2


@compiled
def draw(job: Job, block: int, out: Pointer, depth: int, position: int, deviation: float) -> None:
    """Fill a row per channel with the normal numbers of one node, by Box and Muller's method."""
    seed, first_pair = job.seed, (job.first_block + block) * _PAIRS
    for channel in range(job.channels):
        label = channel | depth << 16 | job.stream << 24
        lanes = row(out, channel)
        for i in range(_PAIRS):
            a, b, c, d = philox(first_pair + i, position, position >> 32, label, seed)
            uniform = 2.0 - from_bits(_ONE_BITS | a << 20 | b >> 12)
            cosine, sine = unit_circle(from_bits(_ONE_BITS | c << 20 | d >> 12) - 1.5)
            radius = deviation * math.sqrt(-2.0 * log(uniform))
            lanes[i], lanes[i + _PAIRS] = radius * cosine, radius * sine


@compiled
def split(job: Job, block: int, whole: Pointer, halves: Pointer, depth: int, position: int) -> None:
    """The Brownian bridge: the two halves of the node at (depth, position), which add up to it."""
    deviation = 0.5 * math.sqrt(job.root_step * from_bits((1023 - depth) << 52))
    draw(job, block, halves, depth + 1, position, deviation)
    right = row(halves, job.channels)
    for i in range(job.channels * ROW):
        left = fma(whole[i], 0.5, halves[i])
        halves[i], right[i] = left, whole[i] - left


@compiled
def draw_chunk(job: Job, block: int, first: int, count: int) -> None:
    """Fill job.noise with consecutive steps, and add them to job.brownian."""
    ancestors, channels, depth = pointer(job.ancestors), job.channels, job.depth
    total = row(pointer(job.brownian), block * channels)
    for k in range(count):
        position = first + k
        node = ancestors
        for level in range(depth + 1):
            above = depth - level
            if level == 0 and (k == 0 or position & ((1 << above) - 1) == 0):
                draw(job, block, node, level, position >> above, math.sqrt(job.root_step))
            if level > 0:
                pair = row(ancestors, 2 * level * channels)
                if k == 0 or position & ((2 << above) - 1) == 0:
                    split(job, block, node, pair, level - 1, position >> (above + 1))
                node = row(pair, (position >> above & 1) * channels)
        out = row(pointer(job.noise), k * channels)
        for i in range(channels * ROW):
            increment = node[i]
            out[i] = increment
            total[i] += increment
