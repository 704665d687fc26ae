"""A scenario's stationary densities, with the Gaussian that papers print on top."""

from pathlib import Path
from typing import Any

import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fadeout.arrays import Floats
from fadeout.report.distribution import distribution_sentences
from fadeout.report.figures.labels import math, variant_label
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.saving import save
from fadeout.report.figures.style import colours, house_style
from fadeout.study.scenarios import Scenario

Legend = dict[str, Artist]
Laws = list[tuple[xr.Dataset, Any]]  # each variant that has one, with its colour
_GAUSSIAN: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}
_ELLIPSES = {0.5: "-", 0.95: ":"}
_AT_ZERO: dict[str, Any] = {"marker": "^", "linestyle": "", "markersize": 7, "clip_on": False}
_MOST_STATES = 12
_TALLEST = 5.0  # of a density that rises to an end, over one that is level across its central 95%


def write_distribution(scenario: Scenario, result: xr.Dataset, stem: Path) -> None:
    with house_style():
        save(draw_distribution(scenario, result), stem)


def draw_distribution(scenario: Scenario, result: xr.Dataset) -> Figure:
    tones = zip(scenario.variants, colours(len(scenario.variants)), strict=True)
    laws = [(result.sel(variant=label), colour) for label, colour in tones]
    laws = [each for each in laws if not str(each[0]["method"].item()).startswith("none")]
    joints = [
        e for e in laws if "joint_density" in result and e[0]["joint_density"].notnull().any()
    ]
    names = scenario.distribution[:_MOST_STATES] if laws else ()
    count = len(names) + len(joints)
    figure, axes = panel_grid(count or 1, 3, 2.9, 2.3 if count else 0.1)
    legend = Legend()
    for law, colour in laws if scenario.varied else ():
        label = variant_label(scenario.varied, str(law["variant"].item()))
        legend[label] = Line2D([], [], color=colour, linewidth=3, label=label)
    for ax, name in zip(axes, names, strict=False):
        legend |= _marginals(ax, laws, name)
    for ax, (law, colour) in zip(axes[len(names) :], joints, strict=False):
        legend |= _joint(ax, law, colour)
        ax.set_title(variant_label(scenario.varied, str(law["variant"].item())))
    if not laws:
        axes[0].text(0.5, 0.5, "No stationary law was found.", ha="center", va="center")
        axes[0].set_axis_off()
    sns.despine(figure)
    caption = " ".join([_source(scenario, laws), *distribution_sentences(scenario, result)])
    finish(figure, f"{scenario.name}: the stationary law", caption, list(legend.values()))
    return figure


def _source(scenario: Scenario, laws: Laws) -> str:
    methods = sorted({str(law["method"].item()) for law, _ in laws})
    if not methods:
        return ""
    seed = f", seed {scenario.settings.seed}" * ("simulation" in methods)
    return (
        f"By {' and '.join(methods)}{seed}. "
        "The Gaussian is that of the Lyapunov equation at the endemic equilibrium."
    )


def _marginals(ax: Axes, laws: Laws, name: str) -> Legend:
    legend, ends, heights = Legend(), list[float](), list[float]()
    tone = laws[0][1] if len(laws) == 1 else "0.4"
    for law, colour in laws:
        own = law.sel(state=name, other=name)
        levels, density = own["level"].values, own["density"].values
        low, high = own["quantiles"].values[[0, -1]]
        if np.isfinite(density).any():
            ax.fill_between(levels, density, color=colour, alpha=0.15, linewidth=0)
            ax.plot(levels, density, color=colour, linewidth=1.3)
            legend["true"] = Line2D([], [], color=tone, linewidth=1.3, label="true density")
            ends += np.clip([1.5 * low - high / 2, 1.5 * high - low / 2], *levels[[0, -1]]).tolist()
            is_at_an_end = own["peaks_at_zero"] or np.nanargmax(density) in (0, len(density) - 1)
            tallest = _TALLEST / (high - low) if is_at_an_end else np.inf
            heights.append(min(np.nanmax(density), tallest))
        elif np.isfinite(low):
            ax.axvline(low, color=colour, linewidth=2.2)
            legend["point"] = Line2D([], [], color=tone, linewidth=2.2, label="all at one level")
            ends += [low - 0.05 * (abs(low) or 1), low + 0.05 * (abs(low) or 1)]
        if own["peaks_at_zero"]:
            ax.plot(0, 1, color=colour, transform=ax.get_xaxis_transform(), **_AT_ZERO)
            legend["zero"] = Line2D([], [], color=tone, label="it peaks at zero", **_AT_ZERO)
            ends.append(0)
        centre, variance = float(own["linear_noise_mean"]), float(own["linear_noise_covariance"])
        if variance > 0 and np.isfinite(low):
            scores, spread = np.linspace(-4, 4, 161), np.sqrt(variance)
            curve = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi * variance)
            shade = "black" if len(laws) == 1 else colour
            ax.plot(centre + spread * scores, curve, color=shade, **_GAUSSIAN)
            legend["gaussian"] = Line2D([], [], color="black", label="Gaussian", **_GAUSSIAN)
            ends += [centre - 2.5 * spread, centre + 2.5 * spread]
            heights.append(curve.max())
    if ends:
        ax.set_xlim(min(ends) - 0.03 * np.ptp(ends), max(ends) + 0.03 * np.ptp(ends))
    else:
        ax.text(0.5, 0.5, "It has no law.", ha="center", transform=ax.transAxes)
    ax.set(xlabel=math(name), ylabel="density", ylim=(0, 1.08 * max(heights, default=1)))
    return legend


def _joint(ax: Axes, law: xr.Dataset, colour: Any) -> Legend:
    pair, shades = law["joint_state"].values.tolist(), sns.light_palette(colour, as_cmap=True)
    density = np.ma.masked_equal(law["joint_density"].values.T, 0)
    edges = law["joint_edges"].values
    ax.pcolormesh(*edges, density, cmap=shades, norm=PowerNorm(0.5, 0), rasterized=True)
    label = "joint density, darker as its square root"
    legend: Legend = {"joint": Patch(facecolor="0.7", label=label)}
    centre = law["linear_noise_mean"].sel(state=pair).values
    covariance = law["linear_noise_covariance"].sel(state=pair, other=pair).values
    for share, style in _ELLIPSES.items() if np.isfinite(covariance).all() else ():
        (legend[style],) = ax.plot(
            *ellipse(centre, covariance, share),
            color="black",
            linestyle=style,
            linewidth=1.1,
            label=f"{share:.0%} of the Gaussian",
        )
    ax.use_sticky_edges = False
    ax.set(xlabel=math(pair[0]), ylabel=math(pair[1]))
    return legend


def ellipse(centre: Floats, covariance: Floats, share: float) -> Floats:
    """(coordinate, point), round that share of a Gaussian in two dimensions."""
    sizes, axes = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, 121)
    circle = np.sqrt(-2 * np.log(1 - share)) * np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(centre[:, None] + (axes * np.sqrt(sizes.clip(min=0))) @ circle)
