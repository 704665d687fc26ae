"""One quantity through time, as a table holds it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fadeout.arrays import Floats
from fadeout.fitting.times.dates import Times


@dataclass(frozen=True)
class Column:
    origin: str
    times: Times  # each once, in any order
    values: Floats
    line: Callable[[int], str]  # names the file and the line of a value
    dated_by: str | None = None  # start or end, where a heading says so
    is_wide: bool = False
    # By value, why it has two meanings. It is NaN, and stops any fit that takes in its date.
    ambiguous: dict[int, str] = field(default_factory=dict)

    def place(self, day: float) -> str:
        return self.line(int(abs(self.times.days - day).argmin()))
