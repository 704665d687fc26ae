"""Paths of a model that has no one stationary law, chosen to show what stands in its way."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from fadeout.analysis.counterexamples.case import Case
from fadeout.analysis.counterexamples.courses import run_until
from fadeout.analysis.counterexamples.reasons import Cause
from fadeout.analysis.endemic.runs import orders_of
from fadeout.arrays import Floats
from fadeout.dynamics.counters import lasting_states
from fadeout.dynamics.linearisation import by_lasting_equations

_GROWN, _FALLEN = 30.0, 1e-6  # times the start
_STEADY = 1e-2  # of a state's largest size, over the second half of a run
_PERIODS, _SAVES_PER_PERIOD = (12, 100), 40


@dataclass(frozen=True)
class Run:
    times: Floats
    values: Floats  # (path, time), of the paths that did not fail
    failed: int


@dataclass(frozen=True)
class Lawless:
    cause: Cause
    states: tuple[int, ...]  # whose sum is followed
    runs: list[Run]  # from the counterexample's start, and then from any other
    period: float = np.nan


def lawless_of(case: Case) -> Lawless:
    assert case.reason is not None
    cause, states, cell = case.reason.cause, case.reason.states, case.cell
    if cause == Cause.ATTRACTORS:
        return _two_starts(case)
    if cause == Cause.FORCING:
        period = float(next(by_lasting_equations(cell))[2].period[0])
        count = int(np.clip(case.study.file.t_end / period, *_PERIODS))
        paths = run_until(case, cell, count * period, lambda _: True, count * _SAVES_PER_PERIOD)
        return Lawless(cause, states, [_total(paths, states)], period)
    if cause == Cause.GROWTH:
        states = tuple(i for i in lasting_states(cell.system) if i not in cell.system.signed)
    states = states or tuple(cell.system.infected)

    def is_plain(paths: xr.Dataset) -> bool:
        values = _total(paths, states).values
        first, last = np.median(values[:, [0, -1]], axis=0)
        if cause == Cause.GROWTH:
            return bool(last > _GROWN * first)
        return cause == Cause.OTHER or bool(last <= _FALLEN * first)

    first = case.study.file.t_end if cause == Cause.OTHER else 0
    return Lawless(cause, states, [_total(run_until(case, cell, first, is_plain), states)])


def _total(paths: xr.Dataset, states: tuple[int, ...]) -> Run:
    failed = paths["failed"].values
    if failed.all():
        raise ArithmeticError("all its paths failed")
    values = paths.to_array().values[list(states)].sum(axis=0)
    return Run(paths["time"].values, values[~failed], int(failed.sum()))


def _two_starts(case: Case) -> Lawless:
    """Of the starts that the verdict tries, the one that ends furthest from the case's own."""
    cell, lasting = case.cell, lasting_states(case.cell.system)

    def medians(paths: xr.Dataset) -> Floats:
        return np.asarray(np.nanmedian(paths.to_array().values[lasting], axis=1))

    def is_steady(paths: xr.Dataset) -> bool:
        values = medians(paths)
        late = values[:, values.shape[1] // 2 :]
        return bool((np.ptp(late, axis=1) <= _STEADY * np.abs(values).max(axis=1)).all())

    starts = [cell.initial[0], *orders_of(cell)[0].starts]
    cells = [replace(cell, starts=start[None]) for start in starts]
    runs = [run_until(case, each, case.study.file.t_end, is_steady) for each in cells]
    ends = np.array([medians(each)[:, -1] for each in runs])
    gaps = np.nan_to_num(np.abs(ends - ends[0]) / (np.abs(ends).max(axis=0) + 1e-9 * ends.max()))
    other, place = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps.max() < _STEADY:
        raise ArithmeticError("no two of its starts end apart within the longest run")
    states = (int(lasting[place]),)
    return Lawless(Cause.ATTRACTORS, states, [_total(runs[k], states) for k in (0, other)])
