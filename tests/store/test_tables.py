import csv
import io

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fadeout.store.tables import write_table

CELLS = st.text('=+-@;,"\t\r\n a1β', min_size=1, max_size=6)


def test_excel_is_told_of_utf8_and_pandas_needs_no_argument(tmp_path):
    table = pd.DataFrame({"claim": ["β > 1; so it persists"], "σ": [-0.5]})
    write_table(table, tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_bytes().startswith(b"\xef\xbb\xbfclaim,")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "x.csv"), table)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(CELLS, CELLS, CELLS)
def test_no_text_becomes_a_formula_under_either_separator(tmp_path, heading, first, second):
    write_table(pd.DataFrame({"claim": [first, "x;=1+1"], heading: [second, "a"]}), tmp_path / "x")
    text = (tmp_path / "x").read_bytes().decode("utf-8-sig")
    for separator in ",;":
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)
