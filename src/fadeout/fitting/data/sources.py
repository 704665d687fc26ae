"""Where the data are, and which table holds each column."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fadeout.errors import InputError, suggestion
from fadeout.fitting.data.column import Column
from fadeout.fitting.data.crosstab import unstacked
from fadeout.fitting.data.filters import label_columns
from fadeout.fitting.data.line_list import counted_cases
from fadeout.fitting.data.tidy import tidy_columns
from fadeout.fitting.data.wide import is_wide, names_quantity, wide_column
from fadeout.fitting.names import heading_key, listing, mentions
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.files import SUFFIXES, read_tables
from fadeout.fitting.tables.frames import frame_table
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times.headings import role
from fadeout.fitting.times.stamps import is_time

Held: TypeAlias = Path | pd.DataFrame | pd.Series
Source = tuple[str | None, Held]  # with the column or the series that it holds, where that is given
Found = list[tuple[str | None, Table]]


def files_in(path: Path, names: list[str]) -> list[Path]:
    """Of a folder, the files named after a column. A CSV file wins over its workbook."""
    if not path.is_dir():
        return [path]
    files = [each for each in sorted(path.iterdir()) if not each.name.startswith(("~$", "."))]
    found: list[Path] = []
    for name in names:
        own = [each for each in files if heading_key(name) in heading_key(each.stem)]
        found += [each for each in own if each.suffix == ".csv"] or [
            each for each in own if each.suffix.lower() in SUFFIXES
        ]
    return list(dict.fromkeys(found))


@dataclass
class Shelf:
    """Reads each file once, however many series it holds."""

    wanted: list[str]  # every heading that the fit names
    read: dict[tuple[Path, str | None, str | None], list[Table]] = field(default_factory=dict)

    def tables(self, sources: list[Source], names: list[str], file: FitFile) -> Found:
        found = list(self._tables(sources, names, file))
        if not found:
            raise InputError(
                f"no file in {', '.join(str(held) for _, held in sources)} has '{names[0]}' in its "
                f"name. Name the file itself, or give it as {names[0]}=FILE."
            )
        return found

    def _tables(
        self, sources: list[Source], names: list[str], file: FitFile
    ) -> Iterator[tuple[str | None, Table]]:
        for label, held in sources:
            if not isinstance(held, Path):
                yield label, frame_table(held, label, names)
                continue
            for path in files_in(held, names):
                if (key := (path, file.sheet, file.encoding)) not in self.read:
                    self.read[key] = read_tables(path, self.wanted, file.sheet, file.encoding)
                yield from ((label, table) for table in self.read[key])


def line_list_column(found: Found, names: list[str], file: FitFile) -> Column:
    if len(found) > 1:
        raise InputError(
            f"a line list is one table, but there are {found[0][1].origin} and "
            f"{found[1][1].origin}. Give one file, or choose with 'sheet:'."
        )
    return counted_cases(found[0][1], names, file)


def find_columns(found: Found, names: list[str], file: FitFile, is_sole: bool) -> dict[str, Column]:
    """A sole wide table, for a sole column of the whole fit, need not say what it holds."""
    headings = {name: file.columns.get(name, name) for name in names}
    if len(names) == 1:
        (sole,) = headings.values()
        found = [
            (
                label,
                unstacked(table, sole)
                if label or is_sole or mentions(table.sheet.name, sole)
                else table,
            )
            for label, table in found
        ]
    wide = {table: is_wide(table) for _, table in found}
    holders: dict[Table, dict[str, int]] = {}
    for name, heading in headings.items():
        labelled = [t for label, t in found if label and heading_key(label) == heading_key(name)]
        tables = labelled or [table for _, table in found]
        own = [t for t in tables if (names_quantity(t, heading) if wide[t] else t.matches(heading))]
        unlabelled = [t for label, t in found if wide[t] and not label and t not in own]
        own += [] if labelled else _named_after(unlabelled, name, names)
        if not own and (labelled or (is_sole and len(found) == 1)):
            own = [t for t in tables if wide[t] or (labelled and len(_count_columns(t)) == 1)]
        if len(own) > 1:
            cure = "Choose with 'sheet:'" if ", sheet '" in own[0].origin else "Give one"
            raise InputError(f"both {own[0].origin} and {own[1].origin} hold '{name}'. {cure}.")
        if not own:
            raise InputError(_absence(heading, tables, wide))
        table = own[0]
        is_named = not wide[table] and table.matches(heading)
        position = table.position(heading) if is_named else (*_count_columns(table), 0)[0]
        holders.setdefault(table, {})[name] = position
    columns: dict[str, Column] = {}
    for table, positions in holders.items():
        if wide[table]:
            columns |= {name: wide_column(table, headings[name], file) for name in positions}
        else:
            columns |= tidy_columns(table, positions, file)
    return {name: columns[name] for name in names}


def _named_after(tables: list[Table], name: str, names: list[str]) -> list[Table]:
    """new_cases.csv is not the file of `cases`, if `new_cases` is wanted too."""
    key = heading_key(name)
    longer = [each for each in map(heading_key, names) if key in each and key != each]
    own = [
        table
        for table in tables
        if key in (stem := heading_key(table.sheet.name)) and not any(k in stem for k in longer)
    ]
    return [table for table in own if mentions(table.sheet.name, name)] or own


def _count_columns(table: Table) -> list[int]:
    labels = label_columns(table)
    return [
        i
        for i, heading in enumerate(table.header)
        if i not in labels and not role(heading) and not is_time(table.rows[0][i])
    ]


def _absence(name: str, tables: list[Table], wide: dict[Table, bool]) -> str:
    problem = f"no column '{name}' in {', '.join(table.origin for table in tables[:6])}."
    tidy = [table for table in tables if not wide[table]]
    if not tidy:
        return f"{problem} Give its wide file as {name}=FILE."
    for table in tidy:
        for i in label_columns(table):
            if own := [c for c in set(table.cells(i)) if heading_key(c) == heading_key(name)]:
                counts = listing([heading_key(table.header[k]) for k in _count_columns(table)])
                return (
                    f"{problem} It is a label: say 'where: {{{table.header[i]}: {min(own)}}}', "
                    f"with the column of counts ({counts or 'none found'}) as 'observed'."
                )
    advice = suggestion(name, filter(None, (heading_key(h) for t in tidy for h in t.header)))
    if advice.startswith("Did"):
        return f"{problem} {advice}"
    return f"{problem} {advice} If each row is one case, say 'line_list: true'."
