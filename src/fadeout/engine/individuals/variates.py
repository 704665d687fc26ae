"""Random numbers. Each is a function of the seed, the path, its purpose and a count of the path's.

An exact step takes one block of Philox. A leap, a pulse or a switch needs an unknown number, so
its block starts a stream of xoroshiro128++ (Blackman and Vigna, 2021).
"""

import math
from typing import Any

import numpy as np

from fadeout.engine.individuals.layout import CHOICE, PATH, ROW, STEPS, WAIT, Job
from fadeout.engine.native.philox import philox
from fadeout.engine.native.primitives import (
    Pointer,
    compiled,
    from_bits,
    inlined,
    to_bits,
    tune_for_vectors,
    whole,
)
from fadeout.engine.native.vector_math import exp, log, log1p

_ONE_BITS, _FRACTION = 1023 << 52, 2**52 - 1
_SEARCHED_BELOW = 10.0  # the mean from which the methods of rejection hold


@inlined
def _block(path: float, count: float, label: int, seed: int) -> tuple[int, int, int, int]:
    number, bits = to_bits(path + 2.0**52), to_bits(count + 2.0**52) & _FRACTION
    return philox(number, bits, bits >> 32, label, seed)


@inlined
def _inside(bits: int) -> float:
    """Strictly between 0 and 1, from 52 bits."""
    return from_bits(_ONE_BITS | bits) - (1.0 - 2.0**-53)


@compiled
def draw_steps(lanes: Pointer, width: int, seed: int, stream: int) -> None:
    """An exponential wait and a uniform choice for the next step of each lane."""
    tune_for_vectors()
    label = STEPS << 16 | stream << 24
    for i in range(width):
        a, b, c, d = _block(lanes[PATH * ROW + i], lanes[STEPS * ROW + i], label, seed)
        lanes[WAIT * ROW + i] = _inside(a << 20 | b >> 12)
        lanes[CHOICE * ROW + i] = _inside(c << 20 | d >> 12)
    for i in range(width):  # apart, since the processor overlaps the turns of short loops better
        lanes[WAIT * ROW + i] = -log(lanes[WAIT * ROW + i])


@compiled
def start_stream(job: Job, path: Pointer, counter: int) -> None:
    """`counter` is the entry of the record that counts this kind of draw."""
    a, b, c, d = _block(path[PATH], path[counter], counter << 16 | job.stream << 24, job.seed)
    job.random_low, job.random_high = a << 32 | b, c << 32 | d | 1
    path[counter] += 1.0


@inlined
def _rotated(word: Any, places: int) -> Any:
    return word << np.uint64(places) | word >> np.uint64(64 - places)


@inlined
def uniform(job: Job) -> float:
    low, mixed = job.random_low, job.random_low ^ job.random_high
    word = _rotated(low + job.random_high, whole(17)) + low
    job.random_low = _rotated(low, whole(49)) ^ mixed ^ mixed << np.uint64(21)
    job.random_high = _rotated(mixed, whole(28))
    return _inside(int(np.int64(word >> np.uint64(12))))


@compiled
def _log_poisson(k: float, mean: float) -> float:
    """The logarithm of a probability, in a form that does not cancel at a mean of 1e15."""
    if k < 16.0:
        factorial = 1.0
        for factor in range(2, int(k) + 1):
            factorial *= factor
        return k * log(mean) - mean - log(factorial)
    r = 1.0 / (k * k)
    stirling = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r / 1680))) / k
    return k - mean - k * log1p((k - mean) / mean) - 0.5 * log(2 * math.pi * k) - stirling


@compiled
def poisson(job: Job, mean: float) -> float:
    """By search from zero, or by transformed rejection (Hörmann, 1993)."""
    if not mean > 0.0:
        return 0.0
    if mean < _SEARCHED_BELOW:
        k, chance = 0.0, exp(-mean)
        left = uniform(job) - chance
        while left > 0.0 and chance > 1e-18:
            k += 1.0
            chance *= mean / k
            left -= chance
        return k
    b = 0.931 + 2.53 * math.sqrt(mean)
    a, base = 0.02483 * b - 0.059, np.floor(mean)
    while True:
        u, v = uniform(job) - 0.5, uniform(job)
        edge = 0.5 - abs(u)
        k = base + np.floor((2.0 * a / edge + b) * u + (mean - base) + 0.43)
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return k
        hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if k >= 0.0 and log(v * hat) <= _log_poisson(k, mean):
            return k


@compiled
def binomial(job: Job, n: float, chance: float) -> float:
    """By the same two methods."""
    p = min(chance, 1.0 - chance)
    k = 0.0
    if n * p >= _SEARCHED_BELOW:
        k = _large_binomial(job, n, p)
    elif n * p > 0.0:
        mass = exp(n * log1p(-p))
        left = uniform(job) - mass
        while left > 0.0 and mass > 1e-18 and k < n:
            mass *= (n - k) / (k + 1.0) * p / (1.0 - p)
            k += 1.0
            left -= mass
    return k if chance <= 0.5 else n - k


@compiled
def _large_binomial(job: Job, n: float, p: float) -> float:
    mean, spread, mode = n * p, math.sqrt(n * p * (1.0 - p)), np.floor((n + 1.0) * p)
    b = 1.15 + 2.53 * spread
    a = 0.0248 * b - 0.0873 + 0.01 * p
    while True:
        u, v = uniform(job) - 0.5, uniform(job)
        edge = 0.5 - abs(u)
        k = mode + np.floor((2.0 * a / edge + b) * u + (mean - mode) + 0.5)
        if k < 0.0 or k > n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        # A binomial is two Poisson numbers with a given sum.
        ratio = _log_poisson(k, mean) - _log_poisson(mode, mean)
        ratio += _log_poisson(n - k, n - mean) - _log_poisson(n - mode, n - mean)
        if log(v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)) <= ratio:
            return k
