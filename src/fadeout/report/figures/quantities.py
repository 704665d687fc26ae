"""The quantities that a study's figures show, and the curves drawn over them."""

from dataclasses import dataclass, replace
from typing import Any

from fadeout.report.figures.style import PUBLISHED


@dataclass(frozen=True)
class Quantity:
    variable: str
    label: str
    colours: str
    caption: str
    darkest: float = 0.0  # where the colour map starts, so that black curves stay visible on it
    is_of_the_law: bool = False
    beside: tuple[str, str] | None = None  # a variable that a profile compares with, and its label


FIGURES = {
    "phase_diagram": Quantity(
        "extinction_probability", "probability of extinction", "mako", "", 0.45
    ),
    "growth_rate": Quantity(
        "growth_rate",
        "growth rate of a rare infection",
        "vlag",
        "The simulated slope of ln(infected) near the disease-free state. ",
    ),
    "endemic_level": Quantity(
        "endemic_level",
        "endemic level",
        "rocket_r",
        "The infected, averaged over paths and over the second half of the run. ",
    ),
    "extinction_time": Quantity(
        "extinction_time",
        "median time to extinction",
        "flare",
        "The median first time below the extinction level, "
        "where at least half the paths get there. ",
    ),
}
# Only where a study maps the stationary law.
LAW_FIGURES = {
    "endemic_spread": Quantity(
        "endemic_spread",
        "standard deviation of the infected",
        "YlOrBr",
        "How far the infected stray from their mean, under the stationary law. ",
        is_of_the_law=True,
        beside=("linear_noise_spread", "under the Gaussian"),
    ),
    "gaussian_error": Quantity(
        "linear_noise_distance",
        "error of the Gaussian",
        "RdPu",
        "The largest gap between the true chance that the infected lie below a level, and that "
        "under the Gaussian of the Lyapunov equation. ",
        is_of_the_law=True,
    ),
    "endemic_peak": Quantity(
        "endemic_peak",
        "likeliest level of the infected",
        "YlOrBr",
        "Where the stationary density of the infected is highest. Once that is at zero, the "
        "disease keeps falling to a trace, and still comes back. ",
        is_of_the_law=True,
        beside=("endemic_mean", "stationary mean"),
    ),
}
# Only for models of transitions.
FINITE_FIGURES = {
    "mean_extinction_time": Quantity(
        "mean_extinction_time",
        "exact mean time to extinction",
        "flare",
        "The mean first time with no one infected, from the master equation. It has no cut-off. ",
    ),
    "final_size": Quantity(
        "final_size",
        "mean number ever infected",
        "YlOrBr",
        "The infections of the whole run, with the first cases and any reinfections, averaged "
        "over minor and major outbreaks alike. ",
    ),
}
# In place of LAW_FIGURES' spread, for such a model: the first that has values.
FINITE_SPREADS = (
    Quantity(
        "linear_noise_spread",
        "Gaussian standard deviation of the infected",
        "YlOrBr",
        "How far the infected stray from the drift's equilibrium while the disease lasts, by the "
        "linear noise approximation. It fails where this is not small beside their number. ",
        is_of_the_law=True,
    ),
    replace(
        LAW_FIGURES["endemic_spread"],
        caption="How far the infected stray from their mean in the drift, which is the limit of a "
        "large population. A finite one strays further. ",
        beside=None,
    ),
)
# What the usual figures show, for such a model.
FINITE_READINGS = {
    "growth_rate": replace(
        FIGURES["growth_rate"],
        caption="The slope of ln(infected) near the disease-free state, in the drift. A few cases "
        "can die out by chance where it is positive. ",
    ),
    "endemic_level": replace(
        FIGURES["endemic_level"],
        label="mean number infected",
        caption=f"{FIGURES['endemic_level'].caption}Paths that have died out count too. ",
    ),
    "extinction_time": replace(
        FIGURES["extinction_time"],
        label="simulated median time to extinction",
        caption="The simulated median of the first time that the infection is extinct. It has no "
        "value where fewer than half the paths get there within the run. ",
    ),
}


@dataclass(frozen=True)
class Curve:
    variable: str
    level: float
    label: str
    style: dict[str, Any]

    def words(self, is_finite: bool) -> str:
        """A finite population has no threshold, and imports can revive its epidemics."""
        if is_finite and self.variable == "extinction_probability":
            return "half the paths are extinct"
        return self.label.replace("true", "the drift's") if is_finite else self.label


def contradiction(is_finite: bool) -> str:
    return f"a claim {'about the drift ' * is_finite}is contradicted"


def _marked(marker: str, face: str, edge: str) -> dict[str, Any]:
    return {
        "color": edge,
        "linewidth": 0.6,
        "marker": marker,
        "markersize": 2.8,
        "markerfacecolor": face,
        "markeredgewidth": 0.6,
    }


# Each has a dash pattern or a marker of its own, so that they stay apart in greyscale.
CURVES = {
    "R0": Curve(
        "R0",
        1,
        "published, without noise: $R_0 = 1$",
        {"color": "black", "linewidth": 1.2, "linestyle": (0, (1, 1.6))},
    ),
    "exact": Curve(
        "lyapunov_exponent", 0, "true threshold, exact", {"color": "black", "linewidth": 2.4}
    ),
    "R0S": Curve(
        "R0S",
        1,
        "published threshold: $R_0^S = 1$",
        {"color": PUBLISHED, "linewidth": 1.5, "linestyle": (0, (3.5, 2))},
    ),
    "ensemble": Curve(
        "extinction_probability",
        0.5,
        "half the epidemics have died out",
        _marked("s", "#3b1f5e", "#3b1f5e"),
    ),
    "growth_rate": Curve(
        "growth_rate", 0, "true threshold, simulated", _marked("o", "white", "black")
    ),
}
