"""A refuted theorem at its counterexample: what it bounds, and by what."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np
import sympy as sp

from fadeout.analysis.counterexamples.measures import ABSCISSA, is_measured, measure
from fadeout.analysis.counterexamples.reasons import Cause, Reason, reason_in
from fadeout.analysis.verdicts.evidence import Bounds
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.language.claims import LAWS, Claim, Outcome
from fadeout.language.conditions import Comparison
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Endemic, statistics_in
from fadeout.language.scope import GROWTH_RATE, mean_symbol
from fadeout.study.load import Study
from fadeout.study.point import Point, reference_of
from fadeout.theory.endemic.equilibrium import claim_values

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "=="}


class Kind(Enum):
    THRESHOLD = auto()  # extinction or persistence, against the sign of the growth rate
    FATE = auto()  # the same, where a large epidemic does not do as a rare infection does
    BOUND = auto()
    EQUILIBRIUM = auto()  # a formula for the endemic one, or a bound on it
    LAWLESS = auto()  # there is no one law, and not because the infection ends
    STABILITY = auto()
    POSITIVITY = auto()


@dataclass(frozen=True)
class Case:
    """The theorem says that `quantity` stands in `relation` to `bound`."""

    point: Point
    study: Study  # of this one cell
    claim: Claim
    kind: Kind
    quantity: sp.Expr = sp.nan  # a formula of growth rates, means, moments and the equilibrium
    relation: str = "=="
    bound: sp.Expr = sp.S.Zero
    value: Bounds | None = None  # of the quantity, here
    reason: Reason | None = None  # where it is LAWLESS

    @property
    def cell(self) -> Cells:
        return next(self.study.cells(self.study.incidences[0]).by_carriers())[1]

    def measured(self, cells: Cells, is_rough: bool = False) -> Bounds:
        return measure(self.quantity, self.claim, cells, self.study.file, is_rough=is_rough)

    def bounds(self, cells: Cells) -> Floats:
        return evaluate(self.bound, claim_values(cells, self.bound))

    def excess(self, values: Floats, cells: Cells) -> Floats:
        """Positive where the conclusion is false."""
        gap = values - self.bounds(cells)
        return np.abs(gap) if self.relation == "==" else gap if "<" in self.relation else -gap


def read_case(row: Mapping[str, Any], studies: Sequence[Study]) -> Case:
    """From a row of theorems.csv and its model's studies. No file is read again."""
    point = _point(row, studies)
    study = point.study().of_the_drift()
    claims = study.cells(study.incidences[0]).system.claims
    claim = next(each for each in claims if each.name == row["claim"])
    case, conclusion = Case(point, study, claim, Kind.POSITIVITY), claim.conclusion
    if conclusion == Outcome.POSITIVITY:
        return case
    if conclusion in (Outcome.EXTINCTION, Outcome.PERSISTENCE):
        return _of_fate(case, conclusion == Outcome.EXTINCTION)
    if conclusion in LAWS:
        return _of_law(case, reason_in(row["note"], study.model.states))
    if isinstance(conclusion, Outcome):
        return _measured(replace(case, kind=Kind.STABILITY, quantity=ABSCISSA, relation="<"))
    return max((_of_inequality(case, each) for each in conclusion), key=_violation)


def _point(row: Mapping[str, Any], studies: Sequence[Study]) -> Point:
    _, _, reference, *words = shlex.split(row["command"])
    options = dict(zip(words[::2], words[1::2], strict=True))
    model, reflect = studies[0].model, options.get("--reflect")
    point = Point(
        next((each for each in studies if reference_of(each) == reference), model),
        incidence=options.get("--incidence"),
        reflect=None if reflect is None else tuple(filter(None, reflect.split(","))),
    )
    # The command leaves out a far start that its own judge finds again.
    starts = re.findall(r"([^\s,]+)\(0\)=(-?[\d.]*\d(?:e[-+]?\d+)?)", row["note"])
    far = [f"{name}(0)={value}" for name, value in starts if name in model.states]
    return point.moved([*filter(None, [options.get("--set")]), *far])


def _measured(case: Case) -> Case:
    value = measure(case.quantity, case.claim, case.cell, case.study.file, is_thorough=True)
    return replace(case, value=value)


def _violation(case: Case) -> float:
    assert case.value is not None
    with np.errstate(invalid="ignore"):
        size = np.abs(case.value.value) + np.abs(case.bounds(case.cell))
        share = case.excess(case.value.value, case.cell) / size
    return float(np.nan_to_num(share[0]))


def _of_fate(case: Case, is_extinction: bool) -> Case:
    by_rate = _by_rate(case, is_extinction)
    return by_rate if _violation(by_rate) > 0 else _by_level(case, is_extinction)


def _of_law(case: Case, reason: Reason) -> Case:
    """The figure shows the verdict's own reason, although another may hold as well."""
    if reason.cause == Cause.RATE:
        return _by_rate(case, False)
    if reason.cause == Cause.ENDING:
        return _by_level(case, False)
    return replace(case, kind=Kind.LAWLESS, reason=reason)


def _by_rate(case: Case, is_extinction: bool) -> Case:
    relation = "<" if is_extinction else ">"
    return _measured(replace(case, kind=Kind.THRESHOLD, quantity=GROWTH_RATE, relation=relation))


def _by_level(case: Case, is_extinction: bool) -> Case:
    level = sp.Add(*map(mean_symbol, case.cell.system.infected))
    relation = "==" if is_extinction else ">"
    return _measured(replace(case, kind=Kind.FATE, quantity=level, relation=relation))


def _of_inequality(case: Case, comparison: Comparison) -> Case:
    left, relation, right = comparison.left, comparison.relation, comparison.right
    kind = Kind.BOUND if is_measured(left) or is_measured(right) else Kind.EQUILIBRIUM

    def is_subject(side: sp.Expr) -> bool:
        return is_measured(side) if kind == Kind.BOUND else bool(statistics_in(side, Endemic))

    if not is_subject(left):
        left, relation, right = right, _MIRRORED[relation], left
    if is_subject(right):
        left, right = left - right, sp.S.Zero
    return _measured(replace(case, kind=kind, quantity=left, relation=relation, bound=right))
