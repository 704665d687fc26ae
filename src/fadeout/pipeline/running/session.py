"""A run of the workflow, from the reading of its Snakefile to its last words."""

import os
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from snakemake.exceptions import LockException, WorkflowError

from fadeout.errors import InputError
from fadeout.pipeline.cluster.cancelling import cancel_jobs
from fadeout.pipeline.copies import check_edition
from fadeout.pipeline.names import check_cluster_names
from fadeout.pipeline.plans import Run, plan_run
from fadeout.pipeline.running import frozen
from fadeout.pipeline.running.closing import closing_lines
from fadeout.pipeline.running.locks import lift_locks, sign_locks
from fadeout.pipeline.running.outputs import check_room, guard_files, reconcile
from fadeout.pipeline.running.records import SILENT_SECONDS, Record, other_records
from fadeout.pipeline.warm.owner import offer_warm_process

STATE = Path(".snakemake/fadeout")


class Display:
    """For plain `snakemake`, which shows its own log."""

    def start(self, workflow: Any, runs: list[Run]) -> None:
        """The run has its lock, and knows its jobs."""

    def say(self, lines: list[str]) -> None:
        text, encoding = "\n".join(lines), sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)

    def refuse(self, error: InputError) -> None:
        """Snakemake is about to be told the same."""


def planned(workflow: Any, config: Mapping[str, Any], edition: str = "") -> Run:
    """The Snakefile's one call."""
    if not hasattr(workflow, "fadeout_session"):
        workflow.fadeout_session = Session(workflow)
    session: Session = workflow.fadeout_session
    with session.refusing():
        check_edition(edition, Path(str(workflow.current_basedir)).parent)
        return session.plan(config)


class Session:
    display: ClassVar[Display] = Display()

    def __init__(self, workflow: Any) -> None:
        self.workflow, self.runs = workflow, list[Run]()
        guard_files()
        offer_warm_process(workflow.is_main_process)
        # Jobs run in the environment that runs Snakemake, whether or not it is activated.
        os.environ["FADEOUT_PYTHON"] = sys.executable
        if workflow.is_main_process:
            os.environ[frozen.VARIABLE] = uuid.uuid4().hex[:16]
            self._snakemakes_execute, workflow.execute = workflow.execute, self._execute
        # Empty where a site passes no variables to its jobs.
        token = os.environ.setdefault(frozen.VARIABLE, "")
        self.state = STATE.absolute()
        self.record = Record(self.state / "runs" / token)
        self.is_frozen = bool(token) and not workflow.is_main_process

    @contextmanager
    def refusing(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.display.refuse(error)
            raise WorkflowError(str(error)) from None

    def plan(self, config: Mapping[str, Any]) -> Run:
        if self.is_frozen:
            run = frozen.thaw(self._plans(self.record), len(self.runs))
        else:
            run = plan_run(config, self.workflow.modifier.path_modifier.replace_prefix)
        self.runs.append(run)
        return run

    def _plans(self, record: Record) -> Path:
        return self.state / "plans" / f"{record.token}.json"

    def _execute(self, executor_plugin: Any, *arguments: Any, **keywords: Any) -> Any:
        workflow, record = self.workflow, self.record
        self._snakemakes_build, workflow._build_dag = workflow._build_dag, self._build_dag
        if executor_plugin.common_settings.dryrun_exec:
            with self.refusing():
                return self._snakemakes_execute(executor_plugin, *arguments, **keywords)
        is_left_to_run = workflow.remote_execution_settings.immediate_submit
        with self.refusing(), record.held():
            try:
                if executor_plugin.common_settings.non_local_exec:
                    self._check_names()
                    if not is_left_to_run:
                        from fadeout.pipeline.cluster.executors import tracked

                        executor_plugin = tracked(executor_plugin, record)
                frozen.freeze(self.runs, self._plans(record))
                result = self._snakemakes_execute(executor_plugin, *arguments, **keywords)
            except LockException:
                self._name_live_run()
                raise
            finally:
                if is_left_to_run:
                    record.remove()
                else:
                    self._end(record)
            if not is_left_to_run and not workflow.touch:
                self._close()
        return result

    def _check_names(self) -> None:
        workflow, settings = self.workflow, self.workflow.config_settings
        others = {sys.executable: "Python's path", str(workflow.main_snakefile): "the Snakefile"}
        others |= dict.fromkeys(map(str, settings.configfiles), "the configuration file")
        others |= dict.fromkeys(settings.config_args or (), "the setting")
        others |= {str(workflow.source_cache_path): "Snakemake's cache"}
        for run in self.runs:
            check_cluster_names([*run.studies, *run.fits], run.results, others)

    def _build_dag(self) -> None:
        workflow = self.workflow
        dag, persistence, check = workflow.dag, workflow.persistence, workflow.dag.check_incomplete

        async def check_incomplete() -> None:
            await reconcile(dag, persistence, is_dry=workflow.dryrun)
            await check()

        @contextmanager
        def lock_and_start(lock: Any = persistence.lock) -> Iterator[None]:
            with lock():
                self.display.start(workflow, self.runs)
                yield

        dag.check_incomplete = check_incomplete
        if not workflow.dryrun:
            for other in other_records(self.record):
                if not other.is_live():
                    lift_locks(persistence, other.token)
                    self._end(other)
            sign_locks(persistence, self.record.token)
            persistence.lock = lock_and_start
        self._snakemakes_build()
        check_room(dag)

    def _end(self, record: Record) -> None:
        """A job that escapes being cancelled finds no plan, and does nothing."""
        self._plans(record).unlink(missing_ok=True)
        cancelled, left = ([], []) if record.is_copy else cancel_jobs(record)
        whose = "this run" if record is self.record else "an earlier run"
        if cancelled:
            self.display.say([f"Cancelled the cluster jobs of {whose}: {len(cancelled)}."])
        if left:
            self.display.say([f"warning: could not cancel the jobs of {whose}: {' '.join(left)}"])
        if not left or record is not self.record:  # the next run has one more try
            record.remove()

    def _name_live_run(self) -> None:
        if live := [each for each in other_records(self.record) if each.is_live()]:
            host, process = live[0].owner
            raise InputError(
                f"another fadeout run is using this folder: process {process} on {host}. Wait for "
                f"it, or use another. A run that was killed on another host counts as ended after "
                f"{SILENT_SECONDS} s."
            ) from None

    def _close(self) -> None:
        dag = self.workflow.dag
        done = (job for job in dag.jobs if dag.finished(job) or not dag.needrun(job))
        made = {Path(path) for job in done for path in job.output}
        for run in self.runs:
            if run.report in made and run.report.exists():
                self.display.say(closing_lines(run))
