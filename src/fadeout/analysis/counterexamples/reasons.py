"""Why a claim of a stationary or periodic distribution was refuted, from the verdict's note."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto


class Cause(Enum):
    RATE = auto()  # a rare infection shrinks
    ENDING = auto()  # the infection ends for another reason
    GROWTH = auto()
    FORCING = auto()
    ATTRACTORS = auto()
    STRAIN = auto()
    OTHER = auto()  # the figure then shows paths, and points to no cause


@dataclass(frozen=True)
class Reason:
    cause: Cause
    states: tuple[int, ...] = ()  # that the note names


_WORDS = {
    Cause.GROWTH: r"the population grows without bound",
    Cause.FORCING: r"forcing moves the mean of (\S+) by",
    Cause.ATTRACTORS: r"there are several attractors",
    Cause.RATE: r"the growth rate is",
    Cause.ENDING: r"the infection (?:dies out|drains)|a pulse leaves nobody|\d+% of paths die out"
    r"|noise takes the infection to zero",
    Cause.STRAIN: r"(\S+(?: \+ \S+)*) dies out",
}


def reason_in(note: str, names: Sequence[str]) -> Reason:
    for cause, words in _WORDS.items():
        if match := re.match(words, note):
            named = match[1].split(" + ") if match.groups() else []
            if set(named) <= set(names):
                return Reason(cause, tuple(map(names.index, named)))
    return Reason(Cause.OTHER)
