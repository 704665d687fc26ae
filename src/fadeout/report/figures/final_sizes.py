"""The distribution of the number ever infected."""

from itertools import product
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fadeout.arrays import Floats
from fadeout.report.figures.labels import math, number
from fadeout.report.figures.layout import finish, is_leftmost, is_lowest, panel_grid
from fadeout.report.figures.panels import Grid
from fadeout.report.figures.style import PALETTE

NEEDED = ("final_size", "final_size_shares", "final_size_width")
_MEAN: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": "--"}
_ALONG_ONE_AXIS, _ALONG_EACH_OF_TWO = 6, 3


def draw_sizes(ax: Axes, shares: Floats, width: float, paths: int, colour: Any) -> None:
    """On a logarithmic scale, or the spike of minor outbreaks would hide the major ones."""
    used = np.flatnonzero(shares > 0).max(initial=0) + 1
    edges, floor = width * np.arange(used + 1) - 0.5, 0.5 / paths
    heights = np.fmax(shares[:used], floor / 2)
    ax.stairs(heights, edges, baseline=floor / 2, color=colour, fill=True, alpha=0.3)
    ax.stairs(heights, edges, baseline=floor / 2, color=colour, linewidth=0.9)
    ax.set_yscale("log")
    ax.set_ylim(floor, 1.8)
    ax.xaxis.set_major_locator(
        MaxNLocator(4 if edges[-1] < 1e4 else 3, integer=True, min_n_ticks=1)
    )


def draw_final_sizes(grid: Grid) -> Figure:
    """In cells spread over the first panel, which lie as they do on its map."""
    panel, settings, names = grid.panels[0], grid.study.file, grid.drawn_axes
    most = _ALONG_EACH_OF_TWO if len(names) == 2 else _ALONG_ONE_AXIS
    picks = [np.unique(np.linspace(0, panel.data.sizes[n] - 1, most).round()) for n in names]
    if len(names) == 2:
        picks[0] = picks[0][::-1]
    places = [dict(zip(names, map(int, each), strict=True)) for each in product(*picks)]
    figure, axes = panel_grid(len(places), len(picks[1]) if len(names) == 2 else 3, 2.4, 1.6)
    for ax, place in zip(axes, places, strict=True):
        cell = panel.data.isel(place)
        mean, shares, width = (cell[name].values for name in NEEDED)
        draw_sizes(ax, shares, float(width), settings.paths, PALETTE[0])
        ax.axvline(float(mean), ymax=0.88, **_MEAN)
        ax.set_title(", ".join(f"{math(name)} = {number(float(cell[name]))}" for name in names))
        ax.set_xlabel("number ever infected" if is_lowest(ax, axes) else "")
        ax.set_ylabel("share of paths" if is_leftmost(ax) else "")
        if width > 1:
            note: dict[str, Any] = {"ha": "right", "va": "top", "size": 7, "color": "0.35"}
            ax.text(1, 1, f"bins of {float(width):,.0f}", transform=ax.transAxes, **note)
    sns.despine(figure)
    where = ", ".join(f"{name} = {value}" for name, value in panel.selection.items())
    cells = grid.summary["failed_paths"].size
    some = f", in {len(places)} of {cells:,} cells" * (len(places) < cells)
    caption = (
        f"The infections up to t = {settings.t_end:g}, with the first cases and any reinfections"
        f"{some}{where and ', at '}{where}. Any minor outbreaks lie at the left edge. {grid.runs}"
    )
    legend = [
        Patch(color=PALETTE[0], alpha=0.5, label="simulated"),
        Line2D([], [], label="mean", **_MEAN),
    ]
    finish(figure, grid.study.title, caption, legend)
    return figure
