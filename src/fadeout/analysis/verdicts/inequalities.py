"""Claims that bound growth rates, time means and moments, or give the endemic equilibrium."""

from functools import reduce

import numpy as np
import sympy as sp

from fadeout.analysis.verdicts.evidence import LOOKS, Bounds, bounds_of, spread
from fadeout.analysis.verdicts.judgement import SHORT_OF_PROOF, Judgement
from fadeout.analysis.verdicts.long_runs import LongRuns
from fadeout.analysis.verdicts.means import Means
from fadeout.analysis.verdicts.moments import Moments
from fadeout.arrays import Floats, Integers, Mask
from fadeout.language.claims import measured_in
from fadeout.language.conditions import ROUNDING, Comparison
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Endemic, Moment, statistics_in
from fadeout.theory.endemic.equilibrium import claim_values

# A bound that is met with equality is supported by a measurement this close, over its size. One
# that is false by twice as much cannot pass.
TIGHT = 0.004
_MOST_SUSPECTS = 2  # that are looked at thoroughly, where most cells support a claim
_SOLVER_ERROR = 1e-6  # of an equilibrium
_SIGNS = {"<": [1], "<=": [1], ">": [-1], ">=": [-1], "==": [1, -1]}


def judge_inequalities(
    conclusion: tuple[Comparison, ...], means: Means, applies: Mask, moments: Moments | None = None
) -> Judgement:
    moments = moments or Moments(LongRuns(means.fates))
    parts = (
        _Inequality(each, sign, means, moments).judge(applies)
        for each in conclusion
        for sign in _SIGNS[each.relation]
    )
    return reduce(Judgement.__and__, parts)


