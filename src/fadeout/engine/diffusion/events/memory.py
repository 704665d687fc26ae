"""The records and arrays of one ensemble's events."""

import ctypes
import math
from typing import TYPE_CHECKING

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats, Integers
from fadeout.dynamics.dates import EVERY, NONE, PULSE
from fadeout.engine.diffusion import layout
from fadeout.engine.diffusion.events import layout as places
from fadeout.engine.diffusion.events.tables import EventTables
from fadeout.engine.diffusion.layout import LANES, rows_of_lanes
from fadeout.engine.interface import Clock
from fadeout.engine.native.cache import Source, entry_address
from fadeout.errors import InputError

if TYPE_CHECKING:
    from fadeout.engine.diffusion.batch import DiffusionBatch

STEPPER = Source.of("""\
import numba

from fadeout.engine.diffusion.events.stepper import advance
from fadeout.engine.native.primitives import COMPILE_OPTIONS, KERNEL_SIGNATURE


@numba.cfunc(KERNEL_SIGNATURE, **COMPILE_OPTIONS)
def entry(work, scalars, noise, steps, t, h, first_weight):
    return advance(work, scalars, noise, steps, t, h, first_weight)
""")
_Stepper = ctypes.CFUNCTYPE(
    ctypes.c_int64, *[ctypes.c_void_p] * 3, ctypes.c_int64, *[ctypes.c_double] * 3
)
# Nodes for halved steps: so many for each whole step within the longest delay, and some more.
_SPARE_PER_STEP, _SPARE = 3, 384


def _spare_nodes(tables: EventTables, step: Floats | float) -> Integers:
    steps = np.ceil(tables.lags.max(axis=1, initial=0) / step)
    if steps.max() * len(tables.kept) > limits.HISTORY_VALUES:
        raise InputError(
            f"a path would keep {steps.max() * len(tables.kept):.3g} past values, over the limit "
            f"of {limits.HISTORY_VALUES:,}. Shorten the delay, or check the rates."
        )
    return np.asarray(_SPARE_PER_STEP * steps + _SPARE, np.int64)


def history_nodes(tables: EventTables, step: Floats | float) -> int:
    """The most that any of the cells can hold, as a power of two."""
    if not tables.kept:
        return 1
    window = tables.lags.max(axis=1) + 3 * np.max(step)
    dates = tables.timelines[np.unique(tables.timeline)]
    is_pulse, every = dates[..., PULSE] != NONE, dates[..., EVERY]
    leaps = np.where(every > 0, window.max() / np.where(every > 0, every, 1) + 1, 1) * is_pulse
    most = (_spare_nodes(tables, step) + 1.02 * window / step).max() + 2 * leaps.sum(axis=1).max()
    return 1 << math.ceil(math.log2(most + 8))


