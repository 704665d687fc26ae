"""NumPy, vectorised over paths and over enough cells to fill the cache, with shared noise."""

import numpy as np

from benchmarks.problem import Outcome, Task, drift, kick

_VALUES_PER_ARRAY = 4096


def run(task: Task) -> Outcome:
    betas, sigmas = task.cells
    dt, root, results = task.dt, np.sqrt(task.dt), []
    for rows in np.array_split(
        np.arange(len(betas)), -(-len(betas) * task.paths // _VALUES_PER_ARRAY)
    ):
        generator = np.random.default_rng(2)
        beta, sigma = betas[rows, None], sigmas[rows, None]
        s, v, i, r = (np.full((len(rows), task.paths), x) for x in task.start)
        total, brownian = np.zeros_like(i), np.zeros(task.paths)
        for step in range(task.steps):
            if step == task.burn_steps:
                total[:], brownian[:], midway = 0, 0, i.copy()
            dw = root * generator.standard_normal(task.paths)
            ds, dv, di, dr, incidence = drift(s, v, i, r, beta)
            moved = kick(s, i, incidence, sigma, dw, dt, task.scheme == "milstein")
            s += ds * dt - moved
            v += dv * dt
            i += di * dt + moved
            r += dr * dt
            total += i
            brownian += dw
        results.append(task.result(total, midway, i))
    return np.vstack(results), brownian
