"""Cross-examines fadeout on random models with known answers."""

import argparse
import os
import sys
from collections import Counter, defaultdict

from benchmarks.cross_examination.cases import generate
from benchmarks.cross_examination.examiner import FAULTS
from benchmarks.cross_examination.kinds import KINDS
from benchmarks.cross_examination.scores import failures, print_scores
from benchmarks.cross_examination.transformations import transformed
from benchmarks.cross_examination.workers import examine_all


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.cross_examination", description=__doc__)
    add = parser.add_argument
    add("--models", type=_count, default=len(KINDS), metavar="N", help="by default, one per kind")
    add("--first", type=_count, default=1, metavar="SEED")
    add("--kind", choices=sorted(KINDS), metavar="NAME", help=", ".join(sorted(KINDS)))
    add("--processes", type=_count, default=os.cpu_count() or 1, metavar="N")
    add("--limit", type=_count, default=300, metavar="SECONDS", help="of CPU time for one model")
    add("--verbose", action="store_true", help="also list each undecided claim and each NaN")
    add("--show", type=_count, metavar="SEED", help="print that model's file, and stop")
    add("--transformed", action="store_true", help="with --show: print it as transformed")
    return parser.parse_args()


def main() -> None:
    options = _options()
    if options.show:
        case = generate(options.show, options.kind)
        print((transformed(case) if options.transformed else case).text(), end="")
        return
    seeds = range(options.first, options.first + options.models)
    cases = (generate(seed, options.kind) for seed in seeds)
    by_kind: dict[str, Counter[str]] = defaultdict(Counter)
    for case, marks in examine_all(cases, options.processes, options.limit):
        by_kind[case.kind].update(marks.counts)
        for what, text in marks.remarks:
            if options.verbose or what in (*FAULTS, "flipped", "missed"):
                print(f"{what}: {text}", flush=True)
    print()
    print_scores(by_kind)
    if found := failures(sum(by_kind.values(), Counter())):
        sys.exit(f"Failed: {', '.join(found)}.")


if __name__ == "__main__":
    main()
