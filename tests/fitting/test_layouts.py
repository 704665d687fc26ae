"""Marks, filters, totals, headers and line lists."""

import pytest
from case_files import read, read_text

from fadeout import InputError

DATES = "2021-03-11,2021-03-12,2021-03-13"


def column(cells, delimiter=","):
    rows = (f"{day}{delimiter}{cell}" for day, cell in enumerate(cells.split("|")))
    return "|".join([f"day{delimiter}cases", *rows])


@pytest.mark.parametrize(
    ("cells", "keys", "expected", "warning"),
    [
        ("9|<5|7", {"marks": {"<5": 2}}, [9, 2, 7], ""),
        ("9|n/a|..|7|not reported|8", {}, [9, 7, 8], "3 days have no value"),
        ("9|-999|7|8", {}, [9, 7, 8], "'-999' in column 'cases' is a code for no value"),
        ("9|-9999.0|7|8", {}, [9, 7, 8], "a code for no value"),
        ("9|-999|7", {"missing": []}, [9, -999, 7], ""),
        ("9|-1.0|7|k.A.|8", {"missing": [-1, "k.A."]}, [9, 7, 8], "2 days have no value"),
        ("9|12¹|7*", {}, [9, 12, 7], "without its footnote"),
        ("980|1.100|950", {"decimal": ","}, [980, 1100, 950], ""),
        ("1|1.051|1.105", {}, [1, 1.051, 1.105], ""),
        ('980|"1,100"|1 050', {}, [980, 1100, 1050], ""),
    ],
)
def test_marks_in_place_of_numbers(tmp_path, cells, keys, expected, warning):
    values, warned = read_text(tmp_path, column(cells), **keys)
    assert list(values.values()) == expected
    assert warning in warned if warning else not warned


def tidy(*groups, heading="group"):
    rows = (
        f"2021-03-1{k + 1},{label},{count * (k + 1)}" for k in range(3) for label, count in groups
    )
    return "|".join([f"date,{heading},cases", *rows])


def wide(*groups, heading="group"):
    rows = (f"{label},{count},{2 * count},{3 * count}" for label, count in groups)
    return "|".join([f"{heading},{DATES}", *rows])


ADD = {"add_up": "group"}


@pytest.mark.parametrize("layout", [tidy, wide])
@pytest.mark.parametrize(
    ("groups", "keys", "first", "warning"),
    [
        ([("A+", 1), ("A-", 5), ("A", 7)], {"where": {"group": "a+"}}, 1, ""),
        ([("A+", 1), ("A−", 5), ("A", 7)], {"where": {"group": "A-"}}, 5, ""),
        ([("<5", 1), (">5", 5), ("5", 7)], {"where": {"group": ">5"}}, 5, ""),
        ([("1", 1), ("-1", 5), ("1.5", 7), ("15", 9)], {"where": {"group": 1}}, 1, ""),
        ([("0–4", 1), ("5–9", 5), ("10+", 7)], {"where": {"group": ["0-4", "10+"]}}, 8, ""),
        ([("Wales", 1), ("Scotland", 5)], {"country": "scotland"}, 5, ""),
        ([("x", 1), ("y", 5), ("Total", 6)], ADD, 6, ""),
        ([("x", 1), ("y", 5), ("Total", 9)], {"where": {"group": "total"}}, 9, ""),
        ([("All Saints", 1), ("y", 5), ("z", 7)], ADD, 13, ""),
        ([("England", 6), ("x", 1), ("y", 5)], ADD, 6, "not added to them: 'England'"),
    ],
)
def test_rows_are_chosen_and_added(tmp_path, layout, groups, keys, first, warning):
    values, warned = read_text(tmp_path, layout(*groups), **keys)
    assert list(values.values()) == [first, 2 * first, 3 * first]
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("text", "keys", "first"),
    [
        (wide(("x", 1), ("y", 5), ("Total", 6), heading="Province"), {}, 6),
        (wide(("x", 1), ("Total", 1), heading="Country"), {}, 1),
        (wide(("cases", 4), ("deaths", 1)), {}, 4),
        (f"region,{DATES},Total|x,4,8,12,24", {}, 4),
        ("region,2020,2020,2021|,52,53,1|x,4,8,12", {"weeks": "iso"}, 4),
        ("region,2020-W52,2020-W53,2021-W01|x,4,8,12", {}, 4),
        ("region,Day 1,Day 2,Day 3|x,4,8,12", {}, 4),
        (
            ",2021-03-11,,2021-03-12,,2021-03-13,|region,cases,deaths,cases,deaths,cases,deaths"
            "|x,4,1,8,2,12,3",
            {"observed": "cases - deaths"},
            3,
        ),
        (
            ",Cases,,Deaths,|day,New,Total,New,Total|1,4,9,1,9|2,8,9,2,9|3,12,9,3,9",
            {"observed": "cases_new - deaths_new"},
            3,
        ),
        ("day,cases|(days),(persons)|1,4|2,8|3,12", {}, 4),
        ("day,New cases (all)|1,4|2,8|3,12", {"observed": "New cases (all)"}, 4),
        ("day,65+,0-64|1,4,0|2,8,0|3,12,0", {"observed": "2*old", "columns": {"old": "65+"}}, 8),
        ("Cases in Chile||day,cases|1,4|2,8|3,12", {"country": "Chile"}, 4),
        (column("4|8|12"), {"country": "Chile", "name": "chile2020.csv"}, 4),
    ],
)
def test_headers(tmp_path, text, keys, first):
    values, warned = read_text(tmp_path, text, **keys)
    assert list(values.values()) == [first, 2 * first, 3 * first] and not warned


