"""The mean of a formula over a continuous law, as an operation of a program."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.language.intervals import bounds
from fadeout.language.laws import Law
from fadeout.language.program import Program

# The tanh-sinh rule on probabilities, which minds neither long tails nor poles at the ends.
_PLACES = np.linspace(-4.5, 4.5, 145)
_TAILS = 1 / (1 + np.exp(np.pi * np.abs(np.sinh(_PLACES))))
_WEIGHTS = np.pi * np.cosh(_PLACES) * _TAILS * (1 - _TAILS) * (_PLACES[1] - _PLACES[0])
_EDGES = _TAILS[: len(_TAILS) // 2 + 1]  # of the panels on one side
_NARROWEST = 1e-16
_TOLERANCE, _LOOSEST = 1e-9, 1e-7  # of the mean size of the formula
_NEGLIGIBLE = 1e-12  # the weight of a node that rounding may put on a pole
_ROUNDING = 3e-16  # which is all that is left of u - ln(1 + u), for a tiny u
_ROWS_AT_ONCE, _ROUGH_AT_ONCE = 2048, 64
_LEAP = 0.5  # of a function between two nodes, as far as it lies within -1 and 1
_HALVINGS, _MOST_PANELS = 60, 2**12
_GAUSS = np.polynomial.legendre.leggauss(8)


def quantile(law: Law, first: Any, second: Any, tail: Any, is_upper: Any) -> Any:
    """The value with the probability `tail` beyond it."""
    from scipy.special import gammainccinv, gammaincinv, ndtri  # slow to import

    if law == Law.UNIFORM:
        return np.where(is_upper, second - (second - first) * tail, first + (second - first) * tail)
    if law == Law.GAMMA:
        return second * np.where(is_upper, gammainccinv(first, tail), gammaincinv(first, tail))
    normal = first + second * np.where(is_upper, -1, 1) * ndtri(tail)
    return normal if law == Law.NORMAL else np.exp(normal)


@dataclass(frozen=True)
class Quadrature:
    """Takes the law's two numbers, and then the integrand's inputs after its first.

    The mean is NaN where it does not exist, or cannot be found to seven digits.
    """

    law: Law
    integrand: Program
    # Its functions, on the same inputs. A feature that no node sees shows in their bounds.
    parts: tuple[Program, ...] = ()

    def __call__(self, *inputs: Any) -> Floats:
        table = np.stack(np.broadcast_arrays(*inputs), axis=-1).astype(float)
        rows, places = np.unique(table.reshape(-1, len(inputs)), axis=0, return_inverse=True)
        parts = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
        with np.errstate(all="ignore"):
            means = np.concatenate([self._means(part) for part in parts])
        return np.asarray(means[places.ravel()].reshape(table.shape[:-1]))

    def _values(self, row: Any, tail: Any, is_upper: Any) -> Floats:
        first, second, *others = row
        return self.integrand(quantile(self.law, first, second, tail, is_upper), *others)[..., 0]

    def _means(self, rows: Floats) -> Floats:
        terms = self._values(rows.T[..., None], _TAILS, _PLACES > 0) * _WEIGHTS
        terms[np.isinf(terms) & (_WEIGHTS < _NEGLIGIBLE) & (self.law == Law.UNIFORM)] = 0
        means, sizes = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        is_rough = np.abs(2 * terms[:, ::2].sum(axis=1) - means) > _TOLERANCE * sizes + _ROUNDING
        # Where the outermost nodes still count, the mean may be infinite.
        outermost = np.abs(terms[:, _WEIGHTS < _NEGLIGIBLE] if self.law == Law.UNIFORM else terms)
        is_open = outermost[:, [0, -1]].max(axis=1) > _TOLERANCE * sizes
        if self.law == Law.UNIFORM:
            is_open = outermost.sum(axis=1) > _LOOSEST * sizes
        for is_upper in (False, True):
            is_rough |= self._leaps(rows.T[..., None], _EDGES[:-1], _EDGES[1:], is_upper).any(
                axis=1
            )
        rough = np.flatnonzero(is_rough & ~is_open)
        for first in range(0, len(rough), _ROUGH_AT_ONCE):
            some = rough[first : first + _ROUGH_AT_ONCE]
            means[some] = self._adaptively(rows[some])
        return np.where(is_open, np.nan, means)

    def _leaps(self, row: Any, low: Floats, high: Floats, is_upper: Any) -> Mask:
        """Whether a function in the formula may leap between these tails, by interval bounds."""
        first, second, *others = row
        ends = [quantile(self.law, first, second, each, is_upper) for each in (low, high)]
        span = np.minimum(*ends), np.maximum(*ends)
        leaps = np.zeros(span[0].shape, bool)
        for part in self.parts:
            least, most = bounds(part, span, *others)
            leaps |= np.clip(most, -1, 1) - np.clip(least, -1, 1) > _LEAP
        return np.asarray(leaps & (high - low >= _NARROWEST))

    def _gauss(self, rows: Floats, low: Floats, high: Floats, is_upper: Mask) -> Floats:
        """With a row for each panel."""
        half = (high - low)[:, None] / 2
        tails = low[:, None] + half * (1 + _GAUSS[0])
        values = self._values(rows.T[..., None], tails, is_upper[:, None])
        return np.asarray((values * half * _GAUSS[1]).sum(axis=1))

    def _adaptively(self, rows: Floats) -> Floats:
        """Gauss's rule on panels, each halved until it holds no leap and its halves agree."""
        owner, side, place = np.indices((len(rows), 2, len(_EDGES) - 1)).reshape(3, -1)
        low, high, is_upper = _EDGES[place], _EDGES[place + 1], side == 1
        whole = self._gauss(rows[owner], low, high, is_upper)
        totals, sizes = np.zeros((2, len(rows)))
        for _ in range(_HALVINGS):
            middle, own, width = (low + high) / 2, rows[owner], high - low
            halves = np.array(
                [self._gauss(own, *e, is_upper) for e in ((low, middle), (middle, high))]
            )
            if self.law == Law.UNIFORM:  # rounding may put a node on a pole
                halves[np.isinf(halves) & (width < _NEGLIGIBLE)] = 0
            found, size = halves.sum(axis=0), np.abs(halves).sum(axis=0)
            gap, scale = np.abs(found - whole), (sizes + np.bincount(owner, size, len(rows)))[owner]
            is_done = gap <= _TOLERANCE / 100 * scale + _ROUNDING * width
            is_done &= ~self._leaps(own.T, low, high, is_upper)
            is_done |= (width < _NARROWEST) & (gap <= _LOOSEST / 100 * scale)
            totals += np.bincount(owner, found * is_done, len(rows))
            sizes += np.bincount(owner, size * is_done, len(rows))
            totals[np.bincount(owner, minlength=len(rows)) > _MOST_PANELS] = np.nan
            left = ~is_done & np.isfinite(totals[owner])
            low, high = np.append(low[left], middle[left]), np.append(middle[left], high[left])
            owner, is_upper = np.tile(owner[left], 2), np.tile(is_upper[left], 2)
            whole = halves[:, left].ravel()
            if not left.any():
                break
        totals[owner] = np.nan
        return np.asarray(totals)
