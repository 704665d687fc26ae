"""Blocks of paths in a batch of cells, moved through time. `Simulator` describes the methods."""

import ctypes
import time
from typing import TYPE_CHECKING

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.events.memory import STEPPER, EventMemory
from fadeout.engine.diffusion.layout import DEEPEST, LANES, RESCALE_EVERY
from fadeout.engine.diffusion.refinement import Refinement
from fadeout.engine.interface import TOLERANCE, Clock
from fadeout.engine.native.cache import Source, entry_address

if TYPE_CHECKING:
    from fadeout.engine.diffusion.batch import DiffusionBatch

# Halvings spent on a state that is about to reach zero, before it is stopped there.
_HALVINGS_NEAR_ZERO = 6
_DEEPEST_NODE = 60  # of the Brownian tree, whose positions are 64-bit integers
_STEPS_PER_CALL = 32 * RESCALE_EVERY  # between calls, Python can act on Ctrl-C

DRIVER = Source.of("""\
import numba

from fadeout.engine.diffusion.driver import advance
from fadeout.engine.diffusion.layout import JOB
from fadeout.engine.native.primitives import COMPILE_OPTIONS


@numba.cfunc(numba.void(numba.from_dtype(JOB)), **COMPILE_OPTIONS)
def entry(job):
    advance(job)
""")
# ctypes releases the interpreter's lock, so threads can run ensembles side by side.
_Driver = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class Ensemble:
    kernel_seconds = 0.0  # of processor time in this process, for the jobs' logs

    def __init__(
        self,
        batch: "DiffusionBatch",
        clock: Clock,
        blocks: range,
        level: Floats | float,
        horizon: float,
    ) -> None:
        self.kernel, self.layout, self.clock = batch.kernel, batch.kernel.layout, clock
        self.steps_taken = 0
        self._lead = 0.0  # of the time over steps_taken usual steps
        self._refinement, halvings = None, 0
        if horizon and self.kernel.pulses:
            halvings = max(min(DEEPEST, _DEEPEST_NODE - clock.depth), 0)
            scale = clock.tolerance / TOLERANCE
            self._refinement = Refinement(*batch.pulses(), horizon, scale, halvings)

        self._driver = _Driver(entry_address(DRIVER))
        job, self.arrays = self.layout.allocate(len(blocks), len(batch), clock.depth + halvings)
        job["kernel"], job["first_block"] = entry_address(self.kernel.source), blocks.start
        job["seed"], job["stream"] = clock.seed, clock.stream
        self._job, self._work, self._scalars = job, self.arrays["work"], self.arrays["scalars"]
        for members, group in zip(self.arrays["groups"], self.kernel.groups, strict=True):
            members[list(group)] = 1
        self._set_scalars(batch, level)
        self._work[:, :, layout.ALIVE] = 1
        self._work[:, :, layout.LEVEL] = self._scalars[:, :, layout.TRUE_LEVEL, None]
        self._work[:, :, layout.FIRST_PASSAGE] = -np.inf
        self.stored[:] = batch.initial[:, :, None] + 0.0  # the kernel takes -0.0 as negative
        self._events = EventMemory(batch, clock, blocks, self.arrays) if batch.events else None
        if self._events:
            job["kernel"] = entry_address(STEPPER)

    def _set_scalars(self, batch: "DiffusionBatch", level: Floats | float) -> None:
        scalars, places, clock = self._scalars, self.layout, self.clock
        shortest = clock.step / 2**_HALVINGS_NEAR_ZERO
        stopping_step = shortest if self.kernel.has_step_control else np.inf
        is_stopped = batch.reaches_zero & ~batch.goes_negative
        scalars[..., layout.TOLERANCE] = clock.tolerance
        scalars[..., layout.TRUE_LEVEL] = level
        scalars[..., layout.SPARE_PIECES] = np.inf
        scalars[..., places.floors] = np.where(batch.goes_negative, -np.inf, 0.0)
        scalars[..., places.rate_caps] = np.where(
            batch.reaches_zero, 0.99 * clock.tolerance / shortest, np.inf
        )
        scalars[..., places.stopping_steps] = np.where(is_stopped, stopping_step, 0.0)
        scalars[..., places.scalings] = batch.scalings
        scalars[..., places.constants] = batch.constants

    @property
    def stored(self) -> Floats:
        return self._view(self.layout.states)

    def advance(self, steps: int, step: float | None = None) -> None:
        job, usual = self._job, self.clock.step
        step = usual if step is None else step
        job["root_step"] = step * 2**self.clock.depth
        job["origin"] = origin = self._lead + self.steps_taken * (usual - step)
        self._lead += steps * (step - usual)
        end = self.steps_taken + steps
        while self.steps_taken < end:
            count = min(end - self.steps_taken, _STEPS_PER_CALL)
            pieces = [(0, self.steps_taken, count)]
            if self._refinement:
                pieces = self._refinement.pieces(self.steps_taken, count, step, origin)
            start = time.thread_time()
            for halvings, job["first_step"], job["steps"] in pieces:
                job["depth"] = self.clock.depth + halvings
                self._driver(job.ctypes.data)
            Ensemble.kernel_seconds += time.thread_time() - start
            self.steps_taken += count

    def limit_pieces(self, most: Floats | float) -> None:
        self._scalars[:, :, layout.SPARE_PIECES] = most

    def spare_pieces(self) -> Floats:
        return np.asarray(self._scalars[:, :, layout.SPARE_PIECES].min(axis=0))

    def _view(self, rows: range) -> Floats:
        return self._work[:, :, rows.start : rows.stop]

    def _rows(self, rows: range) -> Floats:
        return self._view(rows).transpose(2, 1, 0, 3).copy().reshape(len(rows), self._cells, -1)

    def _row(self, row: int) -> Floats:
        return self._rows(range(row, row + 1))[0]

    @property
    def _cells(self) -> int:
        return self._work.shape[1]

    def states(self) -> Floats:
        states, exponents = self._rows(self.layout.states), self._rows(self.layout.exponents)
        if not exponents.any():
            return states
        powers = np.tensordot(self.arrays["groups"].T, exponents, 1).clip(-4000).astype(int)
        sizes = np.maximum(np.abs(np.ldexp(states, powers)), np.finfo(float).tiny)
        return np.sign(states) * sizes

    def log_total(self, states: tuple[int, ...] | None = None, unit: float = 1.0) -> Floats:
        rows = [self.layout.states[j] for j in states or self.kernel.groups[0]]
        with np.errstate(all="ignore"):
            logarithm = np.log(sum(np.abs(self._row(each)) for each in rows) / unit)
        return logarithm + self._row(self.layout.exponents[0]) * np.log(2)

    def log_sizes(self) -> Floats:
        powers = np.tensordot(self.arrays["groups"].T, self._rows(self.layout.exponents), 1)
        with np.errstate(all="ignore"):
            return np.asarray(np.log(np.abs(self._rows(self.layout.states))) + powers * np.log(2))

    def failed(self) -> Mask:
        return np.asarray(~np.isfinite(self._rows(self.layout.states)).all(axis=0))

    def went_negative(self) -> Mask:
        unsigned = np.delete(self._rows(self.layout.states), list(self.kernel.signed), axis=0)
        return (unsigned < 0).any(axis=0) | np.signbit(self._row(layout.SIGNS))

    def regimes(self) -> Integers:
        if self._events is None:
            return np.zeros((self._cells, len(self._work) * LANES), np.int64)
        return self._events.regimes().transpose(1, 0, 2).reshape(self._cells, -1).astype(np.int64)

    def first_passage(self) -> Floats:
        return self._row(layout.FIRST_PASSAGE)

    def restart_integrals(self) -> None:
        self._view(self.layout.integrals)[:] = 0
        self._scalars[:, :, layout.OWED_WEIGHT] = 0
        self.arrays["brownian"][:] = 0

    def state_integrals(self) -> Floats:
        owed = np.repeat(self._scalars[:, :, layout.OWED_WEIGHT].T, LANES, axis=1)
        with np.errstate(all="ignore"):
            return self._rows(self.layout.integrals) + owed * self._rows(self.layout.states)

    def noise_sums(self) -> Floats:
        sums = self.arrays["brownian"][:, : self.kernel.noises].transpose(1, 0, 2)
        return sums.copy().reshape(len(sums), len(self._work) * LANES)
