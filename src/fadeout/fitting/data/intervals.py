"""The stretch of time over which each row's new cases were counted."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.errors import InputError
from fadeout.fitting.schema import SINCE_LAST, FitFile
from fadeout.fitting.times.calendar import MONTHS_IN, first_day_of, month_of
from fadeout.fitting.times.dates import Times


def ends_of(times: Times) -> Floats:
    """A date includes its whole day. A number of days is an instant."""
    if times.lengths is not None:
        return times.days + times.lengths
    return times.days + (times.has_dates or times.meaning == "dates without a year")


def intervals(
    times: Times, dated_by: str | None, origin: str, file: FitFile
) -> tuple[Floats, Floats, bool]:
    """Where each opens and closes, for times in order, and whether the dates could as well end
    their intervals as start them. The first may open at NaN."""
    days, ends = times.days, ends_of(times)
    if file.interval == SINCE_LAST:
        return np.append(np.nan, ends[:-1]), ends, False
    if times.lengths is not None:
        if file.interval and not np.allclose(times.lengths, file.interval):
            raise InputError(f"{origin} is by {times.meaning}, so leave 'interval' out.")
        return days, ends, False
    if not file.interval and times.has_dates and (months := _whole_months(days)):
        return *months, False
    length = float(file.interval or _even_gap(times, origin))
    if (dated_by := file.dated_by or dated_by) == "end":
        return ends - length, ends, False
    return days, days + length, dated_by is None and not np.allclose(ends - days, length)


def _whole_months(days: Floats) -> tuple[Floats, Floats] | None:
    """Dates that are all the first, or all the last, of a month, a quarter or a year."""
    months = month_of(days)
    steps = set(np.diff(months).tolist())
    if len(steps) != 1 or (step := steps.pop()) not in MONTHS_IN.values():
        return None
    if (first_day_of(months) == days).all():
        return days, first_day_of(months + step)
    if (first_day_of(months + 1) == days + 1).all():
        return first_day_of(months + 1 - step), days + 1
    return None


def _even_gap(times: Times, origin: str) -> float:
    """Monday's count may or may not hold those of a weekend that has no rows."""
    gaps = np.diff(times.days)
    if not gaps.size:
        return 1.0
    if (odd := np.flatnonzero(~np.isclose(gaps, gaps.min(), rtol=1e-3))).size:
        before, after = map(times.show, times.days[odd[0] : odd[0] + 2])
        raise InputError(
            f"{origin}: the rows are unevenly spaced, as from {before} to {after}. Say "
            f"'interval: {gaps.min():g}' if each count covers that many days, or "
            f"'interval: {SINCE_LAST}' if it covers all since the row before."
        )
    return float(gaps.mean())
