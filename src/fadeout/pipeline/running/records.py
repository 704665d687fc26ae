"""A run's record on disk: who owns it, and which cluster jobs it has. It outlives a killed run."""

import fcntl
import json
import os
import shutil
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fadeout.files import read_json, write_text

_HEARTBEAT_SECONDS = 20
SILENT_SECONDS = 90


class Record:
    def __init__(self, folder: Path) -> None:
        self.folder, self.token = folder, folder.name
        self._alive, self._ledger = folder / "alive", folder / "jobs"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Shows other runs that this one lives. The system ends both signs if it is killed."""
        unseen = self.folder.with_name(f".{self.token}")  # until it is whole and locked
        write_text(unseen / "owner.json", json.dumps([socket.gethostname(), os.getpid()]))
        write_text(unseen / "home.json", json.dumps({"folder": str(self.folder)}))
        ended = threading.Event()

        def beat() -> None:
            while not ended.wait(_HEARTBEAT_SECONDS):
                with suppress(OSError):
                    os.utime(self._alive)

        with (unseen / "alive").open("w") as alive:
            with suppress(OSError):
                fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            unseen.rename(self.folder)
            threading.Thread(target=beat, daemon=True).start()
            try:
                yield
            finally:
                ended.set()

    @property
    def owner(self) -> tuple[str, int]:
        try:
            host, process = json.loads((self.folder / "owner.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return "", 0
        return host, process

    def is_live(self) -> bool:
        """Where a file system locks within one host only, or not at all, the heartbeat decides."""
        try:
            alive = self._alive.open()
        except OSError:
            return False
        with alive:
            is_beating = time.time() - os.fstat(alive.fileno()).st_mtime < SILENT_SECONDS
            try:
                fcntl.flock(alive, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
            except OSError:
                return is_beating
        return is_beating and self.owner[0] != socket.gethostname()

    @property
    def is_copy(self) -> bool:
        """Whether it came with a copy of the project, and its jobs are the original's affair."""
        try:
            return not self.folder.samefile(read_json(self.folder / "home.json")["folder"])
        except (OSError, ValueError):  # the project was moved, or the original has been cleared up
            return False

    @property
    def cluster(self) -> dict[str, Any]:
        """`cancel`, the command that cancels its jobs, and `tag`, which is in all their names."""
        path = self.folder / "cluster.json"
        return read_json(path) if path.exists() else {}

    def note_cluster(self, cancel: str | None, tag: str | None) -> None:
        write_text(self.folder / "cluster.json", json.dumps({"cancel": cancel, "tag": tag}))

    def note_job(self, job: str, *, has_ended: bool) -> None:
        with self._ledger.open("a", encoding="utf-8") as ledger:
            ledger.write(f"{'-' if has_ended else '+'}{job}\n")

    def open_jobs(self) -> list[str]:
        text = self._ledger.read_text(encoding="utf-8") if self._ledger.exists() else ""
        # What follows the last line's end may be half of a number, and so another job's.
        last_signs = {line[1:]: line[:1] for line in text.split("\n")[:-1]}
        return [job for job, sign in last_signs.items() if sign == "+"]

    def remove(self) -> None:
        # First, or a kill could leave a fresh heartbeat with no owner, as if on another host.
        with suppress(OSError):
            self._alive.unlink()
        shutil.rmtree(self.folder, ignore_errors=True)


def other_records(own: Record) -> list[Record]:
    folders = own.folder.parent.glob("[!.]*")
    return [Record(folder) for folder in sorted(folders) if folder != own.folder]
