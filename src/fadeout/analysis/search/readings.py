"""What is known of some cells without simulation: exact where theory has it, and else a guide."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from fadeout.analysis.endemic.guides import guide_to
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.behaviour import zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import with_counters_stopped
from fadeout.dynamics.freedom import may_move_starts
from fadeout.dynamics.linearisation import has_growth_rate, with_trace
from fadeout.dynamics.sense import makes_sense
from fadeout.dynamics.timescales import fastest_rate
from fadeout.language.claims import Target
from fadeout.language.evaluate import evaluate_all, evaluate_matrix
from fadeout.language.moments import Moment
from fadeout.system.root_flows import root_flows
from fadeout.system.system import System
from fadeout.system.terms import summands
from fadeout.theory.disease_free import disease_free_means
from fadeout.theory.endemic.equilibrium import claim_values
from fadeout.theory.endemic.moments import quadrature_moments
from fadeout.theory.equilibria import endemic_roots
from fadeout.theory.lyapunov import lyapunov_exponents
from fadeout.theory.resting import Rest, balance, come_to_rest, modes

HORIZON = 1000.0  # matters only under forcing that never repeats
_SPREADS = 3.0  # standard deviations that some path of a block strays
_ROUNDING = 1e-6  # of theory's quadratures and solvers
_NEWTON_STARTS, _NEWTON_STEPS = 3, 30  # few, since neighbouring points make up for a miss


@dataclass(frozen=True)
class Estimate:
    """Per cell. A guide has an infinite margin: it leads the climb, and proves nothing."""

    value: Floats
    margin: Floats

    def where(self, chosen: Mask, other: "Estimate") -> "Estimate":
        """The other's in the chosen cells."""
        return Estimate(
            np.where(chosen, other.value, self.value), np.where(chosen, other.margin, self.margin)
        )


@lru_cache(maxsize=64)
def _removals(system: System) -> list[sp.Expr]:
    """For each infected state, the rate at which it is left."""
    losses = (
        (i, [term for term in summands(system.written_drift[i]) if term.could_extract_minus_sign()])
        for i in system.infected
    )
    return [-sp.diff(sp.Add(*parts), system.states[i]) for i, parts in losses]


