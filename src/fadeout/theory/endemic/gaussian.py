"""The Gaussian that papers print: the law of the equations linearised at the endemic equilibrium.

Its covariance C solves J C + C J' + Q = 0, where J is the Jacobian and Q the noise's covariance.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from scipy.linalg import null_space, solve_continuous_lyapunov

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import with_counters_stopped
from fadeout.dynamics.delays import slopes_by_lag
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.totals import drift_totals
from fadeout.language.averages import over_marks
from fadeout.language.evaluate import evaluate_matrix
from fadeout.system.readings import diffusion_limit
from fadeout.system.system import System
from fadeout.theory.endemic.equilibrium import rests_of
from fadeout.theory.events.roots import evaluated


@dataclass(frozen=True)
class Gaussian:
    mean: Floats  # (cell, state): the endemic equilibrium
    covariance: Floats  # (cell, state, other)
    reasons: list[str]  # why a cell has none, or empty


def linear_noise(cells: Cells, *, of_drift: bool = False) -> Gaussian:
    """Transitions add their noise, unless it is `of_drift`."""
    if cells.system.transitions and not of_drift:
        cells = replace(cells, system=diffusion_limit(cells.system))
    rests = rests_of(cells)
    mean, count = rests.endemic, len(cells.system.states)
    covariance = np.full((len(cells), count, count), np.nan)
    causes = [~rests.is_still, rests.is_hidden, rests.are_several, np.isnan(mean).all(axis=1)]
    words = [
        "equations that are forced, or that switch, have no equilibrium",
        "the equilibrium depends on a total that a delay hides, or that past forcing has changed",
        "there are several stable endemic equilibria",
        "there is no stable endemic equilibrium",
    ]
    reasons = np.select(causes, words, "").tolist()
    for rows, _, late in by_lasting_equations(cells):
        own = np.flatnonzero(np.isfinite(mean[rows]).any(axis=1))
        if not own.size:
            continue
        stopped, counters = with_counters_stopped(late.take(own))
        system, state = stopped.system, np.nan_to_num(mean[rows[own]])
        values = stopped.at(state)
        slopes, lags = evaluated(slopes_by_lag(system.written_drift, system.states), values)
        spreads, totals = evaluate_matrix(_noise_covariance(system), values), drift_totals(stopped)
        spreads[:, counters] = spreads[:, :, counters] = 0
        shifts = evaluate_matrix(_mean_jump(system), values)
        for k, row in enumerate(rows[own]):
            if shifts[k].any():
                reasons[row] = "jumps that are not compensated move the law off the equilibrium"
                continue
            covariance[row], reasons[row] = _solved(
                state[k], slopes[k], lags[k], spreads[k], totals[k]
            )
            covariance[row, counters] = covariance[row, :, counters] = np.nan
    return Gaussian(mean, covariance, reasons)


@lru_cache(maxsize=64)
def _noise_covariance(system: System) -> sp.ImmutableMatrix:
    total = sp.zeros(len(system.states))
    for noise in system.increments:
        total += noise.kind.variance * sp.Matrix(noise.sizes) * sp.Matrix(noise.sizes).T
    for jump in system.jumps:
        total += jump.rate * (sp.Matrix(jump.sizes) * sp.Matrix(jump.sizes).T).applyfunc(over_marks)
    return sp.ImmutableMatrix(total)


@lru_cache(maxsize=64)
def _mean_jump(system: System) -> sp.ImmutableMatrix:
    jumps = [jump for jump in system.jumps if not jump.is_compensated]
    return sp.ImmutableMatrix([0, *(j.rate * over_marks(size) for j in jumps for size in j.sizes)])


def _solved(
    state: Floats, slopes: Floats, lags: Floats, spread: Floats, totals: Floats
) -> tuple[Floats, str]:
    """In units of each state's own size, and within the conserved totals."""
    unknown = np.full(spread.shape, np.nan)
    if not (np.isfinite(spread).all() and np.isfinite(slopes).all()):
        return unknown, "the noise has no finite variance at the equilibrium"
    units = np.where(state != 0, np.abs(state), np.abs(state).max())
    slopes, spread = slopes * units / units[:, None], spread / np.outer(units, units)
    kept = totals[totals.any(axis=1)] * units
    kept /= np.linalg.norm(kept, axis=1, keepdims=True)
    if (np.abs(kept @ spread @ kept.T) > 1e-12 * np.abs(spread).max()).any():
        return unknown, "noise moves a total that the drift keeps, so nothing pulls it back"
    within = null_space(kept).T if len(kept) else np.eye(len(state))
    slopes, spread = within @ slopes @ within.T, within @ spread @ within.T
    if lags.any():
        if np.isnan(found := _by_spectrum(slopes, lags, spread)).any():
            return unknown, "the integral over its spectrum does not converge"
    else:
        found = solve_continuous_lyapunov(slopes.sum(axis=0), -spread)
    found = within.T @ found @ within
    found[np.abs(found) < 1e-13 * np.abs(found).max()] = 0
    return (found + found.T) / 2 * np.outer(units, units), ""


def _by_spectrum(slopes: Floats, lags: Floats, spread: Floats) -> Floats:
    """With delays there is no Lyapunov equation, but the covariance is still a spectrum's area."""
    from scipy.integrate import quad_vec  # slow to import

    pace = np.abs(slopes).sum(axis=(0, 2)).max()

    def spectrum(share: float) -> Floats:
        delayed = np.tensordot(np.exp(-1j * pace * share * lags), slopes, 1)
        response = np.linalg.inv(1j * pace * share * np.eye(len(spread)) - delayed)
        return np.asarray((response @ spread @ response.conj().T).real * pace / np.pi)

    area, _, report = quad_vec(spectrum, 0, np.inf, epsrel=1e-6, limit=400, full_output=True)
    return np.where(report.success, area, np.nan)
