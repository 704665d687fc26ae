"""The quantiles of the stochastic model at the fitted values."""

import math
from dataclasses import replace

import numpy as np
import sympy as sp
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from fadeout.analysis.scenario import QUANTILES
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.engine.epidemics.paths import path_warnings, sample_paths
from fadeout.engine.epidemics.workload import workload
from fadeout.errors import InputError
from fadeout.fitting.data.case_data import CaseData
from fadeout.fitting.flows import counted_events, counting
from fadeout.fitting.prediction import Point
from fadeout.fitting.problem import Problem
from fadeout.fitting.schema import FitFile
from fadeout.language.evaluate import evaluate
from fadeout.language.scope import TIME
from fadeout.study.settings import PathSettings

_MEAN_EFFECT = (
    "the curve has the mean effect of jumps and switches, and the errors of its values leave "
    "their chance out. Only the bands hold the events themselves."
)
_FEWEST_SAVES = 200
_FEWEST_SAVES_TO_INTEGRATE = 1000
_MOST_DAILY_SAVES = 4000
_MOST_EXACT_SECONDS = 10.0  # foreseen from the count of events. Beyond it, tau-leaping
_MOST_FAILED = 0.005  # wherever so few paths lie, the outer bands move by a fifth of their tail


def bands(
    problem: Problem, point: Point, data: CaseData, file: FitFile
) -> tuple[dict[str, Floats], list[str]]:
    """Each series' (quantile, day), and warnings. They are NaN where a warning says why."""
    system = point.cell.system
    formulas = {name: target.formula for name, target in problem.targets.items()}
    rates: dict[str, sp.Expr] = {}  # what no counter holds of each flow
    notes = [_MEAN_EFFECT] * bool(system.jumps or system.switching)
    if system.transitions:
        flows = {name: each.flow for name, each in problem.targets.items() if each.flow is not None}
        counted, counts, rates = counted_events(system, flows)
        formulas |= counts
        fewest = _FEWEST_SAVES_TO_INTEGRATE if rates else _FEWEST_SAVES
        try:
            cell = _with_whole_starts(counting(point.cell, counted), notes)
            paths = _simulate(cell, point, data, file, fewest)
        except InputError as error:
            shapes = {name: (len(QUANTILES), len(own.days)) for name, own in data.series.items()}
            why = f"there are no bands, since individuals cannot be simulated: {error}"
            return {name: np.full(shape, np.nan) for name, shape in shapes.items()}, [why]
    else:
        cell = counting(point.cell, problem.system)
        paths = _simulate(cell, point, data, file, _FEWEST_SAVES)

    times = paths["time"].values
    states = (paths[name].values for name in cell.system.state_names)
    values = {**cell.parameters, **dict(zip(cell.system.states, states, strict=True)), TIME: times}
    shape, days, found = paths["log_infected"].shape, times * point.time_unit, {}
    for name, own in data.series.items():
        samples = np.broadcast_to(evaluate(formulas[name], values), shape)
        if name in rates:
            rate = np.broadcast_to(evaluate(rates[name], values), shape)
            samples = samples + cumulative_trapezoid(rate, times, initial=0)
        counts_by_path = np.array([np.interp(own.closes, days, path) for path in samples])
        if problem.targets[name].flow is not None:
            counts_by_path -= [np.interp(own.opens, days, path) for path in samples]
        found[name] = point.scales[name] * _quantiles(counts_by_path)
    if any(np.isnan(each).any() for each in found.values()):
        notes.append(f"there are no bands where over {_MOST_FAILED:.1%} of paths have failed.")
    return found, path_warnings(point.cell, paths) + notes


def _quantiles(samples: Floats) -> Floats:
    """Of (path, day). Paths that fail are the extreme ones, so the rest do not stand for all."""
    found = np.full((len(QUANTILES), samples.shape[1]), np.nan)
    if (is_known := np.isnan(samples).mean(axis=0) <= _MOST_FAILED).any():
        found[:, is_known] = np.nanquantile(samples[:, is_known], QUANTILES, axis=0)
    return found


def _with_whole_starts(cell: Cells, notes: list[str]) -> Cells:
    """The nearest, but with someone infected, and with the same population."""
    start, infected = cell.initial[0], list(cell.system.infected)
    whole = start.round()
    if start[infected].any() and not whole[infected].any():
        whole[infected[start[infected].argmax()]] = 1
    if not np.allclose(whole, start) and start.sum() < 2:
        raise InputError(f"the population at the start is {start.sum():.3g}.")
    if (largest := start.argmax()) not in infected:
        whole[largest] = max(whole[largest] + start.sum().round() - whole.sum(), 0)
    notes += [
        f"the bands are of whole individuals, so they start from {cell.system.state_names[i]} = "
        f"{whole[i]:g}, and the curve from {start[i]:.3g}."
        for i in np.flatnonzero(np.abs(whole - start) > 0.01 * start)
    ]
    return replace(cell, starts=whole[None])


def _simulate(cell: Cells, point: Point, data: CaseData, file: FitFile, fewest: int) -> xr.Dataset:
    t_end = data.instants[-1] / point.time_unit
    every = t_end / _saves(data.instants, fewest)
    settings = PathSettings(t_end=t_end, save_every=every, paths=file.paths, seed=file.seed)
    if cell.system.transitions:
        is_quick = workload(cell, t_end).exact_seconds[0] * file.paths <= _MOST_EXACT_SECONDS
        settings = settings.model_copy(update={"scheme": "exact" if is_quick else "tau_leap"})
    return sample_paths(cell, settings)


def _saves(instants: Floats, fewest: int) -> int:
    """A whole number per day, so that daily data need no interpolation."""
    steps = math.ceil(instants[-1])
    if steps > _MOST_DAILY_SAVES:
        steps //= math.gcd(*np.ceil(instants).astype(int).tolist())
        steps = min(steps, max(_MOST_DAILY_SAVES, 8 * len(instants)))
    return steps * math.ceil(fewest / steps)
