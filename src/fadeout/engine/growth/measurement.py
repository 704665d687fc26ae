"""Running an order for growth rates, for as long as each rate takes to settle."""

from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.batching import batches
from fadeout.engine.growth.convergence import PATHS_READ_CLOSELY, convergence, marks_per_part
from fadeout.engine.growth.host_checks import HEAVIEST_TAIL, host_checks
from fadeout.engine.growth.order import GrowthOrder, LineageOrder, PlainDecay
from fadeout.engine.growth.run import GrowthRun
from fadeout.engine.statistics import controlled_mean, extrapolated
from fadeout.store.growth_status import GrowthStatus

_LONGER = 4  # each run, over the one before it
_MOST_ROUGH_STEPS = 2**14
# An error from the horizon is left standing if it is this share of the rate, kept within these
# multiples of one over the default step.
_GOOD_ENOUGH, _LEAST_ERROR, _MOST_ERROR = 0.01, 1e-6, 1e-5
_UNCLEAR_TAIL = 0.5
_ROUNDING = 1e-12

ESTIMATE = np.dtype(
    [
        ("rate", float),
        ("stderr", float),
        ("change", float),  # when the step is halved
        ("stretch", float),  # of the run that settled, over the planned one
        ("failed", np.int64),
        ("status", np.int64),
    ]
)


def summary_variables(found: np.ndarray) -> dict[str, Floats]:
    return {
        "growth_rate": found["rate"].copy(),
        "growth_rate_stderr": found["stderr"].copy(),
        "growth_rate_status": found["status"].copy(),
        "failed_growth_paths": found["failed"].copy(),
    }


def blank(count: int, status: GrowthStatus) -> np.ndarray:
    return np.array([(np.nan, np.nan, np.nan, 1, 0, status)] * count, ESTIMATE)


