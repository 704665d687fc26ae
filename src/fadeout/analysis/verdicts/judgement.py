"""What each cell says of one claim."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from fadeout.arrays import Floats, Mask

Note = str | Callable[[int], str]  # of a row
SHORT_OF_PROOF = "some cells speak against it, short of proof"


@dataclass
class Judgement:
    """Flags per cell. A cell that neither supports nor contradicts is too close to call."""

    supported: Mask  # by a measurement that could have contradicted it
    confirmed: Mask  # as a counterexample, by theory or by a second look
    suspected: Mask  # by a first look alone
    examined: Mask  # by a second look
    skipped: Mask  # in need of one, which a sample of such cells got in its place
    excess: Floats  # ranks the counterexamples
    doubts: dict[str, Mask] = field(default_factory=dict)  # evidence against it, short of proof
    notes: dict[int, Note] = field(default_factory=dict)
    starts: dict[int, Floats] = field(default_factory=dict)  # where not the cell's own
    obstacles: dict[int, str] = field(default_factory=dict)  # why a cell could not be decided

    @staticmethod
    def blank(count: int) -> "Judgement":
        supported, confirmed, suspected, examined, skipped = np.zeros((5, count), bool)
        return Judgement(supported, confirmed, suspected, examined, skipped, np.zeros(count))

    def contradict(self, cells: Mask | int, note: Note = "", start: Floats | None = None) -> None:
        self.confirmed[cells], self.supported[cells] = True, False
        for row in np.atleast_1d(np.arange(len(self.excess))[cells]).tolist():
            self.notes |= {row: note} if note else {}
            self.starts |= {} if start is None else {row: start}

    def doubt(self, cells: Mask | int, cause: str) -> None:
        self.doubts.setdefault(cause, np.zeros(len(self.excess), bool))[cells] = True
        self.supported[cells] = False

    def suspect(self, applies: Mask, cells: Mask) -> None:
        """They count as counterexamples once another is confirmed, and otherwise as nothing."""
        self.suspected |= applies & cells & ~self.confirmed
        self.supported &= ~self.suspected

    def note(self, row: int) -> str:
        note = self.notes.get(row, "")
        return note if isinstance(note, str) else note(row)

    def __and__(self, other: "Judgement") -> "Judgement":
        causes = {**self.doubts, **other.doubts}
        return Judgement(
            self.supported & other.supported,
            self.confirmed | other.confirmed,
            self.suspected | other.suspected,
            self.examined | other.examined,
            self.skipped | other.skipped,
            np.fmax(self.excess, other.excess),
            {c: self.doubts.get(c, causes[c]) | other.doubts.get(c, causes[c]) for c in causes},
            other.notes | self.notes,
        )
