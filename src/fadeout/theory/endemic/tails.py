"""Tails that the equations imply, however far out they begin.

A state that loses at most m of itself per unit time, under a noise of s times itself, stays above
a geometric Brownian motion. So it has no moment of order 1 + 2m/s^2 or more.
"""

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.behaviour import probes, zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.language.calculus import derivative
from fadeout.language.evaluate import evaluate, evaluate_all
from fadeout.theory.noises import takes_its_noises

_FAR = (1e12, 1e15)  # of the population


def first_infinite_moments(cells: Cells) -> Floats:
    """(cell, state): an order at which a state surely has no moment; infinite if none is known."""
    orders = np.full(cells.initial.shape, np.inf)
    for rows, _, late in by_lasting_equations(cells):
        system = late.system
        if not takes_its_noises(system) or system.depends_on_time or system.signed:
            continue
        is_positive = ~zero_behaviour(late).goes_negative.any(axis=1)
        for i in range(len(system.states)):
            slopes = [derivative(each, system.states[i]) for each in system.noise[i, :]]
            if any(each.has(*system.states) for each in slopes):
                continue
            variance = (evaluate_all(slopes, late.constants) ** 2).sum(axis=1)
            near, far = (_greatest_loss(late, i, each) for each in _FAR)
            with np.errstate(all="ignore"):
                order = 1 + 2 * far / variance
            is_known = is_positive & np.isclose(near, far, rtol=1e-6, atol=0) & (order > 0)
            orders[rows[is_known], i] = order[is_known]
    return orders


def _greatest_loss(cells: Cells, state: int, distance: float) -> Floats:
    """With the other states near zero, at their usual sizes, and as large as this one."""
    usual, level = probes(cells)[0], distance * cells.population
    points = np.concatenate([usual * 1e-9, usual, usual * distance])
    points[..., state] = level
    return np.asarray((-evaluate(cells.system.drift[state], cells.at(points)) / level).max(axis=0))
