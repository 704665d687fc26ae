"""A column of dates, weeks or months. It is read in one layout, and never by a silent guess."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from fadeout.arrays import Floats
from fadeout.errors import InputError, shorten
from fadeout.fitting.times import slips
from fadeout.fitting.times.stamps import Parts, layouts, range_ends
from fadeout.fitting.times.weeks import SYSTEMS, place_weeks

Place = Callable[[int], str]  # names a cell's file and line
Readings = dict[str, list[Parts]]  # of every cell, by layout

_ADVICE = "Write dates as 2020-10-18, or give date_format, such as '%d/%m/%Y'."
_LONGEST_YEARLESS_GAP = 92


@dataclass(frozen=True)
class Hints:
    """What the fit file and the heading say."""

    unit: str | None = None  # week or month
    form: str | None = None
    weeks: str | None = None
    year: int | None = None
    near: float | None = None  # a day among or beside the data, which tells the year too


@dataclass(frozen=True)
class Times:
    days: Floats  # the calendar's ordinals if `has_dates`. A period has that of its first day
    lengths: Floats | None = None  # where each row names a period, such as a week
    has_dates: bool = True
    meaning: str = "dates"
    weeks: str | None = None
    is_settled: bool = True  # false for weeks that may be of either system
    days_per_number: float = 1.0

    def take(self, rows: np.ndarray) -> "Times":
        lengths = None if self.lengths is None else self.lengths[rows]
        return replace(self, days=self.days[rows], lengths=lengths)

    def show(self, day: float) -> str:
        return show_day(day) if self.has_dates else f"{day / self.days_per_number:g}"


def show_day(day: float) -> str:
    return date.fromordinal(min(max(int(day), 1), date.max.toordinal())).isoformat()


def read_dates(cells: list[str], place: Place, hints: Hints) -> Times:
    first_rows: dict[str, int] = {}
    for row, cell in enumerate(cells):
        first_rows.setdefault(cell, row)
    texts, rows = list(first_rows), list(first_rows.values())
    index = {text: i for i, text in enumerate(texts)}
    order = np.array([index[cell] for cell in cells])

    def own_place(i: int) -> str:
        return place(rows[i])

    if all(map(range_ends, texts)):
        ends = [end for text in texts for end in range_ends(text) or ()]
        days = read_dates(ends, lambda i: own_place(i // 2), hints).days
        if (backwards := np.flatnonzero(days[1::2] < days[::2])).size:
            raise InputError(f"{own_place(backwards[0])}: the range ends before it starts.")
        return Times(days[::2], days[1::2] - days[::2] + 1, meaning="ranges of dates").take(order)

    if hints.form and re.search("%[WU]", hints.form) and not re.search("%[uwaA]", hints.form):
        return _strptime_weeks(texts, own_place, hints).take(order)
    readings = _readings(
        texts if hints.form else slips.with_zeros_restored(texts), own_place, hints
    )
    for name, own in readings.items():
        if "y" in name or "%y" in (hints.form or ""):
            years = slips.in_one_century([each["Y"] for each in own])
            readings[name] = [each | {"Y": year} for each, year in zip(own, years, strict=True)]
    for narrow in (_by_unit, _by_year_position, _by_short_form):
        readings = narrow(readings, texts, hints) or readings
    (layout, parts), *others = readings.items()
    for _, other in others:
        for i, (one, another) in enumerate(zip(parts, other, strict=True)):
            if one != another:
                unit = " For weeks, say 'date_unit: weeks'." if "w" in one | another else ""
                raise InputError(
                    f"{own_place(i)}: the date '{texts[i]}' is ambiguous: {_show(one)} or "
                    f"{_show(another)}. {_ADVICE}{unit}"
                )
    if "Y" not in parts[0]:
        times = _without_year([parts[i] for i in order], cells, place, hints)
        if not hints.form:
            slips.check_zeros(times.days[rows].tolist(), texts, own_place)
        return times
    is_bare = "w" in layout and hints.unit != "week" and not re.search(r"[^\W\d]", texts[0])
    if is_bare and not hints.form and len(late := [p for p in parts if p["w"] > 12]) == 1:
        i = parts.index(late[0])
        raise InputError(
            f"{own_place(i)}: '{texts[i]}' may be a week, or a mistyped month. Say "
            "'date_unit: weeks', or correct it."
        )
    if "d" in parts[0]:
        slips.check_order(_days(parts), own_place)
    if hints.weeks is None and re.fullmatch(r"\d{4}-W\d\d", texts[0]) and _are_iso(parts):
        hints = replace(hints, weeks="iso")
    return place_parts(parts, own_place, hints).take(order)


def _strptime_weeks(texts: list[str], place: Place, hints: Hints) -> Times:
    """%W counts from a year's first Monday, and %U from Sunday. The days before are week 0."""
    form = (hints.form or "").replace("%G", "%Y")
    letter, weekday = ("%W", 1) if "%W" in form else ("%U", 0)
    if hints.weeks:
        raise InputError(
            f"{place(0)}: {letter} does not count {SYSTEMS[hints.weeks]}. For those, write %V in "
            f"date_format. For {letter}, take '{hints.weeks}' out of the keys and the heading."
        )
    starts, closes = [], []
    for i, text in enumerate(texts):
        try:
            first, last = (
                datetime.strptime(f"{text}|{day % 7}", f"{form}|%w")
                for day in (weekday, weekday + 6)
            )
        except (ValueError, re.error):
            first = last = datetime.min
        if first.year == 1 or not re.search("%[Yy]", form):
            raise InputError(f"{place(i)}: '{shorten(text)}' is no year and week in {hints.form}.")
        is_zeroth = first.year < last.year and text in (f"{last:{form}}", f"{last:{form}}"[:-1])
        starts.append(date(last.year, 1, 1).toordinal() if is_zeroth else first.toordinal())
        closes.append(last.toordinal() + 1)
    # A week 0 takes its days from the last week of the year before.
    days, known = np.array(starts, float), np.append(np.unique(starts), np.inf)
    ends = np.minimum(closes, known[np.searchsorted(known, days, side="right")])
    return Times(days, ends - days, meaning=f"weeks as {letter} counts them")


