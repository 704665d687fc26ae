"""Which files fadeout wrote. It removes and replaces no others.

A file's receipt holds the checksum of its bytes, and lies in the hidden folder beside it, so that
a copy of the results has them too. The receipt is stored before the file takes its name, and also
covers the file that it replaces: a kill at any moment leaves nothing unaccounted for.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from fadeout import files
from fadeout.errors import InputError

FOLDER = ".fadeout"
_SUFFIX = ".receipt"
_MOST_NAMED = 10
_JOB: ContextVar[tuple[str, list[Path]]] = ContextVar("job")


class State(Enum):
    MISSING = auto()
    INTACT = auto()
    DOUBTFUL = auto()  # cut short or adopted: it seems to be fadeout's, but no checksum proves it
    CHANGED = auto()
    FOREIGN = auto()


class Found(NamedTuple):
    state: State
    stamp: str = ""  # of the job that wrote it
    siblings: tuple[Path, ...] = ()  # what that job had written before it


@contextmanager
def stamping(stamp: str) -> Iterator[None]:
    """Around a job, whose last file then vouches for the others."""
    token = _JOB.set((stamp, []))
    try:
        yield
    finally:
        _JOB.reset(token)


def vouch_for(path: Path) -> None:
    """Counts a file among the running job's."""
    _JOB.get(("", []))[1].append(path)


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Yields a temporary name, as `files.replacing` does."""
    check_replaceable([path])
    with files.replacing(path, path.parent / FOLDER) as temporary:
        yield temporary
        stamp, written = _JOB.get(("", []))
        siblings = [os.path.relpath(each, path.parent) for each in written]
        entry = _entry(temporary) | {"stamp": stamp, "siblings": siblings}
        check_replaceable([path])  # writing may have taken long
        if examine(path).state is State.DOUBTFUL:
            discard(path)
        earlier = _checksum(path) if path.exists() else None
        _store(path, [entry, *(e for e in _entries(path) if e["sha256"] == earlier)][:2])
    vouch_for(path)


def write_text(path: Path, text: str) -> None:
    with writing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def adopt(path: Path) -> None:
    """For a file that seems to be fadeout's, from before there were receipts."""
    if not has_receipt(path):
        _store(path, [_entry(path) | {"is_adopted": True}])


def has_receipt(path: Path) -> bool:
    return _receipt(path).exists()


def receipted(folder: Path) -> list[Path]:
    return [folder / each.stem for each in sorted((folder / FOLDER).glob(f"*{_SUFFIX}"))]


def examine(path: Path) -> Found:
    if not os.path.lexists(path):
        return Found(State.MISSING)
    if path.is_symlink() or not path.is_file() or not has_receipt(path):
        return Found(State.FOREIGN)
    checksum, entries = _checksum(path), _entries(path)
    for entry in entries:
        if entry["sha256"] == checksum and not entry.get("is_adopted"):
            siblings = (Path(os.path.normpath(path.parent / each)) for each in entry["siblings"])
            return Found(State.INTACT, entry["stamp"], tuple(siblings))
    size, marks = path.stat().st_size, _marks(path)
    is_doubtful = any(
        each["sha256"] == checksum or (size < each["size"] and each["marks"].startswith(marks))
        for each in entries
    )
    return Found(State.DOUBTFUL if is_doubtful else State.CHANGED)


def is_intact(path: Path) -> bool:
    return examine(path).state is State.INTACT


def discard(path: Path) -> None:
    """Removes the file if fadeout wrote it. One in doubt is only moved to the hidden folder."""
    state = examine(path).state
    if state is State.DOUBTFUL and path.stat().st_size:
        (kept := path.parent / FOLDER / "kept").mkdir(exist_ok=True)
        path.replace(kept / f"{path.name}.{_checksum(path)[:8]}")
    elif state in (State.INTACT, State.DOUBTFUL):
        path.unlink(missing_ok=True)
    if not os.path.lexists(path):
        with suppress(OSError):
            _receipt(path).unlink()


def discard_others(folder: Path, wanted: Iterable[Path] = ()) -> None:
    for path in set(receipted(folder)) - set(wanted):
        discard(path)


def check_replaceable(paths: Iterable[Path]) -> None:
    """Stops, and names each file that is in the way."""
    causes = {State.FOREIGN: "fadeout did not write it", State.CHANGED: "it has been changed"}
    found: dict[Path, str] = {}
    for path in paths:
        for folder in (path.parent / FOLDER, *path.parents):
            if os.path.lexists(folder) and not folder.is_dir():
                found[folder] = "it is not a folder"
        if (state := examine(path).state) in causes:
            found[path] = causes[state]
    if found:
        named = [f"{path} is in the way, and {cause}." for path, cause in found.items()]
        if more := len(named[_MOST_NAMED:]):
            named[_MOST_NAMED:] = [f"So are {more} more."]
        them = "them" if named[1:] else "it"
        raise InputError(" ".join([*named, f"Move {them}, or write the results elsewhere."]))


def _receipt(path: Path) -> Path:
    return path.parent / FOLDER / f"{path.name}{_SUFFIX}"


def _entries(path: Path) -> list[dict[str, Any]]:
    try:
        return list(json.loads(_receipt(path).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return []


def _store(path: Path, entries: list[dict[str, Any]]) -> None:
    files.write_text(_receipt(path), json.dumps(entries))


def _entry(path: Path) -> dict[str, Any]:
    return {"sha256": _checksum(path), "size": path.stat().st_size, "marks": _marks(path)}


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _marks(path: Path) -> str:
    """Checksums of ever longer beginnings, which tell a file that was cut short from another."""
    marks, checksum = [], 0
    with path.open("rb") as file:
        while (step := 1 + file.tell() // 32) == len(block := file.read(step)):
            marks.append(f"{(checksum := zlib.crc32(block, checksum)):08x}")
    return "".join(marks)
