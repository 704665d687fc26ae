"""Verdicts on a model's claims: at one point, or from a search that starts there."""

import os
import warnings
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from fadeout.analysis.summary import sweep
from fadeout.analysis.verdicts.grid import Findings, judge_claims, with_the_reading
from fadeout.dynamics.timescales import fastest_rate
from fadeout.errors import (
    FadeoutWarning,
    InputError,
    explaining_calls,
    listening,
    warn,
    warnings_so_far,
)
from fadeout.language.claims import LAWS
from fadeout.language.document import Section
from fadeout.model.load import ModelLike, load_model
from fadeout.model.starts import state_index
from fadeout.study.arguments import NamesLike, Values, read_arguments, read_overrides
from fadeout.study.load import Study
from fadeout.study.point import Point
from fadeout.theory.endemic.equilibrium import rests_of

_MOST_THREADS = 8
_STIFF_RUN = 30.0  # in the shortest time scale at the start
_LATER_SHARE = 0.35  # of a search's effort, for each incidence after the first


class _Options(Section):
    search: bool = False


@explaining_calls
def verify(
    model: ModelLike,
    parameters: Values = None,
    initial: Values = None,
    incidence: str | None = None,
    search: bool | None = False,
    *,
    reflect: NamesLike = None,
) -> pd.DataFrame:
    """A row per claim, with the columns of claims.csv. The search starts from the values given."""
    model = load_model(model)
    search = read_arguments("verify", _Options, search=search).search
    given = read_overrides("verify", model, parameters, initial, incidence, reflect)
    assignments = [f"{model.parameter_name(k)}={v}" for k, v in given.parameters.items()]
    assignments += [
        f"{model.states[state_index(k, model.states)]}(0)={v}" for k, v in given.initial.items()
    ]
    mirrored = None if given.reflect is None else tuple(given.reflect)
    point = Point(model, tuple(assignments), given.incidence, reflect=mirrored)
    findings = search_from(point, usable_cores()) if search else judge_point(point)
    for message in findings.warnings:
        warn(message, model.origin)
    table = findings.table()
    table.attrs["warnings"] = warnings_so_far(*model.doubts)
    return table


def usable_cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _MOST_THREADS)


def judge_point(point: Point) -> Findings:
    study = _before_it_stiffens(point.study().of_the_drift())
    findings = judge_claims(study, sweep(study))
    for row in findings.claims:
        if row["verdict"] == "refuted":
            row["command"] = point.command()
    return findings


def _before_it_stiffens(study: Study) -> Study:
    """Under mass action a population that grows soon needs steps too short to reach t_end."""
    cell, t_end = study.cells(study.incidences[0]), study.file.t_end
    if not any(claim.conclusion in LAWS for claim in cell.system.claims):
        return study
    now, later = (fastest_rate(cell, size * cell.initial, t_end)[0] for size in (1, 1e3))
    if not (later > 10 * now > 0 and rests_of(cell).is_unbounded[0]):
        return study
    shorter = study.file.model_copy(update={"t_end": min(t_end, _STIFF_RUN / now)})
    return replace(study, file=shorter)


def search_from(
    point: Point, threads: int = 1, share: float = 1.0, skipped: Collection[str] = ()
) -> Findings:
    """Each find is confirmed by `judge_point`, as the command that is printed for it would be."""
    from fadeout.analysis.search.account import account
    from fadeout.analysis.search.hunt import Hunt
    from fadeout.analysis.search.space import Space

    study = point.study().of_the_drift()
    if len(study.model.incidences) > 1:
        point = replace(point, incidence=study.incidences[0])
    space, findings = Space(study.cells(study.incidences[0])), judge_point(point)
    findings.claims = [row for row in findings.claims if row["claim"] not in skipped]
    rows = {row["claim"]: row for row in findings.claims}

    @cache
    def judged(*assignments: str) -> dict[str, dict[str, Any]]:
        try:
            with warnings.catch_warnings(), listening():
                warnings.simplefilter("ignore", FadeoutWarning)
                return {row["claim"]: row for row in judge_point(point.moved(assignments)).claims}
        except InputError:
            return {name: {"verdict": "undecided", "note": "it cannot be run"} for name in rows}

    def evidence(assignments: list[str], found: dict[str, Any]) -> dict[str, str]:
        """The judge may have needed another start. It is printed if it can be run again."""
        start = [each for each in found["counterexample"].split(", ") if "(0)=" in each]
        if (
            start
            and (again := judged(*assignments, *start)[found["claim"]])["verdict"] == "refuted"
        ):
            assignments, found = [*assignments, *start], again
        values = ", ".join(point.moved(assignments).assignments) or found["counterexample"]
        return {"counterexample": values, "command": found["command"], "note": found["note"]}

    for row in findings.claims:
        row |= evidence([], row) if row["verdict"] == "refuted" else {}
    claims = [
        claim
        for claim in space.system.claims
        if claim.is_made and claim.name in rows and rows[claim.name]["verdict"] != "refuted"
    ]
    hunt = Hunt(space, lambda assignments: judged(*assignments), study.file.t_end, threads, share)
    for trail in hunt.run(claims) if claims else []:
        row = rows[trail.claim.name]
        row |= account(space, trail, row)
        if trail.refutation is not None:
            row |= evidence(*trail.refutation)
        row["note"] = with_the_reading(row["note"], study)
    return findings


def search_incidences(point: Point, incidences: Sequence[str]) -> list[dict[str, Any]]:
    """Rows for each incidence in turn, but none for a claim that is refuted already."""
    rows: list[dict[str, Any]] = []
    for incidence in incidences:
        refuted = {row["claim"] for row in rows if row["verdict"] == "refuted"}
        share = _LATER_SHARE if rows else 1.0
        named = replace(
            point, incidence=incidence if len(point.study().model.incidences) > 1 else None
        )
        rows += search_from(named, 1, share, refuted).claims
    return rows
