"""The user's cache. It holds machine code and verdicts, so only what no one else can write is read.

An entry is one file, which starts with a checksum of its name and content, and is renamed into
place whole. So jobs on a shared file system need no locks. A cache that is damaged or cannot be
written only costs time.
"""

import hashlib
import os
import stat
from contextlib import suppress
from pathlib import Path

import platformdirs

from fadeout.files import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Within a folder that is shared, each user has one of their own."""
    folder = Path(os.environ.get("FADEOUT_CACHE") or platformdirs.user_cache_dir("fadeout"))
    with suppress(OSError):
        if not _is_private(folder.stat()):
            return folder / f"user-{os.geteuid()}"
    return folder


def read_entry(name: str) -> bytes | None:
    folder = cache_folder()
    # A link could lead to any file, and a pipe would never answer.
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    with suppress(OSError), os.fdopen(os.open(folder / name, flags), "rb") as file:
        if _is_private(folder.stat()) and _is_private(os.fstat(file.fileno())):
            checksum, content = file.read(_CHECKSUM_BYTES), file.read()
            if checksum == _checksum(name, content):
                return content
    return None


def write_entry(name: str, content: bytes) -> None:
    folder = cache_folder()
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if _is_private(folder.stat()):
            with replacing(folder / name) as temporary:
                temporary.touch(0o600, exist_ok=False)
                temporary.write_bytes(_checksum(name, content) + content)


def _is_private(status: os.stat_result) -> bool:
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(f"{name}\n".encode() + content).digest()
