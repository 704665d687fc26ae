"""Checking a study, dividing it into jobs, and estimating what each job needs."""

import json
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fadeout.analysis.cost import (
    CELLS_PER_CROSSING,
    exact_answer_seconds,
    scenario_cost,
    seconds_per_cell,
    sensitivity_seconds,
    survey_seconds,
)
from fadeout.analysis.workload import check_study_workload
from fadeout.errors import InputError
from fadeout.fingerprint import fingerprint
from fadeout.fitting.fit_file import load_comparison
from fadeout.model.load import Model
from fadeout.model.locate import builtin_names, locate_model
from fadeout.model.table_files import model_text, table_files
from fadeout.pipeline.adoption import adopt_earlier_results
from fadeout.pipeline.heard import hearing_warnings
from fadeout.pipeline.plans import Plan, Request, checksum
from fadeout.pipeline.specs import model_spec, study_spec, write_spec
from fadeout.pipeline.stamps import fit_stamp, search_stamp, study_stamps
from fadeout.store.receipts import write_text
from fadeout.store.variables import VARIABLES
from fadeout.study.load import Study, load_study
from fadeout.study.point import reference_of
from fadeout.study.tiles import Tile, divide, lines_per_incidence, preparations

_BASE_MEGABYTES = 600  # Python with its libraries, a compilation, and a batch's work arrays
_START_SECONDS = 3
_FIGURE_SECONDS, _FIGURE_BYTES = 2, 250_000
_COMPILE_SECONDS = 6.0
_PREPARE_SECONDS = 5e-3  # per cell. A host that is solved cell by cell takes more, and most less
_LOOK_SECONDS = 4.0  # per claim and incidence, for the cells that are examined closely
_SEARCH_SECONDS = 3.0  # per claim and incidence
_MOST_LINES = 1000
_SHORTEST_REFINEMENT = 7.0  # seconds. Near a run's end, little else is left for the other cores
_STAMPS_USED = {  # by each kind of spec
    "tiles": ("tiles",),
    "summary": ("tiles", "summary"),
    "lines": ("summary", "crossings"),
    "sensitivity": ("sensitivity",),
    "claims": ("summary", "findings"),
    "figures": ("summary", "crossings", "sensitivity", "findings", "figures"),
}


@dataclass(frozen=True)
class Size:
    tiles: list[Tile]
    lines: list[Tile]
    seconds: dict[str, list[float]]  # per rule, for each of its jobs
    megabytes: dict[str, float]
    disk_bytes: float

    @property
    def jobs(self) -> int:
        return sum(map(len, self.seconds.values()))

    @property
    def core_hours(self) -> float:
        return (sum(map(sum, self.seconds.values())) + _START_SECONDS * self.jobs) / 3600


def size_of(study: Study) -> Size:
    try:
        check_study_workload(study)
        per_cell = {
            each: seconds_per_cell(study.sample(each), study.file) for each in study.incidences
        }
        with_maps = {
            each: seconds + survey_seconds(study.sample(each), study.file)
            if study.maps_endemic
            else seconds
            for each, seconds in per_cell.items()
        }
        scenarios = [scenario_cost(scenario) for scenario in study.scenarios]
    except InputError as error:
        raise InputError(f"{study.origin}: {error}") from None
    per_line = {incidence: CELLS_PER_CROSSING * seconds for incidence, seconds in per_cell.items()}
    tiles = divide(study.cells_per_incidence, with_maps)
    lines = divide(lines_per_incidence(study), per_line, _MOST_LINES, _SHORTEST_REFINEMENT)
    cells, states = study.cells_per_incidence * len(per_cell), len(study.model.states)
    of_grid, claims = 4 + 3 * study.maps_endemic, len(study.model.file.claims)
    of_scenarios = sum(1 + bool(each.distribution) for each in study.scenarios)
    figures = 1 + of_grid + of_scenarios
    size = max(states / 5, 1) ** 2
    prepared_cells = [
        sum(len(tile.indices) for tile in tiles[first : first + count])
        for first, count in preparations(tiles)
    ]
    per_prepared = _PREPARE_SECONDS + exact_answer_seconds(study)
    has_limits = bool(study.model.system().scope.limits)  # R0 may then need an equilibrium
    seconds = {
        "prepare": [_COMPILE_SECONDS * size + per_prepared * n for n in prepared_cells],
        "simulate": [len(tile.indices) * with_maps[tile.incidence] for tile in tiles],
        "aggregate": [0.05 * len(tiles) + (_PREPARE_SECONDS if has_limits else 1e-5) * cells],
        "refine": [len(tile.indices) * per_line[tile.incidence] for tile in lines],
        "boundary": [1.0],
        "claims": [_LOOK_SECONDS * claims * len(per_cell) * size + 1e-3 * cells],
        "search": [_SEARCH_SECONDS * claims * len(per_cell) * size]
        if study.file.search and claims
        else [],
        "sensitivity": [2.0 * size + sensitivity_seconds(study)],
        "figures": [of_grid * _FIGURE_SECONDS + 2e-5 * cells],
        "scenarios": [sum(time for time, _ in scenarios) + of_scenarios * _FIGURE_SECONDS]
        if scenarios
        else [],
    }
    summary_bytes = 8.0 * cells * (len(VARIABLES) + 2 * states)
    path_bytes = 8.0 * max(study.file.paths, study.file.growth_paths) * (states + 4)
    held = dict.fromkeys(seconds, 3 * summary_bytes + 2 * path_bytes) | {
        "prepare": 2e7 * size,
        "search": 2e8,
        "simulate": 2 * path_bytes,
        "claims": 3 * summary_bytes + 2 * path_bytes + 800.0 * study.cells_per_incidence * states,
        "scenarios": 5 * max((size for _, size in scenarios), default=0),
    }
    megabytes = {rule: _BASE_MEGABYTES + size / 1e6 for rule, size in held.items()}
    return Size(
        tiles,
        lines,
        seconds,
        megabytes,
        2 * summary_bytes + 50_000 * len(tiles) + 3 * figures * _FIGURE_BYTES,
    )


