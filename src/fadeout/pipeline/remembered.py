"""Answers that are dear to find, kept in the user's cache folder for any later run."""

import json
import platform
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

from fadeout.errors import FadeoutWarning, warn
from fadeout.fingerprint import fingerprint, source_fingerprint
from fadeout.store.cache import cache_folder, read_entry, write_entry

_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "sympy")


def remembered(kind: str, question: Any, find: Callable[[], Any]) -> Any:
    """What `find` returns and warns of. `question` is all that it depends on, besides the code.

    Both are JSON.
    """
    software = [platform.machine(), platform.python_version(), *map(version, _LIBRARIES)]
    key = fingerprint(question, software, source_fingerprint("."))
    if stored := read_entry(name := f"{kind}_{key}"):
        print(f"Taken from {cache_folder() / name}")
        entry = json.loads(stored)
    else:
        write_entry(name, json.dumps(entry := _found(find)).encode())
    for message in entry["warnings"]:
        warn(message)
    return entry["answer"]


def _found(find: Callable[[], Any]) -> dict[str, Any]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FadeoutWarning)
        answer = find()
    return {"answer": answer, "warnings": list(dict.fromkeys(str(w.message) for w in caught))}
