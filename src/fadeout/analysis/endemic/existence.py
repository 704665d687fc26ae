"""The stationary law of one cell, or the reason that it has none."""

from dataclasses import dataclass

import numpy as np

from fadeout.analysis.endemic.exact import ExactLaw
from fadeout.analysis.endemic.marginal import Law
from fadeout.analysis.endemic.runs import line_of, orders_of, why_not_settled
from fadeout.analysis.endemic.sampled import SampledLaw
from fadeout.analysis.verdicts.courses import Fate, first_trap, second_attractor
from fadeout.analysis.verdicts.evidence import rates_alone
from fadeout.analysis.verdicts.fates import Fates
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import SEVERAL_LONG_RUNS, has_one_long_run
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.seasons import is_forced
from fadeout.engine.endemic.mixing import Course, Mixing, settle
from fadeout.engine.endemic.order import THOROUGH, Effort
from fadeout.engine.endemic.sampling import samples
from fadeout.study.settings import Settings
from fadeout.theory.disease_free import population_rate

_RATE_PATHS = 256
_FORCED = "forcing moves the law with time, so no law is stationary"


@dataclass(frozen=True)
class Found:
    law: Law | None
    reason: str = ""  # where there is none
    burn_in: float = np.nan
    horizon: float = np.nan  # the time that was sampled, after the burn-in
    notes: tuple[str, ...] = ()


def find_law(
    cell: Cells, settings: Settings, may_be_exact: bool = True, effort: Effort = THOROUGH
) -> Found:
    ((_, cell, late),) = by_lasting_equations(cell)
    if is_forced(late)[0]:
        repeats = ". The claim 'periodic distribution' asks whether it repeats"
        return Found(None, _FORCED + repeats * bool(late.period[0] > 0))
    if not has_one_long_run(cell)[0]:
        return Found(None, f"there are several attractors, since {SEVERAL_LONG_RUNS}")
    line = line_of(cell)
    if may_be_exact and line and line.has_law[0] and (law := ExactLaw.of(line)):
        return Found(law)
    fates = Fates(rates_alone(cell, settings, _RATE_PATHS))
    if reason := _extinction(fates, bool(line and line.vanishes[0])):
        return Found(None, reason)

    (order,) = orders_of(cell)
    mixing = settle(order, settings.seed, effort)
    if reason := why_not_settled(cell, mixing) or _why_not_a_law(fates, mixing):
        return Found(None, reason)
    if (sample := next(samples(order, mixing, settings.seed, effort), None)) is None:
        return Found(None, why_not_settled(cell, Mixing(Course.FAILS, 0)))
    burn_in = mixing.steps * order.step
    sampled = SampledLaw(cell, sample, mixing.has_law)
    return Found(sampled, "", burn_in, sample.times[-1] - burn_in, _notes(cell, mixing))


def _extinction(fates: Fates, is_shown_by_quadrature: bool) -> str:
    cell, rates = fates.cell(0), fates.evidence.rates().bounds
    if fates.is_doomed[0]:
        return "extinction: the infection ends from every start"
    if fates.can_be_absorbed[0]:
        return "extinction: noise takes the infection to zero in the end, and it stays there"
    if not (fates.shrinks[0] or is_shown_by_quadrature):
        return ""
    reason = f"a rare infection has the growth rate {round(rates.value[0], 12) + 0:.4g}"
    if population_rate(cell)[0] > 0:
        return f"extinction, in a growing population: {reason}"
    if fates.shrinks[0] and not is_shown_by_quadrature:
        seen = second_attractor(cell, rates.value[0], fates.evidence.fresh_seed, False)
        if seen.fate == Fate.PERSISTS:
            return f"there are several attractors: {reason} and dies out, but a large one stays"
        if seen.doubt:
            return f"extinction: {reason}. There may be several attractors, since {seen.doubt}"
        if seen.fate == Fate.LINGERS:
            stays = "A large one outlasts a long run, so there may be several attractors"
            return f"extinction: {reason}. {stays}"
    return "extinction" + f": {reason}" * bool(np.isfinite(rates.value[0]))


def _why_not_a_law(fates: Fates, mixing: Mixing) -> str:
    if mixing.vanishes[list(fates.cell(0).system.infected)].all():
        if not fates.fall_is_final(0):  # it may come back, after the run
            return why_not_settled(fates.cell(0), Mixing(Course.UNSETTLED, 0))
        return "extinction: the infection dies out in the end"
    if (trap := first_trap(fates.cell(0), fates.evidence.fresh_seed)) and trap.fate == Fate.DIES:
        return "there are several attractors: in another population, a rare infection dies out"
    if mixing.is_in_step and not mixing.is_random:
        return "without noise the paths cycle for ever, and never forget their start"
    return ""


def _notes(cell: Cells, mixing: Mixing) -> tuple[str, ...]:
    names = np.array(cell.system.state_names)[mixing.vanishes]
    notes = [f"{name} dies out." for name in names]
    notes += ["No noise acts in the end, so the law is one point."] * (not mixing.is_random)
    slow = (
        "The paths cycle, and keep their phase for longer than the run. This is the law over time."
    )
    return (*notes, *[slow] * mixing.is_in_step)
