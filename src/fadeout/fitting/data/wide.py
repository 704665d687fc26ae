"""A table with a column for each date, as Johns Hopkins University's have."""

import re

import numpy as np
import pandas as pd

from fadeout.errors import InputError
from fadeout.fitting.data.column import Column
from fadeout.fitting.data.filters import chosen_rows, country_columns, place_columns
from fadeout.fitting.data.numbers import read_numbers
from fadeout.fitting.data.totals import Groups, add_parts
from fadeout.fitting.names import choice, heading_key, is_place, is_total, label_key, listing, spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times import headings
from fadeout.fitting.times.counters import is_counter, read_times
from fadeout.fitting.times.stamps import is_date, is_time, month_number

_COORDINATES = {"lat", "long", "lon", "latitude", "longitude"}


def _is_stamp(text: str) -> bool:
    """A mistyped date counts, so that it is reported and not passed over."""
    is_figures = bool(re.fullmatch(r"\d[\d\W]*", text))
    return is_figures or is_time(text) or is_counter(text) or bool(month_number(text))


def _stamps(table: Table, name: str | None) -> dict[int, str]:
    """By column. Where dates stand over or under several headings, those of `name`."""
    found = {}
    for i, parts in enumerate(zip(*table.levels, strict=True)):
        stamps = [part for part in parts if part and _is_stamp(part)]
        is_own = name is None or heading_key(name) in map(heading_key, parts)
        if stamps and is_own and not any(map(is_total, parts[-1:] if name is None else ())):
            found[i] = " ".join(stamps)
    return found


def is_wide(table: Table) -> bool:
    stamps = list(_stamps(table, None).values())
    if sum(map(is_date, stamps)) >= 2:
        return True
    # Bands of ages head columns too, but beside a column of dates.
    first = [cell for i, cell in enumerate(table.rows[0]) if not _is_stamp(table.header[i])]
    has_time = any(map(is_time, first)) or any(
        headings.role(heading) and any(map(is_counter, table.cells(i)))
        for i, heading in enumerate(table.header)
    )
    return len(stamps) >= 3 and not has_time


def labelled_rows(table: Table, name: str) -> set[int]:
    """Those of one quantity, where each row names its own."""
    dated, wanted = _stamps(table, None), heading_key(name)
    for column in (i for i in range(len(table.header)) if i not in dated):
        own = {cell for cell in set(table.cells(column)) if heading_key(cell) == wanted}
        if len(set(map(label_key, own))) > 1:
            raise InputError(
                f"{table.origin}: '{name}' may be any of {listing(sorted(own))}. Choose with "
                f"'where: {{{table.header[column]}: ...}}', and give 'observed' another name."
            )
        if own and not (is_total(name) and "_" not in wanted):
            return {row for row, cells in enumerate(table.rows) if cells[column] in own}
    return set()


def row_labels(table: Table) -> set[str]:
    dated = _stamps(table, None)
    return {cell for i in range(len(table.header)) if i not in dated for cell in table.cells(i)}


def names_quantity(table: Table, name: str) -> bool:
    return bool(_stamps(table, name) or labelled_rows(table, name))


