"""Lines of a text file with a cell too many or too few, which shifts the cells after it."""

import re
from collections import Counter
from itertools import pairwise

from fadeout.errors import InputError
from fadeout.fitting.names import is_total
from fadeout.fitting.tables.table import Sheet

NUMBER = re.compile(r"[-+−<>'’]?[\d.,]*\d[\d.,'’ ]*([eE][-+]?\d+)?")
_SPLIT_NUMBER = re.compile(r"-?\d{1,3},\d{3}(\.\d+)?")


def check_widths(sheet: Sheet, header: int, body: list[int], width: int) -> None:
    """`header` and `body` index the records. `width` leaves out the header's empty last cells."""
    for i in body:
        if any(sheet.records[i][width:]):
            raise InputError(
                f"{sheet.place(sheet.lines[i])}: more cells than the header's {width}. "
                f"Put quotes round any value that holds '{sheet.delimiter}'."
            )
    lengths = Counter(len(sheet.records[i]) for i in body)
    if len(lengths) > 1:
        usual = lengths.most_common(1)[0][0]
        _check_short_lines(sheet, body, min(usual, width))
        if sheet.delimiter == ",":
            _check_long_lines(sheet, body, min(usual, len(sheet.records[header])), header)


def _check_short_lines(sheet: Sheet, body: list[int], usual: int) -> None:
    """Not where the last columns hold remarks, whose empty cells some programs leave out."""
    records = sheet.records
    short = [i for i in body if 1 < len(records[i]) < usual and not is_total(records[i][0])]
    short = [i for i in short if any(map(NUMBER.fullmatch, records[i]))]  # and is no note
    if not short:
        return
    i = min(short, key=lambda i: len(records[i]))
    if any(NUMBER.fullmatch(cell) for k in body for cell in records[k][len(records[i]) : usual]):
        raise InputError(
            f"{sheet.place(sheet.lines[i])}: {len(records[i])} cells, where most lines have "
            f"{usual}. The gap may be at the end, or before a value. Put a '{sheet.delimiter}' "
            "where each cell is missing."
        )


def _check_long_lines(sheet: Sheet, body: list[int], usual: int, header: int) -> None:
    for i in (i for i in body if len(sheet.records[i]) > usual):
        joined = map(",".join, pairwise(sheet.records[i][1:]))
        if split := next(filter(_SPLIT_NUMBER.fullmatch, joined), None):
            raise InputError(
                f"{sheet.place(sheet.lines[i])}: '{split}' may be one number or two cells. If it "
                f'is one, write "{split}". If it is two, give every line the '
                f"header's {len(sheet.records[header])} cells."
            )
