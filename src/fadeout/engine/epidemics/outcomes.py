"""What becomes of epidemics run from the initial state: extinction, its time, and means."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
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
            for alike, found in _reduce(_run(order, rows, clock)):
                found["longest_step"] = np.full(len(alike), clock.step)
                for name, values in found.items():
                    if name not in results:
                        results[name] = np.empty((count, *values.shape[1:]), values.dtype)
                    results[name][order.rows[rows[alike]]] = values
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
        parts["passage"].append(
            np.minimum(ensemble.first_passage(), np.where(extinct, 2 * half, np.inf))
        )
        parts["negative"].append(ensemble.went_negative())
        parts["means"].append(means[: len(means) - order.has_tally])
        if order.has_tally:
            parts["size"].append(ensemble.states()[-1])
        with np.errstate(invalid="ignore"):
            parts["slope"].append((final - midway) / half)
    return {
        name: np.concatenate(parts.pop(name), axis=-1)[..., : order.paths] for name in list(parts)
    }


def _reduce(paths: dict[str, Any]) -> Iterator[tuple[Integers, dict[str, Any]]]:
    """Statistics for some rows at a time."""
    for rows, sound in _usable_paths(~paths["failed"]):
        own = {
            name: values[..., rows, :].compress(sound, axis=-1) for name, values in paths.items()
        }
        yield rows, _statistics(own) | {"failed_paths": np.full(len(rows), (~sound).sum())}
    for rows, sound in _usable_paths(~paths["failed"] & np.isfinite(paths["slope"])):
        slope, stderr = mean_and_stderr(paths["slope"][rows].compress(sound, axis=1))
        yield rows, {"late_slope": slope, "late_slope_stderr": stderr}


def _usable_paths(is_usable: Mask) -> Iterator[tuple[Integers, Mask]]:
    """The cells with all their paths, together, and then each of the others."""
    is_whole = np.asarray(is_usable.all(axis=1))
    yield np.flatnonzero(is_whole), np.ones(is_usable.shape[1], bool)
    for row in np.flatnonzero(~is_whole):
        yield np.array([row]), is_usable[row]


def _statistics(paths: dict[str, Any]) -> dict[str, Floats]:
    cells, count = paths["extinct"].shape
    share = low = high = median = negative = np.full(cells, np.nan)
    if count:
        share, negative = paths["extinct"].mean(axis=1), paths["negative"].mean(axis=1)
        low, high = wilson_interval(share, count)
        lower, upper = np.sort(paths["passage"])[:, [(count - 1) // 2, count // 2]].T
        median = np.where(np.isfinite(upper), (lower + upper) / 2, lower)
    mean, stderr = mean_and_stderr(paths["means"])
    return {
        "extinction_probability": share,
        "extinction_probability_low": low,
        "extinction_probability_high": high,
        "extinction_time": np.where(np.isfinite(median), median, np.nan),
        "time_mean": mean.T,
        "time_mean_stderr": stderr.T,
        "negative_share": negative,
    } | (final_sizes(paths["size"]) if "size" in paths else {})
