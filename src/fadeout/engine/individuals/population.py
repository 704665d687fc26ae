"""Paths of whole individuals in a batch of cells. `PathSimulator` describes the methods."""

import ctypes
from typing import TYPE_CHECKING

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.individuals import layout
from fadeout.engine.individuals.layout import JOB, LANES, ROW, STATES
from fadeout.engine.interface import BLOCK, Clock
from fadeout.errors import InputError

if TYPE_CHECKING:
    from fadeout.engine.individuals.batch import IndividualsBatch

_RATES_PER_CALL = 2**23  # between calls, Python can act on Ctrl-C
_SCRATCH_ROWS = 16  # each as long as the states and the transitions together
# ctypes releases the interpreter's lock, so threads can run populations side by side.
_Driver = ctypes.CFUNCTYPE(
    ctypes.c_int64, *[ctypes.c_void_p] * 3, ctypes.c_int64, *[ctypes.c_double] * 3
)


class Population:
    def __init__(
        self, batch: "IndividualsBatch", clock: Clock, blocks: range, level: Floats | float
    ) -> None:
        self.network, self.clock = batch.network, clock
        self.steps_taken = 0
        self._lead = 0.0  # of the time over steps_taken usual steps
        self.records = _first_records(batch, blocks, level)
        self._arrays = _arrays(batch, self.records)  # kept, since the job has only their addresses
        self._job = job = np.zeros((), JOB)
        addresses = batch.addresses()
        self._driver = _Driver(addresses.pop("driver"))
        addresses |= {name: array.ctypes.data for name, array in self._arrays.items()}
        for name, value in (addresses | _counts(batch, self.records)).items():
            job[name] = value
        job["address"], job["seed"], job["stream"] = job.ctypes.data, clock.seed, clock.stream
        self._run(np.arange(self.records[..., 0].size), -1.0)  # only draws the first regimes

    @property
    def _now(self) -> float:
        return self.steps_taken * self.clock.step + self._lead

    def advance(self, steps: int, step: float | None = None) -> None:
        if not steps:  # a pulse at time 0 comes after the save there
            return
        self._job["longest"] = step = self.clock.step if step is None else step
        self._lead += steps * (step - self.clock.step)
        self.steps_taken += steps
        stop = self._now * (1 + layout.SLACK)
        self._run(np.flatnonzero(self.records[..., layout.DUE] <= stop), stop)

    def _run(self, numbers: Integers, stop: float) -> None:
        job = self._job
        self._arrays["waiting"][: len(numbers)] = numbers[::-1]
        job["waiting_count"], job["stop"], job["faulty"] = len(numbers), stop, -1
        while job["waiting_count"] or job["active"]:
            job["budget"] = _RATES_PER_CALL // self.network.transition_count
            self._driver(job.ctypes.data, None, None, 0, 0.0, 0.0, 0.0)
            if job["faulty"] >= 0:
                raise self._error(self.records.reshape(-1, self.records.shape[2])[job["faulty"]])

    def _error(self, record: Floats) -> InputError:
        number, value = int(record[layout.FAULT]) - 1, record[layout.FAULTY_VALUE]
        subject, used = self.network.subjects[number]
        counts = [f"{self.network.state_names[k]} = {record[STATES + k]:.0f}" for k in used]
        where = ", ".join([f"t = {record[layout.TIME]:.6g}", *counts])
        if number >= self.network.transition_count:
            return InputError(f"{subject} gives a count that is not finite at {where}.")
        if -np.inf < value < 0:
            advice = "For a flow the other way, add a transition. To stop it, use max(0, ...)."
            return InputError(f"{subject} has a negative rate, {value:.4g}, at {where}. {advice}")
        return InputError(f"{subject} has a rate that is not finite at {where}.")

    def _rows(self, first: int) -> Floats:
        """A view, with one for each state."""
        return self.records[..., first : first + self.network.places.states].transpose(2, 0, 1)

    def states(self) -> Floats:
        return np.where(self.failed(), np.nan, self._rows(STATES))

    def log_total(self, states: tuple[int, ...] | None = None, unit: float = 1.0) -> Floats:
        total = sum(self.records[..., STATES + k] for k in states or self.network.infected)
        with np.errstate(divide="ignore"):
            return np.where(self.failed(), np.nan, np.log(total / unit))

    def failed(self) -> Mask:
        return np.asarray(self.records[..., layout.FAILED] > 0)

    def went_negative(self) -> Mask:
        return np.zeros(self.records.shape[:2], bool)

    def regimes(self) -> Integers:
        return self.records[..., layout.REGIME].astype(np.int64)

    def first_passage(self) -> Floats:
        return self.records[..., layout.PASSAGE].copy()

    def _since_last_step(self) -> Floats:
        return self.states() * (self._now - self.records[..., layout.TIME])

    def state_integrals(self) -> Floats:
        return self._rows(self.network.places.first_integral) + self._since_last_step()

    def restart_integrals(self) -> None:
        self._rows(self.network.places.first_integral)[:] = -self._since_last_step()


def _first_records(batch: "IndividualsBatch", blocks: range, level: Floats | float) -> Floats:
    """(cell, path, entry)."""
    places = batch.network.places
    size = places.first_cursor + 1 + batch.repeats.shape[1]
    records = np.zeros((len(batch), len(blocks) * BLOCK, size))
    records[..., layout.CELL] = np.arange(len(batch))[:, None]
    records[..., layout.PATH] = np.arange(blocks.start * BLOCK, blocks.stop * BLOCK)
    records[..., layout.LEVEL] = np.reshape(level, (-1, 1))
    records[..., layout.REGIME], records[..., layout.WINDOW] = -1, 1
    records[..., layout.PASSAGE], records[..., layout.LEAP] = -np.inf, np.inf
    records[..., layout.PAUSE] = 0 if batch.network.rates else np.inf
    records[..., STATES : places.first_integral] = batch.initial[:, None] + 0.0
    return records


def _arrays(batch: "IndividualsBatch", records: Floats) -> dict[str, Floats]:
    network, places = batch.network, batch.network.places
    scratch = _SCRATCH_ROWS * (places.states + network.transition_count) + network.pulse_values
    lanes = np.zeros(places.first_cursor * ROW + 8)
    tables = ("constants", "odds", "first_odds", "timeline", "dates", "repeats")
    arrays = {name: getattr(batch, name) for name in tables} | {
        "records": records,
        "lanes": lanes[-lanes.ctypes.data % 64 // 8 :],  # from the start of a cache line
        "owners": np.zeros(LANES),
        "waiting": np.zeros(records[..., 0].size),
        "scratch": np.zeros(scratch),
        "infected": np.isin(np.arange(places.states), network.infected),
        "changes": network.changes,
        "pulse_plans": network.pulse_plans,
    }
    return {name: np.ascontiguousarray(array, float) for name, array in arrays.items()}


def _counts(batch: "IndividualsBatch", records: Floats) -> dict[str, int]:
    network, places = batch.network, batch.network.places
    return {
        "record_size": records.shape[2],
        "state_count": places.states,
        "transition_count": network.transition_count,
        "change_count": len(network.changes),
        "first_constant": places.first_constant,
        "first_level": places.first_level,
        "first_cursor": places.first_cursor,
        "regime_count": batch.odds.shape[1],
        "date_count": batch.dates.shape[1],
        "repeat_count": batch.repeats.shape[1],
        "is_timed": network.is_timed,
    }
