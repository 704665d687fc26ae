"""python -m benchmarks [PART...]: run the benchmarks, or those named, and print their tables."""

import os
import sys
from importlib import import_module

import llvmlite.binding

ONE_CORE = ("per_step", "accuracy", "other_models")
SCALING = ("cold_start", "tenfold", "two_cores", "million_cells")

parts, cores = sys.argv[1:] or [*ONE_CORE, *SCALING], os.sched_getaffinity(0)
if unknown := set(parts) - {*ONE_CORE, *SCALING}:
    sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(ONE_CORE + SCALING)}.")
print(f"Processor: {llvmlite.binding.get_host_cpu_name()}, {len(cores)} cores\n")
for part in parts:
    # Set before JAX is imported, so that its threads share the one core too.
    os.sched_setaffinity(0, {max(cores)} if part in ONE_CORE else cores)
    if part in ONE_CORE:
        import_module(f"benchmarks.{part}").main()
    else:
        getattr(import_module("benchmarks.scaling"), part)()
