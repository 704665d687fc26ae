"""A model file with what is known of it, and the register of the kinds that make them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from benchmarks.cross_examination.draw import Draw

File = dict[str, Any]


class Law(Enum):
    """What all positive starts come to, if the infection persists."""

    UNKNOWN = auto()
    STATIONARY = auto()
    PERIODIC = auto()
    FORCED = auto()  # so it is not stationary, but it need not have the forcing's period
    NONE = auto()


@dataclass(frozen=True)
class Known:
    file: File
    rate: float | None  # λ. NaN if the model has none, and None if that is a matter of reading
    scale: float  # the rate at which infection is lost, which λ is small or large against
    persists: bool | None  # None where it is not known, or depends on the start
    means: dict[str, float] = field(default_factory=dict)  # by state, or sum of states
    rates: dict[str, float] = field(default_factory=dict)  # growth_rate(state), by state
    R0: tuple[float, ...] = ()  # its value under each convention
    R0S: str | None = None  # a formula equal to 1 + rate/scale
    is_away: bool | None = None  # from the boundary; by default, as the rate says
    false_claims: tuple[str, ...] = ()  # conclusions that fail, where the fate is not known
    law: Law = Law.UNKNOWN
    moments: dict[str, float] = field(default_factory=dict)  # by their text, as in "variance(I)"
    outbreak: float | None = None  # its probability, for transitions


Kind = Callable[[Draw], Known]
KINDS: dict[str, Kind] = {}


def kind(function: Kind) -> Kind:
    """Registers a kind under the function's name.

    Its numbers go in parameters, since each new form of equation costs a compilation. Its first
    state must not be signed, and each term of an equation must be a product that ends in its
    differential: the transformations rely on both.
    """
    KINDS[function.__name__] = function
    return function


def model_file(
    equations: str,
    initial: dict[str, float],
    infected: str,
    keys: File | None = None,
    **parameters: float,
) -> File:
    """From equations a line each, and the infected states with spaces between."""
    return {
        "parameters": {name: float(value) for name, value in parameters.items()},
        "initial": {name: float(value) for name, value in initial.items()},
        "infected": infected.split(),
        **(keys or {}),
        "equations": [line.strip() for line in equations.strip().splitlines()],
    }


def counted_file(
    transitions: str,
    initial: dict[str, int],
    infected: str,
    keys: File | None = None,
    **parameters: float,
) -> File:
    """From transitions with semicolons between."""
    file = model_file("", dict(initial), infected, keys, **parameters)
    del file["equations"]
    return file | {"transitions": [each.strip() for each in transitions.split(";")]}
