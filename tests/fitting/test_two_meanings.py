"""Data with two meanings stop at their line, and each key that the message offers gives one."""

import re

import pandas as pd
import pytest
from case_files import read, read_text
from ruamel.yaml import YAML

from fadeout import InputError
from fadeout.fitting.fit_file import load_comparison

FLOW = {"flow": "I", "predicted": None}
NEW = FLOW | {"cumulative": []}
LIST = {"line_list": True}
WIDE = "region,2021-03-11,2021-03-12,2021-03-13|"
WALES = "g,day,cases|" + "|".join(f"Wales,{day},{day}" for day in range(1, 6))
BATCHES = [0, 0, 0, 0, 0, 0, 14, 0, 0, 0, 0, 0, 0, 35, 0, 0, 0, 0, 0, 0, 21, 0, 0, 0, 0, 0, 0, 7]
SO_FAR = [sum(BATCHES[: k + 1]) for k in range(28)]


def daily(*counts):
    return "date,cases|" + "|".join(f"2021-03-{i:02},{n}" for i, n in enumerate(counts, 1))


def dated(*stamps, header="date"):
    return f"{header},cases|" + "|".join(f"{stamp},{i}" for i, stamp in enumerate(stamps, 1))


def march(*days):
    return [f"2021-03-{day:02}" for day in days]


def offered(message):
    """Each alternative, as the text of a fit file."""
    keys = re.findall(r"'(\w+: .+?)'(?=[ ,.]|$)", message.replace("' and '", "\0"))
    return [each.replace("\0", "\n") for each in keys]


def check_meanings(reading, keys, line, meanings):
    with pytest.raises(InputError, match=line) as caught:
        reading(**keys)
    assert offered(str(caught.value)) == list(meanings)
    for text, expected in meanings.items():
        values = reading(**keys | YAML(typ="safe").load(text))[0]
        is_of_times = isinstance(expected, tuple)
        assert list(values if is_of_times else values.values()) == list(expected), text


