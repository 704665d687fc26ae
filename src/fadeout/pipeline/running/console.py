"""What `fadeout run` shows: one progress bar, while Snakemake's log goes to a file."""

import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from fadeout.errors import InputError
from fadeout.pipeline.logs import HEADING, discard
from fadeout.pipeline.plans import Run
from fadeout.pipeline.running.progress import Forecast, job_seconds
from fadeout.pipeline.running.session import Display
from fadeout.store.receipts import check_replaceable

_TICK_SECONDS = 0.25
_END_OF_BANNER = b"Building DAG of jobs...\n"
_STEPS_IN_A_FILE, _SECONDS_BETWEEN = 5, 10  # where there is no terminal to draw on


class Loud(Display):
    """With --verbose."""

    refusal: InputError | None = None
    is_interrupted = False

    def start(self, workflow: Any, runs: list[Run]) -> None:
        def interrupt(*_: Any) -> None:  # Snakemake ends alike after Ctrl-C and after a failure
            self.is_interrupted = True
            raise KeyboardInterrupt

        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, interrupt)

    def refuse(self, error: InputError) -> None:
        self.refusal = error


class Quiet(Loud):
    def __init__(self) -> None:
        self.workflow: Any = None
        self.log: Path | None = None
        self.started = 0.0  # by the file system's clock
        self.said: list[str] = []
        self.ended = threading.Event()

    def say(self, lines: list[str]) -> None:
        self.said += lines

    @contextmanager
    def capturing(self) -> Iterator[None]:
        """If no run starts, as with --unlock or an error, what was held back is shown after all."""
        with ExitStack() as self.stack:
            self.stack.callback(self._say_all)
            self.screen = self.stack.enter_context(
                os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding, errors="replace")
            )
            self.held = self.stack.enter_context(tempfile.TemporaryFile())
            self.stack.callback(self._replay)
            self.stack.enter_context(_redirected(2, self.held.fileno()))
            yield

    def _say_all(self) -> None:
        if self.said:
            super().say(self.said)

    def _replay(self) -> None:
        if self.log is None and self.refusal is None:
            self.held.seek(0)
            sys.stderr.buffer.write(self.held.read().rpartition(_END_OF_BANNER)[2])
            sys.stderr.flush()

    def start(self, workflow: Any, runs: list[Run]) -> None:
        super().start(workflow, runs)
        path = Path(runs[0].results) / "logs" / "snakemake.log"
        discard(path)
        check_replaceable([path])
        path.parent.mkdir(parents=True, exist_ok=True)
        log = self.stack.enter_context(path.open("xb", buffering=0))
        log.write(f"{HEADING}\n".encode())
        self.workflow, self.log = workflow, path.absolute()
        self.started = path.stat().st_mtime
        self.held.seek(0)
        shutil.copyfileobj(self.held, log)
        for stream in (1, 2):
            self.stack.enter_context(_redirected(stream, log.fileno()))
        jobs = {job: (job.name, job_seconds(job, runs[0])) for job in workflow.dag.needrun_jobs()}
        if not jobs:
            self.say(["Nothing has changed, so there is nothing to run."])
            return
        workers = workflow.cores if workflow.local_exec else workflow.nodes
        watcher = threading.Thread(target=self._watch, args=[Forecast(jobs, workers)], daemon=True)
        watcher.start()
        self.stack.callback(watcher.join)
        self.stack.callback(self.ended.set)

    def _watch(self, forecast: Forecast) -> None:
        with suppress(OSError):  # the terminal has gone, and the run goes on
            (self._draw_bar if self.screen.isatty() else self._write_steps)(forecast)

    def _states(self, forecast: Forecast) -> Iterator[tuple[float, str, bool]]:
        # A run of many thousands of jobs is not worth a pass over them at every tick.
        tick, last = _TICK_SECONDS + 1e-4 * len(forecast.jobs), time.monotonic()
        start, is_last = last, False
        while not is_last:
            is_last, now = self.ended.wait(tick), time.monotonic()
            groups = set(getattr(getattr(self.workflow, "scheduler", None), "running", ()))
            running = [job for each in groups for job in (each if each.is_group() else [each])]
            finished = set(filter(self.workflow.dag.finished, forecast.jobs))
            left, last = forecast.advance(now - last, running, finished), now
            when = f"in {_spoken(now - start)}" if is_last else f"about {_spoken(left)} left"
            yield forecast.share, f"{len(finished)} of {len(forecast.jobs)} jobs, {when}", is_last

    def _draw_bar(self, forecast: Forecast) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

        with Progress(
            *(BarColumn(), TaskProgressColumn(), TextColumn("{task.description}")),
            console=Console(file=self.screen),
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar:
            task = bar.add_task("", total=1)
            for share, text, _ in self._states(forecast):
                bar.update(task, completed=share, description=text, refresh=True)

    def _write_steps(self, forecast: Forecast) -> None:
        step, written = -1, -float("inf")
        for share, text, is_last in self._states(forecast):
            is_due = int(share * _STEPS_IN_A_FILE) > step
            if is_last or (is_due and time.monotonic() - written > _SECONDS_BETWEEN):
                step, written = int(share * _STEPS_IN_A_FILE), time.monotonic()
                bar = ("#" * int(20 * share)).ljust(20, "-")
                print(f"[{bar}] {int(100 * share):3}% {text}", file=self.screen, flush=True)


@contextmanager
def _redirected(stream: int, target: int) -> Iterator[None]:
    """By descriptor, since jobs write there too."""

    def point(at: int) -> None:
        for each in (sys.stdout, sys.stderr):
            with suppress(OSError):
                each.flush()
        os.dup2(at, stream)

    earlier = os.dup(stream)
    point(target)
    try:
        yield
    finally:
        point(earlier)
        os.close(earlier)


def _spoken(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
