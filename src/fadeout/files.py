"""Reading text as people save it, and writing files so that no reader sees half of one."""

import codecs
import glob
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fadeout.errors import InputError

_ODD_SPACES = dict.fromkeys(map(ord, "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"), " ")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_PLAIN_SPACES = _ODD_SPACES | _INVISIBLE
# Files that go by the standard's name often hold characters of its extension.
_AS_WINDOWS_WRITES = {
    "shift_jis": "cp932",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
    "big5": "cp950",
}


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file.") from None
    if len(raw) > most_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {most_bytes:,} bytes.")
    return raw


def read_text(path: Path, most_bytes: int) -> str:
    return decode_text(read_bytes(path, most_bytes), path)


def decode_text(raw: bytes, path: Path, encoding: str | None = None, advice: str = "") -> str:
    """With plain spaces and Unix line ends. By default in UTF-8, 16 or 32, as YAML and JSON are."""
    encoding = encoding or json.detect_encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}, line {line}: this is not readable {encoding} text. Save it as UTF-8{advice}."
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain UTF-8 text.")
    return plain_spaces(text).removesuffix("\x1a")


def plain_spaces(text: str) -> str:
    return text.translate(_PLAIN_SPACES)


def codec_name(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        "a".encode(name)  # zip and rot13 are codecs too
    except (LookupError, ValueError):
        name = None
    if name is None or name in ("idna", "punycode") or "escape" in name:
        raise ValueError(f"'{encoding[:40]}' is no encoding. Try shift_jis, gbk, euc-kr or cp1251.")
    return _AS_WINDOWS_WRITES.get(name, name)


def read_json(path: Path) -> dict[str, Any]:
    """A file that an earlier job wrote."""
    try:
        return dict(json.loads(path.read_text(encoding="utf-8")))
    except ValueError:
        raise InputError(f"{path}: damaged or incomplete. Delete it and run again.") from None


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a temporary name, which becomes `path` once the block has written it in full."""
    scratch = scratch or path.parent
    scratch.mkdir(parents=True, exist_ok=True)
    pattern = f".{glob.escape(path.stem)}.{'[0-9a-f]' * 12}.partial{glob.escape(path.suffix)}"
    for left_by_a_killed_job in scratch.glob(pattern):
        left_by_a_killed_job.unlink(missing_ok=True)
    temporary = scratch / f".{path.stem}.{uuid.uuid4().hex[:12]}.partial{path.suffix}"
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(error.errno, f"cannot write {path}: {error.strerror or error}") from error
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")
