"""The job behind each rule. Each imports only what it uses, since a run starts hundreds of them."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from fadeout.errors import InputError, warn
from fadeout.files import write_text
from fadeout.pipeline.specs import read_spec
from fadeout.study.results import read_dataset, write_dataset
from fadeout.study.tiles import Tile, assemble

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


def plan(results: str, requests: str) -> None:
    from fadeout.pipeline.planner import write_plans
    from fadeout.pipeline.plans import Request

    write_plans(results, [Request(kind, file, tuple(data)) for kind, file, data in json.loads(requests)])


def compile_kernels(spec: str, output: str) -> None:
    """Fills the cache, so that simulator jobs do not all compile the same kernel at once."""
    from fadeout.engine.cache import cache_folder
    from fadeout.engine.ensemble import compile_kernel
    from fadeout.engine.stepping import batches

    study, _ = read_spec(spec)
    for cells in map(study.sample, study.incidences):
        for rows in batches(cells, 1):
            compile_kernel(cells.take(rows), study.file.scheme)
    write_text(Path(output), f"The kernels of {', '.join(study.incidences)} are in {cache_folder()}.\n")


def simulate(spec: str, number: str, output: str) -> None:
    from fadeout.analysis.summary import simulate_tile

    study, details = read_spec(spec)
    tile = simulate_tile(study, Tile(*details["tiles"][int(number)]))
    write_dataset(tile.assign_attrs(spec=Path(spec).stem), Path(output))


def aggregate(spec: str, output: str, *tiles: str) -> None:
    from fadeout.analysis.summary import record_warnings

    def checked(path: str) -> "xr.Dataset":
        tile = read_dataset(Path(path))
        if tile.attrs.get("spec") != Path(spec).stem:
            raise InputError(f"{path}: made for another version of the study. Delete it and run again.")
        return tile

    study, _ = read_spec(spec)
    summary = assemble(study, map(checked, tiles))
    record_warnings(study, summary)
    write_dataset(summary, Path(output))


def refine(spec: str, number: str, summary: str, output: str) -> None:
    from fadeout.analysis import boundary

    study, details = read_spec(spec)
    crossings = boundary.refine(study, read_dataset(Path(summary)), Tile(*details["lines"][int(number)]))
    write_text(Path(output), json.dumps(crossings.to_dict("list")))


def _crossings(spec: str, parts: tuple[str, ...]) -> "pd.DataFrame":
    import pandas as pd

    from fadeout.study.crossing_table import join_crossings

    return join_crossings(read_spec(spec)[0], [pd.DataFrame(_read_json(part)) for part in parts])


def _read_json(path: str) -> dict:
    try:
        return dict(json.loads(Path(path).read_text(encoding="utf-8")))
    except ValueError:
        raise InputError(f"{path}: damaged or incomplete. Delete it and run again.") from None


def boundary(spec: str, output: str, *parts: str) -> None:
    from fadeout.study.tables import write_table

    write_table(_crossings(spec, parts), Path(output))


def claims(spec: str, summary: str, table: str, output: str, *parts: str) -> None:
    from fadeout.analysis.boundary import step_warnings
    from fadeout.analysis.verdicts import judge_claims
    from fadeout.study.tables import write_table

    study, results = read_spec(spec)[0], read_dataset(Path(summary))
    findings = judge_claims(study, results)
    findings.warnings[:0] = results.attrs["warnings"].splitlines() + step_warnings(study, _crossings(spec, parts))
    for message in findings.warnings:
        warn(f"{study.origin}: {message}")
    write_table(findings.table(), Path(table))
    write_text(Path(output), json.dumps(asdict(findings)))


def sensitivity(spec: str, output: str) -> None:
    from fadeout.analysis.sensitivity import sensitivity_table
    from fadeout.study.tables import write_table

    study, _ = read_spec(spec)
    write_table(sensitivity_table(study.cells_at(study.incidences[0], {})), Path(output))


def figures(spec: str, summary: str, findings: str, indices: str, output: str, *parts: str) -> None:
    import pandas as pd

    from fadeout.report.panels import Grid
    from fadeout.report.sensitivity_chart import draw_sensitivity
    from fadeout.report.study_figures import draw_study

    study, folder = read_spec(spec)[0], Path(output).parent
    grid = Grid(study, read_dataset(Path(summary)), _crossings(spec, parts), _read_json(findings)["contradicted"])
    table = pd.read_csv(indices, converters={"parameter": str})
    point = table[table["parameter"].isin(study.axes)]
    where = ", ".join(f"{name} = {value:g}" for name, value in zip(point["parameter"], point["value"], strict=True))
    draw_sensitivity(table, f"{study.title}: sensitivity" + (f" at {where}" if where else ""), folder / "sensitivity")
    write_text(Path(output), json.dumps(draw_study(grid, folder)))


def scenarios(spec: str, folder: str) -> None:
    from fadeout.analysis.scenario import run_scenario
    from fadeout.report.scenario_figure import draw_scenario

    study, _ = read_spec(spec)
    for scenario in study.scenarios:
        result = run_scenario(study, scenario)
        write_dataset(result, Path(folder) / f"{scenario.slug}.nc")
        draw_scenario(scenario, result, study.model.infected, Path(folder) / scenario.slug)
        if result["failed_paths"].any():
            warn(f"{study.name}, {scenario.name}: {result.attrs['warnings']}")


def fit(file: str, output: str, *data: str) -> None:
    from fadeout.analysis.fit import fit
    from fadeout.report.fit_figure import write_fit

    write_fit(fit(file, data), Path(output).parent)


def report(output: str, *inputs: str) -> None:
    """The inputs are the studies' specs, and the fits' results."""
    from fadeout.report.page import write_page

    studies = [read_spec(path)[0] for path in inputs if path.endswith(".json")]
    write_page(studies, [Path(path).parent.name for path in inputs if path.endswith(".nc")], Path(output).parent)
