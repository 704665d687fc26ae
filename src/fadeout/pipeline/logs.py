"""Logs grow until a job ends or is killed, so their first line stands in for a receipt."""

from pathlib import Path

from fadeout.store import receipts

HEADING = "# A log by fadeout. The next run may replace it."


def is_log(path: Path) -> bool:
    """One that ends within that line, or is empty, holds nothing to lose."""
    if path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(HEADING))
    return start == HEADING.encode() or (
        path.suffix == ".log" and HEADING.encode().startswith(start)
    )


def discard(path: Path) -> None:
    """Removes a log or any other file, if fadeout wrote it."""
    if is_log(path):
        path.unlink(missing_ok=True)
    receipts.discard(path)