LINES = "id,onset,sex|1,2021-03-14,f|2,2021-03-11,m|3,2021-03-11,f|4,,f|5,2021-03-12,f"


def test_a_line_list_is_counted_with_its_empty_days(tmp_path):
    keys = {"line_list": True, "leave_out": {"onset": ""}}
    values = read_text(tmp_path, LINES, **keys)[0]
    assert values == {"2021-03-11": 2, "2021-03-12": 1, "2021-03-13": 0, "2021-03-14": 1}
    women = read_text(tmp_path, LINES, where={"sex": "f"}, **keys)[0]
    assert list(women.values()) == [1, 1, 0, 1]


def test_a_line_list_by_week_drops_the_unfinished_one(tmp_path):
    text = "onset|" + "|".join(f"2021-03-{day:02}" for day in (2, 7, 8, 21, 21, 21, 23))
    values = read_text(tmp_path, text, line_list=True, interval=7, **{"from": "2021-03-01"})[0]
    assert values == {"2021-03-01": 2, "2021-03-08": 1, "2021-03-15": 3}


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (column("870|980|1.100"), {}, "line 4: '1.100' in column 'cases' is ambiguous"),
        (column("1|2%|3"), {}, "line 3: '2%' in column 'cases' is not a number"),
        (column("1|2|3"), {"country": "Chile"}, "'country' cannot be applied.*'day', 'cases'"),
        (tidy(("Wales", 1)), {"country": "Chile"}, "'group' holds 'Wales'"),
        (tidy(("A+", 1), ("A-", 2)), {"where": {"group": "A"}}, r"It holds 'A\+', 'A-'"),
        (tidy(("x", 1)), {"where": {"grup": "x"}}, "no column 'grup'. Did you mean 'group'"),
        (tidy(("x", 1), ("y", 2)), {}, r"second time. 'group' holds 'x', 'y'.*add_up: \[group\]"),
        (tidy(("ill", 1)), {"observed": "ill"}, "say 'where: {group: ill}'"),
        (tidy(("x", 1)), {"leave_out": {"group": "y"}}, "no row with group 'y'"),
        (column("1|10³|3"), {}, "line 3: '10³' in column 'cases' is not a number"),
        (LINES, {}, "say 'line_list: true'"),
        (
            "onset,report|2021-03-01,2021-03-02|2021-03-02,2021-03-05",
            {"line_list": True},
            "several",
        ),
        ("<!DOCTYPE html>", {}, "a web page"),
    ],
)
def test_faults_are_named(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **keys)


@pytest.mark.parametrize(
    ("encoding", "heading", "place"),
    [
        ("shift_jis", "感染者", "東京"),
        ("cp1252", "Fälle", "Köln"),
        ("gbk", "确诊", "湖北"),
        ("euc-kr", "확진자", "서울"),
        ("cp1251", "случаи", "Москва"),
    ],
)
def test_an_encoding_is_settled_by_its_key(tmp_path, encoding, heading, place):
    text = tidy((place, 4), ("x", 1)).replace("cases", heading).replace("|", "\n")
    (tmp_path / "d.csv").write_bytes(text.encode(encoding))
    keys = {"observed": heading, "where": {"group": place}}
    assert list(read(tmp_path / "d.csv", encoding=encoding, **keys)[0].values()) == [4, 8, 12]
    with pytest.raises(InputError, match="encoding"):
        read(tmp_path / "d.csv", **keys)
