"""Where the disease dies out and where it persists: the evidence for each, cell by cell."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fadeout.analysis.verdicts.courses import (
    Fate,
    Sighting,
    has_ended,
    has_noise,
    lasting_infection,
    second_attractor,
)
from fadeout.analysis.verdicts.evidence import LOOKS, Evidence, spread
from fadeout.analysis.verdicts.judgement import SHORT_OF_PROOF, Judgement
from fadeout.arrays import Integers, Mask
from fadeout.dynamics.behaviour import has_absorbing_noise, is_pushed_from_zero, probes
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import TRACE
from fadeout.dynamics.event_effects import is_wiped_out
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import (
    by_lasting_equations,
    has_growth_rate,
    has_inflow,
    infection_inflow,
)
from fadeout.dynamics.memory import host_forgets, host_renews, is_noise_free
from fadeout.engine.epidemics.long_look import LongLook
from fadeout.theory.supermartingale import is_doomed

STAYS_ENDEMIC = "a rare infection dies out, but the ensemble stays endemic"
_DOOMED = "the infection drains a total of the states that nothing refills, so it must end"
_MAY_RETURN = "a long run does not show whether the infection ends, or is only in a deep trough"
_FAILED = "paths failed in cells that it covers"


@dataclass(eq=False)
class Fates:
    evidence: Evidence
    _attractors: dict[int, Sighting] = field(default_factory=dict)
    _courses: dict[int, tuple[Fate, Sighting]] = field(default_factory=dict)

    def cell(self, row: int) -> Cells:
        """With the carriers that it has."""
        return next(self.evidence.cells.take([row]).by_carriers())[1]

    @property
    def shrinks(self) -> Mask:
        return self.evidence.rates().bounds.high < 0

    @property
    def grows(self) -> Mask:
        return self.evidence.rates().bounds.low > 0

    @cached_property
    def has_no_rate(self) -> Mask:
        return ~has_growth_rate(self.evidence.cells)

    @cached_property
    def renews(self) -> Mask:
        return host_renews(self.evidence.cells)

    @cached_property
    def is_doomed(self) -> Mask:
        """Infection provably ends, although a rare one may grow."""
        doomed, unknown = np.zeros(len(self.renews), bool), ~self.renews & ~self.is_imported
        doomed[unknown] = is_doomed(self.evidence.cells.take(unknown))
        return doomed | self._is_wiped_out

    @cached_property
    def _is_wiped_out(self) -> Mask:
        """A pulse leaves nobody infected, and nothing brings the infection back."""
        found = np.zeros(len(self.evidence.cells), bool)
        for rows, part in (
            self.evidence.cells.by_carriers() if self.evidence.cells.system.pulses else ()
        ):
            found[rows] = is_wiped_out(part, part.system.pulses) & ~has_inflow(part).any(axis=0)
        return found

    @cached_property
    def is_imported(self) -> Mask:
        """Infection arrives from outside for ever, whoever is there."""
        imported = np.zeros(len(self.evidence.cells), bool)
        for rows, _, late in by_lasting_equations(self.evidence.cells):
            inflow = infection_inflow(late, np.zeros(late.initial.shape), probes(late)[1])
            is_steady = has_inflow(late).any(axis=0) & np.isfinite(late.period)
            imported[rows] = is_steady & (inflow > TRACE).any(axis=(0, 2))
        return imported

    @cached_property
    def can_be_absorbed(self) -> Mask:
        """Noise can take the infection to zero, where it stays. No run can show persistence."""
        absorbing = np.zeros(len(self.evidence.cells), bool)
        for rows, _, late in by_lasting_equations(self.evidence.cells):
            absorbing[rows] = has_absorbing_noise(late) & ~has_inflow(late).any(axis=0)
        return absorbing

    @cached_property
    def _late_slope(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that ln(infected) changed in the second half of the run."""
        results, half = self.evidence.results, self.evidence.settings.t_end / 2
        error = self.evidence.certainty * np.nan_to_num(results["late_slope_stderr"])
        return (results["late_slope"] - error) * half, (results["late_slope"] + error) * half

    @property
    def stays_endemic(self) -> Mask:
        """A rare infection dies out, yet the ensemble does not follow, and no longer run has."""
        evidence = self.evidence
        expected = evidence.rates().bounds.high * evidence.settings.t_end / 2
        stays = (expected < -3) & (self._late_slope[0] > expected / 4) & ~self.is_doomed
        stays &= evidence.results["extinction_probability_high"] < 0.9
        looked = [self._attractors[row].fate for row in self._attractors if stays[row]]
        return stays & (not looked or any(fate != Fate.DIES for fate in looked))

    @property
    def is_in_a_lull(self) -> Mask:
        """A rare infection grows, yet every path is dying at the end of the study's run."""
        is_dying = self._late_slope[1] < -3
        is_dying &= self.evidence.results["extinction_probability"] == 1
        return is_dying & self.grows & ~self.is_doomed

    def course(self, row: int) -> tuple[Fate, Sighting]:
        """`lasting_infection`, found once for each cell."""
        if row not in self._courses:
            self._courses[row] = lasting_infection(self.cell(row), self.evidence.fresh_seed)
        return self._courses[row]

    def fall_is_final(self, row: int, look: LongLook | None = None) -> bool:
        """Whether an infection that was seen to fall has ended, and is in no trough."""
        if self.is_doomed[row] or self.can_be_absorbed[row]:
            return True
        if self.is_imported[row] or (self.grows[row] and self.renews[row]):
            return False
        if self.shrinks[row] and (look is None or host_forgets(self.cell(row))[0]):
            return True
        if look is None:
            return self.course(row)[0] == Fate.DIES
        return has_ended(self.cell(row), look, self.evidence.fresh_seed)

    def judge(self, is_extinction: bool, applies: Mask) -> Judgement:
        evidence, cells = self.evidence, self.evidence.cells
        self._check_rates(is_extinction, applies)
        rates, share = evidence.rates(), evidence.results["extinction_probability"]
        is_absorbed = self.can_be_absorbed & (evidence.results["extinction_probability_low"] > 0.5)
        invades = self.grows & self.renews
        ends = self.is_doomed | is_absorbed
        # Neither the rate nor a proof settles these, so the epidemic itself is followed.
        is_open = ~(self.shrinks | ends | invades | self.is_imported | self.can_be_absorbed)
        is_open &= (
            self.grows | self.has_no_rate | is_noise_free(cells, feeding_states(cells.system))
        )
        seems_to_last = is_open & (share == 0) & (self._late_slope[1] > -0.1)
        dies, persists = ends | self.shrinks, invades | self.is_imported | seems_to_last
        result = Judgement.blank(len(cells))
        if is_extinction:
            result.supported[:], result.excess[:] = dies, rates.bounds.value
            result.contradict(self.is_imported, "infection arrives from outside")
            result.contradict(invades & rates.is_checked)
            result.doubt(evidence.has_failures, _FAILED)
            self._look_for_second_attractors(applies & self.shrinks & ~ends, result)
        else:
            result.supported[:], result.excess[:] = persists, -rates.bounds.value
            result.contradict(self.shrinks & rates.is_checked)
            result.contradict(self.is_doomed & ~self.shrinks, _DOOMED)
            result.contradict(self._is_wiped_out, "a pulse leaves nobody infected")
            result.contradict(is_absorbed, lambda row: f"{share[row]:.0%} of paths die out")
        self._follow(is_extinction, applies & is_open, result)
        suspected = invades | seems_to_last if is_extinction else self.shrinks
        result.suspect(applies, suspected & ~result.examined)
        result.doubt(self.can_be_absorbed & ~is_absorbed, "noise can end it, later than t_end")
        was_against = (rates.first.low > 0) & self.renews if is_extinction else rates.first.high < 0
        leans = rates.bounds.leans_above_zero(1 if is_extinction else -1)
        is_unclear = ~(result.supported | result.confirmed | result.suspected)
        result.doubt(was_against & leans & is_unclear, SHORT_OF_PROOF)
        return result

    def may_stay(self, among: Mask) -> Mask:
        """Where a rare infection shrinks: those of a sample in which another may not."""
        found = Judgement.blank(len(among))
        self._look_for_second_attractors(among & self.shrinks & ~self.is_doomed, found)
        return np.any([found.confirmed, *found.doubts.values()], axis=0)

    def _check_rates(self, is_extinction: bool, applies: Mask) -> None:
        """A second look where a simulated rate speaks against the claim, or if few speak at all."""
        rates, needed = self.evidence.rates(), applies & ~self.has_no_rate & ~self.is_doomed
        against, in_favour = (self.grows, self.shrinks)[:: 1 if is_extinction else -1]
        if is_extinction:  # an invasion refutes it only in a host that renews
            against = against & self.renews
        suspects = needed & against
        if not suspects.any() and 2 * (needed & in_favour).sum() <= needed.sum():
            suspects = needed & ~in_favour
        if not (needed & against & rates.is_checked).any():
            rows = np.flatnonzero(suspects)
            ranked = rows[np.argsort(-np.abs(rates.bounds.value[rows]), kind="stable")]
            self.evidence.check_rates(spread(ranked, LOOKS))

    def _look_for_second_attractors(self, among: Mask, result: Judgement) -> None:
        """They lie next to the threshold, as a rule, or show in the study's own ensemble."""
        rate, rows = self.evidence.rates().bounds.value, np.flatnonzero(among)
        ranked = rows[np.argsort(-rate[rows], kind="stable")]
        has_died = (self.evidence.results["extinction_probability"] == 1).tolist()
        near = spread(ranked[: 1 + len(ranked) // 8], LOOKS // 4)
        chosen = [near, spread(ranked[self.stays_endemic[ranked]], LOOKS // 4)]
        for row in np.unique(np.concatenate([*chosen, spread(ranked, LOOKS // 4)])).tolist():
            if row not in self._attractors:
                seed = self.evidence.fresh_seed
                self._attractors[row] = second_attractor(
                    self.cell(row), rate[row], seed, has_died[row]
                )
            seen = self._attractors[row]
            if seen.fate == Fate.PERSISTS:
                result.contradict(
                    row, "a rare infection dies out, but a large one stays", seen.start
                )
            elif seen.doubt:
                result.doubt(row, seen.doubt)
            elif seen.fate != Fate.DIES:
                where = "" if seen.start is None else " from a start with many infected"
                result.doubt(row, _FAILED if seen.fate == Fate.FAILS else STAYS_ENDEMIC + where)

    def _follow(self, is_extinction: bool, among: Mask, result: Judgement) -> None:
        rates, rows = self.evidence.rates(), np.flatnonzero(among)
        ranked: Integers = rows[np.argsort(-np.nan_to_num(rates.bounds.value[rows]), kind="stable")]
        looked = spread(ranked, LOOKS)
        if is_extinction:
            self.evidence.check_rates(looked[self.grows[looked]])
        result.skipped[np.setdiff1d(rows, looked)] = True
        for row in looked.tolist():
            own, other = self.course(row)
            result.examined[row] = True
            # Unless a rare infection is known to grow, noise may yet end one that has lasted.
            late = next(by_lasting_equations(self.cell(row)))[2]
            is_sure = self.grows[row] or not has_noise(late) or is_pushed_from_zero(late)[0]
            lasts = other.fate == Fate.PERSISTS and is_sure
            result.supported[row] = own == Fate.DIES if is_extinction else lasts
            if is_extinction and own == Fate.PERSISTS and is_sure:
                result.contradict(row, "" if self.grows[row] else "the infection stays")
            elif is_extinction and own == Fate.DIES:
                self._look_beyond(row, result)
            elif not is_extinction and other.fate == Fate.DIES:
                result.contradict(row, "the infection dies out in the end", other.start)
            elif not is_extinction and other.doubt:
                result.doubt(row, other.doubt)
            elif own in (Fate.PERSISTS, Fate.LINGERS) and not result.supported[row]:
                result.doubt(row, "the infection lasts through a long run, but may end after it")
            elif own == Fate.FAILS:
                result.doubt(row, _FAILED)
            elif own == Fate.UNKNOWN and self.grows[row]:
                result.obstacles[row] = _MAY_RETURN
        if not result.supported[looked].all():  # then the study's own short runs prove nothing
            result.supported[result.skipped] = False

    def _look_beyond(self, row: int, result: Judgement) -> None:
        """The infection dies out from the cell's own start, which may not be the only way."""
        seen = second_attractor(self.cell(row), np.inf, self.evidence.fresh_seed, True)
        if seen.fate == Fate.PERSISTS:
            result.contradict(row, "the infection stays", seen.start)
        elif seen.fate != Fate.DIES:
            stays = "from a start with many infected, the ensemble stays endemic"
            result.doubt(row, seen.doubt or stays)
