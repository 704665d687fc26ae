"""python -m benchmarks [PART...]: run the benchmarks, or those named, and print their tables."""

import multiprocessing
import os
import sys
from importlib import import_module

import llvmlite.binding

ONE_CORE = (
    *("per_step", "accuracy", "other_models", "events", "individuals"),
    *("many_states", "job_start"),
)
TWO_CORES = ("search", "endemic", "case_data")
SCALING = ("cold_start", "tenfold", "small_study", "default_run", "two_cores", "million_cells")
PARTS = (*ONE_CORE, *TWO_CORES, *SCALING)


def run(part: str) -> None:
    if part in SCALING:
        getattr(import_module("benchmarks.scaling"), part)()
        return
    if part in TWO_CORES:
        import_module(f"benchmarks.{part}").main()
        return
    # Set before JAX is imported, so that its threads share the one core too.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    import_module(f"benchmarks.{part}").main()


parts = sys.argv[1:] or list(PARTS)
if unknown := set(parts) - set(PARTS):
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
print(f"Processor: {llvmlite.binding.get_host_cpu_name()}, {os.cpu_count()} cores\n", flush=True)
for name in parts:
    # A process each, since children inherit their parent's peak memory.
    process = multiprocessing.get_context("fork").Process(target=run, args=[name])
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(process.exitcode)
