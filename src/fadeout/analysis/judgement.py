"""One claim's conclusion, tested in every cell."""

from dataclasses import dataclass

import numpy as np
import sympy as sp

from fadeout.analysis.evidence import Evidence
from fadeout.arrays import Floats, Mask, groups_of_equal_rows
from fadeout.model.behaviour import zero_behaviour
from fadeout.model.cells import Cells
from fadeout.model.claims import Outcome
from fadeout.model.conditions import Comparison
from fadeout.model.evaluate import evaluate_all
from fadeout.model.scope import GROWTH_RATE
from fadeout.theory import equilibria

_SECOND_LOOKS = 16
_MOST_EQUILIBRIA = 200


@dataclass(frozen=True)
class Judgement:
    """Flags per cell. A cell with none of them is too close to call."""

    supported: Mask
    contradicted: Mask
    doubtful: Mask  # there is evidence against the claim, short of proof
    excess: Floats  # ranks the contradicted cells

    def __and__(self, other: "Judgement") -> "Judgement":
        return Judgement(
            self.supported & other.supported,
            self.contradicted | other.contradicted,
            self.doubtful | other.doubtful,
            np.fmax(self.excess, other.excess),
        )


def judge(
    conclusion: Outcome | tuple[Comparison, ...], evidence: Evidence, applies: Mask
) -> Judgement:
    if conclusion in (Outcome.EXTINCTION, Outcome.PERSISTENCE):
        return _fate(conclusion == Outcome.EXTINCTION, evidence, applies)
    if conclusion == Outcome.POSITIVITY:
        return _positivity(evidence)
    if isinstance(conclusion, Outcome):
        return _stability(conclusion == Outcome.STABLE_ENDEMIC, evidence.cells)
    parts = []
    for each in conclusion:
        signs = {"<": [1], "<=": [1], ">": [-1], ">=": [-1], "==": [1, -1]}[each.relation]
        is_strict = each.relation in ("<", ">")
        parts += [
            _not_positive(sign * (each.left - each.right), is_strict, evidence, applies)
            for sign in signs
        ]
    judgement = parts[0]
    for part in parts[1:]:
        judgement &= part
    return judgement


def _not_positive(
    formula: sp.Expr, is_strict: bool, evidence: Evidence, applies: Mask
) -> Judgement:
    """The claim that a formula is negative or, unless strict, zero."""
    excess, margin = evidence.value(formula)
    with_means = bool(formula.free_symbols & evidence.measured.keys() - {GROWTH_RATE})
    supported = excess < -margin if is_strict else excess <= margin
    violated = applies & (excess > margin)
    contradicted = violated & evidence.is_exact & (not with_means)
    # A mean that is zero to rounding does not show that it is above zero.
    doubtful = is_strict & with_means & (np.abs(excess) <= margin) & evidence.fates[0]
    suspects = np.flatnonzero(
        violated & ~contradicted & (evidence.can_relax if with_means else True)
    )
    if suspects.size:
        ranked = suspects[np.argsort(-excess[suspects], kind="stable")]
        rows = ranked[np.unique(np.linspace(0, len(ranked) - 1, _SECOND_LOOKS).astype(int))]
        again, margin_again = evidence.second_look(rows, with_means).value(formula)
        # What is left of the step's and the horizon's error is at most about what just changed.
        error = 2 * np.abs(again - excess[rows])
        confirmed = again > margin_again + error
        doubtful[rows] |= ~confirmed & (again > margin_again) & (again > 0.75 * excess[rows])
        if confirmed.any():
            allowance = np.nanmax(error)
            contradicted[suspects] = excess[suspects] > margin[suspects] + allowance
            contradicted[rows] = confirmed
            excess = excess.copy()
            excess[np.setdiff1d(suspects, rows[confirmed])] = (
                0  # the counterexample is a confirmed cell
            )
    return Judgement(supported, contradicted, doubtful, excess)


def _fate(is_extinction: bool, evidence: Evidence, applies: Mask) -> Judgement:
    dies, persists = evidence.fates
    if is_extinction:
        lasting = applies & ~evidence.burns_out & ~evidence.fails_to_invade
        by_rate = _not_positive(GROWTH_RATE, True, evidence, lasting)
        supported, opposed, certain = dies, persists, evidence.has_inflow
    else:
        # With two attractors, a start near the disease-free state still dies out.
        by_rate = _not_positive(-GROWTH_RATE, True, evidence, applies)
        supported, opposed, certain = (
            persists,
            dies,
            evidence.is_absorbed | (evidence.burns_out & dies),
        )
    unproven = opposed & np.isnan(evidence.rate)
    doubtful = (
        by_rate.doubtful
        | unproven
        | evidence.fails_to_invade
        | (evidence.stays_endemic | evidence.has_failures if is_extinction else evidence.burns_out)
    )
    return Judgement(supported, by_rate.contradicted | certain, doubtful, by_rate.excess)


def _positivity(evidence: Evidence) -> Judgement:
    cells, share = evidence.cells, evidence.results["negative_share"]
    unsigned = [j for j in range(len(cells.system.states)) if j not in cells.system.signed]
    can = zero_behaviour(cells).goes_negative[:, unsigned].any(axis=1)
    return Judgement(~can & (share == 0), can & (share > 0), can != (share > 0), share)


def _stability(is_endemic: bool, cells: Cells) -> Judgement:
    """Of the deterministic model, so cells that differ only in their noise are solved once."""
    used = sorted(
        sp.Tuple(*cells.system.written_drift).free_symbols & cells.parameters.keys(), key=str
    )
    groups = groups_of_equal_rows(np.hstack([evaluate_all(used, cells.parameters), cells.initial]))
    abscissa = np.full(len(cells), np.nan)
    is_missing = np.zeros(len(cells), bool)
    if not cells.system.depends_on_time:
        for index in np.unique(np.linspace(0, len(groups) - 1, _MOST_EQUILIBRIA).astype(int)):
            rows = groups[index]
            cell = cells.take(rows[:1])
            found = equilibria.endemic(cell) if is_endemic else [equilibria.disease_free(cell)]
            abscissas = [each.abscissa for each in found if each is not None]
            abscissa[rows], is_missing[rows] = min(abscissas, default=np.nan), not abscissas
    return Judgement(abscissa < 0, abscissa > 0, is_missing, abscissa)