# A list holds the values that a key gives, and a tuple their times.
KEYS = {
    "running total": (
        daily(1, 3, 7, 15), FLOW, 2,
        {"cumulative: [cases]": [2, 4, 8], "cumulative: []": [1, 3, 7, 15]},
    ),
    "running total of a place that is New": (
        daily(1, 3, 7, 15).replace("cases", "New York"), FLOW | {"observed": "New York"}, 2,
        {"cumulative: [New York]": [2, 4, 8], "cumulative: []": [1, 3, 7, 15]},
    ),
    "running total, revised once": (
        daily(10, 30, 70, 69, 150, 300), FLOW | {"revisions": True}, 2,
        {"cumulative: [cases]": [20, 40, -1, 81, 150],
         "cumulative: []": [10, 30, 70, 69, 150, 300]},
    ),
    "running total that falls": (
        daily(10, 30, 20, 50), FLOW | {"cumulative": "cases"}, 4,
        {"revisions: true": [20, -10, 30], "cumulative: []": [10, 30, 20, 50]},
    ),
    "under five": (
        daily("<5", 9, 7, 8), {}, 2,
        {'marks: {"<5": 2}': [2, 9, 7, 8], 'missing: ["<5"]': [9, 7, 8]},
    ),
    "dash": (
        daily(9, "-", 7, 8, "k.A."), {"missing": "k.A."}, 3,
        {'marks: {"-": 0}': [9, 0, 7, 8], 'missing: ["k.A.", "-"]': [9, 7, 8]},
    ),
    "dash, wide": (
        "region,Day 1,Day 2,Day 3,Day 4|a,1,2,3,4|b,-,1,1,1", {}, 3,
        {'marks: {"-": 0}': [1, 3, 4, 5], 'missing: ["-"]': [3, 4, 5]},
    ),
    "9999": (
        daily(9, 9999, 7, 8), {}, 3,
        {'missing: ["9999"]': [9, 7, 8], 'marks: {"9999": 9999}': [9, 9999, 7, 8]},
    ),
    "minus one": (
        daily(90, -1, 70, 80), {}, 3,
        {'missing: ["-1"]': [90, 70, 80], "revisions: true": [90, -1, 70, 80]},
    ),
    "thousands made decimals": (daily(980, 1.1, 1.25), {}, 3, {'decimal: "."': [980, 1.1, 1.25]}),
    "three decimals": (
        daily("1.100", "1.250", "1.200"), {}, 2,
        {'decimal: "."': [1.1, 1.25, 1.2], 'decimal: ","': [1100, 1250, 1200]},
    ),
    "nearly the sum": (
        WIDE + "Peru,31,52,73|a,10,20,30|b,20,30,40", {}, 2,
        {"where: {region: Peru}": [31, 52, 73], "where: {region: [Peru, a, b]}": [61, 102, 143]},
    ),
    "nearly the sum, but for small counts": (
        WIDE + "Peru,3,52,73|a,1,20,30|b,1,30,42", {}, 2,
        {"where: {region: Peru}": [3, 52, 73], "where: {region: [Peru, a, b]}": [5, 102, 145]},
    ),
    "a sum that may be chance": (
        WIDE + "a,0,1,1|b,0,0,1|c,0,1,2", {}, 4,
        {"where: {region: c}": [0, 1, 2], "where: {region: [a, b, c]}": [0, 2, 4]},
    ),
    "a total that is not the sum": (
        WIDE + "National,31,52,73|a,10,20,30|b,20,30,40", {}, 2,
        {"where: {region: National}": [31, 52, 73], "leave_out: {region: National}": [30, 50, 70]},
    ),
    "overlapping ages": (
        WIDE.replace("region", "age") + "<60,9,9,9|60+,1,2,3|60-64,1,1,2", {"add_up": "age"}, 3,
        {'leave_out: {age: "60-64"}': [10, 11, 12], 'leave_out: {age: "60+"}': [10, 10, 11]},
    ),
    "measures, wide": (
        "kind," + WIDE + "ill,a,5,6,7|dead,a,0,1,1", {}, 2,
        {"where: {kind: ill}": [5, 6, 7], "add_up: [kind]": [5, 7, 8]},
    ),
    "mistyped first year": (
        dated("2012-03-01", *march(2, 3)), {}, 2,
        {"from: 2012-03-01": ("2012-03-01", *march(2, 3))},
    ),
    "mistyped last year": (
        dated(*march(1, 2), "2022-03-03"), {}, 4, {"to: 2022-03-03": (*march(1, 2), "2022-03-03")}
    ),
    "swapped, and then sorted": (
        dated(*march(13, 14, 15), "2021-11-03", "2021-12-03"), {}, 5,
        {"from: 2021-03-13\nto: 2021-12-03": (*march(13, 14, 15), "2021-11-03", "2021-12-03")},
    ),
    "two dates": (
        dated("2021-03-05,2021-03-01", "2021-03-06,2021-03-04", "2021-03-09,2021-03-05",
              header="seen,ill"), {}, 2,
        {"date: seen": tuple(march(5, 6, 9)), "date: ill": tuple(march(1, 4, 5))},
    ),
    "undated row": (
        dated(*march(1, 2), "", *march(3)), {}, 4, {'leave_out: {date: ""}': [1, 2, 4]}
    ),
    "undated case": (
        "id,onset|1,2021-03-01|2,NA|3,2021-03-03|4,|5,2021-03-03", LIST, 3,
        {'leave_out: {onset: [NA, ""]}': [1, 0, 2]},
    ),
    "named column of weeks": (
        dated(3, 4, 6, header="week"), {"date": "week"}, 2,
        {"date_unit: days": (0, 1, 3), "date_unit: weeks": (0, 7, 21)},
    ),
    "named column of weeks, beside their year": (
        dated("2021,9", "2021,10", "2021,12", header="year,week"), {"date": "week"}, 2,
        {"date_unit: days": (0, 1, 3), "date_unit: weeks": tuple(march(1, 8, 22))},
    ),
    "named column of quarters": (
        dated(1, 2, 5, header="quarter"), {"date": "quarter"}, 2,
        {"date_unit: days": (0, 1, 4), "date_unit: quarters": (0, 365.25 / 4, 365.25)},
    ),
    "named column of years": (
        dated(2018, 2019, 2020, header="year"), {"date": "year"}, 2,
        {
            "date_unit: days": (0, 1, 2),
            "date_unit: years\ntime_unit: 1": ("2018-01-01", "2019-01-01", "2020-01-01"),
        },
    ),
    "years": (
        dated(2018, 2019, 2020, header="year"), {}, 2,
        {"time_unit: 365.25": [1, 2, 3], "time_unit: 1": [1, 2, 3]},
    ),
    "days beside months": (
        dated("10,3", "11,3", "13,4", header="date,month"), {}, 2,
        {"date_unit: days": (0, 1, 3), "date: [month, date]": (0, 1, 34)},
    ),
    "a thirteenth month": (
        dated("2021-11", "2021-12", "2021-13"), {}, 4,
        {"date_unit: weeks": tuple(march(15, 22, 29))},
    ),
    "weeks against a date": (
        dated("2015,9", "2015,10", "2015,11", header="year,week"), {"to": "2015-04-01"}, 2,
        {
            "weeks: iso": ("2015-02-23", "2015-03-02", "2015-03-09"),
            "weeks: mmwr": ("2015-03-01", "2015-03-08", "2015-03-15"),
        },
    ),
    "either end of a week": (
        dated(*march(7, 14, 21, 28)), NEW | {"from": "2021-03-02"}, 2,
        {"dated_by: start": [1, 2, 3, 4], "dated_by: end": [2, 3, 4]},
    ),
    "one region after another": (
        dated("1,a", "2,a", "3,a", "4,b", header="day,region"), {}, 5,
        {"where: {region: a}": [1, 2, 3], "add_up: [region]\nmarks: {no row: 0}": [1, 2, 3, 4]},
    ),
    "a group with no row": (
        dated("1,a", "1,b", "2,a", "3,a", "3,b", "4,a", "4,b", header="day,g"), {"add_up": "g"}, 4,
        {"marks: {no row: 0}": [3, 3, 9, 13], "missing: [no row]": [3, 9, 13]},
    ),
    "blank label": (
        WALES + "|,6,6", {"where": {"g": "Wales"}}, 7, {'leave_out: {g: ""}': [1, 2, 3, 4, 5]}
    ),
    "blank first label": (
        WALES.replace("Wales", "", 1), {"where": {"g": "Wales"}}, 2,
        {'leave_out: {g: ""}': [2, 3, 4, 5]},
    ),
    "footnoted label": (
        WALES + "|Wales [1],6,6", {"country": "Wales"}, 7,
        {'leave_out: {g: "Wales [1]"}': [1, 2, 3, 4, 5]},
    ),
    "label with markup": (
        WALES + "|<b>Wales</b>,6,6", {"country": "Wales"}, 7,
        {'leave_out: {g: "<b>Wales</b>"}': [1, 2, 3, 4, 5]},
    ),
    "misspelt label": (
        WALES + "|Walles,6,6", {"country": "Wales"}, 7, {"leave_out: {g: Walles}": [1, 2, 3, 4, 5]}
    ),
    "another place than the file's": (
        WALES.replace("g,", "area,"), {"country": "Eire", "name": "eire_and_wales.csv"}, 2,
        {"country: Wales": [1, 2, 3, 4, 5]},
    ),
    "weekly counts among zeros": (
        daily(*BATCHES), FLOW, 15, {"interval: 7": [14, 35, 21, 7], "interval: 1": BATCHES}
    ),
    "daily, and then weekly": (
        daily(3, 2, 4, *BATCHES[6:]), FLOW, 12,
        {"interval: since last": [2, 4, 14, 35, 21, 7], "interval: 1": [3, 2, 4, *BATCHES[6:]]},
    ),
    "a running total that moves weekly": (
        daily(*SO_FAR), FLOW | {"cumulative": "cases"}, 15,
        {"interval: 7": [14, 35, 21, 7], "interval: 1": BATCHES[1:]},
    ),
    "a state that is reported weekly": (
        daily(*BATCHES), {}, 15, {"missing: [0]": [14, 35, 21, 7], "missing: []": BATCHES}
    ),
    "a heading that is a formula": (
        "day,a,b,a-b|1,4,2,1|2,9,3,2|3,9,4,3", {"observed": "a-b"}, 2,
        {"observed: (a-b)": [2, 6, 5], 'observed: y\ncolumns: {y: "a-b"}': [1, 2, 3]},
    ),
    "a line list with counts": (
        "onset,Case Count|2021-03-01,3|2021-03-01,2|2021-03-03,9", LIST, 2,
        {"observed: 1": [2, 0, 1], "observed: Case Count": [5, 0, 9]},
    ),
    "a line list whose column holds no counts": (
        "onset,died|2021-03-01,y|2021-03-01,n|2021-03-03,y", LIST | {"observed": "died"}, 2,
        {"observed: 1": [2, 0, 1]},
    ),
}  # fmt: skip


