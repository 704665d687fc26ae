"""Which of a table's columns tell the time, alone or together."""

import re
from bisect import bisect
from collections.abc import Collection

from fadeout.errors import InputError
from fadeout.fitting.names import heading_key, listing
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times import headings
from fadeout.fitting.times.counters import is_counter
from fadeout.fitting.times.parts import WHOLE, TimeColumns, part_number
from fadeout.fitting.times.stamps import is_date, is_time, layouts, month_number

_COMPANIONS = {
    "day": ("year", "month"),
    "week": ("year",),
    "month": ("year",),
    "quarter": ("year",),
}
_SAMPLE = 200


def time_columns(
    table: Table, rows: list[int], taken: Collection[int], file: FitFile
) -> TimeColumns:
    """The `taken` columns hold counts."""
    roles = {i: _role(table, i) for i in range(len(table.header)) if i not in taken}
    if isinstance(file.date, dict):
        return _checked({str(part): table.position(name) for part, name in file.date.items()})
    if isinstance(file.date, list):
        found = {str(_role(table, i)): i for i in map(table.position, file.date)}
        found = {"day" if part == "date" else part: i for part, i in found.items()}
        return _checked(found if len(found) == len(file.date) else {})
    if not file.date:
        roles = {i: roles[i] for i in own_block(table, rows, taken)}
    anchor = table.position(file.date) if file.date else _usual_column(table, rows, roles, file)
    cells = [cell for cell in table.cells(anchor, rows[:_SAMPLE]) if cell]
    if file.date_unit == "days" or not cells:
        return {WHOLE: anchor}

    part = _role(table, anchor)
    if part == "date" and "month" in roles.values():
        part = "day"
    numbers = [cells[0], *filter(is_counter, cells)]
    if part in _COMPANIONS and all(part_number(cell, part) in range(367) for cell in numbers):
        beside = {each: _companion(table, anchor, roles, each) for each in _COMPANIONS[part]}
        found = {each: column for each, column in beside.items() if column is not None}
        week = _companion(table, anchor, roles, "week")
        if part == "day" and week is not None and "month" not in found:
            is_dated = "year" in found and not is_counter(file.start or file.stop or "")
            found |= {"week": week} if _are_weekdays(table, rows, week, anchor, is_dated) else {}
        if part == "week" and _counts_other_weeks(table, rows, anchor, roles):
            return {WHOLE: anchor}
        return found | {part: anchor} if found else {WHOLE: anchor}
    year = _companion(table, anchor, roles, "year")
    if year is not None and all({"dm", "md", "db", "bd"} & layouts(c).keys() for c in numbers):
        return {"year": year, WHOLE: anchor}
    return {WHOLE: anchor}


def own_block(table: Table, rows: list[int], taken: Collection[int]) -> list[int]:
    """The columns beside the `taken`. Of tables side by side, each starts with its own dates."""
    others = [i for i in range(len(table.header)) if i not in taken]
    dated = dated_columns(table, rows, others)
    starts = [
        i
        for i in dated[1:]
        if table.levels[-1][i] == table.levels[-1][dated[0]]
        or not (table.levels[-1][i - 1] or any(table.cells(i - 1)))
        if any(table.levels[-1][dated[0] + 1 : i]) and table.cells(i) != table.cells(dated[0])
    ]
    blocks = {bisect(starts, i) for i in taken}
    if len(blocks) > 1:
        raise InputError(
            f"{table.origin} holds tables side by side, each with its own dates. Fit their columns "
            "as several 'series', or save each table apart."
        )
    return [i for i in others if not blocks or bisect(starts, i) in blocks]


def _pairs(table: Table, rows: list[int], columns: TimeColumns) -> list[tuple[int, int]]:
    """The distinct numbers of two columns, in the order of the rows."""
    cells = dict.fromkeys(zip(*(table.cells(i, rows) for i in columns.values()), strict=True))
    numbers = (map(part_number, each, columns) for each in cells)
    return [(a, b) for a, b in numbers if a is not None and b is not None]


