"""Curves with bands, for a study with one swept axis or none."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fadeout.arrays import Floats
from fadeout.engine.statistics import Z95
from fadeout.report.figures.exact_values import (
    LONGEST,
    MASTER_COLOUR,
    TIME,
    draw_exact_curves,
    exact_caption,
    scale_times,
)
from fadeout.report.figures.labels import axis_label
from fadeout.report.figures.law_regions import draw_regions
from fadeout.report.figures.layout import finish, is_leftmost, panel_grid
from fadeout.report.figures.panels import Grid, Panel
from fadeout.report.figures.quantities import CURVES, Quantity, contradiction
from fadeout.report.figures.scales import unflatten
from fadeout.report.figures.style import FLAGGED, PALETTE

_END: dict[str, Any] = {"color": "0.5", "linewidth": 0.8, "linestyle": ":"}
_WIDE = 100


def draw_profile(grid: Grid, quantity: Quantity) -> tuple[Figure, list[Axes]]:
    study, panels = grid.study, grid.panels
    axis = next(iter(grid.drawn_axes), None)
    figure, axes = panel_grid(len(panels), 3, 3.0, 2.5, share=True)
    legend: dict[str, Artist] = {}
    label = "simulated, with its 95% band"
    if quantity.is_of_the_law:
        whose = "of the drift" if grid.is_finite else "true"
        label = f"{whose}, with a 95% band where it is simulated"
    if quantity.variable == "linear_noise_spread":
        label = "under the Gaussian"
    is_median = grid.is_finite and quantity.variable == "extinction_time"
    ylabel = "time to extinction" if is_median else quantity.label
    if is_median or quantity.variable == TIME:
        label = "simulated median" if is_median else "exact"
    for ax, panel in zip(axes, panels, strict=True):
        x = panel.data[axis].values if axis else np.zeros(1)
        values = np.atleast_1d(panel.data[quantity.variable].values)
        if quantity.variable == TIME:
            legend |= _flag(ax, x[values > LONGEST], "infinite, or beyond 10¹⁰⁰", "^", PALETTE[0])
            values = np.where(values > LONGEST, np.nan, values)
        exact_curves = (
            draw_exact_curves(ax, grid, panel, x, quantity.variable) if grid.is_finite else {}
        )
        style = "o" if exact_curves else "o-"
        legend["value"] = ax.plot(x, values, style, color=PALETTE[0], markersize=2.5, label=label)[
            0
        ]
        legend |= exact_curves
        if quantity.variable != TIME:
            fill = ax.fill_between if len(x) > 1 else ax.vlines
            fill(x, *band(panel, quantity.variable), color=PALETTE[0], alpha=0.25)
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
            legend |= draw_marks(ax, grid, panel, quantity)
            ax.set_xlabel(axis_label(study.system, axis))
            ax.set_xscale("log" if axis in grid.log_axes else "linear")
        else:
            ax.set_xticks([])
        ax.set(title=panel.title, ylabel=ylabel if is_leftmost(ax) else "")
    if is_median:
        scale_times(axes[0], grid)
        for ax, panel in zip(axes, panels, strict=True):
            x = panel.data[axis].values if axis else np.zeros(1)
            above = x[grid.table(panel, TIME) > ax.get_ylim()[1]]
            legend |= _flag(ax, above, "the exact mean lies higher", "^", MASTER_COLOUR)
        for ax in axes if axes[0].get_ylim()[1] > study.file.t_end else ():
            legend["end"] = ax.axhline(study.file.t_end, label="the end of the run", **_END)
    elif quantity.variable in (TIME, "final_size"):
        _logarithmic_if_wide(axes[0], grid.summary[quantity.variable].values)
    if quantity.variable == "endemic_level":
        levels = np.array([panel.data["endemic_level"].values for panel in panels])
        unflatten(axes[0], levels, np.concatenate([panel.lasting_levels for panel in panels]))
    sns.despine(figure)
    caption = grid.caption(
        quantity.caption + exact_caption(grid, quantity.variable), quantity=quantity
    )
    finish(figure, study.title, caption, list(legend.values()))
    return figure, axes


def _logarithmic_if_wide(ax: Axes, values: Floats) -> None:
    shown = values[(values > 0) & (values <= LONGEST)]
    if shown.size and shown.max() > _WIDE * shown.min():
        ax.set_yscale("log", nonpositive="mask")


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
    ax: Axes, grid: Grid, panel: Panel, quantity: Quantity, curves: Iterable[str] = CURVES
) -> dict[str, Artist]:
    (axis,) = grid.drawn_axes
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
            drawn[name] = Line2D([], [], label=curve.words(grid.is_finite), **curve.style)
    x = panel.data[axis].values
    for name, label, marker in (
        ("contradicted", contradiction(grid.is_finite), "v"),
        ("failed_paths", "some paths failed", "x"),
    ):
        drawn |= _flag(ax, x[panel.data[name].values > 0], label, marker, FLAGGED)
    return drawn


def _flag(ax: Axes, x: Floats, label: str, marker: str, colour: Any) -> dict[str, Artist]:
    """Marks along the top."""
    if not x.size:
        return {}
    style = {"color": colour, "markersize": 4, "transform": ax.get_xaxis_transform()}
    return {label: ax.plot(x, np.ones(x.size), marker, label=label, clip_on=False, **style)[0]}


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
        ax.set(title=panel.title, xlabel=label, xscale="log" if axis in grid.log_axes else "linear")
    sns.despine(figure)
    finish(
        figure,
        study.title,
        "The reproduction numbers as the model file gives them.",
        list(legend.values()),
    )
    return figure
