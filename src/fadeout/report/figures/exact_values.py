"""For a model of transitions: what the master equation and the branching limit say, on top."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.ndimage import binary_dilation

from fadeout.arrays import Floats
from fadeout.report.figures.labels import number
from fadeout.report.figures.panels import Grid, Panel

CHANCE, OUTBREAK, TIME = (
    "exact_extinction_probability",
    "outbreak_probability",
    "mean_extinction_time",
)
LONGEST = 1e100  # beyond it, matplotlib's logarithmic axes overflow
MASTER_COLOUR = "#9c179e"
_MASTER: dict[str, Any] = {"color": MASTER_COLOUR, "linewidth": 1.1}
_BRANCHING: dict[str, Any] = {"color": "#8a4b00", "linewidth": 1.1, "linestyle": (0, (4, 1.5))}
_TIME: dict[str, Any] = {"color": "#00508c", "linewidth": 1.1}
_CHANCE_LABEL = "exact, by the master equation"
_BRANCHING_LABEL = "no outbreak, in the branching limit"
_TIME_LABEL = "exact mean time, with no cut-off"
_CHANCES = (0.1, 0.3, 0.5, 0.7, 0.9)
_POWERS = (*range(-9, 5), 6, 9, 12, 16, 24, 32, 48, 64)
_MOST_TIMES = 6
_HEADROOM = 10  # times t_end, up to which a profile of the median follows the exact mean


def draw_exact_contours(ax: Axes, grid: Grid, panel: Panel, variable: str) -> dict[str, Artist]:
    """Over a map of `variable`."""
    drawn: list[Line2D] = []
    if variable == "extinction_probability":
        exact = grid.table(panel, CHANCE)
        # One cell more, or no contour would cross the gap between the two.
        is_wanted = binary_dilation(np.isnan(exact), np.ones((3, 3), bool))
        limit = np.where(is_wanted, 1 - grid.table(panel, OUTBREAK), np.nan)
        levels = {each: f"{each:g}" for each in _CHANCES}
        drawn += _contours(ax, grid, panel, exact, levels, _MASTER, _CHANCE_LABEL)
        drawn += _contours(ax, grid, panel, limit, levels, _BRANCHING, _BRANCHING_LABEL)
    elif variable in ("extinction_time", TIME) and grid.has(TIME):
        with np.errstate(divide="ignore"):
            logs = np.log10(grid.table(panel, TIME))
        levels = {np.log10(each): number(each) for each in _round_times(grid.summary[TIME].values)}
        drawn += _contours(ax, grid, panel, logs, levels, _TIME, _TIME_LABEL)
    return {str(each.get_label()): each for each in drawn}


def _round_times(times: Floats) -> Sequence[float]:
    """A few, which thin out as the times run away."""
    times = times[np.isfinite(times) & (times > 0)]
    low, high = times.min(initial=np.inf), times.max(initial=0)
    decades = 10.0 ** np.array(_POWERS)
    for steps in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 4, 5, 7]):
        found = [each for each in np.outer(decades, steps).ravel() if low < each < high]
        if len(found) >= 3:
            break
    return found[:: -(-len(found) // _MOST_TIMES) or 1]


def _contours(
    ax: Axes,
    grid: Grid,
    panel: Panel,
    table: Floats,
    levels: dict[float, str],
    style: dict[str, Any],
    label: str,
) -> list[Line2D]:
    """Each level is written on its longest line. Returns the legend's entry, if any is drawn."""
    up, across = grid.drawn_axes
    x, y = (grid.to_scale(axis, panel.data[axis].values) for axis in (across, up))
    generator = contour_generator(x, y, np.ma.masked_invalid(table))
    halo: list[Any] = [patheffects.withStroke(linewidth=2.0, foreground="white")]
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.9}
    count = 0
    for level, words in levels.items():
        lines = [np.asarray(line) for line in generator.lines(level)]
        for line in lines:
            points = grid.from_scale(across, line[:, 0]), grid.from_scale(up, line[:, 1])
            ax.plot(*points, **style, path_effects=halo, label=label, gid=words)
        if lines:
            # Neighbouring labels are staggered, since their lines can run close together.
            at = _along(max(lines, key=len), np.ptp(x), np.ptp(y), (0.5, 0.25, 0.75)[count % 3])
            place = float(grid.from_scale(across, at[0])), float(grid.from_scale(up, at[1]))
            text: dict[str, Any] = {"size": 7, "ha": "center", "va": "center", "zorder": 4}
            ax.text(*place, words, color=style["color"], bbox=box, **text)
            count += 1
    return [Line2D([], [], label=label, **style)] if count else []


