"""A column of times that may be bare numbers: of days, of weeks, or dates in disguise."""

import re
from datetime import date

import numpy as np

from fadeout.arrays import Floats
from fadeout.errors import InputError
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Sheet
from fadeout.fitting.times import headings
from fadeout.fitting.times.dates import Hints, Place, Times, place_parts, read_dates
from fadeout.fitting.times.stamps import is_date, layouts, month_number

SPREADSHEET = "a spreadsheet's day numbers"
SPREADSHEET_ZERO = date(1899, 12, 30).toordinal()
_FROM_1900_TO_1904 = 1462
SPREADSHEET_DAYS = (10_000, 80_000)  # from 1927 to 2119

_DAYS_IN = {"week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
_CYCLES = {"week": 53, "month": 12, "quarter": 4}
_NUMBER = re.compile(
    r"(?:(day|d|week|wk|w|kw|ew|se|month|q) ?)?'?(-?\d{1,7}(?:[.,]\d{1,20})?(?:e-\d\d?)?)", re.I
)
_PREFIXES = dict.fromkeys(("week", "wk", "w", "kw", "ew", "se"), "week") | {
    "month": "month",
    "q": "quarter",
}


def is_counter(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def hints_for(heading: str, file: FitFile) -> Hints:
    unit = (file.date_unit or "").removesuffix("s") or headings.role(heading)
    limits = [text for text in (file.start, file.stop) if text and is_date(text)]
    near = next((each for text in limits if (each := layouts(text).get("Ymd"))), None)
    return Hints(
        "week" if file.weeks and unit not in _DAYS_IN else unit,
        file.date_format,
        file.weeks or headings.week_system(heading),
        file.year,
        date(near["Y"], near["m"], near["d"]).toordinal() if near else None,
    )


def read_times(cells: list[str], heading: str, place: Place, file: FitFile, sheet: Sheet) -> Times:
    hints = hints_for(heading, file)
    zero = SPREADSHEET_ZERO + _FROM_1900_TO_1904 * sheet.counts_from_1904
    if all(map(month_number, set(cells))) and not file.date_format:
        cells = [f"month {month_number(cell)}" for cell in cells]
    matches = {cell: _NUMBER.fullmatch(cell) for cell in cells}
    if file.date_format or not all(matches.values()):
        return read_dates(_with_serials_as_dates(cells, zero), place, hints)
    texts = {cell: match[2] for cell, match in matches.items() if match}
    numbers = np.array([float(texts[cell].replace(",", ".")) for cell in cells])
    prefix = next((match[1].lower() for match in matches.values() if match and match[1]), "")
    unit = hints.unit if file.date_unit else _PREFIXES.get(prefix, hints.unit)

    if file.date_unit == "days":
        return _plain(numbers)
    is_serial = SPREADSHEET_DAYS[0] < numbers.min() and numbers.max() < SPREADSHEET_DAYS[1]
    is_serial &= np.median(np.diff(np.unique(numbers)) if np.ptp(numbers) else 0) < 5000
    is_serial &= not any(text.startswith("0") for text in texts.values())  # 010101 is a date
    if unit in ("week", "month") and file.date_unit != "spreadsheet":
        _check_not_packed(numbers, unit, heading, place)
    if unit == "spreadsheet" or (is_serial and (hints.near or unit not in ("day", "time"))):
        if not (numbers.min() > 60 and numbers.max() < 2e6):
            raise InputError(f"{place(0)}: these are not {SPREADSHEET}, such as 44256.")
        # The hour of a daily report does not count, but that of several in a day does.
        is_daily = file.line_list or len(set(np.floor(numbers))) == len(set(numbers))
        days = np.floor(numbers) if is_daily else numbers
        return Times(days + zero, meaning=SPREADSHEET)
    if stamps := _as_dates([texts[cell] for cell in cells], numbers, unit):
        return read_dates(stamps, place, hints)
    if unit not in _DAYS_IN:
        _check_days(numbers, heading, place)
        return _plain(numbers)
    if unit in _CYCLES and file.year:
        return _from_first_year(numbers, unit, place, hints)
    _check_no_restart(numbers, heading, place, _CYCLES.get(unit, 0))
    has_time_unit = "time_unit" in file.model_fields_set.union(
        file.free, *(each.free for each in file.fits.values())
    )
    is_open = unit == "year" and not has_time_unit
    if file.date and not (file.date_unit or file.weeks or prefix):
        raise InputError(
            f"{place(0)}: '{heading}' counts {unit}s. If the model's rates are per {unit}, say "
            f"'date_unit: days'. If they are per day, say 'date_unit: {unit}s'"
            + (" and 'time_unit: 1'." if is_open else ".")
        )
    if is_open:
        raise InputError(
            f"{place(0)}: the data are by year. Say 'time_unit: 365.25' if the model's rates are "
            "per year, or 'time_unit: 1' if they are per day."
        )
    if unit == "year" and all(1000 <= each < 3000 and each.is_integer() for each in numbers):
        return place_parts([{"Y": int(each)} for each in numbers], place, hints)
    length = _DAYS_IN[unit]
    lengths = np.full(len(numbers), length) if (numbers % 1 == 0).all() else None
    return Times(numbers * length, lengths, False, f"numbers of {unit}s", days_per_number=length)


def _plain(numbers: Floats) -> Times:
    return Times(numbers, has_dates=False, meaning="numbers of days")


def _with_serials_as_dates(cells: list[str], zero: int) -> list[str]:
    """In a workbook, some cells of a column of dates may have lost their format."""
    if not any(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
        return cells
    return [
        date.fromordinal(int(cell) + zero).isoformat() if re.fullmatch(r"[34]\d{4}", cell) else cell
        for cell in cells
    ]


def _as_dates(texts: list[str], numbers: Floats, unit: str | None) -> list[str] | None:
    """The cells, if they are such as 210330, 202050 or 29.03, with any zero that was dropped."""
    steps = np.diff(np.array(list(dict.fromkeys(numbers.tolist()))))
    is_even = len(steps) < 2 or bool(np.allclose(steps, steps[0], rtol=1e-3))
    is_dated = unit not in ("day", "time")
    if all(re.fullmatch(r"\d{5,7}(\.0+)?", text) for text in texts):
        stamps = [f"{number:06.0f}" for number in numbers]
        readings = list(map(layouts, set(stamps)))
        is_period = all("Yw" in own and "ymd" not in own for own in readings) and unit != "day"
        if all(readings) and (is_dated or is_period or not is_even):
            return stamps
        is_counted = is_even or unit == "time" or np.median(np.abs(steps)) > 1e5
        return None if is_counted and unit not in ("week", "month") else stamps
    if all(re.fullmatch(r"\d{4}\.\d\d?", text) for text in texts) and unit != "year":
        # As a number, week 10 of 2020 is saved as 2020.1.
        stamps = [f"{number:.2f}" for number in numbers]
        is_valid = (
            all(map(layouts, set(stamps))) and np.median(np.abs(steps) if len(steps) else 0) < 0.015
        )
        return (
            stamps
            if unit in ("week", "month") or (is_valid and (is_dated or not is_even))
            else None
        )
    if all(re.fullmatch(r"\d\d?\.\d\d?", text) for text in texts):
        is_valid_date = [bool({"dm", "md"} & layouts(text).keys()) for text in set(texts)]
        if any(re.match(r"0\d", text) for text in texts) or (
            unit == "date" and np.mean(is_valid_date) > 0.75
        ):
            return texts  # so that one mistyped date is reported
        if not all(is_valid_date):
            return None
        is_rising = bool((steps > 0).all() or (steps < 0).all())
        # 3.30, 3.31 and 4.01 rise, but by a leap at the end of the month.
        leaps = not is_even and np.median(np.abs(steps)) < 0.08 and np.abs(steps).max() > 0.69
        if leaps or not is_rising:
            return texts
    return None


def _check_not_packed(numbers: Floats, unit: str, heading: str, place: Place) -> None:
    """2053 and 2101 are weeks in a row, and 20209 is no spreadsheet's day beside 20208."""
    known = np.unique(numbers)
    gaps = np.diff(known)
    if not gaps.size or (known % 1).any() or gaps.min() > 1:
        return
    is_leap = (gaps >= 45) & (known[1:] % 100 == 1)
    if known[-1] < 10_000 and known[0] > 100 and is_leap.any():
        form = "%y"
    elif 19_000 < known[0] < known[-1] < 21_000:
        form = "%Y"
    else:
        return
    raise InputError(
        f"{place(0)}: '{heading}' seems to pack a year with its {unit}, as in {numbers[0]:.0f}. "
        f"Say date_format: '{form}{'%V' if unit == 'week' else '%m'}', or 'date_unit: days' if "
        "it is a count."
    )


def _check_days(numbers: Floats, heading: str, place: Place) -> None:
    _check_no_restart(numbers, heading, place, 31)
    _check_no_restart(numbers, heading, place, 53, "date_unit: weeks")
    _check_no_restart(numbers, heading, place, 366)
    days = np.unique(numbers)
    gaps = np.diff(days)
    if len(gaps) < 2 or days[0] < 100 or (days % 1).any():
        return
    # 330, 331, 401: no count of days leaps to just past a hundred, and nowhere else.
    is_leap = gaps > 5 * np.median(gaps)
    if is_leap.any() and (gaps[is_leap] >= 45).all() and (days[1:][is_leap] % 100 <= 7).all():
        after = days[1:][is_leap][0]
        raise InputError(
            f"{place(int(np.argmax(numbers == after)))}: '{heading}' leaps from "
            f"{days[:-1][is_leap][0]:.0f} to {after:.0f}, as packed dates do. Give date_format, "
            "such as '%m%d', or say 'date_unit: days'."
        )


def _restarts(numbers: Floats, cycle: int) -> Floats:
    """For each row, 1 where the count has come round, and -1 where it has gone back round."""
    steps = np.diff(numbers, prepend=numbers[0])
    return np.where(np.abs(steps) >= 0.7 * cycle, -np.sign(steps), 0)


def _check_no_restart(
    numbers: Floats, heading: str, place: Place, cycle: int, key: str = ""
) -> None:
    """Sorting would put January before December."""
    turns, steps = _restarts(numbers, cycle), np.diff(numbers, prepend=numbers[0])
    if numbers.min() < 1 or numbers.max() > cycle or not turns.any():
        return
    row = int(np.flatnonzero(turns)[0])
    is_in_order = (steps[turns == 0] * turns[row] >= 0).all() and (steps[turns == 0] != 0).any()
    # Another region's rows start again too, but at the same number and not below it.
    if is_in_order and numbers[row] != numbers[0]:
        cure = "Add a column of months" if cycle == 31 else "Add a column of years"
        if key:
            cure = f"Say '{key}' if it counts those, and give the first row's year: 'year: 2020'"
        elif cycle in _CYCLES.values():
            cure += ", or give the first row's, as in 'year: 2020'"
        raise InputError(
            f"{place(row)}: {repr(heading) if heading else 'the time'} goes from "
            f"{numbers[row - 1]:g} to {numbers[row]:g}, so it starts again. {cure}."
        )


def _from_first_year(numbers: Floats, unit: str, place: Place, hints: Hints) -> Times:
    cycle = _CYCLES[unit]
    if (odd := np.flatnonzero((numbers < 1) | (numbers > cycle) | (numbers % 1 != 0))).size:
        raise InputError(f"{place(odd[0])}: no year has a {unit} {numbers[odd[0]]:g}.")
    years = np.clip((hints.year or 0) + np.cumsum(_restarts(numbers, cycle)), 2, 9998)
    parts = [{"Y": int(y), unit[0]: int(n)} for y, n in zip(years, numbers, strict=True)]
    return place_parts(parts, place, hints)
