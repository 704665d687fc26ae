"""The table behind boundary.csv."""

from collections.abc import Iterable

import pandas as pd

from fadeout.study.load import Study

CURVES = ("ensemble", "growth_rate", "exact", "R0S", "R0")


def crossing_columns(study: Study) -> list[str]:
    return ["curve", *study.axes, "low", "high", "step_shift"]


def join_crossings(study: Study, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)]
    if not filled:
        return pd.DataFrame(columns=crossing_columns(study))
    table = pd.concat(filled)
    return table.sort_values("curve", key=lambda c: c.map(CURVES.index), kind="stable", ignore_index=True)
