"""A study: its file, its model, and the grid of cells that it asks for."""

import json
import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from fadeout import limits
from fadeout.arrays import Integers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.transitions import drift_of
from fadeout.errors import InputError, warn
from fadeout.files import read_text
from fadeout.language.document import Document, parse_yaml
from fadeout.language.fields import as_number
from fadeout.language.given import given, is_labelled, kind_of
from fadeout.language.notation.numbers import as_range
from fadeout.model.load import Model, load_model, read_model
from fadeout.model.locate import locate_model
from fadeout.model.table_files import model_text
from fadeout.store.results import read_dataset
from fadeout.store.variables import VARIABLES
from fadeout.study.arguments import fresh_if_none, name_values
from fadeout.study.overrides import apply_overrides, check_overrides
from fadeout.study.scenarios import Scenario, read_scenarios
from fadeout.study.schema import Range, StudyFile
from fadeout.system.system import System

INCIDENCE = "incidence"
_TAKEN_NAMES = {*VARIABLES, "state", "cell", "curve", "low", "high", "step_shift"} - {"R0", "R0S"}
_SAMPLED_CELLS = 64
_DRIFT_PATHS = 64  # which differ only under switching


@dataclass(frozen=True, eq=False)
class Study:
    name: str
    origin: str
    model: Model
    file: StudyFile
    axes: dict[str, list[Any]]  # in the file's order
    log_axes: frozenset[str]
    scenarios: tuple[Scenario, ...]
    is_of_the_drift: bool = False  # of any transitions, as claims are

    def of_the_drift(self) -> "Study":
        if not self.model.system().transitions:
            return self
        update = {"scheme": "weak2", "dt": None, "paths": _DRIFT_PATHS, "extinct_below": None}
        return replace(self, file=self.file.model_copy(update=update), is_of_the_drift=True)

    @property
    def title(self) -> str:
        return self.file.title or self.model.title

    @property
    def incidences(self) -> list[str]:
        return self.axes.get(INCIDENCE) or [self.model.system(self.file.incidence).incidence]

    @property
    def system(self) -> System:
        """Of the first cell. A swept parameter is one of its own, even if the model derives it."""
        return self.cells(self.incidences[0], np.array([0])).system

    @property
    def maps_endemic(self) -> bool:
        if self.file.endemic is None:
            return any(claim.is_about_the_law for claim in self.model.system().claims)
        return self.file.endemic

    @property
    def numeric_axes(self) -> list[str]:
        return [name for name in self.axes if name != INCIDENCE]

    @property
    def varied_axes(self) -> list[str]:
        """The numeric axes with more than one value. Boundaries are sought along the first."""
        return [name for name in self.numeric_axes if len(self.axes[name]) > 1]

    @property
    def numeric_shape(self) -> tuple[int, ...]:
        return tuple(len(self.axes[name]) for name in self.numeric_axes)

    @property
    def cells_per_incidence(self) -> int:
        return math.prod(self.numeric_shape)

    def coordinates(self, indices: Integers) -> dict[str, Any]:
        """Of cells numbered along the numeric axes, the last running fastest."""
        positions = np.unravel_index(indices, self.numeric_shape) if self.numeric_axes else ()
        pairs = zip(self.numeric_axes, positions, strict=True)
        return {name: np.asarray(self.axes[name])[position] for name, position in pairs}

    def cells_at(self, incidence: str, coordinates: Mapping[str, Any]) -> Cells:
        cells = apply_overrides(self.model, self.file, coordinates, incidence)
        return drift_of(cells) if self.is_of_the_drift else cells

    def cells(self, incidence: str, indices: Integers | None = None) -> Cells:
        indices = np.arange(self.cells_per_incidence) if indices is None else indices
        return self.cells_at(incidence, self.coordinates(indices))

    def sample(self, incidence: str) -> Cells:
        """Cells from all over the grid, with its corners, to estimate and check with."""
        count = self.cells_per_incidence
        if count <= _SAMPLED_CELLS:
            return self.cells(incidence)
        ends = np.meshgrid(*([0, size - 1] for size in self.numeric_shape))
        corners = np.ravel_multi_index(ends, self.numeric_shape).ravel()
        spread = np.random.default_rng(0).choice(count, _SAMPLED_CELLS, replace=False)
        return self.cells(incidence, np.union1d(corners, spread))

    def resolved(self) -> dict[str, Any]:
        """The study file with every default written out, less what does not affect the grid."""
        return self.file.model_dump(by_alias=True, exclude={"scenarios", "title"}) | {
            "parameters": self.model.parameters
            | {
                self.model.parameter_name(name): value
                for name, value in self.file.parameters.items()
            }
        }


StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]


