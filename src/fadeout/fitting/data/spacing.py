"""What the spacing of a series shows: a stray date, or a week's count on one of its days."""

from datetime import date

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.errors import InputError
from fadeout.fitting.data.column import Column
from fadeout.fitting.schema import SINCE_LAST, FitFile
from fadeout.fitting.times.slips import swapped

_FEWEST_IN_A_BATCH = 5  # fewer may well come on one day, after a week with none


def check_strays(days: Floats, column: Column, start: float | None, stop: float | None) -> None:
    """A slip would move time 0, or the end, by months. `from` and `to` vouch for their own days."""
    gaps, show = np.diff(days), column.times.show
    if not column.times.has_dates or len(gaps) < 2:
        return
    keys = f"'from: {show(days[0])}'", f"'to: {show(days[-1])}'"
    is_meant = [
        limit is not None and abs(limit - day) < 7
        for limit, day in zip((start, stop), days[[0, -1]], strict=True)
    ]
    i, few = int(gaps.argmax()), max(1, len(days) // 50)
    is_far = gaps[i] > max(250, 20 * np.sort(gaps)[(len(gaps) - 1) // 2])
    if is_far and not few <= i < len(gaps) - few and not is_meant[side := int(i >= few)]:
        raise InputError(
            f"{column.place(days[i + side])}: {show(days[i + side])} is {gaps[i]:,.0f} days from "
            f"the other dates. If its year is mistyped, correct it. If not, say {keys[side]}."
        )
    if len(days) < 5 or not np.ptp(gaps) or column.times.lengths is not None or all(is_meant):
        return
    turned = np.array([swapped(date.fromordinal(max(int(day), 1))).toordinal() for day in days])
    rows = np.arange(len(days))
    for is_turned in (rows >= 0, rows == 0, rows == rows[-1]):
        meant = np.where(is_turned, turned, days)
        if not np.ptp(np.diff(np.sort(meant))) and np.ptp(meant) < np.ptp(days):
            k = int((meant != days).argmax())
            raise InputError(
                f"{column.place(days[k])}: the dates would be evenly spaced if {show(days[k])} "
                f"were {show(meant[k])}. If day and month are swapped, correct it and any like "
                f"it. If not, say {keys[0]} and {keys[1]}."
            )


def unreported(days: Floats, counts: Floats, chosen: Mask, column: Column, file: FitFile) -> Mask:
    """The zeros between weekly or monthly reports in a daily table, where `interval` says so."""
    none = np.zeros(len(days), bool)
    reports = np.flatnonzero(chosen & (counts > 0))
    if len(reports) < 3 or np.diff(days[chosen]).min() != 1 or not (counts[chosen] == 0).any():
        return none
    gaps = np.diff(days[reports])
    period = int(np.gcd.reduce(gaps.astype(int)))
    # A month is any of four lengths.
    kinds = np.where((gaps >= 28) & (gaps <= 31), 30, gaps)
    is_batch = np.lib.stride_tricks.sliding_window_view(counts[reports], 3).min(axis=1)
    is_batch = (
        (is_batch >= _FEWEST_IN_A_BATCH) & (np.diff(kinds) == 0) & np.isin(kinds[1:], (7, 14, 30))
    )
    is_batch &= np.diff(reports)[1:] > 1
    is_periodic = period % 7 == 0 and (np.diff(reports) > 1).all() and len(reports) > 3
    if not (is_batch.any() or is_periodic):
        return none
    k = int(is_batch.argmax())
    problem = (
        f"{column.place(days[reports[k + 1]])}: the count of "
        f"{column.times.show(days[reports[k + 1]])} follows {gaps[k] - 1:g} days of zero, as "
        "others do."
    )
    if not (file.flow or file.line_list):
        if file.missing == []:
            return none
        raise InputError(
            f"{problem} Say 'missing: [0]' if zero means no report, or 'missing: []' if it is true."
        )
    if file.interval == 1 or (file.line_list and file.interval):
        return none
    if file.interval == SINCE_LAST:
        return np.asarray(counts == 0)
    if file.interval == period:
        return np.asarray((counts == 0) & ((days - days[reports[0]]) % period > 0))
    longer = period if period > 1 else f"{gaps[k]:g}" if file.line_list else SINCE_LAST
    raise InputError(
        f"{problem} Say 'interval: {longer}' if it holds their cases too, or 'interval: 1' if it "
        "is one day's."
    )
