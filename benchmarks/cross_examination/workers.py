"""Examines each model in a process of its own, so that a hang is a fault and not the end."""

import multiprocessing
import resource
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from multiprocessing.connection import Connection, wait

from benchmarks.cross_examination.cases import Case, generate
from benchmarks.cross_examination.examiner import Marks, ask, examine


def _work(case: Case, seconds: int, pipe: Connection) -> None:
    # A signal handler would have to wait for compiled code to return.
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    pipe.send(examine(case))


def examine_all(
    cases: Iterable[Case], processes: int, seconds: int
) -> Iterator[tuple[Case, Marks]]:
    ask(generate(0, "sis"))  # the workers inherit what this imports and compiles
    context, waiting, running = multiprocessing.get_context("fork"), iter(cases), {}
    while True:
        for case in islice(waiting, processes - len(running)):
            reader, writer = context.Pipe(duplex=False)
            process = context.Process(target=_work, args=(case, seconds, writer), daemon=True)
            process.start()
            writer.close()
            running[reader] = case, process
        if not running:
            return
        for reader in wait(list(running)):
            case, process = running.pop(reader)
            with reader:
                try:
                    marks = reader.recv()
                except EOFError:
                    marks = None
            process.join()
            if marks is None:
                marks = Marks(Counter(models=1))
                cause = f"ended with code {process.exitcode}; -9 is the limit of {seconds} CPU s"
                marks.add("crash", case, cause)
            yield case, marks