def load_study(study: StudyLike) -> Study:
    """From a study file, a dict with its keys, or the summary.nc of an earlier run."""
    if isinstance(study, Study):
        return study
    if is_labelled(study):
        return _given_study(dict(cast(Mapping[str, Any], study).items()))
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is a path or a dict, but this is {kind_of(study)}.")
    path = Path(os.fsdecode(study))
    if path.suffix == ".nc":
        stored = read_dataset(path).attrs
        if not {"study", "model_text"} <= stored.keys():
            raise InputError(f"{path}: not a summary that fadeout wrote.")
        try:
            model = read_model(stored["model_text"], f"the model in {path}", path.parent.name)
        except InputError as error:  # an earlier version may have read more
            raise InputError(
                f"{error} To run it again, save the attribute model_text as a model file, and edit "
                "that. The stored numbers still open with xarray."
            ) from None
        return build_study(
            Document(str(path), json.loads(stored["study"])), path.parent.name, model
        )
    return build_study(
        parse_yaml(read_text(path, limits.YAML_BYTES), str(path)), path.stem, path.parent
    )


def _given_study(data: dict[str, Any]) -> Study:
    model = None
    if isinstance(data.get("model"), Model) or is_labelled(data.get("model")):
        model = load_model(data["model"])
        data["model"] = model.name
    if "seed" in data:
        data["seed"] = fresh_if_none(data["seed"])
    document = given("the study", data, limits.CELLS + limits.YAML_NODES)
    if model is None and isinstance(reference := document.data.get("model"), str):
        model = referenced_model(document, reference, Path())
    if model is not None:
        name_values(model, document)
    return build_study(document, "study", model or Path())


def build_study(document: Document, name: str, model_or_folder: Model | Path) -> Study:
    if isinstance(document.data, dict) and {"equations", "transitions"} & set(document.data):
        raise document.error(
            (), "this is a model file. A study names it with 'model:' and adds 't_end:'."
        )
    file = document.validate(StudyFile)
    model = model_or_folder
    if isinstance(model, Path):
        model = referenced_model(document, file.model, model)
    check_overrides(model, file, document)
    with document.at("scheme"):
        file = file.for_model(model.system())
    sizes = (axis.points if isinstance(axis, Range) else len(axis) for axis in file.sweep.values())
    if (count := math.prod(sizes)) > limits.CELLS:
        raise document.error(
            ("sweep",), f"{count:,} cells are more than the limit of {limits.CELLS:,}."
        )
    axes: dict[str, list[Any]] = {}
    log_axes = set()
    for key, axis in file.sweep.items():
        with document.at("sweep", key):
            declared, values = _read_axis(model, key, axis)
            if declared in axes:
                raise InputError(f"'{declared}' is swept twice.")
        axes[declared] = values
        if isinstance(axis, Range) and axis.scale == "log":
            log_axes.add(declared)
    scenarios = read_scenarios(model, file, document)
    study = Study(name, document.origin, model, file, axes, frozenset(log_axes), scenarios)
    _check_axes_are_used(study, document)
    return study


def referenced_model(document: Document, reference: str, folder: Path) -> Model:
    with document.at("model"):
        path, origin = locate_model(reference, folder)
    return read_model(model_text(path, origin), origin, path.stem)


def _read_axis(model: Model, key: str, axis: Range | list[str]) -> tuple[str, list[Any]]:
    values: list[Any]
    if key == INCIDENCE:
        if isinstance(axis, Range):
            raise InputError(
                f"incidence takes a list of names, such as [{', '.join(model.incidences)}]."
            )
        values = [model.system(name).incidence for name in axis]
    else:
        key = model.parameter_name(key)
        if key in _TAKEN_NAMES:
            raise InputError(f"results use the name '{key}'. Rename the parameter to sweep it.")
        if not isinstance(axis, Range):
            _refuse_ranges(key, axis)
        try:
            values = axis.values() if isinstance(axis, Range) else list(map(as_number, axis))
        except ValueError as error:
            raise InputError(f"{key}: {error}") from None
    value, times = Counter(values).most_common(1)[0]
    if times > 1:
        raise InputError(
            f"{key} takes the value {value} more than once. Write decimals with a point."
        )
    return key, values


def _refuse_ranges(key: str, entries: list[str]) -> None:
    """0.1-0.5 would be one cell, at -0.4. Among other values, 1-0.1 is a difference."""
    for entry in entries:
        if ends := as_range(entry, must_rise=len(entries) > 1):
            raise InputError(
                f"{key}: '{entry}' looks like a range. Write "
                f"{{from: {ends[0]}, to: {ends[1]}, points: 11}}, or a list of values."
            )


def _check_axes_are_used(study: Study, document: Document) -> None:
    samples = [study.cells(incidence, np.array([0])) for incidence in study.incidences]
    for name in study.numeric_axes:
        symbol = samples[0].system.parameters[name]
        formulas = (f for c in samples for f in (c.system.formulas, *c.initial_formulas))
        if not any(formula.has(symbol) for formula in formulas):
            under = (
                f" under incidence {', '.join(study.incidences)}"
                if study.model.file.incidence
                else ""
            )
            error = document.error(
                ("sweep", name),
                f"'{name}' is swept, but no equation uses it{under}. Sweep another parameter.",
            )
            if len(study.axes[name]) > 1:
                raise error
            warn(str(error))
