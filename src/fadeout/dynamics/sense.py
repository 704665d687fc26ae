"""Where a model still makes sense: no flow has turned negative, as with a share above 1.

A file does not say which parameters are shares, but its equations do. A factor such as 1 - alpha or
N - I must keep the sign that it has with the file's own values. A net rate, as in (b - d)*S, and a
relaxation, as in mu*(1 - S), are sums of flows and may take either sign.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import without_infection
from fadeout.dynamics.event_effects import takes_below_zero
from fadeout.dynamics.requirements import meets_requirements
from fadeout.language.evaluate import evaluate_all, evaluate_matrix
from fadeout.language.functions import Step
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import in_regime
from fadeout.system.flows import gross_size
from fadeout.system.system import System
from fadeout.system.terms import summands

_LITTLE = 1e-6  # of the population
_ROUNDING = 1e-10
_TIMES = np.array([0.0, *np.geomspace(0.013, 13_000, 15)])[:, None, None]
_EXTREMES = {sp.sin: (-1, 1), sp.cos: (-1, 1), sp.tanh: (-1, 1), sp.exp: (0, 1), Step: (0, 1)}
_MOST_WAVES = 4
_LEVELS = np.geomspace(1e-9, 1e15, 1001)  # of infection, over the population


def makes_sense(cells: Cells) -> Mask:
    """Per cell, at its start and at the disease-free state with a little infection."""
    system = cells.system
    unsigned = [i for i in range(len(system.states)) if i not in system.signed]
    coefficients = evaluate_matrix(system.coefficients, cells.at(cells.initial))
    is_defined = np.isfinite(coefficients).all(axis=(1, 2))
    is_negative = (_signs(cells, kept_factors(system)) < 0).any(axis=(0, 1, 3))
    is_defined &= meets_requirements(system, cells.parameters)
    is_defined &= ~_jumps_newly_below_zero(cells)
    return np.asarray(is_defined & (cells.initial[:, unsigned] >= 0).all(axis=1) & ~is_negative)


def _jumps_newly_below_zero(cells: Cells) -> Mask:
    """As a mark below -1 does, where with the file's values none can."""
    system, found = cells.system, np.zeros(len(cells), bool)
    for jump in system.jumps:
        is_new = takes_below_zero(cells, jump) & ~takes_below_zero(_as_filed(system), jump)
        found |= np.delete(is_new, list(system.signed), axis=1).any(axis=1)
    return found


def rests_below_zero(cells: Cells) -> Mask:
    """Whether the disease-free state has a negative number of people."""
    unsigned = [i for i in cells.system.uninfected if i not in cells.system.signed]
    lowest = cells.disease_free[:, unsigned] / cells.population[:, None]
    return np.asarray((lowest < -_ROUNDING).any(axis=1))


@lru_cache(maxsize=64)
def kept_factors(system: System) -> tuple[sp.Expr, ...]:
    """Formulas that are not negative with the file's values, and must not become so."""
    found: dict[sp.Expr, None] = {}
    for i, drift in enumerate(system.written_drift):
        if i not in system.signed:
            found |= dict.fromkeys(_factors(system, i, drift))
            found |= dict.fromkeys(_multiplied_out_shares(system, i, drift))
    # A share that a pulse leaves, as 1 - p is.
    for i, size in ((i, size) for pulse in system.pulses for i, size in enumerate(pulse.sizes)):
        if i not in system.signed and size != 0:
            found[size + system.states[i]] = None
    for regime in range(system.switching.count if system.switching else 0):
        found |= {in_regime(factor, regime): None for factor in found}
    signed = [system.states[i] for i in system.signed]
    kept = []
    for factor in found:
        if factor.has(*signed):
            continue
        for variants in (_at_extremes(factor), (factor,)):
            signs = _signs(_as_filed(system), variants)
            rises, falls = (signs > 0).any(), (signs < 0).any()
            if rises != falls:
                kept += [each if rises else -each for each in variants]
                break
            if not rises and (number := factor.as_coeff_Add()[0]):  # a share of exactly 1
                kept += [sp.sign(number) * each for each in variants]
                break
    return tuple(dict.fromkeys(kept))


def _signs(cells: Cells, formulas: tuple[sp.Expr, ...]) -> Floats:
    """(time, state tested, cell, formula); zero within rounding, and where undefined."""
    system = cells.system
    near = np.where(rests_below_zero(cells)[:, None], cells.initial, cells.resting)
    infected = list(system.infected)
    little = _LITTLE * np.minimum(cells.population, np.abs(near).sum(axis=1))
    little = np.where(little > 0, little, _LITTLE * cells.population)
    near = near * (1 - 2 * _LITTLE)
    near[:, infected] = little[:, None] / len(infected)
    times = _TIMES if any(each.has(TIME) for each in formulas) else _TIMES[:1]
    values = cells.at(np.stack([cells.initial, near]), times)
    value = evaluate_all(formulas, values)
    is_clear = np.abs(value) > _ROUNDING * evaluate_all(map(gross_size, formulas), values)
    return np.where(is_clear, np.sign(value), 0)


