"""The law from a sample of it, and any formula's mean over that sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from fadeout.analysis.endemic.exact import COUNTER
from fadeout.analysis.endemic.marginal import (
    QUANTILES,
    SPANNED,
    Marginal,
    Value,
    at_a_point,
    bin_edges,
)
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.engine.endemic import estimates
from fadeout.engine.endemic.estimates import NO_MEAN, Estimate, Pair
from fadeout.engine.endemic.sampling import Sample
from fadeout.engine.endemic.tails import tail_index
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import Values, evaluate
from fadeout.language.functions import Greater, Lesser, Step
from fadeout.language.moments import Moment
from fadeout.language.scope import TIME
from fadeout.system.forcing import period
from fadeout.theory.endemic.equilibrium import claim_values
from fadeout.theory.endemic.moments import states_of
from fadeout.theory.endemic.tails import first_infinite_moments

_UNKNOWN = Estimate(np.nan, np.nan, np.nan)
_POINT = 1e-8  # of a state's size: a narrower law is a single point
_SOLVED = 1e-7  # of a state at rest
_CUT = 0.995  # the share of a heavy-tailed sample that is kept whole, for a bound on its mean


@dataclass(frozen=True, eq=False)
class SampledLaw:
    cell: Cells
    sample: Sample
    has_law: Mask  # per state

    method = "simulation"

    def values(self, state: int) -> Pair:
        return self.sample.fine[state], self.sample.coarse[state]

    @cached_property
    def _orders(self) -> Floats:
        return np.asarray(first_infinite_moments(self.cell)[0])

    def _is_a_point(self, state: int) -> bool:
        values = self.sample.fine[state]
        return bool(np.ptp(values) <= _POINT * np.abs(values).max())

    def marginal(self, state: int, centre: float, spread: float) -> Marginal:
        if not self.has_law[state]:
            return Marginal(Value(reason=COUNTER))
        values = self.values(state)
        mean = estimates.mean_of(values, self.sample, self._orders[state])
        if self._is_a_point(state):
            return at_a_point(mean.value, mean.error, centre, spread)
        edges = bin_edges(np.quantile(values[0], SPANNED))
        with np.errstate(all="ignore"):
            density = np.histogram(values[0], edges)[0] / values[0].size / np.diff(edges)
        return Marginal(
            _reported(mean, self._orders[state]),
            *estimates.quantiles_of(values, QUANTILES, self.sample),
            edges,
            density,
            distance=Value(*estimates.distance_from_gaussian(values[0], centre, spread)),
        )

    def covariance(self, state: int, other: int) -> Value:
        if not self.has_law[[state, other]].all():
            return Value()
        steepest = self._orders[state] / 2 if state == other else self._orders[[state, other]].min()
        found = estimates.covariance_of(
            self.values(state), self.values(other), self.sample, steepest
        )
        return _reported(found, steepest)

    def estimate(self, moment: Moment, cut: int = 0) -> Estimate:
        """With `cut` at 1 the highest values are lowered, and at -1 the lowest are raised."""
        states = states_of(moment, self.cell.system)
        if not self.has_law[states].all() or not self._repeats(moment):
            return _UNKNOWN
        constants = {k: v[0] for k, v in claim_values(self.cell, moment).items()}
        pairs = [self._along(each, constants) for each in moment.formulas]
        if len(pairs) == 1 and all(map(self._is_a_point, states)):
            point = self.sample.fine[None, :, 0, 0]
            if vanishes_at(moment.formulas[0], self.cell, point, constants):
                return Estimate(0.0, 0.0, np.inf)
        is_piecewise = sp.Tuple(*moment.formulas).has(Step, Greater, Lesser)
        is_flat = any(np.ptp(fine) == 0 for fine, _ in pairs)
        if is_piecewise and is_flat and not all(map(self._is_a_point, states)):
            return _UNKNOWN  # its other piece may only be too rare to have been seen
        steepest = np.inf if cut else self._steepest(moment, constants)
        if len(pairs) == 2 and not cut:
            return estimates.covariance_of(pairs[0], pairs[1], self.sample, steepest)
        if len(pairs) == 2:
            return (
                self._cut_variance(pairs[0])
                if cut > 0 and moment.function == "variance"
                else _UNKNOWN
            )
        if cut:
            level = np.quantile(cut * pairs[0][0], _CUT)
            pairs = [_each(lambda values: cut * np.minimum(cut * values, level), pairs[0])]
        return estimates.mean_of(pairs[0], self.sample, steepest, self._flattest(moment))

    def _flattest(self, moment: Moment) -> float:
        """A polynomial's tail is no heavier than its degree makes that of the heaviest state."""
        states = states_of(moment, self.cell.system)
        degree = _degree(moment.formulas[0], {self.cell.system.states[i] for i in states})
        return (
            min(tail_index(self.sample.fine[i]) for i in states) / degree if degree < np.inf else 0
        )

    def _cut_variance(self, values: Pair) -> Estimate:
        """Cutting off both tails can only narrow a law."""
        ends = np.quantile(values[0], [1 - _CUT, _CUT])
        cut = _each(lambda each: each.clip(*ends), values)
        return estimates.covariance_of(cut, cut, self.sample)

    def _along(self, formula: sp.Expr, constants: Values) -> Pair:
        def on(states: Floats) -> Floats:
            known = dict(zip(self.cell.system.states, states, strict=True))
            return evaluate(formula, {**constants, **known, TIME: self.sample.times})

        return on(self.sample.fine), on(self.sample.coarse)

    def _repeats(self, moment: Moment) -> bool:
        """The snapshots are spread over the model's own period, and over no other."""
        if TIME not in symbols_in(sp.Tuple(*moment.formulas)):
            return True
        late = next(by_lasting_equations(self.cell))[2]
        with np.errstate(all="ignore"):
            cycles = (late.period / period(moment.formulas, self.cell.constants))[0]
        return bool(1 <= np.round(cycles) <= 16 and np.isclose(cycles, np.round(cycles)))

    def _steepest(self, moment: Moment, constants: Values) -> float:
        """The tail's largest index, by how the formulas grow with each state that has a tail."""
        usual, found = np.median(self.sample.fine[:, :, 0], axis=1), np.inf
        for i in np.flatnonzero(np.isfinite(self._orders)):
            far = np.tile(usual[:, None], 2)
            far[i] *= [1e10, 1e11]
            values = {
                **constants,
                **dict(zip(self.cell.system.states, far, strict=True)),
                TIME: 0.37,
            }
            with np.errstate(all="ignore"):
                near, further = np.abs(evaluate(sp.Mul(*moment.formulas), values))
                power = np.nan_to_num(np.log10(further / near), nan=np.inf if near else 0)
            found = min(found, self._orders[i] / power) if power > 0 else found
        return float(found)


