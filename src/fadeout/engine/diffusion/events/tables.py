"""All that the simulator needs of a model's events, as plain data."""

from dataclasses import dataclass, replace

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.native.cache import Source
from fadeout.language.program import Program

# The first entries of a mark's law. A discrete one has its count in place of the two numbers, and
# then pairs of a value and a cumulative probability.
OWNER, LAW, FIRST, SECOND, PAIRS = range(5)

_PER_CELL = ("odds", "first_odds", "values", "laws", "lags", "draws_past", "constants", "timeline")


@dataclass(frozen=True, eq=False)
class EventTables:
    side_kernel: Source | None  # gives each lane its own length; None without random events
    effects: Source | None  # of a jump or a pulse
    level_count: int
    past_lags: tuple[int, ...]  # for each delayed value
    past_places: tuple[int, ...]  # likewise, among the kept states
    kept: tuple[int, ...]  # the states that have a history
    history: tuple[
        Program | None, ...
    ]  # of each, from the time and `constants`; None for its start
    timelines: Floats  # timeline, row, column; filled up with dates that never come
    # These have a row per cell.
    odds: Floats  # regime, outcome: the cumulative rates of each jump, and then of each new regime
    first_odds: Floats  # regime: cumulative
    values: Floats  # regime, switching value
    laws: Floats  # regime, mark, entry
    lags: Floats
    draws_past: Mask  # a delayed value is drawn from its step's stretch of the past, not averaged
    constants: Floats
    timeline: Integers

    def take(self, rows: Integers) -> "EventTables":
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_CELL})

    def without_history(self) -> "EventTables":
        return replace(self, history=(None,) * len(self.kept))
