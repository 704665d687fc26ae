"""Specs: all that a job needs, frozen in a file that is named by its stamps.

Jobs read a spec and never the user's files, so an edit during a run cannot mix two studies.
"""

import json
from pathlib import Path
from typing import Any

from fadeout.files import read_json
from fadeout.fingerprint import fingerprint
from fadeout.language.document import Document
from fadeout.model.load import Model, read_model
from fadeout.pipeline.dispatch import is_spec
from fadeout.pipeline.plans import numerical_code
from fadeout.pipeline.stamped import read_planned
from fadeout.store.receipts import is_intact, write_text
from fadeout.study.load import Study, build_study
from fadeout.study.point import Point


def study_spec(study: Study, without: set[str], **more: Any) -> dict[str, Any]:
    keys = study.file.model_dump(by_alias=True, exclude=without)
    return model_spec(study.model, name=study.name, study=keys, **more)


def model_spec(model: Model, **more: Any) -> dict[str, Any]:
    return {"model_name": model.name, "model_text": model.text, **more}


def write_spec(spec: dict[str, Any], stamps: dict[str, Any], folder: Path) -> Path:
    """An earlier spec with these stamps means the same, and is kept."""
    path = folder / f"{fingerprint(stamps)}.json"
    if not is_intact(path):
        write_text(path, json.dumps(spec | {"stamps": stamps, "code": numerical_code()}, indent=1))
    return path


def read_spec(path: str) -> tuple[Study, dict[str, Any]]:
    spec = read_planned(path)
    document = Document(spec.get("origin", spec["name"]), spec["study"])
    return build_study(document, spec["name"], _model_of(spec)), spec


def _model_of(spec: dict[str, Any]) -> Model:
    return read_model(spec["model_text"], f"model {spec['model_name']}", spec["model_name"])


def remember_models(arguments: list[str]) -> None:
    """Reads the models of a job's study specs. A model is read once in a process and its forks."""
    for path in filter(is_spec, arguments):
        if "study" in (spec := read_json(Path(path))):
            _model_of(spec)


def point_of_search(spec: dict[str, Any]) -> Point:
    """The model file's own point."""
    model = read_model(spec["model_text"], spec["reference"], spec["model_name"])
    is_as_filed = [model.states[i] for i in model.system().reflect] == spec["reflect"]
    return Point(model, reflect=None if is_as_filed else tuple(spec["reflect"]))
