"""The table behind boundary.csv."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fadeout.study.load import Study

CURVES = ("ensemble", "growth_rate", "exact", "R0S", "R0")
_NEGLIGIBLE_SHIFT = 2e-3  # of the axis


def crossing_columns(study: Study) -> list[str]:
    return ["curve", *study.axes, "low", "high", "step_shift"]


def join_crossings(study: Study, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    if not filled:
        return pd.DataFrame(columns=crossing_columns(study))
    table = pd.concat(filled)
    return table.sort_values(
        "curve", key=lambda c: c.map(CURVES.index), kind="stable", ignore_index=True
    )


def step_warnings(study: Study, boundaries: pd.DataFrame) -> list[str]:
    """Where halving the step moves a crossing visibly, and by more than chance does."""
    found = []
    for curve, rows in boundaries.groupby("curve", sort=False):
        axis = study.varied_axes[0]
        shift = rows["step_shift"].abs()
        # Under a fixed step, this curve's interval takes in four shifts either way.
        is_widened = curve == "growth_rate" and study.file.for_the_drift().scheme != "weak2"
        width = rows["high"] - rows["low"] - 2 * shift * (curve == "ensemble")
        by_chance = width / (12 if is_widened else 2)
        matters = (shift > by_chance) & (shift > _NEGLIGIBLE_SHIFT * np.ptp(study.axes[axis]))
        if matters.any():
            found.append(
                f"halving the step moves the {curve} boundary by up to {shift[matters].max():.2g} "
                "in "
                f"{axis}, more than sampling does, at {matters.sum()} of {len(rows)} crossings. "
                "Use a shorter dt."
            )
    return found
