"""A scenario's figure: paths, bands and the deterministic solution, then the long run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fadeout.report.figures.final_sizes import draw_sizes
from fadeout.report.figures.labels import math, plain, total_label, variant_label
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.saving import save
from fadeout.report.figures.style import colours, house_style
from fadeout.study.scenarios import Scenario
from fadeout.study.settings import COUNTING_SCHEMES

Runs = list[tuple[xr.Dataset, Any]]  # each variant, with its colour
_DETERMINISTIC: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}
_REFERENCE: dict[str, Any] = {"linestyle": ":", "linewidth": 1.4}
_SMALL_COUNT = 200  # up to which one individual shows as a step
_ENOUGH = 0.05  # of the late values above zero, or a density would be of a few stragglers


def draw_scenario(
    scenario: Scenario, result: xr.Dataset, infected: tuple[str, ...], stem: Path
) -> None:
    runs = [
        (result.sel(variant=label), colour)
        for label, colour in zip(scenario.variants, colours(len(scenario.variants)), strict=True)
    ]
    total = total_label(infected)
    settings, is_finite = scenario.settings, "extinct_share" in result
    is_whole = settings.scheme in COUNTING_SCHEMES
    dying = [(run, colour) for run, colour in runs if run["growth_rate"] <= 1e-9]
    lasting = [(run, colour) for run, colour in runs if not run["growth_rate"] <= 1e-9]
    panels: list[Callable[[Axes], None]] = [
        partial(_state, runs, name, is_whole) for name in scenario.shown[:12]
    ]
    if is_finite:  # whatever the drift's growth rate, some paths may end and others last
        dying, lasting = [], [(run, colour) for run, colour in runs if _has_cases(run)]
        panels += [partial(_extinct, runs, total), partial(_final_sizes, runs, settings.paths)]
    panels += [partial(_rate, dying, total)] if dying else []
    panels += [partial(_counts if is_finite else _density, lasting, total)] if lasting else []
    panels += [partial(_check, runs, name) for name in scenario.section.checks]
    with house_style():
        figure, axes = panel_grid(len(panels), 3, 2.9, 2.1)
        for panel, ax in zip(panels, axes, strict=True):
            ax.set_xlabel("$t$")
            panel(ax)
        sns.despine(figure)
        caption = f"{settings.paths:,} paths, scheme {settings.scheme}, seed {settings.seed}. "
        if is_finite:
            caption += (
                "Paths move whole individuals. "
                if is_whole
                else "Paths follow the diffusion limit. "
            )
            caption += "Those drawn include the liveliest of the first eight. "
            caption += "The number ever infected includes the first cases and any reinfections. "
        if len(runs) == 1:
            rate = "λ of the drift" if is_finite else "λ"
            numbers = {"R0": "R₀", "R0S": "published threshold", "growth_rate": rate}
            known = {label: float(runs[0][0][name]) for name, label in numbers.items()}
            caption += (
                ", ".join(
                    f"{label} = {round(v, 12) + 0:.4g}"
                    for label, v in known.items()
                    if np.isfinite(v)
                )
                + "."
            )
        if failed := int(result["failed_paths"].sum()):
            caption += f" {failed} paths failed, and the statistics end at the first."
        finish(
            figure, scenario.name, caption.removesuffix(" ."), _legend(scenario, runs, bool(dying))
        )
        save(figure, stem)


def _legend(scenario: Scenario, runs: Runs, has_rate: bool) -> list[Artist]:
    tone = runs[0][1] if len(runs) == 1 else "0.4"
    items: list[Artist] = []
    for label, (_, colour) in zip(scenario.variants, runs, strict=True):
        if scenario.varied:
            name = variant_label(scenario.varied, label)
            items.append(Line2D([], [], color=colour, linewidth=3, label=name))
    items += [
        Line2D([], [], color=tone, linewidth=0.6, label="sample paths"),
        Patch(
            color=tone,
            alpha=0.25,
            linewidth=0,
            label="central 50% and 95%" if len(runs) == 1 else "central 50% of paths",
        ),
        Line2D([], [], color="black", label="deterministic", **_DETERMINISTIC),
    ]
    references = ["exponent λ"] * has_rate + ["claimed bound"] * any(
        check.at_most or check.at_least for check in scenario.section.checks.values()
    )
    if references:
        items.append(Line2D([], [], color="black", label=", ".join(references), **_REFERENCE))
    return items


def _ensemble(
    ax: Axes,
    paths: xr.DataArray,
    quantiles: xr.DataArray,
    colour: Any,
    is_alone: bool,
    is_stepped: bool = False,
) -> None:
    time = paths["time"].values
    for low, high in [(0.025, 0.975), (0.25, 0.75)][0 if is_alone else 1 :]:
        ax.fill_between(
            time,
            quantiles.sel(quantile=low),
            quantiles.sel(quantile=high),
            color=colour,
            alpha=0.17,
            linewidth=0,
            step="post" if is_stepped else None,
        )
    shown = paths.values[: 3 if is_alone else 1]
    style = "steps-post" if is_stepped else "default"
    ax.plot(time, shown.T, color=colour, linewidth=0.55, drawstyle=style)


def _telling(run: xr.Dataset) -> list[int]:
    """The kept paths in order. Of transitions, the liveliest is first: most may end at once."""
    order = list(range(run.sizes["path"]))
    if "extinct_share" in run:
        moves = np.nansum(np.abs(np.diff(run["paths"].transpose("path", ...).values)), axis=(1, 2))
        order.insert(0, order.pop(int(moves.argmax())))
    return order


def _state(runs: Runs, name: str, is_whole: bool, ax: Axes) -> None:
    is_stepped = is_whole and all(
        run["paths"].sel(state=name).max() <= _SMALL_COUNT for run, _ in runs
    )
    if is_stepped:
        ax.yaxis.set_major_locator(
            MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )
    for run, colour in runs:
        own = run.sel(state=name)
        _ensemble(
            ax, own["paths"][_telling(run)], own["quantiles"], colour, len(runs) == 1, is_stepped
        )
        ax.plot(
            own["time"],
            own["deterministic"],
            color="black" if len(runs) == 1 else colour,
            **_DETERMINISTIC,
        )
    ax.set_ylabel(math(name))


def _rate(runs: Runs, total: str, ax: Axes) -> None:
    for run, colour in runs:
        late = run.isel(time=slice(run.sizes["time"] // 10, None))  # at first the start dominates
        _ensemble(ax, late["rate_paths"], late["rate_quantiles"], colour, len(runs) == 1)
        if np.isfinite(rate := float(run["growth_rate"])):
            ax.axhline(rate, color="black" if len(runs) == 1 else colour, **_REFERENCE)
    ax.set_ylabel(f"ln({total}) / $t$")


def _density(runs: Runs, total: str, ax: Axes) -> None:
    for run, colour in runs:
        ax.stairs(run["density"], run["bin_edges"], color=colour, fill=True, alpha=0.2)
        ax.stairs(run["density"], run["bin_edges"], color=colour)
    ax.set(xlabel=f"{total}, second half of the run", ylabel="density")


def _has_cases(run: xr.Dataset) -> bool:
    return bool(run["density"].values @ np.diff(run["bin_edges"]) >= _ENOUGH)


def _extinct(runs: Runs, total: str, ax: Axes) -> None:
    for run, colour in runs:
        ax.plot(run["time"], run["extinct_share"], color=colour, linewidth=1.3)
    ax.set(ylim=(-0.03, 1.03), ylabel=f"paths with {total} = 0")
    ax.yaxis.set_major_formatter(PercentFormatter(1))


def _final_sizes(runs: Runs, paths: int, ax: Axes) -> None:
    for run, colour in runs:
        draw_sizes(
            ax, run["final_size_shares"].values, float(run["final_size_width"]), paths, colour
        )
    ax.set(xlabel="number ever infected", ylabel="share of paths, by bin")


def _counts(runs: Runs, total: str, ax: Axes) -> None:
    """Given that there are any. The share with none has its own panel."""
    for run, colour in runs:
        density, edges = run["density"].values, run["bin_edges"].values
        used = np.flatnonzero(density).max() + 1
        chances = density[:used] / (density @ np.diff(edges))
        ax.stairs(chances, edges[: used + 1], color=colour, fill=True, alpha=0.2)
        ax.stairs(chances, edges[: used + 1], color=colour)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    ax.set(xlabel=f"{total}, second half of the run", ylabel="probability, if above 0")


def _check(runs: Runs, name: str, ax: Axes) -> None:
    for run, colour in runs:
        own = run.sel(check=name)
        value, reach = own["check_value"], 1.96 * own["check_stderr"]
        ax.fill_between(
            own["time"], value - reach, value + reach, color=colour, alpha=0.25, linewidth=0
        )
        ax.plot(own["time"], value, color=colour, linewidth=1.3)
        for bound in ("check_at_most", "check_at_least"):
            ax.plot(
                own["time"], own[bound], color="black" if len(runs) == 1 else colour, **_REFERENCE
            )
    values = np.concatenate([run["check_value"].sel(check=name) for run, _ in runs])
    if values.min() > 0 and values.max() > 100 * values.min():
        ax.set_yscale("log", nonpositive="mask")
    ax.set_title(plain(name), fontsize=8)
    ax.set_ylabel("mean over paths")
