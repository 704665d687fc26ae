"""From cells to the batch that simulates them. This is the simulator's last use of sympy."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.behaviour import infection_groups, is_linear_near_zero, zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.delays import by_lags, is_lag_zero
from fadeout.dynamics.pulses import pulse_keys, signal_programs
from fadeout.engine.diffusion.batch import PER_CELL, DiffusionBatch, Kernel
from fadeout.engine.diffusion.between import between_events
from fadeout.engine.diffusion.codegen import kernel_source, simple_exponents
from fadeout.engine.diffusion.events.prepare import event_tables
from fadeout.engine.diffusion.layout import NEVER, WHEN_TINY
from fadeout.engine.diffusion.schemes import SCHEMES
from fadeout.engine.native.cache import Source
from fadeout.language.evaluate import evaluate_all
from fadeout.language.functions import Step
from fadeout.system.system import System

_CELLS_PROBED_AT_ONCE = 256  # each holds every coefficient at every probe


def prepare(cells: Cells, scheme: str) -> DiffusionBatch:
    """The cells must share their `kernel_keys` and their carriers."""
    ((_, cells),) = by_lags(cells)
    exponents = tuple(simple_exponents(cells)[0])
    batch = _in_parts(_kernel(cells.system, scheme, exponents), cells)
    events = event_tables(cells, kernel_source(cells.system, scheme, exponents))
    return replace(batch, events=events)


def kernel_keys(cells: Cells) -> Floats:
    """A row per cell. Cells with equal rows share a kernel."""
    return np.hstack([simple_exponents(cells), is_lag_zero(cells)])


def _in_parts(kernel: Kernel, cells: Cells) -> DiffusionBatch:
    if len(cells) <= _CELLS_PROBED_AT_ONCE:
        return _batch(kernel, cells)
    firsts = range(0, len(cells), _CELLS_PROBED_AT_ONCE)
    parts = [_batch(kernel, cells.take(slice(i, i + _CELLS_PROBED_AT_ONCE))) for i in firsts]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(e, name) for e in parts]) for name in PER_CELL
    }
    return DiffusionBatch(kernel, **arrays)


@lru_cache(maxsize=256)
def _kernel(system: System, scheme: str, exponents: tuple[float, ...]) -> Kernel:
    source = kernel_source(system, scheme, exponents)
    return Kernel(
        Source.of(source.text),
        source.layout,
        noises=len(system.increments),
        groups=infection_groups(system),
        signed=system.signed,
        has_step_control=SCHEMES[scheme].has_step_control,
        is_first_order=bool(system.reflect) or _steps_with_a_state(system),
        pulses=signal_programs(system, are_breaks_known=True),
    )


def _steps_with_a_state(system: System) -> bool:
    return any(each.has(*system.states) for each in system.coefficients.atoms(Step))


def _batch(kernel: Kernel, cells: Cells) -> DiffusionBatch:
    behaviour = zero_behaviour(cells)
    between = between_events(cells.system)
    constants = [*between.constants.values(), *[sp.S.Zero] * len(between.levels)]
    is_linear = np.column_stack([is_linear_near_zero(cells, group) for group in kernel.groups])
    return DiffusionBatch(
        kernel,
        cells.initial,
        evaluate_all(constants, cells.constants),
        behaviour.goes_negative,
        behaviour.reaches_zero,
        np.where(is_linear, WHEN_TINY, NEVER),
        pulse_keys(cells) if kernel.pulses else np.empty((len(cells), 0)),
    )
