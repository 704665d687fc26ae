"""Cells that find each disease-free state once. Finding it is the dearest part of most points."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from fadeout.arrays import Floats, Integers, Mask
from fadeout.model.cells import Cells
from fadeout.model.disease_free import without_infection
from fadeout.model.system import System


@lru_cache(maxsize=64)
def host_parameters(system: System) -> Mask:
    """Those that are left in the drift when there is no infection."""
    used = {s for each in system.written_drift for s in without_infection(system, each).atoms()}
    return np.array([each in used for each in system.parameters.values()], bool)


@dataclass(frozen=True, eq=False)
class RememberingCells(Cells):
    memory: dict[tuple[System, bytes], Floats] = field(default_factory=dict)

    def take(self, rows: Integers | Mask | list[int] | slice) -> "RememberingCells":
        return replace(self, table=self.table[rows], starts=self.initial[rows])

    @cached_property
    def disease_free(self) -> Floats:
        # Which parameters are zero decides which states carry infection.
        table = np.where(host_parameters(self.system), self.table, self.table == 0)
        keys = [(self.system, row.tobytes()) for row in np.hstack([table, self.initial])]
        if new := [row for row, key in enumerate(keys) if key not in self.memory]:
            cells = Cells(self.system, self.table[new], self.initial_formulas, self.initial[new])
            self.memory.update(zip((keys[row] for row in new), cells.disease_free, strict=True))
        return np.reshape([self.memory[key] for key in keys], self.initial.shape)
