"""Readings that fall back on short simulations, in the cells that are not too stiff for them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fadeout.analysis.endemic.runs import orders_of
from fadeout.analysis.endemic.sampled import SampledLaw
from fadeout.analysis.search.readings import HORIZON, Estimate, Readings
from fadeout.analysis.threads import map_in_threads
from fadeout.arrays import Floats, Integers, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import with_trace
from fadeout.dynamics.timescales import mode_rates, relaxation_rate
from fadeout.engine.endemic.estimates import NO_VARIANCE
from fadeout.engine.endemic.mixing import Course, settle
from fadeout.engine.endemic.order import LIGHT
from fadeout.engine.endemic.sampling import samples
from fadeout.engine.epidemics.ensembles import ensemble_outcomes
from fadeout.engine.growth.lineages import lineages
from fadeout.engine.growth.rates import growth_rates
from fadeout.errors import InputError
from fadeout.language.claims import Target
from fadeout.language.moments import Moment
from fadeout.study.settings import Settings
from fadeout.theory.resting import modes

STEPS_PER_RATE = 20
_RELAXATIONS = 24  # the length of a run, in its slowest time scale
_STDERRS = 4.0
_STEP_ERROR = 2e-3
_LOOSEST_MEAN = 0.04  # a larger relative error is the mark of a heavy tail
_CELLS_AT_ONCE = 8
_ENSEMBLE_SHARE = 0.5  # of the steps: nonlinear paths need their steps halved more often


@dataclass(frozen=True)
class Effort:
    most_steps: float  # of one cell
    paths: int = 64
    seed: int = 1
    threads: int = 1


class Trials(Readings):
    def __init__(self, cells: Cells, effort: Effort) -> None:
        super().__init__(cells)
        self.effort = effort
        self._simulated: dict[Target, Estimate] = {}

    def rate(self, of: Target = None) -> Estimate:
        known = self.known_rate(of)
        if of not in self._simulated:
            is_wanted = np.isinf(known.margin) & self.has_rate
            rows = np.flatnonzero(is_wanted & (growth_steps(self) <= self.effort.most_steps))

            def run(part: Integers) -> dict[str, Floats]:
                return growth_rates(
                    self.cells.take(part), self._settings(HORIZON), of=of, rough=True
                )

            found = self._gathered(run, [rows], ("growth_rate", "growth_rate_stderr"))
            margin = _STDERRS * found["growth_rate_stderr"] + _STEP_ERROR * self.removals.min(
                axis=1
            )
            simulated = Estimate(found["growth_rate"], margin)
            self._simulated[of] = known.where(np.isfinite(margin + simulated.value), simulated)
        return self._simulated[of]

    def mean(self, state: int) -> Estimate:
        known = super().mean(state)
        if np.isfinite(known.margin).all():
            return known
        mean, stderr = (
            self._outcomes[name][:, state] for name in ("time_mean", "time_mean_stderr")
        )
        simulated = Estimate(mean, _STDERRS * stderr + _STEP_ERROR * np.abs(mean))
        return known.where(
            np.isinf(known.margin) & (stderr < _LOOSEST_MEAN * np.abs(mean)), simulated
        )

    def moment(self, moment: Moment) -> Estimate:
        known = super().moment(moment)
        value, margin = known.value.copy(), known.margin.copy()
        for row in np.flatnonzero(np.isinf(margin)).tolist():
            if (law := self._laws.get(row)) and (
                found := law.estimate(moment)
            ).index >= NO_VARIANCE:
                value[row], margin[row] = found.value, _STDERRS * found.error
        return Estimate(value, margin)

    @cached_property
    def _laws(self) -> dict[int, SampledLaw | None]:
        """Short samples, where the infection persists and the cell is not too stiff."""
        rate = self.rate()
        lasts = (rate.value > rate.margin) | (~self.has_rate & self.rest.is_endemic)
        rows = np.flatnonzero(
            lasts & (ensemble_plan(self, rate.value)[1] <= self.effort.most_steps)
        )
        effort = replace(LIGHT, paths=self.effort.paths, most_steps=int(self.effort.most_steps))

        planned = orders_of(self.cells.take(rows)) if rows.size else []
        orders = dict(zip(rows.tolist(), planned, strict=True))

        def sample(row: int) -> SampledLaw | None:
            order = orders[row]
            mixing = settle(order, self.effort.seed, effort)
            if mixing.course is not Course.SETTLES or mixing.vanishes[order.is_infected].all():
                return None
            found = next(samples(order, mixing, self.effort.seed, effort), None)
            return SampledLaw(self.cells.take([row]), found, mixing.has_law) if found else None

        return dict(zip(orders, map_in_threads(sample, orders, self.effort.threads), strict=True))

    def survival(self) -> Estimate:
        known = super().survival()
        if (self.has_rate | np.isfinite(known.margin)).all():
            return known
        value = 0.5 - self._outcomes["extinction_probability"]
        return known.where(np.isfinite(value), Estimate(value, np.full(len(value), 0.45)))

    def negativity(self) -> Estimate:
        known = super().negativity()
        if np.isfinite(known.margin).all():
            return known
        share = self._outcomes["negative_share"]
        simulated = Estimate(share, np.full(len(share), 0.01))
        return known.where(np.isinf(known.margin) & np.isfinite(share), simulated)

    @cached_property
    def _outcomes(self) -> dict[str, Floats]:
        horizon, steps = ensemble_plan(self, self.known_rate().value)
        rows = np.flatnonzero(steps <= self.effort.most_steps)
        # Starting from rest saves the approach to it. Without an endemic state, the start matters.
        is_settled = self.rest.is_endemic[:, None] & np.isfinite(self.rest.state)
        cells = replace(
            self.cells, starts=np.where(is_settled, self.rest.state, self.cells.initial)
        )

        def run(part: Integers) -> dict[str, Floats]:
            found = ensemble_outcomes(cells.take(part), self._settings(horizon[part[0]]))
            is_whole = np.where(found["failed_paths"] > 0, np.nan, 1.0)
            return found | {
                "time_mean_stderr": found["time_mean_stderr"] * is_whole[:, None],
                "extinction_probability": found["extinction_probability"] * is_whole,
            }

        groups = [rows[alike] for alike in groups_of_equal_rows(horizon[rows, None])]
        names = ("time_mean", "time_mean_stderr", "extinction_probability", "negative_share")
        return self._gathered(run, groups, names)

    def _settings(self, horizon: float) -> Settings:
        paths, seed = self.effort.paths, self.effort.seed
        return Settings(t_end=float(horizon), paths=paths, growth_paths=paths, seed=seed)

    def _gathered(
        self,
        run: Callable[[Integers], dict[str, Floats]],
        groups: list[Integers],
        names: tuple[str, ...],
    ) -> dict[str, Floats]:
        """A row per cell, which is NaN unless a run fills it."""

        def attempt(part: Integers) -> dict[str, Floats]:
            try:
                return run(part)
            except InputError:  # too many steps
                return {}

        shape = self.cells.initial.shape
        found = {name: np.full(shape[: 1 + ("mean" in name)], np.nan) for name in names}
        size = _CELLS_AT_ONCE
        parts = [rows[k : k + size] for rows in groups for k in range(0, len(rows), size)]
        runs = map_in_threads(attempt, parts, self.effort.threads)
        for part, results in zip(parts, runs, strict=True):
            for name in results.keys() & found.keys():
                found[name][part] = results[name]
        return found


def growth_steps(readings: Readings) -> Floats:
    """About how many steps a simulated growth rate takes in each cell."""
    cells, slowest = readings.cells, np.full(len(readings.cells), np.inf)
    for each in lineages(cells):
        mixing = mode_rates(each.cells, each.block, HORIZON)[1]
        relaxation = relaxation_rate(each.cells, each.noisy, HORIZON)
        slowest[each.rows] = np.min([slowest[each.rows], mixing, relaxation], axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        span = np.fmax(_RELAXATIONS / slowest, 6 * cells.period)
    span = np.where(np.isnan(cells.period), np.maximum(span, HORIZON), span)
    return np.maximum(STEPS_PER_RATE * span * readings.pace_round(cells.resting), 1500)


def ensemble_plan(readings: Readings, rate: Floats) -> tuple[Floats, Floats]:
    """Per cell, a horizon after which means have settled, and about how many steps it takes."""
    cells, rest = readings.cells, readings.rest
    state = np.where(rest.is_endemic[:, None], rest.state, with_trace(cells))
    slowest = np.nan_to_num(np.abs(modes(cells, state).real), nan=np.inf).min(axis=1)
    # Noise near the threshold makes long lulls.
    slowest = np.fmin(slowest, np.abs(rate))
    with np.errstate(divide="ignore", invalid="ignore"):
        horizon = np.fmax(_RELAXATIONS / slowest, 8 * cells.period).clip(1e-100, 1e100)
    horizon = 2 ** np.ceil(np.log2(horizon))
    return horizon, STEPS_PER_RATE * horizon * readings.pace / _ENSEMBLE_SHARE