def _along(line: Floats, width: float, height: float, share: float) -> Floats:
    lengths = np.append(0, np.hypot(*(np.diff(line, axis=0) / (width, height)).T).cumsum())
    return np.array([np.interp(share * lengths[-1], lengths, each) for each in line.T])


def draw_exact_curves(
    ax: Axes, grid: Grid, panel: Panel, x: Floats, variable: str
) -> dict[str, Artist]:
    """Over a profile of `variable`."""
    curves = []
    if variable == "extinction_probability":
        curves.append((grid.table(panel, CHANCE), _MASTER, _CHANCE_LABEL))
        curves.append((1 - grid.table(panel, OUTBREAK), _BRANCHING, _BRANCHING_LABEL))
    elif variable == "extinction_time":
        curves.append((grid.table(panel, TIME).clip(max=LONGEST), _MASTER, _TIME_LABEL))
    drawn: dict[str, Artist] = {}
    for values, style, label in curves:
        if (is_known := np.isfinite(values)).any():
            # A value with no neighbour makes no line.
            beside = np.pad(is_known, 1)
            alone = is_known & ~beside[:-2] & ~beside[2:]
            marks = {"marker": "_", "markersize": 12, "markevery": alone} if alone.any() else {}
            drawn[label] = ax.plot(x, values, **style, **marks, label=label)[0]
    return drawn


def scale_times(ax: Axes, grid: Grid) -> None:
    """The exact mean leaves by the top, so that it cannot flatten the simulated median."""
    names, top = ("extinction_time", TIME), _HEADROOM * grid.study.file.t_end
    times = np.array([grid.table(panel, name) for panel in grid.panels for name in names])
    times = times[times > 0].clip(max=top)
    if times.size:
        ax.set_yscale("log")
        ax.set_ylim(times.min() / 1.3, min(times.max() * 1.3, top))


def exact_caption(grid: Grid, variable: str) -> str:
    """What the exact values are, and where there are none."""
    if not grid.is_finite or variable not in ("extinction_probability", "extinction_time", TIME):
        return ""
    is_chance = variable == "extinction_probability"
    name, what = (CHANCE, "probability") if is_chance else (TIME, "mean time")
    why = "it has too many states, or does not apply"
    words = []
    if not grid.has(name):
        words.append(f"The master equation gives no exact {what} here: {why}.")
    elif missing := int(grid.summary[name].isnull().sum()):
        cells = f"{missing:,} of {grid.summary[name].size:,} cells"
        words.append(f"The master equation gives no exact {what} in {cells}: {why}.")
    is_shown = len(grid.drawn_axes) < 2 or bool(words)  # the branching limit
    if len(grid.drawn_axes) == 2 and grid.has(name):
        words.append("Contours are interpolated between cells.")
    if variable == "extinction_time" and grid.has(TIME):
        words.append("The exact time is a mean with no cut-off, so the two need not agree.")
    if is_chance and is_shown and grid.has(OUTBREAK):
        words.append(
            "The branching limit is the chance that the first cases' lineages end, in an "
            "infinite population. It leaves out any later fade-out."
        )
    has_exact = grid.has(name) or (is_chance and grid.has(OUTBREAK))
    if has_exact and not grid.counts_individuals and variable != TIME:
        words.append("Exact values are for whole individuals, unlike the simulated ones.")
    return "".join(f"{each} " for each in words)
