"""Reading and writing what jobs hand each other, with the stamp of the plan that it is for."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fadeout.errors import InputError
from fadeout.files import read_json
from fadeout.pipeline.plans import numerical_code
from fadeout.store.receipts import write_text

STAMP = "stamp"
STAMP_FILE = ".stamp.json"  # for a folder of results. It is written last
COUNTEREXAMPLES = ".counterexamples.json"  # in the results: their figures, and any warnings


def read_planned(path: str) -> dict[str, Any]:
    """A spec, if this code is the code that planned it."""
    spec = read_json(Path(path))
    if spec["code"] != numerical_code():
        raise InputError(f"{path}: fadeout has changed since this run was planned. Run again.")
    return spec


def check_stamp(found: Mapping[Any, Any], expected: Any, path: Path) -> None:
    if found.get(STAMP) != expected:
        raise InputError(f"{path}: made for another version of the study. Run again.")


def read_stamped(path: Path, expected: Any) -> dict[str, Any]:
    content = read_json(path)
    check_stamp(content, expected, path)
    return content


def write_stamped(path: Path, content: dict[str, Any], stamp: Any) -> None:
    write_text(path, json.dumps(content | {STAMP: stamp}))