def place_parts(parts: list[Parts], place: Place, hints: Hints) -> Times:
    """Parts that all have a year, and the same other keys."""
    if "w" in parts[0]:
        days, system, is_settled = place_weeks(
            [(p["Y"], p["w"]) for p in parts], place, hints.weeks
        )
        lengths = np.full(len(days), 7.0)
        return Times(np.array(days, float), lengths, True, SYSTEMS[system], system, is_settled)
    starts = _days(parts)
    if parts[0].keys() & {"d", "j"}:
        return Times(starts)
    meaning, months = (
        ("quarters", 3) if "q" in parts[0] else ("months", 1) if "m" in parts[0] else ("years", 12)
    )
    return Times(starts, _days(parts, months) - starts, meaning=meaning)


def _are_iso(parts: list[Parts]) -> bool:
    """Agencies write MMWR weeks in ISO's form too, which shows at a week 53 or its absence."""
    years = {each["Y"] for each in parts}
    return len(years) == 1 and all(each["w"] < 53 for each in parts)


def _days(parts: list[Parts], months_later: int = 0) -> Floats:
    """Exact but for weeks, for which it serves to compare layouts."""

    def day(own: Parts) -> int:
        years, month = divmod(own.get("m", 3 * own.get("q", 1) - 2) - 1 + months_later, 12)
        first = date(own.get("Y", 2000) + years, month + 1, 1).toordinal()
        return first + own.get("d", own.get("j", 7 * own.get("w", 1) - 6)) - 1

    return np.array([day(each) for each in parts], float)


def _show(parts: Parts) -> str:
    if "w" in parts:
        return f"week {parts['w']} of {parts['Y']}"
    day = date.fromordinal(int(_days([parts])[0]))
    if "Y" not in parts:
        return f"{day.day} {day:%B}"
    return day.isoformat() if parts.keys() & {"d", "j"} else f"{day:%B %Y}"


def _readings(texts: list[str], place: Place, hints: Hints) -> Readings:
    """The layouts that every cell has."""
    readings: Readings = {}
    for i, text in enumerate(texts):
        found = _formatted(text, hints.form) if hints.form else layouts(text)
        readings = {name: readings.get(name, []) for name in found if not i or name in readings}
        if not readings:
            expected = "like those before it" if i else "in a known format"
            expected = f"in the format {hints.form}" if hints.form else expected
            raise InputError(f"{place(i)}: '{shorten(text)}' is not a date {expected}. {_ADVICE}")
        for name, parts in readings.items():
            parts.append(found[name])
    seasons = [re.fullmatch(r"(\d{4})[-/](\d\d)", text) for text in texts]
    if len(texts) > 1 and all(s and (int(s[1]) + 1) % 100 == int(s[2]) for s in seasons):
        raise InputError(f"{place(0)}: '{texts[0]}' spans two years. Give each row its first day.")
    return readings


