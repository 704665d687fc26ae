"""The incidence types side by side: their thresholds, and what differs between them."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fadeout.analysis.incidences import Comparison, true_crossings
from fadeout.report.figures.labels import axis_label, incidence_label
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.panels import Grid, Panel
from fadeout.report.figures.profiles import band
from fadeout.report.figures.quantities import FIGURES, FINITE_READINGS
from fadeout.report.figures.scales import unflatten
from fadeout.report.figures.style import colours
from fadeout.report.words import contrast_sentence
from fadeout.study.load import INCIDENCE

_MARKERS = "os^Dv<>p"
_CUT: dict[str, Any] = {"color": "0.5", "linewidth": 0.8, "linestyle": ":"}


def draw_incidences(grid: Grid, comparison: Comparison) -> Figure:
    study, axis, cut = grid.study, grid.drawn_axes[0], _telling_line(grid)
    names, system = study.incidences, study.system
    figure, (first, level, time) = panel_grid(3, 3, 2.7, 2.0)
    lines = [grid.panel(cut | {INCIDENCE: name}) for name in names]
    legend = []
    for k, (name, line, colour) in enumerate(zip(names, lines, colours(len(names)), strict=True)):
        # Each is narrower than the last, so that those that coincide can all be seen.
        nested = {"color": colour, "linewidth": 5.5 - 4.3 * k / (len(names) - 1)}
        style: dict[str, Any] = {"color": colour, "marker": _MARKERS[k % len(_MARKERS)], "ms": 2.5}
        if len(grid.drawn_axes) == 2:
            _threshold(first, grid, line, nested)
        else:
            exact, simulated = line.data["lyapunov_exponent"], line.data["growth_rate"]
            first.plot(line.data[axis], exact.fillna(simulated), **nested)
        level.plot(line.data[axis], line.data["endemic_level"], **style)
        level.fill_between(line.data[axis], *band(line, "endemic_level"), fc=colour, alpha=0.25)
        time.plot(line.data[axis], line.data["extinction_time"], **style)
        legend.append(Line2D([], [], label=incidence_label(name), **style))
    levels = np.array([line.data["endemic_level"].values for line in lines])
    unflatten(level, levels, np.concatenate([line.lasting_levels for line in lines]))

    along = [level, time]
    if len(grid.drawn_axes) == 2:
        across = grid.drawn_axes[1]
        legend.append(first.axvline(cut[across], label="the line of (b) and (c)", **_CUT))
        first.set(xlabel=axis_label(system, across), ylabel=axis_label(system, axis))
        first.set(xscale=_scale(grid, across), yscale=_scale(grid, axis))
        first.set(xlim=grid.edges(across)[[0, -1]], ylim=grid.edges(axis)[[0, -1]])
    else:
        first.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        first.set_ylabel(FIGURES["growth_rate"].label)
        along.append(first)
    for ax in along:
        ax.set(xlabel=axis_label(system, axis), xscale=_scale(grid, axis))
    first.set_title("(a) The drift's threshold" if grid.is_finite else "(a) The true threshold")
    shown = FIGURES | (FINITE_READINGS if grid.is_finite else {})
    level.set(title="(b) Where it persists", ylabel=shown["endemic_level"].label)
    time.set(title="(c) Where it dies out", ylabel=FIGURES["extinction_time"].label)
    for ax in (first, time):
        if not any(np.isfinite(each.get_ydata()).any() for each in ax.lines[: len(names)]):
            ax.text(0.5, 0.5, "none on this grid", ha="center", transform=ax.transAxes)
    sns.despine(figure)
    where = ", ".join(f"{name} = {value:g}" for name, value in cut.items())
    sentences = [grid.shared_threshold(), contrast_sentence(comparison)]
    sentences += [f"Panels (b) and (c) are at {where}."] if where else []
    caption = grid.caption(" ".join(sentences), has_panels=False)
    finish(figure, f"{study.title}: what the incidence changes", caption, legend)
    return figure


def _scale(grid: Grid, axis: str) -> str:
    return "log" if axis in grid.log_axes else "linear"


def _telling_line(grid: Grid) -> dict[str, Any]:
    """Along the first axis: one with both fates on it, and as near the middle as may be."""
    study, axis = grid.study, grid.drawn_axes[0]
    others = [name for name in study.numeric_axes if name != axis]
    if not others:
        return {}
    share = grid.data["extinction_probability"].sortby(others)
    shares = share.transpose(INCIDENCE, axis, *others).values
    dies, lasts = (each.all(axis=0).sum(axis=0) for each in (shares > 0.5, shares < 0.5))
    score = np.minimum(np.minimum(dies, lasts), 4).astype(float)
    for places, size in zip(np.indices(score.shape), score.shape, strict=True):
        score -= np.abs(places / size - 0.4) / len(others)
    best = np.unravel_index(score.argmax(), score.shape)
    return {name: share[name].values[k].item() for name, k in zip(others, best, strict=True)}


def _threshold(ax: Axes, grid: Grid, line: Panel, style: dict[str, Any]) -> None:
    """Neighbouring grid lines are joined where they have as many crossings."""
    up, across = grid.drawn_axes
    plane = grid.panel({name: v for name, v in line.selection.items() if name != across})
    rows, places = true_crossings(grid.study, plane.crossings), plane.data[across].values
    heights = [np.sort(rows.loc[rows[across] == each, up].to_numpy(float)) for each in places]
    x, y = [np.nan], [np.nan]
    for k, own in enumerate(heights):
        joined = [j for j in (k - 1, k + 1) if 0 <= j < len(places) and len(heights[j]) == len(own)]
        if not joined and len(own):
            ax.scatter([places[k]] * len(own), own, style["linewidth"] ** 2, [style["color"]])
        if k + 1 in joined:
            for start, end in zip(own, heights[k + 1], strict=True):
                x += [places[k], places[k + 1], np.nan]
                y += [start, end, np.nan]
    ax.plot(x, y, solid_capstyle="round", **style)
