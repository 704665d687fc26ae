"""diffrax under vmap and jit. Cells are mapped inside paths, so they share their noise."""

from functools import partial
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.problem import M, Outcome, Task, drift

jax.config.update("jax_enable_x64", True)
_CELLS_AT_ONCE = 32
# SlowRK has strong order 1.5, but is for Stratonovich equations and needs a Lévy area.
_SOLVERS = {"euler": diffrax.Euler, "slowrk": diffrax.SlowRK}


def _solve(task: Task, key: Any, beta: Any, sigma: Any) -> Any:
    def rates(t: Any, y: Any, args: Any) -> Any:
        s, v, i, r, _, _ = y
        ds, dv, di, dr, incidence = drift(s, v, i, r, beta)
        correction = 0.0
        if task.scheme == "slowrk":
            saturation = 1 / (1 + M * i)
            correction = 0.5 * sigma**2 * incidence * (s * saturation - i) * saturation
        return jnp.array([ds + correction, dv, di - correction, dr, i, 0.0])

    def noise(t: Any, y: Any, args: Any) -> Any:
        size = sigma * drift(y[0], y[1], y[2], y[3], beta)[4]
        return jnp.array([-size, 0.0, size, 0.0, 0.0, 1.0])

    area = diffrax.SpaceTimeLevyArea if task.scheme == "slowrk" else diffrax.BrownianIncrement
    brownian = diffrax.UnsafeBrownianPath((), key, area)
    terms = diffrax.MultiTerm(diffrax.ODETerm(rates), diffrax.ControlTerm(noise, brownian))
    states = [jnp.array([*task.start, 0.0, 0.0])]
    for t0, t1 in ((0.0, task.burn_in), (task.burn_in, task.t_end)):
        solver, adjoint = _SOLVERS[task.scheme](), diffrax.ForwardMode()
        solution = diffrax.diffeqsolve(
            terms, solver, t0, t1, task.dt, states[-1], adjoint=adjoint, max_steps=None
        )
        states.append(solution.ys[0])
    _, midway, final = states
    return (final[4] - midway[4]) / task.dt, midway[2], final[2], final[5] - midway[5], final[3]


@partial(jax.jit, static_argnums=0)
def _grid(task: Task, betas: Any, sigmas: Any) -> Any:
    keys = jax.random.split(jax.random.key(4), task.paths)
    over_paths = jax.vmap(partial(_solve, task), (0, None, None))
    return jax.lax.map(
        lambda cell: over_paths(keys, *cell), (betas, sigmas), batch_size=_CELLS_AT_ONCE
    )


def run(task: Task) -> Outcome:
    *sums, brownian, _ = map(np.asarray, _grid(task, *task.cells))
    return task.result(*sums), brownian
