"""The time to a growth rate within 2e-4 of the exact one, in each of 256 cells with σ S0 = 1."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

import fadeout
from benchmarks.measure import fastest_times, print_table
from benchmarks.peers import diffrax_solve, jax_scan, numba_loop, numpy_arrays
from benchmarks.problem import DISEASE_FREE, K, Outcome, Task
from fadeout.arrays import Floats
from fadeout.engine.statistics import controlled_mean

TOLERANCE = 2e-4
S0 = DISEASE_FREE[0]
# The horizon is the one that fadeout chooses for these cells.
RACE = Task(tuple(np.linspace(0.2, 0.5, 256).tolist()), (1 / S0,), 64, 1, 32, 96, rare=True)
Estimator = Callable[[Task], Floats]


def _ours(task: Task) -> Floats:
    study = task.study() | {"t_end": 2 * task.dt, "paths": 1, "growth_paths": task.paths}
    return fadeout.sweep(study)["growth_rate"].values.ravel()


def _peer(run: Callable[[Task], Outcome], task: Task) -> Floats:
    slopes, brownian = run(task)
    pairs = zip(slopes, np.broadcast_to(brownian, slopes.shape), strict=True)
    return np.array([controlled_mean(own, control[None])[0] for own, control in pairs])


# With Euler's scheme every peer needs a step at least eight times shorter still.
CONTENDERS: dict[str, tuple[str, Estimator]] = {
    "fadeout": ("weak2", _ours),
    "JAX scan": ("milstein", partial(_peer, jax_scan.run)),
    "plain numba loop": ("milstein", partial(_peer, numba_loop.run)),
    "NumPy": ("milstein", partial(_peer, numpy_arrays.run)),
    "diffrax": ("slowrk", partial(_peer, diffrax_solve.run)),
}


def _error(estimate: Estimator, task: Task) -> float:
    return float(np.abs(estimate(task) - (np.array(task.betas) * S0 - K - 0.5)).max())


def _longest_step(scheme: str, estimate: Estimator) -> tuple[Task, float]:
    """A few cells find the step, and then all of them must meet the tolerance."""
    task = replace(RACE, scheme=scheme, dt=1 / 16)
    while True:
        few = replace(task, betas=task.betas[::85])
        if _error(estimate, few) <= TOLERANCE and (error := _error(estimate, task)) <= TOLERANCE:
            return task, error
        task = replace(task, dt=task.dt / 2)


def main() -> None:
    chosen = {name: _longest_step(*contender) for name, contender in CONTENDERS.items()}
    runs = {name: partial(CONTENDERS[name][1], task) for name, (task, _) in chosen.items()}
    times = fastest_times(runs, rounds=2)
    print_table(
        ["contender", "scheme", "step", "largest error", "seconds", "over fadeout"],
        (
            [
                name,
                task.scheme,
                f"1/{1 / task.dt:g}",
                error,
                times[name],
                times[name] / times["fadeout"],
            ]
            for name, (task, error) in chosen.items()
        ),
    )
