"""Verdicts on a model's claims and on its published threshold, over a study's grid."""

import shlex
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fadeout.analysis.evidence import Evidence, critical_value
from fadeout.analysis.judgement import judge
from fadeout.arrays import Mask
from fadeout.model.claims import Claim, Outcome
from fadeout.model.conditions import ROUNDING
from fadeout.model.scope import GROWTH_RATE
from fadeout.study.load import Study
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
    findings, settings = Findings(), study.file
    paths = min(settings.paths, settings.growth_paths or settings.paths)
    certainty = critical_value(study.cells_per_incidence * len(study.incidences), paths)
    for incidence in study.incidences:
        evidence = Evidence(
            study.cells(incidence), settings, by_cell(study, summary, incidence), certainty
        )
        hatched = np.zeros(len(evidence.cells), bool)
        for claim in evidence.cells.system.claims:
            row, contradicted = _verdict(study, claim, evidence)
            findings.claims.append(row)
            hatched |= contradicted & (claim.conclusion != Outcome.POSITIVITY)
        findings.contradicted[incidence] = np.flatnonzero(hatched).tolist()
        if "R0S" in evidence.cells.system.published:
            findings.threshold[incidence] = _threshold_counts(evidence)
        findings.warnings += _disagreements(study, evidence)
    order = list(study.model.file.claims)
    findings.claims.sort(key=lambda row: order.index(row["claim"]))
    return findings


def _verdict(study: Study, claim: Claim, evidence: Evidence) -> tuple[dict[str, Any], Mask]:
    cells, incidence = evidence.cells, evidence.cells.system.incidence
    applies = np.full(len(cells), claim.is_made)
    if claim.condition is not None:
        applies &= claim.condition.holds(cells.constants)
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
    }
    if not applies.any():
        return row | {
            "note": "no cell meets the condition"
            if claim.is_made
            else "not claimed for this incidence"
        }, applies

    judgement = judge(claim.conclusion, evidence, applies)
    contradicted, supported = applies & judgement.contradicted, applies & judgement.supported
    doubtful = applies & judgement.doubtful & ~contradicted
    unresolved = applies & ~contradicted & ~supported
    row |= {"contradicted": int(contradicted.sum()), "unresolved": int(unresolved.sum())}
    if contradicted.any():
        rows = np.flatnonzero(contradicted)
        worst = rows[np.nan_to_num(judgement.excess[rows], nan=0).argmax()]
        values = _describe_cell(study, evidence, worst)
        words = [
            "fadeout",
            "verify",
            study.origin,
            "--set",
            values.replace(" ", ""),
            "--incidence",
            incidence,
        ]
        row |= {"verdict": "refuted", "counterexample": values, "command": shlex.join(words)}
        row["note"] = _measured_at(claim, evidence, worst)
    elif doubtful.any():
        row |= {"verdict": "undecided", "note": _cause_of_doubt(evidence, doubtful)}
    elif supported.sum() <= unresolved.sum():
        row |= {"verdict": "undecided", "note": "too close to call with these paths and this t_end"}
    else:
        row["verdict"] = "holds"
    if judgement.supported.any():
        row["coverage"] = float(supported.sum() / judgement.supported.sum())
    return row, contradicted


def _cause_of_doubt(evidence: Evidence, doubtful: Mask) -> str:
    causes = {
        "a rare infection dies out, but the ensemble stays endemic": evidence.stays_endemic,
        "a rare infection grows, but every path is dying at t_end": evidence.fails_to_invade,
        "paths failed in cells that it covers": evidence.has_failures,
    }
    for cause, cells in causes.items():
        if (doubtful & cells).any():
            return cause
    return f"{doubtful.sum()} cells speak against it, short of proof"


def _describe_cell(study: Study, evidence: Evidence, row: int) -> str:
    """The swept values, and any others that differ from the model file's."""
    usual = study.model.parameters
    values = dict(zip(usual, evidence.cells.table[row].tolist(), strict=True))
    changed = [name for name in usual if values[name] != usual[name] and name not in study.axes]
    return ", ".join(
        f"{name}={values[name]:.12g}" for name in [*study.numeric_axes, *changed] or usual
    )


def _measured_at(claim: Claim, evidence: Evidence, row: int) -> str:
    system, results = evidence.cells.system, evidence.results
    if claim.conclusion == Outcome.POSITIVITY:
        return f"a state goes negative on {results['negative_share'][row]:.0%} of paths"
    if claim.conclusion in (Outcome.STABLE_DISEASE_FREE, Outcome.STABLE_ENDEMIC):
        return "the equilibrium is unstable"
    rate, *means = evidence.measured
    used = (
        set()
        if isinstance(claim.conclusion, Outcome)
        else {
            symbol for each in claim.conclusion for symbol in (each.left - each.right).free_symbols
        }
    )
    parts = [
        f"mean({name}) is {results['time_mean'][row, j]:.4g} ± "
        f"{results['time_mean_stderr'][row, j]:.1g}"
        for j, name in enumerate(system.state_names)
        if means[j] in used
    ]
    if rate in used or not parts:
        if evidence.has_inflow[row]:
            return "infection arrives from outside"
        if np.isnan(evidence.rate[row]) or evidence.burns_out[row]:
            return f"{results['extinction_probability'][row]:.0%} of paths die out"
        error = (
            " by theory"
            if evidence.is_exact[row]
            else f" ± {results['growth_rate_stderr'][row]:.1g}"
        )
        parts.append(f"the growth rate is {evidence.rate[row]:.4g}{error}")
    return "; ".join(parts)


def _threshold_counts(evidence: Evidence) -> dict[str, int]:
    """R0S against the sign of the growth rate, where that sign is certain."""
    rate, margin = evidence.measured[GROWTH_RATE]
    # A simulated rate also has a step error, for which this allows 1% of the fastest rates.
    margin = margin + np.where(evidence.is_exact, 0, 5e-4 / evidence.results["longest_step"])
    published = evidence.cells.published("R0S")
    below, above = published < 1 - ROUNDING, published > 1 + ROUNDING
    shrinks, grows = rate < -margin, rate > margin
    return {
        "agree": int(((below & shrinks) | (above & grows)).sum()),
        "dies_above_one": int((above & shrinks).sum()),
        "invades_below_one": int((below & grows).sum()),
    }


def _disagreements(study: Study, evidence: Evidence) -> list[str]:
    results = evidence.results
    gap = np.abs(results["growth_rate"] - results["lyapunov_exponent"])
    allowed = evidence.certainty * results["growth_rate_stderr"] + 0.05 * np.abs(evidence.rate)
    kinds = {
        "the growth rate is negative, but the ensemble stays endemic. Extinction is local only: "
        "the layers disagree, as they do when a model is bistable": evidence.stays_endemic,
        "the growth rate is positive, but the epidemic burns out. A rare infection invades, "
        "and does not persist": evidence.burns_out,
        "the growth rate is positive, but every path is dying at t_end. The susceptibles may "
        "still be recovering: try a longer t_end": evidence.fails_to_invade,
        "the simulated growth rate disagrees with theory. Try a shorter dt": gap
        > allowed + 1e-3 / results["longest_step"],
    }
    under = f"{evidence.cells.system.incidence}; " if study.model.file.incidence else ""
    return [
        f"in {cells.sum()} cells ({under}for example "
        f"{_describe_cell(study, evidence, np.flatnonzero(cells)[cells.sum() // 2])}) {message}."
        for message, cells in kinds.items()
        if cells.any()
    ]
