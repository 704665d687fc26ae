"""The memory that Python, the driver and a model's kernels share.

A path is a record of doubles. While it takes exact steps, the part from PATH to the end of its
inputs is copied to a lane: a column of an array with a row for each entry.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

LANES = 64
VECTOR = 8  # lanes are stepped in whole multiples of this
ROW = LANES + VECTOR  # rows a power of two apart would evict each other from the cache

(
    CELL,
    REGIME,  # -1 until it is drawn
    NEXT_SWITCH,
    SWITCHES,  # these three count the draws of their kind
    PULSES,
    LEAPS,
    LEAP,  # the longest that is worth trying next
    FAILED,
    WAIT,  # these three are used in lanes only
    CHOICE,
    NEEDS_CARE,
    PATH,
    STEPS,
    PAUSE,  # the count of steps at which a leap is tried again
    TIME,  # of the last step. The states have not changed since.
    DUE,  # nothing happens before this time
    LIMIT,  # the next set date or switch
    WINDOW,  # over which rates that vary in time are bounded
    STRAIN,  # how many more steps have been too short for the clock than not
    LEVEL,
    PASSAGE,
    FAULT,  # from 1, over the transitions and then the pulses
    FAULTY_VALUE,
    STATES,  # then their integrals, the constants, the levels, and the cursors of the timeline
) = range(24)

MOST_COUNT = 9e15  # doubles skip whole numbers from 2^53 on
# A path has exploded once a million of its steps were each below this share of the time.
SHORT_STEP, MOST_STRAIN = 2.0**-40, 2.0**20
SLACK = 1e-12  # a date that rounding has put this share after a save still comes before it

# The columns of the table of changes, which has a row for each state that a transition moves, in
# the order of the states. A count below FEW makes the transition rare.
TRANSITION, STATE, CHANGE, FEW = range(4)
CHANGE_COLUMNS = 4
RATES, BOUNDS = range(2)  # what a model's kernel of rates is asked for


@dataclass(frozen=True)
class Places:
    """The counts that fix where the rest of a record lies."""

    states: int
    constants: int
    levels: int

    @property
    def first_integral(self) -> int:
        return STATES + self.states

    @property
    def first_constant(self) -> int:
        return STATES + 2 * self.states

    @property
    def first_level(self) -> int:
        return self.first_constant + self.constants

    @property
    def first_cursor(self) -> int:
        return self.first_level + self.levels


_ADDRESSES = (
    *("address", "stepper", "rates", "leaper", "pulse_sizes", "pulser"),
    *("records", "lanes", "owners", "waiting", "scratch", "infected", "changes", "pulse_plans"),
    *("constants", "odds", "first_odds", "timeline", "dates", "repeats"),
)
_COUNTS = (
    *("seed", "stream", "record_size", "state_count", "transition_count", "change_count"),
    *("first_constant", "first_level", "first_cursor", "regime_count", "date_count"),
    *("repeat_count", "is_timed", "active", "waiting_count", "budget", "faulty"),
)
JOB = np.dtype(
    [(name, np.int64) for name in (*_ADDRESSES, *_COUNTS)]
    + [(name, np.uint64) for name in ("random_low", "random_high")]
    + [(name, np.float64) for name in ("stop", "longest")]
)
Job = Any  # a record of that type
