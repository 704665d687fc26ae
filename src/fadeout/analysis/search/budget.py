"""What points cost, as counts that do not depend on the machine."""

from collections.abc import Sequence

import numpy as np

from fadeout.analysis.search.climb import sample
from fadeout.analysis.search.readings import Readings
from fadeout.analysis.search.screen import Scores, Screen
from fadeout.analysis.search.space import Points, Space
from fadeout.analysis.search.trials import STEPS_PER_RATE, ensemble_plan, growth_steps
from fadeout.arrays import Mask
from fadeout.language.claims import Claim, Outcome
from fadeout.language.moments import Endemic, statistics_in
from fadeout.theory.lyapunov import Method, lyapunov_exponents

_POINTS = 576
_PILOT = 8
# In points of a closed form.
_COSTS = {Method.QUADRATURE: 12.0, Method.KHASMINSKII: 12.0, Method.FLOQUET: 12.0}
_ENDEMIC_COST = 1.0  # for the equilibria from several starts
_MOST_JUDGED_STEPS = 2.0**20


def points_per_round(screen: Screen, claims: Sequence[Claim]) -> int:
    """Fewer where the exact growth rate is dear, or the model is large."""
    generator, space = np.random.default_rng(0), screen.space
    if space.has_dear_host:
        return _POINTS // 3
    proposals = [(claim, *sample(space, _PILOT, generator)) for claim in claims]
    cells, slacks = screen.covered(screen.moved_within(proposals, generator), claims)
    rows = np.flatnonzero((np.array(slacks) > 0).any(axis=0))
    methods = lyapunov_exponents(cells.take(rows)).method if rows.size else []
    cost = np.mean([_COSTS.get(method, 1.0) for method in methods] or [1.0])
    if any(claim.is_about_the_law or statistics_in(claim.sides, Endemic) for claim in claims):
        cost += _ENDEMIC_COST
    return int(_POINTS / cost / max(len(space.system.states) / 6, 1))


def simulations(space: Space, claim: Claim, scores: Scores, share: float) -> tuple[int, int]:
    """The size of a simulated sample, and the rounds of the climb from it."""
    if space.has_dear_host:  # each run must first follow its own host's transients
        return (32, 1) if scores.is_guide.mean() > 0.5 else (12, 0)
    # The model without noise is a good guide to a mean, and a poor one to a growth rate.
    share *= 0.25 if claim.has_means else max(scores.is_guide.mean(), 0.25)
    return int(max(128 * share, 32)), round(16 * share)


def affordable(screen: Screen, claim: Claim, points: Points, most_steps: float) -> Mask:
    """Whether the simulations that a claim needs are short enough."""
    if len(points) == 0:
        return np.zeros(0, bool)
    readings = Readings(screen.space.cells(points))
    needs_paths = claim.has_means or claim.conclusion == Outcome.POSITIVITY
    steps = growth_steps(readings)
    if (by_paths := ~readings.has_rate | needs_paths).any():
        steps = np.where(by_paths, ensemble_plan(readings, readings.quiet_rate)[1], steps)
    return steps <= most_steps


def can_be_judged(pace: float, horizon: float) -> bool:
    return STEPS_PER_RATE * horizon * pace <= _MOST_JUDGED_STEPS
