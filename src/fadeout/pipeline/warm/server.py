"""The warm process itself. It has one thread, and never runs a job, so each fork starts alike."""

import atexit
import fcntl
import gc
import json
import os
import select
import signal
import socket
import sys
import traceback
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NoReturn

from fadeout.pipeline.dispatch import run_job
from fadeout.pipeline.warm import protocol

_BEFORE_ANY_JOB = ("fadeout.pipeline.planner", "fadeout.pipeline.jobs")
# Imported while no client waits. A job that comes sooner imports the rest itself.
_BETWEEN_JOBS = (
    "fadeout.pipeline.simulation",
    "fadeout.store.hdf5",
    "fadeout.analysis.summary",
    "fadeout.analysis.sensitivity",
    "fadeout.analysis.verify",
    "fadeout.analysis.boundaries.curves",
    "fadeout.pipeline.theorem_table",
    "fadeout.pipeline.drawing",
    "fadeout.report.figures",  # which imports matplotlib without the user's settings
    "matplotlib.figure",
    "matplotlib.backends.backend_pdf",
    "matplotlib.pyplot",
    "seaborn",
    "fadeout.report.figures.study",
    "fadeout.report.figures.sensitivity",
    "fadeout.report.page.index",
)
_STDIN = 0
_SECONDS_TO_ASK = 10


@dataclass(frozen=True)
class _Job:
    arguments: list[str]
    environment: dict[str, str]
    streams: list[int]
    lifeline: int

    def run(self, client: socket.socket, inherited: list[socket.socket]) -> NoReturn:
        """In a new fork, which becomes what the client's own process would have been."""
        code = 1
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            signal.signal(signal.SIGIO, signal.SIG_DFL)  # which ends it, even inside a kernel
            _signal_when_closed(self.lifeline)
            client.sendall(protocol.STARTED)
            for each in (client, *inherited):
                each.close()
            for number, stream in enumerate(self.streams):
                os.dup2(stream, number)
            # The old object remembers what kind of file it had.
            sys.stdout = os.fdopen(1, "w", buffering=1, encoding=sys.stdout.encoding)
            os.environ.clear()
            os.environ.update(self.environment)
            gc.enable()
            run_job(*self.arguments)
            sys.stdout.flush()
            code = 0
        except SystemExit as stop:
            code = stop.code if isinstance(stop.code, int) else 1
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)


class Server:
    def __init__(self, listener: socket.socket) -> None:
        self.listener, self.circumstances = listener, protocol.circumstances()
        self.clients: dict[int, socket.socket] = {}  # by their jobs' process ids

    def serve(self) -> None:
        """Until the standard input closes."""
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs and for Snakemake
        signal.signal(signal.SIGIO, lambda *_: sys.exit())
        signal.signal(signal.SIGCHLD, self._report_ended_jobs)
        _signal_when_closed(_STDIN)
        gc.disable()
        for name in _BEFORE_ANY_JOB:
            import_module(name)
        waiting, watched = list(_BETWEEN_JOBS), [_STDIN, self.listener.fileno()]
        while True:
            ready = select.select(watched, [], [], 0 if waiting else None)[0]
            if _STDIN in ready:
                return
            if ready:
                self._answer(self.listener.accept()[0])
            else:
                with suppress(Exception):  # the job that needs it will say what is wrong
                    _import_ahead(waiting.pop(0))

    def _answer(self, client: socket.socket) -> None:
        """A client that is turned away, or for which there is no room, runs its job itself."""
        from fadeout.pipeline.specs import remember_models

        with ExitStack() as received, suppress(OSError, ValueError):
            received.enter_context(client)
            if not protocol.is_same_user(client):
                return
            client.settimeout(_SECONDS_TO_ASK)
            files = socket.recv_fds(client, 1, 4)[1]
            for file in files:
                received.callback(os.close, file)
            with client.makefile("rb") as lines:
                circumstances, arguments, environment = json.loads(lines.readline())
            if circumstances == self.circumstances:
                with suppress(Exception):  # the job will say what is wrong
                    remember_models(arguments)
                self._fork(client, _Job(arguments, environment, files[:3], files[3]))

    def _fork(self, client: socket.socket, job: _Job) -> None:
        gc.freeze()  # or a job's collections would copy every page
        kept = client.dup()
        try:
            process = os.fork()
        except OSError:
            kept.close()
            raise
        if not process:
            job.run(client, [self.listener, kept, *self.clients.values()])
        self.clients[process] = kept
        self._report_ended_jobs()  # it may have ended before it was listed

    def _report_ended_jobs(self, *_: Any) -> None:
        """A signal handler, so that no client waits for an import. It may interrupt itself."""
        for process in list(self.clients):
            with suppress(OSError):
                ended, status = os.waitpid(process, os.WNOHANG)
                if ended:
                    with self.clients.pop(process) as client:
                        client.sendall(b"%d" % os.waitstatus_to_exitcode(status))


def _import_ahead(name: str) -> None:
    """seaborn can do without scipy.stats, which is slow to import. No figure here needs it."""
    if is_hiding := name == "seaborn" and "scipy.stats" not in sys.modules:
        sys.modules["scipy.stats"] = None  # type: ignore[assignment]
    try:
        import_module(name)
    finally:
        if is_hiding:
            del sys.modules["scipy.stats"]


def _signal_when_closed(pipe: int) -> None:
    """The system sends SIGIO once nobody holds the pipe's other end."""
    fcntl.fcntl(pipe, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(pipe, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([pipe], [], [], 0)[0]:
        signal.raise_signal(signal.SIGIO)


if __name__ == "__main__":
    try:
        Server(socket.socket(fileno=int(sys.argv[1]))).serve()
    finally:
        # Libraries may remove their temporary files. Unloading them would only keep the user.
        signal.signal(signal.SIGIO, signal.SIG_IGN)
        atexit._run_exitfuncs()
        os._exit(0)
