"""The Lyapunov exponent of a rare infection, by whichever formula the equations' structure allows.

For a trace y of infection, dy = A y dt + sum of Bj y dBj. When these matrices are block
triangular, the exponent is the largest of the diagonal blocks' exponents.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask, groups_of_equal_rows
from fadeout.model.behaviour import probes
from fadeout.model.cells import Cells
from fadeout.model.disease_free import TRACE
from fadeout.model.evaluate import evaluate, evaluate_matrix
from fadeout.model.linearisation import (
    disease_free_coefficients,
    driver_states,
    has_growth_rate,
    infection_matrices,
    is_noisy_at_rest,
    upstream_states,
    with_trace,
)
from fadeout.model.scope import TIME
from fadeout.theory.stationary import stationary_mean


class Method(StrEnum):
    """From the simplest to the least explicit."""

    CLOSED_FORM = "closed form"
    SPECTRAL_ABSCISSA = "spectral abscissa"
    FLOQUET = "Floquet exponent"
    QUADRATURE = "quadrature"
    SIMULATION = "simulation"
    NOT_LINEAR = "none: a rare infection does not change in proportion to its size"
    NO_DISEASE_FREE_STATE = "none: there is no disease-free state"


@dataclass(frozen=True)
class Exponents:
    value: Floats  # NaN where there is no formula
    method: list[Method]


def lyapunov_exponents(cells: Cells) -> Exponents:
    value = np.full(len(cells), np.nan)
    methods = [
        Method.NOT_LINEAR if has else Method.NO_DISEASE_FREE_STATE for has in cells.has_disease_free
    ]
    linear = np.flatnonzero(has_growth_rate(cells))
    if linear.size == 0:
        return Exponents(value, methods)
    # Which entries vanish depends on the values: with sigma = 0 every model has a formula.
    cells = cells.take(linear)
    pattern, is_plain, noisy = _structure(cells)
    keys = np.column_stack(
        [
            pattern.reshape(len(cells), -1),
            is_plain,
            noisy,
            np.sign(np.nan_to_num(cells.period, nan=-1)),
        ]
    )
    for rows in groups_of_equal_rows(keys):
        first = rows[0]
        found, method = np.full(len(rows), np.nan), Method.SIMULATION
        if is_plain[first]:
            found, method = _exponent(cells.take(rows), pattern[first], noisy[first])
        value[linear[rows]] = np.where(np.isfinite(found), found, np.nan)
        for row, is_known in zip(linear[rows], np.isfinite(found), strict=True):
            methods[row] = method if is_known else Method.SIMULATION
    return Exponents(value, methods)


def _structure(cells: Cells) -> tuple[Mask, Mask, Mask]:
    """Per cell: the non-zero entries (matrix, row, column), whether the infection's equations are
    linear rather than merely proportional, and which driving states are noisy."""
    system = cells.system
    state, times = probes(cells)
    state[..., system.infected] *= TRACE / cells.population[:, None]
    values = cells.at(state, times)
    matrices = np.stack([evaluate_matrix(m, values) for m in infection_matrices(system)], axis=-3)
    trace = state[..., system.infected] / TRACE
    actual = evaluate_matrix(system.coefficients[list(system.infected), :], values) / TRACE
    predicted = np.einsum("pcjik,pck->pcij", matrices, trace)
    is_plain = np.isclose(actual, predicted, rtol=1e-7, atol=1e-12, equal_nan=True).all(
        axis=(0, 2, 3)
    )
    noisy = is_noisy_at_rest(cells) & np.isin(range(len(system.states)), driver_states(system))
    return np.asarray((np.abs(matrices) > 1e-50).any(axis=0)), is_plain, noisy


def _exponent(cells: Cells, pattern: Mask, noisy: Mask) -> tuple[Floats, Method]:
    size = pattern.shape[-1]
    reaches = np.linalg.matrix_power(pattern.any(axis=0) | np.eye(size, dtype=bool), size)
    blocks = [np.flatnonzero(row).tolist() for row in np.unique(reaches & reaches.T, axis=0)]
    results = [
        _block_exponent(cells, block, pattern[:, block][:, :, block], noisy) for block in blocks
    ]
    method = max((method for _, method in results), key=list(Method).index)
    return np.max([value for value, _ in results], axis=0), method


def _block_exponent(
    cells: Cells, block: list[int], pattern: Mask, noisy: Mask
) -> tuple[Floats, Method]:
    system, unknown = cells.system, (np.full(len(cells), np.nan), Method.SIMULATION)
    drift, *all_noises = (matrix[block, block] for matrix in infection_matrices(system))
    noises = [
        noise for noise, entries in zip(all_noises, pattern[1:], strict=True) if entries.any()
    ]
    identity = sp.eye(len(block))
    # Noise that multiplies every state of the block alike factors out, as it does for one state.
    if any(noise != noise[0, 0] * identity for noise in noises):
        return unknown
    rates = sp.ImmutableMatrix(drift - identity * sum(noise[0, 0] ** 2 for noise in noises) / 2)
    upstream = upstream_states(system, rates)
    equations = disease_free_coefficients(system)[upstream, :]
    is_forced = (rates.has(TIME) or equations.has(TIME)) and cells.period[0] != 0
    if noisy[upstream].any():
        moving = [i for i in upstream if noisy[upstream_states(system, system.states[i])].any()]
        if is_forced or len(moving) > 1 or len(block) > 1:
            return unknown
        return stationary_mean(cells, moving[0], rates[0, 0]), Method.QUADRATURE
    if is_forced:
        if np.isnan(cells.period[0]):
            return unknown
        from fadeout.theory.floquet import floquet_exponent  # scipy's solvers are slow to import

        forced = upstream if equations.has(TIME) else []
        return floquet_exponent(cells, rates, forced), Method.FLOQUET
    at_rest = cells.at(with_trace(cells))
    if len(block) == 1:
        return evaluate(rates[0, 0], at_rest), Method.CLOSED_FORM
    return spectral_abscissa(evaluate_matrix(rates, at_rest)), Method.SPECTRAL_ABSCISSA


def spectral_abscissa(matrices: Floats) -> Floats:
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    largest = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0)).real.max(axis=-1)
    return np.where(finite, largest, np.nan)
