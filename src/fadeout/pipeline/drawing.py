"""The jobs that draw figures and write the report."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fadeout.analysis.boundaries.table import step_warnings
from fadeout.errors import InputError, listening, warn
from fadeout.pipeline.heard import hearing_warnings
from fadeout.pipeline.inputs import read_crossings, read_summary
from fadeout.pipeline.specs import read_spec
from fadeout.pipeline.stamped import (
    COUNTEREXAMPLES,
    STAMP_FILE,
    read_planned,
    read_stamped,
    write_stamped,
)
from fadeout.store.results import write_dataset
from fadeout.study.load import Study
from fadeout.study.scenarios import Scenario

if TYPE_CHECKING:
    from fadeout.report.figures.panels import Grid


def figures(spec: str, output: str) -> None:
    from fadeout.analysis.summary import record_warnings
    from fadeout.report.figures.fonts import noting_missing_letters
    from fadeout.report.figures.sensitivity import draw_study_sensitivity
    from fadeout.report.figures.study import draw_study

    study, details = read_spec(spec)
    folder, stamps = Path(output).parent, details["stamps"]
    grid = _grid(study, details, folder)
    indices = read_stamped(folder / "sensitivity.json", stamps["sensitivity"])["table"]
    with noting_missing_letters() as noted:
        draw_study_sensitivity(study, pd.DataFrame(indices), folder / "sensitivity")
        drawn = draw_study(grid, folder)
    warnings = record_warnings(study, grid.summary) + step_warnings(study, grid.boundaries)
    warnings += read_stamped(folder / "findings.json", stamps["findings"])["warnings"]
    write_stamped(Path(output), drawn | {"warnings": warnings + noted}, stamps["figures"])


def _grid(study: Study, details: dict[str, Any], folder: Path) -> "Grid":
    from fadeout.report.figures.panels import Grid

    findings = read_stamped(folder / "findings.json", details["stamps"]["findings"])
    summary = read_summary(folder / "summary.nc", details)
    return Grid(study, summary, read_crossings(study, details, folder), findings["contradicted"])


def scenarios(spec: str, folder: str) -> None:
    from fadeout.analysis.scenario import run_scenario
    from fadeout.report.figures.fonts import noting_missing_letters
    from fadeout.report.figures.scenario import draw_scenario

    study, details = read_spec(spec)
    checks, warnings = [], []
    for scenario in study.scenarios:
        with listening():  # so that the next scenario does not store this one's warnings
            result = run_scenario(study, scenario)
            write_dataset(result, Path(folder) / f"{scenario.slug}.nc")
            with noting_missing_letters() as noted:
                draw_scenario(scenario, result, study.model.carriers, Path(folder) / scenario.slug)
                if scenario.distribution:
                    _distribution(study, scenario, Path(folder))
            warnings += noted
            checks += json.loads(result.attrs["checks"])
            if result["failed_paths"].any():
                warnings.append(f"{scenario.name}: {result.attrs['warnings']}")
                warn(f"{study.name}, {warnings[-1]}")
    found = {"checks": checks, "warnings": warnings}
    write_stamped(Path(folder) / STAMP_FILE, found, details["stamps"]["scenarios"])


def _distribution(study: Study, scenario: Scenario, folder: Path) -> None:
    from fadeout.analysis.distribution import run_distribution
    from fadeout.report.figures.distribution import write_distribution

    result = run_distribution(study, scenario)
    write_dataset(result, folder / f"{scenario.distribution_slug}.nc")
    write_distribution(scenario, result, folder / scenario.distribution_slug)


def fit(spec: str, output: str) -> None:
    """Case data can be large, and so is not frozen. It must stay as it was planned."""
    from fadeout.fitting.fit import fit as run_fit
    from fadeout.pipeline.planner import fit_inputs
    from fadeout.report.figures.fit import write_fit
    from fadeout.report.figures.fonts import noting_missing_letters

    details = read_planned(spec)
    file, data, stamp = details["file"], details["data"], details["stamps"]["fit"]
    with hearing_warnings() as doubts:
        before = fit_inputs(file, data)
    result, after = run_fit(file, data), fit_inputs(file, data)
    if not before[1] == after[1] == stamp:
        raise InputError(f"{file}: it, its model or its data changed during the run. Run again.")
    with noting_missing_letters() as noted:
        write_fit(result, Path(output).parent)
    own = (line for key in ("data_warnings", "warnings") for line in result.attrs[key].splitlines())
    write_stamped(Path(output).with_name(STAMP_FILE), {"warnings": [*doubts, *own, *noted]}, stamp)


def counterexamples(output: str, theorems: str, *inputs: str) -> None:
    """The inputs are the studies' specs."""
    from fadeout.pipeline.counterexamples import draw_counterexamples

    specs = list(map(read_spec, inputs))
    stamp = [details["stamps"]["text"] for _, details in specs]
    rows = read_stamped(Path(theorems), stamp)["theorems"]
    drawn = draw_counterexamples(Path(output).parent, rows, specs)
    write_stamped(Path(output), {"figures": drawn}, stamp)


def report(output: str, theorems: str, *inputs: str) -> None:
    """The inputs are the specs of the studies and of the fits."""
    from fadeout.report.figures.fonts import noting_missing_letters
    from fadeout.report.figures.overview import draw_overview
    from fadeout.report.page.index import Extras, write_page

    results = Path(output).parent
    of_fits = [path for path in inputs if Path(path).parent.name == "fit"]
    specs = [read_spec(path) for path in inputs if path not in of_fits]
    for study, details in specs:
        files = {"findings": "findings.json", "figures": "figures.json"}
        files |= {"scenarios": f"scenarios/{STAMP_FILE}"} if study.scenarios else {}
        for stage, name in files.items():
            read_stamped(results / study.name / name, details["stamps"][stage])
    stamp = [details["stamps"]["text"] for _, details in specs]
    rows = read_stamped(Path(theorems), stamp)["theorems"]
    fits = {Path(path).parents[2].name: read_planned(path)["stamps"]["fit"] for path in of_fits}
    extras = Extras()
    if specs:
        extras.counterexamples = read_stamped(results / COUNTEREXAMPLES, stamp)["figures"]
    for study, details in specs:
        extras.warnings[study.name] = own = list(details["doubts"])
        if study.scenarios:
            file = results / study.name / "scenarios" / STAMP_FILE
            own += read_stamped(file, details["stamps"]["scenarios"])["warnings"]
    for name, planned in fits.items():
        file = results / "fits" / name / STAMP_FILE
        extras.warnings[f"fits/{name}"] = read_stamped(file, planned)["warnings"]
    if drawable := [each for each in specs if each[0].varied_axes]:
        study, details = max(drawable, key=lambda each: _interest(each[0], each[1], results))
        with noting_missing_letters():  # its study's figures have warned of them
            extras.overview = draw_overview(_grid(study, details, results / study.name))
    write_page(rows, [study for study, _ in specs], list(fits), results, extras)


def _interest(study: Study, details: dict[str, Any], results: Path) -> tuple[bool, bool]:
    """For the first screen: a map before a curve, and one on which a claim fails before others."""
    findings = read_stamped(results / study.name / "findings.json", details["stamps"]["findings"])
    return len(study.varied_axes) > 1, any(findings["contradicted"].values())
