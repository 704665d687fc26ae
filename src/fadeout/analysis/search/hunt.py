"""The search itself: sample, climb, simplify and confirm.

Every budget is a count, never a time, so the result is the same on any machine and any cores.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fadeout.analysis.search.budget import (
    affordable,
    can_be_judged,
    points_per_round,
    simulations,
)
from fadeout.analysis.search.climb import Climbers, sample
from fadeout.analysis.search.readings import Readings
from fadeout.analysis.search.screen import Scores, Screen
from fadeout.analysis.search.simplify import neatest, shortened, simplified
from fadeout.analysis.search.space import Points, Space
from fadeout.analysis.search.trials import Effort, Trials
from fadeout.dynamics.linearisation import has_growth_rate
from fadeout.dynamics.memory import host_renews
from fadeout.language.claims import LAWS, Claim, Outcome

Row = dict[str, Any]
Judge = Callable[[list[str]], dict[str, Row]]  # from assignments to each claim's verdict there

_ROUNDS, _BROOD = 8, 8
_SAMPLE_ROUNDS = 4  # the first sample is as large as so many rounds of the climb
_SIMULATED_POOL, _SIMULATED_CLIMBERS, _SIMULATED_BROOD = 640, 4, 6
_SIMULATED_AT_ONCE = 32
_MOST_STEPS = 2.0**15
_MOST_STEPS_NEARBY = 2.0**18  # for the few points round the file's values, which a verdict needs
_MOST_JUDGED = 8
_MOST_BANDS = 3
_CLEAR = 0.1
_OF_EVERY_START = (Outcome.EXTINCTION, Outcome.PERSISTENCE, *LAWS)


@dataclass
class Trail:
    """What the search has found out about one claim."""

    claim: Claim
    scores: Scores
    judged: list[tuple[list[str], Row]] = field(default_factory=list)  # suspects only
    bands_judged: set[float] = field(default_factory=set)

    @property
    def refutation(self) -> tuple[list[str], Row] | None:
        return next((each for each in self.judged if each[1]["verdict"] == "refuted"), None)

    @property
    def is_open(self) -> bool:
        return self.refutation is None and len(self.judged) < _MOST_JUDGED


class Hunt:
    """`share` scales every budget."""

    def __init__(
        self, space: Space, judge: Judge, horizon: float, threads: int, share: float
    ) -> None:
        self.space, self.screen, self.judge, self.share = space, Screen(space), judge, share
        self.horizon = horizon
        self.effort = Effort(_MOST_STEPS, threads=threads)
        self.generator = np.random.default_rng(0)

    def run(self, claims: Sequence[Claim]) -> list[Trail]:
        self.round_size = points_per_round(self.screen, claims)
        size = max(int(self.share * self.round_size / len(claims)), _BROOD)
        proposals = [
            (c, *sample(self.space, _SAMPLE_ROUNDS * size, self.generator)) for c in claims
        ]
        points = self.screen.moved_within(proposals, self.generator)
        found = self.screen.scores(points, claims)
        trails = [Trail(c, each[each.applies]) for c, each in zip(claims, found, strict=True)]
        self._climb(trails, size // _BROOD)
        wanting = [each for each in trails if each.is_open and self._needs_simulation(each.scores)]
        means = sum(each.claim.has_means for each in wanting)
        for trail in wanting:
            share = self.share / np.sqrt(means if trail.claim.has_means else 1)
            self._climb_by_simulation(
                trail, *simulations(self.space, trail.claim, trail.scores, share)
            )
        if not host_renews(self.space.base)[0] or not has_growth_rate(self.space.base)[0]:
            for trail in trails:
                self._judge_a_support(trail)
        return trails

    def _judge_a_support(self, trail: Trail) -> None:
        """Screening follows one start. Only the judge seeks the population's other long runs."""
        supports = trail.scores[trail.scores.is_support & (trail.scores.size < -_CLEAR)]
        if not (trail.is_open and len(supports) and trail.claim.conclusion in _OF_EVERY_START):
            return
        near = supports.points[self.space.nearest(supports.points)]
        near = replace(near, table=shortened(self.space, near.table, 2))
        (scores,) = self.screen.scores(near, [trail.claim])
        for row in np.flatnonzero(scores.applies)[:1]:
            if can_be_judged(Readings(self.space.cells(near[[row]])).pace[0], self.horizon):
                assignments = self.space.assignments(near[[row]])
                found = self.judge(assignments)[trail.claim.name]
                if found["verdict"] == "refuted" or found.get("doubted"):
                    trail.judged.append((assignments, found))

    def _climb(self, trails: list[Trail], count: int) -> None:
        """All claims at once, since a batch costs little more than its slowest point."""
        climbers = {
            trail.claim: Climbers.starting_from(trail.scores, count, self.generator)
            for trail in trails
        }
        for _ in range(_ROUNDS):
            for trail in trails:
                self._confirm(trail, _CLEAR)
            active = [each for each in trails if each.is_open and len(climbers[each.claim].best)]
            if not active:
                return
            proposals = [
                (each.claim, *climbers[each.claim].offspring(self.space, _BROOD, self.generator))
                for each in active
            ]
            points = self.screen.moved_within(proposals, self.generator)
            found, start = self.screen.scores(points, [each.claim for each in active]), 0
            for trail, scores, (_, own, _) in zip(active, found, proposals, strict=True):
                offspring = scores[start : (start := start + len(own))]
                climbers[trail.claim].select(offspring, offspring.height)
                trail.scores += scores[scores.applies]
        for trail in trails:
            self._confirm(trail, 0)

    def _climb_by_simulation(self, trail: Trail, count: int, rounds: int) -> None:
        near = self._unmeasured_neighbours(trail.scores).points
        if len(near := near[affordable(self.screen, trail.claim, near, _MOST_STEPS_NEARBY)]):
            new = self._simulate(
                trail.claim, near, replace(self.effort, most_steps=_MOST_STEPS_NEARBY)
            )
            trail.scores += new[new.is_measured]
        guided = trail.scores[trail.scores.is_guide]
        guided = guided[self.generator.permutation(len(guided))[:_SIMULATED_POOL]]
        guided = guided[affordable(self.screen, trail.claim, guided.points, _MOST_STEPS)]
        # By turns the highest that is left, and any.
        turns = np.column_stack([np.argsort(-guided.height, kind="stable"), range(len(guided))])
        rows = np.array(list(dict.fromkeys(turns.ravel()))[:count], np.int64)
        found = guided[:0]
        for first in range(0, len(rows), _SIMULATED_AT_ONCE):
            new = self._simulate(
                trail.claim, guided.points[rows[first : first + _SIMULATED_AT_ONCE]]
            )
            found += new[np.isfinite(new.margin)]
            trail.scores += new[np.isfinite(new.margin)]
            self._confirm(trail, _CLEAR)
            if not trail.is_open:
                return
        climbers = Climbers.starting_from(found, _SIMULATED_CLIMBERS, self.generator)
        for _ in range(rounds if len(climbers.best) else 0):
            proposal = climbers.offspring(self.space, _SIMULATED_BROOD, self.generator)
            points = self.screen.moved_within([(trail.claim, *proposal)], self.generator)
            found = self._simulate(trail.claim, points)
            climbers.select(found, np.where(found.is_guide, -np.inf, found.height))
            trail.scores += found[np.isfinite(found.margin)]
            self._confirm(trail, _CLEAR)
            if not trail.is_open:
                return
        self._confirm(trail, 0)

    def _unmeasured_neighbours(self, scores: Scores) -> Scores:
        near = (scores := scores.distinct())[self.space.nearest(scores.points)]
        return near[near.is_guide]

    def _needs_simulation(self, scores: Scores) -> bool:
        guided = scores[scores.is_guide]
        is_needed = len(guided) > len(scores) / 10 or (guided.size > 0).any()
        return bool(is_needed or len(self._unmeasured_neighbours(scores)))

    def _simulate(self, claim: Claim, points: Points, effort: Effort | None = None) -> Scores:
        reader = partial(Trials, effort=effort or self.effort)
        return self.screen.scores(points, [claim], reader)[0]

    def _confirm(self, trail: Trail, least: float) -> None:
        """Takes suspects above a height to the judge, a band of heights at a time.

        Each band gets its turn, so that false alarms cannot hide a smaller but true violation.
        """
        suspects = trail.scores[trail.scores.is_suspect & (trail.scores.height > least)]
        bands = np.floor(np.log10(suspects.height))
        for band in sorted(set(bands) - trail.bands_judged, reverse=True)[:_MOST_BANDS]:
            trail.bands_judged.add(band)
            candidates = self._candidates(trail.claim, suspects[bands == band])
            while trail.is_open and (candidate := next(candidates, None)) is not None:
                assignments = self.space.assignments(candidate.points)
                if all(assignments != known for known, _ in trail.judged):
                    is_feasible = can_be_judged(candidate.pace[0], self.horizon)
                    row = self.judge(assignments)[trail.claim.name] if is_feasible else _TOO_STIFF
                    trail.judged.append((assignments, row))

    def _candidates(self, claim: Claim, suspects: Scores) -> Iterator[Scores]:
        """One point at a time: the neatest that can be made of the suspects, then the strongest."""
        strongest = suspects[np.argsort(-suspects.height, kind="stable")[:16]]
        brood = int(np.clip(self.round_size // 2, 32, 128))

        def read(points: Points) -> Scores:
            return self.screen.scores(points, [claim])[0]

        def trust_guide(points: Points) -> Scores:
            found = read(points)
            return replace(found, margin=np.where(found.is_guide, _CLEAR / 2, found.margin))

        def afresh(found: Scores) -> list[Scores]:
            """The climb favours points whose paths were lucky."""
            effort = replace(self.effort, paths=4 * self.effort.paths, seed=2)
            found = self._simulate(claim, found.points, effort)
            return [found[k : k + 1] for k in np.flatnonzero(found.is_suspect)]

        score: Callable[[Points], Scores] = read
        if not read(strongest.points[:1]).is_suspect[0]:
            if (guided := trust_guide(strongest.points)).is_suspect[0]:
                neat = simplified(self.screen, claim, guided, trust_guide, brood, self.generator)
                yield from afresh(neat[:2])[:1]
            score, brood = partial(self._simulate, claim), 24
        yield from afresh(
            simplified(self.screen, claim, suspects, score, brood, self.generator)[:2]
        )
        short = replace(strongest.points, table=shortened(self.space, strongest.points.table, 3))
        yield from afresh(neatest(self.space, strongest + score(short), 1))


_TOO_STIFF = {"verdict": "undecided", "note": "it is too stiff to simulate"}
