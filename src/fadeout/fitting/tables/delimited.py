"""CSV files as spreadsheets save them, with any delimiter."""

import csv
import re
from collections import Counter
from pathlib import Path

from fadeout import limits
from fadeout.errors import InputError
from fadeout.files import decode_text
from fadeout.fitting.tables.table import Sheet

_ENCODING_ADVICE = (
    ", or name its encoding: 'encoding: cp1252' for Excel's in Western Europe and the Americas, "
    "or shift_jis, gbk, euc-kr or cp1251"
)


def read_delimited(raw: bytes, path: Path, encoding: str | None) -> Sheet:
    text = decode_text(raw, path, encoding, _ENCODING_ADVICE)
    if kind := re.match(r'\s*(?:(<[!?a-zA-Z])|[\[{]\s*["\[{])', text):
        form = "a web page or XML" if kind[1] else "JSON"
        raise InputError(f"{path}: this is {form}, not a table. Save the table as CSV.")
    if text.count("\n") > limits.TABLE_ROWS:
        raise InputError(f"{path}: more lines than the limit of {limits.TABLE_ROWS:,}.")
    lines = text.split("\n")
    delimiters = ",;\t|"
    if declared := re.fullmatch(r'"?sep=([^"\w])"?[ ,;]*', lines[0]):
        delimiters, lines[0] = declared[1], ""
    sample = [line for line in lines[:200] if line.strip()]

    def evenness(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _records(sample, delimiter, path)[0])
        return max(((count, width) for width, count in widths.items() if width > 1), default=(0, 0))

    delimiter = max(delimiters, key=evenness)
    if not evenness(delimiter)[0] and len({len(line.split()) for line in sample[:50]}) == 1:
        delimiter, lines = " ", [line.strip() for line in lines]
    if text.count(delimiter) > limits.TABLE_CELLS:
        raise InputError(f"{path}: more cells than the limit of {limits.TABLE_CELLS:,}.")
    records, numbers = _records(lines, delimiter, path)
    _check_quotes(records, numbers, delimiter, path)
    return Sheet(str(path), path.stem, records, numbers, delimiter)


def _records(lines: list[str], delimiter: str, path: Path) -> tuple[list[list[str]], list[int]]:
    """Each record with the line on which it starts."""
    uncommented = ("\n" if line.startswith("# ") else line + "\n" for line in lines)
    reader = csv.reader(uncommented, delimiter=delimiter, skipinitialspace=True)
    records, numbers = [], [1]
    try:
        for record in reader:
            records.append([cell.strip() for cell in record])
            numbers.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{path}, line {numbers[-1]}: not a readable table ({error}). Check its quotes."
        ) from None
    return records, numbers[:-1]


def _check_quotes(records: list[list[str]], numbers: list[int], delimiter: str, path: Path) -> None:
    """A stray quote would swallow the rows after it."""
    for record, number, following in zip(records, numbers, [*numbers[1:], 0], strict=True):
        if following == number + 1 or len(record) < 2:
            continue
        for line in (line for cell in record for line in cell.split("\n")[1:]):
            if line.count(delimiter) >= len(record) - 1 and re.search(r"\d", line):
                raise InputError(
                    f"{path}, line {number}: a quote is not closed, and takes in the next rows."
                )
