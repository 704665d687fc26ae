"""The jobs that plan and analyse. Each imports only what it uses, since a run starts hundreds."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from fadeout.analysis.boundaries.table import step_warnings
from fadeout.errors import warn
from fadeout.pipeline.inputs import parts, read_crossings, read_summary, read_tiles
from fadeout.pipeline.specs import point_of_search, read_spec
from fadeout.pipeline.stamped import STAMP, read_planned, write_stamped
from fadeout.store.receipts import discard_others
from fadeout.store.results import write_dataset
from fadeout.store.tables import write_table
from fadeout.study.load import Study
from fadeout.study.tiles import Tile, assemble


def plan(results: str, requests: str) -> None:
    from fadeout.pipeline.planner import write_plans
    from fadeout.pipeline.plans import Request

    write_plans(
        results, [Request(kind, file, tuple(data)) for kind, file, data in json.loads(requests)]
    )


def aggregate(spec: str, output: str) -> None:
    from fadeout.analysis.summary import record_warnings

    study, details = read_spec(spec)
    summary = assemble(study, read_tiles(details, Path(output).parent))
    _discard_further_parts(Path(output).parent / "tiles", len(details["tiles"]), ".nc")
    summary.attrs[STAMP] = details["stamps"]["summary"]
    _warn_all(study, record_warnings(study, summary))
    write_dataset(summary, Path(output))


def _discard_further_parts(folder: Path, count: int, suffix: str) -> None:
    """Those that a larger study left."""
    discard_others(folder, parts(folder, count, suffix))


def _warn_all(study: Study, messages: list[str]) -> None:
    for message in messages:
        warn(f"{study.name}: {message}")


def refine(spec: str, number: str, summary: str, output: str) -> None:
    from fadeout.analysis.boundaries import curves

    study, details = read_spec(spec)
    lines = Tile(*details["lines"][int(number)])
    table = curves.refine(study, read_summary(Path(summary), details), lines).to_dict("list")
    write_stamped(Path(output), {"table": table}, details["stamps"]["crossings"])


def boundary(spec: str, output: str) -> None:
    study, details = read_spec(spec)
    crossings = read_crossings(study, details, Path(output).parent)
    _discard_further_parts(Path(output).parent / "crossings", len(details["lines"]), ".json")
    _warn_all(study, step_warnings(study, crossings))
    write_table(crossings, Path(output))


def claims(spec: str, summary: str, table: str, output: str) -> None:
    from fadeout.analysis.verdicts.grid import judge_claims

    study, details = read_spec(spec)
    findings = judge_claims(study, read_summary(Path(summary), details))
    _warn_all(study, findings.warnings)
    write_table(findings.table(), Path(table))
    write_stamped(Path(output), asdict(findings), details["stamps"]["findings"])


def search(output: str, *specs: str) -> None:
    """The specs are those of the studies of one model."""
    from fadeout.pipeline.remembered import remembered

    asked = list(map(read_planned, specs))
    incidences = list(dict.fromkeys(name for each in asked for name in each["incidences"]))
    stamp = asked[0]["stamps"]["search"]

    def find() -> list[dict[str, Any]]:
        from fadeout.analysis.verify import search_incidences

        return search_incidences(point_of_search(asked[0]), incidences)

    rows = remembered("search", [stamp, incidences], find)
    for row in rows:
        print(*(row[key] for key in ("incidence", "verdict", "claim", "cells", "note")), sep=" | ")
    write_stamped(Path(output), {"claims": rows}, [each["stamps"] for each in asked])


def theorems(table: str, output: str, *inputs: str) -> None:
    """The inputs are the studies' specs, and the results of the searches."""
    from fadeout.analysis.verdicts.theorems import COLUMNS
    from fadeout.pipeline.theorem_table import theorem_rows

    searches = [path for path in map(Path, inputs) if path.parent == Path(output).parent]
    specs = [read_spec(path) for path in inputs if Path(path) not in searches]
    rows = theorem_rows(Path(table).parent, specs, searches)
    write_table(pd.DataFrame(rows, columns=COLUMNS), Path(table))
    write_stamped(Path(output), {"theorems": rows}, [each["stamps"]["text"] for _, each in specs])


def sensitivity(spec: str, output: str) -> None:
    from fadeout.analysis.sensitivity import study_sensitivity

    study, details = read_spec(spec)
    table, stamp = study_sensitivity(study), details["stamps"]["sensitivity"]
    write_table(table, Path(output))
    # The figure reads this, since a CSV file cannot tell the name NA from a gap.
    write_stamped(Path(output).with_suffix(".json"), {"table": table.to_dict("list")}, stamp)
