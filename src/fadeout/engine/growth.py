"""The simulated rate of growth of a rare infection."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.ensemble import Clock, Ensemble
from fadeout.engine.schemes import SCHEMES
from fadeout.engine.statistics import controlled_mean
from fadeout.engine.stepping import (
    batches,
    block_ranges,
    check_step_count,
    default_step,
    halvings_to,
)
from fadeout.model.cells import Cells
from fadeout.model.linearisation import has_growth_rate
from fadeout.model.timescales import slowest_rate
from fadeout.study.settings import Settings

STREAM = 1
# The measured stretch, which follows a burn-in of half its length, is at least this long.
_RELAXATION_TIMES = 16
_FEWEST_STEPS = 1024
# Nor is it longer than this, unless t_end asks for more.
_MOST_STEPS = 2**17


@dataclass(frozen=True)
class GrowthPlan:
    """Per cell. Powers of two throughout, so that neighbouring cells share their noise."""

    root_step: Floats
    depth: Integers
    steps: Floats
    is_cut_short: Mask


def growth_plan(cells: Cells, settings: Settings) -> GrowthPlan:
    horizon = settings.t_end
    step = default_step(cells, settings.scheme, horizon)
    step = np.where(np.isfinite(step), step, horizon / _FEWEST_STEPS)
    if settings.dt is None:
        root, depth = np.full(len(cells), 2.0**20), halvings_to(2.0**20, step)
    else:
        root, depth = np.full(len(cells), settings.dt), np.zeros(len(cells), np.int64)
    # Whole periods, or the phase at which the run stops would bias the slope.
    is_periodic = cells.period > 0
    root = np.where(is_periodic, cells.period, root)
    depth = np.where(is_periodic, halvings_to(root, settings.dt or step), depth)
    h = root / 2.0**depth
    with np.errstate(divide="ignore"):
        wanted = _RELAXATION_TIMES / slowest_rate(cells, horizon)
    longest = np.maximum(_MOST_STEPS * step, horizon)
    span = np.maximum(np.minimum(wanted, longest), _FEWEST_STEPS * np.maximum(step, h))
    span = np.where(is_periodic, np.maximum(span, 2 * root), span)
    span = np.where(np.isnan(cells.period), np.maximum(span, horizon), span)
    steps = np.ldexp(1.0, halvings_to(span, h))
    check_step_count(cells, 1.5 * steps.max())
    return GrowthPlan(root, depth, steps, wanted > 2 * steps * h)


def growth_rates(
    cells: Cells,
    settings: Settings,
    halvings: int = 0,
    lengthen: int = 1,
    like: Cells | None = None,
) -> dict[str, Floats]:
    """A value per cell.

    `halvings` shortens the steps on the same Brownian paths, and `lengthen` stretches the run.
    With `like`, every cell takes that one cell's step and horizon, so that differences are smooth.
    """
    rate, stderr = np.full((2, len(cells)), np.nan)
    failed = np.zeros(len(cells), np.int64)
    for row, slopes, controls in _paths_by_cell(cells, settings, [halvings], lengthen, like):
        rate[row], stderr[row] = controlled_mean(slopes[0], controls)
        failed[row] = settings.growth_paths - slopes.shape[1]
    return {"growth_rate": rate, "growth_rate_stderr": stderr, "failed_growth_paths": failed}


def step_comparison(cells: Cells, settings: Settings) -> dict[str, Floats]:
    """The rate's `change` when the step is halved, and the `best` estimate with its `stderr`.

    For weak2 the best is extrapolated to step zero. A fixed-step scheme is reported as it is.
    """
    weight = 4 / 3 if SCHEMES[settings.scheme].has_step_control else 0.0
    change, best, stderr = np.full((3, len(cells)), np.nan)
    for row, (whole, halved), controls in _paths_by_cell(cells, settings, [0, 1]):
        change[row] = controlled_mean(halved - whole, controls)[0]
        best[row], stderr[row] = controlled_mean(whole + weight * (halved - whole), controls)
    return {"change": change, "best": best, "stderr": stderr}


def _paths_by_cell(
    cells: Cells,
    settings: Settings,
    halvings: list[int],
    lengthen: int = 1,
    like: Cells | None = None,
) -> Iterator[tuple[int, Floats, Floats]]:
    """Each cell's row, slopes (halvings, path) and controls, without the paths that failed."""
    meaningful = np.flatnonzero(has_growth_rate(cells) & (settings.growth_paths > 0))
    if meaningful.size == 0:
        return
    cells = cells.take(meaningful)
    SCHEMES[settings.scheme].check(cells)
    plan = growth_plan(cells if like is None else like.take([0] * len(cells)), settings)
    for rows in batches(cells, settings.growth_paths, plan.root_step, plan.depth, plan.steps):
        root_step, depth = float(plan.root_step[rows[0]]), int(plan.depth[rows[0]])
        steps = int(plan.steps[rows[0]]) * lengthen
        clocks = [Clock(settings.seed, STREAM, root_step, depth).halved(k) for k in halvings]
        runs = [_slopes(cells.take(rows), settings, c, steps << (c.depth - depth)) for c in clocks]
        controls = runs[0][1]
        for row, slopes in zip(
            meaningful[rows], np.stack([s for s, _ in runs], axis=1), strict=True
        ):
            sound = np.isfinite(slopes).all(axis=0)
            yield row, slopes.compress(sound, axis=1), controls.compress(sound, axis=1)


def _slopes(cells: Cells, settings: Settings, clock: Clock, steps: int) -> tuple[Floats, Floats]:
    """Each path's slope of ln(infected), and its Brownian increments over the same time."""
    slopes, controls = [], []
    for blocks in block_ranges(settings.growth_paths, len(cells)):
        ensemble = Ensemble(cells, settings.scheme, clock, blocks, rare=True)
        ensemble.advance(steps // 2)
        start = ensemble.log_infected()
        ensemble.restart_integrals()
        ensemble.advance(steps)
        with np.errstate(invalid="ignore"):
            slopes.append((ensemble.log_infected() - start) / (steps * clock.step))
        controls.append(ensemble.brownian_sums())
    count = settings.growth_paths
    return np.hstack(slopes)[:, :count], np.hstack(controls)[:, :count]
