"""Slopes by each parameter, from differences that mind edges, kinks, jumps and sampling error.

A slope is given only where the differences show that the function is smooth over their steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers, Mask

_SCALE_OF_ZERO = 1e-3  # what a parameter that is zero counts as
_CHANCE = 4  # standard errors, within which a roughness may be chance


@dataclass(frozen=True)
class _Stencil:
    """Weights on the changes from the centre: the slope, and higher differences that vanish."""

    offsets: tuple[float, ...]
    slope: tuple[float, ...]
    roughness: tuple[tuple[float, ...], ...]


_CENTRAL = _Stencil(
    (-2, -1, 1, 2), (1 / 12, -8 / 12, 8 / 12, -1 / 12), ((-0.5, 1, -1, 0.5), (1, -4, -4, 1))
)
_FORWARD = _Stencil((1, 2, 3), (3, -3 / 2, 1 / 3), ((3, -3, 1),))


@dataclass(frozen=True)
class Precision:
    steps: tuple[float, ...]  # relative to the parameter, in the order in which they are tried
    relative: float  # the roughness that is allowed, beside the slope itself
    floor: float  # and beside the strongest response to any parameter
    replicates: int = 1  # the independent estimates that the function gives of each value


EXACT = Precision((5e-4, 3e-5, 2e-6, 1e-7, 1e-2), 1e-5, 1e-7)
SIMULATED = Precision((0.04, 0.01), 0.1, 0.001, 16)


@dataclass(frozen=True)
class Slopes:
    """Per parameter, on each side. NaN where there is none, and equal where it is smooth."""

    above: Floats
    below: Floats
    error: Floats  # of the best, from sampling and the length of the step
    is_undefined_beside: Mask  # there are values that make sense, and give no number
    leaps: Mask  # on one side there are numbers, but no slope

    @property
    def best(self) -> Floats:
        return np.where(np.isnan(self.above), self.below, self.above)


class Differences:
    """Both callables take a row of parameters per point. `function` gives (point, replicate)."""

    def __init__(
        self,
        function: Callable[[Floats], Floats],
        allows: Callable[[Floats], Mask],
        centre: Floats,
        precision: Precision,
    ) -> None:
        self.function, self.allows, self.precision = function, allows, precision
        self.centre, self.scales = centre, np.where(centre == 0, _SCALE_OF_ZERO, np.abs(centre))
        self.is_undefined_beside = np.zeros(len(centre), bool)
        self.known: dict[tuple[int, float], Floats] = {}
        self.value, self.floor = np.full(precision.replicates, np.nan), 0.0

    def slopes(self, wanted: Mask) -> Slopes:
        """A parameter that is zero is moved upwards, if it can be.

        In the work, a slope is the change per relative change of its parameter.
        """
        step, is_zero = self.precision.steps[0], self.centre == 0
        inner, zeros = np.flatnonzero(wanted & ~is_zero), np.flatnonzero(wanted & is_zero)
        self._set_floor(inner, zeros, step)
        above, below = np.full((2, 2, len(self.centre)), np.nan)  # a slope and its error each
        above[:, inner] = below[:, inner] = self._if_smooth(inner, step, _CENTRAL)
        rough = np.flatnonzero(wanted & np.isnan(above[0]))
        above[:, rough] = self._one_side(rough, 1)
        rough = rough[~is_zero[rough] | ~self._allowed([(k, step) for k in rough.tolist()])]
        below[:, rough] = self._one_side(rough, -1)
        margin = 4 * self._allowance(above[0]) + _CHANCE * np.hypot(above[1], below[1])
        agree = np.abs(above[0] - below[0]) <= margin
        error = np.where(np.isnan(above[0]), below[1], above[1])
        error[agree] = np.fmax(np.fmax(above[1], below[1]), np.abs(above[0] - below[0]) / 2)[agree]
        above[:, agree] = below[:, agree] = (above + below)[:, agree] / 2
        leaps = np.isnan(above[0]) & self._has_values(1) | np.isnan(below[0]) & self._has_values(-1)
        upper, lower, error = np.array([above[0], below[0], error]) / self.scales
        return Slopes(upper, lower, error, self.is_undefined_beside, leaps)

    def _has_values(self, sign: int) -> Mask:
        """Whether the function was found at each of the shortest steps on that side."""
        shares = [sign * min(self.precision.steps) * each for each in _FORWARD.offsets]
        found = [[self.known.get((k, e), np.nan) for e in shares] for k in range(len(self.centre))]
        return np.array([all(np.isfinite(e).all() for e in row) for row in found], bool)

    def _set_floor(self, inner: Integers, zeros: Integers, step: float) -> None:
        self._evaluate(
            [(k, step * each) for k in inner for each in _CENTRAL.offsets]
            + [(k, step * each) for k in zeros for each in _FORWARD.offsets]
        )
        sides = self._changes(inner, step, (-1, 1)), np.diff(self._changes(zeros, step, (1, 2, 3)))
        # The lesser of two, which a jump cannot inflate.
        responses = np.abs(np.concatenate(sides).mean(axis=1)).min(axis=1)
        strongest = np.nan_to_num(responses, posinf=0).max(initial=0)
        self.floor = self.precision.floor * (abs(self.value.mean()) + strongest)

    def _one_side(self, wanted: Integers, sign: int) -> Floats:
        found = np.full((2, len(wanted)), np.nan)
        for step in self.precision.steps:
            left = np.isnan(found[0])
            found[:, left] = self._if_smooth(wanted[left], sign * step, _FORWARD)
        return found

    def _allowance(self, slopes: Floats) -> Floats:
        return self.precision.relative * np.abs(slopes) + self.floor

    def _if_smooth(self, wanted: Integers, step: float, stencil: _Stencil) -> Floats:
        """The slopes, and their errors."""
        changes = self._changes(wanted, step, stencil.offsets)
        slopes, stderr = _mean_and_stderr(changes @ stencil.slope)
        roughness, chance = _mean_and_stderr(changes @ np.transpose(stencil.roughness))
        clear = np.maximum(np.abs(roughness) - _CHANCE * chance, 0).max(axis=1)
        return np.where(
            clear <= self._allowance(slopes), [slopes, np.hypot(stderr, clear / 2)], np.nan
        )

    def _changes(self, wanted: Integers, step: float, offsets: tuple[float, ...]) -> Floats:
        """(parameter, replicate, offset): the change from the centre, over the step."""
        moves = [(k, step * each) for k in wanted for each in offsets]
        self._evaluate(moves)
        shape = len(wanted), len(offsets), len(self.value)
        values = np.array([self.known[move] for move in moves]).reshape(shape)
        return (values - self.value).transpose(0, 2, 1) / step

    def _table(self, moves: list[tuple[int, float]]) -> Floats:
        table = np.tile(self.centre, (len(moves), 1))
        for row, (k, share) in zip(table, moves, strict=True):
            row[k] += share * self.scales[k]
        return table

    def _allowed(self, moves: list[tuple[int, float]]) -> Mask:
        return self.allows(self._table(moves)) if moves else np.zeros(0, bool)

    def _evaluate(self, moves: list[tuple[int, float]]) -> None:
        """In one batch, and the centre with the first."""
        new = [move for move in moves if move not in self.known]
        if not new:
            return
        new += [] if self.known else [(0, 0.0)]
        values, is_allowed = np.full((len(new), len(self.value)), np.nan), self._allowed(new)
        if is_allowed.any():
            values[is_allowed] = self.function(self._table(new)[is_allowed])
        for (k, _), is_lost in zip(new, is_allowed & np.isnan(values).any(axis=1), strict=True):
            self.is_undefined_beside[k] |= is_lost
        self.known |= zip(new, np.where(np.isfinite(values), values, np.nan), strict=True)
        self.value = self.known[0, 0.0]


def _mean_and_stderr(values: Floats) -> tuple[Floats, Floats]:
    """Over the replicates, which are the second axis."""
    count, mean = values.shape[1], values.mean(axis=1)
    return mean, values.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else np.zeros_like(mean)
