"""Dates that are written as numbers, and would pass for times in a model that starts at 0."""

import re

from fadeout.errors import InputError

DATE_HEADING = re.compile(r"(?<![a-z])dat[aeou]|date\b|fecha|stamp|日付|日期|날짜|дата", re.I)
_PACKED = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")  # as in 20210104
_YEARS = (1900, 2100)
_SPREADSHEET_DAYS = (40_000, 50_000)  # from 2009 to 2036
_YEARS_WITH_WEEKS = (190_001, 210_053)  # or with months
_UNIX_SECONDS = 1e9  # since 2001


def refuse_packed_dates(texts: list[str]) -> None:
    if texts and all(_PACKED.fullmatch(each.removesuffix(".0")) for each in texts):
        raise InputError(
            f"'{texts[0]}' could be a date, or a time in the model, which starts at 0. For a date, "
            "write the time since that start, in the model's units. If this is such a time, write "
            f"{texts[0]}e0."
        )


def are_dates(times: list[float], heading: str) -> bool:
    """Of a column that rises. The more its heading says, the less its numbers need to."""
    first, heading = times[0], heading.lower()
    if all(_PACKED.fullmatch(f"{each:.0f}") for each in times) or first >= _UNIX_SECONDS:
        return True
    if DATE_HEADING.search(heading):
        return first >= _YEARS[0]
    spans = [] if heading in ("t", "time", "at") else [_SPREADSHEET_DAYS, _YEARS_WITH_WEEKS]
    spans += [_YEARS] * bool(re.search("year|yr|jahr|año|année|年", heading))
    return any(low <= first <= high for low, high in spans)