def _are_weekdays(table: Table, rows: list[int], week: int, day: int, is_dated: bool) -> bool:
    pairs = _pairs(table, rows, {"week": week, "day": day})
    days = [each for _, each in pairs]
    if not pairs or max(days) > 7:
        return False
    is_count = sorted(set(days)) in (days, days[::-1])
    return not is_count or (is_dated and pairs[0][0] == pairs[-1][0])


def _counts_other_weeks(
    table: Table, rows: list[int], week: int, roles: dict[int, str | None]
) -> bool:
    """Those of a month or of an outbreak, as the months beside them show."""
    if (month := _companion(table, week, roles, "month")) is None:
        return False
    pairs = _pairs(table, rows, {"month": month, "week": week})
    # The first and the last week of a year may lie in either December or January.
    if all(1 < (m - w / 4.35 + 2) % 12 < 4 for m, w in pairs):
        return False
    weeks = [each for _, each in pairs]
    if max(weeks) <= 6 and len(set(weeks)) < len(weeks):
        raise InputError(
            f"{table.origin}: '{table.header[week]}' counts the weeks of each month, which have no "
            "agreed days. Give each row its first day, or its week of the year."
        )
    return True


def _checked(found: TimeColumns) -> TimeColumns:
    known = ({"year", each} for each in ("quarter", "month", "week", "day"))
    by_day = ({*year, each, "day"} for each in ("month", "week") for year in ((), ("year",)))
    if set(found) not in (*known, *by_day):
        raise InputError(
            "'date' takes one column, or a year with its week, or with its month and day. "
            "Say which is which, as in 'date: {year: Jaar, week: Nr}'."
        )
    return found


def _role(table: Table, column: int) -> str | None:
    parts = (table.header[column], *(level[column] for level in reversed(table.levels)))
    return next(filter(None, map(headings.role, parts)), None)


def dated_columns(table: Table, rows: list[int], columns: Collection[int]) -> list[int]:
    def first(column: int) -> str:
        cells = (table.rows[row][column] for row in rows[:_SAMPLE])
        return next((cell for cell in cells if re.search(r"\d", cell)), "")

    return [column for column in columns if is_date(first(column))]


def _usual_column(
    table: Table, rows: list[int], roles: dict[int, str | None], file: FitFile
) -> int:
    def having(*names: str) -> list[int]:
        return [i for name in names for i, own in roles.items() if own == name]

    first = table.rows[rows[0]]
    candidates = [
        *(i for i in roles if heading_key(table.header[i]) == "date"),
        *dated_columns(table, rows, roles),
        *(i for i in having("day", "time") if heading_key(table.header[i]) in ("day", "time", "t")),
        *having("day", "week", "date", "month", "quarter", "time"),
        *(i for i in roles if is_time(first[i])),
        *having("year"),
    ]
    if not candidates and headings.BARE_INDEX in table.header:
        if not file.date_unit:
            raise InputError(
                f"{table.origin} has no dates. Say what its index counts, as in "
                "'date_unit: days' or 'date_unit: weeks'."
            )
        return table.header.index(headings.BARE_INDEX)
    if not candidates:
        raise InputError(
            f"{table.origin} has no column of dates. Name it with 'date:'. "
            f"Its columns are {listing(table.header, 30)}."
        )

    def is_telling(i: int) -> bool:
        """Not the day of publication in every row, nor the names of weekdays."""
        cells = set(table.cells(i, rows))
        return len(cells) > 1 and any(month_number(c) or re.search(r"\d", c) for c in cells)

    return next(filter(is_telling, dict.fromkeys(candidates)), candidates[0])


def _companion(table: Table, anchor: int, roles: dict[int, str | None], part: str) -> int | None:
    """ISO_YEAR goes with ISO_WEEK, and MMWR_YEAR with MMWR_WEEK."""
    own = set(headings.words(table.header[anchor]))

    def strangeness(i: int) -> int:
        return len(own ^ set(headings.words(table.header[i])))

    def holds_part(i: int) -> bool:
        """A season's name, or the first year of a study, is no year of the calendar."""
        cell = next(filter(None, (row[i] for row in table.rows)), "")
        return part_number(cell, part) is not None and (part != "year" or len(cell) > 1)

    found = [i for i, each in roles.items() if each == part and i != anchor and holds_part(i)]
    return min(found, key=strangeness, default=None)
