"""Timing contenders side by side, and printing what was found."""

import os
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fadeout.arrays import Floats

ROUNDS = 5


def fastest_times(
    contenders: Mapping[str, Callable[[], Any]], rounds: int = ROUNDS
) -> dict[str, float]:
    """They take turns, so that a busy spell of the machine falls on all alike."""
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def check_agreement(name: str, values: Floats, summary: Any) -> None:
    """A peer's (cell, path) values against fadeout's means. The 1% is for Euler's step error."""
    infected = summary.sel(state="I")
    mean, stderr = (infected[each].values.ravel() for each in ("time_mean", "time_mean_stderr"))
    error = np.hypot(stderr, values.std(axis=1, ddof=1) / np.sqrt(values.shape[1]))
    if not (np.abs(values.mean(axis=1) - mean) <= 5 * error + 0.01 * np.abs(mean).max()).all():
        raise SystemExit(f"{name} disagrees with fadeout, so its time would mean nothing.")


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    printed: str


def usage_of(*command: Any, cwd: Path | None = None, **environment: str) -> Usage:
    start = time.perf_counter()
    job = subprocess.Popen(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    printed = job.stdout.read() if job.stdout else ""
    _, status, used = os.wait4(job.pid, 0)
    if status:
        raise SystemExit(printed)
    seconds = time.perf_counter() - start
    return Usage(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, printed)


def print_table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    def line(cells: Iterable[Any]) -> str:
        return (
            "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |"
        )

    print(line(header), "|" + "---|" * len(header), *map(line, rows), "", sep="\n", flush=True)
