"""A value for each cell, or NaN with the reason."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fadeout.arrays import Floats
from fadeout.dynamics.carriers import Zeros
from fadeout.dynamics.cells import Cells
from fadeout.store.finite_status import REASONS, FiniteStatus


class NoAnswerError(Exception):
    def __init__(self, status: FiniteStatus) -> None:
        super().__init__(REASONS[status])
        self.status = status


@dataclass(frozen=True)
class Answers:
    value: Floats
    status: NDArray[np.int8]

    @property
    def reason(self) -> list[str]:
        """Empty unless the value is NaN."""
        return [REASONS.get(FiniteStatus(each), "") for each in self.status.tolist()]


def each_cell(cells: Cells) -> Iterator[tuple[int, Cells, Zeros]]:
    """Its row, the cell alone with its own carriers, and its parameters that are zero."""
    symbols = list(cells.system.parameters.values())
    for rows, part in cells.by_carriers():
        started = Cells(part.system, part.table, part.initial_formulas, part.initial)
        for place, row in enumerate(rows.tolist()):
            zeros = frozenset(symbols[i] for i in np.flatnonzero(part.table[place] == 0))
            yield row, started.take([place]), zeros


def answers_of(cells: Cells, solve: Callable[[Cells, Zeros], float]) -> Answers:
    value, status = np.full(len(cells), np.nan), np.zeros(len(cells), np.int8)
    for row, cell, zeros in each_cell(cells):
        try:
            with np.errstate(all="ignore"):
                value[row] = solve(cell, zeros)
        except NoAnswerError as error:
            status[row] = error.status
    return Answers(value, status)