class _Inequality:
    """The claim that sign*(left - right) is negative or, unless it is strict, zero."""

    def __init__(self, comparison: Comparison, sign: int, means: Means, moments: Moments) -> None:
        self.comparison, self.means, self.evidence = comparison, means, means.fates.evidence
        self.formula: sp.Expr = sign * (comparison.left - comparison.right)
        self.is_strict = comparison.relation in ("<", ">")
        self.rates, self.states = measured_in(self.formula)
        self.moments, self.wanted = moments, statistics_in(self.formula, Moment)
        self.needs_runs = bool(self.states or self.wanted)
        self.constants = claim_values(
            self.evidence.cells, sp.Tuple(comparison.left, comparison.right)
        )

    def judge(self, applies: Mask) -> Judgement:
        first, size = self._excess()
        was_supported, was_violated = self._read(first, size)
        rows = self._in_need_of_a_look(applies, first.value, size, was_supported, was_violated)
        for target in self.rates.values():
            self.evidence.check_rates(rows, target)
        if self.needs_runs:
            self._look_at_means(rows, applies, was_violated)
        excess, size = self._excess()
        supported, violated = self._read(excess, size)

        result = Judgement.blank(len(applies))
        result.examined[rows] = True
        is_checked = result.examined if self.needs_runs else self._are_rates_checked()
        if self.needs_runs:
            result.skipped[:] = applies & ~result.examined & ~supported
            relied_on = rows[~np.isnan(first.low[rows])]
            is_measured = (np.isfinite(excess.low) & np.isfinite(excess.high)) | (
                excess.low == excess.high
            )
            if 2 * is_measured[relied_on].sum() < len(relied_on):
                result.skipped[:] = applies & ~result.examined  # the first looks do not hold up
                supported &= result.examined
        result.supported[:], result.excess[:] = supported, excess.value / size
        result.contradict(applies & violated & is_checked, self._describe)
        result.suspect(applies, violated & ~is_checked)
        if (leans := applies & excess.leans_above_zero() & ~supported & ~violated).any():
            # The looks taken for an earlier claim have replaced what the study itself showed.
            was_violated |= self._read(*self._excess(at_first=True))[1]
            result.doubt(leans & was_violated, SHORT_OF_PROOF)
        return result

    def _look_at_means(self, rows: Integers, applies: Mask, was_violated: Mask) -> None:
        """Briefly first, and then thoroughly where that could change the verdict."""
        self._look(rows, is_thorough=False)
        excess, size = self._excess()
        supported, violated = self._read(excess, size)
        # Chance can push a brief look just past a bound that is met with equality.
        is_clear = violated & (2 * excess.low >= excess.value)
        if violated[rows].any() and not is_clear[rows].any():
            self._look(rows[violated[rows]], is_thorough=True)
            excess, size = self._excess()
            supported, violated = self._read(excess, size)
        if violated[rows].any():
            return
        unclear = rows[~supported[rows]]
        if (applies & supported).sum() > len(unclear) and 2 * len(unclear) <= len(rows):
            unclear = unclear[was_violated[unclear] | (excess.value[unclear] > 0)]
            ranks = np.argsort(-np.nan_to_num(excess.value / size, nan=np.inf)[unclear])
            unclear = unclear[ranks[:_MOST_SUSPECTS]]
        self._look(unclear, is_thorough=True)

    def _look(self, rows: Integers, is_thorough: bool) -> None:
        if self.states:
            self.means.look_at(rows, is_thorough)
        if self.wanted:
            self.moments.look_at(rows, self.wanted, is_thorough)

    def _measured(self, at_first: bool = False) -> dict[sp.Symbol, Bounds]:
        rates = {symbol: self.evidence.rates(of) for symbol, of in self.rates.items()}
        found = {symbol: each.first if at_first else each.bounds for symbol, each in rates.items()}
        mean = self.means.first if at_first else self.means.of
        found |= {symbol: mean(state) for symbol, state in self.states.items()}
        moment = self.moments.first if at_first else self.moments.of
        found |= {each: moment(each) for each in self.wanted}
        # With nothing else to measure, the claim is about the equilibrium itself.
        rests = {e: self.constants[e] for e in statistics_in(self.formula, Endemic)}
        return found or {k: Bounds.around(v, _SOLVER_ERROR * np.abs(v)) for k, v in rests.items()}

    def _are_rates_checked(self) -> Mask:
        return np.all([self.evidence.rates(of).is_checked for of in self.rates.values()], axis=0)

    def _excess(self, at_first: bool = False) -> tuple[Bounds, Floats]:
        """The formula, and the size of what it compares."""
        constants, measured = self.constants, self._measured(at_first)
        parts = sp.Add.make_args(self.comparison.left) + sp.Add.make_args(self.comparison.right)
        constant = sp.Add(*(e for e in sp.Add.make_args(self.formula) if not e.has(*measured)))
        parts = (constant, *(each for each in parts if each.has(*measured)))
        sizes = np.abs([bounds_of(each, constants, measured).value for each in parts])
        size = np.where(np.isfinite(sizes), sizes, 0).max(axis=0)
        return bounds_of(self.formula, constants, measured), np.maximum(size, 1e-300)

    def _read(self, excess: Bounds, size: Floats) -> tuple[Mask, Mask]:
        """Where it is supported, and where it is violated."""
        rounding = ROUNDING * size
        if self.is_strict:
            is_zero = (excess.low == 0) & (excess.high == 0)  # as a mean is after extinction
            return excess.high < -rounding, (excess.low > rounding) | is_zero
        with np.errstate(invalid="ignore"):
            is_tight = excess.high - excess.low <= 2 * TIGHT * size
        if not self.needs_runs:  # an exact rate is sharp even at zero, where it has no size
            rates = [self.evidence.rates(of) for of in self.rates.values()]
            is_tight |= np.all([each.is_exact & ~each.disagrees for each in rates], axis=0)
        is_met = excess.low <= rounding
        return (excess.high <= rounding) | (is_met & is_tight), excess.low > rounding

    def _in_need_of_a_look(
        self, applies: Mask, excess: Floats, size: Floats, supported: Mask, violated: Mask
    ) -> Integers:
        # Against a bound of zero every excess is its own size, so the shares tie.
        ranked = np.lexsort(-np.nan_to_num([excess, excess / size], nan=-np.inf))
        ranked = ranked[applies[ranked]]
        if self.needs_runs:
            is_known = (supported | violated)[ranked]
            worst = [ranked[is_known][: LOOKS // 3], spread(ranked[: 1 + len(ranked) // 4], 3)]
            return np.unique(np.concatenate([*worst, spread(ranked, LOOKS // 2)]))
        if (applies & violated & self._are_rates_checked()).any():
            return ranked[:0]
        if (applies & violated).any():
            return spread(ranked[violated[ranked]], LOOKS)
        is_clear = 2 * (applies & supported).sum() > applies.sum()
        return ranked[:0] if is_clear else spread(ranked[~supported[ranked]], LOOKS)

    def _describe(self, row: int) -> str:
        names, measured = self.evidence.cells.system.state_names, self._measured()
        words = {symbol: f"mean({names[state]})" for symbol, state in self.states.items()}
        for symbol, of in self.rates.items():
            total = " + ".join(names[i] for i in of or ())
            words[symbol] = f"growth_rate({total})" if of else "the growth rate"
        words |= {s: self.evidence.cells.system.show(s) for s in measured if s not in words}
        note = "; ".join(f"{words[s]} is {described(measured[s], row)}" for s in words)
        for side in (self.comparison.left, self.comparison.right):
            if side.free_symbols and not side.has(*measured):
                bound = evaluate(side, self.constants)[row]
                word = "claim" if self.comparison.relation == "==" else "bound"
                note += f", where the {word} is {bound:.4g}"
        return note


def described(bounds: Bounds, row: int) -> str:
    """The margin is the one that counts as certain, not one standard error."""
    value, low, high = bounds.value[row], bounds.low[row], bounds.high[row]
    if np.isinf(high) and np.isfinite(low):
        return f"at least {low:.4g}"
    if np.isinf(low) and np.isfinite(high):
        return f"at most {high:.4g}"
    if np.isinf(value) or high - low <= 4e-5 * abs(value):
        return f"{value:.4g}"
    return f"{value:.4g} ± {(high - low) / 2:.1g}"
