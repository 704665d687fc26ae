"""The problem that every contender solves: SVIR with saturated incidence, on 256 cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.arrays import Floats

P, MU, A, GAMMA, EPSILON, C, M = 0.3, 0.1, 0.2, 0.1, 0.2, 0.1, 1.25
K = MU + GAMMA + C
START = (1.5, 1.0, 0.2, 0.1)  # S, V, I, R
DISEASE_FREE = (1.8, 1.2, 0.0, 0.0)
TRACE = 1e-100


@dataclass(frozen=True)
class Task:
    """A contender returns (cell, path) values: the mean of I after the burn-in, or with `rare`
    the slope of ln I. With them come each path's summed increments over the same time."""

    betas: tuple[float, ...]
    sigmas: tuple[float, ...]
    paths: int
    dt: float
    burn_in: float
    t_end: float
    scheme: str = "euler"
    rare: bool = False

    @property
    def cells(self) -> tuple[Floats, Floats]:
        beta, sigma = np.meshgrid(self.betas, self.sigmas, indexing="ij")
        return beta.ravel(), sigma.ravel()

    @property
    def start(self) -> tuple[float, ...]:
        return (*DISEASE_FREE[:2], TRACE, 0.0) if self.rare else START

    @property
    def steps(self) -> int:
        return round(self.t_end / self.dt)

    @property
    def burn_steps(self) -> int:
        return round(self.burn_in / self.dt)

    @property
    def path_steps(self) -> int:
        return len(self.betas) * len(self.sigmas) * self.paths * self.steps

    def result(self, total: Floats, midway: Floats, final: Floats) -> Floats:
        """From the sum of I over the measured steps, and I at their two ends."""
        if self.rare:
            return np.log(final / midway) / (self.t_end - self.burn_in)
        return total / (self.steps - self.burn_steps)

    def study(self) -> dict[str, object]:
        return {
            "model": "svir",
            "incidence": "saturated",
            "sweep": {"beta": list(self.betas), "sigma": list(self.sigmas)},
            "t_end": self.t_end,
            "dt": self.dt,
            "paths": self.paths,
            "growth_paths": 0,
            "scheme": self.scheme,
        }


Outcome = tuple[Floats, Floats]

GRID = Task(
    betas=tuple(np.linspace(0.2, 0.5, 16).tolist()),
    sigmas=tuple(np.linspace(0.02, 0.32, 16).tolist()),
    paths=256,
    dt=0.05,
    burn_in=200,
    t_end=400,
)


def drift(s: Any, v: Any, i: Any, r: Any, beta: Any) -> tuple[Any, ...]:
    """For numbers, NumPy arrays and JAX arrays alike. The last item is the incidence."""
    incidence = s * i / (1 + M * i)
    return (
        P - beta * incidence - (MU + A) * s + EPSILON * v,
        A * s - (MU + EPSILON) * v,
        beta * incidence - K * i,
        GAMMA * i - MU * r,
        incidence,
    )


def kick(s: Any, i: Any, incidence: Any, sigma: Any, dw: Any, dt: float, is_milstein: bool) -> Any:
    """What the noise moves from S to I in one step."""
    moved = sigma * incidence * dw
    if is_milstein:
        saturation = 1 / (1 + M * i)
        slope = (s * saturation - i) * saturation
        moved = moved + 0.5 * sigma**2 * incidence * slope * (dw * dw - dt)
    return moved
