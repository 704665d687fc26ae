"""A random series, printed in each layout, reads back the same."""

from datetime import date, timedelta

import pytest
from case_files import read, write_workbook
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fadeout import InputError

AS_WRITTEN = {"cumulative": [], "missing": []}  # a random count may be 9999
STARTS = st.dates(date(1975, 1, 1), date(2060, 1, 1))
COUNTS = st.lists(st.integers(0, 10**7), min_size=3, max_size=40).filter(lambda c: len(set(c)) > 1)


def daily(start, count):
    return [start + timedelta(k) for k in range(count)]


def weekly(start, count, weekday=0):
    first = start - timedelta((start.weekday() - weekday) % 7)
    return [first + timedelta(7 * k) for k in range(count)]


def monthly(start, count):
    months = (divmod(start.month - 1 + k, 12) for k in range(count))
    return [date(start.year + years, month + 1, 1) for years, month in months]


def mmwr(sunday):
    """A week belongs to the year of its Wednesday."""
    wednesday = sunday + timedelta(3)
    return f"{wednesday.year}|{(wednesday.timetuple().tm_yday - 1) // 7 + 1}"


LAYOUTS = {
    "iso": (daily, "date", "%Y-%m-%d"),
    "packed": (daily, "date", "%Y%m%d"),
    "named month": (daily, "Reported", "%d %b %Y"),
    "day first": (daily, "date", "%d/%m/%Y"),
    "month first": (daily, "date", "%m/%d/%y"),
    "short": (daily, "date", "%y%m%d"),
    "short with dashes": (daily, "date", "%y-%m-%d"),
    "parts": (daily, "day|month|year", "%d|%m|%Y"),
    "spreadsheet": (daily, "date", lambda day: str((day - date(1899, 12, 30)).days)),
    "iso weeks": (weekly, "week", "%G-W%V"),
    "packed weeks": (weekly, "iso_week", "%G%V"),
    "year and week": (weekly, "ISO year|ISO week", "%G|%V"),
    "mmwr": (lambda start, count: weekly(start, count, 6), "MMWR year|MMWR week", mmwr),
    "months": (monthly, "month", "%Y-%m"),
    "named months": (monthly, "period", "%B %Y"),
    "year and month": (monthly, "year|month", "%Y|%m"),
}
MAY_BE_AMBIGUOUS = {"day first", "month first", "short", "short with dashes"}


def expected(days, counts):
    return {day.isoformat(): count for day, count in zip(days, counts, strict=True)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trips")


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=20)
@given(STARTS, COUNTS, st.sampled_from(",;\t"), st.booleans(), st.booleans())
@example(date(2020, 12, 14), [1, 2, 3, 4, 5], ",", False, False)
@example(date(2014, 12, 21), [1, 2, 3, 4, 5], ",", True, True)
@example(date(2001, 1, 1), [0, 0, 1], ",", False, False)
def test_text_files(folder, layout, start, counts, delimiter, is_reversed, is_wide):
    calendar, header, form = LAYOUTS[layout]
    days = calendar(start, len(counts))
    stamps = [form(day) if callable(form) else day.strftime(form) for day in days]
    rows = [[*stamp.split("|"), str(n)] for stamp, n in zip(stamps, counts, strict=True)]
    rows = [[*header.split("|"), "cases"], *(rows[::-1] if is_reversed else rows)]
    rows = list(zip(*rows, strict=True)) if is_wide and "|" not in header else rows
    (folder / "d.csv").write_text("".join(delimiter.join(row) + "\n" for row in rows))
    try:
        values = read(folder / "d.csv", **AS_WRITTEN)[0]
    except InputError as error:
        assert layout in MAY_BE_AMBIGUOUS and "is ambiguous" in str(error)
        values = read(folder / "d.csv", **AS_WRITTEN, date_format=form)[0]
    assert values == expected(days, counts)


@settings(max_examples=20)
@given(STARTS, COUNTS, st.randoms(use_true_random=False))
def test_line_lists(folder, start, counts, random):
    counts = [1, *(count % 5 for count in counts), 2]
    days = daily(start, len(counts))
    cases = [day for day, count in zip(days, counts, strict=True) for _ in range(count)]
    random.shuffle(cases)
    rows = "".join(f"{number},{day}\n" for number, day in enumerate(cases))
    (folder / "d.csv").write_text("id,onset\n" + rows)
    assert read(folder / "d.csv", line_list=True)[0] == expected(days, counts)


@settings(max_examples=6)
@given(STARTS, COUNTS, st.booleans())
def test_workbooks(folder, start, counts, is_wide):
    days = daily(start, len(counts))
    rows = [["date", *days], ["cases", *counts]]
    sheet = rows if is_wide else list(zip(*rows, strict=True))
    path = write_workbook(folder / "d.xlsx", {"data": sheet})
    assert read(path, **AS_WRITTEN)[0] == expected(days, counts)
