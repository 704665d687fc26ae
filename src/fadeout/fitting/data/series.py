"""One series to fit: its columns on one clock, within its dates, and through its formula."""

from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.errors import InputError, warn
from fadeout.fitting.data.column import Column
from fadeout.fitting.data.intervals import ends_of, intervals
from fadeout.fitting.data.running_totals import check_falls, is_declared
from fadeout.fitting.data.spacing import check_strays, unreported
from fadeout.fitting.schema import SINCE_LAST, FitFile
from fadeout.fitting.times.dates import Times
from fadeout.fitting.times.limits import read_limit
from fadeout.language.evaluate import evaluate
from fadeout.language.formula import read_formula
from fadeout.language.scope import Scope


@dataclass(frozen=True)
class Observed:
    origin: str
    clock: Times  # every row's, to say how they were read
    start: float | None  # `from`
    days: Floats  # by which the rows are dated
    values: Floats
    opens: Floats  # of each count's interval. For a state, both ends are its day
    closes: Floats
    line: str  # the file and the line of the first value
    may_be_dated_by_end: bool  # nothing says which end of its interval a date is

    def since(self, zero: float) -> "Observed":
        moved = {key: getattr(self, key) - zero for key in ("days", "opens", "closes")}
        if (self.opens < self.closes).all():  # one interval closes just where the next opens
            moved |= {key: moved[key].round(10) for key in ("opens", "closes")}
        return replace(self, **{key: np.maximum(days, 0) for key, days in moved.items()})


def observe(columns: dict[str, Column], formula: str | None, file: FitFile) -> Observed:
    """With no formula, the sole column is what was observed."""
    first = next(iter(columns.values()))
    times, counts = _aligned(columns)
    values = _evaluated(formula, counts) if formula else next(iter(counts.values()))
    start, stop = (
        None if text is None else read_limit(text, key, times, first.origin, file)
        for key, text in (("from", file.start), ("to", file.stop))
    )
    days = times.days
    if not file.flow and file.dated_by == "end" and times.lengths is not None:
        days = ends_of(times) - times.has_dates
    low, high = days[0] if start is None else start, days[-1] if stop is None else stop
    dates = f"{times.show(low)} to {times.show(high)}"
    chosen = (days >= low - 1e-9) & (days <= high + 1e-9)
    used = chosen.copy()
    if file.flow and chosen.any() and any(is_declared(name, file) for name in columns):
        # The first rise is from the row before, if its interval opens no earlier than `from`.
        used[:-1] |= chosen[1:] & (ends_of(times)[:-1] >= low - 1e-9)
    for column in columns.values():
        slots = np.searchsorted(times.days, column.times.days)
        for why in (why for k, why in column.ambiguous.items() if used[slots[k]]):
            raise InputError(why)
    if not (chosen & np.isfinite(values)).any():
        raise InputError(
            f"the date range {dates} is empty: {first.origin} runs from {times.show(days[0])} to "
            f"{times.show(days[-1])}"
            + (", but has no value there." if chosen.any() else f", read as {times.meaning}.")
        )
    for name, column in columns.items():
        check_falls(name, column, days, counts[name], used, file)
    if (gaps := chosen & ~np.isfinite(values)).any():
        warn(
            f"{first.origin}: {gaps.sum()} days have no value and are left out, "
            f"the first being {times.show(days[gaps][0])}."
        )
    is_filled = values > 0 if file.line_list else np.isfinite(values)
    check_strays(days[chosen & is_filled], first, start, stop)
    opens = closes = days
    is_open = False
    if not file.flow:
        unreported(days, values, chosen, first, file)
    else:
        values, opens, closes, is_open = _new_cases(columns, times, values, chosen, file)
        chosen &= np.isfinite(opens + values)
        chosen &= ~_opens_early(opens, chosen, start, times, first.origin)
    chosen &= np.isfinite(values)
    if chosen.sum() < 3 or np.ptp(values[chosen]) == 0:
        raise InputError(f"{first.origin}: from {dates} there are too few different values to fit.")
    if np.abs(values[chosen]).max() > 1e150:
        raise InputError(f"{first.origin}: 'observed' is too large to fit.")
    days, values, opens, closes = (each[chosen] for each in (days, values, opens, closes))
    line = first.place(days[0])
    return Observed(first.origin, times, start, days, values, opens, closes, line, is_open)


