"""How a cell's stationary law was found, or why it has none. Summaries store these numbers."""

from enum import IntEnum


class EndemicStatus(IntEnum):
    QUADRATURE = 0
    SIMULATION = 1
    EXTINCTION = 2
    FORCING = 3
    GROWING_POPULATION = 4
    SEVERAL_ATTRACTORS = 5
    UNSETTLED = 6
    PATHS_FAILED = 7
    CYCLES_WITHOUT_NOISE = 8
    HEAVY_TAIL = 9  # there is a law, but its variance may not exist

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")
