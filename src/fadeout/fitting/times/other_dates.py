"""A row's second date: the end of its interval, or a rival to the first."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fadeout.errors import InputError
from fadeout.fitting.names import heading_key, spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Table
from fadeout.fitting.times.columns import dated_columns, own_block
from fadeout.fitting.times.dates import Hints, Times, read_dates
from fadeout.fitting.times.headings import dated_by
from fadeout.fitting.times.parts import WHOLE, TimeColumns
from fadeout.fitting.times.stamps import is_date


def with_other_dates(
    times: Times,
    table: Table,
    rows: list[int],
    when: TimeColumns,
    taken: Collection[int],
    file: FitFile,
) -> Times:
    if set(when) != {WHOLE} or times.meaning != "dates":
        return times
    heading = table.header[when[WHOLE]]
    block = range(len(table.header)) if file.date else own_block(table, rows, taken)
    for i in dated_columns(table, rows, [i for i in block if i != when[WHOLE]]):
        sides = _side(heading), _side(table.header[i])
        is_end = sides == ("start", "end")
        if not is_end and (
            file.date or heading_key(heading) == "date" or sides == ("end", "start")
        ):
            continue
        own = [k for k, row in enumerate(rows) if is_end or is_date(table.rows[row][i])]
        cells = [table.rows[rows[k]][i] for k in own]
        try:
            days = read_dates(cells, str, Hints(form=file.date_format)).days
        except InputError:
            continue
        lengths = days - times.days[own] + 1
        if is_end and lengths.min() > 0:
            if not file.flow or file.interval or file.dated_by:
                continue
            # Some tables end each interval on the day that starts the next.
            is_shared = lengths.min() > 1 and np.isin(days, times.days).mean() >= 0.5
            return replace(times, lengths=lengths - is_shared, meaning="ranges of dates")
        # A fixed lag moves only time 0, unless there is another date to hold it against.
        is_held = file.start or file.stop or len(file.series) > 1
        if np.ptp(days) and not file.date and (lengths != (1 if is_held else lengths[0])).any():
            raise InputError(
                f"{table.place(rows[own[(lengths != 1).argmax()]])}: the row has two dates. Say "
                f"'date: {spelt(heading)}' or 'date: {spelt(table.header[i])}'."
            )
    return times


def _side(heading: str) -> str | None:
    return dated_by(heading) or {"from": "start", "to": "end"}.get(
        heading_key(heading).removeprefix("date_").removesuffix("_date")
    )
