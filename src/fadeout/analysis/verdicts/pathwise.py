"""Claims on the limit of ln(I)/t, which is read as min(growth_rate(I), 0).

That is the limit where every infection dies out, and where a rare one invades and then stays in a
bounded population. A second attractor, an epidemic that burns out, a strain that another displaces
and a population that grows have other limits, which nothing here measures.
"""

import numpy as np

from fadeout.analysis.verdicts.fates import Fates
from fadeout.analysis.verdicts.judgement import Judgement
from fadeout.arrays import Mask
from fadeout.dynamics.behaviour import infection_groups
from fadeout.language.claims import measured_in
from fadeout.language.conditions import Comparison
from fadeout.language.functions import Lesser
from fadeout.theory.disease_free import population_rate

_UNKNOWN = "a rare infection invades, and the limit of ln(I)/t after that is not known"
_MAY_STAY = "a rare infection shrinks, but from another start it may stay, and ln(I)/t tend to 0"


def is_pathwise(conclusion: tuple[Comparison, ...]) -> bool:
    caps = (cap for each in conclusion for cap in (each.left - each.right).atoms(Lesser))
    return any(cap.args[1] == 0 and measured_in(cap.args[0])[0] for cap in caps)


def without_unknown_limits(judgement: Judgement, fates: Fates, applies: Mask) -> Judgement:
    cells = fates.evidence.cells
    unknown = applies & fates.grows
    if unknown.any() and len(infection_groups(cells.system)) == 1:
        unknown &= ~fates.renews
        is_bounded = np.zeros(len(cells), bool)
        is_bounded[unknown] = population_rate(cells.take(unknown)) == 0 if unknown.any() else False
        if is_bounded.any():
            unknown &= ~(is_bounded & fates.judge(False, is_bounded).supported)
    judgement.doubt(unknown & (judgement.confirmed | judgement.suspected), _UNKNOWN)
    for flags in (judgement.supported, judgement.confirmed, judgement.suspected):
        flags[unknown] = False
    judgement.doubt(fates.may_stay(applies & judgement.supported), _MAY_STAY)
    return judgement
