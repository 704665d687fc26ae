"""Operations for a model's kernels, on numbers and on intervals. None of them branches.

The rules for intervals are those of `language/intervals.py`. Each gives a low and a high end.
"""

import math

import numpy as np

from fadeout.engine.native.primitives import greater, inlined, lesser, select
from fadeout.engine.native.vector_math import exp, log, unit_circle

Span = tuple[float, float]
_TURNS = 1 / (2 * math.pi)


@inlined
def times(a: float, b: float) -> float:
    """Zero times anything is zero, so that S*I/(S + I) is zero when nobody is left."""
    return select((a == 0.0) | (b == 0.0), 0.0, a * b)


@inlined
def power(base: float, exponent: float) -> float:
    size = exp(times(exponent, log(abs(base))))
    is_whole, is_even = np.floor(exponent) == exponent, np.floor(exponent / 2) == exponent / 2
    return select((base >= 0.0) | is_even, size, select(is_whole, -size, math.nan))


@inlined
def _circle(angle: float) -> Span:
    turns = angle * _TURNS
    return unit_circle(turns - np.floor(turns + 0.5))


@inlined
def cos(angle: float) -> float:
    return lesser(1.0, greater(-1.0, _circle(angle)[0]))


@inlined
def sin(angle: float) -> float:
    return lesser(1.0, greater(-1.0, _circle(angle)[1]))


@inlined
def _extremes(a: float, b: float, c: float, d: float) -> Span:
    return lesser(lesser(a, b), lesser(c, d)), greater(greater(a, b), greater(c, d))


@inlined
def times_span(low: float, high: float, least: float, most: float) -> Span:
    return _extremes(times(low, least), times(low, most), times(high, least), times(high, most))


@inlined
def abs_span(low: float, high: float) -> Span:
    return greater(0.0, greater(low, -high)), greater(-low, high)


@inlined
def inverse_span(low: float, high: float) -> Span:
    has_pole = (low < 0.0) & (high >= 0.0)
    ends = 1.0 / (high + 0.0), 1.0 / (low + 0.0)  # adding zero turns -0.0 into 0.0
    return select(has_pole, -math.inf, ends[0]), select(has_pole, math.inf, ends[1])


@inlined
def power_span(low: float, high: float, least: float, most: float) -> Span:
    is_whole = (least == most) & (np.floor(least) == least)
    is_even = is_whole & (np.floor(least / 2) == least / 2)
    smallest, largest = abs_span(low, high)
    start = select(is_even, smallest, select(is_whole, low, greater(0.0, low)))
    end = select(is_even, largest, high)
    a, b = _extremes(power(start, least), power(start, most), power(end, least), power(end, most))
    has_pole = (least < 0.0) & (start < 0.0) & (end >= 0.0)
    return select(has_pole, -math.inf, a), select(has_pole, math.inf, b)


@inlined
def _wave_span(first: float, last: float, start: float, end: float) -> Span:
    """From its values at the ends, and the turns that those lie after a crest."""
    has_crest = np.floor(end) >= np.ceil(start)
    has_trough = np.floor(end - 0.5) >= np.ceil(start - 0.5)
    low, high = lesser(first, last), greater(first, last)
    return select(has_trough, -1.0, low), select(has_crest, 1.0, high)


@inlined
def cos_span(low: float, high: float) -> Span:
    return _wave_span(cos(low), cos(high), low * _TURNS, high * _TURNS)


@inlined
def sin_span(low: float, high: float) -> Span:
    return _wave_span(sin(low), sin(high), low * _TURNS - 0.25, high * _TURNS - 0.25)
