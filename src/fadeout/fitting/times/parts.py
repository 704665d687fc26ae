"""Times that are spread over several columns, such as a year and a week."""

import re
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from fadeout.errors import InputError, shorten
from fadeout.fitting.names import spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Table, filled_forward
from fadeout.fitting.times.counters import hints_for, is_counter, read_times
from fadeout.fitting.times.dates import Place, Times, place_parts
from fadeout.fitting.times.slips import in_one_century
from fadeout.fitting.times.stamps import Parts, is_date, month_number

WHOLE = "whole"
TimeColumns = dict[str, int]  # by the part of a date that each holds, or WHOLE

_LETTERS = {"year": "Y", "quarter": "q", "month": "m", "week": "w", "day": "d"}
_RANGES = {"Y": (1000, 2999), "q": (1, 4), "m": (1, 12), "w": (1, 53), "d": (1, 31), "j": (1, 366)}


def part_number(cell: str, part: str) -> int | None:
    if part == "month" and (named := month_number(cell)):
        return named
    found = re.fullmatch(r"'?[^\W\d]{0,7}[ .]?(\d{1,4})(?:\.0*| ?[^\W\d]{1,2})?", cell)
    return int(found[1]) if found else None


def read_columns(table: Table, rows: list[int], columns: TimeColumns, file: FitFile) -> Times:
    def place(i: int) -> str:
        return table.place(rows[i])

    last = list(columns.values())[-1] if WHOLE in columns else columns[_finest(columns)]
    heading, cells = table.header[last], table.cells(last, rows)
    if len(columns) == 1:
        return read_times(cells, heading, place, file, table.sheet)
    if WHOLE in columns:
        years = _part_numbers(table, rows, columns["year"], "year", place)
        dated = [f"{cell} {year}" for cell, year in zip(cells, years, strict=True)]
        form = file.date_format and f"{file.date_format} %Y"
        file = file.model_copy(update={"date_format": form})
        return read_times(dated, heading, place, file, table.sheet)

    if {"week", "day"} <= columns.keys():
        return _by_weekday(table, rows, columns, file)
    numbers = {p: _part_numbers(table, rows, i, p, place) for p, i in columns.items()}
    if _is_running_count(numbers, file):
        _check_no_calendar(numbers, [table.header[i] for i in columns.values()], heading, place)
        return read_times(cells, heading, place, file, table.sheet)
    if "year" not in numbers:
        stamps = [f"{m}/{d}" for m, d in zip(numbers["month"], numbers["day"], strict=True)]
        file = file.model_copy(update={"date_format": "%m/%d"})
        return read_times(stamps, heading, place, file, table.sheet)
    letters = [_LETTERS[p] if p != "day" or "month" in numbers else "j" for p in numbers]
    parts = [dict(zip(letters, own, strict=True)) for own in zip(*numbers.values(), strict=True)]
    _check_parts(parts, place)
    times = place_parts(parts, place, hints_for(heading, file))
    _check_years(times, numbers["year"], place)
    return times


def _by_weekday(table: Table, rows: list[int], columns: TimeColumns, file: FitFile) -> Times:
    own = {part: i for part, i in columns.items() if part != "day"}
    keys = {"date_unit": "weeks", "date": list(own)}
    weeks = read_columns(table, rows, own, file.model_copy(update=keys))
    days = np.array(
        _part_numbers(table, rows, columns["day"], "day", lambda i: table.place(rows[i]))
    )
    days -= (first := min(days.min(), 1))
    if days.max() > 6:
        raise InputError(f"{table.place(rows[days.argmax()])}: a week has only seven days.")
    # Sunday may be day 0 of an ISO week, and yet its last. The order of the rows shows that.
    for turn in (0, -1, 1):
        dated = weeks.days + (days + turn) % 7
        steps = np.diff(pd.unique(dated))
        if (steps > 0).all() or (steps < 0).all():
            return replace(weeks, days=dated, lengths=None)
    if first == 0:
        raise InputError(
            f"{table.place(rows[days.argmin()])}: day 0 may be the first of its week, or Sunday "
            "at its end. Sort the rows by time, or number each week's days from 1 to 7."
        )
    return replace(weeks, days=weeks.days + days, lengths=None)