class Readings:
    def __init__(self, cells: Cells) -> None:
        self.cells, self.system = cells, cells.system
        self._rates: dict[Target, Estimate] = {}
        self._moments: dict[Moment, Estimate] = {}

    @cached_property
    def rest(self) -> Rest:
        return come_to_rest(self.cells)

    @cached_property
    def jacobian(self) -> Floats:
        """Of a rare infection, without noise."""
        infected = list(self.system.infected)
        whole = balance(self.cells, with_trace(self.cells), np.arange(len(self.cells)))[2]
        return whole[:, infected][:, :, infected]

    @cached_property
    def removals(self) -> Floats:
        """(cell, infected state). Rates are judged against these, so no unit of time can win."""
        found = np.abs(evaluate_all(_removals(self.system), self.cells.at(with_trace(self.cells))))
        other = np.maximum(np.abs(self.jacobian).max(axis=(1, 2)), 1e-100)
        return np.where(np.isfinite(found) & (found > 1e-50), found, other[:, None])

    @cached_property
    def has_rate(self) -> Mask:
        return has_growth_rate(self.cells)

    @cached_property
    def quiet_rate(self) -> Floats:
        """The growth rate without noise."""
        return np.where(self.has_rate, np.linalg.eigvals(self.jacobian).real.max(axis=1), np.nan)

    @cached_property
    def is_noisy(self) -> Mask:
        state = np.abs(self.cells.initial) + 0.0137 * self.cells.population[:, None]
        noise = evaluate_all(self.system.noise, self.cells.at(state, 0.37))
        return np.asarray((noise != 0).any(axis=1))

    @cached_property
    def is_plain(self) -> Mask:
        """With no noise and no forcing, an equilibrium that attracts is the whole truth."""
        return ~self.is_noisy & (self.cells.period == 0) & (not self.system.drift_is_a_guide)

    @cached_property
    def pace(self) -> Floats:
        """The fastest rate that paths from the start are likely to meet."""
        cells, rest = self.cells, self.rest.state
        rest = np.where(np.isfinite(rest), rest, cells.initial)
        paces = [self.pace_round(rest), self.pace_round(cells.resting)]
        return np.asarray(np.max([*paces, fastest_rate(cells, cells.initial, HORIZON)], axis=0))

    def pace_round(self, state: Floats) -> Floats:
        """The fastest rate at a state, or where noise takes the uninfected from there."""
        cells, system = self.cells, self.system
        noise = evaluate_matrix(system.noise, cells.at(state))
        slopes = np.abs(balance(cells, state, np.arange(len(cells)))[2])
        pull = np.einsum("cii->ci", slopes)
        pull = np.where(pull > 0, pull, np.inf)
        reach = _SPREADS * np.sqrt(np.nan_to_num((noise**2).sum(axis=2), posinf=0) / (2 * pull))
        for i in system.signed * len(system.signed):  # one may be a filter of another
            passed_on = (slopes[:, i] * reach)[:, system.signed].max(axis=1) / pull[:, i]
            reach[:, i] = np.maximum(reach[:, i], passed_on.clip(max=1e100))
        reach[:, system.infected] = 0
        below = state - reach * np.isin(range(state.shape[1]), system.signed)
        states = (state, state + reach, below) if reach.any() else (state,)
        return np.asarray(np.max([fastest_rate(cells, each, HORIZON) for each in states], axis=0))

    def rate(self, of: Target = None) -> Estimate:
        return self.known_rate(of)

    def known_rate(self, of: Target = None) -> Estimate:
        if of not in self._rates:
            exact = lyapunov_exponents(self.cells, of).value.clip(-1e150, 1e150)
            margin = _ROUNDING * (self.removals.max(axis=1) + np.abs(exact))
            guide = Estimate(self.quiet_rate, np.full(len(exact), np.inf))
            self._rates[of] = guide.where(~np.isnan(exact), Estimate(exact, margin))
        return self._rates[of]

    @cached_property
    def resting_modes(self) -> Floats:
        """(cell, mode): each eigenvalue's real part over its size, where the flow rests."""
        state = np.where(self.rest.is_free[:, None], with_trace(self.cells), self.rest.state)
        found = modes(self.cells, state)
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(found.real / np.abs(found), nan=-1)

    @cached_property
    def has_second_attractor(self) -> Mask:
        """Without noise, a rare infection dies out and the one at the start does not."""
        return self.rest.is_endemic & self._shrinks_without_noise

    @cached_property
    def has_endemic_equilibrium(self) -> Mask:
        """A stable one, though a rare infection dies out. The start may burn out, and miss it."""
        found = self.has_second_attractor.copy()
        rows = np.flatnonzero(self._shrinks_without_noise & ~found)
        if rows.size and may_move_starts(self.cells.take(rows[:1])):
            roots = endemic_roots(self.cells.take(rows), _NEWTON_STARTS, _NEWTON_STEPS)
            is_inside = (roots > 0) | (self.cells.initial[rows, None] <= 0)
            own, places = np.nonzero((np.isfinite(roots) & is_inside).all(axis=2))
            if own.size:
                moved = replace(self.cells.take(rows[own]), starts=roots[own, places])
                # Only one that attracts gives a counterexample that paths can show.
                eigenvalues = modes(with_counters_stopped(moved)[0], moved.initial)
                is_stable = ~(eigenvalues.real >= 0).any(axis=1)
                found[rows[own[is_stable & makes_sense(moved)]]] = True
        return found

    @cached_property
    def _shrinks_without_noise(self) -> Mask:
        return np.asarray(self.quiet_rate < -_ROUNDING * self.removals.max(axis=1))

    @cached_property
    def burns_out(self) -> Mask:
        """Without noise, a rare infection grows, and is gone in the end."""
        return self.rest.is_free & (self.quiet_rate > _ROUNDING * self.removals.max(axis=1))

    @cached_property
    def dies_out(self) -> Mask:
        """At a rate of exactly zero too, where the infection's time mean still tends to zero."""
        rate, known = self.rate(), self.known_rate()
        is_low = np.isfinite(known.margin) & (known.value <= 1e-4 * known.margin)
        is_low |= rate.value + rate.margin < 0
        return is_low & ~self.has_second_attractor & (self.is_noisy | self.rest.is_free)

    @cached_property
    def noise_ratio(self) -> Floats:
        """The growth rate over what it is without noise, where a rare infection grows without."""
        with np.errstate(all="ignore"):
            return np.where(self.quiet_rate > 0, self.known_rate().value / self.quiet_rate, 1)

    def mean(self, state: int) -> Estimate:
        cells, value = self.cells, self.rest.state[:, state]
        is_exact = self.is_plain & (self.resting_modes.max(axis=1) < 0) & np.isfinite(value)
        # Noise lowers the growth rate, and the endemic state falls back about in proportion.
        with np.errstate(all="ignore"):
            kept = np.where(self.dies_out, 0, self.noise_ratio.clip(0, 1))
            free = cells.disease_free[:, state]
            blend = np.where(kept == 0, free, free + kept * (value - free))
        guide = np.where(is_exact | np.isnan(blend), value, blend)
        if state in self.system.infected:
            guide, is_exact = np.where(self.dies_out, 0.0, guide), is_exact | self.dies_out
        elif (rows := np.flatnonzero(self.dies_out & ~is_exact)).size:
            exact = np.full(len(cells), np.nan)
            exact[rows] = disease_free_means(cells.take(rows))[:, state]
            guide, is_exact = np.where(np.isnan(exact), guide, exact), is_exact | ~np.isnan(exact)
        guide = guide.clip(-1e150, 1e150)
        return Estimate(guide, np.where(is_exact, _ROUNDING * np.abs(guide), np.inf))

    def moment(self, moment: Moment) -> Estimate:
        if moment not in self._moments:
            cells, system = self.cells, self.system
            exact = quadrature_moments(cells, moment)
            is_still = self.is_plain & (self.resting_modes.max(axis=1) < 0)
            state = np.where(is_still[:, None], self.rest.state, np.nan)
            state[self.dies_out[:, None] & np.isin(range(state.shape[1]), system.infected)] = 0
            at_rest = evaluate_all(
                moment.formulas, cells.at(state, np.nan) | claim_values(cells, moment)
            )
            at_rest = at_rest[:, 0] if len(moment.formulas) == 1 else 0 * at_rest.sum(axis=1)
            exact = np.where(np.isnan(exact) & np.isfinite(at_rest), at_rest, exact)
            guide = guide_to(cells, moment) if np.isnan(exact).any() else exact
            value = np.where(np.isnan(exact), guide, exact).clip(-1e150, 1e150)
            margin = np.where(np.isnan(exact), np.inf, _ROUNDING * np.abs(value))
            self._moments[moment] = Estimate(value, margin)
        return self._moments[moment]

    def survival(self) -> Estimate:
        """For cells with no growth rate: from -1 where the infection ends to 1 where it stays."""
        value = np.select([self.rest.is_endemic, self.rest.is_free], [0.5, -0.5], np.nan)
        return Estimate(value, np.where(self.is_plain & ~np.isnan(value), 0.0, np.inf))

    def negativity(self) -> Estimate:
        """Above zero where paths go negative. That the equations allow it is only a guide."""
        unsigned = [i for i in range(len(self.system.states)) if i not in self.system.signed]
        can = zero_behaviour(self.cells).goes_negative[:, unsigned].any(axis=1)
        # Where a rule keeps the states positive, the claim lies within its margin: it stays open.
        margin = 1.0 if root_flows(self.system) else 0.0
        return Estimate(np.where(can, 0.5, -0.5), np.where(can, np.inf, margin))
