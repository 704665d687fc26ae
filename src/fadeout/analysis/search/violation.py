"""How far a conclusion fails in each cell, as a number between -1 and 1 that has no unit."""

import numpy as np
import sympy as sp

from fadeout.analysis.search.hosts import host_has_events
from fadeout.analysis.search.readings import Estimate, Readings
from fadeout.analysis.verdicts.pathwise import is_pathwise
from fadeout.arrays import Floats
from fadeout.dynamics.behaviour import infection_groups
from fadeout.dynamics.delays import slopes_by_lag
from fadeout.dynamics.linearisation import by_lasting_equations, with_trace
from fadeout.dynamics.memory import host_renews
from fadeout.dynamics.seasons import is_forced
from fadeout.language.claims import LAWS, Claim, Outcome, measured_in
from fadeout.language.conditions import Comparison
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Moment, statistics_in
from fadeout.system.flows import gross_size
from fadeout.theory.disease_free import population_rate
from fadeout.theory.endemic.equilibrium import claim_values, rests_of
from fadeout.theory.events.roots import evaluated, rightmost_roots
from fadeout.theory.resting import modes

_PLAINLY = 0.5  # the size of a failure that has no size of its own
_FAINTLY = 1e-3
_ROUNDING = 1e-7
_CLOSE = 0.02  # a measurement this fine, which meets a bound or an equality, supports it


def violation(claim: Claim, readings: Readings) -> Estimate:
    """Above its margin the claim is contradicted, and below minus its margin it is supported."""
    conclusion = claim.conclusion
    with np.errstate(all="ignore"):
        if conclusion in (Outcome.EXTINCTION, Outcome.PERSISTENCE):
            return _fate(conclusion == Outcome.EXTINCTION, readings)
        if conclusion in LAWS:
            return _lawlessness(conclusion == Outcome.PERIODIC, readings)
        if conclusion == Outcome.POSITIVITY:
            return readings.negativity()
        if isinstance(conclusion, Outcome):
            return _instability(conclusion == Outcome.STABLE_ENDEMIC, readings)
        worst, *others = (_excess(each, readings) for each in conclusion)
        for other in others:
            worst = worst.where(_rank(other) > _rank(worst), other)
        return _doubted_after_invasion(worst, readings) if is_pathwise(conclusion) else worst


def _doubted_after_invasion(found: Estimate, readings: Readings) -> Estimate:
    """Where the limit of ln(I)/t is not known, a point is a faint suspect, and never a support."""
    cells, rate = readings.cells, readings.rate()
    unknown = (rate.value > rate.margin) & (found.value < -found.margin)
    if unknown.any() and len(infection_groups(cells.system)) == 1:
        unknown &= ~host_renews(cells)
        may_stay = unknown & ~readings.burns_out
        unknown[may_stay] = population_rate(cells.take(may_stay)) != 0 if may_stay.any() else False
    unknown |= readings.has_endemic_equilibrium & (found.value < -found.margin)
    return found.where(unknown, _certain(_FAINTLY, len(cells)))


def _rank(part: Estimate) -> Floats:
    """Of the parts of a conclusion: contradicted, then unknown, then supported."""
    standing = np.select([part.value > part.margin, part.value < -part.margin], [6, 0], 3)
    return standing + np.nan_to_num(part.value)


def _certain(value: float, count: int) -> Estimate:
    return Estimate(np.full(count, value), np.zeros(count))


def _fate(is_extinction: bool, readings: Readings) -> Estimate:
    rate, count = readings.rate(), len(readings.cells)
    size = np.abs(rate.value) + readings.removals.min(axis=1)
    lasts = Estimate(
        rate.value / size, np.nan_to_num(rate.margin / size, nan=np.inf, posinf=np.inf)
    )
    if not readings.has_rate.all():
        lasts = lasts.where(~readings.has_rate, readings.survival())
    # Pulses or jumps may bring back the susceptibles that the drift alone uses up.
    margin = np.full(count, np.inf if host_has_events(readings.system) else 0)
    lasts = lasts.where(readings.burns_out, Estimate(np.full(count, -_PLAINLY), margin))
    if not is_extinction:
        return Estimate(-lasts.value, lasts.margin)
    # Noise is likely to end what a second attractor keeps up, so a positive rate comes first.
    second = Estimate(np.where(readings.is_noisy, _FAINTLY, _PLAINLY), np.zeros(count))
    return lasts.where(readings.has_endemic_equilibrium & ~(lasts.value > lasts.margin), second)


