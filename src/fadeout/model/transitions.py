"""The `transitions` of a model file: its states, their drift, and the events behind it."""

import re

import sympy as sp

from fadeout import limits
from fadeout.errors import InputError, shorten
from fadeout.language.equations import Equation
from fadeout.language.evaluate import Values
from fadeout.language.grammar import NAME, normalise, parse
from fadeout.language.left_sides import LeftSide
from fadeout.language.notation.words import declared_name, find_name
from fadeout.language.scope import DT
from fadeout.language.stand_ins import Past
from fadeout.model.declarations import Declarations
from fadeout.model.equations import RESULT_NAMES
from fadeout.model.events import Events
from fadeout.model.noises import Correlation
from fadeout.model.schema import ModelFile
from fadeout.system.system import System
from fadeout.system.terms import Drift, Term
from fadeout.system.transitions import Transition

_ARROW = re.compile(r"[-−–—=]{1,3} ?>|[→⟶⇒➔➝]|\\(?:to|(?:long)?rightarrow)(?![a-z])")
_BOTH_WAYS = re.compile(r"<[-=]|[←↔⇄⇌⇔]")
_NOTHING = ("", "0", "∅", "Ø", "ø", "\\emptyset", "\\varnothing")
_PART = re.compile(r"(\d+)? ?\*? ?(\S.*)")
_NOT_WITH_TRANSITIONS = {
    "jumps": "Write a jump as a transition, such as '-> 10 I: nu'.",
    "history": "Transitions have no delays. Add a state for those who wait.",
    "signed": "Counts are never negative.",
    "reflect": "Counts are never negative.",
    "calculus": "Their diffusion limit is Itô's.",
}

Side = dict[str, int]


class Transitions:
    """In place of `Equations`. Making one declares the states, in the order of `initial`."""

    is_stratonovich = False

    def __init__(self, file: ModelFile, names: Declarations) -> None:
        self.file, self.names = file, names
        self.of_states: list[Equation] = []
        self.of_noises: list[Equation] = []
        self.correlations: list[Correlation] = []
        self.transitions: tuple[Transition, ...] = ()
        for key, advice in _NOT_WITH_TRANSITIONS.items():
            if getattr(file, key) not in ({}, [], "ito"):
                raise names.document.error(
                    (key,), f"'{key}' cannot stand beside 'transitions'. {advice}"
                )
        self._started = [_started(key) for key in file.initial]
        self._sides: list[tuple[Side, Side]] = []
        for position, (arrow, _) in enumerate(self._entries):
            with names.at("transitions", position):
                self._sides.append(self._read_arrow(arrow))
        moved = {name for pair in self._sides for side in pair for name in side}
        self.state_names = tuple(dict.fromkeys(self._state_of(e, moved) for e in self._started))
        for key, name in zip(file.initial, self._started, strict=True):
            with names.at("initial", key):
                self._declare(self._state_of(name, moved), moved)

    @property
    def _entries(self) -> list[tuple[str, str]]:
        return [next(iter(each.items())) for each in self.file.transitions]

    def _state_of(self, started: str, moved: set[str]) -> str:
        """S0 under `initial` is the start of S."""
        return started if started in moved else find_name(_stem(started), moved) or started

    def _declare(self, name: str, moved: set[str]) -> None:
        if self.names.kinds.get(normalise(name)) == "a state":
            return
        if len(self.names.scope.states) == limits.STATES:
            raise InputError(f"more states than the limit of {limits.STATES}.")
        if name in (*RESULT_NAMES, "ever_infected"):
            raise InputError(f"results use the name '{name}'. Give this state another.")
        if name not in moved and not self.file.pulses:
            self.names.doubt(f"no transition moves {name}, so it keeps its start.")
        self.names.add_state(name)

    def _read_arrow(self, text: str) -> tuple[Side, Side]:
        text = " ".join(text.strip("$ ").split())
        if _BOTH_WAYS.search(text):
            raise InputError(
                f"'{shorten(text)}' must run from left to right. Give each way its own line."
            )
        if len(sides := _ARROW.split(text)) != 2:
            raise InputError(f"'{shorten(text)}' needs one arrow, as in 'S -> I: beta*S*I/N'.")
        takes, gives = (self._read_side(each.strip()) for each in sides)
        if takes == gives:
            raise InputError(f"'{shorten(text)}' changes nothing.")
        return takes, gives

    def _read_side(self, text: str) -> Side:
        side: Side = {}
        for part in [] if text in _NOTHING else text.split("+"):
            match = _PART.fullmatch(part.strip())
            name = _started(match[2]) if match else ""
            count = int(match[1][:12] or 1) if match and match[1] else 1
            if not re.fullmatch(NAME, normalise(name)) or not 0 < count <= limits.BATCH:
                raise InputError(
                    f"cannot read '{shorten(part.strip())}'. Each side of a transition is a sum of "
                    f"states, with whole numbers up to {limits.BATCH:,}, as in 2 A -> B + C."
                )
            name = self._with_a_start(name)
            side[name] = side.get(name, 0) + count
        return side

    def _with_a_start(self, name: str) -> str:
        stems = [_stem(each) for each in self._started]
        if found := find_name(name, self._started) or find_name(name, stems):
            return found
        raise InputError(f"{name} has no initial value. Give it one under 'initial'.")

    def takes_definition(self, key: str, text: str) -> bool:
        return False

    def read(self, defaults: Values, events: Events) -> tuple[Term, ...]:
        self.transitions = tuple(self._transition(k, events) for k in range(len(self._sides)))
        drift = []
        for i, name in enumerate(self.state_names):
            drift.append(sp.Add(*(each.change[i] * each.rate for each in self.transitions)))
            self.of_states.append(Equation(LeftSide(name), self._worded(i), {DT: drift[-1]}, False))
        return events.with_events((Drift(tuple(drift)),))

    def _transition(self, position: int, events: Events) -> Transition:
        with self.names.at("transitions", position):
            rate = self.names.formula(self._entries[position][1])
            if rate.has(Past, *self.names.scope.limits):
                raise InputError("the rate of a transition cannot use a delay or dfe(...).")
            events.check_row({DT: rate}, {})
        place = str(self.names.document.error(("transitions", position), "")).removesuffix(": ")
        sides = self._sides[position]
        takes, gives = (tuple(side.get(name, 0) for name in self.state_names) for side in sides)
        label = " -> ".join(
            " + ".join(f"{n} {k}".removeprefix("1 ") for k, n in e.items()) for e in sides
        )
        return Transition(takes, gives, rate, label.strip(), place)

    def _worded(self, state: int) -> str:
        """The right side of a state's drift, in the rates as they were typed."""
        text = ""
        for position, each in enumerate(self.transitions):
            if count := each.change[state]:
                rate = self.names.plain["transitions", position]
                rate = f"({rate})" if parse(rate).data in ("sum", "minus", "plus") else rate
                text += f" {'+-'[count < 0]} " + f"{abs(count)}*" * (abs(count) > 1) + rate
        return f"({text.removeprefix(' + ').strip() or 0}) dt"

    def in_itos_sense(self, system: System) -> System:
        return system


def _started(key: str) -> str:
    """The name in S, S(0) or S(t)."""
    return declared_name(re.sub(r" ?[(\[] ?[0t] ?[)\]]$", "", key.strip()))


def _stem(name: str) -> str:
    return re.sub(r"(?<=.)_?[0₀]$", "", name)
