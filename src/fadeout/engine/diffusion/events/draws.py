"""The random numbers of events. Each is a function of the seed, the path and the event's number."""

import math

from fadeout.engine.diffusion.events.layout import CHOICE, NORMALS, WAIT, Record
from fadeout.engine.diffusion.events.tables import FIRST, LAW, PAIRS, SECOND
from fadeout.engine.diffusion.layout import ROW
from fadeout.engine.diffusion.rows import row
from fadeout.engine.native.philox import philox
from fadeout.engine.native.primitives import Pointer, compiled, from_bits, inlined, pointer, to_bits
from fadeout.engine.native.vector_math import exp, log, unit_circle
from fadeout.language.laws import Law

# They stand where the Brownian tree has its depth, which is far smaller.
AT_EVENT, AT_DATE, _FOR_GAMMA = 255, 254, 253

_ONE_BITS = 1023 << 52
_UNIFORM, _NORMAL, _LOGNORMAL, _GAMMA = map(
    int, (Law.UNIFORM, Law.NORMAL, Law.LOGNORMAL, Law.GAMMA)
)


@inlined
def _uniform(word: int) -> float:
    """Strictly between 0 and 1."""
    return from_bits(_ONE_BITS | word << 20 | 1 << 19) - 1.0


@inlined
def _uniforms(
    path: float, counter: float, label: int, seed: int
) -> tuple[float, float, float, float]:
    number, bits = to_bits(path + 2.0**52), to_bits(counter)  # its low bits are the whole number
    a, b, c, d = philox(number, bits, bits >> 32, label, seed)
    return _uniform(a), _uniform(b), _uniform(c), _uniform(d)


@inlined
def _normals(first: float, second: float) -> tuple[float, float]:
    radius = math.sqrt(-2.0 * log(first))
    cosine, sine = unit_circle(second - 0.5)
    return radius * cosine, radius * sine


@compiled
def draw(e: Record, paths: Pointer, counters: Pointer, purpose: int, width: int) -> None:
    """Fills the first lanes of `draws`: an exponential wait, normals, and otherwise uniforms."""
    draws, seed, label = pointer(e.draws), e.seed, purpose << 16 | e.stream << 24
    # One long loop: LLVM unrolls a short one too far for eight lanes, which then run one by one.
    for i in range(width):
        wait, choice, first, second = _uniforms(paths[i], counters[i], label, seed)
        draws[WAIT * ROW + i], draws[CHOICE * ROW + i] = -log(wait), choice
        draws[NORMALS * ROW + i], draws[(NORMALS + 1) * ROW + i] = _normals(first, second)
    for k in range(1, e.draw_count):
        rows = row(draws, 4 * k)
        for i in range(width):
            a, b, c, d = _uniforms(paths[i], counters[i], label | k, seed)
            rows[i], rows[ROW + i], rows[2 * ROW + i], rows[3 * ROW + i] = a, b, c, d
    for channel in range(2, e.channels, 2):
        rows = row(draws, NORMALS + channel)
        for i in range(width):
            rows[i], rows[ROW + i] = _normals(rows[i], rows[ROW + i])


@compiled
def mark_value(e: Record, law: Pointer, mark: int, slot: int, path: float, count: float) -> float:
    pair = row(pointer(e.draws), NORMALS + max(e.channels + 1 & ~1, 2) + 2 * mark)
    chance, first, second = pair[slot], law[FIRST], law[SECOND]
    if law[LAW] == _UNIFORM:
        return first + (second - first) * chance
    if law[LAW] == _NORMAL or law[LAW] == _LOGNORMAL:
        normal = first + second * _normals(chance, row(pair, 1)[slot])[0]
        return normal if law[LAW] == _NORMAL else exp(normal)
    if law[LAW] == _GAMMA:
        return second * (-log(chance) if first == 1.0 else _gamma(e, first, mark, path, count))
    k = 0
    while k < first - 1 and chance >= law[PAIRS + 2 * k + 1]:
        k += 1
    return law[PAIRS + 2 * k]


@compiled
def _gamma(e: Record, shape: float, mark: int, path: float, count: float) -> float:
    """By rejection (Marsaglia and Tsang, 2000)."""
    d = shape + (shape < 1.0) - 1.0 / 3.0
    for attempt in range(256):  # each succeeds 19 times in 20
        label = attempt | mark << 8 | _FOR_GAMMA << 16 | e.stream << 24
        first, second, test, boost = _uniforms(path, count, label, e.seed)
        normal = _normals(first, second)[0]
        root = 1.0 + normal / math.sqrt(9.0 * d)
        cube = root * root * root
        if root > 0.0 and log(test) < normal**2 / 2 + d * (1.0 - cube + log(cube)):
            return d * cube * (exp(log(boost) / shape) if shape < 1.0 else 1.0)
    return math.nan
