"""Milstein: strong and weak order 1.

It assumes that the noises commute. Otherwise it would need Lévy areas, which are not drawn.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from fadeout.dynamics.behaviour import probes
from fadeout.dynamics.cells import Cells
from fadeout.engine.diffusion.emitter import MINUS_ONE, ZERO, literal
from fadeout.engine.diffusion.schemes import euler
from fadeout.engine.diffusion.step import State, Step
from fadeout.errors import InputError
from fadeout.language.calculus import derivative, jacobian
from fadeout.language.evaluate import evaluate_all
from fadeout.system.root_flows import root_flows


def advance(step: Step) -> State:
    emitter, states = step.emitter, step.system.states
    result = euler.advance(step)
    for j in step.noises:
        for r in step.noises:
            product = emitter.times(step.increment(j), step.increment(r))
            centred = emitter.add_product(product, MINUS_ONE, step.length) if j == r else product
            for i, constant, shape in step.noise_terms(j):
                change = ZERO  # of the shape, along noise r
                for k, _, _ in step.noise_terms(r):
                    slope, size = (
                        step.value(derivative(shape, states[k])),
                        step.value(step.coefficients[k, r + 1]),
                    )
                    if slope != ZERO:
                        # A root's slope is infinite at zero, where its noise is absent.
                        finite = emitter.emit("select({} == 0.0, 0.0, {})", size, slope)
                        change = emitter.add_product(change, finite, size)
                weight = emitter.times(literal(0.5), constant, change)
                result[i] = emitter.add_product(result[i], weight, centred)
    return result


def check(cells: Cells) -> None:
    if cells.system.transitions or root_flows(cells.system):
        raise InputError(
            f"{cells.system.origin}: scheme milstein cannot stop a flow with square-root noise "
            "when the state that it drains is empty. Use scheme weak2."
        )
    system = replace(cells.system, terms=(cells.system.drift_term, *cells.system.increments))
    values = cells.at(*probes(cells))
    jacobians = [jacobian(system.noise[:, j], system.states) for j in range(system.noise.cols)]
    for j, r in combinations(range(system.noise.cols), 2):
        one_way = evaluate_all(jacobians[j] * system.noise[:, r], values)
        other_way = evaluate_all(jacobians[r] * system.noise[:, j], values)
        gap = np.abs(one_way - other_way).max(axis=-1)
        if (gap > 1e-9 * np.abs(one_way).max(axis=-1)).any():
            raise InputError(
                f"{system.origin}: scheme milstein cannot treat {system.noise_names[j]} and "
                f"{system.noise_names[r]}. These noises do not commute, and without their Lévy "
                "area it would be no better than euler. Use scheme weak2."
            )
