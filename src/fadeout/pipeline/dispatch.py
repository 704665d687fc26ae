"""Running a job by its name, in this process."""

import gc
import os
import sys
import time
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from fadeout.errors import reporting_faults
from fadeout.fingerprint import fingerprint, source_fingerprint
from fadeout.store.receipts import stamping

_MODULES = dict.fromkeys(("prepare", "simulate"), "simulation") | dict.fromkeys(
    ("figures", "scenarios", "fit", "counterexamples", "report"), "drawing"
)


def is_spec(path: str) -> bool:
    return Path(path).parts[-3:-2] == (".specs",)


def job_stamp(name: str, inputs: Iterable[str]) -> str:
    """All that a job's files depend on: its specs, which are named by their stamps, and code."""
    specs = [Path(path).name for path in inputs if is_spec(path)]
    is_drawn = _MODULES.get(name) == "drawing"
    return fingerprint(name, specs, is_drawn and source_fingerprint("report"))


def run_job(name: str, *arguments: str) -> None:
    # A job has one core, and BLAS would start a thread for each core of the node.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, and collecting among them only slows a job's start.
    gc.set_threshold(200_000)
    with reporting_faults(), stamping(job_stamp(name, arguments)):
        jobs = import_module(f"fadeout.pipeline.{_MODULES.get(name, 'jobs')}")
        start = time.perf_counter()
        getattr(jobs, name)(*arguments)
        print(f"{name} took {time.perf_counter() - start:.1f} s")
        engine = sys.modules.get("fadeout.engine.diffusion.ensemble")
        if engine and engine.Ensemble.kernel_seconds:
            print(f"{engine.Ensemble.kernel_seconds:.1f} s in the kernel")
    gc.freeze()  # nor is there anything to gain from a last collection
