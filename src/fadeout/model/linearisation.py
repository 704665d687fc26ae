"""The equations of a rare infection, and the uninfected states that drive them."""

from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.model.behaviour import is_linear_near_zero
from fadeout.model.cells import Cells
from fadeout.model.disease_free import TRACE, without_infection
from fadeout.model.evaluate import evaluate_all
from fadeout.model.flows import gross_size
from fadeout.model.system import System

_TIMES = np.array([[0.0], [0.37], [91.3]])


@lru_cache(maxsize=64)
def disease_free_coefficients(system: System) -> sp.ImmutableMatrix:
    return system.coefficients.applyfunc(lambda each: without_infection(system, each))


@lru_cache(maxsize=64)
def infection_matrices(system: System) -> tuple[sp.ImmutableMatrix, ...]:
    """A, B1, B2, ... in dy = A y dt + sum of Bj y dBj, for a trace y of infection."""
    rows = system.coefficients[list(system.infected), :]
    jacobians = (rows[:, j].jacobian(system.infected_states) for j in range(rows.cols))
    return tuple(m.applyfunc(lambda each: without_infection(system, each)) for m in jacobians)


@lru_cache(maxsize=64)
def driver_states(system: System) -> list[int]:
    """The uninfected states that a rare infection depends on."""
    return upstream_states(system, sp.Matrix.hstack(*infection_matrices(system)))


def upstream_states(system: System, formula: sp.Basic) -> list[int]:
    """The uninfected states in a formula, and those that feed them when there is no infection."""
    used = set(formula.free_symbols)
    drivers: set[int] = set()
    while new := {i for i in system.uninfected if system.states[i] in used} - drivers:
        drivers |= new
        used |= disease_free_coefficients(system)[sorted(new), :].free_symbols
    return sorted(drivers)


def with_trace(cells: Cells) -> Floats:
    state = cells.resting.copy()
    state[:, cells.system.infected] = TRACE
    return state


def is_noisy_at_rest(cells: Cells) -> Mask:
    """(cell, state): whether noise moves the state away from the disease-free equilibrium."""
    at_rest = cells.at(cells.resting, _TIMES)
    noisy = np.zeros(cells.resting.shape, bool)
    for i in cells.system.uninfected:
        row = disease_free_coefficients(cells.system)[i, 1:]
        gross = evaluate_all((gross_size(each) for each in row), at_rest)
        noisy[:, i] = (np.abs(evaluate_all(row, at_rest)) > 1e-12 * gross + 1e-50).any(axis=(0, 2))
    return noisy


def has_growth_rate(cells: Cells) -> Mask:
    """Whether there is a disease-free state near which infection changes in proportion."""
    return cells.has_disease_free & is_linear_near_zero(cells, cells.system.infected)