class EventMemory:
    def __init__(
        self, batch: "DiffusionBatch", clock: Clock, blocks: range, arrays: dict[str, Floats]
    ) -> None:
        assert batch.events is not None
        self.tables, self.rows = batch.events, batch.kernel.layout
        self.records = np.zeros((len(blocks), len(batch)), places.RECORD)
        self._arrays: dict[str, Floats] = {}
        self._describe(batch, clock)
        self._share(arrays["groups"])
        self._set_cells()
        self._set_blocks(blocks)
        if self.tables.kept:
            self._set_history(batch.initial, clock.step)
        work, scalars = arrays["work"], arrays["scalars"]
        scalars[..., layout.EVENTS] = _addresses(self.records, 2)
        stepper = _Stepper(entry_address(STEPPER))
        for pair in zip(*(_addresses(e, 2).ravel().tolist() for e in (work, scalars)), strict=True):
            stepper(*pair, None, layout.START, 0.0, 0.0, 0.0)

    def regimes(self) -> Floats:
        """(block, cell, lane), from 0."""
        return self._arrays["lanes"][:, :, places.REGIME]

    def _describe(self, batch: "DiffusionBatch", clock: Clock) -> None:
        tables, rows = self.tables, self.rows
        regimes, switched = tables.values.shape[1:]
        marks, law_width = tables.laws.shape[2:]
        pairs = 1 + max(math.ceil(rows.channels / 2), 1) + marks
        sources = {"side_kernel": tables.side_kernel, "effects": tables.effects}
        settings = {
            "kernel": entry_address(batch.kernel.source),
            **{name: entry_address(each) for name, each in sources.items() if each},
            **{
                n: getattr(rows, n) for n in ("state_count", "group_count", "row_count", "channels")
            },
            **{n: getattr(rows, n).start for n in ("states", "integrals", "exponents", "inputs")},
            "pasts": rows.inputs.start + switched,
            "marks": rows.inputs.start + switched + len(tables.past_lags),
            "length": rows.length,
            "levels": rows.constants.stop - tables.level_count,
            "level_count": tables.level_count,
            "switched_count": switched,
            "past_count": len(tables.past_lags),
            "mark_count": marks,
            "regimes": regimes,
            "jump_count": tables.odds.shape[2] - regimes,
            "law_width": law_width,
            "draw_count": math.ceil(pairs / 2),
            "lag_count": tables.lags.shape[1],
            "kept_count": len(tables.kept),
            "capacity": history_nodes(tables, clock.step),
            "spare_nodes": _spare_nodes(tables, clock.step),
            "seed": clock.seed,
            "stream": clock.stream,
            "draws_past": tables.draws_past,
            "usual_step": clock.step,
            "shortest_lag": tables.lags.min(axis=1, initial=np.inf),
            "longest_lag": tables.lags.max(axis=1, initial=0),
        }
        for name, value in settings.items():
            self.records[name] = value

    def _keep(self, leading: int, **arrays: Floats) -> None:
        """Each record gets the address of its own entry along the `leading` axes."""
        for name, array in arrays.items():
            self._arrays[name], self.records[name] = array, _addresses(array, leading)

    def _share(self, groups: Floats) -> None:
        tables, rows = self.tables, self.rows
        self._keep(
            0,
            side=rows_of_lanes(rows.row_count),
            scratch=rows_of_lanes(places.SIDE_ROWS + rows.channels),
            draws=rows_of_lanes(4 * int(self.records["draw_count"][0, 0])),
            side_noise=rows_of_lanes(rows.channels + 1),
            parts=rows_of_lanes(2 * rows.channels + 2),
            snapshot=rows_of_lanes(rows.row_count),
            groups=groups,
            past_lags=np.array(tables.past_lags, float),
            past_places=np.array(tables.past_places, float),
            kept=np.array(tables.kept, float),
        )

    def _set_cells(self) -> None:
        tables, names = self.tables, ("odds", "first_odds", "values", "laws", "lags")
        self._keep(1, **{name: np.ascontiguousarray(getattr(tables, name)) for name in names})
        for number in np.unique(tables.timeline):
            dates, cells = tables.timelines[number], tables.timeline == number
            repeats = dates[:, EVERY] > 0
            self.records["repeat_count"][:, cells] = repeats.sum()
            for name, own in (("dates", dates[~repeats]), ("repeats", dates[repeats])):
                self._arrays[f"{name} {number}"] = own
                self.records[name][:, cells] = own.ctypes.data

    def _set_blocks(self, blocks: range) -> None:
        shape = self.records.shape
        # The place among the dates, the count of each repeat and the levels, and copies of all.
        cursors = 2 * (1 + self.records["repeat_count"].max() + self.tables.level_count)
        self._keep(2, lanes=rows_of_lanes(*shape, places.LANE_ROWS))
        self._keep(2, cursors=np.zeros((*shape, cursors)))
        paths = np.arange(blocks.start * LANES, blocks.stop * LANES).reshape(-1, 1, LANES)
        self._arrays["lanes"][:, :, places.PATH] = paths

    def _set_history(self, start: Floats, step: float) -> None:
        tables, shape = self.tables, self.records.shape
        capacity = int(self.records["capacity"][0, 0])
        self._keep(
            2,
            history=rows_of_lanes(*shape, capacity, len(tables.kept)),
            node_times=np.zeros((*shape, capacity)),
            node_kinds=np.full((*shape, capacity), float(places.KEPT)),
            lag_hints=np.zeros((*shape, tables.lags.shape[1])),
            history_exponents=rows_of_lanes(*shape, self.rows.group_count),
        )
        for cell, longest in enumerate(tables.lags.max(axis=1)):
            times = step * np.arange(-math.ceil(longest / step) - 1, 1)
            self.records["head"][:, cell] = count = len(times)
            self._arrays["node_times"][:, cell, :count] = times
            self._arrays["node_kinds"][:, cell, count - 1] = places.BEFORE_A_LEAP
            before = times.clip(-longest, -1e-12 * step)  # where a history is defined
            for place, (state, formula) in enumerate(zip(tables.kept, tables.history, strict=True)):
                own = formula(before, *tables.constants[cell]) if formula else start[cell, state]
                self._arrays["history"][:, cell, :count, place] = own


def _addresses(array: np.ndarray, leading: int) -> Integers:
    indices = np.moveaxis(np.indices(array.shape[:leading]), 0, -1)
    return np.asarray(array.ctypes.data + indices @ np.array(array.strides[:leading], np.int64))
