"""python -m fadeout.pipeline JOB ARGUMENT...: run one job of the workflow."""

import os
import sys
import time

# A job has one core, and BLAS would start a thread for each core of the node.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from fadeout.errors import reporting_faults
from fadeout.pipeline import jobs

with reporting_faults():
    name, *arguments = sys.argv[1:]
    start = time.perf_counter()
    getattr(jobs, name)(*arguments)
    print(f"{name} took {time.perf_counter() - start:.1f} s")
