"""Points tested against claims, many at a time."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from fadeout.analysis.search.hosts import host_keys
from fadeout.analysis.search.premise import EDGE, Premise
from fadeout.analysis.search.readings import Readings
from fadeout.analysis.search.space import Points, Space, joined
from fadeout.analysis.search.violation import violation
from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.sense import makes_sense, rests_below_zero
from fadeout.language.claims import Claim, Outcome
from fadeout.theory.endemic.equilibrium import claim_values, has_meaning

_FIRST_HOSTS, _NEW_HOSTS = 48, 6  # that must be integrated: at first, and in each later batch

Reader = Callable[[Cells], Readings]


@dataclass(frozen=True)
class Scores:
    """Of points against one claim. Where it says nothing, slack is negative and the rest NaN."""

    points: Points
    slack: Floats
    size: Floats
    margin: Floats
    pace: Floats  # where the size is positive, the fastest rate: what judging it will cost

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Integers | Mask | list[int] | slice) -> "Scores":
        return Scores(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: "Scores") -> "Scores":
        names = ("slack", "size", "margin", "pace")
        numbers = (np.append(getattr(self, name), getattr(other, name)) for name in names)
        return Scores(joined([self.points, other.points]), *numbers)

    def distinct(self) -> "Scores":
        """Each point once, with its latest score."""
        keys = np.nan_to_num(np.hstack([self.points.table, self.points.shares]), nan=-1)
        last = len(self) - 1 - np.unique(keys[::-1], axis=0, return_index=True)[1]
        return self[np.sort(last)]

    @property
    def applies(self) -> Mask:
        return self.slack > 0

    @property
    def is_guide(self) -> Mask:
        return self.applies & np.isinf(self.margin)

    @property
    def is_measured(self) -> Mask:
        """The rest were skipped, or have only the guide of the model without noise."""
        return np.isfinite(self.margin) & np.isfinite(self.size)

    @property
    def is_suspect(self) -> Mask:
        return self.size > self.margin

    @property
    def is_support(self) -> Mask:
        return self.size < -self.margin

    @property
    def height(self) -> Floats:
        """What the climb raises."""
        height = self.size - np.where(np.isinf(self.margin), 0, self.margin)
        return np.where(np.isnan(height), -np.inf, height)


class Screen:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.premises = {claim: Premise(space, claim) for claim in space.system.claims}
        self._hosts: set[bytes] = set()

    def covered(self, points: Points, claims: Sequence[Claim]) -> tuple[Cells, list[Floats]]:
        """The cells, and for each claim their slack: negative too where they make no sense."""
        cells = self.space.cells(points)
        is_sensible = makes_sense(cells) & self.space.is_within(points.table)
        is_drained = rests_below_zero(cells) & ~rests_below_zero(self.space.base)
        slacks = []
        for claim in claims:
            premise = self.premises[claim]
            slack = premise.slack(claim_values(cells, premise.formulas))
            # A state that is drained below zero is no nonsense to a claim that none is.
            is_usable = is_sensible & (~is_drained | (claim.conclusion == Outcome.POSITIVITY))
            is_usable &= has_meaning(cells, premise.formulas)
            slacks.append(np.where(is_usable & (slack >= EDGE / 2), slack, -1.0))
        return cells, slacks

    def scores(
        self, points: Points, claims: Sequence[Claim], reader: Reader = Readings
    ) -> list[Scores]:
        cells, slacks = self.covered(points, claims)
        rows = np.flatnonzero((np.array(slacks) > 0).any(axis=0))
        rows = rows[self._within_allowance(cells.take(rows))] if self.space.has_dear_host else rows
        found = [Scores(points, slack, *np.full((3, len(points)), np.nan)) for slack in slacks]
        if rows.size == 0:
            return found
        for alike, part in cells.take(rows).by_carriers():
            readings, own = reader(part), rows[alike]
            for claim, scores in zip(claims, found, strict=True):
                if (applies := scores.applies[own]).any():
                    estimate = violation(claim, readings)
                    scores.size[own[applies]] = estimate.value[applies]
                    scores.margin[own[applies]] = estimate.margin[applies]
                    if (scores.size[own] > 0).any():
                        scores.pace[own] = readings.pace
        return found

    def _within_allowance(self, cells: Cells) -> Mask:
        """The cells whose hosts are known, or are among the few new ones that most cells share."""
        keys = host_keys(cells)
        new = Counter(key for key in keys if key not in self._hosts)
        allowed = _NEW_HOSTS if self._hosts else _FIRST_HOSTS
        self._hosts.update(key for key, _ in new.most_common(allowed))
        return np.array([key in self._hosts for key in keys], bool)

    def moved_within(
        self,
        proposals: Sequence[tuple[Claim, Points, Floats]],
        generator: np.random.Generator,
        keeps_changes: bool = False,
    ) -> Points:
        """Each claim's points, moved to meet its condition: on its edge, where a slack is given."""
        points = joined([each for _, each, _ in proposals])
        resting = np.zeros(points.shares.shape)
        if any(self.premises[claim].needs_resting for claim, _, _ in proposals):
            resting = self.space.with_own_starts(points.table).disease_free
        ends = np.cumsum([len(each) for _, each, _ in proposals])
        tables = [
            self.premises[claim].met(
                each.table,
                resting[end - len(each) : end],
                edges,
                generator,
                each.table != self.space.centre if keeps_changes else None,
            )
            for (claim, each, edges), end in zip(proposals, ends, strict=True)
        ]
        return Points(np.vstack(tables), points.shares)
