"""The page's first screen: each model's theorems, the refuted ones first."""

from collections import Counter
from itertools import groupby
from typing import Any

from fadeout.language.claims import Claim, Outcome, measured_in
from fadeout.report.page import prose

Item = dict[str, Any]
_MOST_LINES = 12  # beyond so many theorems, those that hold share a line
_FAULTS = {
    Outcome.EXTINCTION: "says that the disease dies out, but it can persist",
    Outcome.PERSISTENCE: "says that the disease persists, but it can die out",
    Outcome.POSITIVITY: "a compartment can fall below zero",
    Outcome.STABLE_DISEASE_FREE: "the disease-free equilibrium can be unstable",
    Outcome.STABLE_ENDEMIC: "the endemic equilibrium can be unstable",
    Outcome.STATIONARY: "says that there is a stationary distribution, but there can be none",
    Outcome.PERIODIC: "says that there is a periodic distribution, but there can be none",
}
_COUNTED = {
    "refuted": ("is refuted", "are refuted"),
    "undecided": ("is undecided", "are undecided"),
    "holds": ("holds", "hold"),
    "untested": ("could not be tested", "could not be tested"),
}


def models_of(rows: list[Item], sections: list[Item]) -> list[Item]:
    """From the rows of theorems.csv, and the bounds that only scenarios check."""
    models = []
    for name, group in groupby(rows, lambda row: row["model"]):
        items = list(group)
        own = [each for each in sections if each["study"].name in items[0]["studies"]]
        model = own[0]["study"].model
        claims = {each.name: each for each in model.system().claims}
        items = [row | {"fault": _fault(claims[row["claim"]])} for row in items]
        models.append(
            {"name": name, "model": model, "id": own[0]["id"], "items": items + _checks(own, items)}
        )
    listed = {study for row in rows for study in row["studies"]}
    for each in sections:
        if each["study"].name not in listed and (items := _checks([each], [])):
            study = each["study"]
            models.append(
                {"name": study.name, "model": study.model, "id": each["id"], "items": items}
            )
    models.sort(key=lambda each: all(item["verdict"] != "refuted" for item in each["items"]))
    is_long = sum(len(each["items"]) for each in models) > _MOST_LINES
    return [each | {"lines": _lines(each["items"], is_long)} for each in models]


def tally(models: list[Item]) -> str:
    counts = Counter(item["verdict"] for each in models for item in each["items"])
    if not counts:
        return ""
    if counts.total() == 1:
        return f"The one claim {_COUNTED[next(iter(counts))][0]}."
    if len(counts) == 1:
        who = "Both" if counts.total() == 2 else f"All {counts.total()}"
        return f"{who} claims {_COUNTED[next(iter(counts))][1]}."
    *first, last = (
        f"{counts[verdict]} {words[counts[verdict] > 1]}"
        for verdict, words in _COUNTED.items()
        if counts[verdict]
    )
    return f"Of {counts.total()} claims, {', '.join(first)} and {last}."


def _fault(claim: Claim) -> str:
    if isinstance(claim.conclusion, Outcome):
        return _FAULTS[claim.conclusion]
    if claim.moments:
        return f"its bound on a {claim.moments[0].function} of the endemic state can fail"
    if not any(any(measured_in(each.left - each.right)) for each in claim.conclusion):
        return "it can be wrong about the endemic equilibrium"
    return f"its bound on the {'long-run mean' if claim.mean_states else 'growth rate'} can fail"


def _checks(sections: list[Item], rows: list[Item]) -> list[Item]:
    """One that is named as a claim is listed only if it adds a refutation."""
    verdicts = {row["claim"]: row["verdict"] for row in rows}
    checks = [
        check | {"claim": check["check"], "scenario": item, "fault": "fails in a scenario"}
        for section in sections
        for item in section["scenarios"]
        for check in item["checks"]
        if check["check"] not in verdicts
        or check["verdict"] == "refuted" != verdicts[check["check"]]
    ]
    return prose.worst_checks(checks)


def _lines(items: list[Item], is_long: bool) -> list[list[Item]]:
    lines: list[list[Item]] = []
    for verdict in _COUNTED:
        alike = [each for each in items if each["verdict"] == verdict]
        is_shared = is_long and verdict != "refuted" and alike
        lines += [alike] if is_shared else [[each] for each in alike]
    return lines
