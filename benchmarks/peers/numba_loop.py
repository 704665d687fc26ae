"""A plain numba loop over one path at a time, drawing from NumPy's Generator as it goes."""

from typing import Any

import numba
import numpy as np

from benchmarks import problem
from benchmarks.problem import Outcome, Task
from fadeout.arrays import Floats

_drift, _kick = (numba.njit(f, fastmath=True) for f in (problem.drift, problem.kick))


@numba.njit(fastmath=True)
def _path(
    generator: np.random.Generator,
    start: tuple[float, ...],
    beta: float,
    sigma: float,
    dt: float,
    burn_steps: int,
    steps: int,
    is_milstein: bool,
) -> tuple[float, float, float, float]:
    s, v, i, r = start
    total = midway = brownian = 0.0
    root = np.sqrt(dt)
    for step in range(steps):
        if step == burn_steps:
            total, midway, brownian = 0.0, i, 0.0
        dw = root * generator.standard_normal()
        ds, dv, di, dr, incidence = _drift(s, v, i, r, beta)
        moved = _kick(s, i, incidence, sigma, dw, dt, is_milstein)
        s, v, i, r = s + ds * dt - moved, v + dv * dt, i + di * dt + moved, r + dr * dt
        total += i
        brownian += dw
    return total, midway, i, brownian


@numba.njit
def _grid(
    generator: np.random.Generator, betas: Floats, sigmas: Floats, paths: int, *rest: Any
) -> Floats:
    start, dt, burn_steps, steps, is_milstein = rest
    out = np.empty((4, len(betas), paths))
    for cell in range(len(betas)):
        for path in range(paths):
            out[:, cell, path] = _path(
                generator, start, betas[cell], sigmas[cell], dt, burn_steps, steps, is_milstein
            )
    return out


def run(task: Task) -> Outcome:
    rest = task.start, task.dt, task.burn_steps, task.steps, task.scheme == "milstein"
    *sums, brownian = _grid(np.random.default_rng(1), *task.cells, task.paths, *rest)
    return task.result(*sums), brownian
