"""A model against case data: the fitted curve, the ensemble round it, and how well they do."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fadeout.analysis.scenario import QUANTILES
from fadeout.analysis.threshold import growth_settings, threshold_of
from fadeout.arrays import Floats
from fadeout.errors import explaining_calls, warn, warnings_so_far
from fadeout.fitting.bands import bands
from fadeout.fitting.data.case_data import CaseData
from fadeout.fitting.fit_file import Comparison, load_comparison
from fadeout.fitting.given import DataLike, PathLike
from fadeout.fitting.least_squares import estimate
from fadeout.fitting.prediction import curves
from fadeout.fitting.problem import TIME_UNIT, Problem, scale_name
from fadeout.fitting.schema import FitFile
from fadeout.fitting.times.dates import show_day
from fadeout.language.evaluate import evaluate_all
from fadeout.store.results import provenance
from fadeout.store.variables import RATE_UNITS, described

_OBSERVED = "units of the data"
_VARIABLES = {
    "curve": (("series", "day"), "deterministic solution at the fitted values", _OBSERVED),
    "quantiles": (
        ("series", "quantile", "day"),
        "quantiles of the ensemble at the fitted values",
        _OBSERVED,
    ),
    "r_squared": ((), "share of the data's variance that the curve explains", "1"),
    "inside_band": ((), "share of the data inside the ensemble's central 95%", "1"),
    "series_r_squared": (("series",), "r_squared of one series", "1"),
    "series_inside_band": (("series",), "inside_band of one series", "1"),
    "growth_rate": ((), "growth rate of a rare infection at the fitted values", RATE_UNITS),
    "growth_rate_stderr": ((), "its standard error; zero where it is from theory", RATE_UNITS),
    "growth_rate_per_day": ((), "the same rate, per day", "1/day"),
    "value": (("quantity",), "fitted or fixed value", "various"),
    "stderr": (
        ("quantity",),
        "standard error, were the residuals independent; NaN if fixed",
        "various",
    ),
    "undetermined": (("quantity",), "free, but not determined by the data", "1"),
}


@explaining_calls
def fit(file: PathLike | Mapping[str, Any], data: DataLike | None = None) -> xr.Dataset:
    """Run a fit file, or a dict with its keys.

    `data` replaces the data that it names: a path, a DataFrame or a Series, or a list of those, or
    a dict of them by column or by series.
    """
    comparison = load_comparison(file)
    return run_comparison(comparison, comparison.case_data(data))


def run_comparison(comparison: Comparison, data: CaseData) -> xr.Dataset:
    file, model, views = comparison.file, comparison.model, comparison.file.each_series()
    parameters = [*model.parameters, *model.derived]
    starts = (f"{name}(0)" for name in model.states)
    quantities = [*map(scale_name, views), TIME_UNIT, *parameters, *starts]
    runs = []
    for title, problem in comparison.problems.items():
        with comparison.document.at(*(("fits", title) if file.fits else ("free",))):
            runs.append(_solve(problem, file, data, parameters, quantities))
        for message in runs[-1]["warnings"]:
            if message not in warnings_so_far().splitlines():
                warn(f"{title}: {message}")
    variables: dict[str, Any] = {
        name: (("fit", *dims), np.array([run[name] for run in runs]), described(long_name, units))
        for name, (dims, long_name, units) in _VARIABLES.items()
    }
    observed = _by_day(data, {name: own.values for name, own in data.series.items()})
    label = ", ".join(file.series) or file.observed or "cases"
    variables["observed"] = (("series", "day"), observed, described(label, _OBSERVED))
    if any(view.flow for view in views.values()):
        lengths = _by_day(data, {name: s.closes - s.opens for name, s in data.series.items()})
        about = described("days that a count covers; zero for a state", "1")
        variables["interval"] = (("series", "day"), lengths, about)
    predicted = [f"integral of {v.flow}" if v.flow else str(v.predicted) for v in views.values()]
    coordinates: dict[str, Any] = {
        "fit": list(comparison.problems),
        "series": list(views),
        "quantity": quantities,
        "quantile": QUANTILES,
        "day": ("day", data.days, described("days since the model's time 0", "1")),
    }
    if next(iter(data.series.values())).clock.has_dates:
        dates = [show_day(data.zero + day) for day in data.days]
        coordinates["date"] = ("day", np.array(dates, "datetime64[s]"))
    attributes = provenance(model, json.loads(file.model_dump_json(by_alias=True))) | {
        "title": file.title or comparison.name,
        "predicted": " and ".join(predicted),
        "data": "\n".join(data.describe()),
        "data_warnings": "\n".join(data.warnings),
    }
    own = attributes["warnings"].splitlines()
    attributes["warnings"] = "\n".join(each for each in own if each not in data.warnings)
    result = xr.Dataset(variables, coordinates, attributes)
    if file.series:
        return result
    return result.drop_vars(["series_r_squared", "series_inside_band"]).isel(series=0, drop=True)


def _by_day(data: CaseData, values: dict[str, Floats]) -> Floats:
    """(series, ..., day), with NaN on the days of other series."""
    rows = []
    for name, own in data.series.items():
        rows.append(np.full((*values[name].shape[:-1], len(data.days)), np.nan))
        rows[-1][..., np.searchsorted(data.days, own.days)] = values[name]
    return np.array(rows)


def _solve(
    problem: Problem, file: FitFile, data: CaseData, parameters: list[str], quantities: list[str]
) -> dict[str, Any]:
    found = estimate(problem, file, data)
    point = found.point
    fitted = curves(problem, point, data)
    quantiles, warnings = bands(problem, point, data, file)
    explained, inside = [], []
    for name, own in data.series.items():
        explained.append(1 - np.mean((fitted[name] - own.values) ** 2) / own.values.var())
        low, high = quantiles[name][[0, -1]]
        inside.append(np.where(np.isnan(low), np.nan, (low <= own.values) & (own.values <= high)))
    system = point.cell.system
    formulas = [system.parameters.get(name) or system.scope.names[name] for name in parameters]
    rate = threshold_of(point.cell, growth_settings(seed=file.seed))
    if np.isnan(rate.growth_rate):
        warnings.append(f"there is no growth rate: {rate.method.removeprefix('none: ')}")
    return {
        "curve": _by_day(data, fitted),
        "quantiles": _by_day(data, quantiles),
        "r_squared": np.mean(explained),
        "inside_band": np.concatenate(inside).mean(),
        "series_r_squared": explained,
        "series_inside_band": [each.mean() for each in inside],
        "growth_rate": rate.growth_rate,
        "growth_rate_stderr": rate.stderr,
        "growth_rate_per_day": rate.growth_rate / point.time_unit,
        "value": [
            *point.scales.values(),
            point.time_unit,
            *evaluate_all(formulas, point.cell.parameters)[0],
            *point.cell.initial[0],
        ],
        "stderr": [found.stderr.get(name, np.nan) for name in quantities],
        "undetermined": [name in found.undetermined for name in quantities],
        "warnings": warnings,
    }