def check_same_clock(origin: str, times: Times, other_origin: str, other: Times) -> None:
    is_yearless = "dates without a year" in (times.meaning, other.meaning)
    if times.has_dates != other.has_dates or (is_yearless and origin != other_origin):
        raise InputError(
            f"{origin} has {times.meaning}, and {other_origin} has {other.meaning}, so they cannot "
            "be set side by side. Give both dates such as 2020-10-18, or give 'year:'."
        )


def _aligned(columns: dict[str, Column]) -> tuple[Times, dict[str, Floats]]:
    first, *others = columns.values()
    for other in others:
        check_same_clock(first.origin, first.times, other.origin, other.times)
        if (first.times.lengths is None) != (other.times.lengths is None):
            raise InputError(
                f"{first.origin} has {first.times.meaning}, and {other.origin} has "
                f"{other.times.meaning}. Fit them as two 'series'."
            )
    clocks = [column.times for column in columns.values()]
    days, rows = np.unique(np.concatenate([each.days for each in clocks]), return_index=True)
    lengths = [each.lengths for each in clocks if each.lengths is not None]
    counts = {name: np.full(len(days), np.nan) for name in columns}
    for name, column in columns.items():
        counts[name][np.searchsorted(days, column.times.days)] = column.values
    own = np.concatenate(lengths)[rows] if lengths else None
    return replace(first.times, days=days, lengths=own), counts


def _evaluated(formula: str, counts: dict[str, Floats]) -> Floats:
    symbols = {name: sp.Symbol(f"c{i}") for i, name in enumerate(counts)}
    expression = read_formula(formula, Scope(dict(symbols)))
    return evaluate(expression, {symbols[name]: values for name, values in counts.items()})


def _new_cases(
    columns: dict[str, Column], times: Times, values: Floats, chosen: Mask, file: FitFile
) -> tuple[Floats, Floats, Floats, bool]:
    first = next(iter(columns.values()))
    running = {is_declared(name, file) and not file.line_list for name in columns}
    if len(running) > 1:
        raise InputError("for a flow, 'cumulative' must list all of its columns, or none.")
    opens, closes = np.full((2, len(values)), np.nan)
    if running.pop():
        rises = np.diff(values, prepend=np.nan)
        is_filled = np.isfinite(values) & ~unreported(times.days, rises, chosen, first, file)
        known, closes = np.flatnonzero(is_filled), ends_of(times)
        rises = np.full(len(values), np.nan)
        rises[known[1:]], opens[known[1:]] = np.diff(values[known]), closes[known[:-1]]
        return rises, opens, closes, False
    values = np.where(unreported(times.days, values, chosen, first, file), np.nan, values)
    # Uneven rows outside the chosen dates do no harm, and 'since last' needs the one before.
    rows = np.flatnonzero(chosen | (np.roll(chosen, -1) & bool(file.interval)))
    known = np.flatnonzero(np.isfinite(values))
    if file.interval == SINCE_LAST and np.ptp(np.diff(times.days) if len(values) > 1 else 0) == 0:
        rows = known  # among even rows, the key can only be about the empty ones
    elif not file.interval and times.lengths is None:
        _check_sparse(times, known[chosen[known]], first.origin)
    opens[rows], closes[rows], is_open = intervals(
        times.take(rows), first.dated_by, first.origin, file
    )
    return values, opens, closes, is_open


def _check_sparse(times: Times, known: np.ndarray, origin: str) -> None:
    """A weekly count may stand in a table that has a row for each day."""
    if len(known) > 2 and np.diff(known).min() > 1:
        gap, step = np.median(np.diff(times.days[known])), np.diff(times.days).min()
        raise InputError(
            f"{origin}: the rows are {step:g} days apart, but those with a value {gap:g}. Say "
            f"'interval: {gap:g}' if each count covers that many days, or 'interval: {step:g}'."
        )


def _opens_early(
    opens: Floats, chosen: Mask, start: float | None, times: Times, origin: str
) -> Mask:
    """The model does not run before time 0."""
    is_early = chosen & (opens < (-np.inf if start is None else start - 1e-9))
    if is_early.any():
        warn(
            f"{origin}: the count of {times.show(times.days[is_early][0])} is left out, since its "
            f"interval starts before 'from', at {times.show(opens[is_early][0])}."
        )
    return np.asarray(is_early)
