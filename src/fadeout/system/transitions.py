"""Transitions: whole individuals that move at random, one event at a time."""

from dataclasses import dataclass, field

import sympy as sp


@dataclass(frozen=True)
class Transition:
    takes: tuple[int, ...]  # of each state
    gives: tuple[int, ...]
    rate: sp.Expr  # events per unit time
    label: str  # such as S -> I
    place: str = field(default="", metadata={"is_prose": True})  # its file and line

    @property
    def change(self) -> tuple[int, ...]:
        return tuple(gain - loss for gain, loss in zip(self.gives, self.takes, strict=True))

    def problem(self, message: str) -> str:
        return f"{self.place}: {self.label} {message}"
