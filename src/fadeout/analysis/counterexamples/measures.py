"""The true value of what a theorem bounds, by the means and with the margins of a verdict."""

import numpy as np
import sympy as sp

from fadeout.analysis.verdicts.evidence import (
    Bounds,
    bounds_of,
    rates_alone,
)
from fadeout.analysis.verdicts.fates import Fates
from fadeout.analysis.verdicts.long_runs import LongRuns
from fadeout.analysis.verdicts.means import Means
from fadeout.analysis.verdicts.moments import Moments
from fadeout.analysis.verdicts.structure import judge_stability
from fadeout.dynamics.cells import Cells
from fadeout.engine.interface import BLOCK
from fadeout.language.claims import Claim, Outcome, measured_in
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Moment, statistics_in
from fadeout.study.settings import Settings
from fadeout.theory.endemic.equilibrium import claim_values

ABSCISSA = sp.Symbol("abscissa")  # the growth rate of a small departure from an equilibrium


def measure(
    quantity: sp.Expr,
    claim: Claim,
    cells: Cells,
    settings: Settings,
    is_rough: bool = False,
    is_thorough: bool = False,
) -> Bounds:
    """NaN where a short run does not settle it. A rough value is only fit to choose a range by."""
    if quantity == ABSCISSA:
        is_endemic = claim.conclusion == Outcome.STABLE_ENDEMIC
        return Bounds.around(judge_stability(is_endemic, cells).excess, 0)
    if not is_measured(quantity):
        return Bounds.around(evaluate(quantity, claim_values(cells, quantity)), 0)
    (rates, states), wanted = measured_in(quantity), statistics_in(quantity, Moment)
    evidence = rates_alone(cells, settings, 4 * BLOCK if is_thorough else BLOCK, is_rough)
    measured = {symbol: evidence.rates(of).bounds for symbol, of in rates.items()}
    fates, rows = Fates(evidence), np.arange(len(cells))
    if states:
        means = Means(fates, wanted=tuple(states.values()))
        means.look_at(rows, is_thorough=False)
        if is_thorough and any(np.isnan(means.seen(i).value).any() for i in states.values()):
            means.look_at(rows, is_thorough=True)
        measured |= {symbol: means.seen(state) for symbol, state in states.items()}
    if wanted:
        moments = Moments(LongRuns(fates))
        moments.look_at(rows, wanted, is_thorough)
        measured |= {each: moments.of(each) for each in wanted}
    return bounds_of(quantity, claim_values(cells, quantity), measured)


def needs_long_runs(formula: sp.Expr) -> bool:
    return bool(measured_in(formula)[1] or statistics_in(formula, Moment))


def is_measured(formula: sp.Expr) -> bool:
    """Any other formula follows from the parameters and the equilibrium."""
    return bool(measured_in(formula)[0]) or needs_long_runs(formula)
