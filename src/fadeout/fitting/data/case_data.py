"""Every series of a fit, counted in days from the model's time 0."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations

import numpy as np
import sympy as sp

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.errors import FadeoutWarning, InputError, suggestion, warn
from fadeout.fitting.data.series import Observed, check_same_clock, observe
from fadeout.fitting.data.sources import (
    Shelf,
    Source,
    find_columns,
    line_list_column,
)
from fadeout.fitting.data.wide import is_wide, row_labels
from fadeout.fitting.names import heading_key, label_key, spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.times.stamps import is_date
from fadeout.language.formula import read_formula
from fadeout.language.grammar import normalise, parse
from fadeout.language.scope import Scope


@dataclass(frozen=True)
class CaseData:
    series: dict[str, Observed]
    zero: float  # the day that is time 0
    warnings: tuple[str, ...] = ()

    @cached_property
    def days(self) -> Floats:
        """By which any row is dated."""
        return np.unique(np.concatenate([own.days for own in self.series.values()]))

    @cached_property
    def instants(self) -> Floats:
        """At which the model is needed."""
        ends = [end for own in self.series.values() for end in (own.opens, own.closes)]
        return np.unique(np.concatenate(ends))

    def describe(self) -> list[str]:
        """How the files were understood."""
        lines = []
        for name, own in self.series.items():
            first, last = (own.clock.show(self.zero + day) for day in own.days[[0, -1]])
            lines.append(
                f"{name + ': ' if name else ''}{len(own.days):,} values from {first} to {last}, "
                f"read as {own.clock.meaning}."
            )
        return [*lines, f"Time 0 is {own.clock.show(self.zero)}."]


def column_names(file: FitFile) -> list[str]:
    """Of `observed`. What is no formula may still be a heading."""
    text = file.observed or "cases"
    with suppress(InputError):
        return _names_in(text) or [text]
    return [text]


def _names_in(formula: str) -> list[str]:
    tokens = parse(normalise(formula)).scan_values(lambda t: getattr(t, "type", "") == "NAME")
    return list(dict.fromkeys(map(str, tokens)))


def read_case_data(file: FitFile, sources: dict[str, list[Source]]) -> CaseData:
    """`sources` are by series. The warnings are given, and kept for the report too."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FadeoutWarning)
            data = _read(file, sources)
    finally:
        distinct = {str(each.message): each.message for each in caught}
        for message in distinct.values():
            warnings.warn(message, stacklevel=4)
    own = (text for text, each in distinct.items() if isinstance(each, FadeoutWarning))
    return replace(data, warnings=tuple(own))


def _read(file: FitFile, sources: dict[str, list[Source]]) -> CaseData:
    views = file.each_series()
    names = [view.columns.get(n, n) for view in views.values() for n in column_names(view)]
    shelf = Shelf([*names, *(view.observed or "cases" for view in views.values())])
    series = {
        name: _read_series(view, sources[name], shelf, len(set(names)) == 1 or bool(view.where))
        for name, view in views.items()
    }
    for view in (view for view in views.values() if view.flow and not view.line_list):
        for name in view.cumulative or []:
            known = [n for each in views.values() for n in column_names(each)]
            if heading_key(name) not in map(heading_key, (*known, view.observed or "")):
                raise InputError(
                    f"'cumulative' lists '{name}', which is not fitted. {suggestion(name, known)}"
                )
    first, *others = series.values()
    for other in others:
        check_same_clock(first.origin, first.clock, other.origin, other.clock)
    _check_distinct(series, file)
    _check_week_system(list(series.values()), file)
    _check_dated_by(list(series.values()))
    zero = _time_zero(list(series.values()))
    data = CaseData({name: own.since(zero) for name, own in series.items()}, zero)
    if (span := data.instants[-1]) > limits.FIT_DAYS:
        raise InputError(
            f"{first.origin}: the data span {span:,.0f} days, over the limit of "
            f"{limits.FIT_DAYS:,}. Check its dates, and 'from'."
        )
    return data


