"""What a finished run says: a line for each verdict, and where the report is."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fadeout.analysis.verdicts.theorems import ON_GRIDS_ONLY
from fadeout.errors import distinct, shorten
from fadeout.pipeline.plans import Run
from fadeout.pipeline.stamped import COUNTEREXAMPLES, STAMP_FILE, read_stamped

_ORDER = ("refuted", "undecided", "holds", "untested")
_MOST_WARNINGS = 5
_WIDTH = 160


def closing_lines(run: Run) -> list[str]:
    """Every file is checked against the plan, so that no verdict is an earlier run's."""
    rows = read_stamped(run.theorems, run.theorems_stamp)["theorems"]
    verdicts = [(row["verdict"], _theorem(row)) for row in rows]
    # First, since a file that was misread makes every verdict one about another model.
    doubts = (each for plan in run.studies.values() for each in plan["doubts"])
    warnings = [f"warning: {each}" for each in dict.fromkeys(doubts)]
    file = Path(run.results) / COUNTEREXAMPLES
    drawn = read_stamped(file, run.theorems_stamp)["figures"] if run.studies else []
    for name, plan in run.studies.items():
        folder, stamps = Path(run.results) / name, plan["stamps"]
        found = read_stamped(folder / "figures.json", stamps["figures"])["warnings"]
        if plan["seconds"]["scenarios"]:
            scenarios = read_stamped(folder / "scenarios" / STAMP_FILE, stamps["scenarios"])
            found += scenarios["warnings"]
            claims = {row["claim"]: row["verdict"] for row in rows if name in row["studies"]}
            verdicts += _checks(name, scenarios["checks"], claims)
        found += [text for each in drawn if each["study"] == name for text in each["warnings"]]
        warnings += [f"warning: {name}: {each}" for each in distinct(found)]
    for name, plan in run.fits.items():
        fit = read_stamped(Path(run.results) / "fits" / name / STAMP_FILE, plan["stamps"]["fit"])
        warnings += [f"warning: {name}: {each}" for each in fit["warnings"]]
    lines = [shorten(each, _WIDTH) for each in warnings[:_MOST_WARNINGS]]
    if more := len(warnings[_MOST_WARNINGS:]):
        lines.append(f"The report has these warnings, and {more} more.")
    verdicts.sort(key=lambda each: _ORDER.index(each[0]))
    lines += [
        shorten(f"{verdict:<10} {' '.join(text.split())}", _WIDTH) for verdict, text in verdicts
    ]
    if counts := Counter(verdict for verdict, _ in verdicts):
        lines.append("Verdicts: " + ", ".join(f"{n} {each}" for each, n in counts.items()) + ".")
    elif run.studies:
        lines.append("There are no verdicts, since no model has a claim.")
    return [*lines, f"The report: {run.report}"]


def _theorem(row: dict[str, Any]) -> str:
    scope = f" ({ON_GRIDS_ONLY})" if row["note"].startswith(ON_GRIDS_ONLY) else ""
    return f"{row['model']}: {shorten(row['claim'])}{scope}"


def _checks(
    study: str, checks: list[dict[str, str]], claims: dict[str, str]
) -> Iterator[tuple[str, str]]:
    """Each check under its worst verdict. One named as a claim shows only if it adds news."""
    judged = [each for each in checks if each["verdict"] in _ORDER]
    for name in dict.fromkeys(each["check"] for each in judged):
        worst = min((each["verdict"] for each in judged if each["check"] == name), key=_ORDER.index)
        if name not in claims or worst == "refuted" != claims[name]:
            yield worst, f"{study}, in a scenario: {name}"
