"""R0 as the spectral radius of F V^-1 (van den Driessche and Watmough, 2002)."""

from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.model.cells import Cells
from fadeout.model.disease_free import without_infection
from fadeout.model.evaluate import evaluate_all, evaluate_matrix
from fadeout.model.linearisation import has_growth_rate, with_trace
from fadeout.model.system import System


def _parts(system: System, expression: sp.Expr) -> list[sp.Expr]:
    """The terms as a modeller reads them: (beta*S - gamma)*I is two, but beta*(N - I)*I is one."""
    if expression.is_Add:
        return [part for term in expression.args for part in _parts(system, term)]
    rate, shape = expression.as_independent(*system.states, as_Add=False)
    sums = [factor for factor in sp.Mul.make_args(shape) if factor.is_Add]
    if len(sums) == 1 and (rate.is_number or shape.is_Add):
        return [
            part for term in sums[0].args for part in _parts(system, term * expression / sums[0])
        ]
    return [expression]


@lru_cache(maxsize=64)
def _candidates(system: System) -> list[tuple[int, int, sp.Expr]]:
    """Entries (row, column, slope) of the infection's Jacobian: new infections, if positive."""
    rows = [_parts(system, system.written_drift[i]) for i in system.infected]
    found = []
    for row, parts in enumerate(rows):
        for part in parts:
            is_transfer = any(-part in others for others in rows)
            for column, state in enumerate(system.infected_states):
                slope = part.diff(state)
                if slope == 0 or is_transfer:
                    continue
                # A constant rate from another infected state is progression, or shedding.
                is_progression = row != column and not slope.has(*system.states)
                if not is_progression or _is_depleted(system, part, parts):
                    found.append((row, column, without_infection(system, slope)))
    return found


def _is_depleted(system: System, part: sp.Expr, parts: list[sp.Expr]) -> bool:
    """Whether another term takes the infected out of this one's pool, as in V - V*H."""
    ratios = (other / part for other in parts)
    return any(
        ratio.could_extract_minus_sign()
        and ratio.has(*system.states)
        and ratio.is_polynomial(*system.states)
        for ratio in ratios
    )


def _jacobian(system: System) -> sp.ImmutableMatrix:
    block = system.deterministic_jacobian[list(system.infected), list(system.infected)]
    return block.applyfunc(lambda each: without_infection(system, each))


def reproduction_number(cells: Cells) -> Floats:
    """Per cell; NaN with no disease-free equilibrium, or with time in the equations."""
    system, at_rest = cells.system, cells.at(with_trace(cells))
    jacobian = evaluate_matrix(_jacobian(system), at_rest)
    slopes = evaluate_all((slope for _, _, slope in _candidates(system)), at_rest)
    new = np.zeros_like(jacobian)
    for position, (row, column, _) in enumerate(_candidates(system)):
        new[:, row, column] += slopes[:, position].clip(min=0)
    transitions = new - jacobian
    result = np.full(len(cells), np.nan)
    defined = cells.has_disease_free & np.isfinite(transitions).all(axis=(1, 2))
    defined &= _is_autonomous(cells)
    defined[defined] = np.linalg.det(transitions[defined]) > 0
    generation = new[defined] @ np.linalg.inv(transitions[defined])
    result[defined] = np.abs(np.linalg.eigvals(generation)).max(axis=1)
    return result


def _is_autonomous(cells: Cells) -> Mask:
    """Forcing with zero amplitude counts as none."""
    jacobian, state = cells.system.deterministic_jacobian, with_trace(cells)
    rates = [evaluate_matrix(jacobian, cells.at(state, time)) for time in (0.0, 0.37, 91.3)]
    same = np.isclose(rates, rates[0], rtol=1e-12, atol=1e-50, equal_nan=True)
    return np.asarray(same.all(axis=(0, 2, 3)))


def reproduction_formula(cell: Cells) -> sp.Expr | None:
    """In the parameters and the disease-free states, where infections enter through one route."""
    system, at_rest = cell.system, cell.at(with_trace(cell))
    size = len(system.infected)
    if size > 5 or not has_growth_rate(cell)[0]:
        return None
    new = sp.zeros(size)
    for row, column, slope in _candidates(system):
        if evaluate_all([slope], at_rest).item() > 0:
            new[row, column] += slope
    generation = new * (new - _jacobian(system)).applyfunc(sp.factor_terms).inv(method="LU")
    trace = sp.Add(*(sp.factor_terms(each) for each in generation.diagonal()))
    is_rank_one = np.isclose(evaluate_all([trace], at_rest).item(), reproduction_number(cell)[0])
    return trace if is_rank_one else None
