"""A scenario's ensemble, reduced to what its figure and its checks need."""

import json
import warnings
from typing import Any

import numpy as np
import xarray as xr

from fadeout.analysis.checks import run_check
from fadeout.analysis.scenario_counts import COUNTED_VARIABLES, reduce_counts
from fadeout.analysis.threshold import growth_settings, threshold_of
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.doubts import doubts
from fadeout.dynamics.tally import TALLY
from fadeout.engine.epidemics.paths import sample_paths
from fadeout.errors import distinct, warnings_so_far
from fadeout.store.results import provenance, run_warnings
from fadeout.store.variables import RATE_UNITS, STATE_UNITS, TIME_UNITS, described
from fadeout.study.load import Study
from fadeout.study.scenarios import Scenario
from fadeout.study.settings import Settings
from fadeout.theory.deterministic import deterministic_solution

QUANTILES = [0.025, 0.25, 0.5, 0.75, 0.975]
_KEPT_PATHS = 8
_BINS = 60

_VARIABLES = {
    "paths": (("state", "path", "time"), "the first sample paths", STATE_UNITS),
    "quantiles": (("state", "quantile", "time"), "quantiles over all paths", STATE_UNITS),
    "mean": (("state", "time"), "mean over all paths", STATE_UNITS),
    "deterministic": (("state", "time"), "solution without noise", STATE_UNITS),
    "rate_paths": (("path", "time"), "ln(infected)/t on the first paths", RATE_UNITS),
    "rate_quantiles": (("quantile", "time"), "quantiles of ln(infected)/t", RATE_UNITS),
    "density": (
        ("bin",),
        "density of infected over the second half of the run",
        f"1/({STATE_UNITS})",
    ),
    "bin_edges": (("edge",), "edges of the density's bins", STATE_UNITS),
    "growth_rate": ((), "growth rate of a rare infection", RATE_UNITS),
    "growth_rate_stderr": ((), "its standard error; zero where it is from theory", RATE_UNITS),
    "R0": ((), "basic reproduction number", "1"),
    "R0S": ((), "stochastic threshold, as in the model file", "1"),
    "failed_paths": ((), "paths that overflowed or could not be stepped", "1"),
    "negative_share": ((), "share of paths on which a state went below zero", "1"),
    "check_value": (("check", "time"), "the quantity that each check follows", STATE_UNITS),
    "check_stderr": (("check", "time"), "standard error of check_value", STATE_UNITS),
    "check_at_most": (("check", "time"), "upper bound claimed for check_value", STATE_UNITS),
    "check_at_least": (("check", "time"), "lower bound claimed for check_value", STATE_UNITS),
}


def run_scenario(study: Study, scenario: Scenario) -> xr.Dataset:
    runs, checks, messages = [], [], []
    for label, cell in scenario.variants.items():
        paths = sample_paths(cell, scenario.settings)
        messages += doubts(cell)
        values = _reduce(cell, paths, scenario.settings)
        results = {
            name: run_check(check, cell, paths) for name, check in scenario.section.checks.items()
        }
        for part in ("value", "stderr", "at_most", "at_least") if results else ():
            values[f"check_{part}"] = [getattr(result, part) for result in results.values()]
        checks += [
            {"check": name, "variant": label, "verdict": r.verdict, "note": r.note}
            for name, r in results.items()
        ]
        runs.append(values)
    variables = {
        name: (
            ("variant", *dims),
            np.array([run[name] for run in runs]),
            described(long_name, units),
        )
        for name, (dims, long_name, units) in (_VARIABLES | COUNTED_VARIABLES).items()
        if name in runs[0]
    }
    coordinates = {
        "variant": list(scenario.variants),
        "state": list(study.model.states),
        "quantile": QUANTILES,
        "time": ("time", paths["time"].values, described("time", TIME_UNITS)),
    } | ({"check": list(scenario.section.checks)} if checks else {})
    resolved = study.resolved() | {
        "sweep": {},
        "scenarios": {scenario.name: scenario.section.model_dump()},
    }
    failed = sum(run["failed_paths"] for run in runs)
    negative = max(run["negative_share"] for run in runs)
    of_the_run = run_warnings(failed, negative, scenario.settings.scheme)
    attributes = provenance(study.model, resolved) | {
        "title": scenario.name,
        "checks": json.dumps(checks, ensure_ascii=False),
        "warnings": warnings_so_far(*study.model.doubts, *distinct(messages), *of_the_run),
    }
    return xr.Dataset(variables, coordinates, attributes)


def _reduce(cell: Cells, paths: xr.Dataset, settings: Settings) -> dict[str, Any]:
    """A path that fails is NaN from then on, and so is every statistic: the rest are biased."""
    times, failed = paths["time"].values, paths["failed"].values
    states, logs = paths.to_array().values, paths["log_infected"].values
    found = threshold_of(cell, growth_settings())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # t = 0, and infections of exactly zero
        rates = np.where(times > 0, logs / times, np.nan)
        late = np.exp(logs[:, times >= times[-1] / 2]).ravel()
        top = np.nan_to_num(np.quantile(late, 0.995)) * 1.05
        edges = np.linspace(0, top if top > 1e-280 else 1.0, _BINS + 1)
        values = {
            "paths": states[:, :_KEPT_PATHS],
            "quantiles": np.quantile(states, QUANTILES, axis=1).swapaxes(0, 1),
            "mean": states.mean(axis=1),
            "deterministic": deterministic_solution(cell, times).T,
            "rate_paths": rates[:_KEPT_PATHS],
            "rate_quantiles": np.quantile(rates, QUANTILES, axis=0),
            "density": np.histogram(late, edges)[0] / late.size / np.diff(edges),
            "bin_edges": edges,
            "growth_rate": found.growth_rate,
            "growth_rate_stderr": found.stderr,
            "R0": found.R0,
            "R0S": found.R0S,
            "failed_paths": failed.sum(),
            "negative_share": paths.attrs["negative_share"],
        }
    if cell.system.transitions:
        del values["rate_paths"], values["rate_quantiles"]  # zero has no logarithm
        sizes, level = paths[TALLY].values[:, -1], settings.extinction_level(cell)[0]
        values |= reduce_counts(np.exp(logs), sizes, times, level, _BINS)
    return values | ({"density": np.full(_BINS, np.nan)} if failed.any() else {})
