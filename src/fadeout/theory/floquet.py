"""The growth rate of a linear system with periodic coefficients."""

from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import least_squares

from fadeout.arrays import Floats, Integers, groups_of_equal_rows
from fadeout.model.cells import Cells
from fadeout.model.evaluate import evaluate_all, evaluate_matrix
from fadeout.model.linearisation import disease_free_coefficients
from fadeout.model.scope import TIME

_FEWEST_STEPS, _MOST_STEPS = 32, 2**14
_TOLERANCE = 1e-9  # relative to the size of the rates
_MATRICES_AT_ONCE = 2**16
_GAUSS_POINTS = 0.5 + np.array([-1, 1]) * np.sqrt(3) / 6


def floquet_exponent(cells: Cells, rates: sp.ImmutableMatrix, forced: list[int]) -> Floats:
    """Of dy/dt = rates y, per cell. The `forced` states follow their own periodic orbit."""
    result, previous = np.full((2, len(cells)), np.nan)
    pending, steps = np.arange(len(cells)), _FEWEST_STEPS
    orbits = _Orbits(cells, forced)
    while pending.size and steps <= _MOST_STEPS:
        phases = ((np.arange(steps)[:, None] + _GAUSS_POINTS) / steps).ravel()
        scale = np.zeros(len(cells))
        for rows in np.array_split(
            pending, min(-(-pending.size * steps // _MATRICES_AT_ONCE), pending.size)
        ):
            part = cells.take(rows)
            matrices = evaluate_matrix(
                rates, part.at(orbits.at(rows, phases), phases[:, None] * part.period)
            )
            scale[rows] = np.abs(matrices).max(axis=(0, 2, 3))
            result[rows] = (
                _log_multiplier(matrices * (part.period / steps)[:, None, None]) / part.period
            )
        pending = pending[
            np.abs(np.nan_to_num(result - previous, nan=np.inf))[pending]
            > _TOLERANCE * scale[pending]
        ]
        previous, steps = result.copy(), 2 * steps
    return result


def _log_multiplier(scaled: Floats) -> Floats:
    """From step x rates at two Gauss points per step, by Magnus's method of order four."""
    finite = np.asarray(np.isfinite(scaled).all(axis=(0, 2, 3)))
    scaled = np.where(finite[:, None, None], scaled, 0)
    early, late = scaled[0::2], scaled[1::2]
    generators = (early + late) / 2 + np.sqrt(3) / 12 * (late @ early - early @ late)
    logs = np.linalg.eigvals(generators).real.max(axis=-1)
    factors = expm(generators - logs[..., None, None] * np.eye(scaled.shape[-1]))
    while len(factors) > 1:
        factors = factors[1::2] @ factors[0::2]
        norms = np.abs(factors).max(axis=(-2, -1))
        factors, logs = factors / norms[..., None, None], logs[1::2] + logs[0::2] + np.log(norms)
    radius = np.abs(np.linalg.eigvals(factors[0])).max(axis=-1)
    return np.where(finite, logs[0] + np.log(radius), np.nan)


class _Orbits:
    """The disease-free periodic solution, found once for all cells that share it."""

    def __init__(self, cells: Cells, forced: list[int]) -> None:
        self.rest, self.forced = cells.disease_free, forced
        self.solutions: list[Any] = []
        self.solution_of = np.zeros(len(cells), int)
        if not forced:
            return
        self.drift = disease_free_coefficients(cells.system)[forced, 0]
        self.states = [cells.system.states[i] for i in forced]
        used = sorted(self.drift.free_symbols - {TIME}, key=str)
        table = evaluate_all(used, cells.at(self.rest))
        for rows in groups_of_equal_rows(np.column_stack([table, cells.period, self.rest])):
            values = dict(zip(used, table[rows[0]], strict=True))
            self.solution_of[rows] = len(self.solutions)
            self.solutions.append(
                self._shoot(values, cells.period[rows[0]], self.rest[rows[0], forced])
            )

    def _shoot(self, values: dict[sp.Symbol, float], period: float, guess: Floats) -> Any:
        scale = np.abs(guess).max() or 1.0

        def slope(phase: float, u: Floats) -> Floats:
            now = {**values, **dict(zip(self.states, u, strict=True)), TIME: phase * period}
            return period * evaluate_all(self.drift, now)

        def cycle(start: Floats) -> Any:
            return solve_ivp(
                slope, (0, 1), start, "DOP853", dense_output=True, rtol=1e-11, atol=1e-13 * scale
            ).sol

        def gap(start: Floats) -> Floats:
            # The faint pull to the guess keeps conserved totals, which leave the gap unchanged.
            return np.concatenate([cycle(start)(1.0) - start, 1e-9 * (start - guess)]) / scale

        fit = least_squares(
            gap, guess, x_scale=scale, diff_step=1e-4, xtol=1e-12, ftol=1e-12, gtol=None
        )
        return cycle(fit.x) if np.abs(fit.fun).max() < 1e-7 else None

    def at(self, rows: Integers, phases: Floats) -> Floats:
        """(phase, cell, state)."""
        state = np.tile(self.rest[rows], (len(phases), 1, 1))
        for position, row in enumerate(rows if self.forced else []):
            solution = self.solutions[self.solution_of[row]]
            state[:, position, self.forced] = np.nan if solution is None else solution(phases).T
        return state
