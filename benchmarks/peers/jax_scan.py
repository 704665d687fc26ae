"""JAX: lax.scan over time under jit, on batches of cells that share their noise."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.problem import Outcome, Task, drift, kick

jax.config.update("jax_enable_x64", True)
_VALUES_PER_ARRAY = 4096


@partial(jax.jit, static_argnums=0)
def _grid(task: Task, betas: Any, sigmas: Any) -> Any:
    dt = task.dt
    noise = jnp.sqrt(dt) * jax.random.normal(jax.random.key(3), (task.steps, task.paths))

    def batch(cells: Any) -> Any:
        beta, sigma = (each[:, None] for each in cells)

        def step(state: Any, dw: Any) -> Any:
            s, v, i, r, total = state
            ds, dv, di, dr, incidence = drift(s, v, i, r, beta)
            moved = kick(s, i, incidence, sigma, dw, dt, task.scheme == "milstein")
            i = i + di * dt + moved
            return (s + ds * dt - moved, v + dv * dt, i, r + dr * dt, total + i), None

        start = tuple(jnp.full((len(beta), task.paths), x) for x in (*task.start, 0.0))
        midway, _ = jax.lax.scan(step, start, noise[: task.burn_steps])
        final, _ = jax.lax.scan(step, (*midway[:4], start[4]), noise[task.burn_steps :])
        # R is returned so that the compiler cannot drop its equation.
        return final[4], midway[2], final[2], final[3]

    size = min(max(_VALUES_PER_ARRAY // task.paths, 1), len(betas))
    sums = jax.lax.map(batch, (betas.reshape(-1, size), sigmas.reshape(-1, size)))
    return [each.reshape(-1, task.paths) for each in sums], noise[task.burn_steps :].sum(axis=0)


def run(task: Task) -> Outcome:
    sums, brownian = _grid(task, *task.cells)
    return task.result(*map(np.asarray, sums[:3])), np.asarray(brownian)
