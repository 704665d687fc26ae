"""All the figures of a study's grid."""

from pathlib import Path
from typing import Any

from fadeout.report.figures.final_sizes import NEEDED, draw_final_sizes
from fadeout.report.figures.incidences import draw_incidences
from fadeout.report.figures.maps import draw_map
from fadeout.report.figures.panels import Grid
from fadeout.report.figures.pointing import pointable
from fadeout.report.figures.profiles import draw_profile, draw_published
from fadeout.report.figures.quantities import (
    FIGURES,
    FINITE_FIGURES,
    FINITE_READINGS,
    FINITE_SPREADS,
    LAW_FIGURES,
    Quantity,
)
from fadeout.report.figures.saving import figure_files, save
from fadeout.report.figures.style import house_style
from fadeout.report.words import contrast_sentence
from fadeout.store.receipts import discard

_OPTIONAL = ("reproduction_numbers", "incidence", "final_sizes", *LAW_FIGURES, *FINITE_FIGURES)


def draw_study(grid: Grid, folder: Path) -> dict[str, Any]:
    """Returns the figures' names, and what the page shows beside them."""
    draw = draw_map if len(grid.drawn_axes) == 2 else draw_profile
    has_published = any(name in grid.summary for name in ("R0", "R0S"))
    quantities = FIGURES | _law_figures(grid) | finite_figures(grid)
    names = list(quantities)
    with house_style():
        for name, quantity in quantities.items():
            figure, axes = draw(grid, quantity)
            save(figure, folder / name)
            if name == "phase_diagram":
                panels = pointable(grid, grid.panels, axes)
        if len(grid.drawn_axes) == 1 and has_published:
            save(draw_published(grid), folder / "reproduction_numbers")
            names.append("reproduction_numbers")
        if all(map(grid.has, NEEDED)):
            save(draw_final_sizes(grid), folder / "final_sizes")
            names.append("final_sizes")
        if grid.comparison and grid.study.varied_axes:
            save(draw_incidences(grid, grid.comparison), folder / "incidence")
            names.append("incidence")
    for left_over in set(_OPTIONAL) - set(names):
        for path in figure_files(folder / left_over):
            discard(path)
    contrast = contrast_sentence(grid.comparison) if grid.comparison else ""
    incidences = f"{grid.shared_threshold()} {contrast}".strip()
    # The rule must write this figure, but a page need not show it with nothing on it.
    has_rates = grid.has("growth_rate") or grid.has("lyapunov_exponent")
    blank = ["growth_rate"] if grid.is_finite and not has_rates else []
    return {"figures": names, "blank": blank, "panels": panels, "incidences": incidences}


def finite_figures(grid: Grid) -> dict[str, Quantity]:
    found = {name: each for name, each in FINITE_FIGURES.items() if grid.has(each.variable)}
    return FINITE_READINGS | found if grid.is_finite else {}


def _law_figures(grid: Grid) -> dict[str, Quantity]:
    """A swept parameter may have taken a variable's name. Only one free state gives a peak."""
    known = grid.summary.data_vars
    found = {name: each for name, each in LAW_FIGURES.items() if each.variable in known}
    if "endemic_peak" in found and known["endemic_peak"].isnull().all():
        del found["endemic_peak"]
    if grid.is_finite and "endemic_spread" in found:
        gaussian, of_drift = FINITE_SPREADS
        return {"endemic_spread": gaussian if grid.has(gaussian.variable) else of_drift}
    return found
