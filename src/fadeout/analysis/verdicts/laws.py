"""Claims that there is a stationary distribution, or a periodic one.

Whatever refutes persistence refutes them. Support takes more: a quadrature, or a rare infection
that grows, and far-apart starts that reach one steady law.
"""

from dataclasses import replace

import numpy as np
import sympy as sp

from fadeout.analysis.endemic.runs import grows_for_ever, why_not_settled
from fadeout.analysis.verdicts.evidence import LOOKS, spread
from fadeout.analysis.verdicts.judgement import Judgement
from fadeout.analysis.verdicts.long_runs import LongRuns, effort_for
from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.behaviour import infection_groups, zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.dynamics.event_rates import SEVERAL_LONG_RUNS, has_one_long_run
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.seasons import is_forced
from fadeout.dynamics.sense import makes_sense
from fadeout.dynamics.starts import rounded
from fadeout.engine.endemic.mixing import Course, Mixing
from fadeout.engine.endemic.order import BRIEF, Effort
from fadeout.engine.endemic.sampling import Sample
from fadeout.system.system import System
from fadeout.theory.endemic.equilibrium import rests_of
from fadeout.theory.endemic.line import lines_of

_PHASES, _CERTAIN = 8, 6.0  # standard errors, over all phases and states
_LEAST_SWING = 1e-6  # of a state's size
_NEGATIVE = "an infected state goes negative, so its law does not keep away from zero"


def judge_law(is_periodic: bool, runs: LongRuns, applies: Mask) -> Judgement:
    return _LawClaim(is_periodic, runs, applies).judge()


