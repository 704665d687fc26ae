"""The true threshold quantity at one point: from theory where it has a formula, else simulated."""

from dataclasses import dataclass, field, replace

import numpy as np

from fadeout.dynamics.cells import Cells
from fadeout.dynamics.doubts import unlisted_carriers
from fadeout.dynamics.timeline import broken_parts
from fadeout.errors import explaining_calls, warn, warnings_so_far
from fadeout.model.load import ModelLike, load_model
from fadeout.store.growth_status import REASONS, GrowthStatus
from fadeout.study.arguments import NamesLike, Values, fresh_if_none, read_arguments, read_cell
from fadeout.study.settings import Settings
from fadeout.system.system import System
from fadeout.theory.disease_free import population_rate
from fadeout.theory.lyapunov import Method, lyapunov_exponents
from fadeout.theory.next_generation import reproduction_number

# Only forcing that never repeats, and very slow models, take their horizon from this.
_HORIZON = 1000.0
_PATHS = 1024


@dataclass(frozen=True)
class Threshold:
    """A rare infection dies out if `growth_rate` is negative, and invades if it is positive."""

    growth_rate: float  # NaN where it has no meaning; `method` then says why
    stderr: float  # zero unless simulated
    method: str
    R0: float  # the model file's formula if it has one, else the next-generation value
    R0S: float  # the model file's formula; NaN if it has none
    note: str = ""  # where a table ends, or the number infected and their share part ways
    seed: int = field(default=1, compare=False)  # it matters only if the rate was simulated
    # That the first cases found a lasting lineage. NaN for equations, or where `note` says why.
    outbreak_probability: float = field(default=np.nan, compare=False)
    warnings: str = field(default="", compare=False, repr=False)  # a line each


@explaining_calls
def threshold(
    model: ModelLike,
    parameters: Values = None,
    incidence: str | None = None,
    *,
    initial: Values = None,
    reflect: NamesLike = None,
    paths: int | None = _PATHS,
    seed: int | None = 1,
) -> Threshold:
    """The Lyapunov exponent at the disease-free state.

    `paths` and `seed` are for simulation. `seed=None` draws a fresh seed, which the result keeps.
    """
    model = load_model(model)
    cell = read_cell("threshold", model, parameters, initial, incidence, reflect)
    settings = growth_settings(_PATHS if paths is None else paths, fresh_if_none(seed))
    return replace(threshold_of(cell, settings), warnings=warnings_so_far(*model.doubts))


def growth_settings(paths: int = _PATHS, seed: int = 1) -> Settings:
    given = {"t_end": _HORIZON, "paths": paths, "growth_paths": paths, "seed": seed}
    return read_arguments("threshold", Settings, **given)


def threshold_of(cell: Cells, settings: Settings) -> Threshold:
    for message in unlisted_carriers(cell.system):
        warn(message, cell.system.origin)
    exponents = lyapunov_exponents(cell)
    rate, method = exponents.value[0], str(exponents.method[0])
    stderr = np.nan if np.isnan(rate) else 0.0
    if method == Method.SIMULATION:
        from fadeout.engine.growth.rates import (
            growth_rates,  # numba is slow to import, and seldom needed
        )

        simulated = growth_rates(cell, settings)
        rate, stderr = simulated["growth_rate"][0], simulated["growth_rate_stderr"][0]
        if reason := REASONS.get(GrowthStatus(simulated["growth_rate_status"][0])):
            method = f"none: {reason}"
    r0 = cell.published("R0") if "R0" in cell.system.published else reproduction_number(cell)
    notes = note_on_last_values(cell.system) * bool(np.isfinite(rate)), note_on_shares(cell, rate)
    outbreak, why_not = _outbreak(cell)
    r0s, note = float(cell.published("R0S")[0]), ". ".join(filter(None, (*notes, why_not)))
    return Threshold(
        float(rate), float(stderr), method, float(r0[0]), r0s, note, settings.seed, outbreak
    )


def _outbreak(cell: Cells) -> tuple[float, str]:
    """The probability, or NaN and a note that says why."""
    if not cell.system.transitions:
        return np.nan, ""
    from fadeout.theory.finite.branching import outbreak_probabilities

    found = outbreak_probabilities(cell)
    if reason := found.reason[0]:
        return np.nan, f"There is no outbreak probability, since {reason}"
    return float(found.value[0]), ""


def note_on_last_values(system: System) -> str:
    """Empty unless a table, a step or a list of pulses ends."""
    ended = ["the last values of tables and steps"] * any(
        not part.repeats for part in broken_parts(system)
    )
    ended += ["the time after the last dated pulse"] * any(e.every is None for e in system.pulses)
    return f"The growth rate is that of {', and of '.join(ended)}" if ended else ""


def note_on_shares(cell: Cells, rate: float) -> str:
    """Empty unless the number infected and their share of the population go opposite ways."""
    population = population_rate(cell)[0]
    if not np.isfinite(rate) or not rate * (rate - population) < 0:
        return ""
    number, share = ("grows", "shrinks") if rate > 0 else ("shrinks", "grows")
    return (
        f"A rare infection {number} in number but {share} as a share, since the population "
        f"changes at the rate {population:.4g}. The growth rate is that of the number"
    )