def wide_column(table: Table, name: str, file: FitFile) -> Column:
    """The sum over the chosen rows, such as a country's provinces."""
    every = _stamps(table, None)
    stamps = _stamps(table, name) or every
    dated, others = list(stamps), [i for i in range(len(table.header)) if i not in every]
    heading = next(
        (level[i] for level in table.levels[::-1] for i in others if headings.role(level[i])), ""
    )
    if not heading and all(re.fullmatch(r"(1[5-9]|20)\d\d", each) for each in stamps.values()):
        heading = "year"
    header = f"{table.origin}, header"
    times = read_times(list(stamps.values()), heading, lambda _: header, file, table.sheet)
    is_bare = not (heading or file.date_unit) and stamps[dated[0]][0].isdigit()
    if times.meaning == "numbers of days" and is_bare:
        raise InputError(
            f"{header}: say what its numbers count, as in 'date_unit: days' or 'date_unit: weeks'."
        )
    if (repeated := np.flatnonzero(pd.Index(times.days).duplicated())).size:
        same = [
            table.header[dated[i]] for i in np.flatnonzero(times.days == times.days[repeated[0]])
        ]
        raise InputError(
            f"{header}: {stamps[dated[repeated[0]]]} stands a second time, "
            f"in {listing(same)}. Remove one column, or name its heading in 'observed'."
        )
    rows = chosen_rows(table, file)
    if (own := labelled_rows(table, name)) and not (rows := [r for r in rows if r in own]):
        raise InputError(f"{table.origin}: none of the chosen rows is of '{name}'.")
    _check_added(table, rows, others, name, file)

    def place(cell: int) -> str:
        return table.place(rows[cell // len(dated)])

    cells = [table.rows[row][i] for row in rows for i in dated]
    found = read_numbers(cells, place, name, table, file)
    labels = [[table.rows[row][i] for i in others] for row in rows]
    parts = Groups([table.header[i] for i in others], labels, lambda i: table.place(rows[i]))
    values, kept = add_parts(found.values.reshape(len(rows), -1), parts, file)
    is_open = found.is_ambiguous.reshape(len(rows), -1)[kept] & np.isnan(values)
    ambiguous = {
        slot: found.why(kept[is_open[:, slot].argmax()] * len(dated) + slot)
        for slot in np.flatnonzero(is_open.any(axis=0)).tolist()
    }
    line = table.place(rows[kept[0]]) if len(kept) == 1 else header
    return Column(
        table.origin, times, values, lambda _: line, headings.dated_by(heading), True, ambiguous
    )


def _check_added(
    table: Table, rows: list[int], columns: list[int], name: str, file: FitFile
) -> None:
    """Provinces are meant to be added. Countries are not, and other rows may not be."""
    listed = (name for name, values in file.where.items() if len(values) > 1)
    meant = set(map(table.position, (*file.add_up, *listed)))

    def parts(column: int) -> list[str]:
        cells = {label_key(cell): cell for cell in table.cells(column, rows)}
        return [cell for cell in cells.values() if not is_total(cell)]

    labels = pd.Series([tuple(table.rows[row][i] for i in columns) for row in rows])
    twice = np.flatnonzero(labels.duplicated() & ~labels.map(lambda own: any(map(is_total, own))))
    if twice.size:
        raise InputError(
            f"{table.place(rows[twice[0]])}: an earlier row has the same labels. If this is a "
            "copy, remove it. If it holds other cases, give it a label of its own."
        )
    countries = country_columns(table)[:1]
    for column in set(countries) - meant:
        if len(held := parts(column)) > 1:
            raise InputError(
                f"{table.origin} holds several countries: {listing(held, 30)}. Add 'country:', "
                f"or add them up with 'add_up: [{table.header[column]}]'."
            )
    meant |= {*place_columns(table), *(i for i in columns if is_place(table.header[i]))}
    groups = [tuple(table.rows[row][i] for i in meant) for row in rows]
    for column in columns:
        heading = table.header[column]
        # A code that only repeats what is meant to be added is no further split.
        pairs = {
            p for p in zip(groups, table.cells(column, rows), strict=True) if not is_total(p[1])
        }
        splits = len(pairs) > len({group for group, _ in pairs})
        if splits and heading_key(heading) not in _COORDINATES and len(held := parts(column)) > 1:
            if all(re.fullmatch(r"-?[\d.]*", cell) for cell in held):
                continue
            named = ", ".join(map(spelt, [*file.add_up, heading]))
            raise InputError(
                f"{table.place(rows[0])}: none of the rows {listing(held)} is named '{name}'. "
                + (
                    f"Choose one, as in {choice('where', heading, held[:1])}, or if they are its "
                    f"parts, say 'add_up: [{named}]'."
                    if heading
                    else "Name one in 'observed', or head their column and list it in 'add_up'."
                )
            )
