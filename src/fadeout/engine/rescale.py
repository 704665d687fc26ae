"""Keeping tiny infections within the range of a double.

Near zero the equations are linear in the infected states, so multiplying them all by a power of
two changes nothing but a stored exponent.
"""

import math

from fadeout.arrays import Floats, Mask
from fadeout.engine import layout
from fadeout.engine.layout import FIRST_FLOOR, FIRST_STATE, LANES
from fadeout.engine.primitives import compiled, select, to_bits

# Binary exponents: a size is moved to the centre of its window once it is this far from it.
RARE = -365  # about 1e-110
_RARE_AMONG_INFECTED = -135
_HALF_WINDOW = 35
# What cannot be rescaled is held here, short of the subnormal numbers that slow a processor.
_SMALLEST = 1e-250


@compiled
def rescale(work: Floats, scalars: Floats, groups: Mask, sizes: Floats) -> None:
    """`groups` is (group, state), with all the infected first. `sizes` is (2, lane) of scratch."""
    count = groups.shape[1]
    for g in range(groups.shape[0]):
        size = sizes[min(g, 1)]
        for i in range(LANES):
            size[i] = 0.0
        for j in range(count):
            if groups[g, j]:
                row = work[FIRST_STATE + j]
                for i in range(LANES):
                    size[i] += abs(row[i])
        mode = scalars[FIRST_FLOOR + 3 * count + g]
        exponents = work[FIRST_STATE + 3 * count + g]
        is_due = mode == layout.ALWAYS or g > 0
        for i in range(LANES):
            is_due |= (size[i] < 2.0 ** (RARE - _HALF_WINDOW)) | (exponents[i] < 0.0)
        if mode == layout.NEVER or not is_due:
            continue
        for i in range(LANES):
            centre = RARE if g == 0 else (to_bits(sizes[0, i]) >> 52) - 1023 + _RARE_AMONG_INFECTED
            shift = centre - ((to_bits(size[i]) >> 52) - 1023)
            if abs(shift) <= _HALF_WINDOW or not 0.0 < size[i] < math.inf:
                continue
            if mode == layout.WHEN_TINY:
                shift = max(shift, int(exponents[i]))
            if shift == 0:
                continue
            for j in range(count):
                if groups[g, j]:
                    work[FIRST_STATE + j, i] = math.ldexp(work[FIRST_STATE + j, i], shift)
            size[i] = math.ldexp(size[i], shift)
            exponents[i] -= shift
            if g == 0:
                raised = int(min(-exponents[i], 4000.0))
                work[layout.LEVEL, i] = math.ldexp(scalars[layout.TRUE_LEVEL], raised)
    for j in range(count):
        row = work[FIRST_STATE + j]
        for i in range(LANES):
            is_vanishing = (abs(row[i]) < _SMALLEST) & (row[i] != 0.0)
            row[i] = select(is_vanishing, math.copysign(_SMALLEST, row[i]), row[i])
