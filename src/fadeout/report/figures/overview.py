"""The one phase diagram on the page's first screen: few curves, and its regions named in words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy.ndimage import map_coordinates, minimum_filter

from fadeout.arrays import Mask
from fadeout.report.figures.labels import axis_label
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.maps import draw_curves, draw_flags, shade
from fadeout.report.figures.panels import Grid, Panel
from fadeout.report.figures.pointing import pointable
from fadeout.report.figures.profiles import band, draw_marks
from fadeout.report.figures.quantities import FIGURES
from fadeout.report.figures.saving import fix_layout
from fadeout.report.figures.style import PALETTE, house_style

_QUANTITY = FIGURES["phase_diagram"]
_PIXELS = 60  # each way, in looking for room for a label
_LABEL_ROOM = (11, 17)  # of those, up and across


@dataclass(frozen=True)
class Overview:
    study: str
    pixels: np.ndarray  # (row, column, RGBA)
    panels: list[dict[str, Any]]
    selection: dict[str, Any]


def draw_overview(grid: Grid) -> Overview:
    """Of the panel where most cells contradict a claim. It is narrow, to be read on a phone."""
    study = grid.study
    panel = max(grid.panels, key=lambda each: int(each.data["contradicted"].sum()))
    has_theory = np.isfinite(panel.data["lyapunov_exponent"]).mean() > 0.9
    published = "R0S" if "R0S" in panel.data else "R0"
    curves = ["exact" if has_theory else "growth_rate", published]
    label = f"epidemics over by time {study.file.t_end:g}"
    if grid.is_finite:  # imports may bring the infection back
        label = f"runs with no case at time {study.file.t_end:g}"
    with house_style():
        figure, (ax,) = panel_grid(1, 1, 3.4, 2.35, narrowest=0)
        figure.set_dpi(200)
        draw = _map if len(grid.drawn_axes) == 2 else _curve
        legend = draw(figure, ax, grid, panel, curves, label)
        ax.set_xlabel(axis_label(study.system, grid.drawn_axes[-1]))
        finish(figure, "", "", list(legend.values()))
        fix_layout(figure)
        figure.canvas.draw()
    pixels = np.array(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
    return Overview(study.name, pixels, pointable(grid, [panel], [ax]), panel.selection)


def _map(
    figure: Figure, ax: Axes, grid: Grid, panel: Panel, curves: list[str], label: str
) -> dict[str, Artist]:
    study = grid.study
    mesh = shade(ax, grid, panel, _QUANTITY, Normalize(0, 1))
    figure.colorbar(mesh, label=label, pad=0.02, aspect=24, format=PercentFormatter(1))
    ax.set_ylabel(axis_label(study.system, grid.drawn_axes[0]))
    data = panel.data.transpose(*grid.drawn_axes, ...)
    share, rate = data["extinction_probability"], data["lyapunov_exponent"]
    rate, is_plain = rate.fillna(data["growth_rate"]), ~data["contradicted"]
    sides = [data[curves[1]] > 1, data[curves[1]] <= 1] if curves[1] in data else [True]
    regions = {
        "disease\ndies out": ((share > 0.5) & ~(rate > 0), "black"),
        "disease\npersists": ((share < 0.5) & ~(rate < 0), "white"),
    }
    if grid.is_finite:  # chance ends epidemics on both sides of the drift's threshold
        ends, lasts = ("have none", "have cases") if grid.has_imports else ("die out", "last")
        regions = {
            f"most\n{ends}": (share > 0.5, "black"),
            f"most\n{lasts}": (share < 0.5, "white"),
        }
        sides = [side & each for side in sides for each in (rate > 0, ~(rate > 0))]
    for words, (region, colour) in regions.items():
        places = [_room(grid, (region & is_plain & side).values) for side in sides]
        if found := max(filter(None, places), default=None):
            style: dict[str, Any] = {"ha": "center", "va": "center", "size": 11, "color": colour}
            ax.text(*found[1:], words, transform=ax.transAxes, **style)
    return draw_curves(ax, grid, panel, curves, False) | draw_flags(ax, grid, panel, True)


def _room(grid: Grid, region: Mask) -> tuple[int, float, float] | None:
    """The margin round the freest place for a label, and that place as shares of the axes."""
    middles = (np.arange(_PIXELS) + 0.5) / _PIXELS
    edges = [grid.to_scale(axis, grid.edges(axis)) for axis in grid.drawn_axes]
    places = [
        np.interp(e[0] + np.ptp(e) * middles, (e[1:] + e[:-1]) / 2, range(len(e) - 1))
        for e in edges
    ]
    # A curve may run anywhere between a cell of the region and one outside it.
    inside = map_coordinates(region.astype(float), np.meshgrid(*places, indexing="ij"), order=1)
    free, margin = minimum_filter(inside > 0.99, _LABEL_ROOM, mode="constant"), 0
    if not free.any():
        return None
    while (inner := minimum_filter(free, 3, mode="constant")).any():
        free, margin = inner, margin + 1
    row, column = np.argwhere(free)[free.sum() // 2]
    return margin, middles[column], middles[row]


def _curve(
    figure: Figure, ax: Axes, grid: Grid, panel: Panel, curves: list[str], label: str
) -> dict[str, Artist]:
    (axis,) = grid.drawn_axes
    x = panel.data[axis].values
    ax.plot(x, panel.data[_QUANTITY.variable], "o-", color=PALETTE[0], markersize=2.5)
    ax.fill_between(x, *band(panel, _QUANTITY.variable), facecolor=PALETTE[0], alpha=0.25)
    ax.set(ylim=(-0.03, 1.03), ylabel=label)
    ax.set_xscale("log" if axis in grid.log_axes else "linear")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    sns.despine(figure)
    return draw_marks(ax, grid, panel, _QUANTITY, curves)
