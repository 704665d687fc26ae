"""Workbooks, Parquet files and what Python passes, with their limits of size."""

import gzip
import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arro3.core import Array, DataType, Table
from arro3.io import write_parquet
from case_files import read, write_workbook

import fadeout
from fadeout import InputError, limits
from fadeout.fitting.tables.files import read_tables

EXPECTED = {"2021-03-11": 980, "2021-03-12": 1.125, "2021-03-13": 7}
ROWS = [["date", "cases"], *([date.fromisoformat(day), n] for day, n in EXPECTED.items())]
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
SERIES = pd.Series(list(EXPECTED.values()), pd.to_datetime(list(EXPECTED)))


def test_a_workbooks_table_is_found_behind_its_cover(tmp_path):
    sheets = {"Cover": [["Weekly report"]], "Data": [["Table 1"], [], *ROWS, [], ["Source: us"]]}
    assert read(write_workbook(tmp_path / "d.xlsx", sheets)) == (EXPECTED, "")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_workbooks_of_other_programs(suffix):
    assert read(Path(__file__).parents[1] / "data" / "workbooks" / f"cases.{suffix}") == (
        EXPECTED,
        "",
    )


def test_an_old_workbook_may_count_from_1904_too(tmp_path):
    whole = (Path(__file__).parents[1] / "data" / "workbooks" / "cases.xls").read_bytes()
    flag = b"\x22\x00\x02\x00"  # the record Date1904, and its length
    for value in (0, 1):
        (tmp_path / "d.xls").write_bytes(whole.replace(flag + b"\0", flag + bytes([value])))
        (table,) = read_tables(tmp_path / "d.xls", ["cases"], None, None)
        assert table.sheet.counts_from_1904 == value
        assert table.rows[0][0] == ("2025-03-12" if value else "2021-03-11")


def test_two_sheets_with_the_column_need_a_choice(tmp_path):
    path = write_workbook(tmp_path / "d.xlsx", {"North": ROWS[:2], "South": ROWS})
    with pytest.raises(InputError, match=r"sheet 'North' and .* Choose with 'sheet:'"):
        read(path)
    assert read(path, sheet="south")[0] == EXPECTED


def test_merged_headings_and_labels_cover_their_cells(tmp_path):
    rows = [["place", "date", "cases", None], [None, None, "old", "new"]]
    rows += [[None, day, 0, count] for day, count in ROWS[1:]]
    rows[2][0] = "Wales"
    path = write_workbook(tmp_path / "d.xlsx", {"s": rows}, ["A1:A2", "B1:B2", "C1:D1", "A3:A5"])
    assert read(path, observed="cases_new", country="Wales")[0] == EXPECTED


def parquet(path, days, counts):
    days = Array(days, DataType.int32()).cast(DataType.date32())
    write_parquet(
        Table.from_pydict({"date": days, "cases": Array(counts, DataType.float64())}), path
    )
    return path


def test_parquet(tmp_path):
    path = parquet(tmp_path / "d.parquet", [18697, 18698, 18699], [980, 1.125, 7])
    assert read(path) == (EXPECTED, "")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    path = write_workbook(tmp_path / "d.xlsx", {"s": ROWS})
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(limits.UNPACKED_BYTES // 10**6 + 1):
            part.write(bytes(10**6))
    with pytest.raises(InputError, match=f"unpacked, .* limit of {limits.UNPACKED_BYTES:,} bytes"):
        read(path)


def with_stray_cell(path, cell):
    import openpyxl

    book = openpyxl.load_workbook(write_workbook(path, {"s": ROWS}))
    book["s"][cell] = "x"
    book.save(path)
    return path


@pytest.mark.parametrize("cell", ["XFD1048576", "AU1048576", "XFD3000"])
def test_a_cell_far_from_the_table_is_named(tmp_path, cell):
    with pytest.raises(InputError, match=f"9 filled cells reaches as far as {cell}. Delete"):
        read(with_stray_cell(tmp_path / "d.xlsx", cell))


def test_a_note_at_the_foot_of_a_sheet_does_no_harm(tmp_path):
    assert read(with_stray_cell(tmp_path / "d.xlsx", "B1048576")) == (EXPECTED, "")


@pytest.mark.parametrize("limit", ["TABLE_ROWS", "TABLE_CELLS", "CSV_BYTES"])
def test_every_format_has_the_limits(tmp_path, monkeypatch, limit):
    FRAME.to_csv(tmp_path / "d.csv", index=False)
    sources = [
        tmp_path / "d.csv",
        write_workbook(tmp_path / "d.xlsx", {"s": ROWS}),
        parquet(tmp_path / "d.parquet", [1, 2, 3], [1, 2, 3]),
    ]
    monkeypatch.setattr(limits, limit, 2)
    for source in sources + [FRAME] * (limit != "CSV_BYTES"):
        with pytest.raises(InputError, match=r"limit of .*\b2\b"):
            read(source)


def test_files_that_hold_no_table_are_named(tmp_path):
    whole = write_workbook(tmp_path / "d.xlsx", {"s": ROWS}).read_bytes()
    for content, message in ((whole[:-200], "damaged"), (gzip.compress(b"a,b"), "Unpack it")):
        (tmp_path / "d.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=rf"d\.xlsx: .*{message}"):
            read(tmp_path / "d.xlsx")


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.set_index("date"),
        FRAME.astype(str).astype({"cases": float}),
        FRAME.convert_dtypes()[::-1],
        FRAME.set_index("date").T,
        SERIES,
        SERIES.rename("other"),
        SERIES.to_period("D"),
        SERIES.tz_localize("Asia/Tokyo"),
        {"cases": SERIES},
        (FRAME,),
    ],
)
def test_frames_and_series(data):
    assert read(data, cumulative=[]) == (EXPECTED, "")
    assert read(None, data=data, cumulative=[])[0] == EXPECTED


@pytest.mark.parametrize(
    "start", [date(2021, 3, 11), SERIES.index[0], SERIES.index.values[0], None]
)
def test_from_may_be_any_kind_of_date(start):
    earlier = SERIES if start is None else pd.concat([SERIES.shift(-9, "D"), SERIES])
    assert read(earlier, decimal=".", **{"from": start})[0] == EXPECTED


@pytest.mark.parametrize(
    "data",
    [3, np.arange(5.0), [1, 2, 3], {"cases": [1, 2]}, b"d.csv", FRAME[:0], FRAME.groupby("date")],
)
def test_anything_else_is_an_input_error(data):
    with pytest.raises(InputError, match=r"data: expected a path|is empty"):
        read(data)
    with pytest.raises(InputError, match=r"a fit is a path or a dict|unknown key"):
        fadeout.fit(data)
