"""The long runs of a grid's cells, which the claims about the endemic state share."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fadeout.analysis.endemic.runs import orders_of
from fadeout.analysis.verdicts.fates import Fates
from fadeout.engine.endemic.mixing import Course, Mixing, settle
from fadeout.engine.endemic.order import BRIEF, THOROUGH, Effort, LawOrder
from fadeout.engine.endemic.sampling import Sample, samples


def effort_for(count: int, is_thorough: bool) -> Effort:
    """Of each of so many cells, which share the time for a thorough look."""
    if not is_thorough:
        return BRIEF
    return replace(THOROUGH, most_steps=THOROUGH.most_steps >> min((count - 1).bit_length(), 2))


@dataclass(eq=False)
class LongRuns:
    fates: Fates
    _orders: dict[int, LawOrder] = field(default_factory=dict)
    _mixings: dict[int, tuple[Mixing, int]] = field(default_factory=dict)

    def order(self, row: int) -> LawOrder:
        if row not in self._orders:
            (self._orders[row],) = orders_of(self.fates.cell(row))
        return self._orders[row]

    def mixing(self, row: int, effort: Effort) -> Mixing:
        """It is run again only if a longer run could end otherwise."""
        known, steps = self._mixings.get(row, (None, 0))
        if known is None or (steps < effort.most_steps and not _is_final(known)):
            known = settle(self.order(row), self.fates.evidence.fresh_seed, effort)
            self._mixings[row] = known, effort.most_steps
        return known

    def samples(self, row: int, effort: Effort) -> Iterator[Sample]:
        """Of a cell that has settled."""
        seed = self.fates.evidence.fresh_seed
        return samples(self.order(row), self.mixing(row, effort), seed, effort)


def _is_final(mixing: Mixing) -> bool:
    return mixing.is_final or mixing.course is Course.FAILS
