"""Verdicts on a model's claims and on its published threshold, over a study's grid."""

import shlex
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fadeout.analysis.verdicts.evidence import Evidence, critical_value
from fadeout.analysis.verdicts.fates import Fates
from fadeout.analysis.verdicts.inequalities import described, judge_inequalities
from fadeout.analysis.verdicts.judgement import Judgement
from fadeout.analysis.verdicts.laws import judge_law
from fadeout.analysis.verdicts.long_runs import LongRuns
from fadeout.analysis.verdicts.means import Means
from fadeout.analysis.verdicts.moments import Moments
from fadeout.analysis.verdicts.pathwise import is_pathwise, without_unknown_limits
from fadeout.analysis.verdicts.premises import is_claimed, why_not_claimed
from fadeout.analysis.verdicts.readings import other_reading, shares_differ
from fadeout.analysis.verdicts.structure import judge_positivity, judge_stability
from fadeout.arrays import Integers, Mask
from fadeout.dynamics.event_rates import SEVERAL_LONG_RUNS, has_one_long_run
from fadeout.engine.epidemics.ensembles import ensemble_outcomes
from fadeout.errors import how_many
from fadeout.language.claims import LAWS, Claim, Outcome
from fadeout.language.conditions import ROUNDING
from fadeout.store.growth_status import REASONS
from fadeout.study.load import Study
from fadeout.study.point import reference_of
from fadeout.study.tiles import by_cell

COLUMNS = [
    "claim",
    "incidence",
    "verdict",
    "cells",
    "contradicted",
    "coverage",
    "counterexample",
    "unresolved",
    "statement",
    "note",
    "command",
]
_OF_THE_DRIFT = "about the drift, which is the limit of a large population"


@dataclass
class Findings:
    claims: list[dict[str, Any]] = field(default_factory=list)
    # Per incidence: the cells where some claim about the disease's fate or size is contradicted.
    contradicted: dict[str, list[int]] = field(default_factory=dict)
    # Per incidence: how many cells R0S puts on the right side, and on each wrong side.
    threshold: dict[str, dict[str, int]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.claims, columns=COLUMNS)


def judge_claims(study: Study, summary: xr.Dataset) -> Findings:
    has_own_runs = study.is_of_the_drift or not study.model.system().transitions
    study = study.of_the_drift()
    findings, settings = Findings(), study.file
    paths = min(settings.paths, settings.growth_paths or settings.paths)
    certainty = critical_value(study.cells_per_incidence * len(study.incidences), paths)
    for incidence in study.incidences:
        cells, results = study.cells(incidence), by_cell(study, summary, incidence)
        if not has_own_runs:  # a finite population dies out where the drift never does
            results |= ensemble_outcomes(cells, settings)
        evidence = Evidence(cells, settings, results, certainty)
        means = Means(Fates(evidence))
        moments = Moments(LongRuns(means.fates))
        hatched = np.zeros(len(evidence.cells), bool)
        for claim in evidence.cells.system.claims:
            row, contradicted = _verdict(study, claim, means, moments)
            findings.claims.append(row | {"note": with_the_reading(row["note"], study)})
            hatched |= contradicted & (claim.conclusion != Outcome.POSITIVITY)
        findings.contradicted[incidence] = np.flatnonzero(hatched).tolist()
        if "R0S" in evidence.cells.system.published:
            findings.threshold[incidence] = _threshold_counts(evidence)
        findings.warnings += _disagreements(study, means.fates)
    order = list(study.model.file.claims)
    findings.claims.sort(key=lambda row: order.index(row["claim"]))
    return findings


def with_the_reading(note: str, study: Study) -> str:
    if not study.is_of_the_drift or _OF_THE_DRIFT in note:
        return note
    return f"{note}. This is {_OF_THE_DRIFT}" if note else _OF_THE_DRIFT


