import pytest
from case_files import read_text

from fadeout import InputError

MARCH = ["2021-03-30", "2021-03-31", "2021-04-01"]
ISO = ["2020-12-21", "2020-12-28", "2021-01-04"]
MMWR = ["2020-12-20", "2020-12-27", "2021-01-03"]
MONTHS = ["2020-12-01", "2021-01-01", "2021-02-01"]


def times(folder, header, stamps, **keys):
    rows = "|".join(f"{stamp},{(-1) ** i + i + 2}" for i, stamp in enumerate(stamps.split("|")))
    values, warned = read_text(folder, f"{header},cases|{rows}", **keys)
    return list(values), warned


@pytest.mark.parametrize(
    ("header", "stamps", "keys", "expected"),
    [
        ("day,month,year", "30,3,2021|31,3,2021|1,4,2021", {}, MARCH),
        ("day,month,year", "30,3,2021|31,3,2021|1,4,2021", {"date": "day"}, MARCH),
        ("Year,Month,Day", "2021,March,30|,,31|,April,1", {}, MARCH),
        (
            "J,M,T",
            "21,3,30|21,3,31|21,4,1",
            {"date": {"year": "J", "month": "M", "day": "T"}},
            MARCH,
        ),
        ("year,doy", "2021,89|2021,90|2021,91", {}, MARCH),
        ("date", "210330|210331|210401", {}, MARCH),
        ("date", "20210330|20210331|20210401", {}, MARCH),
        ("date", "21-03-30|21-03-31|21-04-01", {}, MARCH),
        ("date", "21-03-13|21-03-14|21-03-15", {}, ["2021-03-13", "2021-03-14", "2021-03-15"]),
        ("date", "30.03.21|31.03.21|01.04.21", {}, MARCH),
        ("date", "30.03|31.03|01.04", {"year": 2021}, MARCH),
        ("date", "30.03|31.03|01.04", {"from": "2021-03-30"}, MARCH),
        ("date", "29.03|30.03|31.03|01.04", {}, [0, 1, 2, 3]),
        ("date", "30-Dec|31-Dec|2-Jan", {}, [0, 1, 3]),
        ("Datum", "30. März 2021|31. März 2021|1. April 2021", {}, MARCH),
        ("日付", "2021年3月30日|2021年3月31日|2021年4月1日", {}, MARCH),
        ("date", "44285|44286|44287", {}, MARCH),
        ("date", "2021-03-30|2021-03-31|2021-04-01|Total", {}, MARCH),
        ("ISO_YEAR,ISO_WEEK", "2020,52|2020,53|2021,1", {}, ISO),
        ("MMWR Year,MMWR Week", "2020,52|2020,53|2021,1", {}, MMWR),
        ("year,week", "2020,52|2020,53|2021,1", {"weeks": "mmwr"}, MMWR),
        ("year,week", "2014,52|2014,53|2015,1", {}, ["2014-12-21", "2014-12-28", "2015-01-04"]),
        ("year,week", "2015,52|2015,53|2016,1", {}, ["2015-12-21", "2015-12-28", "2016-01-04"]),
        ("week", "52|53|1", {"year": 2020}, ISO),
        ("year_week", "2020-52|2020-53|2021-01", {}, ISO),
        ("week", "2020W51|2020W52|2020W53|2021W01", {"from": "2020-W52"}, ISO),
        ("week", "2020W52|2020W53|2021W01|2021W02", {"to": "2021-W01"}, ISO),
        ("week", "1|2|4", {}, [0, 7, 21]),
        ("month", "2020-12|2021-01|2021-02", {}, MONTHS),
        ("month", "202012|202101|202102", {}, MONTHS),
        ("period", "Dec 2020|Jan 2021|Feb 2021", {}, MONTHS),
        ("month", "Dec-20|Jan-21|Feb-21", {}, MONTHS),
        ("year,month", "2020,12|2021,1|2021,2", {}, MONTHS),
        ("quarter", "2020 Q4|2021 Q1|2021 Q2", {}, ["2020-10-01", "2021-01-01", "2021-04-01"]),
        ("day", "5|6|8", {"from": 2}, [3, 4, 6]),
        ("t", "0|0.5|1.25", {}, [0, 0.5, 1.25]),
    ],
)
def test_each_row_finds_its_day(tmp_path, header, stamps, keys, expected):
    assert times(tmp_path, header, stamps, **keys)[0] == expected


@pytest.mark.parametrize(
    ("header", "stamps", "keys", "message"),
    [
        ("year,week", "2021,52|2021,53|2022,1", {}, "line 3: 2021 has no week 53"),
        ("year,week", "2014,52|2014,53|2015,1", {"weeks": "iso"}, "say 'weeks: mmwr'"),
        ("week", "51|52|1|2", {}, "goes from 52 to 1.*'year: 2020'"),
        ("year,week", "2020,51|2020,52|2020,1|2020,2", {}, "the year is still 2020"),
        ("day", "30|31|1|2", {}, "starts again. Add a column of months"),
        ("day,month,year", "28,2,2021|29,2,2021|1,3,2021", {}, "line 3: .* not in the calendar"),
        ("date", "01.03|02.03|03.03|04.13|13.13", {}, "date"),
        ("date", "330|331|401|402", {}, "as packed dates do"),
        ("date", "27.02|28.02|01.03|05.03", {}, "length of February"),
        ("period", "202101|202102|202103", {}, "ambiguous: January 2021 or week 1"),
        ("day", "1|2|3", {"from": "2021-03-01"}, "'from' is a date"),
    ],
)
def test_what_is_unclear_stops_the_fit(tmp_path, header, stamps, keys, message):
    with pytest.raises(InputError, match=message):
        times(tmp_path, header, stamps, **keys)