class _LawClaim:
    def __init__(self, is_periodic: bool, runs: LongRuns, applies: Mask) -> None:
        self.runs, self.fates, self.applies = runs, runs.fates, applies
        self.cells, self.is_periodic = runs.fates.evidence.cells, is_periodic
        self.is_forced, self.repeats = np.zeros((2, len(applies)), bool)
        for rows, _, late in by_lasting_equations(self.cells):
            self.is_forced[rows], self.repeats[rows] = is_forced(late), late.period > 0
        self.result = self.fates.judge(False, applies)

    def judge(self) -> Judgement:
        result, fates = self.result, self.fates
        persists = result.supported | fates.grows
        result.supported[:] = result.skipped[:] = result.examined[:] = False
        result.obstacles.clear()  # a longer run may still show growth, or a law
        is_open = self.applies & ~result.confirmed & ~result.suspected
        is_open &= ~self._by_quadrature()
        self._stop(is_open & ~has_one_long_run(self.cells), SEVERAL_LONG_RUNS)
        self._stop(is_open & self.is_forced & ~self.repeats, "the forcing does not repeat")
        is_open &= persists & ~np.isin(range(len(is_open)), list(result.obstacles))
        if not (self.applies & result.confirmed).any():
            self._look(is_open)
        system, share = self.cells.system, fates.evidence.results["negative_share"]
        unsigned = [i for i in system.infected if i not in system.signed]
        can = zero_behaviour(self.cells).goes_negative[:, unsigned].any(axis=1)
        result.doubt(can & (share > 0) & ~result.confirmed, _NEGATIVE)
        return result

    def _stop(self, cells: Mask, obstacle: str) -> None:
        self.result.obstacles |= dict.fromkeys(np.flatnonzero(cells).tolist(), obstacle)

    def _by_quadrature(self) -> Mask:
        """The cells that it decides."""
        result, decided = self.result, np.zeros(len(self.cells), bool)
        for line in lines_of(self.cells, lasting_states(self.cells.system)):
            is_absorbed = line.vanishes & self.fates.can_be_absorbed[line.rows]
            for row in line.rows[is_absorbed].tolist():
                result.contradict(row, "noise takes the infection to zero in the end")
            is_whole = ~((line.offsets == 0) & (line.slopes == 0)).any(axis=1)
            has_law = line.rows[line.has_law & is_whole]
            result.supported[has_law] = ~result.confirmed[has_law]
            decided[has_law] = decided[line.rows[is_absorbed]] = True
            # It is a proof, whatever the study's short runs left open.
            for flags in result.doubts.values():
                flags[has_law] = False
        return decided

    def _look(self, among: Mask) -> None:
        """At the cells whose drift is odd, and a spread of the rest: briefly, and then longer."""
        result, rows = self.result, np.flatnonzero(among)
        if not rows.size:
            return
        rate = np.nan_to_num(self.fates.evidence.rates().bounds.value[rows])
        rows = rows[np.argsort(-rate, kind="stable")]
        odd = [spread(rows[each], LOOKS // 4) for each in self._oddities(rows)]
        looked = np.array(list(dict.fromkeys(np.concatenate([*odd, spread(rows, 2 * LOOKS // 3)]))))
        result.skipped[rows], result.skipped[looked], result.examined[looked] = True, False, True
        if self._look_at(looked, BRIEF):
            return
        unclear = looked[~result.supported[looked]]
        if 2 * len(unclear) < len(looked):  # only those that speak against it could change much
            unclear = unclear[
                [self.runs.mixing(k, BRIEF).course is not Course.UNSETTLED for k in unclear]
            ]
        unclear = unclear[: LOOKS // 3 + 2]
        if self._look_at(unclear, effort_for(len(unclear), True)):
            return
        for row in looked[~result.supported[looked]].tolist():
            if self.runs.mixing(row, BRIEF).course in (Course.PARTS, Course.GROWS, Course.FAILS):
                result.doubt(row, result.obstacles[row])

    def _oddities(self, rows: Integers) -> list[Mask]:
        rests = rests_of(self.cells.take(rows))
        infected = rests.near[:, self.cells.system.infected]
        is_unstable = np.asarray(np.isnan(rests.stable).all(axis=(1, 2)))
        must_be_still = self.is_forced[rows] & (not self.is_periodic)
        return [
            must_be_still,
            rests.is_unbounded,
            rests.are_several,
            (infected == 0).any(axis=1),
            is_unstable,
        ]

    def _look_at(self, rows: Integers, effort: Effort) -> bool:
        """True once one of them is a counterexample."""
        for row in rows.tolist():
            mixing = self.runs.mixing(row, effort)
            if fault := self._fault(row, mixing):
                self.result.contradict(row, fault, self._printable(row, mixing.other_start))
                return True
            obstacle = self._obstacle(row, mixing)
            self.result.supported[row], self.result.obstacles[row] = not obstacle, obstacle
        return False

    def _printable(self, row: int, start: Floats | None) -> Floats | None:
        """An equilibrium has many digits, and needs few unless a total must be kept."""
        if start is None or self.runs.order(row).totals:
            return start
        return rounded(start, 4)

    def _fault(self, row: int, mixing: Mixing) -> str:
        cell = self.fates.cell(row)
        if grows_for_ever(cell, mixing):
            return "the population grows without bound"
        is_parted = mixing.other_start is not None and not mixing.is_random
        if is_parted and _may_start(cell, np.array([mixing.other_start])):
            return "there are several attractors, and the cell's own start leads to another"
        if mixing.course is not Course.SETTLES:
            return ""
        names = np.array(cell.system.state_names)
        # Where the whole infection vanishes, the verdict is that on persistence.
        is_left = not mixing.vanishes[list(cell.system.infected)].all()
        for strain in infection_groups(cell.system)[1:] if is_left else ():
            if mixing.vanishes[list(strain)].all():
                return f"{' + '.join(names[list(strain)])} dies out"
        if self.is_forced[row] and not self.is_periodic:
            sample, order = next(self.runs.samples(row, BRIEF), None), self.runs.order(row)
            swings = _swings(sample, order.root_step) * order.is_lasting if sample else np.zeros(1)
            if swings.any():
                return (
                    f"forcing moves the mean of {names[swings.argmax()]} by {swings.max():.2g} of "
                    "itself within a period. If the law repeats, that is a 'periodic distribution'"
                )
        return ""

    def _obstacle(self, row: int, mixing: Mixing) -> str:
        cell = self.fates.cell(row)
        if mixing.course is not Course.SETTLES:
            return why_not_settled(cell, mixing)
        system = cell.system
        if mixing.vanishes[list(system.infected)].all():
            return "the infection fell, and did not come back within a long run"
        if lost := [
            i for i in np.flatnonzero(mixing.vanishes).tolist() if _feeds_itself(system, i)
        ]:
            return f"{system.state_names[lost[0]]} dies out, and the other states have a law"
        if self.is_forced[row] and not self.is_periodic:
            return "the equations are forced, although too weakly for a run to show it"
        if mixing.is_in_step:
            return "the paths cycle, and keep their phase for longer than the run"
        if not mixing.is_random and rests_of(cell).are_several[0] and not self.is_forced[row]:
            return "there is no noise, and there are several stable endemic equilibria"
        if not mixing.is_random and len(self.runs.order(row).starts) == 1:
            return "there is no noise, and no other start could be tried"
        return ""


def _may_start(cell: Cells, start: Floats) -> bool:
    """A factor such as 1 - I bounds the states, unless paths come to rest just where it is zero."""
    beyond_rest = 1.001 * np.nan_to_num(rests_of(cell).near)
    is_sensible, is_bound = makes_sense(
        replace(cell.take([0, 0]), starts=np.vstack([start, beyond_rest]))
    )
    return bool(is_sensible or not is_bound)


def _feeds_itself(system: System, state: int) -> bool:
    """Any other state can vanish only where a parameter has shut its inflow."""
    return bool(system.drift[state].xreplace({system.states[state]: sp.S.Zero}) == 0)


def _swings(sample: Sample, period: float) -> Floats:
    """Per state: how far its mean moves with the phase, over its size; 0 where that is not sure."""
    phases = np.floor((sample.times / period + 1e-6) % 1 * _PHASES)
    ends = np.quantile(sample.fine, [0.005, 0.995], axis=(1, 2), keepdims=True)
    values = sample.fine.clip(*ends)
    by_phase = np.array([values[..., phases == each].mean(axis=2) for each in np.unique(phases)])
    gaps, size = by_phase - by_phase.mean(axis=0), np.abs(values).mean(axis=(1, 2)) + 1e-300
    means, errors = gaps.mean(axis=2), gaps.std(axis=2) / np.sqrt(gaps.shape[2] - 1)
    is_sure = (np.abs(means) > _CERTAIN * errors + _LEAST_SWING * size).any(axis=0)
    return np.where(is_sure, np.ptp(means, axis=0) / size, 0)
