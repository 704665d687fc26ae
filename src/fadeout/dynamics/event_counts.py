"""About how many transitions a path meets: their rates, summed along the drift."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.balance import implicit_move, mean_balance
from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.language.scope import TIME

_MOST_STEPS, _FEWEST_STEPS = 500, 16
_PHASES = np.arange(4)[:, None] / 4
_GROWTH_PER_STEP, _CHANGE_PER_STEP = 0.15, 0.25  # the second of the whole population
_BEYOND_COUNTING = 1e30


def expected_events(cells: Cells, t_end: float) -> Floats:
    """Per cell, to within a small factor. Seasons and regimes are averaged, and pulses left out.

    Implicit steps lengthen as the drift settles, so that a long horizon costs no more.
    """
    system, state = cells.system, cells.initial.copy()
    rates, period = [each.rate for each in system.transitions], np.nan_to_num(cells.period)
    time, events, length = np.zeros((3, len(cells)))
    for _ in range(_MOST_STEPS):
        values = cells.at(state) | {TIME: time + _PHASES * period}
        net, _, slopes = mean_balance(system.written_drift, system.states, values)
        net, total = (
            np.nan_to_num(net),
            np.nan_to_num(evaluate_all(rates, values)).mean(axis=0).sum(axis=1),
        )
        if (is_over := (time >= t_end) | (state.max(axis=1) > _BEYOND_COUNTING)).all():
            break
        growth = np.linalg.eigvals(slopes).real.max(axis=1).clip(min=0)
        speed = np.abs(net).sum(axis=1) / (state.sum(axis=1) + 1)
        with np.errstate(divide="ignore"):
            longest = np.minimum(_GROWTH_PER_STEP / growth, _CHANGE_PER_STEP / speed)
            first = 0.1 / np.abs(slopes).max(axis=(1, 2))
        length = np.minimum(np.where(length > 0, 1.3 * length, first), longest)
        length = np.minimum(length, t_end / _FEWEST_STEPS).clip(min=1e-300)
        taken = np.where(is_over, 0, np.minimum(length, t_end - time))
        move = implicit_move(net, slopes, taken.clip(min=1e-300))
        state = np.where(is_over[:, None], state, np.maximum(state + move, state / 10))
        time, events = time + taken, events + taken * total.clip(min=0)
    # What is left of a run that never settles goes on as it has so far.
    events = np.where(time < t_end * (1 - 1e-9), events * t_end / time.clip(min=1e-300), events)
    return np.where(state.max(axis=1) > _BEYOND_COUNTING, np.inf, events)
