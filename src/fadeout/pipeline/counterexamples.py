"""A figure for each refuted theorem, in the folder of its model's first study."""

import re
import warnings
from pathlib import Path
from typing import Any

from fadeout.errors import FadeoutWarning
from fadeout.files import read_json
from fadeout.fingerprint import fingerprint, source_fingerprint
from fadeout.pipeline.stamped import STAMP_FILE, write_stamped
from fadeout.store.receipts import check_replaceable, discard, discard_others, is_intact, vouch_for
from fadeout.study.load import Study

Row = dict[str, Any]
_FOLDER, _SUFFIXES = "counterexamples", (".png", ".pdf")


def draw_counterexamples(
    results: Path, rows: list[Row], specs: list[tuple[Study, dict[str, Any]]]
) -> list[Row]:
    """For each: `model`, `claim`, `study`, `figure` (within the results, if any) and `warnings`."""
    by_name, drawn = {study.name: (study, details) for study, details in specs}, []
    code = source_fingerprint("report")
    for name in by_name:
        folder = results / name / _FOLDER
        record: dict[str, str] = {}
        earlier = read_json(folder / STAMP_FILE) if is_intact(folder / STAMP_FILE) else {}
        shown = [folder / STAMP_FILE]
        for row in (e for e in rows if e["verdict"] == "refuted" and e["studies"][0] == name):
            studies, details = zip(*(by_name[each] for each in row["studies"]), strict=True)
            stamps = [each["stamps"]["findings"] for each in details]
            stem = _free_name(row["claim"], record)
            key = fingerprint(row, stamps, studies[0].model.title, code)
            files = [folder / (stem + suffix) for suffix in _SUFFIXES]
            is_kept = earlier.get(stem + ".png") == key and all(map(is_intact, files))
            check_replaceable(files)
            noted = [] if is_kept else _draw(row, list(studies), folder / stem)
            record[stem + ".png"] = "" if noted else key  # what was warned of may be mended
            shown += filter(is_intact, files)
            figure = files[0].relative_to(results).as_posix() if files[0] in shown else ""
            entry = {"model": row["model"], "claim": row["claim"], "study": name}
            drawn.append(entry | {"figure": figure, "warnings": noted})
        discard_others(folder, shown if record else ())  # of theorems that are no longer refuted
        for path in shown[1:]:
            vouch_for(path)
        if record:
            write_stamped(folder / STAMP_FILE, record, code)
    return drawn


def _free_name(claim: str, taken: dict[str, str]) -> str:
    """Short enough for a file's name in any script."""
    plain = re.sub(r"\W+", "_", claim.casefold()).strip("_")[:50] or "claim"
    names = (plain, *(f"{plain}_{k}" for k in range(2, len(taken) + 2)))
    return next(each for each in names if each + ".png" not in taken)


def _draw(row: Row, studies: list[Study], stem: Path) -> list[str]:
    """Returns warnings. A figure that cannot be made must not cost the verdicts their report."""
    from fadeout.report.figures.counterexample import write_counterexample
    from fadeout.report.figures.fonts import noting_missing_letters

    for suffix in _SUFFIXES:
        discard(stem.with_suffix(suffix))
    try:
        # The verdict has given its warnings, and those of neighbouring points are of no use.
        with warnings.catch_warnings(action="ignore", category=FadeoutWarning):
            with noting_missing_letters() as noted:
                write_counterexample(row, studies, stem)
            return noted
    except (ValueError, ArithmeticError) as error:
        return [f"the counterexample to {row['claim']} has no figure: {error}"]
