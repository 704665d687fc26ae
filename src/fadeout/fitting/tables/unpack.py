"""A program that reads a workbook or a Parquet file, and prints its cells as JSON.

The readers are compiled code, which ends its process where a damaged file asks for more memory
than there is. So they get a process of their own, with a limit. It imports nothing of fadeout.
"""

import contextlib
import datetime
import decimal
import json
import os
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

Cells = list[list[Any]]
Limits = dict[str, int]

_LEAST_MEMORY, _MOST_MEMORY, _MEMORY_PER_BYTE = 2**29, 2**32, 200
_FREE_CELLS = 2**22  # that a sheet may span, however few it fills: 130 MB in the reader
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)><(?!/)')
# In the XML of .xlsx, and as the records of .xlsb and .xls.
_FROM_1904 = {
    "xl/workbook.xml": rb"date1904=.(1|true)",
    "xl/workbook.bin": rb"(?s)^(?>.*?\x99\x01).[%s]" % re.escape(bytes(range(1, 256, 2))),
    "": rb"(?s)\x22\x00\x02\x00\x01\x00.{0,30}\x0e\x00\x02\x00",
}


class TooLargeError(Exception):
    pass


def _check(size: int, what: str, limits: Limits) -> None:
    if size > limits[what]:
        raise TooLargeError(
            f"unpacked, it has more than the limit of {limits[what]:,} {what}. Save it as CSV"
        )


def _limit_memory(size: int) -> None:
    """In proportion to the unpacked bytes."""
    most = min(_LEAST_MEMORY + _MEMORY_PER_BYTE * size, _MOST_MEMORY)
    with contextlib.suppress(ValueError, OSError):  # not every system allows it
        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _check_span(sheet: bytes) -> None:
    """The reader gives room to every cell up to the last, filled or not."""
    count, last_row, last_column = 0, (0, b""), (0, b"", 0)
    for found in _FILLED_CELL.finditer(sheet):
        count, letters, row = count + 1, found[1], int(found[2])
        last_row = max(last_row, (row, letters))
        last_column = max(last_column, (len(letters), letters, row))
    width = sum((letter - 64) * 26**k for k, letter in enumerate(reversed(last_column[1])))
    if last_row[0] * width > _FREE_CELLS + 20 * count:
        ends = (b"%s%d" % each for each in (last_row[::-1], last_column[1:]))
        raise TooLargeError(
            f"a sheet with {count:,} filled cells reaches as far as "
            f"{b' and '.join(dict.fromkeys(ends)).decode()}. Delete what has strayed from the table"
        )


def _inspect(path: str, limits: Limits) -> bool:
    """Checks a workbook's size, and tells whether its days count from 1904."""
    if not zipfile.is_zipfile(path):
        _limit_memory(os.stat(path).st_size)  # noqa: PTH116
        with open(path, "rb") as file:  # noqa: PTH123
            return bool(re.search(_FROM_1904[""], file.read()))
    is_from_1904 = False
    with zipfile.ZipFile(path) as archive:
        _check(size := sum(part.file_size for part in archive.infolist()), "bytes", limits)
        _limit_memory(size)
        for part in archive.infolist():
            # Read to its stated size, a part that is in truth longer fails its checksum.
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)
            if part.filename.startswith("xl/worksheets/"):
                _check_span(content)
            elif part.filename and part.filename in _FROM_1904:
                is_from_1904 = bool(re.search(_FROM_1904[part.filename], content))
    return is_from_1904


def _workbook(path: str, limits: Limits) -> Iterator[tuple[str, bool, Cells]]:
    import python_calamine as calamine

    with open(path, "rb") as file:  # noqa: PTH123, since pathlib is slow to import
        book = calamine.CalamineWorkbook.from_filelike(file)
    count = 0
    for each in book.sheets_metadata:
        if each.typ != calamine.SheetTypeEnum.WorkSheet:
            continue
        try:
            sheet = book.get_sheet_by_name(each.name)
        except calamine.CalamineError as error:
            _check(sys.maxsize * ("limit exceeded" in str(error)), "cells", limits)
            raise
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        _check(height, "rows", limits)
        _check(count := count + height * width, "cells", limits)
        cells = sheet.to_python(skip_empty_area=False)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            # A label that is merged downwards belongs to each of its rows, but a count does not.
            if top < height and left < width and not isinstance(cells[top][left], int | float):
                _check(count := count + max(min(bottom, height) - top, 0), "cells", limits)
                for row in cells[top + 1 : bottom + 1]:
                    row[left] = cells[top][left]
        for row in cells:
            while row and row[-1] == "":
                row.pop()
        yield each.name, each.visible == calamine.SheetVisibleEnum.Visible, cells


def _parquet(path: str, limits: Limits) -> Iterator[tuple[str, bool, Cells]]:
    from arro3.core import DataType
    from arro3.io import read_parquet

    _limit_memory(_MOST_MEMORY)
    reader = read_parquet(path, batch_size=8192)
    names, batches, count, size = reader.schema.names, [], 0, 0
    for batch in reader:
        _check(count := count + batch.num_rows, "rows", limits)
        _check(count * len(names), "cells", limits)
        _check(size := size + batch.nbytes, "bytes", limits)
        batches.append(batch)

    def values(column: Any) -> list[Any]:
        if DataType.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        try:
            return list(column.to_pylist())
        except Exception:  # a type that holds no count, date or label
            return ["(unreadable)"] * len(column)

    rows = [list(row) for b in batches for row in zip(*map(values, b.columns), strict=True)]
    yield "", True, [names, *rows]


def _plain(value: Any) -> Any:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, decimal.Decimal):
        return float(value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def main(kind: str, path: str, limits: Limits) -> None:
    with contextlib.suppress(ValueError, OSError):  # not every system allows it
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    try:
        is_from_1904 = kind == "workbook" and _inspect(path, limits)
        sheets = list((_parquet if kind == "parquet" else _workbook)(path, limits))
        printed = json.dumps({"sheets": sheets, "1904": is_from_1904}, default=_plain)
    except TooLargeError as error:
        printed = json.dumps({"error": str(error)})
    except Exception as error:  # each library has its own, and all mean the same to a user
        problem = f"it is damaged, or not a {kind} file ({error!s:.100})"
        printed = json.dumps({"error": f"{problem}. Save the table as CSV"})
    sys.stdout.write(printed)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], json.loads(sys.argv[3]))