def _judge(claim: Claim, means: Means, moments: Moments, applies: Mask) -> Judgement:
    conclusion, evidence = claim.conclusion, means.fates.evidence
    if conclusion in (Outcome.EXTINCTION, Outcome.PERSISTENCE):
        return means.fates.judge(conclusion == Outcome.EXTINCTION, applies)
    if conclusion == Outcome.POSITIVITY:
        return judge_positivity(evidence)
    if conclusion in LAWS:
        return judge_law(conclusion == Outcome.PERIODIC, moments.runs, applies)
    if isinstance(conclusion, Outcome):
        return judge_stability(conclusion == Outcome.STABLE_ENDEMIC, evidence.cells)
    judgement = judge_inequalities(conclusion, means, applies, moments)
    if is_pathwise(conclusion):
        return without_unknown_limits(judgement, means.fates, applies)
    return judgement


def _verdict(
    study: Study, claim: Claim, means: Means, moments: Moments
) -> tuple[dict[str, Any], Mask]:
    evidence = means.fates.evidence
    cells, incidence = evidence.cells, evidence.cells.system.incidence
    applies = is_claimed(claim, cells)
    row: dict[str, Any] = dict.fromkeys(COLUMNS, "") | {
        "claim": claim.name,
        "incidence": incidence,
        "statement": claim.statement,
    }
    row |= {
        "verdict": "untested",
        "cells": int(applies.sum()),
        "contradicted": 0,
        "unresolved": 0,
        "coverage": np.nan,
        "doubted": False,  # some evidence is against it
    }
    if not applies.any():
        return row | {"note": why_not_claimed(claim, cells)}, applies

    judgement = _judge(claim, means, moments, applies)
    confirmed, supported = applies & judgement.confirmed, applies & judgement.supported
    contradicted = confirmed | (judgement.suspected & confirmed.any())
    unresolved = applies & ~contradicted & ~supported
    row |= {"contradicted": int(contradicted.sum()), "unresolved": int(unresolved.sum())}
    doubts = [cause for cause, flags in judgement.doubts.items() if (applies & flags).any()]
    if confirmed.any():
        row |= _counterexample(study, claim, evidence, judgement, np.flatnonzero(confirmed))
    elif doubts:
        row |= {"verdict": "undecided", "note": doubts[0], "doubted": True}
    elif supported.sum() <= (unresolved & ~judgement.skipped).sum():
        known = (note for k, note in judgement.obstacles.items() if unresolved[k])
        note = next(known, "") or _why_unresolved(claim, evidence, unresolved)
        row |= {"verdict": "undecided", "note": note}
    else:
        row["verdict"] = "holds"
        if (unresolved & judgement.skipped).any():
            row["note"] = f"{(applies & judgement.examined).sum()} cells were examined closely"
            row["note"] += ", as a sample of those that t_end leaves unresolved"
    if judgement.supported.any():
        row["coverage"] = float(supported.sum() / judgement.supported.sum())
    return row, contradicted


def _counterexample(
    study: Study, claim: Claim, evidence: Evidence, judgement: Judgement, rows: Integers
) -> dict[str, str]:
    rows = rows[np.argsort(-np.nan_to_num(judgement.excess[rows]), kind="stable")]
    worst, system = int(rows[0]), evidence.cells.system
    moved = zip(system.state_names, judgement.starts.get(worst, ()), strict=False)
    start = ", ".join(f"{name}(0)={value:.12g}" for name, value in moved)
    values = ", ".join(filter(None, [_describe_cell(study, evidence, worst), start]))
    words = ["fadeout", "verify", reference_of(study), "--set", values.replace(" ", "")]
    words = [*words[: None if values else 3], "--incidence", system.incidence]
    rates = evidence.rates()
    source = " by theory" if rates.is_exact[worst] else ""
    note = judgement.note(worst) or f"the growth rate is {described(rates.bounds, worst)}{source}"
    note += f", from {start}" if start else ""
    return {
        "verdict": "refuted",
        "counterexample": values,
        "command": shlex.join(words),
        "note": ". ".join(filter(None, [note, other_reading(claim, evidence, rows)])),
    }


