"""The time that `fadeout verify MODEL --search` takes on two cores, with its kernels compiled."""

import os
import sys
from pathlib import Path

from benchmarks.measure import print_table, usage_of
from fadeout.model.locate import builtin_names

FADEOUT = Path(sys.executable).with_name("fadeout")


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    rows = []
    for name in builtin_names():
        usage_of(FADEOUT, "verify", name)
        used = usage_of(FADEOUT, "verify", name, "--search")
        verdicts = [line.partition(" ")[0] for line in used.printed.splitlines()]
        counts = [verdicts.count(word) for word in ("holds", "refuted", "undecided", "untested")]
        rows.append([name, used.seconds, used.processor_seconds, *counts])
    header = ["model", "seconds", "processor seconds", "hold", "refuted", "undecided", "untested"]
    print_table(header, rows)
