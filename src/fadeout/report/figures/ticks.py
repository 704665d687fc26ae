"""Ticks that are chosen once, and so few that their labels stay apart."""

import numpy as np
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import (
    AutoLocator,
    FixedFormatter,
    FixedLocator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    ScalarFormatter,
)

from fadeout.report.figures.fonts import width_of
from fadeout.report.figures.labels import number

_GAP = 1.0  # ems between labels
_FEW_DECADES = 1e3


def fix_ticks(figure: Figure) -> None:
    """matplotlib would choose them again whenever it measures or draws an axis."""
    for axis in (each for ax in figure.axes for each in (ax.xaxis, ax.yaxis)):
        formatter, locator = axis.get_major_formatter(), axis.get_major_locator()
        if axis.get_scale() == "log":
            _plain_numbers(axis)
        if not isinstance(formatter, ScalarFormatter):
            continue
        places = _in_view(axis)
        if isinstance(axis, XAxis) and isinstance(locator, AutoLocator):
            for bins in range(len(places), 1, -1):
                if len(places) < 3 or not _is_crowded(axis, formatter.format_ticks(places), places):
                    break
                locator.set_params(nbins=bins)
                places = _in_view(axis)
        labels = FixedFormatter(formatter.format_ticks(places))
        formatter.set_useMathText(True)  # for a power of ten alone: formulas are slow to set
        labels.set_offset_string(formatter.get_offset())
        axis.set_major_locator(FixedLocator(places))
        axis.set_major_formatter(labels)


def _plain_numbers(axis: Axis) -> None:
    """Over a few decades, where matplotlib would crowd in labels such as 6 × 10⁻¹."""
    low, high = sorted(axis.get_view_interval())
    if high > _FEW_DECADES * low or not axis.get_majorticklocs().size:
        return
    ladders = (LogLocator(subs=each, numticks=99) for each in ([1], [1, 3], [1, 2, 5]))
    for locator in (*ladders, MaxNLocator(3), MaxNLocator(4)):
        places = [e for e in np.asarray(locator.tick_values(low, high)) if low <= e <= high]
        if len(places) >= 3:
            break
    axis.set_major_locator(FixedLocator(places))
    axis.set_major_formatter(FixedFormatter([number(each) for each in places]))
    axis.set_minor_formatter(NullFormatter())


def _in_view(axis: Axis) -> list[float]:
    low, high = sorted(axis.get_view_interval())
    rounding = 1e-10 * (high - low)
    return [e for e in axis.get_majorticklocs().tolist() if low - rounding <= e <= high + rounding]


def _is_crowded(axis: XAxis, labels: list[str], places: list[float]) -> bool:
    low, high = axis.get_view_interval()
    points = axis.axes.bbox.width * 72 / axis.axes.figure.dpi
    apart = points * abs((places[1] - places[0]) / (high - low))
    size = float(axis.majorTicks[0].label1.get_fontsize())
    return bool(size * (max(map(width_of, labels)) + _GAP) > apart)
