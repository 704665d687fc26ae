"""A model's own rates: the fastest sets the step, the slowest the horizon."""

from functools import lru_cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from fadeout.arrays import Floats, Integers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import event_pace, slowest_event_rate
from fadeout.dynamics.linearisation import with_trace
from fadeout.dynamics.pulses import signals
from fadeout.language.calculus import derivative, symbols_in
from fadeout.language.evaluate import evaluate_all, evaluate_matrix
from fadeout.system.root_flows import root_flows
from fadeout.system.system import System

_TIMES = np.arange(16)[:, None] / 16


@lru_cache(maxsize=64)
def _slopes(system: System) -> tuple[list[tuple[int, int, int]], list[sp.Expr]]:
    """The slope of every term in every state, with its (column, equation, state).

    The root of a flow is infinitely steep at zero, and has no time scale but that of the flow.
    """
    slopes = [
        ((column, i, k), derivative(term, state))
        for (i, column), entry in system.coefficients.todok().items()
        if column - 1 not in root_flows(system).noises
        for term in sp.Add.make_args(entry)
        for k, state in enumerate(system.states)
        if state in symbols_in(term)
    ]
    return [place for place, _ in slopes], [slope for _, slope in slopes]


def _sample_times(cells: Cells, horizon: float) -> Floats:
    if not cells.system.depends_on_time:
        return np.zeros((1, 1))
    # A pulse has steps of its own, and is usually placed at a round time, which this avoids.
    phases = _TIMES + (0.0238732 if signals(cells.system) else 0)
    return phases * np.where(np.isfinite(cells.period), cells.period, horizon)


def fastest_rate(cells: Cells, state: Floats, horizon: float) -> Floats:
    """Per cell. Gains and losses count apart, since at the threshold they cancel."""
    if not cells.system.events and not cells.system.pasts:
        return _fastest_rate(cells, state, horizon)
    rates = [_fastest_rate(each, state, horizon) for each in cells.by_regime()]
    return np.asarray(np.max([*rates, event_pace(cells)], axis=0))


def _fastest_rate(cells: Cells, state: Floats, horizon: float) -> Floats:
    system, count = cells.system, len(cells.system.states)
    places, slopes = _slopes(system)
    values = evaluate_all(slopes, cells.at(state, _sample_times(cells, horizon)))
    values = np.nan_to_num(values, posinf=0, neginf=0)
    gains, losses = np.zeros((2, system.coefficients.cols, len(cells), count, count))
    for position, (column, i, k) in enumerate(places):
        gains[column, :, i, k] += values[..., position].max(axis=0).clip(min=0)
        losses[column, :, i, k] -= values[..., position].min(axis=0).clip(max=0)
    drift, *noises = np.maximum(gains, losses)
    variances = (n.kind.variance * g**2 for n, g in zip(system.noises, noises, strict=True))
    noise = np.sqrt(sum(variances, np.zeros_like(drift)))
    # Noise of size g acts like a rate g*sqrt(r) over a time 1/r, also round a loop of states.
    rate = np.maximum(_spectral_radius(drift), _spectral_radius(noise) ** 2)
    for _ in range(3):
        rate = np.maximum(rate, _spectral_radius(drift + noise * np.sqrt(rate)[:, None, None]) / 2)
    frequencies = evaluate_all(system.waves.values(), cells.at(state))
    return np.maximum(rate, np.abs(frequencies).max(axis=-1, initial=0))


def _spectral_radius(matrices: Floats) -> Floats:
    return np.asarray(
        np.abs(np.linalg.eigvals(np.nan_to_num(matrices.clip(max=1e150)))).max(axis=-1)
    )


def _modes(cells: Cells, at: Floats, states: list[int], horizon: float) -> NDArray[np.complex128]:
    """Per cell, the eigenvalues of these states' Jacobian at a point, averaged over time."""
    values = cells.at(at, _sample_times(cells, horizon))
    jacobians = evaluate_matrix(cells.system.deterministic_jacobian[states, states], values)
    mean = np.nan_to_num(sum(jacobians) / len(jacobians), posinf=0, neginf=0)
    return np.linalg.eigvals(mean).astype(complex)


def mode_rates(cells: Cells, block: list[int], horizon: float) -> tuple[Floats, Floats]:
    """Per cell, for infected states that feed each other: the gap between their two fastest modes,
    and the rate at which they forget their start. One state has no gap, and no memory."""
    if len(block) == 1:
        return np.zeros(len(cells)), np.full(len(cells), np.inf)
    leading = np.sort(_modes(cells, with_trace(cells), block, horizon).real, axis=1)
    gap = leading[:, -1] - leading[:, -2]
    # Where two modes tie, no horizon separates them, and none needs to.
    mixing = np.maximum(gap, np.abs(leading[:, -2]) / 4)
    return gap, np.where(mixing > 0, mixing, np.inf)


def relaxation_rate(cells: Cells, states: list[int], horizon: float) -> Floats:
    """Per cell, the slowest rate at which these states move near rest; infinite if none moves."""
    if not states:
        return _with_events(cells, np.full(len(cells), np.inf))
    decays = np.abs(_modes(cells, with_trace(cells), states, horizon).real)
    # The trace of infection alone gives a constant state a rate, of about its own size.
    conserved = decays <= 1e-9 * decays.max(axis=1, keepdims=True) + 1e-60
    return _with_events(cells, np.where(conserved, np.inf, decays).min(axis=1))


def _with_events(cells: Cells, rate: Floats) -> Floats:
    """A run must also see many jumps and switches, and a delay slows every other rate."""
    system = cells.system
    if system.pasts:
        longest = evaluate_all(system.lags, cells.constants).max(axis=1)
        pace = _fastest_rate(cells, with_trace(cells), 1.0)
        with np.errstate(divide="ignore"):
            rate = np.minimum(rate / (1 + longest * pace), 1 / longest)
    return np.minimum(rate, slowest_event_rate(cells)) if system.events else rate


def forgetting_rate(cells: Cells, at: Floats, states: list[int], totals: Integers) -> Floats:
    """Per cell, the slowest rate of these states `at` a point, beside that many neutral modes."""
    if not states:
        return np.full(len(cells), np.inf)
    modes = _modes(cells, at, states, 0.0)
    # A mean over time forgets an oscillation long before it dies away.
    rates = np.sort(np.maximum(np.abs(modes.real), np.abs(modes.imag) / 8), axis=1)
    rates = np.column_stack([rates, np.full(len(cells), np.inf)])
    return _with_events(cells, rates[np.arange(len(cells)), np.minimum(totals, len(states))])
