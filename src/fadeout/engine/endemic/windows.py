"""What one window of time shows: whether the paths are steady, forget, and agree between starts.

Each state is read on a bounded scale round its median, so that no tail can hide a difference.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fadeout.arrays import Floats, Mask

_CERTAIN = 4.0  # standard errors
_NEGLIGIBLE, _TOO_VAGUE, _PLAIN = 0.01, 0.1, 0.4  # differences, on a scale from -1 to 1
_MOST_MEMORY = 0.2  # the variance of a path's mean over the window, against that of one value
_FINEST = 1e-5  # of a state's size: a spread below this is a point


@dataclass(frozen=True)
class Window:
    """Its answers are per state."""

    values: Floats  # (state, start, path, snapshot): logarithms, but for signed states
    units: Floats  # of each state's values

    def _features(self, start: int, scale_of: int) -> Floats:
        """(feature, state, path, snapshot): where the state lies, and how far out."""
        centre, spread = self._scales[:, :, scale_of, None, None]
        places = np.tanh((self.values[:, start] - centre) / spread)
        return np.array([places, places**2])

    @cached_property
    def _scales(self) -> Floats:
        sample = self.values[:, :, :32].reshape(*self.values.shape[:2], -1)
        low, median, high = np.quantile(sample, [0.1, 0.5, 0.9], axis=2)
        return np.array([median, (high - low) / 2 + _FINEST * self.units[:, None]])

    @cached_property
    def _own(self) -> Floats:
        return self._features(0, 0)

    def _of(self, start: int) -> Floats:
        return self._features(start, start) if start else self._own

    def memory(self, start: int = 0) -> Floats:
        """About twice the correlation time, over the window's length."""
        features = self._of(start)
        return np.asarray(
            (features.mean(axis=3).var(axis=2) / (features.var(axis=(2, 3)) + 1e-3)).max(axis=0)
        )

    def is_steady(self, start: int = 0) -> Mask:
        early, late = np.split(self._of(start), 2, axis=3)
        return _are_alike(early, late) & (self.memory(start) < _MOST_MEMORY)

    def agrees(self, start: int) -> Mask:
        return _are_alike(self._own, self._features(start, 0))

    def is_far_from_first(self, start: int) -> Mask:
        gaps = np.abs((self._own - self._features(start, 0)).mean(axis=(2, 3)))
        return np.asarray((gaps > _PLAIN).any(axis=0))

    @property
    def is_in_step(self) -> Mask:
        """The paths swing together, so the law at one time is not that at another."""
        swing, whole = self._own[0].mean(axis=1).var(axis=1), self._own[0].var(axis=(1, 2))
        return np.asarray(swing > 0.25 * whole + 1e-3)

    @property
    def is_random(self) -> bool:
        return bool((self.values != self.values[:, :, :1]).any())


def _are_alike(one: Floats, other: Floats) -> Mask:
    """Of features on the same paths. Swings that all the paths share add to the error."""
    gaps = one - other
    by_path, by_time = gaps.mean(axis=3), gaps.mean(axis=2)
    # Differences between neighbours see a swing, and not a trend.
    swings = (np.diff(by_time) ** 2).mean(axis=2) / 2 / by_time.shape[2]
    error = np.sqrt(np.maximum(by_path.var(axis=2) / by_path.shape[2], swings))
    is_alike = np.abs(by_path.mean(axis=2)) <= _CERTAIN * error + _NEGLIGIBLE
    return np.asarray((is_alike & (error < _TOO_VAGUE)).all(axis=0))
