"""The panels for a stationary distribution that is refuted although the infection lasts."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from fadeout.analysis.counterexamples.lawless import Lawless, Run
from fadeout.analysis.counterexamples.reasons import Cause
from fadeout.engine.statistics import Z95
from fadeout.report.figures.style import PALETTE, PUBLISHED

Legend = dict[str, Artist]
_TITLES = {
    Cause.GROWTH: "The law moves up without end",
    Cause.STRAIN: "The law sinks to zero",
    Cause.FORCING: "The mean moves with the phase",
    Cause.ATTRACTORS: "Two starts, two laws",
    Cause.OTHER: "The law at three times",
}
_STARTS = ("from the counterexample's start", "from another start")
_TIMES = {4: ":", 2: "--", 1: "-"}  # by the part of the run
_SHOWN_PATHS, _SHOWN_PERIODS, _PHASES = 6, 4, 16
_SMALLEST = 1e-100  # that an axis shows, where paths fall without limit


def draw_lawless(left: Axes, right: Axes, found: Lawless, label: str) -> Legend:
    """`label` names what is followed."""
    is_log = found.cause in (Cause.GROWTH, Cause.STRAIN)
    runs = [
        Run(e.times, e.values.clip(min=_SMALLEST), e.failed) if is_log else e for e in found.runs
    ]
    if found.cause == Cause.FORCING:
        legend = _by_phase(left, runs[0], found.period)
        left.set(xlabel="phase, in periods", ylabel=f"mean of {label}")
    else:
        legend = _laws(left, runs)
        left.set(xlabel=label, ylabel="paths below that level")
        left.set_xscale("log" if is_log else "linear")
        left.yaxis.set_major_formatter(PercentFormatter(1))
    for run, colour, start in zip(runs, PALETTE[::2], _STARTS, strict=False):
        shown = ~(run.times < run.times[-1] - _SHOWN_PERIODS * found.period)
        times, values = run.times[shown], run.values[:, shown]
        right.plot(times, values[:_SHOWN_PATHS].T, color=colour, linewidth=0.6)
        words = start if len(runs) > 1 else "sample paths"
        legend[words] = Line2D([], [], color=colour, linewidth=0.9, label=words)
        low, high = np.quantile(values, [0.1, 0.9], axis=0)
        band = right.fill_between(times, low, high, color=colour, alpha=0.18, linewidth=0)
        band.set_label("central 80% of paths")
        legend.setdefault("band", band)
    right.set(xlabel="time", ylabel=label, yscale="log" if is_log else "linear")
    right.margins(x=0)
    left.set_title(f"(a) {_TITLES[found.cause]}")
    right.set_title("(b) Paths at the counterexample")
    return legend


def _laws(ax: Axes, runs: list[Run]) -> Legend:
    """From two starts at the end, or from one at three times. One law would give one curve."""
    if len(runs) > 1:
        for run, colour in zip(runs, PALETTE[::2], strict=False):
            ax.ecdf(run.values[:, -1], color=colour, linewidth=1.6)
        return {}
    (run,), legend = runs, Legend()
    for part, style in _TIMES.items():
        place = (len(run.times) - 1) // part
        words = f"at time {run.times[place]:g}"
        legend[words] = ax.ecdf(run.values[:, place], color="black", linestyle=style, label=words)
    return legend


def _by_phase(ax: Axes, run: Run, period: float) -> Legend:
    """Over the second half. Each path is set against its own mean, which removes most noise."""
    late = run.times >= run.times[-1] / 2
    phases, values = (run.times[late] / period % 1 * _PHASES).astype(int), run.values[:, late]
    seen = np.unique(phases)
    means = np.array([values[:, phases == each].mean(axis=1) for each in seen])
    reach = Z95 * (means - means.mean(axis=0)).std(axis=1) / np.sqrt(len(values))
    places, centre = (seen + 0.5) / _PHASES, means.mean(axis=1)
    ax.fill_between(places, centre - reach, centre + reach, color="0.8", linewidth=0)
    (true,) = ax.plot(places, centre, color="black", label="true mean, with its 95% band")
    style = (0, (3.5, 2))
    level = ax.axhline(centre.mean(), color=PUBLISHED, ls=style, label="under a stationary law")
    return {"true": true, "level": level}