def _check_no_calendar(
    numbers: dict[str, list[int]], headings: list[str], heading: str, place: Place
) -> None:
    """3, 10 and 20 beside March, April and May rise like a count, but may be days of months."""
    days, months = numbers.get("day", [0]), numbers.get("month", [0])
    is_unbroken = len(set(days)) > np.ptp(days) and len(set(months)) == 2
    if 1 <= min(days) <= max(days) <= 31 and len(set(months)) > 1 and not is_unbroken:
        raise InputError(
            f"{place(0)}: '{heading}' rises from one month into the next. Say 'date_unit: days' if "
            f"it is a count, or 'date: [{', '.join(map(spelt, headings))}]' for days of the month."
        )


def _finest(parts: Collection[str]) -> str:
    return next(part for part in reversed(_LETTERS) if part in parts)


def _part_numbers(table: Table, rows: list[int], column: int, part: str, place: Place) -> list[int]:
    cells = table.cells(column, rows)
    if part in ("year", "month"):  # often written only where it changes
        filled = filled_forward(table.cells(column))
        cells = [filled[row] for row in rows]
    known = {cell: part_number(cell, part) for cell in set(cells)}
    numbers = []
    for i, cell in enumerate(cells):
        if (number := known[cell]) is None:
            raise InputError(
                f"{place(i)}: '{shorten(cell)}' in column '{table.header[column]}' is not a {part}."
            )
        numbers.append(number)
    if part == "year" and all(len(cell) == 2 for cell in known):
        return in_one_century([each + (1900 if each >= 69 else 2000) for each in numbers])
    return numbers


def _is_running_count(numbers: dict[str, list[int]], file: FitFile) -> bool:
    """Day 1, 2, 3 of an outbreak, which goes on rising where the month or the year changes."""
    finest = _finest(numbers)
    pairs = sorted(set(zip(*(numbers[p] for p in _LETTERS if p in numbers), strict=True)))
    counts = [each[-1] for each in pairs]
    if isinstance(file.date, list | dict):
        return False
    highest = {"day": 31 if "month" in numbers else 366, "week": 53, "month": 12, "quarter": 4}
    steps = np.diff(list(dict.fromkeys(numbers[finest])))
    if (max(counts) > highest[finest] + 1 or not min(counts)) and (
        (steps > 0).all() or (steps < 0).all()
    ):
        return True
    if (np.diff(counts) <= 0).any():
        return False
    if pairs[0][:-1] != pairs[-1][:-1] or not 1 <= counts[0] <= counts[-1] <= highest[finest]:
        return True
    limits = [text for text in (file.start, file.stop) if text]
    if "year" not in numbers and not (file.year or any(map(is_date, limits))):
        return True  # the days of one month
    if limits:
        return any(is_counter(text) and len(text.partition(".")[0]) < 4 for text in limits)
    # Within one year, a column that is named alone may be the model's unit of time.
    return bool(file.date) and finest != "day" and not (file.date_unit or file.weeks)


def _check_parts(parts: list[Parts], place: Place) -> None:
    for i, own in enumerate(parts):
        try:
            if all(_RANGES[k][0] <= number <= _RANGES[k][1] for k, number in own.items()):
                date(own["Y"], own.get("m", 1), own.get("d", 1))
                continue
        except ValueError:
            pass
        names = {letter: part for part, letter in _LETTERS.items()} | {"j": "day"}
        shown = ", ".join(f"{names[letter]} {number}" for letter, number in own.items())
        raise InputError(f"{place(i)}: {shown} is not in the calendar.")


def _check_years(times: Times, years: list[int], place: Place) -> None:
    """A season's or a fiscal year's name stays the same from December to January."""
    steps = np.diff(times.days)
    is_long = np.abs(steps) >= 330
    usual = np.sign(steps[~is_long & (steps != 0)])
    if not usual.size or np.ptp(usual):
        return
    against = np.flatnonzero(is_long & (np.sign(steps) != usual[0]) & (np.diff(years) == 0))
    # Another region's rows go back too, but to a time that has been seen.
    if against.size and times.days[against[0] + 1] not in times.days[: against[0] + 1]:
        raise InputError(
            f"{place(against[0] + 1)}: the rows go on into another year, but the year is still "
            f"{years[against[0]]}. Give each row the year in which its week or month is counted."
        )
