"""What the model without noise says of each series."""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.fitting.data.case_data import CaseData
from fadeout.fitting.flows import counting
from fadeout.fitting.problem import Problem
from fadeout.language.evaluate import evaluate
from fadeout.language.scope import TIME
from fadeout.theory.deterministic import deterministic_solution


@dataclass(frozen=True)
class Point:
    cell: Cells
    scales: dict[str, float]  # by series
    time_unit: float


def curves(problem: Problem, point: Point, data: CaseData) -> dict[str, Floats]:
    days = data.instants
    times = days / point.time_unit
    states = deterministic_solution(counting(point.cell, problem.system), times)
    known = dict(zip(problem.system.states, states.T, strict=True))
    found = {}
    for name, own in data.series.items():
        target = problem.targets[name]
        values = evaluate(target.formula, {**point.cell.parameters, **known, TIME: times})
        values = point.scales[name] * values
        found[name] = values[np.searchsorted(days, own.closes)]
        if target.flow is not None:
            with np.errstate(invalid="ignore"):
                found[name] -= values[np.searchsorted(days, own.opens)]
    return found
