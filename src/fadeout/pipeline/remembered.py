"""Answers that are dear to find, kept in the user's cache folder for any later run."""

import json
import platform
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fadeout.engine.native.cache import cache_folder
from fadeout.errors import FadeoutWarning, warn
from fadeout.files import write_text
from fadeout.fingerprint import fingerprint, source_fingerprint

_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "sympy")


def remembered(kind: str, question: Any, find: Callable[[], Any]) -> Any:
    """What `find` returns and warns of. `question` is all that it depends on, besides the code.

    Both are JSON. A cache that is damaged or cannot be written only costs time.
    """
    software = [platform.machine(), platform.python_version(), *map(version, _LIBRARIES)]
    key = fingerprint(question, software, source_fingerprint("."))
    path = cache_folder() / kind / f"{key}.json"
    if (entry := _read(path)) is not None:
        print(f"Taken from {path}")
    else:
        entry = _found(find)
        with suppress(OSError):
            write_text(path, json.dumps({"checksum": fingerprint(key, entry), "entry": entry}))
    for message in entry["warnings"]:
        warn(message)
    return entry["answer"]


def _read(path: Path) -> Any:
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["checksum"] == fingerprint(path.stem, stored["entry"]):
            return stored["entry"]
    return None


def _found(find: Callable[[], Any]) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FadeoutWarning)
        answer = find()
    return {"answer": answer, "warnings": list(dict.fromkeys(str(w.message) for w in caught))}
