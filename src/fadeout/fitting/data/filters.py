"""`country`, `where` and `leave_out`. A filter that cannot be applied stops the fit."""

import re
from collections import Counter
from difflib import get_close_matches

from fadeout.errors import InputError, suggestion
from fadeout.fitting.names import (
    choice,
    heading_key,
    is_place,
    is_total,
    label_key,
    listing,
    mentions,
    spelt,
)
from fadeout.fitting.schema import NO_ROW, FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times.headings import role
from fadeout.fitting.times.stamps import is_time, month_number

_COUNTRY_HEADINGS = (
    *("country_region", "country", "location", "country_name", "countriesandterritories"),
    *("entity", "nation", "pays", "país", "pais", "paese", "страна", "国家", "国"),
)

_FOOTNOTE = re.compile(r"(\[.*\]|\(.*\)|(?<=[^\W\d])[\d¹²³])$")
_BEFORE_ANOTHER = (
    *("north", "northern", "south", "southern", "east", "eastern", "west", "western", "central"),
    *("new", "equatorial", "american", "french", "dr"),
)


def country_columns(table: Table) -> list[int]:
    keys = list(map(heading_key, table.header))
    return [keys.index(name) for name in _COUNTRY_HEADINGS if name in keys]


def label_columns(table: Table) -> list[int]:
    """Those that hold words, by their first rows."""

    def is_label(cell: str) -> bool:
        return bool(re.search(r"[^\W\d]", cell)) and not is_time(cell)

    sample = table.rows[:: len(table.rows) // 100 + 1]
    return [
        i
        for i, heading in enumerate(table.header)
        if not is_time(heading)
        and 2 * sum(is_label(row[i]) for row in sample) > sum(bool(row[i]) for row in sample)
    ]


def place_columns(table: Table) -> list[int]:
    words = {*_COUNTRY_HEADINGS, "area", "area_name", "areaname", "place", "district", "city"}
    found = [
        i for i, each in enumerate(table.header) if is_place(each) or heading_key(each) in words
    ]
    return sorted(set(found) & set(label_columns(table))) if found else []


def section_headings(table: Table, rows: list[int]) -> dict[int, str]:
    """By line, the cells that stand alone between the first of the rows and the last."""
    between = set(range(table.lines[rows[0]], table.lines[rows[-1]])) - set(table.lines)
    records = zip(table.sheet.records, table.sheet.lines, strict=True)
    filled = {line: list(filter(None, record)) for record, line in records if line in between}
    return {line: cells[0] for line, cells in filled.items() if len(cells) == 1}


def check_joins(table: Table, rows: list[int], added: list[int], file: FitFile) -> None:
    """Where dates do not repeat, nothing else shows that the rows are of different things."""
    above = zip(table.sheet.records[:60], table.sheet.lines, strict=False)
    titles = {cell for record, line in above if line < table.lines[0] for cell in record}
    for line, text in section_headings(table, rows).items():
        if text not in titles and not month_number(text):
            raise InputError(
                f"{table.sheet.place(line)}: '{text[:40]}' stands between the rows. If it is a "
                "note within one series, delete it. If it heads another, give each row its label "
                "in a column, and choose with 'where:'."
            )
    groups = [tuple(table.rows[row][i] for i in added) for row in rows]
    for i in place_columns(table):
        seen: dict[tuple[str, ...], str] = {}
        for group, row in zip(groups, rows, strict=True):
            cell, heading = table.rows[row][i], table.header[i]
            if cell and label_key(cell) != label_key(first := seen.setdefault(group, cell)):
                names = ", ".join(map(spelt, [*file.add_up, heading]))
                raise InputError(
                    f"{table.place(row)}: the rows of '{cell}' follow those of '{first}'. Choose, "
                    f"as in {choice('where', heading, [first])}. If they make one series, say "
                    f"'add_up: [{names}]' and 'marks: {{{NO_ROW}: 0}}'."
                )


def chosen_rows(table: Table, file: FitFile) -> list[int]:
    filters = [(table.position(name), values) for name, values in file.where.items()]
    if file.country and (column := _column_of(table, file.country)) is not None:
        filters.insert(0, (column, [file.country]))
    rows = list(range(len(table.rows)))
    for name, values in file.leave_out.items():
        present = list(dict.fromkeys(table.cells(column := table.position(name))))
        labels = {
            each for v in values for each in (_labels(table, column, present, v) if v else [v])
        }
        rows = [row for row in rows if table.rows[row][column] not in labels]
    if not (every := rows):
        raise InputError(f"{table.origin}: 'leave_out' leaves no rows.")
    kept = []
    for column, values in filters:
        present = list(dict.fromkeys(table.cells(column, rows)))
        labels = {label for value in values for label in _labels(table, column, present, value)}
        rows = [row for row in rows if table.rows[row][column] in labels]
        if not rows:
            raise InputError(f"'where' gives no value for '{table.header[column]}'.")
        kept.append((column, labels))
    for column, labels in kept:
        near = every
        for other, own in (each for each in kept if each[0] != column):
            near = [row for row in near if (cell := table.rows[row][other]) in own or not cell]
        _check_left_out(table, column, labels, rows, near, bool(file.line_list))
    return rows


def _labels(table: Table, column: int, present: list[str], value: str) -> list[str]:
    """Names match whatever their case and punctuation, but -1 is not 1."""
    if value in present and not re.search(r"[^\W\d]", value):
        return [value]
    for key in (label_key, _as_number):
        wanted = key(value)
        if wanted not in (None, "") and (found := [c for c in present if key(c) == wanted]):
            return found
    nearest = suggestion(value, present[:2000])
    raise InputError(
        f"{table.origin} has no row with {table.header[column]} '{value}'. It holds "
        f"{listing(present, 12)}. {nearest if nearest.startswith('Did') else ''}".strip()
    )


def _as_number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"-?\d{1,15}(\.\d{1,15})?", text) else None


