"""The chance that the first cases found a lineage that never dies, in the branching limit."""

from contextlib import suppress
from itertools import product

import numpy as np

from fadeout import limits
from fadeout.dynamics.carriers import Zeros
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import without_infection
from fadeout.language.evaluate import evaluate_all
from fadeout.language.stand_ins import in_regime
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import Answers, NoAnswerError, answers_of
from fadeout.theory.finite.backward import Backward
from fadeout.theory.finite.clock import Budget
from fadeout.theory.finite.host import Host
from fadeout.theory.finite.offspring import Offspring, offspring_of
from fadeout.theory.finite.pulses import chances_of
from fadeout.theory.finite.survival import survival
from fadeout.theory.lyapunov import lyapunov_exponents

_RARE = 1e-100
_CROWDING = (0.005, 0.25)  # of a case's rates: the least and the most that they may bend


def outbreak_probabilities(cells: Cells) -> Answers:
    return answers_of(cells, _probability)


def branching_seconds(cell: Cells, zeros: Zeros) -> float:
    offspring = offspring_of(cell.system, zeros)
    with suppress(NoAnswerError):
        host = Host(cell, offspring, Budget(0.0))
        host.rates(0.0)
        if offspring.is_forced:
            return 0.2 if host.is_at_rest else 1.0
        return 1e-3 if host.is_at_rest else 0.1
    return 1e-3


def _probability(cell: Cells, zeros: Zeros) -> float:
    system, offspring = cell.system, offspring_of(cell.system, zeros)
    first = cell.initial[0, list(system.infected)]
    if not first.any() and not offspring.imports and not offspring.pulses:
        return 0.0
    host = Host(cell, offspring, Budget(limits.EXACT_SECONDS))
    rates = host.rates(0.0)
    on_cases = {number: sizes for number, (_, sizes) in offspring.pulses.items()}
    if any(without_infection(system, size) != 0 for sizes in on_cases.values() for size in sizes):
        raise NoAnswerError(FiniteStatus.IMPORTS)
    pulses = {k: chances_of(cell, sizes, system.infected_states) for k, sizes in on_cases.items()}
    if not first.any() and not offspring.imports:
        return 0.0
    _check_independence(cell, offspring)
    _check_whole_cases(cell, offspring)
    if offspring.switches:
        return _under_switching(cell, offspring)
    is_constant = host.is_at_rest and not offspring.is_forced
    chances = survival(offspring, rates) if is_constant else Backward(host, pulses).chances()
    return float(-np.expm1(first[first > 0] @ np.log1p(-chances[first > 0]))) + 0.0


def _check_whole_cases(cell: Cells, offspring: Offspring) -> None:
    """One or two cases must act as the slopes at zero say, but for their share of the population.
    Under I/(1 + I) they do not, however large the population is."""
    infected, rates = list(cell.system.infected), [each.rate for each, _ in offspring.acting]
    slopes = evaluate_all(offspring.rates, cell.at(cell.cured()))[0]
    at_none = np.nan_to_num(evaluate_all(rates, cell.at(cell.cured()))[0])
    for kind, count in product(range(len(infected)), (1, 2)):
        state, is_own = cell.cured(), offspring.parents == kind
        state[:, infected[kind]] = count
        expected = count * np.bincount(offspring.origins, slopes * is_own, len(rates))
        gap = np.nansum(np.abs(evaluate_all(rates, cell.at(state))[0] - at_none - expected))
        allowed = np.clip(4 * count / max(cell.population[0], cell.resting.sum()), *_CROWDING)
        if gap > allowed * expected.sum():
            raise NoAnswerError(FiniteStatus.NOT_LINEAR)


def _check_independence(cell: Cells, offspring: Offspring) -> None:
    """Each rate must be a sum over the rare cases, which sqrt(I) and min(I, V) are not."""
    system, infected = cell.system, list(cell.system.infected)
    rates = [rate for _, rate in offspring.acting]
    if not all(rate.has(*system.infected_states) or rate in offspring.imports for rate in rates):
        raise NoAnswerError(FiniteStatus.NOT_LINEAR)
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
        raise NoAnswerError(FiniteStatus.NOT_LINEAR)
    # Imports that are zero here, but not once a case has left the host, as with N - S for I.
    for each, rate in offspring.acting:
        if rate in offspring.imports and not offspring.is_forced:
            moved = cell.cured() + each.change
            if (moved >= 0).all() and evaluate_all([rate], cell.at(moved)).item() > 0:
                raise NoAnswerError(FiniteStatus.NOT_LINEAR)


def _under_switching(cell: Cells, offspring: Offspring) -> float:
    """In a random environment only certain extinction is known: the mean falls on every path."""
    regimes = range(cell.system.switching.count if cell.system.switching else 1)
    if any(in_regime(rate, k) != 0 for rate in offspring.imports for k in regimes):
        raise NoAnswerError(FiniteStatus.IMPORTS)
    # The drift counts the slope of I*(I - 1), which no single case feels.
    if not offspring.counts_pairs and lyapunov_exponents(cell).value[0] < -1e-9:
        return 0.0
    raise NoAnswerError(FiniteStatus.SWITCHING)