@pytest.mark.parametrize(("text", "keys", "line", "meanings"), KEYS.values(), ids=KEYS)
def test_each_key_gives_its_meaning(tmp_path, text, keys, line, meanings):
    def reading(**own):
        return read_text(tmp_path, text, **own)

    check_meanings(reading, keys, rf"\.csv, line {line}: ", meanings)


def test_bare_numbers_must_say_what_they_count(tmp_path):
    meanings = {"date_unit: days": (0, 1, 2), "date_unit: weeks": (0, 7, 14)}
    check_meanings(lambda **keys: read(pd.Series([4, 8, 12]), **keys), {}, "no dates", meanings)
    text = "region,1,2,3|x,4,8,12"
    check_meanings(lambda **keys: read_text(tmp_path, text, **keys), {}, "header: ", meanings)


# Each has its line, and the changes of its text that give each meaning.
SPELLINGS = {
    "unquoted thousands": (
        "day,cases,note|1,980|2,1,100|3,990", 3, 'write "1,100"',
        {("1,100", '"1,100"'): [980, 1100, 990],
         ("0|2,1,100|3,990", "0,|2,1,100|3,990,"): [980, 1, 990]},
    ),
    "unquoted thousands, with commas at the ends": (
        "day,cases,note|1,980,|2,1,100,|3,990,", 3, "the header's 3 cells",
        {("1,100", '"1,100"'): [980, 1100, 990], ("1,100,", "1,100"): [980, 1, 990]},
    ),
    "short line": (
        "day,cases,dead,note|1,5,0,a|2,1|3,9,2,b|4,8,2,c", 3, "Put a ','",
        {("2,1", "2,1,,"): [5, 1, 9, 8], ("2,1", "2,,1,"): [5, 9, 8]},
    ),
    "doubled row": (
        WIDE + "x,4,8,12|x,4,8,12", 3, "the same labels",
        {("|x,4,8,12|", "|"): [4, 8, 12], ("12|x", "12|y"): [8, 16, 24]},
    ),
    "swapped by a spreadsheet": (
        dated("2021-10-03", "2021-11-03", "2021-12-03", *march(13, 14)), 2, "2021-03-10",
        {("10-03,1|2021-11-03,2|2021-12-03", "03-10,1|2021-03-11,2|2021-03-12"): [1, 2, 3, 4, 5]},
    ),
    "one date swapped": (
        dated(*march(2, 3), "2021-04-03", *march(5, 6, 7, 8)), 4, "2021-03-04",
        {("04-03", "03-04"): [1, 2, 3, 4, 5, 6, 7]},
    ),
    "last year's January": (
        dated("2020-12-29", "2020-12-30", "2020-12-31", "2020-01-01", "2020-01-02"), 5, "year is",
        {("2020-01", "2021-01"): [1, 2, 3, 4, 5]},
    ),
    "a heading between the rows": (
        "Ill|day,cases|1,4|2,5||Dead|day,cases|3,0", 6, "delete it", {("Dead|", ""): [4, 5, 0]}
    ),
    "day 0 in shuffled weeks": (
        dated("2020,10,1", "2020,11,0", "2020,10,0", "2020,11,3", header="year,week,day"), 3,
        "from 1 to 7", {(",0,", ",7,"): [1, 3, 4, 2]},
    ),
}  # fmt: skip