def _is_about(text: str, country: str) -> bool:
    """South Sudan is not Sudan."""
    others = [f"{word} {country}" for word in _BEFORE_ANOTHER] + [f"{country} Bissau"]
    return mentions(text, country) and not any(mentions(text, other) for other in others)


def _column_of(table: Table, country: str) -> int | None:
    """None where the whole file is the country's, by its name or its title."""
    named, labelled = country_columns(table), label_columns(table)
    for column in (*named, *labelled):
        if label_key(country) in map(label_key, set(table.cells(column))):
            return column
    if named:
        return named[0]
    above = zip(table.sheet.records[:60], table.sheet.lines, strict=False)
    titles = [
        cell
        for record, line in above
        if line < table.lines[0]
        and not any(set(record) >= set(level) for level in table.levels[-1:])
        if sum(map(bool, record)) <= 2
        for cell in record
    ]
    if sections := list(section_headings(table, [0, -1]).values()):
        titles = []  # the first may head only its own section
    if any(_is_about(text, country) for text in (table.sheet.name, *titles)):
        for i in place_columns(table):
            if len(set(table.cells(i))) == 1 and not is_total(table.rows[0][i]):
                raise InputError(
                    f"{table.place(0)}: the file is named after '{country}', but its "
                    f"'{table.header[i]}' is '{table.rows[0][i]}'. If these rows are meant, say "
                    f"'country: {spelt(table.rows[0][i])}'. If not, give another file."
                )
        return None
    if sections:
        raise InputError(
            f"{table.origin} has headings between its rows, such as {listing(sections, 3)}, so "
            "'country' cannot be applied. Give each row its place, in a column."
        )
    held = [f"'{table.header[i]}' holds {listing(table.cells(i))}" for i in labelled[:6]]
    raise InputError(
        f"{table.origin} has no rows of '{country}', so 'country' cannot be applied: "
        + ("; ".join(held) or f"its columns are {listing(table.header, 12)}")
        + ". If the whole file is that country's, leave 'country' out, or name the file after it."
    )


def _check_left_out(
    table: Table, column: int, labels: set[str], rows: list[int], near: list[int], is_list: bool
) -> None:
    """Stops at a row with no label, or a misspelt one, that may belong with the chosen `rows`.

    Only this column's filter can have left out the `near` ones.
    """
    cells, heading, chosen = table.cells(column), table.header[column], set(rows)
    sizes = Counter(cells[row] for row in near)
    rare = [cell for cell, size in sizes.items() if cell and 5 * size <= len(rows)]
    lone = [] if is_list else [cell for cell in rare if sizes[cell] < 3]
    suspects = {
        cell: label
        for label in sorted(labels)
        for cell in _misspelt(label, rare, lone)
        if cell not in labels
    }
    # A label may be written only where it changes. But many a case has no known sex or outcome.
    is_carried = bool(cells[0]) and not (is_list and len(sizes) <= len(near) - sizes[""])
    is_rare = not is_list and sizes[""] <= max(1, len(rows) // 10)
    doubted = [
        row
        for row in near
        if cells[row] in suspects
        or (not cells[row] and (is_rare or (is_carried and row - 1 in chosen)))
    ]
    if not (doubted := [row for row in doubted if not any(map(is_total, table.rows[row]))]):
        return
    # A row that would repeat a chosen one, as a nation's does beside its region's, is another's.
    naming = {*label_columns(table)} | {
        i for i, each in enumerate(table.header) if role(each) or is_time(table.rows[0][i])
    }
    names = {
        row: [table.rows[row][i] for i in sorted(naming - {column})] for row in {*rows, *doubted}
    }
    taken = set() if is_list else {tuple(names[row]) for row in rows}
    for row in (row for row in doubted if any(names[row]) and tuple(names[row]) not in taken):
        meant = suspects.get(cells[row]) or (cells[row - 1] if row - 1 in chosen else min(labels))
        problem = (
            f"'{cells[row]}' is much like '{meant}'" if cells[row] else f"it has no '{heading}'"
        )
        raise InputError(
            f"{table.place(row)}: {problem}. If the row is of '{meant}', write that in it, and in "
            f"any like it. If not, say {choice('leave_out', heading, [cells[row]])}."
        )


def _misspelt(label: str, cells: list[str], lone: list[str]) -> list[str]:
    """With a slip or a footnote, or if it is one of the `lone`, with anything round it.

    Unvaccinated, Influenza B and Region 2 are other labels.
    """

    def signs(text: str) -> list[str]:
        return re.findall(r"\d+|\b\w\b|[^\w\s]", label_key(text))

    if len(re.findall(r"[^\W\d]", label)) < 4:
        return []
    noted = [c for c in cells if label_key(_FOOTNOTE.sub("", c[:100])) == label_key(label)]
    noted += [c for c in lone if mentions(c, label)]
    alike = get_close_matches(label[:60], cells[:2000], cutoff=0.85)
    return noted + [
        cell for cell in alike if abs(len(cell) - len(label)) < 2 and signs(cell) == signs(label)
    ]