def _formatted(text: str, form: str) -> dict[str, Parts]:
    """By strptime, which alone would put every week on 1 January, and no year in 1900."""
    used = set(re.findall("%(.)", form))
    is_week = "V" in used and not used & set("uwaA")
    has_year = bool(used & set("YyGcx"))
    form = form.replace("%V", "%j").replace("%G", "%Y") if is_week else form
    try:
        found = datetime.strptime(*((text, form) if has_year else (f"{text}|2000", f"{form}|%Y")))
    except (ValueError, re.error):
        return {}
    if not 1 < found.year < 9999:
        return {}
    if is_week:
        return {"Yw": {"Y": found.year, "w": found.timetuple().tm_yday}} if has_year else {}
    if not has_year:
        return {"md": {"m": found.month, "d": found.day}}
    if used & set("djcxVWU"):
        return {"Ymd": {"Y": found.year, "m": found.month, "d": found.day}}
    return (
        {"Ym": {"Y": found.year, "m": found.month}}
        if used & set("mbB")
        else {"Y": {"Y": found.year}}
    )


def _gap(parts: list[Parts]) -> float:
    """The usual one."""
    return float(np.median(np.diff(np.unique(_days(parts))))) if _span(parts) else 0.0


def _span(parts: list[Parts]) -> float:
    return float(np.ptp(_days(parts)))


def _is_ordered(parts: list[Parts]) -> bool:
    steps = np.diff(_days(parts))
    return bool((steps >= 0).all() or (steps <= 0).all())


def _by_unit(readings: Readings, texts: list[str], hints: Hints) -> Readings:
    """2021-03 is a month unless weeks are spoken of, and 202103 is either."""
    if hints.unit == "week":
        return {name: parts for name, parts in readings.items() if "w" in name} or {
            name: parts for name, parts in readings.items() if "d" in name
        }
    if hints.unit == "month" and (months := {n: p for n, p in readings.items() if _is_month(n)}):
        return months
    if not texts[0].isdigit():
        return {name: parts for name, parts in readings.items() if "w" not in name}
    # Of packed digits, a reading with no hole is meant.
    return {
        name: parts
        for name, parts in readings.items()
        if len(name) == 3 or _span(parts) < 1.2 * _gap(parts) * (len(parts) - 1)
    }


def _is_month(layout: str) -> bool:
    return len(layout) == 2 and not set(layout) & set("dwqj")


def _by_year_position(readings: Readings, *_: object) -> Readings:
    """21-03-13 and 21-03-14 are two days in a row, and not 21 March of two years."""
    first = {name: parts for name, parts in readings.items() if name in ("ymd", "ybd")}
    last = {name: parts for name, parts in readings.items() if name[2:] == "y"}
    if not first or not last:
        return readings
    (ahead,), behind = first.values(), min(last.values(), key=_span)
    if ahead == behind or 3 * _span(behind) < _span(ahead):
        return last
    if _is_ordered(behind) and not _is_ordered(ahead):
        return last
    could_be_yearly = all(each["d"] in (1, 30, 31) for each in behind) and _is_ordered(behind)
    return first if 3 * _span(ahead) < _span(behind) and not could_be_yearly else readings


def _by_short_form(readings: Readings, *_: object) -> Readings:
    """Mar-21 is a month beside Apr-21, and a day beside Mar-22."""
    return {
        name: parts
        for name, parts in readings.items()
        if len(name) == 3 or _gap(parts) <= (_LONGEST_YEARLESS_GAP if "Y" in parts[0] else 27)
    }


def _without_year(parts: list[Parts], cells: list[str], place: Place, hints: Hints) -> Times:
    """Each date is taken in the year that puts it nearest to the row before."""
    steps = np.diff(_days(parts), prepend=_days(parts[:1]))
    turns = -np.round(steps / 366)
    if (far := np.flatnonzero(np.abs(steps + 366 * turns) > _LONGEST_YEARLESS_GAP)).size:
        raise InputError(
            f"{place(far[0])}: '{cells[far[0]]}' has no year, and is far from the row before. "
            "Write dates as 2020-10-18."
        )
    later = np.cumsum(turns).astype(int).tolist()

    def from_year(year: int) -> Floats | None:
        try:
            dated = zip(later, parts, strict=True)
            return np.array([date(year + k, p["m"], p["d"]).toordinal() for k, p in dated], float)
        except ValueError:  # 29 February
            return None

    near = hints.near
    years = range(2020, 2024)
    if hints.year:
        years = range(hints.year, hints.year + 1)
    elif near:
        years = range(int(near / 365.2425) - max(later), int(near / 365.2425) + 3 - min(later))
    options = [days for days in map(from_year, years) if days is not None]
    if options and (hints.year or near):
        return Times(min(options, key=lambda days: float(np.abs(days - (near or 0)).min())))
    spacings = {tuple(days - days.min()) for days in options}
    even = [days for days in spacings if len(set(np.diff(np.unique(days)))) == 1]
    if len(spacings) != 1 and len(even) != 1:
        raise InputError(
            f"{place(0)}: '{cells[0]}' has no year, and the length of February depends on it. "
            "Give the first row's year, as in 'year: 2021'."
        )
    return Times(np.array((even or [*spacings])[0]), None, False, "dates without a year")
