"""CSV files, written so that text stays text."""

import re
from pathlib import Path

import pandas as pd

from fadeout.store.receipts import write_text

# Where the separator is a semicolon, a spreadsheet ignores our quotes and starts cells there too.
_BEFORE_A_FORMULA = re.compile(r"""(?:\A|(?<=[;\t\r\n]))(?=[\s"]*[-=+@])|\A(?= *[\t\r])""")


def write_table(table: pd.DataFrame, path: Path) -> None:
    """A spreadsheet would run text that starts like a formula, so that gains an apostrophe."""

    def inert(cell: object) -> object:
        return _BEFORE_A_FORMULA.sub("'", cell) if isinstance(cell, str) else cell

    text = table.map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte order mark.
    write_text(path, text if text.isascii() else f"\ufeff{text}")
