"""exp, log and their relatives as inline arithmetic: a call into libm would stop vectorisation."""

import math

from numpy.polynomial.chebyshev import cheb2poly

from fadeout.engine.native.primitives import (
    fma,
    from_bits,
    greater,
    inlined,
    lesser,
    polynomial,
    select,
    to_bits,
)

_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338 << 48
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


def _economised(series: list[float], terms: int, reach: float) -> tuple[float, ...]:
    """Fewer terms, as accurate within `reach` of zero, by dropping Chebyshev polynomials."""
    while (n := len(series) - 1) >= terms:
        chebyshev = cheb2poly([0] * n + [1]).tolist()
        scale = series[n] / chebyshev[n]
        series = [series[k] - scale * chebyshev[k] * reach ** (n - k) for k in range(n)]
    return tuple(series)


_EXPM1_SERIES = _economised([1 / math.factorial(n) for n in range(1, 16)], 11, 0.35)
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(1, 11))
_SINE_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8))
_COSINE_SERIES = tuple((-1) ** n / math.factorial(2 * n) for n in range(9))


@inlined
def exp(x: float) -> float:
    x = lesser(710.0, greater(-746.0, x))
    shifted = fma(x, 1 / _LN2, _ROUNDER)
    k = shifted - _ROUNDER
    r = fma(k, -_LN2_REST, fma(k, -_LN2, x))
    # 2^k in two factors, since k may lie beyond the exponents that a double can hold.
    biased = to_bits(shifted) - _ROUNDER_BITS + 2046
    half = (biased >> 1) & 0x7FF
    series = fma(r, polynomial(r, _EXPM1_SERIES), 1.0)
    return series * from_bits(half << 52) * from_bits((biased - half) << 52)


@inlined
def log(x: float) -> float:
    is_subnormal = x < 2.0**-1022
    bits = to_bits(select(is_subnormal, x * 2.0**54, x))
    biased = ((bits + ((1023 << 52) - _ROOT_HALF_BITS)) >> 52) & 0xFFF
    fraction = from_bits(bits - ((biased - 1023) << 52)) - 1.0
    k = from_bits(biased + _ROUNDER_BITS) - select(is_subnormal, _ROUNDER + 1077, _ROUNDER + 1023)
    s = fraction / (2.0 + fraction)
    near_one = fma(s, fma(s * s, polynomial(s * s, _ATANH_SERIES), -fraction), fraction)
    result = select(x < math.inf, fma(k, _LN2, fma(k, _LN2_REST, near_one)), x)
    return select(x > 0.0, result, select(x == 0.0, -math.inf, math.nan))


@inlined
def expm1(x: float) -> float:
    return select(abs(x) < 0.35, x * polynomial(x, _EXPM1_SERIES), exp(x) - 1.0)


@inlined
def log1p(x: float) -> float:
    rounded = 1.0 + x
    return log(rounded) + select(abs(x) < 1.0, (x - (rounded - 1.0)) / rounded, 0.0)


@inlined
def tanh(x: float) -> float:
    less_one = expm1(lesser(80.0, 2.0 * x))
    return less_one / (less_one + 2.0)


@inlined
def unit_circle(turns: float) -> tuple[float, float]:
    """The cosine and sine of up to half a turn either way."""
    quarter = turns * (math.pi / 2)
    c = polynomial(quarter * quarter, _COSINE_SERIES)
    s = quarter * polynomial(quarter * quarter, _SINE_SERIES)
    c, s = (c - s) * (c + s), 2.0 * s * c
    return (c - s) * (c + s), 2.0 * s * c
