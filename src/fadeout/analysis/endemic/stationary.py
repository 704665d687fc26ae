"""The stationary law of one set of values, beside the Gaussian that papers print."""

from itertools import combinations_with_replacement
from typing import Any, Literal

import numpy as np
import xarray as xr

from fadeout.analysis.endemic.existence import Found, find_law
from fadeout.analysis.endemic.marginal import QUANTILES, Marginal, Value, middles
from fadeout.analysis.threshold import growth_settings
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.doubts import doubts
from fadeout.errors import explaining_calls, warn
from fadeout.language.document import Section
from fadeout.model.load import Model, ModelLike, load_model
from fadeout.store.results import provenance
from fadeout.store.variables import STATE_UNITS, described
from fadeout.study.arguments import NamesLike, Values, fresh_if_none, read_arguments, read_cell
from fadeout.study.settings import Seed
from fadeout.theory.endemic.gaussian import linear_noise

_SQUARED, _PER_UNIT = f"({STATE_UNITS})^2", f"1/({STATE_UNITS})"
_PAIRS, _BY_QUANTILE, _BY_BIN = ("state", "other"), ("quantile", "state"), ("state", "bin")
_VARIABLES = {
    "mean": (("state",), "stationary mean", STATE_UNITS),
    "mean_stderr": (
        ("state",),
        "error of mean, from sampling, step, horizon and tail",
        STATE_UNITS,
    ),
    "covariance": (_PAIRS, "stationary covariance", _SQUARED),
    "covariance_stderr": (_PAIRS, "error of covariance", _SQUARED),
    "quantiles": (_BY_QUANTILE, "stationary quantiles", STATE_UNITS),
    "quantiles_stderr": (_BY_QUANTILE, "error of quantiles", STATE_UNITS),
    "density": (_BY_BIN, "stationary density, at level", _PER_UNIT),
    "peak": (("state",), "where the density is highest, from quadrature", STATE_UNITS),
    "linear_noise_mean": (("state",), "endemic equilibrium without noise", STATE_UNITS),
    "linear_noise_covariance": (_PAIRS, "from the Lyapunov equation at that equilibrium", _SQUARED),
    "linear_noise_distance": (
        ("state",),
        "largest gap between the true and the Gaussian chance of lying below a level",
        "1",
    ),
    "linear_noise_distance_stderr": (("state",), "error of linear_noise_distance", "1"),
}
_OF_TRANSITIONS = (
    "The law is that of the drift, which is the limit of a large population. The Gaussian has the "
    "noise of the transitions, and is the usual approximation to a finite one while it lasts."
)


class Options(Section):
    seed: Seed = 1
    method: Literal["quadrature", "simulation"] = "quadrature"


@explaining_calls
def stationary(
    model: ModelLike,
    parameters: Values = None,
    initial: Values = None,
    incidence: str | None = None,
    seed: int | None = 1,
    *,
    reflect: NamesLike = None,
    method: str | None = None,
) -> xr.Dataset:
    """The stationary law: means, covariances, quantiles and densities, beside the Gaussian.

    `attrs["method"]` is `quadrature`, `simulation`, or why there is no law, and then the law's
    values are NaN. `attrs["notes"]` says why any other is. `method="simulation"` simulates even
    where a quadrature would do. `seed=None` draws a fresh seed, kept in `attrs["seed"]`.
    """
    model = load_model(model)
    options = read_arguments("stationary", Options, seed=fresh_if_none(seed), method=method)
    cell = read_cell("stationary", model, parameters, initial, incidence, reflect)
    return stationary_of(model, cell, options)[0]


def stationary_of(model: Model, cell: Cells, options: Options) -> tuple[xr.Dataset, Found]:
    for message in doubts(cell):
        warn(message, model.origin)
    found = find_law(cell, growth_settings(seed=options.seed), options.method != "simulation")
    dataset = _dataset(cell, found)
    resolved = options.model_dump() | {
        "parameters": dict(zip(cell.system.parameters, cell.table[0].tolist(), strict=True)),
        "initial": dict(zip(model.states, cell.initial[0].tolist(), strict=True)),
        "incidence": cell.system.incidence,
        "reflect": [model.states[i] for i in cell.system.reflect],
    }
    return dataset.assign_attrs(provenance(model, resolved)), found


def _dataset(cell: Cells, found: Found) -> xr.Dataset:
    names, law, gaussian = list(cell.system.state_names), found.law, linear_noise(cell)
    centres, spreads = gaussian.mean[0], np.sqrt(gaussian.covariance[0].diagonal().clip(min=0))
    marginals = [
        law.marginal(i, centres[i], spreads[i]) if law else Marginal() for i in range(len(names))
    ]
    notes = [*found.notes, *[_OF_TRANSITIONS] * bool(cell.system.transitions)]
    notes += [
        f"mean({n}) is NaN: {e.mean.reason}."
        for n, e in zip(names, marginals, strict=True)
        if e.mean.reason
    ]
    covariances = np.full((2, len(names), len(names)), np.nan)
    for i, k in combinations_with_replacement(range(len(names)), 2):
        value = law.covariance(i, k) if law else Value()
        covariances[:, i, k] = covariances[:, k, i] = value.value, value.error
        what = f"variance({names[i]})" if i == k else f"covariance({names[i]}, {names[k]})"
        notes += [f"{what} is NaN: {value.reason}."] * bool(value.reason)
    notes += [f"There is no Gaussian: {each}." for each in gaussian.reasons if each]

    def each(part: Any) -> Any:
        return np.array([part(marginal) for marginal in marginals], float)

    values = {
        "mean": each(lambda e: e.mean.value),
        "mean_stderr": each(lambda e: e.mean.error),
        "covariance": covariances[0],
        "covariance_stderr": covariances[1],
        "quantiles": each(lambda e: e.quantiles).T,
        "quantiles_stderr": each(lambda e: e.quantile_errors).T,
        "density": each(lambda e: e.density),
        "peak": each(lambda e: e.peak),
        "linear_noise_mean": centres,
        "linear_noise_covariance": gaussian.covariance[0],
        "linear_noise_distance": each(lambda e: e.distance.value),
        "linear_noise_distance_stderr": each(lambda e: e.distance.error),
    }
    edges = each(lambda e: e.edges)
    attributes: dict[str, Any] = {"method": law.method if law else f"none: {found.reason}"}
    if np.isfinite(found.burn_in):
        attributes |= {"burn_in": found.burn_in, "horizon": found.horizon}
    return xr.Dataset(
        {k: (dims, values[k], described(*meaning)) for k, (dims, *meaning) in _VARIABLES.items()},
        {
            "state": names,
            "other": names,
            "quantile": QUANTILES,
            "level": (_BY_BIN, middles(edges), described("middle of each bin", STATE_UNITS)),
            "width": (_BY_BIN, np.diff(edges), described("width of each bin", STATE_UNITS)),
        },
        attributes | {"notes": "\n".join(notes)},
    )
