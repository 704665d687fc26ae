"""The stationary density of one free state, and what is read from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.theory.diffusion import OUTWARD, diffusion_of
from fadeout.theory.endemic.line import Line
from fadeout.theory.stationary import nodes_of, peak_of

_PANELS = (640, 5120)
_CELLS_AT_ONCE = 16


@dataclass(frozen=True)
class Density:
    """At rising levels, which lie so close that straight lines join them to a millionth."""

    levels: Floats
    logs: Floats  # of the density
    below: Floats  # the chance of a lower level
    power: float  # near zero the density goes as the level to this power; NaN if it has no such end

    @property
    def peak(self) -> float:
        return 0.0 if self.power < 0 else float(self.levels[np.nanargmax(self.logs)])

    def at(self, levels: Floats) -> Floats:
        scale = np.log if self.levels[0] > 0 else np.asarray
        with np.errstate(all="ignore"):
            logs = np.interp(scale(levels), scale(self.levels), self.logs, -np.inf, -np.inf)
            nearer = self.logs[0] + self.power * np.log(levels / self.levels[0])
            return np.exp(np.where((levels < self.levels[0]) & ~np.isnan(nearer), nearer, logs))

    def quantiles(self, chances: Floats) -> Floats:
        found = np.interp(chances, self.below, self.levels)
        with np.errstate(all="ignore"):
            nearer = self.levels[0] * (chances / self.below[0]) ** (1 / (self.power + 1))
        return np.where(chances < self.below[0], nearer.clip(min=1e-300), found)


def densities_of(line: Line) -> Iterator[Density | None]:
    """For each cell of a line that has a law; None where the quadrature cannot resolve it."""
    for first in range(0, len(line.rows), _CELLS_AT_ONCE):
        part = line.take(np.arange(len(line.rows))[first : first + _CELLS_AT_ONCE])
        for row, density in enumerate(_densities(part, _PANELS[0])):
            yield density or _densities(part.take(np.array([row])), _PANELS[1])[0]


def _densities(line: Line, panels: int) -> list[Density | None]:
    with np.errstate(all="ignore"):
        diffusion = diffusion_of(line.host)
        nodes = nodes_of(diffusion, peak_of(diffusion), panels)
        decays = -diffusion.log_density_slope(diffusion.reach)[0] * OUTWARD
        tails = np.where(nodes.at_ends > 0, nodes.at_ends / decays, 0)
        mass = nodes.weights.sum(axis=1, keepdims=True) + tails.sum(axis=1, keepdims=True)
        below = np.maximum.accumulate((tails[:, :1] + nodes.masses_below()) / mass, axis=1)
        logs = (nodes.logs - np.log(mass * diffusion.chart(nodes.z)[1])).clip(min=-1e300)
    powers = np.where(diffusion.ends[:, 0] == 0, decays[:, 0] - 1, np.nan)
    is_sound = nodes.is_resolved & np.isfinite(below).all(axis=1) & ~np.isnan(logs).any(axis=1)
    return [
        Density(nodes.state[row], logs[row], below[row], powers[row]) if is_sound[row] else None
        for row in range(len(powers))
    ]
