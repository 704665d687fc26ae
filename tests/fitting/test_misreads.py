"""Files that have a plausible wrong reading."""

import pandas as pd
import pytest
from case_files import read_text

from fadeout import FadeoutWarning, InputError
from fadeout.fitting.fit_file import load_comparison

FLOW = {"flow": "I", "predicted": None, "cumulative": []}
MONTHS = ["2019-01-01", "2019-02-01", "2020-01-01"]
WEEKS = ["2019-12-23", "2020-12-21", "2020-12-28"]
TURN = ["2020-12-21", "2020-12-28", "2021-01-04"]
SIDE_BY_SIDE = "|".join(f"2021-03-0{day},{day % 2},,2021-03-0{day + 4}" for day in (1, 2, 3))


def counted(header, stamps):
    rows = (f"{stamp},{i}" for i, stamp in enumerate(stamps.split("|"), 1))
    return "|".join([f"{header},cases", *rows])


@pytest.mark.parametrize(
    ("header", "stamps", "keys", "expected", "warning"),
    [
        ("date,month", "10,3|11,3|13,3", {"from": 8}, [2, 3, 5], "starts 2 days after"),
        ("date,month", "29,2|30,2|31,2", {}, [0, 1, 2], ""),
        ("date,month", "10,3|11,3|13,4", {"date": ["month", "date"]}, [0, 1, 34], ""),
        ("day,month", "1,2021-03|2,2021-03|4,2021-03", {}, [0, 1, 3], ""),
        ("day,year", "1,1|2,1|4,1", {}, [0, 1, 3], ""),
        ("week,day", "10,6|10,7|11,1", {}, [0, 1, 2], ""),
        ("week,day", "1,5|1,6|1,7", {"from": 5}, [0, 1, 2], ""),
        (
            "year,week,day",
            "2020,53,4|2020,53,7|2021,1,1",
            {},
            ["2020-12-31", "2021-01-03", "2021-01-04"],
            "",
        ),
        ("year,month,week", "2021,6,1|2021,6,2|2021,6,4", {}, [0, 7, 21], ""),
        (
            "year,month,week",
            "2019,12,52|2020,12,1|2020,1,2",
            {},
            ["2019-12-23", "2019-12-30", "2020-01-06"],
            "",
        ),
        ("month", "Nov-68|Dec-68|Jan-69", {}, ["1968-11-01", "1968-12-01", "1969-01-01"], ""),
        ("year,month", "68,11|68,12|69,1", {}, ["1968-11-01", "1968-12-01", "1969-01-01"], ""),
        ("date", "29.09|30.09|1.1|2.1", {}, [0, 1, 2, 3], ""),
        ("week", "2052|2053|2101", {"date_format": "%y%V"}, TURN, ""),
        ("time", "52|53|1", {"date_unit": "weeks", "year": 2020}, TURN, ""),
        (
            "week",
            "20201|20202|20203",
            {"date_format": "%Y%V"},
            ["2019-12-30", "2020-01-06", "2020-01-13"],
            "",
        ),
        (
            "date,beds,,Date of test",
            SIDE_BY_SIDE,
            {},
            ["2021-03-05", "2021-03-06", "2021-03-07"],
            "",
        ),
    ],
)
def test_rows_keep_their_days(tmp_path, header, stamps, keys, expected, warning):
    values, warned = read_text(tmp_path, counted(header, stamps), **keys)
    assert list(values) == expected and list(values.values()) == sorted(values.values())
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Year,Jan,Feb,Total|2019,1,2,3|2020,4,,4|Total,5,2,7", MONTHS),
        ("Year,1,2,3,4,5,6,7,8,9,10,11,12|2019,1,2" + "," * 10 + "|2020,4" + "," * 11, MONTHS),
        (",2019,2020|January,1,4|February,2,", MONTHS),
        ("Week,2019,2020|52,1,2|53,-,4", WEEKS),
        ("year,week_52,week_53|2019,1,0|2020,2,4", WEEKS),
    ],
)
def test_years_against_their_parts(tmp_path, text, expected):
    keys = {"from": "2019-W52"} if expected == WEEKS else {}  # a week that stands a year apart
    assert read_text(tmp_path, text, **keys)[0] == dict(zip(expected, [1, 2, 4], strict=True))


def wide(rows):
    return "region,2021-03-11,2021-03-12,2021-03-13|" + rows


NESTED = "North,3,5,7|a,1,2,3|b,2,3,4|South,11,13,15|c,5,6,7|d,6,7,8"


