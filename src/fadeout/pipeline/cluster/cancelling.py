"""Cancelling what a run submitted, from its record, whether or not that run still lives."""

import getpass
import subprocess
import time
from pathlib import Path

from fadeout.pipeline.running.records import Record

_AT_ONCE = 200
_SECONDS_TO_END = 60


def ask(*command: str) -> str | None:
    """What a scheduler's command prints, or None if it fails. A second Ctrl-C does not reach it."""
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=60,
            start_new_session=True,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None


def cancel_jobs(record: Record, only: str | None = None) -> tuple[list[str], list[str]]:
    """The jobs that were cancelled, and those that could not be: of the whole run, or `only`."""
    command, tag = record.cluster.get("cancel"), record.cluster.get("tag")
    jobs = [only] if only else record.open_jobs()
    if not command:
        return [], jobs
    if Path(command).name == "scancel":
        if not tag and not record.is_live():  # nothing shows that its ids are still its own
            return [], jobs
        cancelled, left = _cancel_in_slurm(command, jobs, tag, seeks_more=not only)
    else:
        left = _refused([command], jobs)
        cancelled = [job for job in jobs if job not in left]
    for job in set(jobs) - set(left):
        record.note_job(job, has_ended=True)
    return cancelled, left


def _cancel_in_slurm(
    command: str, jobs: list[str], tag: str | None, *, seeks_more: bool
) -> tuple[list[str], list[str]]:
    by_cluster: dict[str, list[str]] = {"": []} if seeks_more and tag else {}
    for number, _, cluster in (job.partition(";") for job in jobs):
        by_cluster.setdefault(cluster, []).append(number)
    known = {job.partition(";")[0] for job in jobs}  # the default cluster can have a name too
    cancelled: dict[str, list[str]] = {}
    left: dict[str, list[str]] = {}
    for cluster, noted in by_cluster.items():
        if (names := _queued(cluster)) is None:
            left[cluster] = noted
            continue
        # An old id can be a new job's. And a kill can fall between a submission and its note.
        ours = [number for number, name in names.items() if (tag or "") in name]
        more = [number for number in ours if seeks_more and tag and number not in known]
        live = [number for number in noted if number in ours] + more
        known.update(more)
        left[cluster] = []
        for name in dict.fromkeys(names[number] for number in live):
            words = [command, _user(), f"--name={name}", *_options(cluster)]
            left[cluster] += _refused(words, [number for number in live if names[number] == name])
        cancelled[cluster] = [number for number in live if number not in left[cluster]]
    # A job that is still ending could remove the files that the next one is writing.
    deadline = time.monotonic() + _SECONDS_TO_END
    for cluster, numbers in cancelled.items():
        while numbers and time.monotonic() < deadline and (_queued(cluster) or {}).keys() & numbers:
            time.sleep(0.5)
    return _full_ids(cancelled), _full_ids(left)


def _refused(command: list[str], jobs: list[str]) -> list[str]:
    batches = (jobs[first : first + _AT_ONCE] for first in range(0, len(jobs), _AT_ONCE))
    return [job for batch in batches if ask(*command, *batch) is None for job in batch]


def _user() -> str:
    return f"--user={getpass.getuser()}"


def _options(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _full_ids(by_cluster: dict[str, list[str]]) -> list[str]:
    return [f"{n};{name}".rstrip(";") for name, numbers in by_cluster.items() for n in numbers]


def _queued(cluster: str) -> dict[str, str] | None:
    """The names of this user's unfinished jobs, hidden ones too. None if Slurm does not answer."""
    listing = ask("squeue", "--noheader", "--all", "--format=%i|%j", _user(), *_options(cluster))
    if listing is None:
        return None
    rows = (line.strip().partition("|") for line in listing.splitlines())
    return {job: name for job, bar, name in rows if bar}
