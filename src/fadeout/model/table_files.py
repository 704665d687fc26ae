"""Tables that are kept in CSV files.

Their rows are appended to the model's text, as a comment. Jobs and results hold that text, and so
never need the file.
"""

import csv
import json
import math
import re
from itertools import chain
from pathlib import Path

from fadeout import limits
from fadeout.errors import InputError
from fadeout.files import read_text
from fadeout.language.document import parse_yaml
from fadeout.model.calendar import DATE_HEADING, are_dates
from fadeout.model.locate import locate_file

Rows = list[list[float]]  # each a time and a value

_COMMENT = "# the rows of a table: "
_CSV_BYTES = 10_000_000
_NO_ROW = r"[\s,;]*|#(\s.*)?|sep=.|```.*"
_GROUPED = r"-?[1-9]\d{0,2},\d{3}"
_TIMES = ("t", "time", "at", "day", "days", "week", "weeks", "year", "years")


def table_files(text: str, origin: str, folder: Path) -> dict[str, Path]:
    """By the name of the table."""
    if "tables" not in text or "file" not in text:
        return {}
    data = parse_yaml(text, origin).data
    tables = data.get("tables") if isinstance(data, dict) else None
    return {
        name: locate_file(keys["file"], folder)
        for name, keys in (tables.items() if isinstance(tables, dict) else ())
        if isinstance(keys, dict) and isinstance(keys.get("file"), str)
    }


def with_table_rows(text: str, origin: str, folder: Path) -> str:
    stored, lines = stored_rows(text), []
    for name, path in table_files(text, origin, folder).items():
        if name not in stored or path.exists():
            with parse_yaml(text, origin).at("tables", name, "file"):
                lines.append(f"\n{_COMMENT}{json.dumps([name, _read_rows(path, name)])}")
    return text + "".join(lines)


def model_text(path: Path, origin: str) -> str:
    return with_table_rows(read_text(path, limits.YAML_BYTES), origin, path.parent)


def stored_rows(text: str) -> dict[str, Rows]:
    found = {}
    for line in re.findall(f"(?m)^{_COMMENT}(.*)$", text):
        try:
            name, rows = json.loads(line)
            found[name] = [[float(time), float(value)] for time, value in rows]
        except (ValueError, TypeError):
            continue  # the user's own comment
    return found


def _number(cell: str, has_decimal_commas: bool) -> float | None:
    cell = cell.strip().replace("−", "-")
    cell = cell.replace(",", ".") if has_decimal_commas else cell
    is_plain = re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", cell)
    return float(cell) if is_plain and math.isfinite(float(cell)) else None


def _cells(path: Path) -> tuple[list[tuple[int, list[str]]], bool]:
    """Each line's number and cells, without comments, titles and empty columns; and whether a
    comma is a decimal point."""
    numbered = enumerate(read_text(path, _CSV_BYTES).split("\n"), 1)
    lines = [(n, line) for n, line in numbered if not re.fullmatch(_NO_ROW, line)]
    if not lines:
        raise InputError(f"{path} has no rows.")
    delimiter = next((each for each in "\t;," if each in lines[-1][1].strip(" ")), " ")
    try:
        rows = [
            (n, [cell.strip() for cell in row])
            for n, line in lines
            for row in csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV file ({error}).") from None
    while len(rows) > 1 and len(title := [*filter(None, rows[0][1])]) == 1:
        if _number(title[0], delimiter != ",") is not None:
            break
        del rows[0]
    commas = [(n, cell) for n, row in rows for cell in row if re.search(r"\d,\d", cell)]
    if delimiter in "\t " and commas and all(re.fullmatch(_GROUPED, c) for _, c in commas):
        number, cell = commas[0]
        raise InputError(
            f"{path}, line {number}: the comma in '{cell}' could part thousands, or be a decimal "
            f"point. Write {cell.replace(',', '')}, or {cell.replace(',', '.')}."
        )
    used = sorted({k for _, row in rows for k, cell in enumerate(row) if cell})
    return [(n, [row[k] for k in used if k < len(row)]) for n, row in rows], delimiter != ","


def _columns(path: Path, name: str, headings: list[str], width: int) -> tuple[int, int]:
    """Those of the times and of the values. Without headings that tell, the times come first."""
    if width < 2 or (width > 2 and name not in headings):
        raise InputError(
            f"{path} has {width} column{'s' * (width != 1)}. Give it times and then values, or "
            f"head the column of values '{name}'."
        )
    values = headings.index(name) if name in headings else None
    named = (k for k, each in enumerate(headings) if each.lower() in _TIMES and k != values)
    dated = (k for k, each in enumerate(headings) if DATE_HEADING.search(each) and k != values)
    times = next(chain(named, dated), int(values == 0))
    return times, 1 - times if values is None else values


def _read_rows(path: Path, name: str) -> Rows:
    lines, has_commas = _cells(path)
    first = lines[0][1]
    has_header = all(_number(cell, has_commas) is None for cell in first)
    columns = _columns(path, name, first * has_header, len(first))
    rows: Rows = []
    for number, cells in lines[has_header:]:
        place, row = f"{path}, line {number}", []
        if len(cells) != len(first):
            raise InputError(f"{place}: expected {len(first)} values, but found {len(cells)}.")
        for column in columns:
            if (value := _number(cells[column], has_commas)) is None:
                advice = " Times are in the model's units." * (column == columns[0])
                raise InputError(f"{place}: '{cells[column][:40]}' is not a number.{advice}")
            row.append(value)
        if rows and row[0] <= rows[-1][0]:
            raise InputError(
                f"{place}: the time {row[0]:g} follows {rows[-1][0]:g}. Times must rise."
            )
        rows.append(row)
    if not 0 < len(rows) <= limits.TIME_TABLE_ROWS:
        limit = f"A table has from 1 to {limits.TIME_TABLE_ROWS:,}."
        raise InputError(f"{path} has {len(rows):,} rows. {limit}")
    if are_dates([time for time, _ in rows], first[columns[0]] * has_header):
        number, cells = lines[has_header]
        raise InputError(
            f"{path}, line {number}: '{cells[columns[0]]}' could be a date, or a time in the "
            "model, which starts at 0. For dates, write the times since that start, in the model's "
            "units. If these are such times, add a first row with the time 0 and the first value."
        )
    return rows
