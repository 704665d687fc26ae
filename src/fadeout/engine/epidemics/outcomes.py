"""What becomes of epidemics run from the initial state: extinction, its time, and means."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.batching import batches, block_ranges
from fadeout.engine.epidemics.final_sizes import final_sizes
from fadeout.engine.interface import Clock, PathBatch
from fadeout.engine.statistics import mean_and_stderr, wilson_interval

STREAM = 0


@dataclass(frozen=True)
class OutcomeOrder:
    """Cells that share a kernel. Each array has a row per cell."""

    rows: Integers
    batch: PathBatch
    depths: Integers  # halvings of the root step
    level: Floats  # below which the infection is extinct
    roots: int  # root steps in half a run
    t_end: float
    paths: int
    seed: int
    has_tally: bool = False  # the batch's last state is the number ever infected
    is_seeded: bool = False  # infection can arrive where there is none


def run_outcomes(orders: Sequence[OutcomeOrder], halvings: int = 0) -> dict[str, Floats]:
    """Statistics with a row per cell. `halvings` shortens the steps on the same Brownian paths."""
    count = sum(len(order.rows) for order in orders)
    results: dict[str, Any] = {}
    for order in orders:
        root_step = order.t_end / (2 * order.roots)
        weight = order.batch.weight(root_step / 2.0 ** (order.depths + halvings))
        for rows in batches(order.paths * weight, order.depths, order.batch.keys):
            clock = Clock(order.seed, STREAM, root_step, int(order.depths[rows[0]]))
            clock = clock.halved(halvings)
            found = _reduce(_run(order, rows, clock))
            found["longest_step"] = np.full(len(rows), clock.step)
            for name, values in found.items():
                if name not in results:
                    results[name] = np.empty((count, *values.shape[1:]), values.dtype)
                results[name][order.rows[rows]] = values
    return results


def _run(order: OutcomeOrder, rows: Integers, clock: Clock) -> dict[str, Any]:
    """One number per path for each quantity: memory does not grow with the horizon."""
    batch, level = order.batch.take(rows), order.level[rows]
    half, steps_per_half = order.t_end / 2, order.roots << clock.depth
    parts: dict[str, list[Any]] = defaultdict(list)
    for blocks in block_ranges(order.paths, len(rows) * batch.weight(clock.step)):
        ensemble = batch.start(clock, blocks, level, order.t_end)
        ensemble.advance(steps_per_half)
        midway = ensemble.log_total()
        ensemble.restart_integrals()
        ensemble.advance(steps_per_half)
        final, means = ensemble.log_total(), ensemble.state_integrals() / half
        extinct = final < np.log(level)[:, None]
        parts["failed"].append(ensemble.failed() | ~np.isfinite(means).all(axis=0))
        parts["extinct"].append(extinct)
        passage = np.minimum(ensemble.first_passage(), np.where(extinct, 2 * half, np.inf))
        # An outbreak that is yet to begin has not ended.
        parts["passage"].append(np.where(passage < 0, np.inf if order.is_seeded else 0, passage))
        parts["negative"].append(ensemble.went_negative())
        parts["means"].append(means[: len(means) - order.has_tally])
        if order.has_tally:
            parts["size"].append(ensemble.states()[-1])
        with np.errstate(invalid="ignore"):
            parts["slope"].append((final - midway) / half)
    return {
        name: np.concatenate(parts.pop(name), axis=-1)[..., : order.paths] for name in list(parts)
    }


def _reduce(paths: dict[str, Any]) -> dict[str, Floats]:
    """Those that failed are no fair sample to leave out, so a cell with one has no statistics.

    It keeps an interval for extinction, which holds whatever would have become of them.
    """
    failed, count = paths["failed"].sum(axis=1), paths["failed"].shape[1]
    extinct = (paths["extinct"] & ~paths["failed"]).sum(axis=1)
    lower, upper = np.sort(paths["passage"])[:, [(count - 1) // 2, count // 2]].T
    median = np.where(np.isfinite(upper), (lower + upper) / 2, lower)
    mean, stderr = mean_and_stderr(paths["means"])
    slopes = np.array([mean_and_stderr(each[np.isfinite(each)]) for each in paths["slope"]])
    found = {
        "extinction_probability": extinct / count,
        "extinction_time": np.where(np.isfinite(median), median, np.nan),
        "time_mean": mean.T,
        "time_mean_stderr": stderr.T,
        "negative_share": paths["negative"].mean(axis=1),
        "late_slope": slopes[:, 0],
        "late_slope_stderr": slopes[:, 1],
    } | (final_sizes(paths["size"]) if "size" in paths else {})
    for values in found.values():
        values[failed > 0] = np.nan
    return found | {
        "extinction_probability_low": wilson_interval(extinct / count, count)[0],
        "extinction_probability_high": wilson_interval((extinct + failed) / count, count)[1],
        "failed_paths": failed,
    }
