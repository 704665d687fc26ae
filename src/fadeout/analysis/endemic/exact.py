"""The law of a model with one free state, from quadrature."""

import numpy as np
from scipy.special import ndtr

from fadeout.analysis.endemic.marginal import (
    QUANTILES,
    SPANNED,
    Marginal,
    Value,
    at_a_point,
    bin_edges,
    middles,
)
from fadeout.arrays import Floats
from fadeout.language.moments import Moment
from fadeout.theory.endemic.density import Density, densities_of
from fadeout.theory.endemic.line import Line
from fadeout.theory.endemic.moments import moment_by

COUNTER = "it only counts, and has no law"
_INFINITE = "it does not exist, since the tail is too heavy"


class ExactLaw:
    """Every state is an offset and a multiple of the free one."""

    method = "quadrature"

    def __init__(self, line: Line, density: Density, mean: float, variance: float) -> None:
        self.offsets, self.slopes, self.density = line.offsets[0], line.slopes[0], density
        self.mean, self.variance = mean, variance

    @staticmethod
    def of(line: Line) -> "ExactLaw | None":
        """Of a line with one cell. None where the quadrature does not converge."""
        (mean,), (variance,) = free_moments(line)
        (density,) = densities_of(line)
        is_known = density is not None and not np.isnan([mean, variance]).any()
        return ExactLaw(line, density, mean, variance) if density and is_known else None

    def marginal(self, state: int, centre: float, spread: float) -> Marginal:
        offset, slope, density = self.offsets[state], self.slopes[state], self.density
        if np.isnan(slope):
            return Marginal(Value(reason=COUNTER))
        if slope == 0:
            return at_a_point(offset, 0.0, centre, spread)

        def quantiles(chances: Floats) -> Floats:
            return np.asarray(
                offset + slope * density.quantiles(chances if slope > 0 else 1 - chances)
            )

        edges = bin_edges(quantiles(SPANNED))
        gap = distance_from_gaussian(density, (centre - offset) / slope, spread / abs(slope))
        return Marginal(
            _exactly(offset + slope * self.mean),
            quantiles(QUANTILES),
            0 * QUANTILES,
            edges,
            density.at((middles(edges) - offset) / slope) / abs(slope),
            offset + slope * density.peak,
            Value(gap, 0 * gap),
        )

    def covariance(self, state: int, other: int) -> Value:
        factor = self.slopes[state] * self.slopes[other]
        return Value() if np.isnan(factor) else _exactly(factor and factor * self.variance)


def _exactly(value: float) -> Value:
    return Value(value, 0.0) if np.isfinite(value) else Value(reason=_INFINITE)


def free_moments(line: Line) -> tuple[Floats, Floats]:
    """Per cell, the mean and the variance of the free state."""
    (state,) = line.host.states
    return line.means([state])[:, 0], moment_by(line.means, Moment(state, state), {})


def distance_from_gaussian(density: Density, centre: float, spread: float) -> float:
    """The largest gap between the two chances of lying below a level."""
    if not spread > 0:
        return np.nan
    return float(np.abs(density.below - ndtr((density.levels - centre) / spread)).max())
