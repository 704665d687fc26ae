"""On a figure of the stationary law: why a cell has no value, and where the peak is at zero."""

from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fadeout.arrays import Mask
from fadeout.report.figures.panels import Grid, Panel
from fadeout.store.endemic_status import EndemicStatus

Region = tuple[str, str]  # its words, and a colour that the maps' warm scales do not have
NO_LAW: dict[EndemicStatus, Region] = {
    EndemicStatus.EXTINCTION: ("no law: the disease dies out", "0.85"),
    EndemicStatus.FORCING: ("no law: forcing moves it with time", "#b9dcb0"),
    EndemicStatus.GROWING_POPULATION: ("no law: the population grows", "#5fa777"),
    EndemicStatus.SEVERAL_ATTRACTORS: ("no one law: several attractors", "#8f9bd9"),
    EndemicStatus.CYCLES_WITHOUT_NOISE: ("no law: cycles without noise", "#2f7f7f"),
    EndemicStatus.UNSETTLED: ("unknown: the run did not settle", "0.6"),
    EndemicStatus.PATHS_FAILED: ("unknown: paths failed", "0.35"),
}
AT_ZERO = "the disease persists, but its density peaks at zero", "#56b4e9"
_HEAVY = "a law, whose variance may not exist", "#7f9fb5"
_POINT = "no noise acts, so the law is one point", "#dcebe6"
_NO_GAUSSIAN = "a law, but no Gaussian to compare with", "#a9cfd6"
_SIMULATED = "a simulated law, whose peak is not sought", "#a9cfd6"
_UNEXPLAINED = "no value", "0.93"
_EDGE: dict[str, Any] = {"color": "#00508c", "linewidth": 1.3, "linestyle": (0, (5, 1.5, 1, 1.5))}
_EDGE_LABEL = "the peak reaches zero"
_BEHIND = 0.5  # opacity, so that a profile shows on it
_ROUNDING = 1e-6  # of the mean


def regions_of(grid: Grid, panel: Panel, variable: str) -> dict[Region, Mask]:
    """Each cell is in one at most."""
    names = (variable, "endemic_status", "endemic_spread", "endemic_mean", "density_power")
    values, status, spread, mean, power = (grid.table(panel, name) for name in names)
    causes = {region: status == each for each, region in NO_LAW.items()}
    causes[_POINT] = spread <= _ROUNDING * mean
    if variable == "endemic_spread":
        causes[_HEAVY] = status == EndemicStatus.HEAVY_TAIL
    else:
        causes[_SIMULATED if variable == "endemic_peak" else _NO_GAUSSIAN] = np.isfinite(status)
    left = np.isnan(values)
    regions = {AT_ZERO: power < 0} if variable == "endemic_peak" else {}
    for region, cells in (causes | {_UNEXPLAINED: left}).items():
        regions[region], left = left & cells, left & ~cells
    return {region: cells for region, cells in regions.items() if cells.any()}


def draw_regions(ax: Axes, grid: Grid, panel: Panel, variable: str) -> dict[str, Artist]:
    """Over a map's cells, or behind a profile."""
    regions = regions_of(grid, panel, variable)
    is_map = len(grid.drawn_axes) == 2
    if is_map:
        _on_map(ax, grid, regions)
    else:
        _on_profile(ax, grid, panel, regions)
    drawn: dict[str, Artist] = {
        words: Patch(facecolor=colour, alpha=1 if is_map else _BEHIND, label=words)
        for words, colour in regions
    }
    if variable == "endemic_peak" and _draw_edge(ax, grid, panel):
        drawn[_EDGE_LABEL] = Line2D([], [], label=_EDGE_LABEL, **_EDGE)
    return drawn


def _on_map(ax: Axes, grid: Grid, regions: dict[Region, Mask]) -> None:
    y, x = map(grid.edges, grid.drawn_axes)
    colours = np.zeros((len(y) - 1, len(x) - 1, 4))
    for (_, colour), cells in regions.items():
        colours[cells] = to_rgba(colour)
    ax.pcolormesh(x, y, colours, rasterized=True)


def _on_profile(ax: Axes, grid: Grid, panel: Panel, regions: dict[Region, Mask]) -> None:
    has_cells = panel.data["failed_paths"].size > 1
    edges = grid.edges(grid.drawn_axes[0]) if has_cells else np.array(ax.get_xlim())
    for (_, colour), cells in regions.items():
        ends = edges[np.flatnonzero(np.diff(cells, prepend=False, append=False))]
        for low, high in ends.reshape(-1, 2):
            ax.axvspan(low, high, facecolor=colour, alpha=_BEHIND, linewidth=0, zorder=0)


def _draw_edge(ax: Axes, grid: Grid, panel: Panel) -> bool:
    """Where the density's power at zero changes sign."""
    # The power goes as one over the noise's variance, so this is nearer to linear between cells.
    with np.errstate(all="ignore"):
        level = 1 - 2 / (2 + grid.table(panel, "density_power"))
    places = [grid.to_scale(axis, panel.data[axis].values) for axis in grid.drawn_axes]

    if len(places) == 2:
        up, across = grid.drawn_axes
        halo = patheffects.withStroke(linewidth=2.3, foreground="white")
        lines = contour_generator(places[1], places[0], np.ma.masked_invalid(level)).lines(0)
        for x, y in (np.asarray(line).T for line in lines):
            ax.plot(
                grid.from_scale(across, x), grid.from_scale(up, y), **_EDGE, path_effects=[halo]
            )
        return bool(len(lines))
    changes = np.flatnonzero(((level[:-1] < 0) != (level[1:] < 0)) & np.isfinite(np.diff(level)))
    for k in changes:
        root = places[0][k] - level[k] * np.diff(places[0])[k] / np.diff(level)[k]
        ax.axvline(float(grid.from_scale(grid.drawn_axes[0], root)), **_EDGE)
    return bool(changes.size)
