"""When sample paths are saved, and the steps that lead from each save to the next."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.engine.simulators import check_scheme
from fadeout.engine.stepping import (
    check_event_count,
    check_history,
    check_step_count,
    default_step,
    halvings_to,
    steps_within,
)
from fadeout.errors import InputError
from fadeout.study.settings import PathSettings

_DEFAULT_SAVES = 200


@dataclass(frozen=True)
class Saves:
    """Steps are root_step / 2^depth, or a little shorter where that lands them on a save."""

    times: Floats
    root_step: float
    depth: int

    def legs(self) -> Iterator[tuple[int, float | None]]:
        """The steps up to each save, and their length unless it is the usual one."""
        for start, end in pairwise([0.0, *self.times.tolist()]):
            length, roots = end - start, round((end - start) / self.root_step)
            # Late times are rounded more coarsely than their distance is.
            if math.isclose(length, roots * self.root_step, rel_tol=1e-9, abs_tol=2e-13 * end):
                yield roots << self.depth, None
            else:
                steps = steps_within(length, self.root_step) << self.depth
                yield steps, length / steps


def even_saves(cell: Cells, settings: PathSettings) -> Saves:
    interval, saves, roots, depth = path_plan(cell, settings)
    times = np.append([float(f"{k * interval:.14g}") for k in range(saves)], settings.t_end)
    return Saves(times, interval / roots, depth)


def saves_at(cell: Cells, settings: PathSettings, times: Floats) -> Saves:
    """Times on an even grid from 0 take the steps of `save_every`, and so give its paths."""
    _check_size(cell, settings.paths, len(times), "fewer times")
    gaps = np.diff(times[times > 0], prepend=0)
    is_even = gaps.size > 0 and np.allclose(gaps, gaps[0], rtol=1e-9, atol=0)
    interval = float(gaps[0]) if is_even else _default_interval(settings)
    roots, depth = _steps_between(cell, settings, interval)
    if is_even:
        saves = Saves(times, interval / roots, depth)
    else:  # without halvings, so that a short gap takes a single step
        saves = Saves(times, interval / (roots << depth), 0)
    check_step_count(cell, float(times[-1]) / saves.root_step * 2**saves.depth)
    return saves


def path_plan(cell: Cells, settings: PathSettings) -> tuple[float, int, int, int]:
    """The time between saves, their number, the root steps in each, and the halvings of those.

    Whatever would stop the run is raised here, before anything is allocated.
    """
    interval = min(settings.save_every or _default_interval(settings), settings.t_end)
    saves = steps_within(settings.t_end, interval)
    _check_size(cell, settings.paths, saves + 1, "a longer save_every")
    roots, depth = _steps_between(cell, settings, interval)
    check_step_count(cell, float(saves) * (roots << depth))
    check_history(cell, interval / (roots << depth))
    return interval, saves, roots, depth


def _check_size(cell: Cells, paths: int, times: int, remedy: str) -> None:
    if (stored := paths * float(times) * (cell.initial.shape[1] + 1)) > limits.STORED_VALUES:
        raise InputError(
            f"{paths:,} paths saved at {times:,} times are {stored:.3g} numbers, over "
            f"the limit of {limits.STORED_VALUES:,}. Use fewer paths, or {remedy}."
        )


def _steps_between(cell: Cells, settings: PathSettings, interval: float) -> tuple[int, int]:
    check_scheme(cell, settings.scheme)
    check_event_count(cell, settings.t_end)
    if settings.dt is not None:
        return steps_within(interval, settings.dt), 0
    longest = default_step(cell, settings.scheme, settings.t_end)[0]
    return 1, int(halvings_to(interval, min(longest, settings.t_end / _DEFAULT_SAVES)))


def _default_interval(settings: PathSettings) -> float:
    interval = settings.t_end / _DEFAULT_SAVES
    return interval if settings.dt is None else steps_within(interval, settings.dt) * settings.dt
