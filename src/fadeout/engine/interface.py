"""What every simulator takes and gives.

A simulator is handed a Batch once: a kernel and plain arrays. It never asks the model again.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

from fadeout.arrays import Floats, Integers, Mask

BLOCK = 64  # paths that are simulated together
TOLERANCE = 0.1  # the most that step x rate may be, under step control
RARE = -365  # the binary exponent at which a tiny infection is held: about 1e-110


@dataclass(frozen=True)
class Clock:
    """Steps of root_step / 2^depth. Clocks with one seed, stream and root share Brownian paths."""

    seed: int
    stream: int
    root_step: float
    depth: int
    tolerance: float = TOLERANCE

    @property
    def step(self) -> float:
        return self.root_step / 2**self.depth

    def halved(self, times: int) -> "Clock":
        return replace(self, depth=self.depth + times, tolerance=self.tolerance / 2.0**times)


class PathSimulator(Protocol):
    """What it reports is shaped (cell, path), after any leading axis of states or noises."""

    steps_taken: int

    def advance(self, steps: int, step: float | None = None) -> None:
        """Take steps of the clock's length, or of the length given."""

    def states(self) -> Floats:
        """A value too small for a double is given as the smallest one, to keep its sign."""

    def log_total(self, states: tuple[int, ...] | None = None, unit: float = 1.0) -> Floats:
        """Of some infected states, or all of them. Exact however small the infection is."""

    def failed(self) -> Mask:
        """Where a path overflowed, or could not be stepped."""

    def went_negative(self) -> Mask:
        """Where a state that is not signed has been below zero."""

    def regimes(self) -> Integers:
        """From 0."""

    def first_passage(self) -> Floats:
        """The time of the first fall below the level, before the present one. It is infinite if
        there is none, and minus infinity while the path has never been above the level."""

    def state_integrals(self) -> Floats:
        """Over time. A state that is scaled up adds next to nothing."""

    def restart_integrals(self) -> None:
        """Of the states and of any noises."""


class Simulator(PathSimulator, Protocol):
    """Of continuous states, which growth rates and stationary laws need."""

    @property
    def stored(self) -> Floats:
        """The states (block, cell, state, path), to read or change. The infected may be scaled."""

    def limit_pieces(self, most: Floats | float) -> None:
        """Per cell. A block of paths that needs more halved steps than this fails."""

    def spare_pieces(self) -> Floats:
        """Per cell: what is left of that limit in its dearest block. Negative if that failed."""

    def log_sizes(self) -> Floats:
        """Of each state. Exact however small an infected one is."""

    def noise_sums(self) -> Floats:
        """(noise, path), of mean zero and the same in every cell: control variates."""


class PathBatch(Protocol):
    """Cells that share a kernel."""

    def weight(self, step: Floats | float) -> int:
        """The memory that a block of paths takes, in that of an ordinary one."""

    @property
    def keys(self) -> Floats:
        """A row per cell. Only cells with equal rows can be started together."""

    def __len__(self) -> int: ...

    def take(self, rows: Integers) -> Self: ...

    def load_kernel(self) -> None:
        """Compiles it if the cache does not have it."""

    def start(
        self, clock: Clock, blocks: range, level: Floats | float = 0.0, horizon: float = 0.0
    ) -> PathSimulator:
        """`level` counts as extinct. Pulses are resolved up to the time `horizon`."""


class Batch(PathBatch, Protocol):
    """Of continuous states."""

    @property
    def has_step_control(self) -> bool: ...

    @property
    def is_first_order(self) -> bool:
        """A state is reflected at zero, or a rate leaps with a state, which leaves weak order 1."""

    @property
    def has_delays(self) -> bool:
        """Then a change to `stored` leaves a past behind that does not fit it."""

    def with_rare_infection(self, start: Floats) -> Self:
        """From `start` (cell, state), with the infection held tiny however it grows."""

    def start(
        self, clock: Clock, blocks: range, level: Floats | float = 0.0, horizon: float = 0.0
    ) -> Simulator: ...
