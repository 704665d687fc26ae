"""A table of text, with the headings by which its columns are found."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from fadeout.errors import InputError, suggestion
from fadeout.fitting.names import heading_key, label_key, listing


class Typed(str):
    """A cell that was stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


def filled_forward(cells: list[str]) -> list[str]:
    """For labels that are written only where they change."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled


@dataclass(frozen=True)
class Sheet:
    """Cells as they were saved, titles and notes included."""

    origin: str  # for messages
    name: str  # of the file and the sheet, which may say what they hold
    records: list[list[str]]
    lines: list[int]  # of each record
    delimiter: str | None = None  # of a text file
    counts_from_1904: bool = False  # as some workbooks do, and not from 1900

    def place(self, line: int) -> str:
        return f"{self.origin}, {'line' if self.delimiter else 'row'} {line}"


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    levels: list[list[str]]  # the rows of the header, from the top
    rows: list[list[str]]
    lines: list[int]  # of each row

    @property
    def origin(self) -> str:
        return self.sheet.origin

    @cached_property
    def header(self) -> list[str]:
        columns = zip(*self.levels, strict=True)
        return [" ".join(dict.fromkeys(filter(None, parts))) for parts in columns]

    def place(self, row: int) -> str:
        return self.sheet.place(self.lines[row])

    def cells(self, column: int, rows: Iterable[int] | None = None) -> list[str]:
        if rows is None:
            return [row[column] for row in self.rows]
        return [self.rows[row][column] for row in rows]

    def matches(self, name: str) -> list[int]:
        """By the whole heading, or else by one row of it. The strictest likeness decides."""
        for level in (self.header, *reversed(self.levels)):
            for key in (str, label_key, heading_key):
                wanted = key(name)
                if wanted and (found := [i for i, each in enumerate(level) if key(each) == wanted]):
                    return found
        return []

    def position(self, name: str) -> int:
        found = self.matches(name)
        if len(found) > 1:
            headings = listing([self.header[i] for i in found])
            raise InputError(
                f"{self.origin} has more than one column '{name}': {headings}. Give the whole "
                "heading, name one with 'columns: {name: heading}', or make them differ."
            )
        if not found:
            advice = suggestion(name, filter(None, self.header))
            raise InputError(f"{self.origin} has no column '{name}'. {advice}")
        return found[0]
