"""Snakemake's dealings with the files of fadeout's jobs: receipts decide, not names and times."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from snakemake.io import _IOFile

from fadeout.pipeline.dispatch import job_stamp
from fadeout.pipeline.logs import discard, is_log
from fadeout.pipeline.stamped import STAMP_FILE
from fadeout.store import receipts
from fadeout.store.receipts import State

# Their files are large, and only the next job reads them. Snakemake asks for one if that must run.
_ON_DEMAND = ("prepare", "simulate")
_snakemakes_remove, _snakemakes_is_newer = _IOFile.remove, _IOFile.is_newer


def guard_files() -> None:
    """Snakemake removes a job's files before it starts, after it fails, and when it is asked to."""
    _IOFile.remove, _IOFile.is_newer = _remove, _is_newer


async def _remove(self: Any, remove_non_empty_dir: bool = False, only_local: bool = False) -> None:
    if not _job_name(self.rule):
        await _snakemakes_remove(self, remove_non_empty_dir, only_local)
    elif self.is_directory:
        receipts.discard(Path(self) / STAMP_FILE)
        receipts.discard_others(Path(self))
    else:
        discard(Path(self))


async def _is_newer(self: Any, time: float) -> bool:
    """A copy of the results has new times, and a job's stamp covers all that fadeout gives it."""
    is_covered = _job_name(self.rule) and receipts.has_receipt(_carrier(self))
    return not is_covered and await _snakemakes_is_newer(self, time)


def _job_name(rule: Any) -> str:
    """Empty for the rules of a workflow that uses ours as a module."""
    found = re.search(r"-m fadeout\.pipeline (\w+)", getattr(rule, "shellcmd", None) or "")
    return found[1] if found else ""


def _carrier(file: Any) -> Path:
    """A folder's stamp file stands for it."""
    return Path(file) / STAMP_FILE if file.is_directory or Path(file).is_dir() else Path(file)


async def reconcile(dag: Any, persistence: Any, *, is_dry: bool) -> None:
    """Keeps what is finished, even if Snakemake never heard of it, and redoes all else."""
    finished, jobs = set(), [job for job in dag.jobs if _job_name(job.rule)]
    # Snakemake would stumble over a broken link, before `check_room` can name it.
    if any(os.path.lexists(e) and not Path(e).exists() for job in jobs for e in job.output):
        receipts.check_replaceable(path for job in jobs for path in _places(job))
    for job in jobs:
        if _is_finished(job):
            finished.add(job)
            if not is_dry and await persistence.incomplete(job):
                persistence.cleanup(job)
        elif _job_name(job.rule) not in _ON_DEMAND or any(map(os.path.lexists, job.output)):
            dag.forcefiles.update(job.output)
    # Its notes may be of the results that these were copied over.
    inputs, params = persistence.input_changed, persistence.params_changed
    persistence.input_changed = lambda job, **more: () if job in finished else inputs(job, **more)
    persistence.params_changed = lambda job, **more: job not in finished and params(job, **more)


def _is_finished(job: Any) -> bool:
    outputs = set(map(_carrier, job.output))
    stamp = job_stamp(_job_name(job.rule), job.input)
    found = list(map(receipts.examine, outputs))
    if any((each.state, each.stamp) != (State.INTACT, stamp) for each in found):
        return False
    return all(map(receipts.is_intact, {path for e in found for path in e.siblings} - outputs))


def check_room(dag: Any) -> None:
    """Before any job starts. One that meets a file at a name that only it knows stops by itself."""
    dag.cleanup()  # Snakemake would drop the jobs beyond --until only later
    jobs = (job for job in dag.needrun_jobs() if _job_name(job.rule))
    receipts.check_replaceable(path for job in jobs for path in _places(job))


def _places(job: Any) -> Iterator[Path]:
    yield from (Path(each) for each in job.log if not is_log(Path(each)))
    stamp = job_stamp(_job_name(job.rule), job.input)
    for output in job.output:
        yield (path := Path(output) / STAMP_FILE if output.is_directory else Path(output))
        if (found := receipts.examine(path)).stamp == stamp:
            yield from found.siblings
