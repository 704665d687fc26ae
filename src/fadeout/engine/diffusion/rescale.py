"""Keeping tiny infections within the range of a double.

Near zero the equations are linear in the infected states, so multiplying them all by a power of
two changes nothing but a stored exponent.
"""

import math

from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.layout import LANES, ROW, Job
from fadeout.engine.diffusion.rows import row
from fadeout.engine.interface import RARE
from fadeout.engine.native.primitives import (
    Pointer,
    compiled,
    from_bits,
    inlined,
    items,
    pointer,
    select,
    to_bits,
)

# Binary exponents: a size is moved to the centre of its window once it is this far from it.
_RARE_AMONG_INFECTED = -135
_HALF_WINDOW = 35
# What cannot be rescaled is held here, short of the subnormal numbers that slow a processor.
_SMALLEST = 1e-250


@compiled
def rescale(job: Job, work: Pointer, scalars: Pointer) -> None:
    count, all_infected = job.state_count, pointer(job.sizes)
    for g in range(job.group_count):
        members, size = items(pointer(job.groups), g * count), row(all_infected, min(g, 1))
        for i in range(LANES):
            size[i] = 0.0
        for j in range(count):
            if members[j]:
                state = row(work, job.states + j)
                for i in range(LANES):
                    size[i] += abs(state[i])
        mode = scalars[job.scalings + g]
        exponents = row(work, job.exponents + g)
        for i in range(0 if mode == layout.NEVER else LANES):
            centre = _exponent(all_infected[i]) + _RARE_AMONG_INFECTED if g else RARE
            shift = centre - _exponent(size[i])
            if shift < 0 and exponents[i] == 0.0 and mode == layout.WHEN_TINY:
                continue
            if abs(shift) <= _HALF_WINDOW or not 0.0 < size[i] < math.inf:
                continue
            if mode == layout.WHEN_TINY:
                shift = max(shift, int(exponents[i]))
            factor = _power_of_two(shift)
            for j in range(count):
                if members[j]:
                    row(work, job.states + j)[i] *= factor
            size[i] *= factor
            exponents[i] -= _exponent(factor)
            if g == 0:
                level = scalars[layout.TRUE_LEVEL] * _power_of_two(-int(exponents[i]))
                row(work, layout.LEVEL)[i] = level
    states = row(work, job.states)
    for i in range(count * ROW):
        is_vanishing = (abs(states[i]) < _SMALLEST) & (states[i] != 0.0)
        states[i] = select(is_vanishing, math.copysign(_SMALLEST, states[i]), states[i])


@inlined
def _exponent(size: float) -> int:
    return (to_bits(size) >> 52) - 1023


@inlined
def _power_of_two(exponent: int) -> float:
    return from_bits((min(max(exponent, -1022), 1023) + 1023) << 52)
