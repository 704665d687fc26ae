"""Random parameters, short enough to read and to type again."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from scipy.optimize import brentq

AWAY = 0.05  # from this share of its scale, a growth rate is away from the boundary

T = TypeVar("T")


def short(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


class Draw:
    def __init__(self, *seeds: int) -> None:
        self._random = np.random.default_rng(seeds)

    def between(self, low: float, high: float) -> float:
        """Uniform on a log scale."""
        return short(low * (high / low) ** self._random.random())

    def chance(self, probability: float) -> bool:
        return bool(self._random.random() < probability)

    def one_of(self, options: Sequence[T]) -> T:
        return options[self._random.integers(len(options))]

    def shuffled(self, names: Sequence[str]) -> list[str]:
        return [names[i] for i in self._random.permutation(len(names))]

    def recovery(self) -> float:
        return self.between(0.05, 1)

    def turnover(self) -> float:
        return self.between(0.005, 0.1)

    def noise(self, rate: float, silent: float = 0.15) -> float:
        """An intensity whose Itô term is up to a third of the rate, or by chance none."""
        return (
            0.0 if self.chance(silent) else short(math.sqrt(2 * rate * self.between(0.005, 0.33)))
        )

    def tuned(
        self, rate_at: Callable[[float], float], scale: float, grows: float = 0.5
    ) -> tuple[float, float]:
        """A transmission rate, and the growth rate that it gives: of either sign, seldom near 0.

        `rate_at` must increase, from -scale or less.
        """
        is_growing = self.chance(grows)
        sizes = (0.003, AWAY) if self.chance(0.12) else (AWAY, 1.5 if is_growing else 0.6)
        target = scale * self.between(*sizes) * (1 if is_growing else -1)
        low = high = scale
        while rate_at(low) > target:
            low, high = low / 2, low
        while rate_at(high) < target:
            low, high = high, 2 * high
        beta = short(brentq(lambda x: rate_at(x) - target, low, high, xtol=1e-7 * low), 5)
        return beta, float(rate_at(beta))
