"""Logs grow until a job ends or is killed, so their first line stands in for a receipt."""

from pathlib import Path

from fadeout.store import receipts

HEADING = "# A log by fadeout. The next run may replace it."


def is_log(path: Path) -> bool:
    """An empty one is Snakemake's, or that of a job that was killed at once."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(HEADING)) in (HEADING.encode(), b"" if path.suffix == ".log" else None)


def discard(path: Path) -> None:
    """Removes a log or any other file, if fadeout wrote it."""
    if is_log(path):
        path.unlink(missing_ok=True)
    receipts.discard(path)
