"""What the page needs to find the cell under the pointer, and to show its numbers."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fadeout.report.figures.law_regions import NO_LAW
from fadeout.report.figures.panels import Grid, Panel

_MOST_POINTABLE_CELLS = 40_000
_POINTED_AT = (
    "extinction_probability",
    "extinction_probability_low",
    "extinction_probability_high",
    "growth_rate",
    "growth_rate_stderr",
    "lyapunov_exponent",
    "R0S",
    "R0",
    "endemic_level",
    "extinction_time",
    "failed_paths",
    "contradicted",
    "endemic_status",
    "endemic_mean",
    "endemic_spread",
    "endemic_spread_stderr",
    "linear_noise_spread",
    "linear_noise_distance",
    "endemic_peak",
    "exact_extinction_probability",
    "outbreak_probability",
    "mean_extinction_time",
    "final_size",
    "final_size_stderr",
)
_NO_LAW = {str(status.value): words for status, (words, _) in NO_LAW.items()}


def pointable(grid: Grid, panels: list[Panel], axes: list[Axes]) -> list[dict[str, Any]]:
    """Each panel's cell edges, as shares of the image from its top left, and its cells' numbers."""
    if (
        not grid.drawn_axes
        or sum(p.data["failed_paths"].size for p in panels) > _MOST_POINTABLE_CELLS
    ):
        return []
    *up, across = grid.drawn_axes
    found = []
    for ax, panel in zip(axes, panels, strict=True):
        to_image = ax.transData + ax.figure.transFigure.inverted()
        x = grid.edges(across) if panel.data.sizes[across] > 1 else np.array(ax.get_xlim())
        y = grid.edges(up[0]) if up else np.array(ax.get_ylim())
        values = {
            name: panel.data[name].transpose(*up, across)
            for name in _POINTED_AT
            if name in panel.data.data_vars
        }
        found.append(
            {
                "x": to_image.transform(np.column_stack([x, np.full_like(x, y[0])]))[:, 0]
                .round(5)
                .tolist(),
                "y": (1 - to_image.transform(np.column_stack([np.full_like(y, x[0]), y]))[:, 1])
                .round(5)
                .tolist(),
                "fixed": panel.selection,
                "across": [across, panel.data[across].values.tolist()],
                "up": [up[0], panel.data[up[0]].values.tolist()] if up else None,
                "values": {
                    name: [_for_the_page(v) for v in data.values.astype(float).ravel()]
                    for name, data in values.items()
                },
            }
            | ({"no_law": _NO_LAW} if "endemic_status" in values else {})
            | ({"is_finite": True} if grid.is_finite else {})
        )
    return found


def _for_the_page(value: float) -> float | str | None:
    """JSON has neither NaN nor infinity."""
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    return None if np.isnan(value) else float(f"{value:.4g}")
