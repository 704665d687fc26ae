"""Choosing each cell's step."""

import math

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats, Integers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import event_frequency
from fadeout.dynamics.timescales import fastest_rate
from fadeout.engine.simulators import has_step_control
from fadeout.errors import InputError
from fadeout.language.evaluate import evaluate_all
from fadeout.study.settings import COUNTING_SCHEMES

# The default step times the fastest rate at the disease-free state.
_CONTROLLED_RESOLUTION = 0.05
_FIXED_RESOLUTION = 0.01
_REFLECTED_REFINEMENT = 2  # mirroring has weak order 1
_STEPS_UNDER_IRREGULAR_FORCING = 4096


def default_step(cells: Cells, scheme: str, horizon: float, at: Floats | None = None) -> Floats:
    """Per cell, by the rates at rest or `at` another state; infinite where nothing has one."""
    if scheme in COUNTING_SCHEMES:  # they choose their own, and a step only says when to look
        return np.full(len(cells), np.inf)
    rate = fastest_rate(cells, cells.resting if at is None else at, horizon)
    resolution = _CONTROLLED_RESOLUTION
    if not has_step_control(scheme):
        rate = np.maximum(rate, fastest_rate(cells, cells.initial, horizon))
        resolution = _FIXED_RESOLUTION
    if cells.system.reflect:
        resolution /= _REFLECTED_REFINEMENT
    with np.errstate(divide="ignore"):
        step = resolution / rate
    irregular = np.minimum(step, horizon / _STEPS_UNDER_IRREGULAR_FORCING)
    return np.where(np.isnan(cells.period), irregular, step)


def steps_without_end(
    cells: Cells, scheme: str, near: Floats | None = None
) -> tuple[Floats, Integers]:
    """For runs with no set horizon, per cell: the root step, which is any period, and its halvings.

    They resolve the rates at rest, and those `near` another state.
    """
    step = default_step(cells, scheme, 1e30)
    if near is not None:
        step = np.minimum(step, default_step(cells, scheme, 1e30, near))
    if (is_still := ~(step < 1e20)).any():  # nothing moves at rest
        step[is_still] = default_step(cells, scheme, 1e30, cells.initial)[is_still].clip(max=1e20)
    root = np.where(cells.period > 0, cells.period, 2.0 ** (np.floor(np.log2(step)) + 10))
    return root, halvings_to(root, step).clip(min=1)


def steps_within(length: float, longest: float) -> int:
    """The fewest equal steps, none longer than `longest` but for rounding, that span `length`."""
    return max(math.ceil(min(length / longest, 1e30) * (1 - 1e-12)), 1)


def halvings_to(root_step: Floats | float, longest: Floats | float) -> Integers:
    ratio = np.clip(root_step / np.maximum(longest, 1e-290) * (1 - 1e-12), 1, 2.0**62)
    return np.asarray(np.ceil(np.log2(ratio)), np.int64)


def check_event_count(cells: Cells, horizon: float) -> None:
    count = event_frequency(cells).max() * horizon if cells.system.events else 0
    if count > limits.EVENTS:
        raise InputError(
            f"{cells.system.origin}: a path would meet {count:.3g} jumps, switches and pulses, "
            f"over the limit of {limits.EVENTS:,}. Shorten t_end, or check their rates."
        )
    lags = evaluate_all(cells.system.lags, cells.constants)
    check_step_count(cells, horizon / lags[lags > 0].min(initial=np.inf))


def check_history(cells: Cells, step: Floats | float) -> None:
    if not (delayed := {past.args[0] for past in cells.system.pasts}):
        return
    longest = evaluate_all(cells.system.lags, cells.constants).max(axis=1)
    if (count := np.ceil(longest / step).max() * len(delayed)) > limits.HISTORY_VALUES:
        raise InputError(
            f"{cells.system.origin}: a path would keep {count:.3g} past values, over the limit of "
            f"{limits.HISTORY_VALUES:,}. Shorten the delay, or check the rates."
        )


def check_step_count(cells: Cells, steps: float) -> None:
    if steps > limits.STEPS:
        raise InputError(
            f"{cells.system.origin}: a path would take {steps:.3g} steps, over the limit of "
            f"{limits.STEPS:,}. Shorten t_end, lengthen dt, or check the rates."
        )
