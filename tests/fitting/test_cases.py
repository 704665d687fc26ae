"""Files in agencies' layouts. Those that are fitted grow at r = 0.05 a day from I(0) = 100."""

from pathlib import Path

import pandas as pd
import pytest
from case_files import read, read_text, write_workbook

import fadeout

CASES = Path(__file__).parent / "cases"


def fit(name, **keys):
    base = {"observed": "cases", "predicted": "I", "free": ["r", "I(0)"], "starts": 1, "paths": 1}
    return fadeout.fit(base | {"model": CASES / "growth.yaml", "data": CASES / name} | keys)


@pytest.mark.parametrize(
    ("name", "keys", "first_date"),
    [
        ("year_and_week.csv", {}, "2020-12-07"),
        ("year_and_week.csv", {"date": "WEEK"}, "2020-12-07"),
        ("iso_weeks.csv", {}, "2020-12-07"),
        ("packed_weeks.csv", {}, "2020-12-07"),
        ("late_start.csv", {"from": "2021-03-01"}, "2021-03-11"),
        ("spreadsheet_days.csv", {"from": "2021-03-01"}, "2021-03-01"),
        ("spreadsheet_days.csv", {}, "2021-03-01"),
        ("blood_groups.csv", {"where": {"group": "A+"}, "observed": "blood_groups"}, "2021-03-01"),
        ("other_place_column.csv", {"country": "Wales"}, "2021-03-01"),
    ],
)
def test_the_rate_and_the_start_are_recovered(name, keys, first_date, quiet):
    result = fit(name, **keys)
    values = result["value"].isel(fit=0).to_series()
    # The files are rounded to 0.01 in over 100.
    assert values[["r", "I(0)"]].tolist() == pytest.approx([0.05, 100], rel=2e-4)
    assert str(result["date"].values[0]).startswith(first_date)


def test_another_country_stops_the_fit():
    with pytest.raises(fadeout.InputError, match=r"no row with nation 'Scotland'.*holds 'Wales'"):
        fit("other_place_column.csv", country="Scotland")


def test_a_derived_parameter_follows_the_others_until_it_is_given_a_value():
    model = {"parameters": {"half": 0.1, "r": "2*half"}, "initial": {"I": 100}, "infected": "I"}
    model["equations"] = ["dI = r*I dt"]
    fits = {"tied": {"free": "half"}, "own": {"free": "r", "parameters": {"r": 0.1}}}
    values = fit("iso_weeks.csv", model=model, free=[], fits=fits)["value"].to_pandas()
    assert values["r"].tolist() == pytest.approx([0.05, 0.05], rel=2e-4)
    assert values["half"].tolist() == pytest.approx([0.025, 0.1], rel=2e-4)


def days(first, count, step=1):
    return pd.date_range(first, periods=count, freq=f"{step}D").strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    ("name", "keys", "dates", "counts"),
    [
        (
            "counted_rows.csv",
            {"line_list": True, "observed": "Case Count"},
            days("2020-03-02", 7),
            [1, 5, 15, 29, 12, 5, 1],
        ),
        ("weekdays_from_sunday.csv", {}, days("2020-03-02", 14), range(1, 15)),
        ("strptime_weeks.csv", {"date_format": "%Y-%W"}, days("2020-03-02", 5, 7), range(1, 6)),
        ("strptime_weeks.csv", {"date_format": "%Y-%U"}, days("2020-03-01", 5, 7), range(1, 6)),
        ("strptime_weeks.csv", {"date_format": "%Y-%V"}, days("2020-02-24", 5, 7), range(1, 6)),
        ("days_from_1904.xlsx", {}, days("2021-03-01", 8), range(1, 9)),
        (
            "wide_measures.csv",
            {"observed": "New cases in all"},
            days("2020-03-02", 5),
            [1, 2, 4, 8, 9],
        ),
        (
            "title_beside_heading.xlsx",
            {"observed": "Spotted Fever"},
            days("2021-01-03", 6, 7),
            [1, 2, 4, 8, 16, 32],
        ),
    ],
)
def test_each_count_has_its_date(name, keys, dates, counts):
    assert read(CASES / name, **keys) == (dict(zip(dates, counts, strict=True)), "")


def test_totals_over_two_columns_count_once():
    assert sum(read(CASES / "two_totals.csv", add_up=["region", "age"])[0].values()) == 7550


@pytest.mark.parametrize("everyone", ["Total", "People"])
@pytest.mark.parametrize("nation", ["Total", "Freedonia"])
def test_totals_count_once_whatever_they_are_called(nation, everyone):
    table = pd.read_csv(CASES / "two_totals.csv").sample(frac=1, random_state=1)
    table = table.replace({"age": {"Total": everyone}, "region": {"Freedonia": nation}})
    assert sum(read(table, add_up=["age", "region"])[0].values()) == 7550


def test_a_measure_that_no_row_names_stops_the_fit():
    with pytest.raises(fadeout.InputError, match=r"none of the rows .* is named 'admissions'"):
        read(CASES / "wide_measures.csv", observed="admissions")


def test_day_numbers_alone_count_from_their_workbooks_year(tmp_path):
    import openpyxl

    rows = [["date", "cases"], [42794, 1], [42795, 2], [42796, 3]]
    book = openpyxl.load_workbook(write_workbook(tmp_path / "d.xlsx", {"s": rows}))
    assert list(read(tmp_path / "d.xlsx")[0]) == days("2017-02-28", 3)
    book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    book.save(tmp_path / "d.xlsx")
    assert list(read(tmp_path / "d.xlsx")[0]) == days("2021-03-01", 3)


@pytest.mark.parametrize("form", ["%Y-%W", "%U/%y"])
def test_strftime_weeks_read_back_across_new_year(tmp_path, form):
    every = pd.date_range("2020-12-01", "2021-01-31")
    weeks = every.to_series().groupby(every.strftime(form)).agg(["min", "size"]).sort_values("min")
    weeks = weeks[1:-1]
    text = "week,cases|" + "|".join(f"{week},{size}" for week, size in weeks["size"].items())
    expected = dict(zip(weeks["min"].dt.strftime("%Y-%m-%d"), weeks["size"], strict=True))
    assert read_text(tmp_path, text, date_format=form)[0] == expected
