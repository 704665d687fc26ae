"""The tables in a file, whose kind is told by its content and not by its name."""

import json
import subprocess
import sys
import zipfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from fadeout import limits
from fadeout.errors import InputError
from fadeout.files import read_bytes
from fadeout.fitting.names import label_key, listing
from fadeout.fitting.tables.delimited import read_delimited
from fadeout.fitting.tables.frames import as_text
from fadeout.fitting.tables.header import NoTableError, find_table
from fadeout.fitting.tables.table import Sheet, Table

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet")
_WORKBOOK_STARTS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_PACKED_STARTS = (
    b"\x1f\x8b",
    b"BZh9",
    b"\xfd7zXZ",
    b"7z\xbc\xaf",
    b"Rar!\x1a",
    b"\x28\xb5\x2f\xfd",
)
_UNPACK = Path(__file__).with_name("unpack.py")


def read_tables(
    path: Path, wanted: Collection[str], sheet: str | None, encoding: str | None
) -> list[Table]:
    """One for each sheet that holds any. The `wanted` headings help to find a header."""
    raw = read_bytes(path, limits.CSV_BYTES)
    if raw.startswith(_PACKED_STARTS) or (raw.startswith(b"PK\3\4") and _is_archive(path)):
        raise InputError(f"{path}: this is a compressed file, not a table. Unpack it first.")
    if raw.startswith(b"%PDF"):
        raise InputError(f"{path}: this is a PDF. Copy its table into a CSV file.")
    if raw.startswith(b"PAR1"):
        whole = _sheet(str(path), path.stem, _unpacked("parquet", path)["sheets"][0][2], first=0)
        if len(whole.records) < 2:
            raise InputError(f"{path}: there is a header, but no rows under it.")
        return [Table(whole, whole.records[:1], whole.records[1:], whole.lines[1:])]
    if not raw.startswith(_WORKBOOK_STARTS):
        return [find_table(read_delimited(raw, path, encoding), wanted)]

    tables, faults = [], []
    book = _unpacked("workbook", path)
    for name, cells in _chosen_sheets(book["sheets"], path, sheet):
        own = _sheet(f"{path}, sheet '{name}'", f"{path.stem} {name}", cells, first=1)
        try:
            tables.append(find_table(replace(own, counts_from_1904=book["1904"]), wanted))
        except NoTableError as fault:  # a cover, or a page of notes
            faults.append(fault)
    if not tables:
        raise faults[0] if faults else InputError(f"{path}: the workbook shows no sheet.")
    return tables


def _is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return False  # the reader of workbooks says that it is damaged


def _chosen_sheets(sheets: list[Any], path: Path, sheet: str | None) -> list[tuple[str, Any]]:
    shown = [(name, cells) for name, is_shown, cells in sheets if is_shown]
    if sheet is None:
        return shown
    named = [(name, cells) for name, _, cells in sheets if label_key(name) == label_key(sheet)]
    numbered = [each for number, each in enumerate(shown, 1) if str(number) == sheet]
    if not named and not numbered:
        names = listing([name for name, _, _ in sheets], 30)
        raise InputError(f"{path} has no sheet '{sheet}'. It has {names}.")
    return named or numbered


def _unpacked(kind: str, path: Path) -> Any:
    most = {"bytes": limits.UNPACKED_BYTES, "rows": limits.TABLE_ROWS, "cells": limits.TABLE_CELLS}
    command = [sys.executable, "-P", str(_UNPACK), kind, str(path), json.dumps(most)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=limits.UNPACK_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: it is too slow to read. Save the table as CSV.") from None
    if done.returncode:
        raise InputError(
            f"{path}: it is damaged, or has a stray cell far from its table, which Ctrl+End finds. "
            "Delete that, or save the table as CSV."
        )
    found = json.loads(done.stdout)
    if "error" in found:
        raise InputError(f"{path}: {found['error']}.")
    return found


def _sheet(origin: str, name: str, cells: list[list[Any]], first: int) -> Sheet:
    # Of a run of empty rows, one is enough to part a title from a header.
    kept = [i for i, row in enumerate(cells) if row or cells[i - 1]]
    width = max(map(len, cells), default=0)
    records = [[*map(as_text, cells[i]), *[""] * (width - len(cells[i]))] for i in kept]
    return Sheet(origin, name, records, [first + i for i in kept])
