"""Brownian motion that can be read at any resolution, in any order.

Each increment is a node of a binary tree: a root step, its halves, their halves. A node's normal
number is a function of its address, by the counter-based generator Philox4x32-10 (Salmon, Moraes,
Dror and Shaw, 2011), so every cell and every step size sees the same Brownian paths.
"""

import math

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.layout import LANES
from fadeout.engine.primitives import compiled, fma, from_bits, inlined
from fadeout.engine.vector_math import log, unit_circle

Source = tuple[int, int, int]  # seed, stream, block

_LOW = 0xFFFFFFFF
_ONE_BITS = 1023 << 52
_PAIRS = LANES // 2
_ROOT_DEPTH = np.int64(0)  # a plain 0 would make numba compile `draw` a second time


@inlined
def philox(a: int, b: int, c: int, d: int, key: int) -> tuple[int, int, int, int]:
    """Four 32-bit words from a counter of four and a 64-bit key."""
    low_key, high_key = key & _LOW, (key >> 32) & _LOW
    for _ in range(10):
        first = np.int64(np.uint64(a & _LOW) * np.uint64(0xD2511F53))
        second = np.int64(np.uint64(c & _LOW) * np.uint64(0xCD9E8D57))
        a, b, c, d = (second >> 32) ^ b ^ low_key, second, (first >> 32) ^ d ^ high_key, first  # type: ignore[assignment]
        low_key, high_key = low_key + 0x9E3779B9, high_key + 0xBB67AE85
    return a & _LOW, b & _LOW, c & _LOW, d & _LOW


@compiled
def draw(out: Floats, source: Source, depth: int, position: int, deviation: float) -> None:
    """Fill (channel, lane) with the normal numbers of one node, by Box and Muller's method."""
    seed, stream, block = source
    for channel in range(out.shape[0]):
        label = channel | depth << 16 | stream << 24
        row = out[channel]
        for i in range(_PAIRS):
            a, b, c, d = philox(block * _PAIRS + i, position, position >> 32, label, seed)
            uniform = 2.0 - from_bits(_ONE_BITS | a << 20 | b >> 12)
            cosine, sine = unit_circle(from_bits(_ONE_BITS | c << 20 | d >> 12) - 1.5)
            radius = deviation * math.sqrt(-2.0 * log(uniform))
            row[i], row[i + _PAIRS] = radius * cosine, radius * sine


@compiled
def split(
    whole: Floats, halves: Floats, source: Source, depth: int, position: int, length: float
) -> None:
    """The Brownian bridge: the two halves of the node at (depth, position), which add up to it."""
    draw(halves[0], source, depth + 1, position, 0.5 * math.sqrt(length))
    for channel in range(whole.shape[0]):
        total, left, right = whole[channel], halves[0, channel], halves[1, channel]
        for i in range(LANES):
            left[i] = fma(total[i], 0.5, left[i])
        for i in range(LANES):
            right[i] = total[i] - left[i]


@compiled
def increments(
    out: Floats, ancestors: Floats, source: Source, root_step: float, depth: int, first: int
) -> None:
    """Fill (step, channel, lane) with consecutive nodes of one depth.

    `ancestors` is scratch space, shaped (depth + 1, 2, channel, lane).
    """
    for k in range(out.shape[0]):
        position = first + k
        if k == 0 or position & ((1 << depth) - 1) == 0:
            root = position >> depth
            draw(ancestors[0, root & 1], source, _ROOT_DEPTH, root, math.sqrt(root_step))
        for level in range(depth):
            if k == 0 or position & ((1 << (depth - level)) - 1) == 0:
                node = position >> (depth - level)
                length = root_step / (1 << level)
                split(ancestors[level, node & 1], ancestors[level + 1], source, level, node, length)
        for channel in range(out.shape[1]):
            leaf, row = ancestors[depth, position & 1, channel], out[k, channel]
            for i in range(LANES):
                row[i] = leaf[i]
