"""The variables of a summary, and their units."""

from fadeout.store.endemic_status import EndemicStatus
from fadeout.store.finite_status import STATUS_OF, FiniteStatus
from fadeout.store.growth_status import GrowthStatus

# Models carry no units. These words are not ones that xarray would take for a calendar's.
TIME_UNITS = "model time"
RATE_UNITS = "1/(model time)"
STATE_UNITS = "model units"

VARIABLES = {
    "extinction_probability": ("share of paths below extinct_below at t_end", "1"),
    "extinction_probability_low": ("lower end of the 95% Wilson interval", "1"),
    "extinction_probability_high": ("upper end of the 95% Wilson interval", "1"),
    "extinction_time": ("median time of the first fall below extinct_below", TIME_UNITS),
    "time_mean": ("average over the second half of the run", STATE_UNITS),
    "time_mean_stderr": ("standard error of time_mean", STATE_UNITS),
    "late_slope": ("mean slope of ln(infected) over the second half, on paths above 0", RATE_UNITS),
    "late_slope_stderr": ("standard error of late_slope", RATE_UNITS),
    "negative_share": ("share of paths on which a state that is not signed went below zero", "1"),
    "failed_paths": ("paths that overflowed or could not be stepped", "1"),
    "longest_step": ("longest time step", TIME_UNITS),
    "growth_rate": ("simulated growth rate of a rare infection", RATE_UNITS),
    "growth_rate_stderr": ("error of growth_rate, from sampling, step and horizon", RATE_UNITS),
    "growth_rate_status": (
        ", ".join(f"{each} {each.name.lower().replace('_', ' ')}" for each in GrowthStatus),
        "1",
    ),
    "failed_growth_paths": ("paths of the growth_rate ensemble that failed", "1"),
    "lyapunov_exponent": ("growth rate of a rare infection, from theory", RATE_UNITS),
    "R0": ("basic reproduction number, as in the model file", "1"),
    "R0S": ("stochastic threshold, as in the model file", "1"),
}
# Only where a study asks for them. A swept parameter of the same name takes their place.
ENDEMIC_VARIABLES = {
    "endemic_mean": ("stationary mean of the infected", STATE_UNITS),
    "endemic_mean_stderr": ("error of endemic_mean", STATE_UNITS),
    "endemic_spread": ("stationary standard deviation of the infected", STATE_UNITS),
    "endemic_spread_stderr": ("error of endemic_spread", STATE_UNITS),
    "endemic_status": (", ".join(f"{each} {each.words}" for each in EndemicStatus), "1"),
    "endemic_peak": (
        "where the density of the infected is highest, with one free state",
        STATE_UNITS,
    ),
    "density_power": ("power of that density near zero; below 0, it peaks there", "1"),
    "linear_noise_spread": ("standard deviation of the infected under the Gaussian", STATE_UNITS),
    "linear_noise_distance": (
        "largest gap between the true and the Gaussian chance that the infected lie below a level",
        "1",
    ),
    "linear_noise_distance_stderr": ("error of linear_noise_distance", "1"),
}
# Only for models of transitions, and likewise.
FINITE_VARIABLES = {
    "final_size": ("mean number ever infected by t_end, with the first cases", STATE_UNITS),
    "final_size_stderr": ("standard error of final_size", STATE_UNITS),
    "final_size_shares": ("share of paths in each bin of final_size_width, from 0", "1"),
    "final_size_width": ("width of the bins of final_size_shares", STATE_UNITS),
    "outbreak_probability": ("that the first cases found a lasting lineage, by branching", "1"),
    "exact_extinction_probability": (
        "that no one is infected at t_end, by the master equation",
        "1",
    ),
    "mean_extinction_time": ("mean time at which the first outbreak ends, likewise", TIME_UNITS),
}
_FINITE_STATUS = ", ".join(f"{each} {each.name.lower().replace('_', ' ')}" for each in FiniteStatus)
FINITE_VARIABLES |= dict.fromkeys(STATUS_OF.values(), (_FINITE_STATUS, "1"))
ALL_VARIABLES = VARIABLES | ENDEMIC_VARIABLES | FINITE_VARIABLES


def further_dimension(name: str) -> str:
    """Of a variable that has several values in a cell."""
    return "size_bin" if name == "final_size_shares" else "state"


def described(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}
