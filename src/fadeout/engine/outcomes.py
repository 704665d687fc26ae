"""What becomes of epidemics run from the initial state: extinction, its time, and means."""

from collections import defaultdict
from typing import Any

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.ensemble import Clock, Ensemble
from fadeout.engine.schemes import SCHEMES
from fadeout.engine.statistics import mean_and_stderr, wilson_interval
from fadeout.engine.stepping import (
    batches,
    block_ranges,
    check_step_count,
    default_step,
    halvings_to,
    steps_within,
)
from fadeout.model.cells import Cells
from fadeout.study.settings import Settings

STREAM = 0
_FEWEST_STEPS_PER_HALF = 100


def run_plan(cells: Cells, settings: Settings) -> tuple[int, Integers]:
    """Root steps in half a run, and each cell's halvings of them."""
    half = settings.t_end / 2
    if settings.dt is None:
        roots = _FEWEST_STEPS_PER_HALF
        depths = halvings_to(half / roots, default_step(cells, settings.scheme, settings.t_end))
    else:
        roots, depths = steps_within(half, settings.dt), np.zeros(len(cells), np.int64)
    check_step_count(cells, 2.0 * roots * 2.0 ** depths.max())
    return roots, depths


def ensemble_outcomes(cells: Cells, settings: Settings, halvings: int = 0) -> dict[str, Floats]:
    """Statistics with a row per cell. `halvings` shortens the steps on the same Brownian paths."""
    SCHEMES[settings.scheme].check(cells)
    roots, depths = run_plan(cells, settings)
    root_step = settings.t_end / (2 * roots)
    results: dict[int, dict[str, Any]] = {}
    for rows in batches(cells, settings.paths, depths):
        clock = Clock(settings.seed, STREAM, root_step, int(depths[rows[0]])).halved(halvings)
        paths = _run(cells.take(rows), settings, clock, roots << clock.depth)
        for position, row in enumerate(rows):
            own = {name: values[..., position, :] for name, values in paths.items()}
            results[row] = _reduce(own) | {"longest_step": clock.step}
    return {
        name: np.array([results[row][name] for row in range(len(cells))]) for name in results[0]
    }


def _run(cells: Cells, settings: Settings, clock: Clock, steps_per_half: int) -> dict[str, Any]:
    """One number per path for each quantity: memory does not grow with the horizon."""
    level, half = settings.extinction_level(cells.population), settings.t_end / 2
    parts: dict[str, list[Any]] = defaultdict(list)
    for blocks in block_ranges(settings.paths, len(cells)):
        ensemble = Ensemble(cells, settings.scheme, clock, blocks, level)
        ensemble.advance(steps_per_half)
        midway = ensemble.log_infected()
        ensemble.restart_integrals()
        ensemble.advance(steps_per_half)
        final, means = ensemble.log_infected(), ensemble.state_integrals() / half
        extinct = final < np.log(level)[:, None]
        parts["failed"].append(ensemble.failed() | ~np.isfinite(means).all(axis=0))
        parts["extinct"].append(extinct)
        parts["passage"].append(
            np.minimum(ensemble.first_passage(), np.where(extinct, 2 * half, np.inf))
        )
        parts["negative"].append(ensemble.went_negative())
        parts["means"].append(means)
        with np.errstate(invalid="ignore"):
            parts["slope"].append((final - midway) / half)
    return {
        name: np.concatenate(parts.pop(name), axis=-1)[..., : settings.paths]
        for name in list(parts)
    }


def _reduce(paths: dict[str, Any]) -> dict[str, Any]:
    sound = ~paths["failed"]
    count = int(sound.sum())
    share = low = high = median = negative = np.nan
    if count:
        share, negative = paths["extinct"][sound].mean(), paths["negative"][sound].mean()
        low, high = wilson_interval(share, count)
        middle = np.sort(paths["passage"][sound])[[(count - 1) // 2, count // 2]]
        reached = middle[np.isfinite(middle)]
        median = reached.mean() if reached.size else np.nan
    mean, stderr = mean_and_stderr(paths["means"].compress(sound, axis=1))
    slope, slope_stderr = mean_and_stderr(paths["slope"][sound & np.isfinite(paths["slope"])])
    return {
        "extinction_probability": share,
        "extinction_probability_low": low,
        "extinction_probability_high": high,
        "extinction_time": median,
        "time_mean": mean,
        "time_mean_stderr": stderr,
        "late_slope": slope,
        "late_slope_stderr": slope_stderr,
        "negative_share": negative,
        "failed_paths": len(sound) - count,
    }
