"""A model's formulas as they were understood: plain text, in its author's names and order."""

from dataclasses import dataclass

from fadeout.language.equations import Equation
from fadeout.model.noises import Correlation


@dataclass(frozen=True)
class Wording:
    equations: tuple[Equation, ...]  # of the states, and then of noises that are made of others
    transitions: tuple[tuple[str, str], ...]  # each with its rate. The equations are their drift
    correlations: tuple[Correlation, ...]
    is_stratonovich: bool
    incidence: str  # empty if the file has none
    definitions: dict[str, str]  # a function's key holds its arguments
    derived: dict[str, str]  # the parameters that are formulas
    published: dict[str, str]
    assumptions: tuple[str, ...]
    claims: dict[str, tuple[str, str]]  # the condition, which may be empty, and the conclusion
    doubts: tuple[str, ...]  # what its author should know, each with its line