def _factors(system: System, state: int, drift: sp.Expr) -> Iterator[sp.Expr]:
    """The sums that multiply or divide a flow in one state's equation."""
    for term in sp.Add.make_args(drift):
        if nets := _own_growth(system, state, term):
            for part in (part for net in nets for part in net.args):
                yield from _factors(system, state, part * term / sp.Mul(*nets))
            continue
        for factor in sp.Mul.make_args(term):
            rest = term / factor
            if factor.is_Add and (
                _is_net(system, state, factor, rest) or _is_threshold(system, state, factor, rest)
            ):
                for part in factor.args:
                    yield from _factors(system, state, part * rest)
            else:
                yield from _sums_within(factor)


def _own_growth(system: System, state: int, term: sp.Expr) -> list[sp.Expr]:
    """The sums by which an uninfected state regulates itself: a relaxation, crowding, an Allee
    effect. They are births less deaths."""
    if state in system.infected or without_infection(system, term) == 0:
        return []
    return [e for e in sp.Mul.make_args(term) if e.is_Add and e.has(system.states[state])]


def _sums_within(factor: sp.Expr) -> Iterator[sp.Expr]:
    if factor.is_Add:
        yield factor
    if factor.is_Add or factor.is_Mul:
        for part in factor.args:
            yield from _sums_within(part)
    elif factor.is_Pow and not factor.exp.is_even:
        yield from _sums_within(factor.base)


def _is_net(system: System, state: int, factor: sp.Expr, rest: sp.Expr) -> bool:
    own = system.states[state]
    carrier = rest.as_independent(*system.states, as_Add=False)[1]
    if carrier not in (1, own):
        return False
    constant = [part for part in factor.args if not part.has(*system.states)]
    is_complement = any(part.is_Number for part in constant) or (
        len(constant) == 1
        and all(
            part.could_extract_minus_sign() != constant[0].could_extract_minus_sign()
            for part in factor.args
            if part != constant[0]
        )
    )
    if not is_complement:
        return True
    # In R - 1 with R above 1, or beta*S - gamma, the constant is a loss and no whole.
    whole = next((part for part in constant if part.is_Number), constant[0])
    if factor.has(*system.states):
        return (whole * rest).could_extract_minus_sign()
    defaults = dict(zip(system.parameters.values(), system.defaults, strict=True))
    return bool(evaluate_all([factor / whole], defaults | {TIME: 0.0})[0] < 0)


def _is_threshold(system: System, state: int, factor: sp.Expr, rest: sp.Expr) -> bool:
    """As I - a is in I*(I - a)*(1 - I): it turns a loss into a gain as the infection grows."""
    if state not in system.infected or not factor.has(*system.infected_states):
        return False
    cell = _as_filed(system)
    states = np.tile(cell.resting, (len(_LEVELS), 1, 1))
    states[..., system.infected] = _LEVELS[:, None, None] * cell.population[0]
    own, others = np.sign(evaluate_all([factor, rest], cell.at(states))[:, 0]).T
    turn = np.argmax(own * others > 0)
    return bool(own[0] * others[0] < 0 and own[turn] != own[0] and others[turn] == others[0])


@lru_cache(maxsize=64)
def _as_filed(system: System) -> Cells:
    return Cells(system, np.array([system.defaults], float), system.initial)


def _multiplied_out_shares(system: System, state: int, drift: sp.Expr) -> Iterator[sp.Expr]:
    """1 - p from Lambda - p*Lambda, and 1 - I from beta*I - beta*I^2."""
    parts = summands(drift)
    defaults = dict(zip(system.parameters.values(), system.defaults, strict=True))
    is_infected = state in system.infected
    for whole in parts:
        is_loss = whole.could_extract_minus_sign()
        if not whole.has(*defaults) or (is_loss and is_infected):
            continue
        shares = [-part / whole for part in parts if part.could_extract_minus_sign() != is_loss]
        shares = [each for each in shares if each.free_symbols and each.is_polynomial()]
        plain = [each for each in shares if not each.has(TIME, *system.states)]
        if plain and evaluate_all([sp.Add(*plain)], defaults)[0] <= 1:
            yield 1 - sp.Add(*plain)
        if is_infected and (crowding := [each for each in shares if not each.has(TIME, *defaults)]):
            yield 1 - sp.Add(*crowding)


def _at_extremes(factor: sp.Expr) -> tuple[sp.Expr, ...]:
    """With each wave or pulse at its ends, which no sample of times is sure to meet."""
    waves = sorted(
        (each for each in factor.atoms(*_EXTREMES) if each.has(TIME)), key=sp.default_sort_key
    )[:_MOST_WAVES]
    choices = product(*(map(sp.Integer, _EXTREMES[each.func]) for each in waves))
    return tuple(factor.xreplace(dict(zip(waves, ends, strict=True))) for ends in choices)
