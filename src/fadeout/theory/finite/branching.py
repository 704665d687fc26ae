"""The chance that the first cases found a lineage that never dies, in the branching limit."""

from contextlib import suppress

import numpy as np

from fadeout import limits
from fadeout.dynamics.carriers import Zeros
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import without_infection
from fadeout.language.stand_ins import in_regime
from fadeout.store.finite_status import FiniteStatus
from fadeout.theory.finite.answers import Answers, NoAnswerError, answers_of
from fadeout.theory.finite.backward import Backward
from fadeout.theory.finite.clock import Budget
from fadeout.theory.finite.host import Host
from fadeout.theory.finite.independence import act_independently
from fadeout.theory.finite.offspring import Offspring, offspring_of
from fadeout.theory.finite.pulses import chances_of
from fadeout.theory.finite.survival import survival
from fadeout.theory.lyapunov import lyapunov_exponents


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
    if not act_independently(cell, offspring):
        raise NoAnswerError(FiniteStatus.NOT_LINEAR)
    if offspring.switches:
        return _under_switching(cell, offspring)
    is_constant = host.is_at_rest and not offspring.is_forced
    chances = survival(offspring, rates) if is_constant else Backward(host, pulses).chances()
    return float(-np.expm1(first[first > 0] @ np.log1p(-chances[first > 0]))) + 0.0


def _under_switching(cell: Cells, offspring: Offspring) -> float:
    """In a random environment only certain extinction is known: the mean falls on every path."""
    regimes = range(cell.system.switching.count if cell.system.switching else 1)
    if any(in_regime(rate, k) != 0 for rate in offspring.imports for k in regimes):
        raise NoAnswerError(FiniteStatus.IMPORTS)
    # The drift counts the slope of I*(I - 1), which no single case feels.
    if not offspring.counts_pairs and lyapunov_exponents(cell).value[0] < -1e-9:
        return 0.0
    raise NoAnswerError(FiniteStatus.SWITCHING)