def _why_unresolved(claim: Claim, evidence: Evidence, unresolved: Mask) -> str:
    is_about_rest = claim.conclusion in (Outcome.STABLE_DISEASE_FREE, Outcome.STABLE_ENDEMIC)
    if is_about_rest and evidence.cells.system.depends_on_time:
        return "equations that depend on time have no equilibrium to judge"
    if is_about_rest and evidence.cells.system.switching:
        return "equations that switch have no equilibrium to judge"
    if is_about_rest:
        return "the equilibrium is marginal, so its eigenvalues do not decide"
    if claim.has_means:
        return "the means are too close to call, or do not settle within the longest run"
    if not has_one_long_run(evidence.cells)[unresolved].all():
        return f"there is no growth rate, since {SEVERAL_LONG_RUNS}"
    rates = evidence.rates()
    if (unresolved & rates.disagrees).any():
        return "the exact and the simulated growth rates disagree"
    statuses = evidence.results.get("growth_rate_status", np.zeros(len(unresolved)))
    for status, reason in REASONS.items():
        if (unresolved & ~rates.is_exact & (statuses == status)).any():
            return f"there is no growth rate, since {reason}"
    if np.isnan(rates.bounds.value[unresolved]).all():
        return "there is no growth rate, and long runs do not settle it"
    return "too close to call with these paths and this t_end"


def _describe_cell(study: Study, evidence: Evidence, row: int) -> str:
    """The swept values, and any others that differ from the model file's."""
    system = evidence.cells.system
    usual = dict(zip(system.parameters, system.defaults, strict=True))
    values = dict(zip(usual, evidence.cells.table[row].tolist(), strict=True))
    changed = [name for name in usual if values[name] != usual[name] and name not in study.axes]
    return ", ".join(
        f"{name}={values[name]:.12g}" for name in [*study.numeric_axes, *changed] or usual
    )


def _threshold_counts(evidence: Evidence) -> dict[str, int]:
    """R0S against the sign of the growth rate, where that sign is certain."""
    rate = evidence.rates().bounds
    published = evidence.cells.published("R0S")
    below, above = published < 1 - ROUNDING, published > 1 + ROUNDING
    shrinks, grows = rate.high < 0, rate.low > 0
    return {
        "agree": int(((below & shrinks) | (above & grows)).sum()),
        "dies_above_one": int((above & shrinks).sum()),
        "invades_below_one": int((below & grows).sum()),
    }


def _disagreements(study: Study, fates: Fates) -> list[str]:
    evidence = fates.evidence
    kinds = {
        "the growth rate is negative, but the ensemble stays endemic. Extinction is local only, "
        "as in a bistable model, or it comes after t_end": fates.stays_endemic,
        "the growth rate is positive, but the epidemic burns out. A rare infection invades, "
        "and does not persist": fates.grows & fates.is_doomed,
        "the growth rate is positive, but every path is dying at t_end. The susceptibles may "
        "still be recovering: try a longer t_end": fates.is_in_a_lull,
        "the simulated growth rate disagrees with theory, so neither is trusted alone. Try a "
        "shorter dt": evidence.rates().disagrees,
        "the population grows or shrinks, and the number infected and their share go opposite "
        "ways. Rates and verdicts are about numbers": shares_differ(evidence, ~fates.renews),
    }
    under = evidence.cells.system.incidence if study.model.file.incidence else ""

    def place(rows: Integers) -> str:
        example = _describe_cell(study, evidence, rows[len(rows) // 2])
        details = "; ".join(filter(None, [under, example and f"for example {example}"]))
        return f"in {how_many(len(rows), 'cell')}" + f" ({details})" * bool(details)

    return [
        f"{place(np.flatnonzero(cells))} {message}."
        for message, cells in kinds.items()
        if cells.any()
    ]
