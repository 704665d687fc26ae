"""A refuted theorem's figure: the published bound against the true one, and paths."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import seaborn as sns
import sympy as sp
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fadeout.analysis.counterexamples.case import Case, Kind, read_case
from fadeout.analysis.counterexamples.courses import Courses, View, at_any_state, courses_of
from fadeout.analysis.counterexamples.lawless import Lawless, lawless_of
from fadeout.analysis.counterexamples.profile import Profile, profile_of
from fadeout.arrays import Floats
from fadeout.language.claims import LAWS, Outcome, measured_in
from fadeout.language.moments import Endemic, statistics_in
from fadeout.report.figures.labels import axis_label, math, plain, total_label
from fadeout.report.figures.lawless import draw_lawless
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.saving import save
from fadeout.report.figures.style import FLAGGED, PALETTE, PUBLISHED, house_style
from fadeout.report.words import place_in_words, spoken
from fadeout.study.load import Study

Legend = dict[str, Artist]
_PUBLISHED: dict[str, Any] = {"color": PUBLISHED, "linewidth": 1.6, "linestyle": (0, (3.5, 2))}
_TRUE: dict[str, Any] = {"color": "black", "linewidth": 1.6}
_WITHOUT_NOISE = (View.DISTANCE, View.REST)
_SHOWN_PATHS = 6
_LONGEST_LABEL = 44
_DECADES = 16  # that a logarithmic axis shows at least, where paths fall without limit


def write_counterexample(row: dict[str, Any], studies: list[Study], stem: Path) -> None:
    """For a row of theorems.csv, and its model's studies."""
    case, swept = read_case(row, studies), [name for e in studies for name in e.varied_axes]
    with house_style():
        save(figure_of(case, swept, row["note"]), stem)


def figure_of(case: Case, swept: list[str], note: str) -> Figure:
    if case.kind == Kind.LAWLESS:
        return _without_a_law(case, lawless_of(case), note)
    profile = None if case.kind == Kind.POSITIVITY else profile_of(case, swept)
    return draw_counterexample(case, profile, courses_of(case), note)


def _without_a_law(case: Case, found: Lawless, note: str) -> Figure:
    figure, (left, right) = panel_grid(2, 2, 3.1, 2.2)
    label = total_label([case.cell.system.state_names[i] for i in found.states])
    legend, first = draw_lawless(left, right, found, label), found.runs[0]
    remarks = _count(case, len(first.values) + first.failed, sum(e.failed for e in found.runs))
    return _finished(figure, case, note, remarks, legend)


def draw_counterexample(case: Case, profile: Profile | None, courses: Courses, note: str) -> Figure:
    figure, (left, right) = panel_grid(2, 2, 3.1, 2.2)
    legend = _profile(left, case, profile) if profile else _negative_share(left, courses)
    legend = legend | {k: v for k, v in _paths(right, case, courses).items() if k not in legend}
    caption = ""
    if profile and not profile.is_exact:
        caption += "Bars are the margins that count as certain. "
        if np.isnan(profile.true.value).any():
            may_lack_rest = bool(statistics_in(case.quantity, Endemic))
            caption += "Gaps are values that did not settle"
            caption += ", or have no endemic equilibrium. " if may_lack_rest else ". "
    caption += "States that go negative count by their size. " * courses.has_signs
    if courses.view not in _WITHOUT_NOISE:
        caption += _count(case, len(courses.values), int(np.isnan(courses.values[:, -1]).sum()))
    return _finished(figure, case, note, caption, legend)


def _count(case: Case, paths: int, failed: int) -> str:
    ending = f"; {failed} failed and are left out." if failed else "."
    return f"{paths} paths, seed {case.study.file.seed}{ending}"


def _finished(figure: Figure, case: Case, note: str, remarks: str, legend: Legend) -> Figure:
    sns.despine(figure)
    caption = f"The claim: {case.claim.statement}. At {_place(case)}, {note}. {remarks}"
    title = f"{case.study.model.title}: a counterexample to {case.claim.name}"
    finish(figure, title, caption, list(legend.values()))
    return figure


def _place(case: Case) -> str:
    model, point = case.study.model, case.point
    more = [f"{spoken(case.study.incidences[0])} incidence"] if len(model.incidences) > 1 else []
    mirrored = [model.states[i] for i in case.cell.system.reflect]
    more += [f"{', '.join(mirrored)} mirrored at zero"] if mirrored else []
    return place_in_words(point.assignments) + (f" ({', '.join(more)})" if more else "")