def write_plans(results: str, requests: list[Request]) -> None:
    adopt_earlier_results(Path(results))
    for request in requests:
        before = checksum(request.file)
        make_plan = _plan_study if request.kind == "study" else _plan_fit
        plan = make_plan(request, Path(results))
        plan["depends"][request.file] = before
        write_text(request.cache(results), json.dumps(plan | {"key": request.key(results)}))


def _plan_study(request: Request, results: Path) -> Plan:
    with hearing_warnings() as doubts:
        study = load_study(request.file)
    size, folder = size_of(study), results / study.name / ".specs"
    model = locate_model(study.file.model, Path(request.file).parent)[0]
    variant, stamps = _variant(study, model), study_stamps(study, size.tiles, size.lines)
    search = size.seconds["search"] and {
        "search": search_stamp(study.model, variant["reference"], variant["reflect"]),
        "incidences": study.incidences,
    }
    parts = {"tiles": size.tiles, "lines": size.lines}
    grid = study_spec(study, {"title", "scenarios", "search"}, **parts)
    named = grid | {"origin": study.origin}
    whole = study_spec(study, set(), origin=study.origin, variant=variant, search=search, **parts)
    whole["doubts"] = doubts
    texts = {"claims": named, "figures": study_spec(study, {"scenarios"}, **parts)}
    specs: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        kind: (texts.get(kind, grid), {stage: stamps[stage] for stage in stages})
        for kind, stages in _STAMPS_USED.items()
    }
    # The report quotes the files, and so follows every edit.
    specs["whole"] = whole, stamps | {"text": fingerprint(whole)}
    specs["scenarios"] = study_spec(study, {"title", "sweep"}), {"scenarios": stamps["scenarios"]}
    if search:
        specs["search"] = model_spec(study.model, **variant, incidences=study.incidences), search
    paths = {kind: str(write_spec(*spec, folder / kind)) for kind, spec in specs.items()}
    return {
        "depends": _as_read(study.model, model) | {path: checksum(path) for path in paths.values()},
        "specs": paths,
        "stamps": stamps | {"search": search, "text": fingerprint(whole)},
        "model": variant["slug"],
        "doubts": doubts,
        "preparations": preparations(size.tiles),
        "seconds": size.seconds,
        "megabytes": size.megabytes,
    }


def _as_read(model: Model, path: Path) -> dict[str, str]:
    """The checksums of its files, or ones that never match if it was edited as it was planned."""
    paths = (path, *table_files(model.text, model.origin, path.parent).values())
    known = {str(each): checksum(str(each)) for each in paths}
    with warnings.catch_warnings(action="ignore"):
        is_same = model_text(path, model.origin) == model.text
    return known if is_same else dict.fromkeys(known, "edited")


def _variant(study: Study, path: Path) -> dict[str, Any]:
    """The model as the study means it. Studies with the same slug share a search, and verdicts."""
    model, reference = study.model, reference_of(study.model)
    reflect = [model.states[i] for i in study.sample(study.incidences[0]).system.reflect]
    # Relative, so that a project can be moved, and resolved, so that two spellings are one file.
    file = os.path.relpath(path.resolve()) if reference not in builtin_names() else reference
    slug = re.sub(r"[^A-Za-z0-9_]", "_", model.name)[:40] + "-" + fingerprint(file, reflect)[:8]
    return {"slug": slug, "file": file, "reference": reference, "reflect": reflect}


def fit_inputs(file: str, data: Sequence[str]) -> tuple[dict[str, str], str]:
    """The checksums of the model and the data, and the fit's stamp."""
    comparison = load_comparison(file)
    named = (held for sources in comparison.sources(data).values() for _, held in sources)
    # A file that is added to a folder may be the one to read.
    folders = {str(e): checksum(str(e)) for e in named if isinstance(e, Path) and e.is_dir()}
    checksums = {str(path): checksum(str(path)) for path in comparison.files(data)}
    stamp = fit_stamp(comparison.file.model_dump(), comparison.model, [data, checksums])
    path = locate_model(comparison.file.model, comparison.folder)[0]
    return folders | checksums | _as_read(comparison.model, path), stamp


def _plan_fit(request: Request, results: Path) -> Plan:
    depends, stamp = fit_inputs(request.file, request.data)
    comparison = load_comparison(request.file)
    comparison.case_data(request.data)
    free = sum(len(problem.free) + 1 for problem in comparison.problems.values())
    asked = {"file": request.file, "data": request.data}
    folder = results / "fits" / Path(request.file).stem / ".specs" / "fit"
    spec = str(write_spec(asked, {"fit": stamp, **asked}, folder))
    return asked | {
        "depends": depends | {spec: checksum(spec)},
        "specs": {"fit": spec},
        "stamps": {"fit": stamp},
        "seconds": {"fit": [free * comparison.file.starts / 2]},
        "megabytes": {"fit": 2 * _BASE_MEGABYTES},
    }
