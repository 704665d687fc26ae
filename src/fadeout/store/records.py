"""Nested dataclasses of numbers and arrays, handed from one job to the next.

Not pickle: reading a folder of results from elsewhere must run no code.
"""

import dataclasses
import json
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fadeout.errors import InputError
from fadeout.store.receipts import writing


def write_records(records: Iterable[tuple[str, Any]], path: Path) -> None:
    """One at a time, under their names. A field marked `stored: False` is left out."""
    with writing(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for name, record in records:
            arrays = bytearray()
            outline = json.dumps(_outline(record, arrays))
            archive.writestr(f"{name}.json", outline, zipfile.ZIP_DEFLATED, 1)
            archive.writestr(f"{name}.arrays", arrays, zipfile.ZIP_DEFLATED, 1)


def read_record(path: Path, name: str, classes: Iterable[type]) -> Any:
    """Only the given dataclasses can be in it."""
    try:
        with zipfile.ZipFile(path) as archive:
            outline, arrays = (archive.read(f"{name}.{part}") for part in ("json", "arrays"))
        return _filled(json.loads(outline), arrays, {each.__name__: each for each in classes})
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, OSError):
        raise InputError(f"{path}: damaged or incomplete. Delete it and run again.") from None


def _outline(value: Any, arrays: bytearray) -> Any:
    if isinstance(value, np.ndarray):
        place = {"array": value.dtype.str, "shape": value.shape, "offset": len(arrays)}
        arrays += value.tobytes()
        return place
    if dataclasses.is_dataclass(value):
        names = [f.name for f in dataclasses.fields(value) if f.metadata.get("stored", True)]
        fields = {name: _outline(getattr(value, name), arrays) for name in names}
        return {"class": type(value).__name__, "items": fields}
    if isinstance(value, dict):
        return {"items": {key: _outline(each, arrays) for key, each in value.items()}}
    if isinstance(value, tuple):
        return [_outline(each, arrays) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _filled(outline: Any, arrays: bytes, classes: Mapping[str, type]) -> Any:
    if isinstance(outline, list):
        return tuple(_filled(each, arrays, classes) for each in outline)
    if not isinstance(outline, dict):
        return outline
    if "array" in outline:
        count = int(np.prod(outline["shape"]))
        flat = np.frombuffer(arrays, outline["array"], count, outline["offset"])
        return flat.reshape(outline["shape"]).copy()
    items = {key: _filled(each, arrays, classes) for key, each in outline["items"].items()}
    return classes[outline["class"]](**items) if "class" in outline else items
