"""Numbered weeks. ISO's start on Monday and MMWR's on Sunday, and other years have a week 53."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from epiweeks import Week

from fadeout.errors import InputError, warn

SYSTEMS = {"iso": "ISO weeks, from Monday", "mmwr": "MMWR weeks, from Sunday"}


@lru_cache(maxsize=65536)
def week_start(year: int, week: int, system: str) -> int | None:
    try:
        return int(Week(year, week, "iso" if system == "iso" else "cdc").startdate().toordinal())
    except ValueError:
        return None


def place_weeks(
    weeks: list[tuple[int, int]], place: Callable[[int], str], system: str | None
) -> tuple[list[int], str, bool]:
    """The first day of each week, their system, and whether the weeks themselves settle it."""
    starts = {
        name: [week_start(*each, name) or 0 for each in weeks]
        for name in ([system] if system else SYSTEMS)
    }
    whole = {name: days for name, days in starts.items() if all(days)}
    if not whole:
        row = max(days.index(0) for days in starts.values())
        other = next((name for name in SYSTEMS if week_start(*weeks[row], name)), None)
        raise InputError(
            f"{place(row)}: {weeks[row][0]} has no week {weeks[row][1]}"
            + (
                f" in the system of the other rows. If it is {other.upper()}, say 'weeks: {other}'."
                if other
                else ". Early January's week 53 belongs to the year before."
            )
        )
    spans = {name: max(days) - min(days) for name, days in whole.items()}
    chosen = min(spans, key=spans.__getitem__)
    is_settled = len(set(spans.values())) == len(whole)
    for (year, week), following in pairwise(sorted(set(weeks))):
        if week == 52 and following == (year + 1, 1) and week_start(year, 53, chosen):
            warn(f"{place(weeks.index(following))}: {year} has a week 53, which has no row.")
    return whole[chosen], chosen, is_settled