@pytest.mark.parametrize(
    ("text", "keys", "expected", "warning"),
    [
        (wide(NESTED), {}, [14, 18, 22], "not added to them: 'North', 'South'"),
        (wide(f"England,14,18,22|{NESTED}"), {}, [14, 18, 22], "them: 'England'"),
        (wide(f"{NESTED}|Total,14,18,22"), {}, [14, 18, 22], "not added to them: 'North', 'South'"),
        (wide(f"{NESTED}|Isles,4,4,9|e,4,4,9"), {}, [18, 22, 31], "'South', 'Isles'"),
        (wide("a,0,1,0|b,0,0,1|c,0,1,1|d,5,5,9"), {}, [5, 7, 11], ""),
        (wide("a,1,2,3|b,-,-,-|Total,1,2,4"), {}, [1, 2, 4], ""),
        ("day,cases|1,< 5|2,7|3,9", {"marks": {"<5": 2}}, [2, 7, 9], ""),
        ("code," + wide("A,a,1,2,3|B,b,5,5,5"), {"add_up": "region"}, [6, 7, 8], ""),
        (wide("0-5,9,9,9|5-10,1,2,3"), {}, [10, 11, 12], ""),
        ("day,cases,note|1,5,late|2,7|3,9,late", {}, [5, 7, 9], ""),
        ("day,cases,dead|1,5|2,7|3,9,1", {}, [5, 7, 9], ""),
        ("day,cases,tests|1,5,100|2,7,200|3,9,300", {}, [5, 7, 9], ""),
        ("day,cases,tests,|1,5,100,|2,7,200,|3,9,300", {}, [5, 7, 9], ""),
        ("day,cases|1,980|2,360.5|3,132.6", {}, [980, 360.5, 132.6], ""),
        ("day,a,b,a b|1,2,2,1|2,2,3,2|3,2,4,3", {"observed": "a b"}, [1, 2, 3], ""),
        ("day,a,a (7)|1,2,1|2,2,2|3,3,3", {"observed": "a (7)"}, [1, 2, 3], ""),
        ("day,a,a 0-4|1,2,1|2,2,2|3,3,3", {"observed": "a 0-4"}, [1, 2, 3], ""),
        (
            ",,x,x,y|,,m,f,m|g,day,,,|A,1,1,0,0|A,2,2,0,0|A,3,3,0,0",
            {"observed": "x_m"},
            [1, 2, 3],
            "",
        ),
    ],
)
def test_rows_keep_their_values(tmp_path, text, keys, expected, warning):
    values, warned = read_text(tmp_path, text, **keys)
    assert list(values.values()) == expected
    assert warning in warned if warning else not warned


def intervals(rows, **keys):
    data = pd.DataFrame([row.split(",") for row in rows.split("|")])
    data = data[1:].set_axis(data.iloc[0], axis=1)
    fit = {"model": "sis", "observed": "cases", "from": "2021-03-01"} | FLOW | keys
    (own,) = load_comparison(fit).case_data(data).series.values()
    return list(zip(own.opens.tolist(), own.closes.tolist(), strict=True))


@pytest.mark.filterwarnings("error::fadeout.FadeoutWarning")
@pytest.mark.parametrize(
    ("header", "days", "expected"),
    [
        ("Start Date,End Date", "01,07|15,21|22,30", [(0, 7), (14, 21), (21, 30)]),
        ("from,to", "01,08|08,15|15,30", [(0, 7), (7, 14), (14, 29)]),
        ("start,end", "01,01|02,02|04,04", [(0, 1), (1, 2), (3, 4)]),
        ("W/E", "07|14|21", [(0, 7), (7, 14), (14, 21)]),
    ],
)
def test_headings_give_a_counts_interval(header, days, expected):
    stamps = "2021-03-" + days.replace(",", ",2021-03-").replace("|", "|2021-03-")
    assert intervals(counted(header, stamps)) == expected


def test_weekly_counts_in_a_daily_table():
    rows = "date,cases|" + "|".join(f"2021-03-{d:02},{'' if d % 7 else d}" for d in range(1, 29))
    weeks = [(0, 7), (7, 14), (14, 21), (21, 28)]
    with pytest.warns(FadeoutWarning, match="no value"):
        with pytest.raises(InputError, match="Say 'interval: 7'"):
            intervals(rows)
        assert intervals(rows, interval=7, dated_by="end") == weeks
        assert intervals(rows, interval="since last") == weeks[1:]


CASES = "onset,ill|2021-03-01,3|2021-03-01,2|2021-03-04,5|2021-03-07,1"
LIST = {"line_list": True}


@pytest.mark.parametrize(
    ("text", "keys", "warning"),
    [
        (CASES, LIST | {"to": "2021-03-09"}, "until 'to' are left out"),
        (CASES, LIST | {"interval": 2}, "from 2021-03-07, so that is left out, with its cases (1)"),
    ],
)
def test_days_that_a_line_list_does_not_cover_are_reported(tmp_path, text, keys, warning):
    assert warning in read_text(tmp_path, text, **keys)[1]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (counted("date", "3.8|3.9|3.1|3.11"), {}, "line 4: .*'3.1' may be '3.10'"),
        (counted("year,month,week", "2021,3,1|2021,3,2|2021,4,1"), {}, "weeks of each month"),
        (counted("date", "2021-03-01 08:00|2021-03-01 20:00"), {}, "time of day is not read"),
        (counted("g,day", "a,1|,2|b,1|,2"), {"add_up": "g"}, "It has no 'g'"),
        ("day,cases|Wales|1,1|2,2|Eire|3,9|4,8", {"country": "Wales"}, "headings between its rows"),
        ("day,A+|1,1|2,2|3,3", {"observed": "A-"}, "A-"),
        (counted("week", "2052|2053|2101"), {}, "date_format: '%y%V'"),
        (counted("week", "20201|20202|20203"), {}, "date_format: '%Y%V'"),
        (counted("time", "51|52|1|2"), {}, "starts again. Say 'date_unit: weeks'"),
        (counted("date,beds,,date", SIDE_BY_SIDE), {"observed": "cases/beds"}, "side by side"),
        ("dob,day|1980-03-01,1|1981-01-01,4", LIST, "'dob' dates no case"),
        (CASES, LIST | {"cumulative": "cases"}, "no running total"),
        ("onset,death|2021-03-01,NA|2021-03-02,2021-03-09", LIST, "several dates"),
    ],
)
def test_what_is_unclear_stops_the_fit(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **keys)


def test_a_file_named_after_a_longer_place_is_not_the_countrys(tmp_path):
    path = tmp_path / "south_sudan_2020.csv"
    path.write_text("day,cases\n" + "".join(f"{day},{day + 1}\n" for day in range(9)))
    keys = {"model": "sis", "observed": "cases", "predicted": "I"}
    load_comparison(keys | {"country": "South Sudan"}).case_data(path)
    with pytest.raises(InputError, match="no rows of 'Sudan'"):
        load_comparison(keys | {"country": "Sudan"}).case_data(path)