def _lawlessness(is_periodic: bool, readings: Readings) -> Estimate:
    """Beyond what ends the infection, the drift shows growth, rival attractors and lost strains."""
    cells, found = readings.cells, _fate(False, readings)
    rests, count = rests_of(cells), len(cells)
    strains = infection_groups(cells.system)[1:]
    loses = np.any([(rests.near[:, each] == 0).all(axis=1) for each in strains], axis=0)
    # Noise joins two attractors in the end, so they only leave the point open.
    is_odd = rests.is_unbounded | loses | (rests.are_several & ~readings.is_noisy)
    for rows, _, late in () if is_periodic else by_lasting_equations(cells):
        is_odd[rows] |= is_forced(late)
    is_plain = np.isfinite(rests.near).any(axis=1) & ~rests.are_several
    is_plain &= readings.is_noisy | np.isfinite(rests.stable).any(axis=(1, 2))
    found = found.where(~is_plain & (found.value < 0), _certain(np.nan, count))
    return found.where(is_odd & ~(found.value > found.margin), _certain(_PLAINLY / 2, count))


def _instability(is_endemic: bool, readings: Readings) -> Estimate:
    cells, rest = readings.cells, readings.rest
    if is_endemic:
        value = np.select([rest.is_endemic], [readings.resting_modes.max(axis=1)], np.nan)
        # A flow that ends free of infection may only have missed the endemic state.
        value[rest.is_free] = _FAINTLY
    else:
        found = modes(cells, with_trace(cells))
        shares = found.real / (np.abs(found) + readings.removals.min(axis=1)[:, None])
        value = np.where(cells.has_disease_free, np.nan_to_num(shares, nan=-1).max(axis=1), np.nan)
    if cells.system.pasts:
        value = _instability_with_delays(is_endemic, readings)
    is_steady = (cells.period == 0) & (cells.system.switching is None)
    return Estimate(np.where(is_steady, value, np.nan), np.full(len(cells), _ROUNDING))


def _instability_with_delays(is_endemic: bool, readings: Readings) -> Floats:
    cells, rest, system = readings.cells, readings.rest, readings.system
    state = (
        np.where(np.isfinite(rest.state), rest.state, cells.initial)
        if is_endemic
        else with_trace(cells)
    )
    slopes = slopes_by_lag(system.written_drift, system.states)
    roots = rightmost_roots(*evaluated(slopes, cells.at(state)), most_unknowns=100)
    shares = roots / (np.abs(roots) + readings.removals.min(axis=1))
    return np.where(rest.is_endemic if is_endemic else cells.has_disease_free, shares, np.nan)


def _excess(comparison: Comparison, readings: Readings) -> Estimate:
    formula = comparison.left - comparison.right
    rates, means = measured_in(formula)
    measured = {symbol: readings.rate(target) for symbol, target in rates.items()}
    measured |= {symbol: readings.mean(state) for symbol, state in means.items()}
    measured |= {each: readings.moment(each) for each in statistics_in(formula, Moment)}
    values = claim_values(readings.cells, sp.Tuple(comparison.left, comparison.right))
    values |= {symbol: each.value for symbol, each in measured.items()}
    excess = evaluate(formula, values)

    def moved_by(symbol: sp.Symbol, change: Floats) -> Floats:
        return np.abs(evaluate(formula, values | {symbol: values[symbol] + change}) - excess)

    size = evaluate(gross_size(comparison.left) + gross_size(comparison.right), values)
    size += sum(moved_by(symbol, readings.removals.min(axis=1)) for symbol in rates)
    margin = sum(moved_by(symbol, each.margin) for symbol, each in measured.items())
    margin = np.nan_to_num(margin / size + _ROUNDING, nan=np.inf, posinf=np.inf)
    signed = {"<": excess, ">": -excess, "=": np.abs(excess)}[comparison.relation[0]] / size
    is_known = np.isfinite(sum(each.margin for each in measured.values()))
    is_strict = comparison.relation in ("<", ">")
    found = Estimate(signed, margin)
    if not is_strict:
        # Met to within a fine margin, as a sharp bound is. The climb must still see the slope.
        is_met = (np.abs(signed) <= margin) & (margin < _CLOSE)
        found = found.where(is_met, Estimate(signed - margin - _ROUNDING, 0 * signed))
    both_zero = _certain(_PLAINLY if is_strict else -_PLAINLY, len(size))
    return found.where(is_known & (size == 0), both_zero)