def _quantity_label(case: Case, is_on_paths: bool = False) -> str:
    """On paths, a state stands in place of its mean."""
    if case.kind == Kind.STABILITY:
        return "growth rate of a small departure"
    system, (rates, means) = case.cell.system, measured_in(case.quantity)
    names = system.state_names
    if case.quantity in rates:
        of = rates[case.quantity]
        return f"growth rate of {total_label([names[i] for i in of]) if of else 'a rare infection'}"
    if case.quantity == sp.Add(*means):
        total = total_label([names[i] for i in means.values()])
        return total if is_on_paths else f"long-run mean of {total}"
    words = {
        symbol: names[i] if is_on_paths else f"mean({names[i]})" for symbol, i in means.items()
    }
    for symbol, of in rates.items():
        words[symbol] = f"growth_rate({' + '.join(names[i] for i in of)})" if of else "growth_rate"
    is_moving = is_on_paths and case.kind == Kind.EQUILIBRIUM
    quantity = at_any_state(case.quantity) if is_moving else case.quantity
    text = system.show(quantity.xreplace({k: sp.Symbol(v) for k, v in words.items()}))
    return plain(text) if len(text) <= _LONGEST_LABEL else "the quantity that is bounded"


def _promise(case: Case) -> str:
    if case.claim.conclusion in LAWS:
        return f"a {case.claim.conclusion}"
    if isinstance(case.claim.conclusion, Outcome):
        return "stability" if case.kind == Kind.STABILITY else str(case.claim.conclusion)
    return "its value" if case.relation == "==" else "its bound"


def _profile(ax: Axes, case: Case, profile: Profile) -> Legend:
    x, true, legend = profile.at, profile.true, Legend()
    if profile.is_claimed.sum() > 1:
        legend["claimed"] = ax.fill_between(
            profile.fine,
            0,
            1,
            where=profile.is_claimed.tolist(),
            transform=ax.get_xaxis_transform(),
            color=PUBLISHED,
            alpha=0.13,
            linewidth=0,
            label=f"where the theorem claims {_promise(case)}",
        )
    if case.kind in (Kind.BOUND, Kind.FATE, Kind.EQUILIBRIUM):
        bound = np.where(profile.is_claimed, profile.bound, np.nan)
        side = {"<": "upper bound", ">": "lower bound", "=": "value"}[case.relation[0]]
        lone = "" if profile.is_claimed.sum() > 1 else "D"  # as under a condition with ==
        style: dict[str, Any] = _PUBLISHED | {
            "marker": lone,
            "zorder": 2.5,
            "label": f"published {side}",
        }
        (legend["published"],) = ax.plot(profile.fine, bound, **style)
    else:
        legend |= _thresholds(ax, profile)
    values = np.where(np.isfinite(true.value), true.value, np.nan)
    marker = "" if profile.is_exact else "o"
    legend["true"] = ax.plot(x, values, marker=marker, markersize=3, label="true value", **_TRUE)[0]
    if (true.low < true.high).any():
        ax.vlines(x, true.low, np.where(np.isinf(true.high), values, true.high), "black", lw=0.8)
    here = values[x == profile.here]
    if np.isnan(here).all():
        mark = ax.axvline(profile.here, color=FLAGGED, linewidth=1)
    else:
        (mark,) = ax.plot(
            profile.here, here, "*", color=FLAGGED, markersize=11, mec="white", mew=0.5
        )
    mark.set(label="the counterexample", zorder=3)
    ax.set(xlim=profile.fine[[0, -1]], xscale="log" if profile.is_log else "linear")
    ax.set(ylabel=_quantity_label(case), title="(a) The claim against the truth")
    if profile.parameter:
        ax.set_xlabel(axis_label(case.cell.system, profile.parameter))
    else:
        ax.set_xticks([])
    return legend | {"counterexample": mark}


def _thresholds(ax: Axes, profile: Profile) -> Legend:
    """Where the theorem's condition ends, and where the true rate changes sign."""
    legend, fine, x, rate = Legend(), profile.fine, profile.at, profile.true.value
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    for k in np.flatnonzero(np.diff(profile.is_claimed)):
        legend["edge"] = ax.axvline(
            fine[k : k + 2].mean(), label="published threshold", **_PUBLISHED
        )
    known = np.flatnonzero(np.isfinite(rate) & ((profile.true.low > 0) | (profile.true.high < 0)))
    for first, last in pairwise(known):
        if rate[first] * rate[last] < 0:
            between = first + np.flatnonzero(np.isfinite(rate[first : last + 1]))
            a, b = next((a, b) for a, b in pairwise(between) if rate[first] * rate[b] <= 0)
            share = rate[a] / (rate[a] - rate[b])
            root = x[a] * (x[b] / x[a]) ** share if profile.is_log else x[a] + (x[b] - x[a]) * share
            label = "true threshold" + ("" if profile.is_exact else ", interpolated")
            legend["root"] = ax.axvline(root, color="black", lw=1, ls=(0, (1, 1.6)), label=label)
    return legend