def _faster(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The estimates for two lineages together. Where either has none, there is none."""
    leads = np.isnan(other["rate"]) | (other["rate"] > one["rate"])
    first, second = np.where(leads, other, one), np.where(leads, one, other)
    # One that trails by less than its error may yet be the faster.
    overlap = second["stderr"] - (first["rate"] - second["rate"]) / 5
    first["stderr"] = np.where(overlap > first["stderr"], overlap, first["stderr"])
    first["failed"] = np.maximum(one["failed"], other["failed"])
    return first


@dataclass(frozen=True)
class Measurement:
    halvings: int = 0
    lengthen: float = 1
    is_rough: bool = False
    is_fixed: bool = False  # no run is made longer than its plan

    def of(self, order: GrowthOrder) -> np.ndarray:
        """An ESTIMATE per cell."""
        if not order.paths:
            return blank(order.cell_count, GrowthStatus.TURNED_OFF)
        found = blank(order.cell_count, GrowthStatus.MEANINGLESS)
        is_begun = np.zeros(order.cell_count, bool)
        for lineage in order.lineages:
            rows, own = lineage.rows, self._of_lineage(lineage, order)
            found[rows] = np.where(is_begun[rows], _faster(found[rows], own), own)
            is_begun[rows] = True
        return found

    def _of_lineage(self, lineage: LineageOrder | PlainDecay, order: GrowthOrder) -> np.ndarray:
        count = len(lineage.rows)
        found = blank(count, GrowthStatus.UNSETTLED)
        if isinstance(lineage, PlainDecay):
            found["rate"], found["stderr"] = lineage.rate, _ROUNDING * np.abs(lineage.rate)
            found["change"], found["status"] = 0, GrowthStatus.MEASURED
            return found
        plan = lineage.plan
        steps = plan.steps * self.lengthen
        if self.is_rough:
            shortest = np.where(lineage.is_periodic, 4 * 2.0**plan.depth, _MOST_ROUGH_STEPS)
            steps = np.minimum(steps, np.maximum(shortest, _MOST_ROUGH_STEPS))
        found["status"][lineage.is_unbounded] = GrowthStatus.UNBOUNDED
        waiting = np.flatnonzero(~lineage.is_unbounded & ~plan.is_too_slow)
        most = np.maximum(plan.most_steps, steps)
        while waiting.size:
            again = np.zeros(count, bool)
            for rows in _batches(lineage, order.paths, steps, waiting):
                run = GrowthRun(lineage.take(rows), order.paths, order.seed)
                is_last = (steps[rows] >= most[rows]) | self.is_rough | self.is_fixed
                found[rows], again[rows] = self._look(run, int(steps[rows[0]]), is_last)
                found["stretch"][rows] = steps[rows] / plan.steps[rows] / self.lengthen
            waiting, steps = np.flatnonzero(again), np.minimum(steps * _LONGER, most)
        return found

    def _look(self, run: GrowthRun, steps: int, is_last: Mask) -> tuple[np.ndarray, Mask]:
        """One run's estimates, and where a longer one is needed."""
        found = blank(len(is_last), GrowthStatus.MEASURED)
        readings = run.read(steps, self.halvings)
        slopes, controls = readings.slopes[0], readings.controls[0]
        unit = 1 / run.plan.usual_step
        gap, paths = run.plan.gap, run.paths
        hosts_differ = run.lineage.is_restless | run.lineage.is_noisy
        with np.errstate(all="ignore"):
            rate, stderr = controlled_mean(slopes, controls)
            allowed = np.clip(_GOOD_ENOUGH * np.abs(rate), _LEAST_ERROR * unit, _MOST_ERROR * unit)
            state = convergence(readings, hosts_differ, _ROUNDING * unit)
            host = host_checks(run.lineage, readings.times, readings.host, paths, allowed / 100)
        unmixed = gap * np.exp(-gap * (readings.times[-1] - readings.times[0]) / 2)
        horizon, is_heavy = state.drift + state.wobble + unmixed + host.moving, host.is_heavy
        if self.is_rough or self.is_fixed:
            horizon, is_heavy = np.nan_to_num(horizon, posinf=0), np.zeros_like(is_heavy)
        failed = (~np.isfinite(slopes)).sum(axis=1)
        again = (horizon > np.fmax(stderr, allowed)) | (state.memory > 0)
        # A tail that may or may not have a variance shows itself in a longer run.
        is_unclear = np.abs(host.index - HEAVIEST_TAIL) < _UNCLEAR_TAIL
        is_unclear &= steps < _LONGER**2 * run.plan.steps
        again = (again & ~is_heavy | is_unclear) & ~is_last & (failed == 0)

        step_error = np.zeros(len(rate))
        if not self.is_rough and (done := np.flatnonzero(~again & ~is_heavy & (failed == 0))).size:
            finer = self._other_step(run.take(done), steps, slopes[done], controls)
            rate[done], stderr[done], found["change"][done], step_error[done] = finer
        errors = [stderr, horizon, host.tail, step_error, _ROUNDING * unit]
        found["rate"], found["stderr"] = rate, np.sqrt(sum(each**2 for each in errors))
        troubles = {
            GrowthStatus.UNBOUNDED: run.ran_away,
            GrowthStatus.PATHS_FAILED: ~np.isfinite(rate),
            GrowthStatus.PATHS_DIFFER: (state.memory > 0.7) & (not self.is_rough),
            GrowthStatus.HEAVY_TAILS: is_heavy,
            GrowthStatus.UNSETTLED: np.isinf(horizon),
        }
        found["status"], found["failed"] = np.select([*troubles.values()], [*troubles]), failed
        for name in ("rate", "stderr", "change"):
            found[name][found["status"] != GrowthStatus.MEASURED] = np.nan
        return found, again

    def _other_step(
        self, run: GrowthRun, steps: int, slopes: Floats, controls: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The rate, its sampling error, its change with the step, and the step's error.

        Under weak2 the rate is extrapolated to step zero. A fixed step is reported as it is.
        """
        keeps_step = not run.lineage.late.has_step_control
        other = run.read(steps, self.halvings + (1 if keeps_step else -1)).slopes[0]
        with np.errstate(all="ignore"):
            change = controlled_mean(other - slopes if keeps_step else slopes - other, controls)[0]
            if keeps_step:
                rate, stderr = controlled_mean(slopes + 0 * other, controls)
                return rate, stderr, change, 2 * np.abs(change)
        rate, stderr, step_error = extrapolated(
            slopes, other, controls, run.lineage.late.is_first_order
        )
        return rate, stderr, change, step_error


def _batches(lineage: LineageOrder, paths: int, steps: Floats, rows: Integers) -> list[Integers]:
    plan = lineage.plan
    keys: list[Floats | Integers] = [plan.root_step, plan.depth, steps, plan.lead_in]
    keys += [GrowthRun.tending(plan), np.where(lineage.is_periodic, 1.0, 0.0)]
    keys += [batch.keys for batch in (lineage.late, lineage.early) if batch is not None]
    # What is kept at every mark takes the memory of more paths.
    kept = marks_per_part(steps[rows].max()) * (1 + len(lineage.drivers) * lineage.is_noisy)
    paths = max(paths * lineage.late.weight(plan.step), PATHS_READ_CLOSELY * kept // 2)
    return [rows[own] for own in batches(paths, *(key[rows] for key in keys))]
