"""Rates at the disease-free state: the fastest sets the step, the slowest the horizon."""

from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.model.cells import Cells
from fadeout.model.evaluate import evaluate_all, evaluate_matrix
from fadeout.model.forcing import waves
from fadeout.model.linearisation import (
    disease_free_coefficients,
    driver_states,
    is_noisy_at_rest,
    with_trace,
)
from fadeout.model.scope import TIME
from fadeout.model.system import System

_TIMES = np.arange(16)[:, None] / 16


@lru_cache(maxsize=64)
def _slopes(system: System) -> tuple[list[tuple[int, int, int]], list[sp.Expr]]:
    """The slope of every term in every state, with its (column, equation, state)."""
    slopes = [
        ((column, i, k), term.diff(state))
        for (i, column), entry in system.coefficients.todok().items()
        for term in sp.Add.make_args(entry)
        for k, state in enumerate(system.states)
        if term.has(state)
    ]
    return [place for place, _ in slopes], [slope for _, slope in slopes]


def _sample_times(cells: Cells, horizon: float) -> Floats:
    if not cells.system.depends_on_time:
        return np.zeros((1, 1))
    return _TIMES * np.where(np.isfinite(cells.period), cells.period, horizon)


def fastest_rate(cells: Cells, state: Floats, horizon: float) -> Floats:
    """Per cell. Gains and losses count apart, since at the threshold they cancel."""
    system, count = cells.system, len(cells.system.states)
    places, slopes = _slopes(system)
    values = evaluate_all(slopes, cells.at(state, _sample_times(cells, horizon)))
    values = np.nan_to_num(values, posinf=0, neginf=0)
    gains, losses = np.zeros((2, system.coefficients.cols, len(cells), count, count))
    for position, (column, i, k) in enumerate(places):
        gains[column, :, i, k] += values[..., position].max(axis=0).clip(min=0)
        losses[column, :, i, k] -= values[..., position].min(axis=0).clip(max=0)
    drift, *noises = np.maximum(gains, losses)
    noise = np.sqrt(sum((each**2 for each in noises), np.zeros_like(drift)))
    # Noise of size g acts like a rate g*sqrt(r) over a time 1/r, also round a loop of states.
    rate = np.maximum(_spectral_radius(drift), _spectral_radius(noise) ** 2)
    for _ in range(3):
        rate = np.maximum(rate, _spectral_radius(drift + noise * np.sqrt(rate)[:, None, None]) / 2)
    frequencies = evaluate_all(waves(system.coefficients).values(), cells.at(state))
    return np.maximum(rate, np.abs(frequencies).max(axis=-1, initial=0))


def _spectral_radius(matrices: Floats) -> Floats:
    return np.asarray(
        np.abs(np.linalg.eigvals(np.nan_to_num(matrices.clip(max=1e150)))).max(axis=-1)
    )


def slowest_rate(cells: Cells, horizon: float) -> Floats:
    """Per cell, the rate at which a rare infection forgets its start; infinite with no memory."""
    system = cells.system
    at_rest = cells.at(with_trace(cells), _sample_times(cells, horizon))
    jacobians = evaluate_matrix(system.deterministic_jacobian, at_rest)
    jacobian = np.nan_to_num(sum(jacobians) / len(jacobians), posinf=0, neginf=0)
    slowest = np.full(len(cells), np.inf)
    if len(system.infected) > 1:
        block = jacobian[:, system.infected][:, :, system.infected]
        leading = np.sort(np.linalg.eigvals(block).real, axis=1)
        # Where two modes tie, no horizon separates them, and none needs to.
        slowest = np.maximum(leading[:, -1] - leading[:, -2], np.abs(leading[:, -2]) / 4)
    if drivers := driver_states(system):
        decays = np.abs(np.linalg.eigvals(jacobian[:, drivers][:, :, drivers]).real)
        conserved = decays <= 1e-9 * decays.max(axis=1, keepdims=True)
        relaxation = np.where(conserved, np.inf, decays).min(axis=1)
        is_forced = disease_free_coefficients(system)[drivers, :].has(TIME) & (cells.period != 0)
        moves = is_noisy_at_rest(cells)[:, drivers].any(axis=1) | is_forced
        slowest = np.where(moves, np.minimum(slowest, relaxation), slowest)
    return slowest
