"""What a grid of results shows about each cell, and how surely."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.special import stdtrit

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.growth import growth_rates
from fadeout.engine.outcomes import ensemble_outcomes
from fadeout.model.behaviour import probes, zero_behaviour
from fadeout.model.cells import Cells
from fadeout.model.evaluate import evaluate, evaluate_all, evaluate_matrix
from fadeout.model.flows import susceptible_sources
from fadeout.model.linearisation import with_trace
from fadeout.model.scope import GROWTH_RATE, mean_symbol
from fadeout.study.settings import Settings

FALSE_ALARM = 1e-3  # the chance that sampling alone makes any cell of a grid look contradicted
_LONGER = 4  # the horizon of a second look, over the first
_RELAXED = 10.0  # relaxation times that must pass before a time mean stands for a limit


def critical_value(comparisons: int, paths: int) -> float:
    """Standard errors that count as certain. Bonferroni's bound holds under shared noise too."""
    return float(-stdtrit(max(paths - 2, 1), FALSE_ALARM / max(comparisons, 1)))


@dataclass(frozen=True, eq=False)
class Evidence:
    cells: Cells
    settings: Settings
    results: dict[str, Floats]
    certainty: float

    @cached_property
    def is_exact(self) -> Mask:
        return np.isfinite(self.results["lyapunov_exponent"])

    @cached_property
    def has_failures(self) -> Mask:
        """The paths that are left are no fair sample, and those that blew up did not die out."""
        return np.asarray(self.results["failed_paths"] > 0)

    @cached_property
    def rate(self) -> Floats:
        return np.where(
            self.is_exact, self.results["lyapunov_exponent"], self.results["growth_rate"]
        )

    @cached_property
    def measured(self) -> dict[sp.Symbol, tuple[Floats, Floats]]:
        """What a claim may speak of, each with its margin for sampling and rounding."""
        results = self.results
        sampled = np.where(self.is_exact, 0.0, self.certainty * results["growth_rate_stderr"])
        found = {GROWTH_RATE: (self.rate, sampled + 1e-9 / results["longest_step"])}
        level = self.settings.extinction_level(self.cells)
        for j, (mean, stderr) in enumerate(
            zip(results["time_mean"].T, results["time_mean_stderr"].T, strict=True)
        ):
            mean = np.where(self.has_failures, np.nan, mean)
            found[mean_symbol(j)] = (mean, self.certainty * stderr + 1e-3 * np.abs(mean) + level)
        return found

    def value(self, formula: sp.Expr) -> tuple[Floats, Floats]:
        """A formula of measured quantities, and its margin however their errors are correlated."""
        values = self.cells.constants | {
            symbol: value for symbol, (value, _) in self.measured.items()
        }
        value, margin = evaluate(formula, values), np.zeros(len(self.cells))
        with np.errstate(invalid="ignore"):
            for symbol, (centre, error) in self.measured.items():
                if formula.has(symbol):
                    margin += np.abs(evaluate(formula, values | {symbol: centre + error}) - value)
        return value, margin

    def second_look(self, rows: Integers, with_means: bool) -> "Evidence":
        """Some cells again: with fresh noise, half the step, and a longer horizon."""
        cells = self.cells.take(rows)
        settings = self.settings.model_copy(update={"seed": self.settings.seed ^ (1 << 62)})
        results = {name: values[rows] for name, values in self.results.items()}
        if not self.is_exact[rows].all():
            results |= growth_rates(cells, settings, halvings=1, lengthen=_LONGER)
        if with_means:
            settings = settings.model_copy(update={"t_end": _LONGER * settings.t_end})
            results |= ensemble_outcomes(cells, settings, halvings=1)
        return Evidence(cells, settings, results, self.certainty)

    @cached_property
    def can_relax(self) -> Mask:
        """Whether a second look runs long enough for time means to near their limits."""
        cells, free = self.cells, list(self.cells.system.uninfected)
        slowest = np.where(np.isfinite(self.rate), np.abs(self.rate), np.inf)
        if free:
            jacobian = evaluate_matrix(
                cells.system.deterministic_jacobian[free, free], cells.at(with_trace(cells))
            )
            decays = np.abs(np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0, neginf=0)).real)
            slowest = np.minimum(slowest, np.where(decays > 1e-12, decays, np.inf).min(axis=1))
        with np.errstate(divide="ignore"):
            climb = np.log(
                cells.population / np.abs(cells.initial[:, cells.system.infected]).sum(axis=1)
            )
        needed = _RELAXED + np.where(self.rate > 0, climb, 0)
        return np.asarray(slowest * _LONGER * self.settings.t_end / 2 > needed)

    @cached_property
    def stays_endemic(self) -> Mask:
        """A rare infection dies out, yet the ensemble does not follow: there are two attractors."""
        rate, margin = self.measured[GROWTH_RATE]
        slope = self.results["late_slope"] - self.certainty * np.nan_to_num(
            self.results["late_slope_stderr"]
        )
        had_time = (rate + margin) * self.settings.t_end / 2 < -3
        return had_time & (slope > rate / 4) & (self.results["extinction_probability_high"] < 0.9)

    @cached_property
    def burns_out(self) -> Mask:
        """A rare infection grows, yet cannot last, since no susceptibles return."""
        rate, margin = self.measured[GROWTH_RATE]
        system = self.cells.system
        sources = set(susceptible_sources(system).values())
        state, times = probes(self.cells)
        is_finite_pool = np.full(len(self.cells), bool(sources))
        for source in sources:
            for scaled, factor in ((source, 0), (source, 1), (source, 1e-6), (system.infected, 0)):
                trial = state.copy()
                trial[..., scaled] *= factor
                is_finite_pool &= ~(
                    evaluate(system.drift[source], self.cells.at(trial, times)) > 0
                ).any(axis=0)
        return (rate > margin) & is_finite_pool

    @cached_property
    def fails_to_invade(self) -> Mask:
        """A rare infection grows, yet every path is dying. That may be for good, or a long lull."""
        (rate, margin), half = self.measured[GROWTH_RATE], self.settings.t_end / 2
        error = self.certainty * np.nan_to_num(self.results["late_slope_stderr"])
        is_dying = (self.results["late_slope"] + error) * half < -3
        is_dying &= self.results["extinction_probability"] == 1
        return is_dying & ((rate - margin) * half > 3) & ~self.burns_out

    @cached_property
    def has_inflow(self) -> Mask:
        """Infection arrives from outside, as with infected immigrants."""
        system = self.cells.system
        state, times = probes(self.cells)
        state[..., system.infected] = 0
        inflow = evaluate_all(
            (system.drift[i] for i in system.infected), self.cells.at(state, times)
        )
        return ~self.cells.has_disease_free & (inflow > 0).any(axis=2).all(axis=0)

    @cached_property
    def is_absorbed(self) -> Mask:
        """The infection can reach zero and stay there, and on most paths has done so."""
        reaches_zero = (
            zero_behaviour(self.cells).reaches_zero[:, self.cells.system.infected].any(axis=1)
        )
        has_noise = self.results["time_mean_stderr"].any(axis=1)
        return (
            reaches_zero
            & has_noise
            & self.cells.has_disease_free
            & (self.results["extinction_probability_low"] > 0.5)
        )

    @cached_property
    def fates(self) -> tuple[Mask, Mask]:
        """Where the infection is seen to die out, and where it is seen to persist."""
        rate, margin = self.measured[GROWTH_RATE]
        unmeasured = np.isnan(rate)
        share = self.results["extinction_probability"]
        dies = ((rate < -margin) & ~self.stays_endemic) | self.is_absorbed
        dies |= (unmeasured | self.burns_out) & (share == 1) & ~self.has_inflow
        invades = (rate > margin) & ~self.burns_out & ~self.fails_to_invade
        return dies, invades | self.has_inflow | (unmeasured & (share == 0))