@pytest.mark.parametrize(("text", "line", "advice", "meanings"), SPELLINGS.values(), ids=SPELLINGS)
def test_each_spelling_gives_its_meaning(tmp_path, text, line, advice, meanings):
    with pytest.raises(InputError, match=rf"d\.csv, line {line}: .*{advice}"):
        read_text(tmp_path, text)
    for change, expected in meanings.items():
        assert list(read_text(tmp_path, text.replace(*change))[0].values()) == expected


def test_a_case_that_is_listed_twice_stops_the_fit(tmp_path):
    text = "Case ID,onset|a,2021-03-01|b,2021-03-03|b,2021-03-03"
    with pytest.raises(InputError, match=r"line 4: .* the same ID"):
        read_text(tmp_path, text, **LIST)
    assert list(read_text(tmp_path, text.replace("b", "c", 1), **LIST)[0].values()) == [1, 0, 2]


def test_a_weekly_count_among_zeros_covers_its_week(tmp_path):
    read_text(tmp_path, daily(*BATCHES), missing=[])
    keys = FLOW | {"model": "sis", "observed": "cases", "interval": 7, "dated_by": "end"}
    own = load_comparison(keys | {"from": "2021-03-01"}).case_data(tmp_path / "d.csv").series[""]
    assert own.opens.tolist() == [0, 7, 14, 21] and own.closes.tolist() == [7, 14, 21, 28]


