"""Maps over two swept axes, with the thresholds drawn on them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import seaborn as sns
from contourpy import contour_generator
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection, QuadMesh
from matplotlib.colors import ListedColormap, LogNorm, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fadeout.arrays import Floats
from fadeout.report.figures.exact_values import TIME, draw_exact_contours, exact_caption
from fadeout.report.figures.labels import axis_label
from fadeout.report.figures.law_regions import draw_regions
from fadeout.report.figures.layout import finish, is_leftmost, is_lowest, panel_grid
from fadeout.report.figures.panels import Grid, Panel
from fadeout.report.figures.quantities import CURVES, Quantity, contradiction
from fadeout.report.figures.scales import level_norm, reach, signed_norm
from fadeout.report.figures.style import FLAGGED, HATCH

_NO_VALUE, _OFF_THE_SCALE = "0.85", "#7f9fb5"
_MOST_MARKERS = 40
_WIDEST_TIMES = 1e16  # the longest exact time that has a colour of its own, over the shortest
_HAVE_A_TOP = ("endemic_level", TIME)


def draw_map(grid: Grid, quantity: Quantity) -> tuple[Figure, list[Axes]]:
    study, panels = grid.study, grid.panels
    up, across = grid.drawn_axes
    is_phase_diagram = quantity.variable == "extinction_probability"
    figure, axes = panel_grid(len(panels), 3 if len(panels) < 10 else 4, 2.9, 2.75, share=True)
    tables = [panel.data[quantity.variable].transpose(up, across).values for panel in panels]
    norm = _norm(quantity, panels)
    system = study.system
    legend: dict[str, Artist] = {}
    regions: dict[str, Artist] = {}
    curves = [name for name in CURVES if is_phase_diagram or name != "ensemble"]
    for ax, panel, table in zip(axes, panels, tables, strict=True):
        mesh = shade(ax, grid, panel, quantity, norm)
        ax.set_title(panel.title)
        ax.set_xlabel(axis_label(system, across) if is_lowest(ax, axes) else "")
        ax.set_ylabel(axis_label(system, up) if is_leftmost(ax) else "")
        if quantity.is_of_the_law:
            regions |= draw_regions(ax, grid, panel, quantity.variable)
        elif np.isnan(table).any():
            legend["no value"] = Patch(facecolor=_NO_VALUE, label=_why_none(grid, quantity))
        if grid.is_finite:
            regions |= draw_exact_contours(ax, grid, panel, quantity.variable)
        legend |= draw_curves(ax, grid, panel, curves, is_phase_diagram)
        legend |= draw_flags(ax, grid, panel, is_phase_diagram)
    extend, beyond = _beyond(norm, np.array(tables))
    if beyond and quantity.variable == "endemic_level":
        legend["beyond"] = Patch(facecolor=_OFF_THE_SCALE, label="beyond the colour scale")
        beyond += _why_so_high(panels, norm.vmax or 0)
    if quantity.variable == TIME:
        if endless := int(np.isinf(tables).sum()):
            beyond += (
                f"The time is infinite, or too long for a number, in {endless:,} of the cells. "
            )
        if beyond:
            extend = "max"
            legend["beyond"] = Patch(facecolor=_OFF_THE_SCALE, label="beyond the colour scale")
    bar = figure.colorbar(mesh, ax=axes, label=quantity.label, pad=0.015, aspect=24, extend=extend)
    if isinstance(norm, TwoSlopeNorm):
        halves = (MaxNLocator(3).tick_values(*ends) for ends in ((norm.vmin, 0), (0, norm.vmax)))
        bar.set_ticks([t for t in np.union1d(*halves) if norm.vmin <= t <= norm.vmax])
    bars = (
        " Bars are 95% intervals, where they are wider than their marker."
        if is_phase_diagram
        else ""
    )
    order = [*CURVES, "contradicted", "failed", "no value", "beyond"]
    lead = quantity.caption + beyond + exact_caption(grid, quantity.variable)
    finish(
        figure,
        study.title,
        grid.caption(lead, quantity=quantity) + bars,
        [*(legend[k] for k in order if k in legend), *regions.values()],
    )
    return figure, axes


def _why_none(grid: Grid, quantity: Quantity) -> str:
    is_cut_off = quantity.variable == "extinction_time" and grid.is_finite
    if is_cut_off and grid.summary["extinction_probability"].notnull().all():
        return f"most paths last beyond t = {grid.study.file.t_end:g}"
    return "no value"


def shade(ax: Axes, grid: Grid, panel: Panel, quantity: Quantity, norm: Normalize) -> QuadMesh:
    up, across = grid.drawn_axes
    shades = sns.color_palette(quantity.colours, as_cmap=True)(
        np.linspace(quantity.darkest, 1, 256)
    )
    over = _OFF_THE_SCALE if quantity.variable in _HAVE_A_TOP else None
    colours = ListedColormap(shades).with_extremes(bad=_NO_VALUE, over=over)
    x, y, values = grid.edges(across), grid.edges(up), panel.data[quantity.variable]
    table = values.transpose(up, across).values
    if quantity.variable in (TIME, "final_size"):  # zero and infinity are values too
        table = table.clip(norm.vmin, 2 * (norm.vmax or 1))
    mesh = ax.pcolormesh(x, y, table, cmap=colours, norm=norm, rasterized=True)
    for set_scale, name in ((ax.set_xscale, across), (ax.set_yscale, up)):
        if name in grid.log_axes:
            set_scale("log")
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]])
    return mesh


def _why_so_high(panels: list[Panel], top: float) -> str:
    shares = [p.data["negative_share"].values[p.data["endemic_level"] > top] for p in panels]
    return "A state goes negative there. " if (np.concatenate(shares) > 0).all() else ""


def _norm(quantity: Quantity, panels: list[Panel]) -> Normalize:
    values = np.array([panel.data[quantity.variable].values for panel in panels])
    known = values[np.isfinite(values)]
    if quantity.variable == "extinction_probability" or not known.size:
        return Normalize(0, 1)
    if quantity.variable == "growth_rate":
        return signed_norm(known)
    if quantity.variable == "endemic_level":
        return level_norm(np.concatenate([panel.lasting_levels for panel in panels]), known)
    if quantity.is_of_the_law:
        return Normalize(0, reach(known) or 1)
    low, high = known.min(), known.max()
    if quantity.variable in (TIME, "final_size") and high > 0:
        low = known[known > 0].min()
        high = min(high, _WIDEST_TIMES * low)
    return LogNorm(low, high) if 0 < 5 * low < high else Normalize(0, high or 1)


def _beyond(norm: Normalize, values: Floats) -> tuple[str, str]:
    """The ends of the colour bar that get an arrow, and what the caption says of them."""
    known = values[np.isfinite(values)]
    low, high = np.array([norm.vmin, norm.vmax])
    below, above = known[known < low], known[known > high]
    ends = ["neither", "min", "max", "both"][bool(below.size) + 2 * bool(above.size)]
    far = [f"up to {above.max():.3g}"] if above.size else []
    far += [f"down to {below.min():.3g}"] if (below < 0).any() else []
    count = above.size + (below < 0).sum()
    cells = "One cell lies" if count == 1 else f"{count:,} cells lie"
    return ends, f"{cells} beyond the colour scale, {' and '.join(far)}. " if far else ""


def draw_curves(
    ax: Axes, grid: Grid, panel: Panel, names: Iterable[str], with_intervals: bool
) -> dict[str, Artist]:
    up, across = grid.drawn_axes
    drawn: dict[str, Artist] = {}
    for name in names:
        curve = CURVES[name]
        if curve.variable not in panel.data:
            continue
        is_simulated = "marker" in curve.style
        halo: list[Any] = [
            patheffects.withStroke(linewidth=curve.style["linewidth"] + 1.0, foreground="white")
        ]
        values = (
            panel.data[curve.variable]
            .broadcast_like(panel.data["failed_paths"])
            .transpose(up, across)
            .values
        )
        x, y = (grid.to_scale(axis, panel.data[axis].values) for axis in (across, up))
        rows = panel.crossings[panel.crossings["curve"] == name]
        lines = contour_generator(x, y, np.ma.masked_invalid(values)).lines(curve.level)
        # A sharp edge crosses one half midway between cells, so the refined points stand alone.
        for line in [] if name == "ensemble" and len(rows) else lines:
            points = map(grid.from_scale, (across, up), np.asarray(line).T)
            style: dict[str, Any] = curve.style | {"marker": ""}
            ax.plot(*points, **style, path_effects=None if is_simulated else halo)
        if is_simulated and len(rows):
            kept = x[:: -(-len(x) // _MOST_MARKERS)]
            rows = rows[np.isin(grid.to_scale(across, rows[across].to_numpy(float)), kept)]
            errors = (
                np.abs([rows[up] - rows["low"], rows["high"] - rows[up]])
                if with_intervals
                else None
            )
            bars = ax.errorbar(
                rows[across], rows[up], errors, **curve.style, linestyle="", zorder=3
            )
            for each in bars.lines[2]:
                each.set_path_effects(halo)
        if len(lines) or (is_simulated and len(rows)):
            drawn[name] = Line2D([], [], label=curve.words(grid.is_finite), **curve.style)
    return drawn


def draw_flags(ax: Axes, grid: Grid, panel: Panel, with_claims: bool) -> dict[str, Artist]:
    up, across = grid.drawn_axes
    drawn: dict[str, Artist] = {}
    contradicted = panel.data["contradicted"].transpose(across, up).values
    if with_claims and contradicted.any():
        x, y = grid.edges(across), grid.edges(up)
        column, ends = np.nonzero(np.diff(contradicted, axis=1, prepend=False, append=False))
        runs = zip(column[::2], ends[::2], ends[1::2], strict=True)
        boxes = [
            [(x[i], y[a]), (x[i + 1], y[a]), (x[i + 1], y[b]), (x[i], y[b])] for i, a, b in runs
        ]
        ax.add_collection(PolyCollection(boxes, **HATCH), autolim=False)
        drawn["contradicted"] = Patch(label=contradiction(grid.is_finite), **HATCH)
    rows, columns = np.nonzero(panel.data["failed_paths"].transpose(up, across).values)
    if rows.size:
        x, y = panel.data[across].values[columns], panel.data[up].values[rows]
        drawn["failed"] = ax.plot(
            x, y, "x", color=FLAGGED, markersize=3, label="some paths failed", rasterized=True
        )[0]
    return drawn
