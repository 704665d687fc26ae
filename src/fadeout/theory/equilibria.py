"""Equilibria of the deterministic model, and their local stability."""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import with_counters_stopped
from fadeout.dynamics.delays import slopes_by_lag
from fadeout.dynamics.linearisation import with_trace
from fadeout.dynamics.totals import drift_totals
from fadeout.language.evaluate import Values, evaluate_all, evaluate_matrix
from fadeout.system.flows import gross_size
from fadeout.theory.events.roots import evaluated, rightmost_roots
from fadeout.theory.long_run import long_run
from fadeout.theory.resting import balance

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
    roots = list(endemic_states(cell))
    if not roots and (run := long_run(cell)).kind == "rest" and run.persists:
        roots = [np.nan_to_num(run.means, posinf=0, neginf=0)]
    found = [classified(stopped, root, conserved_totals(stopped)) for root in roots]
    for each in found:
        each.state[counters] = np.nan
    return found


def endemic_states(cell: Cells) -> Floats:
    """(equilibrium, state): the distinct `endemic_roots` of one cell, by rising infection."""
    roots = endemic_roots(cell, _STARTS)[0]
    found: list[Floats] = []
    for root in roots[np.isfinite(roots).all(axis=1)]:
        if not any(np.allclose(root, e, rtol=1e-5, atol=1e-12 * _scale(cell)[0]) for e in found):
            found.append(root)
    found.sort(key=lambda root: root[list(cell.system.infected)].sum())
    return np.reshape(found, (-1, roots.shape[1]))


def endemic_roots(cells: Cells, count: int, iterations: int = _ITERATIONS) -> Floats:
    """(cell, start, state): endemic equilibria of the drift, stable or not, by Newton's method.

    Forcing and switching are averaged, and counters keep their starts. NaN where none is reached.
    """
    cells = with_counters_stopped(cells)[0]
    system, infected = cells.system, list(cells.system.infected)
    owners = np.repeat(np.arange(len(cells)), count)
    state, scale = _newton_starts(cells, count), _scale(cells)[owners, None]
    totals, initial = drift_totals(cells)[owners], cells.initial[owners]
    totals = totals[:, totals.any(axis=(0, 2))]
    unsigned = ~np.isin(range(len(system.states)), system.signed)
    is_infected = np.isin(range(len(system.states)), infected)

    def missed(rows: Integers) -> Floats:
        return np.asarray((totals[rows] @ (state - initial)[rows, :, None])[..., 0])

    # All the starts at once, kept positive: scipy's bounded solver takes twenty times as long.
    every = rows = np.arange(len(state))
    for _ in range(iterations):
        now, far = state[rows], scale[rows]
        drift, _, jacobian = balance(cells, now, owners[rows])
        # Dividing the infected equations by the infection removes the disease-free root.
        size = now[:, infected].sum(axis=1, keepdims=True)
        jacobian[:, infected] -= (drift[:, infected] / size)[..., None] * is_infected
        units = np.where(is_infected, size, far)
        slopes = np.concatenate([jacobian, totals[rows]], axis=1) * units[:, None, :]
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        norms = np.maximum(np.abs(slopes).max(axis=2, keepdims=True), 1e-300)
        residual = np.nan_to_num(np.hstack([drift, missed(rows)])[..., None] / norms)
        moved = now - units * (np.linalg.pinv(slopes / norms) @ residual)[..., 0]
        bounded = moved.clip(now / 10, 10 * now + far).clip(1e-40 * far, 1e12 * far)
        state[rows] = np.where(unsigned, bounded, moved)
        is_settled = (np.abs(state[rows] - now) <= 1e-13 * units) | (size < 1e-12 * far)
        if not (rows := rows[~is_settled.all(axis=1)]).size:
            break

    size = state[:, infected].sum(axis=1, keepdims=True)
    state[np.abs(state) < 1e-11 * size] = 0
    drift, gross, _ = balance(cells, state, owners)
    is_root = (np.abs(drift) <= 1e-10 * gross).all(axis=1) & (size > 1e-9 * scale)[:, 0]
    is_root &= (np.abs(missed(every)) <= 1e-9 * scale).all(axis=1)
    return np.where(is_root[:, None], state, np.nan).reshape(len(cells), count, -1)


def _scale(cells: Cells) -> Floats:
    return np.maximum(cells.population, np.abs(cells.resting).sum(axis=1))


def _newton_starts(cells: Cells, count: int) -> Floats:
    """Every level of infection, half of them beside the disease-free state, cell after cell."""
    system, generator = cells.system, np.random.default_rng(0)
    scale, resting, half = _scale(cells)[:, None, None], cells.resting[:, None], count // 2
    state = scale * generator.dirichlet(np.ones(len(system.states)), count)
    state[:, :half] = np.maximum(resting, 1e-3 * state[:, :half])
    levels = 1e-6 ** ((generator.permutation(count)[:, None] + 0.5) / count)
    state[..., system.infected] = scale * levels / len(system.infected)
    state[..., system.signed] = resting[..., system.signed]
    return state.reshape(-1, len(system.states))
