"""What the model says of each series: its curve, and the bands of its ensemble."""

import math
from dataclasses import dataclass

import numpy as np

from fadeout.analysis.scenario import QUANTILES
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.engine.epidemics.paths import path_warnings, sample_paths
from fadeout.fitting.data.case_data import CaseData
from fadeout.fitting.flows import counting
from fadeout.fitting.problem import Problem
from fadeout.fitting.schema import FitFile
from fadeout.language.evaluate import evaluate
from fadeout.language.scope import TIME
from fadeout.study.settings import PathSettings
from fadeout.theory.deterministic import deterministic_solution

_DRIFT = "the fit and its bands use the drift of the transitions, without their own randomness."
_MEAN_EFFECT = (
    "the curve has the mean effect of jumps and switches, and the errors of its values leave "
    "their chance out. Only the bands hold the events themselves."
)
_FEWEST_SAVES = 200
_MOST_DAILY_SAVES = 4000


@dataclass(frozen=True)
class Point:
    cell: Cells
    scales: dict[str, float]  # by series
    time_unit: float


def _predict(problem: Problem, point: Point, series: str, states: Floats, days: Floats) -> Floats:
    """From states shaped (..., time, state)."""
    values = dict(zip(problem.system.states, np.moveaxis(states, -1, 0), strict=True))
    return point.scales[series] * evaluate(
        problem.targets[series].formula,
        {**point.cell.parameters, **values, TIME: days / point.time_unit},
    )


def curves(problem: Problem, point: Point, data: CaseData) -> dict[str, Floats]:
    days = data.instants
    states = deterministic_solution(counting(point.cell, problem.system), days / point.time_unit)
    found = {}
    for name, own in data.series.items():
        values = _predict(problem, point, name, states, days)
        found[name] = values[np.searchsorted(days, own.closes)]
        if problem.targets[name].is_flow:
            with np.errstate(invalid="ignore"):
                found[name] -= values[np.searchsorted(days, own.opens)]
    return found


def bands(
    problem: Problem, point: Point, data: CaseData, file: FitFile
) -> tuple[dict[str, Floats], list[str]]:
    """Each series' (quantile, day), and warnings about the paths."""
    t_end = data.instants[-1] / point.time_unit
    every = t_end / _saves(data.instants)
    settings = PathSettings(t_end=t_end, save_every=every, paths=file.paths, seed=file.seed)
    paths = sample_paths(counting(point.cell, problem.system), settings)
    days, failed = paths["time"].values * point.time_unit, paths["failed"].values
    states = np.moveaxis(paths.to_array().values, 0, -1)
    states = states if failed.all() else states[~failed]
    found = {}
    for name, own in data.series.items():
        samples = _predict(problem, point, name, states, days)
        if problem.targets[name].is_flow:
            counts = [
                np.interp(own.closes, days, p) - np.interp(own.opens, days, p) for p in samples
            ]
            found[name] = np.quantile(counts, QUANTILES, axis=0)
        else:
            quantiles = np.quantile(samples, QUANTILES, axis=0)
            found[name] = np.array([np.interp(own.days, days, band) for band in quantiles])
    is_averaged = bool(problem.system.jumps or problem.system.switching)
    return found, path_warnings(point.cell, paths) + [_MEAN_EFFECT] * is_averaged + [_DRIFT] * bool(
        point.cell.system.transitions
    )


def _saves(instants: Floats) -> int:
    """A whole number per day, so that daily data need no interpolation."""
    steps = math.ceil(instants[-1])
    if steps > _MOST_DAILY_SAVES:
        steps //= math.gcd(*np.ceil(instants).astype(int).tolist())
        steps = min(steps, max(_MOST_DAILY_SAVES, 8 * len(instants)))
    return steps * math.ceil(_FEWEST_SAVES / steps)
