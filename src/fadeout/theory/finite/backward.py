"""The chance that a lineage survives while its rates change: the backward equation in time."""

from collections.abc import Callable

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import NoAnswerError
from fadeout.theory.finite.clock import Piece, integrate, pieces
from fadeout.theory.finite.host import Host
from fadeout.theory.finite.survival import gains, mean_matrix, open_fates, survival

_CRITICAL = 1e-8  # nearer to the threshold than this, the late rates cannot tell the side
_NUDGE = 1e-5
_ITERATIONS = 60
# A chance is held above a floor, or one deep trough would leave no digits to grow back from.
_FLOORS = 1e-60, 1e-250


class Backward:
    def __init__(self, host: Host, pulses: dict[int, Floats]) -> None:
        self.host, self.offspring, self.pulses = host, host.offspring, pulses
        self.floor, self.is_floored = _FLOORS[0], False

    def chances(self) -> Floats:
        """For a founder of each type at time 0."""
        settled = self.host.settle()
        found = self._from(settled)
        if self.is_floored and found.max() > 1e-20:
            self.floor = _FLOORS[1]
            found = self._from(settled)
            if self.is_floored and found.max() > 1e-20:
                raise NoAnswerError(FiniteStatus.UNSETTLED)
        return np.where(self.is_floored & (found <= 1e-20), 0, found)

    def _from(self, settled: float) -> Floats:
        self.is_floored = False
        if (found := self._between_bounds(settled)) is not None:
            return found
        if period := self.host.period:
            settled = settled or period * any(e.end == 0 for e in self._pieces(0.0, period))
            late = self._periodic(self._pieces(settled, settled + period))
        else:
            late = survival(self.offspring, self.host.rates(settled), _CRITICAL)
        if not settled or not (late.any() or self.offspring.imports):
            return late
        return self._back(self._pieces(0.0, settled), late[None])[0]

    def _between_bounds(self, settled: float) -> Floats | None:
        """A slow host takes a thousand seasons to settle, but the first few decide the fate."""
        host, offspring = self.host, self.offspring
        if offspring.is_host_forced or offspring.imports or not offspring.host_only_breeds:
            return None
        time = host.calm + host.period
        while host.period and 4 * time < settled:
            worst = Backward(host.worst_after(time), self.pulses)
            least = worst._periodic(self._pieces(time, time + host.period))
            if least.any() and not worst.is_floored:
                low, high = self._back(self._pieces(0.0, time), np.array([least, least * 0 + 1]))
                if (high - low < _CRITICAL).all():
                    return np.asarray(low)
            time += 2 * (time - host.calm)
        return None

    def _pieces(self, start: float, end: float) -> list[Piece]:
        if self.offspring.is_forced:
            return pieces(self.host.cell, start, end)
        return [Piece(start, end, ())]

    def _slope(
        self, piece: Piece, change: Callable[[Floats, Floats], Floats]
    ) -> Callable[[float, Floats], Floats]:
        """In the time before the piece's end, where the first short steps have digits."""

        def slope(before: float, values: Floats) -> Floats:
            self.host.budget.spend(6e-5)
            return change(self.host.rates(piece.inside(piece.end - before)), values)

        return slope

    def _back(self, stretch: list[Piece], chances: Floats) -> Floats:
        """Several sets of chances, (set, type), on the same steps."""
        shape = chances.shape

        def change(rates: Floats, values: Floats) -> Floats:
            found = gains(self.offspring, rates, values.reshape(shape)).ravel()
            if values.min() < 1e20 * self.floor:
                self.is_floored |= bool(
                    ((values > 0) & (values < 1e20 * self.floor) & (found < 0)).any()
                )
                found += (values != 0) * self.floor * rates.max(initial=0)
            return found

        for piece in reversed(stretch):
            for number in reversed(piece.pulses):
                chances = chances @ self.pulses[number] if number in self.pulses else chances
            slope, span = self._slope(piece, change), (0.0, piece.end - piece.start)
            options = {"rtol": 1e-10, "atol": 1e-3 * self.floor, "first_step": 1e-7 * span[1]}
            found = integrate(slope, span, chances.ravel(), None, False, **options)
            chances = np.clip(found, 0, 1).reshape(shape)
        return chances

    def _grows(self, cycle: list[Piece], members: Mask) -> bool:
        """By the Floquet multiplier of a class. The matrix's size is kept apart, as a logarithm."""
        block, count = np.ix_(members, members), int(members.sum())

        def change(rates: Floats, values: Floats) -> Floats:
            moved = mean_matrix(self.offspring, rates)[block] @ values[1:].reshape(count, count)
            growth = moved.sum() / values[1:].sum()
            return np.append(growth, moved.ravel() - growth * values[1:])

        size, matrix = 0.0, np.eye(count)
        for piece in reversed(cycle):
            for number in reversed(piece.pulses):
                matrix = self.pulses[number].T[block] @ matrix if number in self.pulses else matrix
            if not matrix.any():
                return False
            first = np.append(size + np.log(matrix.sum()), matrix / matrix.sum())
            span = 0.0, piece.end - piece.start
            found = integrate(self._slope(piece, change), span, first, rtol=1e-11, atol=1e-12)
            size, matrix = found[0], found[1:].reshape(count, count)
        return bool(size + np.log(np.abs(np.linalg.eigvals(matrix)).max()) > _CRITICAL)

    def _periodic(self, cycle: list[Piece]) -> Floats:
        """At the cycle's start: the largest fixed point of the map across it."""
        shares = (np.arange(64 // len(cycle) + 2) + 0.382) / (64 // len(cycle) + 2)
        times = [each.start + share * (each.end - each.start) for each in cycle for share in shares]
        is_live = np.any([self.host.rates(time) > 0 for time in times], axis=0)
        parents, children = self.offspring.parents[is_live], self.offspring.children[is_live] > 0
        unit = np.eye(children.shape[1])
        for number in {number for each in cycle for number in each.pulses} & self.pulses.keys():
            goals, sources = np.nonzero(self.pulses[number])
            leaving = np.flatnonzero(self.pulses[number].sum(axis=0) < 1 - 1e-12)
            parents = np.concatenate([parents, sources, leaving])
            children = np.vstack([children, unit[goals] > 0, unit[leaving] < 0])
        is_sure, is_open = open_fates(parents, children, lambda each: self._grows(cycle, each))
        chances: Floats = np.where(is_sure | is_open, 1.0, 0.0)
        if not is_open.any():
            return chances
        for _ in range(_ITERATIONS):
            # A plain pass first: it keeps the digits of a chance that is tiny at this phase.
            chances = self._back(cycle, chances[None])[0]
            if not (is_free := is_open & (chances > 0)).any():
                return chances
            nudged = chances * (1 - _NUDGE * unit[is_free])
            found = self._back(cycle, np.vstack([chances, nudged]))[:, is_free] / chances[is_free]
            slopes = (found[0] - found[1:]).T / _NUDGE
            step = np.linalg.solve(np.eye(len(slopes)) - slopes, 1 - found[0])
            chances[is_free] *= np.clip(1 - step, 1e-6, 1 / chances[is_free])
            if np.abs(step).max() < 1e-5 or np.abs(1 - found[0]).max() < 1e-11:
                return chances
        raise NoAnswerError(FiniteStatus.UNSETTLED)
