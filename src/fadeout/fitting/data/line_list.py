"""A table with a row for each case."""

import re
from dataclasses import replace

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.errors import InputError, warn
from fadeout.fitting.data.column import Column
from fadeout.fitting.data.filters import chosen_rows
from fadeout.fitting.data.numbers import read_numbers
from fadeout.fitting.data.running_totals import is_declared
from fadeout.fitting.data.tidy import dated_rows
from fadeout.fitting.names import heading_key, listing, spelt
from fadeout.fitting.schema import SINCE_LAST, FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times.calendar import MONTHS_IN, month_starts
from fadeout.fitting.times.columns import dated_columns, time_columns
from fadeout.fitting.times.dates import Times
from fadeout.fitting.times.headings import words
from fadeout.fitting.times.limits import read_limit
from fadeout.fitting.times.parts import read_columns

_COUNTS = {"n", "count", "counts", "cases", "freq", "frequency", "anzahl", "anzahlfall", "casos"}
_BESIDE_COUNTS = {"case", "no", "num", "number", "of", "new", "total", "confirmed", "fall", "de"}


def counted_cases(table: Table, names: list[str], file: FitFile) -> Column:
    """From the first case to the last, with zero where there is none. `names` are of `observed`."""
    if is_declared(names[0], file) and not file.flow:
        raise InputError(
            "a line list gives new cases, and no running total. Leave 'cumulative' out, and give "
            "their 'flow' in place of 'predicted'."
        )
    rows = chosen_rows(table, file)
    _check_copies(table, rows)
    dated = dated_columns(table, rows, range(len(table.header)))
    if len(dated) > 1 and not file.date:
        raise InputError(
            f"{table.origin} has several dates for a case: "
            f"{listing([table.header[i] for i in dated])}. Choose one with 'date:'."
        )
    dated += table.matches(file.date) if isinstance(file.date, str) else []
    counts = _count_column(table, rows, names, dated, file)
    when = time_columns(table, rows, counts, file)
    heading = table.header[max(when.values())]
    if not file.date and re.search("birth|^dob$", heading_key(heading)):
        raise InputError(f"{table.origin}: '{heading}' dates no case. Name a column with 'date:'.")
    rows = dated_rows(table, rows, when, counts)
    times = read_columns(table, rows, when, file)
    weights = _weights(table, rows, counts[0], file) if counts else np.ones(len(rows))
    edges = _edges(times, table.origin, file)
    is_period = times.lengths is not None or edges[1] - edges[0] != 1
    own = replace(times, days=edges[:-1], lengths=np.diff(edges) if is_period else None)
    slots = np.searchsorted(edges, times.days + 1e-6, side="right")
    cases = np.bincount(slots, weights, minlength=len(edges) + 1)[1:-1]
    stop = read_limit(file.stop, "to", times, table.origin, file) if file.stop else None
    if (late := weights[slots == len(edges)].sum()) and (stop is None or stop >= edges[-1]):
        warn(
            f"{table.origin}: the list ends within the interval from {times.show(edges[-1])}, so "
            f"that is left out, with its cases ({late:,g})."
        )
    elif stop is not None and stop >= edges[-1]:
        warn(
            f"{table.origin}: its last case is of {times.show(times.days.max())}. The days from "
            "then until 'to' are left out, since the list does not say that they had none."
        )

    def line(slot: int) -> str:
        return table.place(rows[(slots == slot + 1).argmax()])

    return Column(table.origin, own, cases.astype(float), line, "start")


def _check_copies(table: Table, rows: list[int]) -> None:
    """Two cases may be alike in all else, but not in a column of IDs that otherwise differ."""
    ids = [i for i, heading in enumerate(table.header) if "id" in words(heading)]
    distinct = {tuple(table.rows[row]): row for row in reversed(rows)} if ids else {}
    if len(distinct) < len(rows) and any(
        len({r[i] for r in distinct}) == len(distinct) for i in ids
    ):
        row = min(set(rows) - set(distinct.values()))
        raise InputError(
            f"{table.place(row)}: an earlier row is the same, with the same ID. If this is a copy, "
            "remove it. If it is another case, give it an ID of its own."
        )


def _count_column(
    table: Table, rows: list[int], names: list[str], dated: list[int], file: FitFile
) -> list[int]:
    """The one that says how many cases a row stands for, if `observed` names any."""
    if file.observed == "1":
        return []

    def counts_cases(column: int) -> bool:
        """Not with words, nor with the numbers of the rows."""
        cells = [cell for cell in table.cells(column, rows) if cell[:1].isdigit()]
        every = table.cells(column)
        is_serial = all(cell.isdecimal() and len(cell) < 16 for cell in every) and (
            np.ptp([*map(int, every)]) + 1 == len(set(every)) == len(every) > 3
        )
        return 2 * len(cells) > len(rows) and not is_serial and set(cells) != {"1"}

    text = file.columns.get(file.observed or "", file.observed or "")
    named = [i for i in table.matches(text) if i not in dated]
    if named and counts_cases(table.position(text)):
        return named
    if len(names) > 1 and not named and all(map(table.matches, names)):
        raise InputError(f"{table.origin}: 'observed' takes one column of a line list, no formula.")
    for i, heading in enumerate(table.header):
        own = set(words(heading))
        if own & _COUNTS and own <= _COUNTS | _BESIDE_COUNTS and i not in dated and counts_cases(i):
            named.append(i)
    for i in named:
        if row := next((row + 1 for row in rows if table.rows[row][i] != "1"), None):
            heading, cell = table.header[i], table.rows[row - 1][i]
            raise InputError(
                f"{table.place(row - 1)}: its '{heading}' is '{cell}'. Say 'observed: 1' if each "
                "row is one case, "
                + (
                    f"or 'observed: {spelt(heading)}' to add up that column."
                    if counts_cases(i)
                    else "and choose any rows with 'where:'. For counts, leave 'line_list' out."
                )
            )
    return []


def _weights(table: Table, rows: list[int], column: int, file: FitFile) -> Floats:
    def place(k: int) -> str:
        return table.place(rows[k])

    found = read_numbers(table.cells(column, rows), place, table.header[column], table, file)
    if found.is_ambiguous.any():
        raise InputError(found.why(int(found.is_ambiguous.argmax())))
    return found.values


def _edges(times: Times, origin: str, file: FitFile) -> Floats:
    first, last = times.days.min(), times.days.max()
    if file.interval == SINCE_LAST or (file.interval and times.lengths is not None):
        raise InputError(f"{origin}: this 'interval' does not apply to cases by {times.meaning}.")
    if times.meaning in MONTHS_IN:
        return month_starts(first, last, MONTHS_IN[times.meaning])
    if times.lengths is not None and np.ptp(times.lengths):
        raise InputError(f"{origin}: its {times.meaning} differ in length. Give each case a date.")
    own = 1.0 if times.lengths is None else times.lengths[0]
    width, end = float(file.interval or own), np.floor(last) + 1
    if times.lengths is None:
        zero = (
            read_limit(file.start, "from", times, origin, file) if file.start else np.floor(first)
        )
        first = zero + (first - zero) // width * width
    else:
        end = last + own
    # A last interval that the list does not fill would look like a fall.
    count = (end - first + 1e-6) // width
    if not 1 <= count <= limits.FIT_DAYS:
        raise InputError(f"{origin}: its cases span {count:,.0f} intervals. Check its dates.")
    return np.asarray(first + width * np.arange(count + 1))
