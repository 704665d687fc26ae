"""All that the simulator needs of some cells: a kernel, and plain arrays."""

from dataclasses import dataclass, replace

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.signals import Signals
from fadeout.engine.diffusion.ensemble import DRIVER, Ensemble
from fadeout.engine.diffusion.events.memory import STEPPER, history_nodes
from fadeout.engine.diffusion.events.tables import EventTables
from fadeout.engine.diffusion.layout import ALWAYS, NEVER, Layout
from fadeout.engine.interface import Clock, Simulator
from fadeout.engine.native.cache import Source, entry_address
from fadeout.language.program import Program

PER_CELL = ("initial", "constants", "goes_negative", "reaches_zero", "scalings", "keys")
_USUAL_ROWS = 64  # that a block of paths takes


@dataclass(frozen=True)
class Kernel:
    source: Source
    layout: Layout
    noises: int  # the model's own
    groups: tuple[tuple[int, ...], ...]  # all the infected, then each set that can die out alone
    signed: tuple[int, ...]
    has_step_control: bool
    is_first_order: bool
    pulses: tuple[tuple[Program, Program], ...]  # functions of time, with their slopes


@dataclass(frozen=True, eq=False)
class DiffusionBatch:
    """Each array has a row per cell."""

    kernel: Kernel
    initial: Floats
    constants: Floats
    goes_negative: Mask  # per state
    reaches_zero: Mask  # per state
    scalings: Integers  # per group
    keys: Floats  # the constants of any pulses, and then their period if it is positive
    events: EventTables | None = None

    @property
    def has_step_control(self) -> bool:
        return self.kernel.has_step_control

    @property
    def is_first_order(self) -> bool:
        return self.kernel.is_first_order

    @property
    def has_delays(self) -> bool:
        return bool(self.events and self.events.kept)

    def weight(self, step: Floats | float) -> int:
        if not self.events:
            return 1
        return 1 + history_nodes(self.events, step) * len(self.events.kept) // _USUAL_ROWS

    def pulses(self) -> tuple[Signals, float]:
        """Those of the first cell, and their period, which is 0 if they have none."""
        *constants, period = self.keys[0].tolist()
        return Signals(self.kernel.pulses, tuple(constants)), max(period, 0.0)

    def __len__(self) -> int:
        return len(self.initial)

    def take(self, rows: Integers) -> "DiffusionBatch":
        arrays = {name: getattr(self, name)[rows] for name in PER_CELL}
        return replace(self, **arrays, events=self.events and self.events.take(rows))

    def with_rare_infection(self, start: Floats) -> "DiffusionBatch":
        scalings = np.full_like(self.scalings, NEVER)
        scalings[:, 0] = ALWAYS
        events = self.events and self.events.without_history()
        return replace(self, initial=start, scalings=scalings, events=events)

    def load_kernel(self) -> None:
        entry_address(DRIVER)
        entry_address(self.kernel.source)
        if self.events:
            for source in filter(None, (STEPPER, self.events.side_kernel, self.events.effects)):
                entry_address(source)

    def start(
        self, clock: Clock, blocks: range, level: Floats | float = 0.0, horizon: float = 0.0
    ) -> Simulator:
        return Ensemble(self, clock, blocks, level, horizon)
