"""A published claim: where it applies, and what it concludes."""

from dataclasses import dataclass
from enum import StrEnum

from fadeout.errors import InputError, suggestion
from fadeout.model.conditions import Comparison, Condition, is_conjunction
from fadeout.model.formula import read_condition
from fadeout.model.grammar import normalise
from fadeout.model.scope import GROWTH_RATE, TIME, Scope, mean_symbol


class Outcome(StrEnum):
    EXTINCTION = "extinction"
    PERSISTENCE = "persistence"
    POSITIVITY = "positivity"
    STABLE_DISEASE_FREE = "stable disease-free equilibrium"
    STABLE_ENDEMIC = "stable endemic equilibrium"


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    condition: Condition | None  # None where it applies everywhere
    conclusion: Outcome | tuple[Comparison, ...]
    is_made: bool  # False under an incidence that the claim does not speak of


def read_premise(text: str, scope: Scope) -> Condition:
    condition = read_condition(text, scope)
    _refuse_states(condition, scope, "Use dfe(...) for a value at the disease-free equilibrium.")
    return condition


def read_conclusion(text: str, scope: Scope) -> Outcome | tuple[Comparison, ...]:
    if not any(sign in normalise(text) for sign in "<>="):
        try:
            return Outcome(text.lower())
        except ValueError:
            raise InputError(
                f"'{text}' is neither an inequality nor a known conclusion. "
                + suggestion(text, Outcome)
            ) from None
    conclusion = read_condition(text, scope.for_conclusions())
    _refuse_states(conclusion, scope, "Use mean(...) for a long-run average.")
    measured = [GROWTH_RATE, *map(mean_symbol, range(len(scope.states)))]
    comparisons = conclusion.comparisons()
    if not is_conjunction(conclusion) or any(each.relation == "!=" for each in comparisons):
        raise InputError("a conclusion cannot use 'or', 'not' or '!='. Make separate claims.")
    if not all((each.left - each.right).has(*measured) for each in comparisons):
        raise InputError("each inequality of a conclusion must hold growth_rate or mean(STATE).")
    return tuple(comparisons)


def _refuse_states(condition: Condition, scope: Scope, advice: str) -> None:
    for each in condition.comparisons():
        if any(side.has(TIME, *scope.states) for side in (each.left, each.right)):
            raise InputError(f"a claim cannot depend on t or on a state's value. {advice}")
