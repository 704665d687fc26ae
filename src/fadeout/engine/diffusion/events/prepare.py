"""From cells to the tables of their events."""

from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, Mask, groups_of_equal_rows
from fadeout.dynamics.behaviour import probes
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.dates import COLUMNS, NONE
from fadeout.dynamics.event_rates import (
    by_regime,
    generators,
    jump_rates,
    regime_count,
    starting_chances,
)
from fadeout.dynamics.timeline import timeline, timeline_symbols
from fadeout.engine.diffusion.between import between_events
from fadeout.engine.diffusion.codegen import KernelSource
from fadeout.engine.diffusion.events.effects import effects_source
from fadeout.engine.diffusion.events.tables import FIRST, LAW, OWNER, PAIRS, EventTables
from fadeout.engine.native.cache import Source
from fadeout.language.calculus import jacobian, symbols_in
from fadeout.language.evaluate import evaluate_all, program_of
from fadeout.language.laws import Law
from fadeout.language.scope import TIME
from fadeout.system.system import System


def event_tables(cells: Cells, kernel: KernelSource) -> EventTables | None:
    """None if the kernel can do without."""
    system, between = cells.system, between_events(cells.system)
    if not (system.events or between.levels or between.pasts):
        return None
    pasts, histories = between.pasts.values(), dict(system.history)
    kept = sorted({system.states.index(past.args[0]) for past in pasts})
    used = sorted(symbols_in(sp.Tuple(*histories.values())) - {TIME}, key=str)
    matrices = generators(cells)
    rates = np.concatenate(
        [jump_rates(cells), matrices * ~np.eye(matrices.shape[1], dtype=bool)], 2
    )
    timelines, numbers = _timelines(cells)
    return EventTables(
        side_kernel=Source.of(kernel.side_text) if kernel.side_text else None,
        effects=Source.of(effects_source(system, kernel.layout)) if between.effects else None,
        level_count=len(between.levels),
        past_lags=tuple(system.lags.index(past.lag) for past in pasts),
        past_places=tuple(kept.index(system.states.index(past.args[0])) for past in pasts),
        kept=tuple(kept),
        history=tuple(
            program_of((histories[i],), (TIME, *used)) if i in histories else None for i in kept
        ),
        timelines=timelines,
        odds=rates.cumsum(axis=2),
        first_odds=starting_chances(cells).cumsum(axis=1),
        values=by_regime(cells, list(between.switched.values())),
        laws=_laws(cells),
        lags=evaluate_all(system.lags, cells.constants),
        draws_past=_is_random(cells, rates) & _needs_whole_past(system),
        constants=evaluate_all(used, cells.constants),
        timeline=numbers,
    )


def _laws(cells: Cells) -> Floats:
    marks, jumps = between_events(cells.system).marks.values(), cells.system.jumps
    width = PAIRS + max((len(mark.numbers) for mark in marks), default=0)
    laws = np.zeros((len(cells), regime_count(cells), len(marks), width))
    for place, mark in enumerate(marks):
        own, numbers = laws[:, :, place], by_regime(cells, list(mark.numbers))
        own[..., OWNER] = next(j for j, jump in enumerate(jumps) if mark in jump.marks)
        own[..., LAW] = mark.law
        if mark.law != Law.DISCRETE:
            own[..., FIRST:PAIRS] = numbers
            continue
        values, weights = np.split(numbers, 2, axis=2)
        own[..., FIRST] = values.shape[2]
        pairs = np.stack([values, weights.cumsum(axis=2) / weights.sum(axis=2, keepdims=True)], 3)
        own[..., PAIRS : PAIRS + numbers.shape[2]] = pairs.reshape(numbers.shape)
    return laws


def _timelines(cells: Cells) -> tuple[Floats, Integers]:
    """The distinct ones, and the number of each cell's."""
    groups = groups_of_equal_rows(evaluate_all(timeline_symbols(cells.system), cells.constants))
    found = [timeline(cells.take(rows[:1])) for rows in groups]
    timelines = np.empty((len(found), max(map(len, found)) + 1, COLUMNS))
    timelines[:] = np.inf, 0, NONE, NONE, 0
    numbers = np.empty(len(cells), np.int64)
    for number, (rows, table) in enumerate(zip(groups, found, strict=True)):
        timelines[number, : len(table)], numbers[rows] = table, number
    return timelines, numbers


def _is_random(cells: Cells, rates: Floats) -> Mask:
    sizes = [size for noise in cells.system.increments for size in noise.sizes]
    is_shaken = (evaluate_all(sizes, cells.at(*probes(cells))) != 0).any(axis=(0, 2))
    return np.asarray(is_shaken | sp.Tuple(*sizes).has(TIME) | (rates > 0).any(axis=(1, 2)))


@lru_cache(maxsize=64)
def _needs_whole_past(system: System) -> bool:
    """A rough past's mean has too little variance, which only a linear drift does not mind."""
    between = between_events(system)
    slopes = jacobian(between.system.drift, list(between.pasts))
    others = sp.Tuple(*between.system.noise.values(), *(e for row in between.effects for e in row))
    return not (symbols_in(slopes) | symbols_in(others)).isdisjoint(between.pasts)
