"""Means of formulas, variances and covariances: from theory, or from a close look at one cell."""

from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from fadeout.analysis.endemic.guides import guide_to
from fadeout.analysis.endemic.sampled import SampledLaw, vanishes_at
from fadeout.analysis.verdicts.evidence import LOOKS, Bounds, critical_value
from fadeout.analysis.verdicts.long_runs import LongRuns, effort_for
from fadeout.arrays import Floats, Integers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.memory import is_noise_free
from fadeout.engine.endemic.estimates import NO_VARIANCE, Estimate
from fadeout.engine.endemic.mixing import Course
from fadeout.engine.endemic.order import Effort
from fadeout.engine.endemic.plan import lacks_an_infection
from fadeout.language.moments import Moment
from fadeout.theory.endemic.equilibrium import claim_values
from fadeout.theory.endemic.line import lines_of
from fadeout.theory.endemic.moments import (
    moment_after_extinction,
    quadrature_moments,
    quiet_moment,
    states_of,
)
from fadeout.theory.long_run import long_run

_EXACT_ERROR = 1e-5  # of a value from theory
_WANTED_ERROR = 6e-4
_MOST_STRETCHES = 24
_UNKNOWN = np.full(3, np.nan)

Look = Floats  # the value, and its lower and upper limits


@dataclass(eq=False)
class Moments:
    runs: LongRuns
    _firsts: dict[Moment, Bounds] = field(default_factory=dict)
    _looks: dict[Moment, dict[int, Look]] = field(default_factory=dict)
    _thorough: set[tuple[Moment, int]] = field(default_factory=set)

    def first(self, moment: Moment) -> Bounds:
        """Exact where there is a quadrature. Elsewhere a guide, which has no limits."""
        if moment not in self._firsts:
            cells = self.runs.fates.evidence.cells
            exact = np.where(lacks_an_infection(cells), np.nan, quadrature_moments(cells, moment))
            guide = guide_to(cells, moment) if np.isnan(exact).any() else exact
            bounds = Bounds.around(exact, _EXACT_ERROR * np.abs(exact))
            self._firsts[moment] = Bounds(
                np.where(np.isnan(exact), guide, exact), bounds.low, bounds.high
            )
        return self._firsts[moment]

    def of(self, moment: Moment) -> Bounds:
        """With the close looks so far."""
        looks = self._looks.get(moment, {})
        table = np.reshape(list(looks.values()), (-1, 3)).T
        return self.first(moment).with_rows(np.array(list(looks), np.int64), Bounds(*table))

    def look_at(self, rows: Integers, wanted: list[Moment], is_thorough: bool) -> None:
        effort = effort_for(len(rows), is_thorough)
        stretches = max(_MOST_STRETCHES // max(len(rows), 1), 1) if is_thorough else 1
        for row in rows.tolist():
            missing = [each for each in wanted if self._is_missing(each, row, is_thorough)]
            if not missing:
                continue
            found = {each: self._by_theory(row, each) for each in missing}
            if left := [each for each, look in found.items() if np.isnan(look[0])]:
                found |= self._by_simulation(row, left, effort, stretches)
            for moment, look in found.items():
                self._looks.setdefault(moment, {})[row] = look
                # No longer run would bound a heavy tail.
                self._thorough |= {(moment, row)} if is_thorough or np.isinf(look).any() else set()

    def _is_missing(self, moment: Moment, row: int, is_thorough: bool) -> bool:
        if not np.isnan(self.first(moment).low[row]):
            return False
        return (
            (moment, row) not in self._thorough
            if is_thorough
            else row not in self._looks.get(moment, {})
        )

    def _by_theory(self, row: int, moment: Moment) -> Look:
        cell, value = self.runs.fates.cell(row), np.nan
        if lacks_an_infection(cell)[0]:  # a theorem does not speak of a start with no one ill
            return _UNKNOWN
        used = feeding_states(cell.system, *states_of(moment, cell.system))
        if is_noise_free(cell, used)[0]:
            value = _quietly(cell, moment)
        elif self._dies(row, cell):
            value = moment_after_extinction(cell, moment)
        return value + _EXACT_ERROR * np.nan_to_num(abs(value), posinf=0) * np.array([0, -1, 1])

    def _dies(self, row: int, cell: Cells) -> bool:
        fates = self.runs.fates
        if fates.is_doomed[row] or not (fates.shrinks[row] or fates.can_be_absorbed[row]):
            return bool(fates.is_doomed[row])
        line = next(lines_of(cell, feeding_states(cell.system)), None)
        if line and line.vanishes[0] and not line.offsets[0, cell.system.infected].any():
            return True
        return bool(fates.shrinks[row] and long_run(cell).persists is False)

    def _by_simulation(
        self, row: int, wanted: list[Moment], effort: Effort, stretches: int
    ) -> dict[Moment, Look]:
        cell = self.runs.fates.cell(row)
        if lacks_an_infection(cell)[0] or not self._can_be_trusted(row, effort):
            return {}
        mixing, order = self.runs.mixing(row, effort), self.runs.order(row)
        found: dict[Moment, list[Estimate]] = {each: [] for each in wanted}
        looks, certainty = {}, critical_value(LOOKS, effort.paths)
        for sample in islice(self.runs.samples(row, effort), stretches):
            law = SampledLaw(cell, sample, mixing.has_law)
            for moment, parts in list(found.items()):
                parts.append(law.estimate(moment))
                whole = Estimate.pooled(parts)
                if whole.index < NO_VARIANCE:
                    looks[moment] = _one_sided(law, moment, certainty)
                else:
                    looks[moment] = whole.value + certainty * whole.error * np.array([0, -1, 1])
                is_enough = not whole.error > max(
                    _WANTED_ERROR * abs(whole.value), 1.5 * whole.bias
                )
                if is_enough or whole.index < NO_VARIANCE:
                    del found[moment]
            if not found or sample.times[-1] > effort.steps_at(mixing.cost) * order.step:
                break
        return looks

    def _can_be_trusted(self, row: int, effort: Effort) -> bool:
        """The run has settled, and as the growth rate says that it must."""
        fates = self.runs.fates
        may_last = fates.grows[row] or (fates.has_no_rate[row] and not fates.can_be_absorbed[row])
        if not (may_last or fates.shrinks[row] or fates.has_no_rate[row] or fates.is_doomed[row]):
            return False
        mixing = self.runs.mixing(row, effort)
        if mixing.course is not Course.SETTLES:
            return False
        if mixing.vanishes[list(fates.cell(row).system.infected)].all():
            return fates.fall_is_final(row)
        return bool(may_last and not fates.is_doomed[row])


def _quietly(cell: Cells, moment: Moment) -> float:
    value, run = quiet_moment(cell, moment), long_run(cell)
    if run.kind != "rest" or len(moment.formulas) > 1 or not np.isfinite(value):
        return value
    state, values = np.nan_to_num(run.means[None], posinf=0, neginf=0), claim_values(cell, moment)
    return 0.0 if vanishes_at(moment.formulas[0], cell, state, values) else value


def _one_sided(law: SampledLaw, moment: Moment, certainty: float) -> Look:
    """Rare values may carry the mean. Without them, what is left still bounds it on one side."""
    for cut in (1, -1):
        if (found := law.estimate(moment, cut)).index >= NO_VARIANCE:
            limits = sorted([found.value - cut * certainty * found.error, cut * np.inf])
            return np.array([found.value, *limits])
    return _UNKNOWN