def _negative_share(ax: Axes, courses: Courses) -> Legend:
    share = np.maximum.accumulate(courses.values < 0, axis=1).mean(axis=0)
    (true,) = ax.plot(courses.times, share, label="true value", **_TRUE)
    published = ax.axhline(0, label="published bound", **_PUBLISHED)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="time", ylabel=f"paths seen with {math(courses.state)} below zero")
    ax.set_title("(a) The claim against the truth")
    return {"published": published, "true": true}


def _paths(ax: Axes, case: Case, courses: Courses) -> Legend:
    view, times, legend = courses.view, courses.times, Legend()
    values = courses.values[~np.isnan(courses.values[:, -1])]
    is_log = view in (View.INFECTED, View.RARE, View.DISTANCE)
    if is_log:
        values = values / np.log(10)
        known = values[np.isfinite(values)]
        floor = min(known.min(initial=0), known.max(initial=0) - _DECADES)
        values = values.clip(min=floor - 1)  # a path that reaches zero leaves the picture
    shown = (
        values[np.argsort(~(values < 0).any(axis=1), kind="stable")] if courses.state else values
    )
    ax.plot(times, shown[:_SHOWN_PATHS].T, color=PALETTE[0], linewidth=0.6)
    label = "solution without noise" if view in _WITHOUT_NOISE else "sample paths"
    legend["paths"] = Line2D([], [], color=PALETTE[0], linewidth=0.6, label=label)
    if len(values) > 1:
        low, high = np.quantile(values, [0.1, 0.9], axis=0)
        legend["band"] = ax.fill_between(
            times, low, high, color=PALETTE[0], alpha=0.18, lw=0, label="central 80% of paths"
        )
    legend |= _references(ax, case, courses, values)
    if is_log:  # the numbers themselves may be too small for a double
        bottom, top = ax.get_ylim()
        bottom = floor if (values < floor).any() else min(bottom, top - 3)
        ax.set_ylim(bottom, top + 0.2)
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
    ax.set(xlabel="time", ylabel=_path_label(case, courses), xlim=times[[0, -1]])
    ax.set_title("(b) Paths at the counterexample")
    return legend


def _power_of_ten(exponent: float, _: int) -> str:
    return f"{10**exponent:.3g}" if abs(exponent) < 3 else f"$10^{{{exponent:g}}}$"


def _references(ax: Axes, case: Case, courses: Courses, values: Floats) -> Legend:
    """Levels, or for rates the slopes that they stand for."""
    view, times, legend = courses.view, courses.times, Legend()
    true = np.nan if case.value is None else case.value.value[0]
    bound = case.bounds(case.cell)[0]
    if view in (View.LEVEL, View.RUNNING, View.STATE, View.REST):
        legend["published"] = ax.axhline(bound, label="published bound", **_PUBLISHED)
        if np.isfinite(true):
            ax.axhline(true, **_TRUE)
    elif view == View.RARE:
        ax.plot(times, bound * times / np.log(10), **_PUBLISHED)
        ax.plot(times, true * times / np.log(10) if np.isfinite(true) else np.nan * times, **_TRUE)
    elif case.kind == Kind.THRESHOLD and -np.inf < true < 0 and values.size:
        late = slice(len(times) // 3, None)
        line = true * times[late] / np.log(10)
        ax.plot(times[late], line + np.median(values[:, late] - line), **_TRUE)
    return legend


def _path_label(case: Case, courses: Courses) -> str:
    system = case.cell.system
    of = measured_in(case.quantity)[0].get(case.quantity) or system.infected
    total = total_label([system.state_names[i] for i in of])
    match courses.view:
        case View.INFECTED:
            return f"infected, {total}"
        case View.RARE:
            return f"{total} while rare, over its start"
        case View.STATE:
            return math(courses.state)
        case View.DISTANCE:
            return "distance from the equilibrium"
        case View.LEVEL | View.REST:
            return _quantity_label(case, is_on_paths=True)
    return f"{_quantity_label(case).removeprefix('long-run ')}, so far"
