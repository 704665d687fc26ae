"""Long-run time means: as the study's own runs suggest them, and from a close look at one cell."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fadeout.analysis.verdicts.courses import FALL, FALL_PAST_ANY_LULL
from fadeout.analysis.verdicts.evidence import LOOKS, Bounds, critical_value
from fadeout.analysis.verdicts.fates import Fates
from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.memory import host_forgets, is_noise_free
from fadeout.dynamics.timescales import forgetting_rate
from fadeout.dynamics.totals import conserved_totals
from fadeout.dynamics.transients import settling_time
from fadeout.engine.epidemics.long_look import MOST_STEPS, PATHS, long_look
from fadeout.language.moments import Moment
from fadeout.theory.disease_free import disease_free_means
from fadeout.theory.endemic.moments import quadrature_moments
from fadeout.theory.long_run import long_run

_RELAXED = 10.0  # relaxation times that must pass before a time mean stands for a limit
_FIRST_LOOK_ERROR = 0.01  # of the mean, for the step and the horizon
_EXACT_ERROR = 1e-5  # of a mean from theory
_BRIEF_STEPS = 2**15
_STEPS_FOR_PRECISION = 2**19  # shared by the cells of one round of looks


@dataclass(eq=False)
class Means:
    fates: Fates
    wanted: tuple[int, ...] = ()  # the states to look at; by default those of the claims
    _looks: dict[int, Bounds] = field(default_factory=dict)  # each over the states
    _thorough: set[int] = field(default_factory=set)

    def first(self, state: int) -> Bounds:
        """From the study's own runs. Unknown where they were too short."""
        evidence = self.fates.evidence
        mean = evidence.results["time_mean"][:, state]
        margin = evidence.certainty * evidence.results["time_mean_stderr"][:, state]
        margin = margin + _FIRST_LOOK_ERROR * np.abs(mean)
        margin += evidence.settings.extinction_level(evidence.cells)
        return Bounds.around(mean, np.where(self._has_relaxed, margin, np.nan))

    def of(self, state: int) -> Bounds:
        """With the close looks so far."""
        return self.first(state).with_rows(np.array(list(self._looks), np.int64), self.seen(state))

    def seen(self, state: int) -> Bounds:
        """The close looks alone, in the order in which they were taken."""
        table = [[e.value[state], e.low[state], e.high[state]] for e in self._looks.values()]
        return Bounds(*np.reshape(table, (-1, 3)).T)

    def look_at(self, rows: Integers, is_thorough: bool) -> None:
        """A thorough look takes up to some seconds a cell, and a brief one a fraction of one."""
        most = MOST_STEPS if is_thorough else _BRIEF_STEPS
        precise = _STEPS_FOR_PRECISION // max(len(rows), 1) if is_thorough else 0
        for row in rows.tolist():
            if row not in self._looks or (is_thorough and row not in self._thorough):
                self._looks[row] = self._look(row, precise, most)
                self._thorough |= {row} if is_thorough else set()

    @cached_property
    def _claimed(self) -> list[int]:
        claims = self.fates.evidence.cells.system.claims
        return sorted(self.wanted or {state for claim in claims for state in claim.mean_states})

    @cached_property
    def _has_relaxed(self) -> Mask:
        fates, evidence = self.fates, self.fates.evidence
        cells, half = evidence.cells, evidence.settings.t_end / 2
        slowest = np.zeros(len(cells))
        for rows, early, late in by_lasting_equations(cells):
            used, at = (
                feeding_states(late.system, *self._claimed),
                evidence.results["time_mean"][rows],
            )
            rate = forgetting_rate(late, at, used, conserved_totals(late, used))
            slowest[rows] = np.where(settling_time(early) < half, rate, 0)
        rate = np.where(fates.has_no_rate, np.inf, np.abs(evidence.rates().bounds.value))
        with np.errstate(divide="ignore"):
            climb = np.where(fates.grows, np.log(cells.population / cells.first_infected), 0)
        wander = np.nan_to_num(evidence.results["late_slope_stderr"]) * half
        needed = _RELAXED + climb + 3 * wander * np.sqrt(evidence.settings.paths)
        is_odd = fates.is_in_a_lull | fates.stays_endemic | fates.can_be_absorbed
        is_odd |= evidence.has_failures | (fates.is_doomed & ~fates.shrinks)
        return np.asarray((slowest * half > _RELAXED) & (rate * half > needed) & ~is_odd)

    def _look(self, row: int, steps_for_precision: int, most_steps: int) -> Bounds:
        fates, cell = self.fates, self.fates.cell(row)
        carriers, count = list(cell.system.infected), len(cell.system.states)
        exact, persists = np.full(count, np.nan), None
        if not cell.first_infected[0] and not fates.has_no_rate[row]:
            return Bounds.around(exact, 0)  # a theorem does not speak of a start with no one ill
        is_quiet = is_noise_free(cell, feeding_states(cell.system, *self._claimed))[0]
        if is_quiet or not fates.renews[row] or fates.shrinks[row]:
            skeleton = long_run(cell)
            exact, persists = skeleton.means.copy() if is_quiet else exact, skeleton.persists
        for i in () if is_quiet or fates.shrinks[row] else self._claimed:
            exact[i] = quadrature_moments(cell, Moment(cell.system.states[i]))[0]
        dies = bool(fates.is_doomed[row] or (fates.shrinks[row] and persists is False))
        if dies:
            exact = np.where(np.isnan(exact), self._after_extinction(cell), exact)
        bounds = _exactly(exact)
        may_last = fates.grows[row] or (fates.has_no_rate[row] and not fates.can_be_absorbed[row])
        missing = [i for i in self._claimed if np.isnan(exact[i])]
        if not missing or not (dies or may_last or fates.shrinks[row] or fates.has_no_rate[row]):
            return bounds

        drop = FALL_PAST_ANY_LULL if may_last else FALL
        drop = np.inf if may_last and (fates.renews[row] or persists) else drop
        look = long_look(
            cell, fates.evidence.fresh_seed, drop, missing, steps_for_precision, most_steps
        )
        if look.course != "falls" and (dies or not may_last or persists is False):
            return bounds
        if look.course == "falls" and not (dies or fates.fall_is_final(row, look)):
            return bounds
        sampled = Bounds.around(look.means, critical_value(LOOKS, PATHS) * look.errors)
        sampled.high[look.is_heavy] = np.inf
        sampled.low[look.is_heavy & np.isin(range(count), cell.system.signed)] = -np.inf
        if look.course == "falls":
            sampled = sampled.with_rows(np.array(carriers), _exactly(np.zeros(len(carriers))))
            bounds = _exactly(np.where(np.isnan(exact), self._after_extinction(cell), exact))
        unknown = np.isnan(bounds.value)
        return bounds.with_rows(unknown, sampled.take(unknown))

    def _after_extinction(self, cell: Cells) -> Floats:
        """The means of the disease-free process, for states that forget the epidemic."""
        means = np.full(len(cell.system.states), np.nan)
        forgetful = [i for i in self._claimed if host_forgets(cell, [i])[0]]
        if set(forgetful) - set(cell.system.infected):
            means[forgetful] = disease_free_means(cell)[0, forgetful]
        means[list(cell.system.infected)] = 0
        return means


def _exactly(means: Floats) -> Bounds:
    return Bounds.around(means, _EXACT_ERROR * np.abs(means))
