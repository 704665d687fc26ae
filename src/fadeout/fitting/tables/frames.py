"""DataFrames, Series and typed cells, as the text that a file would hold."""

import datetime
import decimal
import numbers
from typing import Any

import numpy as np
import pandas as pd

from fadeout import limits
from fadeout.errors import InputError
from fadeout.files import plain_spaces
from fadeout.fitting.tables.table import Sheet, Table, Typed
from fadeout.fitting.times.headings import BARE_INDEX, role


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return (value if value.isascii() else plain_spaces(value)).strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return as_text(pd.Series([value]).iloc[0])
    if isinstance(value, datetime.timedelta):
        return as_text(value / datetime.timedelta(days=1))
    if isinstance(value, int | np.integer):
        return Typed(value if abs(int(value)) < 10**300 else "inf")
    if isinstance(value, float | numbers.Real | decimal.Decimal):
        return "" if value != value else Typed(repr(float(value)).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    return str(value)


def frame_table(data: pd.DataFrame | pd.Series, label: str | None, wanted: list[str]) -> Table:
    """The index becomes columns. A Series holds `label`, or else the only column wanted."""
    origin = f"the {type(data).__name__}" + (f" '{label}'" if label else "")
    if data.size > limits.TABLE_CELLS or len(data) > limits.TABLE_ROWS:
        raise InputError(
            f"{origin} is over the limit of {limits.TABLE_ROWS:,} rows "
            f"or {limits.TABLE_CELLS:,} cells."
        )
    if data.empty:
        raise InputError(f"{origin} is empty.")
    frame = data
    if isinstance(data, pd.Series):
        sole = wanted[0] if len(wanted) == 1 else data.name
        frame = data.to_frame((data.name or "date") if data.dtype.kind == "M" else label or sole)

    depth = frame.columns.nlevels
    levels = [[as_text(each) for each in frame.columns.get_level_values(i)] for i in range(depth)]
    columns = [[as_text(each) for each in column.tolist()] for _, column in frame.items()]
    for heading, values in reversed(_index_columns(frame, levels[-1])):
        levels = [*(["", *level] for level in levels[:-1]), [heading, *levels[-1]]]
        columns.insert(0, [as_text(each) for each in values.tolist()])
    rows = [list(row) for row in zip(*columns, strict=True)]
    lines = list(range(len(rows)))
    return Table(Sheet(origin, label or "", rows, lines), levels, rows, lines)


def _index_columns(frame: pd.DataFrame, headings: list[str]) -> list[tuple[str, pd.Index]]:
    found = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None:
            if as_text(name) not in headings:  # set_index(drop=False) leaves it in both
                found.append((as_text(name), values))
        elif values.dtype.kind not in "iu":
            found.append(("time" if values.dtype.kind in "fm" else "index", values))
        elif frame.shape[1] == 1 and not role(headings[0]):  # of several, one may be the time
            found.append((BARE_INDEX, values))
    return found
