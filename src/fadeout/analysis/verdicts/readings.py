"""Notes for a claim that fails under one reading of its words, and holds under another."""

from dataclasses import replace

import numpy as np

from fadeout.analysis.threshold import note_on_shares
from fadeout.analysis.verdicts.evidence import Evidence, spread
from fadeout.analysis.verdicts.fates import Fates
from fadeout.analysis.verdicts.inequalities import described, judge_inequalities
from fadeout.analysis.verdicts.means import Means
from fadeout.arrays import Integers, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import rare_infections
from fadeout.language.claims import Claim, Outcome, Target
from fadeout.language.conditions import Comparison
from fadeout.language.scope import GROWTH_RATE, rate_symbol
from fadeout.theory.disease_free import population_rate

_MOST_CELLS = 32


def other_reading(claim: Claim, evidence: Evidence, rows: Integers) -> str:
    """`rows` are counterexamples, and the first is the one that is printed."""
    rows = rows[:_MOST_CELLS]
    if claim.conclusion in (Outcome.EXTINCTION, Outcome.PERSISTENCE):
        cell, rate = evidence.cells.take(rows[:1]), evidence.rates().bounds.value[rows[0]]
        return note_on_shares(cell, rate)
    if isinstance(claim.conclusion, Outcome):
        return ""
    formulas = [each.left - each.right for each in claim.conclusion]
    system = evidence.cells.system
    if (
        claim.has_means
        or len(system.infected) == 1
        or not any(f.has(GROWTH_RATE) for f in formulas)
    ):
        return ""
    results = {name: values[rows] for name, values in evidence.results.items()}
    part = Evidence(evidence.cells.take(rows), evidence.settings, results, evidence.certainty)
    for state in _apart(part.cells.take([0])):
        swap = {GROWTH_RATE: rate_symbol([state])}
        conclusion: tuple[Comparison, ...] = tuple(
            replace(each, left=each.left.xreplace(swap), right=each.right.xreplace(swap))
            for each in claim.conclusion
        )
        everywhere = np.ones(len(rows), bool)
        if judge_inequalities(conclusion, Means(Fates(part)), everywhere).supported.all():
            name, rates = system.state_names[state], part.rates((state,))
            total = " + ".join(system.state_names[i] for i in system.infected)
            return (
                f"It fails only because growth_rate is that of {total}. If the theorem is about "
                f"{name}, write growth_rate({name}), which is {described(rates.bounds, 0)} here"
            )
    return ""


def _apart(cell: Cells) -> list[int]:
    """The infected states that some others do not feed, and so may shrink faster than the sum."""

    def blocks(of: Target) -> list[list[list[int]]]:
        return [each.blocks for each in rare_infections(cell, of)]

    return [i for i in cell.system.infected if blocks((i,)) != blocks(None)]


def shares_differ(evidence: Evidence, among: Mask) -> Mask:
    """Where the number infected and their share go opposite ways, in a sample of these cells."""
    rows, differs = spread(np.flatnonzero(among), _MOST_CELLS), np.zeros(len(among), bool)
    rate = evidence.rates().bounds.value[rows]
    differs[rows] = rate * (rate - population_rate(evidence.cells.take(rows))) < 0
    return differs
