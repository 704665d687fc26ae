"""Equilibria of the deterministic model, and their local stability."""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import with_counters_stopped
from fadeout.dynamics.delays import slopes_by_lag
from fadeout.dynamics.linearisation import with_trace
from fadeout.dynamics.totals import drift_totals
from fadeout.language.evaluate import Values, evaluate_all, evaluate_matrix
from fadeout.system.flows import gross_size
from fadeout.theory.events.roots import evaluated, rightmost_roots
from fadeout.theory.long_run import long_run

_STARTS = 48
_ITERATIONS = 120


@dataclass(frozen=True)
class Equilibrium:
    state: Floats  # NaN for a counter that does not rest
    abscissa: float  # the largest real part of an eigenvalue, conserved totals aside; 0 if marginal

    @property
    def stability(self) -> str:
        if np.isnan(self.abscissa):
            return "of unknown stability"
        return {-1: "locally stable", 0: "marginal", 1: "unstable"}[int(np.sign(self.abscissa))]


def conserved_totals(cell: Cells) -> Floats:
    """Orthonormal rows w for which w . drift is zero everywhere."""
    totals = drift_totals(cell)[0]
    return np.asarray(totals[totals.any(axis=1)])


def classified(cell: Cells, state: Floats, totals: Floats) -> Equilibrium:
    slopes, values = cell.system.deterministic_jacobian, cell.at(state[None])
    jacobian = evaluate_matrix(slopes, values)[0]
    if not np.isfinite(jacobian).all():
        return Equilibrium(state, np.nan)
    within = np.linalg.svd(totals)[2][len(totals) :] if len(totals) else np.eye(len(state))
    eigenvalues = np.linalg.eigvals(within @ jacobian @ within.T)
    abscissa = float(eigenvalues.real.max(initial=-np.inf))
    if cell.system.pasts:
        abscissa = _with_delays(cell, values, totals, within)
    # A lone eigenvalue has no other to give it a scale, but the rates that cancel in it do.
    rounding = 1e-12 * evaluate_all(map(gross_size, slopes.diagonal()), values).max()
    is_marginal = abs(abscissa) <= max(rounding, 1e-10 * np.abs(eigenvalues).max(initial=0))
    return Equilibrium(state, 0.0 if is_marginal else abscissa)


def _with_delays(cell: Cells, values: Values, totals: Floats, within: Floats) -> float:
    system = cell.system
    matrices, lags = evaluated(slopes_by_lag(system.written_drift, system.states), values)
    if np.abs(totals @ matrices).max(initial=0) > 1e-10 * np.abs(matrices).max():
        return np.nan  # the total is kept only with those who wait out the delay
    return float(rightmost_roots(within @ matrices @ within.T, lags)[0])


def disease_free(cell: Cells) -> Equilibrium | None:
    if not cell.has_disease_free[0]:
        return None
    ((_, own),) = cell.by_carriers()
    stopped = with_counters_stopped(own)[0]
    near = classified(stopped, with_trace(own)[0], conserved_totals(stopped))
    return Equilibrium(cell.disease_free[0], near.abscissa)


def endemic(cell: Cells) -> list[Equilibrium]:
    """Those that Newton's method finds from many starts, with the initial state's totals."""
    stopped, counters = with_counters_stopped(cell)
    totals = conserved_totals(stopped)
    roots = _roots(stopped, totals)
    if not roots and (run := long_run(cell)).kind == "rest" and run.persists:
        roots = [np.nan_to_num(run.means, posinf=0, neginf=0)]
    found = [classified(stopped, root, totals) for root in roots]
    for each in found:
        each.state[counters] = np.nan
    return found


def _roots(cell: Cells, totals: Floats) -> list[Floats]:
    system, infected = cell.system, list(cell.system.infected)
    scale = max(cell.population[0], np.abs(cell.resting).sum())
    generator = np.random.default_rng(0)
    state = scale * generator.dirichlet(np.ones(len(system.states)), _STARTS)
    state[: _STARTS // 2] = np.maximum(cell.resting, 1e-3 * state[: _STARTS // 2])
    state[:, infected] = (
        scale * np.geomspace(1e-6, 1, _STARTS)[generator.permutation(_STARTS), None] / len(infected)
    )
    state[:, system.signed] = cell.resting[:, system.signed]
    unsigned = ~np.isin(range(len(system.states)), system.signed)
    is_infected = np.isin(range(len(system.states)), infected)

    # All the starts at once, kept positive: scipy's bounded solver takes twenty times as long.
    for _ in range(_ITERATIONS):
        values = cell.at(state)
        drift = evaluate_all(system.written_drift, values)
        jacobian = evaluate_matrix(system.deterministic_jacobian, values)
        # Dividing the infected equations by the infection removes the disease-free root.
        size = state[:, infected].sum(axis=1)
        jacobian[:, infected] -= (drift[:, infected] / size[:, None])[..., None] * is_infected
        rows = np.concatenate([jacobian, np.tile(totals, (_STARTS, 1, 1))], axis=1)
        residual = np.hstack([drift, (state - cell.initial) @ totals.T])
        units = np.where(is_infected, size[:, None], scale)
        rows = np.nan_to_num(rows * units[:, None, :], posinf=0, neginf=0)
        norms = np.maximum(np.abs(rows).max(axis=2), 1e-300)
        change = (
            -units
            * (
                np.linalg.pinv(rows / norms[..., None]) @ np.nan_to_num(residual / norms)[..., None]
            )[..., 0]
        )
        moved = np.where(
            unsigned, np.clip(state + change, state / 10, 10 * state + scale), state + change
        )
        moved = np.where(unsigned, moved.clip(1e-40 * scale, 1e12 * scale), moved)
        is_settled = (np.abs(moved - state) <= 1e-13 * units) | (size < 1e-12 * scale)[:, None]
        state = moved
        if is_settled.all():
            break

    size = state[:, infected].sum(axis=1)
    state[np.abs(state) < 1e-11 * size[:, None]] = 0
    values = cell.at(state)
    gross = evaluate_all(map(gross_size, system.written_drift), values)
    is_root = (np.abs(evaluate_all(system.written_drift, values)) <= 1e-10 * gross).all(axis=1)
    is_root &= (np.abs((state - cell.initial) @ totals.T) <= 1e-9 * scale).all(axis=1)
    found: list[Floats] = []
    for root in state[is_root & (size > 1e-9 * scale)]:
        if not any(np.allclose(root, other, rtol=1e-5, atol=1e-12 * scale) for other in found):
            found.append(root)
    found.sort(key=lambda root: root[infected].sum())
    return found
