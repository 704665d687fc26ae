"""What becomes of dates in a spreadsheet, in typing, or with two digits for the year."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from fadeout.arrays import Floats
from fadeout.errors import InputError

Place = Callable[[int], str]

_LONGEST_STEP = 7  # of rows that are regular enough to show a slip


def in_one_century(years: list[int]) -> list[int]:
    """Alone, 68 is 2068. Beside 69, it is 1968."""
    if min(years) >= 2000 or max(years) < 2040:
        return years
    known = sorted(set(years))
    # The rows stop before the longest run of years that has none.
    _, last = max((b - a, a) for a, b in zip(known, [*known[1:], known[0] + 100], strict=True))
    return [year - 100 * (year > max(last, 2000)) for year in years]


def _is_ordered(keys: list[Any]) -> bool:
    return keys in (sorted(keys), sorted(keys, reverse=True))


def swapped(day: date) -> date:
    """A spreadsheet of another country turns round the dates that it can: those to the 12th."""
    return day.replace(month=day.day, day=day.month) if day.day <= 12 else day


def check_order(days: Floats, place: Place) -> None:
    """Stops at distinct dates that are out of order just as a slip would leave them."""
    if len(days) < 4 or _is_ordered(days.tolist()):
        return
    read = [date.fromordinal(int(day)) for day in days]
    for i, meant in (*_single_slips(read, np.diff(days)), *_all_swapped(read)):
        raise InputError(
            f"{place(i)}: {read[i]} is out of order, where {meant} would not be. If its "
            + ("year is mistyped" if meant.year != read[i].year else "day and month are swapped")
            + ", correct it and any like it. If it is right, sort the rows by date."
        )


def _all_swapped(read: list[date]) -> Iterator[tuple[int, date]]:
    turned = list(map(swapped, read))
    if len(read) > 4 and _is_ordered(turned):
        yield from ((i, day) for i, day in enumerate(turned) if day != read[i])


def _single_slips(read: list[date], steps: Floats) -> Iterator[tuple[int, date]]:
    """Dates beside a leap, which another year or a swap would put one usual step away."""
    sizes, counts = np.unique(steps, return_counts=True)
    step, hole = sizes[counts.argmax()], np.diff(np.sort(np.append(0, steps).cumsum())).max()
    if abs(step) > _LONGEST_STEP or 2 * (counts.max() + 1) < len(steps) or hole <= abs(step):
        return
    for i in np.flatnonzero(np.abs(steps) > 2 * _LONGEST_STEP).tolist():
        for k, beside in ((i + 1, read[i].toordinal() + step), (i, read[i + 1].toordinal() - step)):
            with suppress(ValueError, OverflowError):  # at the ends of the calendar
                meant = date.fromordinal(int(beside))
                is_other_year = (meant.month, meant.day) == (read[k].month, read[k].day)
                if (meant == swapped(read[k]) or is_other_year) and meant not in read:
                    yield k, meant


def with_zeros_restored(texts: list[str]) -> list[str]:
    """Saved as a number, 1.10 is 1.1. Beside 30.09, it cannot be of January."""
    if all(re.fullmatch(r"\d\d?\.\d\d?", text) for text in texts) and any(
        re.search(r"\.0\d", text) for text in texts
    ):
        return [text + "0" * (text[-2] == ".") for text in texts]
    return texts


def check_zeros(days: list[float], texts: list[str], place: Place) -> None:
    """Without such a neighbour, only the order shows that 3.1 was 3.10."""
    if not all(re.fullmatch(r"\d\d?\.\d?[1-9]", text) for text in texts) or _is_ordered(days):
        return
    if short := [i for i, text in enumerate(texts) if re.search(r"\.[123]$", text)]:
        text = texts[short[0]]
        raise InputError(
            f"{place(short[0])}: the dates are out of order, and '{text}' may be '{text}0' saved "
            "as a number. Write dates as 2020-10-18, or give date_format if none lost a zero."
        )
