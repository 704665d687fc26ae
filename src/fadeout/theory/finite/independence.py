"""The premise of the branching limit: while cases are few, each acts as if it were alone.

An epidemic follows its branching process until about sqrt(population) are infected. And a lineage
that is in the balance reaches n cases with a chance of at most (first cases)/n. So the rates must
be linear in the infected up to the larger of those counts, but for their share of the population.
"""

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.language.functions import break_arguments
from fadeout.theory.finite.offspring import Offspring

_RARE = 1e-100
_LEAST_BEND, _MOST_BEND = 0.005, 0.25  # of a case's rates


def act_independently(cell: Cells, offspring: Offspring) -> bool:
    population = max(cell.population[0], cell.resting.sum())
    reach = cell.first_infected[0] / _LEAST_BEND
    counts = np.unique(np.append(np.arange(2.0, 200.0), np.geomspace(1, population, 200).round()))
    few = counts <= max(2, np.sqrt(population), min(reach, population))
    # Near the size of the population, crowding alone bends any smooth rate.
    uncrowded = counts <= max(2, np.sqrt(population), population / 8)
    hosts = np.unique([cell.cured()[0], cell.resting[0]], axis=0)
    return _are_sums(cell, offspring) and all(
        _keep_their_piece(cell, offspring, host, counts[few])
        and _bend_only_by_crowding(cell, offspring, host, counts[few & uncrowded], population)
        for host in hosts
    )


def _early_states(cell: Cells, offspring: Offspring, host: Floats, counts: Floats) -> Floats:
    """(direction, count, 1, state): that many cases of one kind, or shared among all kinds, or one
    case after that many have moved another state, as by filling beds or a tally."""
    unit = np.eye(len(host))
    cases = unit[list(cell.system.infected)]
    rays = [counts[:, None] * each for each in (*cases, cases.mean(axis=0))]
    rays += [sign * counts[:, None] * unit[i] + cases.mean(axis=0) for i, sign in offspring.moved]
    moved = host + np.array(rays)
    return np.where(host >= 0, np.maximum(moved, 0), moved)[:, :, None]


def _keep_their_piece(cell: Cells, offspring: Offspring, host: Floats, counts: Floats) -> bool:
    """Whether every step, min, max and abs stays on the side on which the slopes were taken."""
    arguments = break_arguments(sp.Tuple(*(rate for _, rate in offspring.acting)))
    states = _early_states(cell, offspring, host, counts)
    trace = host + _RARE * np.isin(range(len(host)), cell.system.infected)
    before, after = (evaluate_all(arguments, cell.at(each)) for each in (trace[None], states))
    return not ((before >= 0) != (after >= 0)).any()


def _bend_only_by_crowding(
    cell: Cells, offspring: Offspring, host: Floats, counts: Floats, population: float
) -> bool:
    """Under I/(1 + I) they bend more, however large the population is."""
    rates, states = (
        [e.rate for e, _ in offspring.acting],
        _early_states(cell, offspring, host, counts),
    )
    # The start, and ever later times, at which a control may have been switched on.
    times = np.append(0, np.geomspace(0.013, 1e6, 15))[:, None, None, None]
    at_host = cell.at(host[None], times)
    cases = states[..., np.array(cell.system.infected)[offspring.parents]]
    linear = cases * evaluate_all(offspring.rates, at_host) @ np.eye(len(rates))[offspring.origins]
    added = evaluate_all(rates, cell.at(states, times)) - np.nan_to_num(
        evaluate_all(rates, at_host)
    )
    allowed = np.clip(counts * max(4 / population, _LEAST_BEND / 2), _LEAST_BEND, _MOST_BEND)
    return not (np.nansum(np.abs(added - linear), -1) > allowed[:, None] * linear.sum(-1)).any()


def _are_sums(cell: Cells, offspring: Offspring) -> bool:
    """Each rate must be a sum over the rare cases, which sqrt(I) and min(I, V) are not."""
    system, infected = cell.system, list(cell.system.infected)
    rates = [rate for _, rate in offspring.acting]
    if not all(rate.has(*system.infected_states) or rate in offspring.imports for rate in rates):
        return False
    mixes = np.vstack([np.eye(len(infected)), np.sqrt(np.arange(len(infected)) + 2.0)])
    states = np.tile(cell.cured(), (len(mixes), 1, 1))
    states[..., infected] = _RARE * mixes[:, None]
    found = evaluate_all([*rates, *offspring.rates], cell.at(states))[:, 0]
    true, slopes = found[:, : len(rates)] / _RARE, found[-1, len(rates) :]
    linear = mixes[:, offspring.parents] * slopes @ np.eye(len(rates))[offspring.origins]
    # A slope that is infinite at zero comes out vast, and unlike the quotient.
    if (
        np.abs(true - linear) > 1e-7 * np.abs(linear) + 1e-12 * np.abs(linear).max(initial=0)
    ).any():
        return False
    # Imports that are zero here, but not once a case has left the host, as with N - S for I.
    for each, rate in offspring.acting:
        if rate in offspring.imports and not offspring.is_forced:
            moved = cell.cured() + each.change
            if (moved >= 0).all() and evaluate_all([rate], cell.at(moved)).item() > 0:
                return False
    return True
