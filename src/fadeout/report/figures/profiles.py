"""Curves with bands, for a study with one swept axis or none."""

from collections.abc import Iterable

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fadeout.arrays import Floats
from fadeout.engine.statistics import Z95
from fadeout.report.figures.labels import axis_label
from fadeout.report.figures.law_regions import draw_regions
from fadeout.report.figures.layout import finish, is_leftmost, panel_grid
from fadeout.report.figures.panels import Grid, Panel
from fadeout.report.figures.quantities import CURVES, Quantity
from fadeout.report.figures.scales import unflatten
from fadeout.report.figures.style import FLAGGED, PALETTE


def draw_profile(grid: Grid, quantity: Quantity) -> tuple[Figure, list[Axes]]:
    study, panels = grid.study, grid.panels
    axis = next(iter(grid.drawn_axes), None)
    figure, axes = panel_grid(len(panels), 3, 3.0, 2.5, share=True)
    legend: dict[str, Artist] = {}
    label = "simulated, with its 95% band"
    if quantity.is_of_the_law:
        label = "true, with a 95% band where it is simulated"
    for ax, panel in zip(axes, panels, strict=True):
        x = panel.data[axis].values if axis else np.zeros(1)
        values = np.atleast_1d(panel.data[quantity.variable].values)
        legend["value"] = ax.plot(x, values, "o-", color=PALETTE[0], markersize=2.5, label=label)[0]
        low, high = band(panel, quantity.variable)
        (ax.fill_between if len(x) > 1 else ax.vlines)(x, low, high, color=PALETTE[0], alpha=0.25)
        if quantity.variable == "growth_rate":
            ax.axhline(0, color="0.7", linewidth=0.6, zorder=0)
            if np.isfinite(exact := np.atleast_1d(panel.data["lyapunov_exponent"].values)).any():
                legend["theory"] = ax.plot(
                    x,
                    exact,
                    "-" if len(x) > 1 else "_",
                    color="black",
                    label="exact",
                    zorder=1,
                )[0]
        elif quantity.variable == "extinction_probability":
            ax.set_ylim(-0.03, 1.03)
        if quantity.is_of_the_law:
            legend |= _beside(ax, x, panel, quantity)
            legend |= draw_regions(ax, grid, panel, quantity.variable)
        if axis:
            legend |= draw_marks(ax, panel, axis, quantity)
            ax.set_xlabel(axis_label(study.system, axis))
            ax.set_xscale("log" if axis in study.log_axes else "linear")
        else:
            ax.set_xticks([])
        ax.set(title=panel.title, ylabel=quantity.label if is_leftmost(ax) else "")
    if quantity.variable == "endemic_level":
        levels = np.array([panel.data["endemic_level"].values for panel in panels])
        unflatten(axes[0], levels, np.concatenate([panel.lasting_levels for panel in panels]))
    sns.despine(figure)
    caption = grid.caption(quantity.caption, is_of_the_law=quantity.is_of_the_law)
    finish(figure, study.title, caption, list(legend.values()))
    return figure, axes


def _beside(ax: Axes, x: Floats, panel: Panel, quantity: Quantity) -> dict[str, Artist]:
    name, label = quantity.beside or ("", "")
    if name not in panel.data.data_vars or panel.data[name].isnull().all():
        return {}
    values = np.atleast_1d(panel.data[name].values)
    return {name: ax.plot(x, values, "s--", color=PALETTE[4], markersize=2.5, label=label)[0]}


def band(panel: Panel, variable: str) -> Floats:
    """The ends of its 95% interval, which has no width where the error is not known."""
    data, centre = panel.data, panel.data[variable]
    if variable == "extinction_probability":
        ends = [data["extinction_probability_low"], data["extinction_probability_high"]]
    else:
        stderr = data.data_vars.get(f"{variable}_stderr", 0)
        ends = [centre - Z95 * stderr, centre + Z95 * stderr]
    return np.reshape(ends, (2, -1))


def draw_marks(
    ax: Axes, panel: Panel, axis: str, quantity: Quantity, curves: Iterable[str] = CURVES
) -> dict[str, Artist]:
    drawn: dict[str, Artist] = {}
    for name in curves:
        curve = CURVES[name]
        for _, row in panel.crossings[panel.crossings["curve"] == name].iterrows():
            if name == "ensemble" and quantity.variable != curve.variable:
                continue
            if name == "ensemble":
                ax.plot(
                    [row["low"], row[axis], row["high"]],
                    [0.5] * 3,
                    **curve.style,
                    markevery=[1],
                    zorder=3,
                )
            else:
                ax.axvline(row[axis], **curve.style, zorder=1)
            drawn[name] = Line2D([], [], label=curve.label, **curve.style)
    x = panel.data[axis].values
    for name, label, marker in (
        ("contradicted", "a claim is contradicted", "v"),
        ("failed_paths", "some paths failed", "x"),
    ):
        if (flagged := x[panel.data[name].values > 0]).size:
            drawn[name] = ax.plot(
                flagged,
                np.ones(flagged.size),
                marker,
                color=FLAGGED,
                markersize=4,
                label=label,
                transform=ax.get_xaxis_transform(),
                clip_on=False,
            )[0]
    return drawn


def draw_published(grid: Grid) -> Figure:
    """The model file's R0 and R0S along the swept axis."""
    study, panels, axis = grid.study, grid.panels, grid.drawn_axes[0]
    figure, axes = panel_grid(len(panels), 3, 3.0, 2.5, share=True)
    legend: dict[str, Artist] = {}
    for ax, panel in zip(axes, panels, strict=True):
        ax.axhline(1, color="0.7", linewidth=0.6)
        for name, label in (("R0", "$R_0$"), ("R0S", "$R_0^S$")):
            if name in panel.data:
                legend[name] = ax.plot(
                    panel.data[axis], panel.data[name], label=label, **CURVES[name].style
                )[0]
        label = axis_label(study.system, axis)
        ax.set(
            title=panel.title, xlabel=label, xscale="log" if axis in study.log_axes else "linear"
        )
    sns.despine(figure)
    finish(
        figure,
        study.title,
        "The reproduction numbers as the model file gives them.",
        list(legend.values()),
    )
    return figure