def _read_series(file: FitFile, sources: list[Source], shelf: Shelf, is_sole: bool) -> Observed:
    names, text = column_names(file), file.observed or ""
    found = shelf.tables(sources, names, file)
    if file.line_list:
        return observe({names[0]: line_list_column(found, names, file)}, None, file)

    # A heading such as New cases (total) only looks like a formula. But A- is not A+.
    key = label_key if re.search(r"[+<>≤≥%]|-\s*$", text) else heading_key
    headings = []
    for _, table in [] if text.isidentifier() else found:
        labels = row_labels(table) if is_wide(table) else ()
        headings += [c for c in chain(table.header, *table.levels, labels) if key(c) == key(text)]
    is_exact = text.casefold() in map(str.casefold, headings)
    if is_exact and not re.search(r"[-+*/^]", text):
        return observe(find_columns(found, [text], file, False), None, file)
    try:
        if not _names_in(text):
            raise InputError("'observed' must use a column of the data.")
        columns = find_columns(found, names, file, is_sole and len(names) == 1)
        read_formula(text, Scope({name: sp.Dummy() for name in names}))
    except InputError:
        if not headings:
            raise
        return observe(find_columns(found, [text], file, False), None, file)
    worked_out = observe(columns, text, file)
    if is_exact:
        printed = observe(find_columns(found, [text], file, False), None, file)
        if not np.array_equal(printed.values, worked_out.values):
            raise InputError(
                f"{printed.line}: '{text}' is a heading, and a formula of other columns with other "
                f"values. For the formula, say 'observed: ({text})'. For the column, say "
                f"'observed: y' and 'columns: {{y: {spelt(text)}}}'."
            )
    return worked_out


def _check_distinct(series: dict[str, Observed], file: FitFile) -> None:
    """An 'observed' at the top, or one line list, may give every series the same counts."""
    for (name, one), (other_name, other) in combinations(series.items(), 2):
        is_said = file.series[name].observed and file.series[other_name].observed
        if not is_said and one.origin == other.origin and np.array_equal(one.values, other.values):
            raise InputError(
                f"{one.line}: the series '{name}' and '{other_name}' have the same values. Give "
                "each its own 'where' or 'date', or its own 'observed' even if that is the same."
            )


def _check_week_system(series: list[Observed], file: FitFile) -> None:
    """It shifts the rows by up to six days, which matters only against another date."""
    has_date = any(is_date(text) for text in (file.start, file.stop) if text)
    for own in series:
        if not own.clock.is_settled and (has_date or any(s.clock.is_settled for s in series)):
            raise InputError(
                f"{own.line}: its weeks are set against other dates. Say 'weeks: iso' if they "
                "start on Monday, or 'weeks: mmwr' for Sunday."
            )


def _check_dated_by(series: list[Observed]) -> None:
    """It does not matter where time 0 is the start of an interval, and all would move alike."""
    for own in (each for each in series if each.may_be_dated_by_end):
        length = own.closes[0] - own.opens[0]
        is_alike = all(
            each.may_be_dated_by_end and np.isclose(each.closes[0] - each.opens[0], length)
            for each in series
        )
        if not is_alike or not (own.start is None or np.isclose(own.start, own.days[0], rtol=0)):
            raise InputError(
                f"{own.line}: the count covers {length:g} days. Say 'dated_by: start' if they "
                "start at its date, or 'dated_by: end' if they end there."
            )


def _time_zero(series: list[Observed]) -> float:
    starts = [each.start for each in series if each.start is not None]
    if not starts:
        return min(float(each.opens.min()) for each in series)
    if np.ptp(starts) > 1:  # an ISO week starts a day after MMWR's
        raise InputError("'from' means different days for different series. Give it as a date.")
    first = min(series, key=lambda each: each.clock.days[0])
    lead = min(first.clock.days[0], *(each.opens.min() for each in series)) - min(starts)
    if lead > max(np.ptp(starts), 1e-9):
        warn(
            f"{first.origin} starts {lead:g} days after 'from', which is the model's time 0. "
            "To start the model with the data, leave 'from' out."
        )
    return min(starts)
