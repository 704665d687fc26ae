"""The table of results, and what it takes to pass."""

from collections import Counter

from benchmarks.cross_examination.claims import SORTS
from benchmarks.cross_examination.examiner import FAULTS
from benchmarks.measure import print_table

_LEAST_COVERAGE = 0.93
_MOST_SILENCE = 0.1
# Each is a count over a count. "undecided" and "λ NaN" are of points away from the boundary.
_SHARES = {
    "exact": ("exact", "runs"),
    "covered": ("covered", "intervals"),
    "undecided": ("undecided", "claims"),
    "λ NaN": ("silent rate", "rates"),
    "R0 NaN": ("silent R0", "R0"),
}


def _share(counts: Counter[str], part: str, whole: str) -> str:
    return f"{counts[part] / counts[whole]:.1%}" if counts[whole] else ""


def print_scores(by_kind: dict[str, Counter[str]]) -> None:
    total = sum(by_kind.values(), Counter())
    counted = ["models", *FAULTS, "flipped", "wavered"]
    print_table(
        ["kind", *counted, *_SHARES, "CPU s"],
        (
            [
                name,
                *(counts[each] for each in counted),
                *(_share(counts, *each) for each in _SHARES.values()),
                f"{counts['milliseconds'] / 1000:.0f}",
            ]
            for name, counts in [*sorted(by_kind.items()), ("all", total)]
        ),
    )
    print_table(
        ["claims away from the boundary", "judged", "undecided"],
        (
            [sort, total[f"claims, {sort}"], _share(total, f"undecided, {sort}", f"claims, {sort}")]
            for sort in SORTS
        ),
    )


def failures(total: Counter[str]) -> list[str]:
    found = [f"{total[fault]} {fault}" for fault in FAULTS if total[fault]]
    if total["covered"] < _LEAST_COVERAGE * total["intervals"]:
        found.append(f"{_share(total, *_SHARES['covered'])} covered")
    for name in ("undecided", "λ NaN", "R0 NaN"):
        part, whole = _SHARES[name]
        if total[whole] and total[part] / total[whole] >= _MOST_SILENCE:
            found.append(f"{_share(total, part, whole)} {name}")
    return found
