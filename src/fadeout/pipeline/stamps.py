"""What each stage of a study depends on. A stamp is the hash of just that.

A stage is redone when its stamp changes, and each result carries the stamp that it was made for.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.fingerprint import fingerprint
from fadeout.model.load import Model
from fadeout.pipeline.plans import numerical_code
from fadeout.study.load import Study
from fadeout.study.scenarios import Scenario, read_check
from fadeout.study.settings import Settings
from fadeout.study.tiles import Tile

# These list what a stage can ignore, so that a new key or field counts until it is listed.
_PROSE = {"title", "source"}
_FOR_VERDICTS = {"claims", "assume", "ranges"}
_NOT_SIMULATED = {"origin", "scope", "published", "claims", "assumption", "ranges", "requirements"}
_GIVEN_BY_CELLS = {"parameters", "defaults", "initial"}


def study_stamps(study: Study, tiles: list[Tile], lines: list[Tile]) -> dict[str, str]:
    samples = [study.sample(incidence) for incidence in study.incidences]
    settings = study.file.model_dump(include=set(Settings.model_fields))
    keys = study.file.model_dump(exclude={"title", "scenarios", "search"})
    settings["endemic"], code = study.maps_endemic, numerical_code()
    simulated = fingerprint(code, list(map(_meaning, samples)), study.axes, settings, tiles)
    with_thresholds = [_meaning(each, each.system.published) for each in samples]
    summary = fingerprint(simulated, with_thresholds)
    parameters = study.resolved()["parameters"]
    # It is taken off the grid, and the file's own values say where the model makes sense.
    unswept = (study.cells_at(each, {}) for each in study.incidences)
    filed = (study.model.cells(incidence=each) for each in study.incidences)
    off_grid = [_meaning(each, each.system.published) for each in (*unswept, *filed)]
    scenarios = [*map(_scenario_meaning, study.scenarios), study.model.carriers]
    stamps = {
        "tiles": simulated,
        "summary": summary,
        "crossings": fingerprint(summary, lines, sorted(study.log_axes)),
        "sensitivity": fingerprint(code, with_thresholds, off_grid, study.axes, parameters),
        # A counterexample's command names the study's file.
        "findings": fingerprint(summary, _statement(study.model), keys, study.origin),
        "scenarios": fingerprint(code, scenarios),
    }
    drawn = [stamps[stage] for stage in ("crossings", "sensitivity", "findings")]
    return stamps | {"figures": fingerprint(drawn, study.title, study.model.title)}


def search_stamp(model: Model, reference: str, reflect: Sequence[str]) -> str:
    """With the model's path, which the rows' commands repeat."""
    return fingerprint(numerical_code(), _statement(model), reference, reflect)


def fit_stamp(keys: dict[str, Any], model: Model, data: Any) -> str:
    return fingerprint(numerical_code(), repr(keys), _statement(model, *_FOR_VERDICTS), data)


def _statement(model: Model, *without: str) -> list[Any]:
    """The equations count as they were read, since their text can hold comments of its own."""
    read = [
        [each.equations, each.correlations, model.systems[incidence].terms]
        for incidence, each in model.wordings.items()
    ]
    return [model.file.model_dump(exclude={"equations", *_PROSE, *without}), _outline(read, set())]


def _scenario_meaning(scenario: Scenario) -> list[Any]:
    def meaning(cell: Cells) -> list[Any]:
        checks = [read_check(each, cell.system.scope) for each in scenario.section.checks.values()]
        return _meaning(cell, cell.system.published, checks)

    keys = [scenario.name, scenario.section.model_dump(), scenario.settings.model_dump()]
    return [*keys, *map(meaning, scenario.variants.values())]


def _meaning(cells: Cells, *more: Any) -> list[Any]:
    """The equations and starts as they were understood, with only the parameters that they use."""
    system = cells.system
    used: set[sp.Basic] = set()
    names = _meaningful_fields(system)
    fields = [getattr(system, n) for n in names if n not in _NOT_SIMULATED | _GIVEN_BY_CELLS]
    carriers = [part.system.infected for _, part in cells.by_carriers()]
    outline = [_outline([fields, carriers, cells.initial_formulas, more], used)]
    for symbol, argument in reversed(system.scope.limits.items()):  # outermost first
        if symbol in used:
            outline.append(_outline([symbol, argument], used))
    columns = zip(system.parameters.items(), cells.table.T, strict=True)
    return outline + [[n, str(s), each.tolist()] for (n, s), each in columns if s in used]


def _meaningful_fields(value: Any) -> list[str]:
    """A line's number only serves messages, and a comment moves it."""
    return [each.name for each in dataclasses.fields(value) if not each.metadata.get("is_prose")]


def _outline(value: Any, used: set[sp.Basic]) -> Any:
    """As JSON. The symbols that it meets are added to `used`."""
    if isinstance(value, sp.Basic):
        used.update(value.free_symbols)
        return sp.srepr(value, order="none")
    if dataclasses.is_dataclass(value):
        fields = (getattr(value, name) for name in _meaningful_fields(value))
        return [type(value).__name__, *(_outline(each, used) for each in fields)]
    if isinstance(value, dict):
        return _outline(list(value.items()), used)
    if isinstance(value, list | tuple):
        return [_outline(each, used) for each in value]
    # A function is code, and its repr holds an address.
    return None if callable(value) else repr(value)
