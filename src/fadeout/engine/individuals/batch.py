"""All that the simulators of individuals need of some cells: kernels, and plain arrays."""

from dataclasses import dataclass, replace

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.individuals.layout import Places
from fadeout.engine.individuals.population import Population
from fadeout.engine.interface import Clock, PathSimulator
from fadeout.engine.native.cache import Source, entry_address

_PER_CELL = ("initial", "constants", "odds", "first_odds", "timeline")
_USUAL_ROWS = 64  # that a block of paths takes
_SHARED = """\
import numba

from fadeout.engine.native.primitives import COMPILE_OPTIONS, KERNEL_SIGNATURE
from fadeout.engine.individuals.{module} import {function}
from fadeout.engine.individuals.layout import JOB

SIGNATURE = numba.int64(numba.from_dtype(JOB), *KERNEL_SIGNATURE.args[1:])


@numba.cfunc(SIGNATURE, **COMPILE_OPTIONS)
def entry(job, path, unused_a, number, unused_b, unused_c, unused_d):
    {function}({arguments})
    return 0
"""
# These serve every model. They are compiled apart, so that none waits for what it does not use.
DRIVER = Source.of(_SHARED.format(module="driver", function="advance", arguments="job"))
LEAPER = Source.of(_SHARED.format(module="leaps", function="leap", arguments="job, path"))
PULSER = Source.of(
    _SHARED.format(module="pulses", function="apply_pulse", arguments="job, path, number")
)


@dataclass(frozen=True, eq=False)
class Network:
    """What the cells share."""

    stepper: Source
    rates: Source | None  # only for leaps
    pulse_sizes: Source | None
    places: Places
    is_timed: bool  # a rate varies between the set dates
    infected: tuple[int, ...]
    changes: Floats  # see `layout.py`
    transition_count: int
    pulse_plans: Floats  # where each pulse's plan starts, and then the plans
    pulse_values: int  # the most that one needs
    state_names: tuple[str, ...]
    # For each transition and then each pulse: how an error names it, and the states that it reads.
    subjects: tuple[tuple[str, tuple[int, ...]], ...]


@dataclass(frozen=True, eq=False)
class IndividualsBatch:
    network: Network
    dates: Floats  # timeline, row, column: those that come once
    repeats: Floats
    # These have a row per cell.
    timeline: Integers
    initial: Floats
    constants: Floats  # regime, constant
    odds: Floats  # regime, new regime: cumulative rates
    first_odds: Floats  # regime: cumulative

    def weight(self, step: Floats | float) -> int:
        return 1 + (self.network.places.first_cursor + self.repeats.shape[1]) // (2 * _USUAL_ROWS)

    @property
    def keys(self) -> Floats:
        return np.empty((len(self), 0))

    def __len__(self) -> int:
        return len(self.initial)

    def take(self, rows: Integers) -> "IndividualsBatch":
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_CELL})

    def addresses(self) -> dict[str, int]:
        """Of the compiled code, by its field in a job."""
        network = self.network
        sources = {"driver": DRIVER, "stepper": network.stepper}
        if network.rates:
            sources |= {"leaper": LEAPER, "rates": network.rates}
        if network.pulse_sizes:
            sources |= {"pulser": PULSER, "pulse_sizes": network.pulse_sizes}
        return {name: entry_address(source) for name, source in sources.items()}

    def load_kernel(self) -> None:
        self.addresses()

    def start(
        self, clock: Clock, blocks: range, level: Floats | float = 0.0, horizon: float = 0.0
    ) -> PathSimulator:
        return Population(self, clock, blocks, level)
