"""Snakemake's cluster executors, made to note each job that they submit and never to lose one."""

import asyncio
import dataclasses
import shlex
import time
from collections.abc import AsyncIterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from fadeout.pipeline.cluster.cancelling import ask, cancel_jobs
from fadeout.pipeline.cluster.slurm_states import ELSEWHERE, Doubts, Fate, read_states
from fadeout.pipeline.running.frozen import VARIABLE
from fadeout.pipeline.running.records import Record

if TYPE_CHECKING:
    _Plugin = Any  # each class below is put before a plugin's own
else:
    _Plugin = object


def tracked(plugin: Any, record: Record) -> Any:
    if not issubclass(plugin.executor, RemoteExecutor):
        return plugin
    mixin = {"slurm": _Slurm, "cluster-generic": _Generic}.get(plugin.name, _Tracked)
    executor = type(plugin.executor.__name__, (mixin, plugin.executor), {"record": record})
    return dataclasses.replace(plugin, executor=executor)


class _Tracked(_Plugin):
    record: ClassVar[Record]
    can_cancel = True

    @cached_property
    def submitted(self) -> dict[str, Any]:
        """The plugins' own list is empty while they ask for the jobs' states."""
        return {}

    def full_id(self, info: Any) -> str:
        return str(info.external_jobid)

    def report_job_submission(self, info: Any, *arguments: Any, **keywords: Any) -> None:
        if info.external_jobid:
            self.record.note_job(self.full_id(info), has_ended=False)
            self.submitted[info.external_jobid] = info
        super().report_job_submission(info, *arguments, **keywords)

    def report_job_success(self, info: Any) -> None:
        self._note_end(info)
        super().report_job_success(info)

    def report_job_error(self, info: Any, *arguments: Any, **keywords: Any) -> None:
        if info.external_jobid in self.submitted:
            # It may be held, requeued or unheard of, and must not run beside its retry.
            cancel_jobs(self.record, only=self.full_id(info))
        self._note_end(info)
        super().report_job_error(info, *arguments, **keywords)

    def _note_end(self, info: Any) -> None:
        if self.submitted.pop(info.external_jobid, None):
            self.record.note_job(self.full_id(info), has_ended=True)

    async def _has_finished(self, job: Any) -> bool:
        """A job takes the mark `incomplete` off its files as its last act."""
        members = list(job) if job.is_group() else [job]
        self.workflow.persistence.deactivate_cache()
        if not all(Path(path).exists() for each in members for path in each.output):
            return False
        return not any([await self.workflow.persistence.incomplete(each) for each in members])

    def cancel(self) -> None:
        """The session cancels from the record, if that holds a command. It does so at any end."""
        if not self.record.cluster.get("cancel") and (infos := list(self.submitted.values())):
            self.cancel_jobs(infos)
            if self.can_cancel:
                for info in infos:
                    self._note_end(info)
        self.shutdown()

    async def sleep(self) -> None:
        """The plugin's own lasts up to three minutes, which the end of a run would wait for."""
        deadline = time.monotonic() + self.next_seconds_between_status_checks
        while self.wait and time.monotonic() < deadline:
            await asyncio.sleep(0.1)


class _Generic(_Tracked):
    can_cancel = False  # but for its cancel command

    def __post_init__(self) -> None:
        settings = self.workflow.executor_settings
        if settings.status_cmd and _is_file(settings.status_cmd):  # a shell reads it
            settings.status_cmd = shlex.quote(str(settings.status_cmd))
        is_tagged = VARIABLE in (settings.submit_cmd or "")
        self.record.note_cluster(settings.cancel_cmd, self.record.token if is_tagged else None)
        super().__post_init__()

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        for info in active_jobs:  # one at a time, so that a run's end need not wait for them all
            if self.wait:
                async for still_active in super().check_active_jobs([info]):
                    yield still_active
            if self.said_to_fail.pop(info.external_jobid, None):
                if await self._has_finished(info.job):  # the scheduler has only forgotten it
                    self.report_job_success(info)
                else:
                    super().report_job_error(info)

    @cached_property
    def said_to_fail(self) -> dict[str, Any]:
        return {}

    def report_job_error(self, info: Any, *arguments: Any, **keywords: Any) -> None:
        if info.external_jobid:
            self.said_to_fail[info.external_jobid] = info
        else:  # it was never submitted
            super().report_job_error(info, *arguments, **keywords)


class _Slurm(_Tracked):
    def __post_init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__post_init__(*arguments, **keywords)
        self.record.note_cluster("scancel", self.run_uuid)
        self.doubts = Doubts()

    def full_id(self, info: Any) -> str:
        resources = info.job.resources
        clusters = (resources.get(key) for key in ("cluster", "clusters", "slurm_cluster"))
        cluster = next(filter(None, clusters), None)
        return f"{info.external_jobid};{cluster}" if cluster else str(info.external_jobid)

    def cancel(self) -> None:
        self._job_submission_executor.shutdown(cancel_futures=True)
        super().cancel()

    def get_status_command(self) -> Any:
        """Where there is no accounting, sacct is still installed, and fails."""
        command = super().get_status_command()
        return "squeue" if command == "sacct" and not self._has_accounting else command

    @cached_property
    def _has_accounting(self) -> bool:
        return self._accounts() is not None

    def _accounts(self) -> dict[str, str] | None:
        from snakemake_executor_plugin_slurm.job_status_query import query_job_status_sacct

        return read_states(ask(*shlex.split(query_job_status_sacct(self.run_uuid))))

    def _queue(self) -> dict[str, str] | None:
        from snakemake_executor_plugin_slurm.job_status_query import query_job_status_squeue

        clusters = ["--clusters=all"] if self._submitted_job_clusters else []
        return read_states(ask(*shlex.split(query_job_status_squeue(self.run_uuid)), *clusters))

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        async for _ in super().check_active_jobs(active_jobs):
            pass  # it drops every job if Slurm does not answer, so `submitted` says which are left
        left = [info for info in active_jobs if info.external_jobid in self.submitted]
        queue = self._queue() if left and self.wait else {}
        listed = {job for job, state in (queue or {}).items() if state != ELSEWHERE}
        is_unlisted = any(info.external_jobid not in listed for info in left)
        accounts = self._accounts() if is_unlisted and self.wait else {}
        for info in left:
            job = info.external_jobid
            if "_" in job:  # Slurm lists an array's waiting tasks as one. The plugin follows them
                yield info
                continue
            limit = 60.0 * (info.job.resources.get("runtime") or 24 * 60)
            fate, reason = self.doubts.fate(job, queue, accounts, limit)
            is_unknown = queue is not None and job not in listed
            if fate is Fate.SUCCEEDED or (is_unknown and await self._has_finished(info.job)):
                self.report_job_success(info)
            elif fate is Fate.LIVE:
                yield info
            else:
                self.report_job_error(info, msg=f"SLURM-job '{job}' failed: {reason}. ")


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # too long for a name
        return False