def test_series_that_share_their_column_must_say_so():
    data = pd.DataFrame({"day": [1, 2, 3], "cases": [1, 2, 4], "beds": [3, 1, 1]})
    fit = {"model": "sis", "observed": "cases", "series": {"cases": "I", "beds": "S"}}
    with pytest.raises(InputError, match="'cases' and 'beds' have the same values"):
        load_comparison(fit).case_data(data)
    fit["series"] = {name: {"predicted": "I", "observed": "cases"} for name in fit["series"]}
    assert load_comparison(fit).case_data(data).series["beds"].values.tolist() == [1, 2, 4]


ONE_MEANING = {
    "marks before 'from'": (daily("<5", -1, 9, 7, 8), {"from": "2021-03-03"}, [9, 7, 8]),
    "a group that starts before 'from'": (
        dated("1,a", "2,a", "2,b", "3,a", "3,b", "4,a", "4,b", header="day,g"),
        {"add_up": "g", "from": 2}, [5, 9, 13],
    ),
    "new cases, by their heading": (
        daily(1, 2, 4).replace("cases", "newCases"), FLOW | {"observed": "newCases"}, [1, 2, 4]
    ),
    "new cases, by their fall after 'to'": (
        daily(1, 2, 4, 8, 5, 2), FLOW | {"to": "2021-03-04"}, [1, 2, 4, 8]
    ),
    "weeks from the date of a row": (
        dated(*march(1, 8, 15, 22)), NEW | {"from": "2021-03-08"}, [2, 3, 4]
    ),
    "no reports at weekends": (daily(*[9, 8, 7, 9, 8, 0, 0] * 4), FLOW, [9, 8, 7, 9, 8, 0, 0] * 4),
    "sporadic cases": (daily(*[1, 0, 0, 0, 0, 0, 0] * 2, 1), FLOW, [1, 0, 0, 0, 0, 0, 0] * 2 + [1]),
    "a sum under the column": (daily(3, 9, 7) + "|,19", {}, [3, 9, 7]),
    "a short line of totals": ("day,cases,dead|1,5,0|2,1,0|3,9,2|Total,15", {}, [5, 1, 9]),
    "months as headings": ("day,cases|March|30,1|31,2|April|32,4", {}, [1, 2, 4]),
    "an outbreak's days beside their months": (
        dated("1,3", "2,3", "3,4", header="day,month"), {}, [1, 2, 3]
    ),
    "a nation's rows without a region": (
        dated("1,a", "1,", "2,a", "2,", "3,a", "3,", header="day,region"),
        {"where": {"region": "a"}}, [1, 3, 5],
    ),
    "a total with no label": (WALES + "|,Total,15", {"country": "Wales"}, [1, 2, 3, 4, 5]),
    "a sum with no label": (WALES + "|,,15", {"country": "Wales"}, [1, 2, 3, 4, 5]),
    "a rare label that is another": (
        WALES.replace("Wales", "Vaccinated") + "|Unvaccinated,6,6",
        {"where": {"g": "Vaccinated"}}, [1, 2, 3, 4, 5],
    ),
    "cases of no known sex": (
        "onset,sex|2021-03-01,f|2021-03-02,|2021-03-03,f|2021-03-03,f",
        LIST | {"where": {"sex": "f"}}, [1, 0, 2],
    ),
    "cases that are numbered": (
        "n,onset|1,2021-03-01|2,2021-03-03|3,2021-03-03|4,2021-03-03", LIST, [1, 0, 3]
    ),
    "ages, of which one is half": (
        WIDE.replace("region", "age") + "0-14,10,20,30|15-59,30,50,70|60+,20,30,40",
        {"add_up": "age"}, [60, 100, 140],
    ),
    "places with their codes": ("code," + WIDE + "A,a,1,2,3|B,b,5,5,5", {}, [6, 7, 8]),
    "a column that is its formula": (
        "day,a,b,a-b|1,4,2,2|2,9,3,6|3,9,4,5", {"observed": "a-b"}, [2, 6, 5]
    ),
}  # fmt: skip


@pytest.mark.parametrize(("text", "keys", "expected"), ONE_MEANING.values(), ids=ONE_MEANING)
def test_what_has_one_meaning_needs_no_key(tmp_path, text, keys, expected):
    values, warned = read_text(tmp_path, text, **keys)
    assert list(values.values()) == expected and not warned


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        (daily(900, 1000, 998, 1100, 1300), FLOW | {"cumulative": "cases"}, [100, -2, 102, 200]),
        (daily(90, 70, -3, 80, -1), FLOW, [90, 70, -3, 80, -1]),
    ],
)
def test_small_revisions_are_fitted_and_reported(tmp_path, text, keys, expected):
    values, warned = read_text(tmp_path, text, **keys)
    assert list(values.values()) == expected and re.search("line 4: .*revision", warned)