def vanishes_at(formula: sp.Expr, cell: Cells, state: Floats, constants: Values) -> bool:
    """But for the solvers' errors, as (I - endemic(I))^2 does at the equilibrium."""
    exact, moved = (
        evaluate(formula, {**cell.at(state * (1 + share), np.nan), **constants})[0]
        for share in (0, _SOLVED)
    )
    return bool(abs(exact) <= abs(moved - exact))


def _degree(formula: sp.Expr, states: set[sp.Symbol]) -> float:
    if states.isdisjoint(symbols_in(formula)) or formula in states:
        return float(formula in states)
    if formula.is_Pow and formula.exp.is_Number and formula.exp > 0:
        return float(formula.exp) * _degree(formula.base, states)
    degrees = [_degree(each, states) for each in formula.args]
    return max(degrees) if formula.is_Add else sum(degrees) if formula.is_Mul else np.inf


def _each(change: Callable[[Floats], Floats], values: Pair) -> Pair:
    return change(values[0]), change(values[1])


def _reported(found: Estimate, steepest: float) -> Value:
    if steepest <= 1 + 1e-9:
        return Value(reason="it does not exist, since the tail is too heavy")
    if not found.index >= NO_MEAN:
        return Value(reason="the tail is so heavy that it may not exist")
    return Value(found.value, found.error)
