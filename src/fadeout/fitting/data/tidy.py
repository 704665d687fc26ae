"""A table with a row for each date, or for each date and group."""

import re

import numpy as np
import pandas as pd

from fadeout.errors import InputError
from fadeout.fitting.data.column import Column
from fadeout.fitting.data.filters import check_joins, chosen_rows
from fadeout.fitting.data.numbers import read_numbers
from fadeout.fitting.data.totals import Groups, add_parts
from fadeout.fitting.names import choice, is_total, label_key, listing, spelt
from fadeout.fitting.schema import NO_ROW, FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times import headings
from fadeout.fitting.times.columns import time_columns
from fadeout.fitting.times.other_dates import with_other_dates
from fadeout.fitting.times.parts import TimeColumns, read_columns

_UNDATED = {"", "na", "n a", "nan", "nat", "null", "none", "unknown", "missing", "-"}


def tidy_columns(table: Table, positions: dict[str, int], file: FitFile) -> dict[str, Column]:
    rows = chosen_rows(table, file)
    when = time_columns(table, rows, positions.values(), file)
    rows = dated_rows(table, rows, when, list(positions.values()))
    times = read_columns(table, rows, when, file)
    times = with_other_dates(times, table, rows, when, positions.values(), file)
    listed = (name for name, values in file.where.items() if len(values) > 1)
    added = [i for i in map(table.position, (*file.add_up, *listed)) if i not in when.values()]
    labels = [tuple(table.rows[row][i] for i in added) for row in rows]
    groups = pd.factorize(pd.Series([tuple(map(label_key, own)) for own in labels]))[0]
    _, firsts, slots = np.unique(times.days, return_index=True, return_inverse=True)
    _check_repeats(table, rows, groups * len(firsts) + slots, when, positions, added)
    check_joins(table, rows, added, file)
    leaders = np.unique(groups, return_index=True)[1]
    if len(leaders) * len(firsts) > 20 * len(rows) + 100_000:
        raise InputError(f"{table.origin}: most groups of 'add_up' lack most dates.")

    parts = Groups(
        [table.header[i] for i in added],
        [list(labels[i]) for i in leaders],
        lambda group: table.place(rows[leaders[group]]),
    )
    grid = np.full((len(leaders), len(firsts)), -1)  # of rows, by group and date
    grid[groups, slots] = range(len(rows))
    is_settled = NO_ROW in (*file.marks, *(file.missing or ()))
    dated_by = headings.dated_by(table.header[list(when.values())[-1]])

    def line(slot: int) -> str:
        return table.place(rows[firsts[slot]])

    def absence(group: int, slot: int) -> str:
        return (
            f"{line(slot)}: '{' '.join(parts.labels[group])}' has no row for "
            f"{times.show(times.days[firsts[slot]])}. Say 'marks: {{{NO_ROW}: 0}}' if it had no "
            f"cases then, or 'missing: [{NO_ROW}]' to leave out such dates."
        )

    columns = {}
    for name, i in positions.items():
        found = read_numbers(
            table.cells(i, rows), lambda k: table.place(rows[k]), name, table, file
        )
        counts = np.append(found.values, file.marks.get(NO_ROW, np.nan))[grid]
        values, kept = add_parts(counts, parts, file)
        is_open = np.append(found.is_ambiguous, not is_settled)[grid[kept]] & np.isnan(values)
        ambiguous = {}
        for slot in np.flatnonzero(is_open.any(axis=0)).tolist():
            row = grid[group := kept[is_open[:, slot].argmax()], slot]
            ambiguous[slot] = found.why(row) if row >= 0 else absence(group, slot)
        own = times.take(firsts)
        columns[name] = Column(table.origin, own, values, line, dated_by, ambiguous=ambiguous)
    return columns


def dated_rows(table: Table, rows: list[int], when: TimeColumns, counts: list[int]) -> list[int]:
    """Without totals. A row that has cases and no date stops the fit."""
    for column in when.values():
        totals = set(filter(is_total, set(table.cells(column, rows))))
        rows = [row for row in rows if table.rows[row][column] not in totals]
    finest = next(
        when[part] for part in ("whole", "day", "week", "month", "quarter") if part in when
    )
    blanks = {cell for cell in set(table.cells(finest, rows)) if label_key(cell) in _UNDATED}
    lost = [
        row
        for row in rows
        if (cells := table.rows[row])[finest] in blanks
        and (not counts or any(re.search("[1-9]", cells[i]) for i in counts))
        and not any(map(is_total, cells))
    ]
    if not (rows := [row for row in rows if table.rows[row][finest] not in blanks]):
        raise InputError(f"{table.origin}: no chosen row has a date in '{table.header[finest]}'.")
    if lost and not (len(lost) == 1 and counts and _is_sum(table, lost[0], rows, counts)):
        key = choice("leave_out", table.header[finest], table.cells(finest, lost))
        raise InputError(
            f"{table.place(lost[0])}: there is no date in '{table.header[finest]}', as in "
            f"{len(lost):,} of {len(rows) + len(lost):,} rows. If it is known, or is that of the "
            f"row above, write it. To fit without these cases, say {key}."
        )
    return rows


def _is_sum(table: Table, row: int, rows: list[int], counts: list[int]) -> bool:
    """As a spreadsheet has under a column, with no label."""
    cells = pd.DataFrame([[table.rows[k][i] for i in counts] for k in (row, *rows)])
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    return row > rows[-1] and bool(np.allclose(numbers.iloc[0], numbers.iloc[1:].sum()))


def _check_repeats(
    table: Table,
    rows: list[int],
    keys: np.ndarray,
    when: TimeColumns,
    counts: dict[str, int],
    added: list[int],
) -> None:
    if not (repeated := np.flatnonzero(pd.Index(keys).duplicated())).size:
        return
    same = [rows[i] for i in np.flatnonzero(keys == keys[repeated[0]])]
    stamp = " ".join(table.rows[same[1]][i] for i in when.values())
    differing = [
        i
        for i in range(len(table.header))
        if i not in (*when.values(), *counts.values()) and len(set(table.cells(i, same))) > 1
    ]
    differing.sort(key=lambda i: len(set(table.cells(i, rows))))
    cure = "Remove one row, or choose rows with 'country:' or 'where:'."
    if len({cell for i in when.values() for cell in table.cells(i, same) if ":" in cell}) == len(
        same
    ):
        cure = "The time of day is not read, so give days as numbers, such as 0, 0.5 and 1."
    elif unlabelled := [i for i in added if not any(table.cells(i, same))]:
        cure = f"It has no '{table.header[unlabelled[0]]}'. Write that in each row."
    elif differing:
        heading, held = table.header[differing[0]], listing(table.cells(differing[0], same))
        names = ", ".join(spelt(table.header[i]) for i in (*added, differing[0]))
        cure = (
            f"'{heading}' holds {held}. Choose rows with 'country:' or 'where:', "
            f"or add them up with 'add_up: [{names}]'."
        )
    raise InputError(f"{table.place(same[1])}: {stamp} stands a second time. {cure}")
