"""Why a cell has no exact answer for whole individuals. Summaries store these numbers."""

from enum import IntEnum

from fadeout import limits


class FiniteStatus(IntEnum):
    FOUND = 0
    TOO_MANY_STATES = 1
    TOO_MUCH_WORK = 2
    UNBOUNDED = 3
    VARIES_IN_TIME = 4
    ODD_PULSE = 5
    BAD_RATE = 6
    FRACTIONAL_START = 7
    TOO_LONG = 8
    IMPORTS = 9
    NOT_LINEAR = 10
    SWITCHING = 11
    UNSETTLED = 12
    MAY_NOT_BEGIN = 13


REASONS = {
    FiniteStatus.TOO_MANY_STATES: f"the master equation has over {limits.MASTER_STATES:,} states",
    FiniteStatus.TOO_MUCH_WORK: "the equations would take too long to solve",
    FiniteStatus.UNBOUNDED: "the counts have no bound, and no truncation within the limits holds",
    FiniteStatus.VARIES_IN_TIME: "rates vary in time, or there are pulses",
    FiniteStatus.ODD_PULSE: "a pulse does not move each individual by a fixed chance",
    FiniteStatus.BAD_RATE: "a rate can be negative or infinite",
    FiniteStatus.FRACTIONAL_START: "the start is not in whole numbers",
    FiniteStatus.TOO_LONG: "the mean time is finite, but too large for a double",
    FiniteStatus.IMPORTS: "infection is imported",
    FiniteStatus.NOT_LINEAR: "rare cases do not act independently",
    FiniteStatus.SWITCHING: "the lineage depends on the random regime",
    FiniteStatus.UNSETTLED: "the host or the forcing does not settle",
    FiniteStatus.MAY_NOT_BEGIN: "an outbreak that is seeded later may never begin, or never end",
}
# Each exact answer, and the variable that says why it is NaN.
STATUS_OF = {
    "outbreak_probability": "outbreak_status",
    "exact_extinction_probability": "exact_extinction_status",
    "mean_extinction_time": "mean_extinction_status",
}
