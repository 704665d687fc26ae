"""A published claim: where it applies, and what it concludes."""

import re
from dataclasses import dataclass
from enum import StrEnum

import sympy as sp

from fadeout.errors import InputError
from fadeout.language.conditions import Comparison, Condition, is_conjunction
from fadeout.language.formula import plain_condition, plain_formula
from fadeout.language.moments import Moment, Statistic, statistics_in
from fadeout.language.scope import GROWTH_RATE, TIME, Scope, rate_symbol
from fadeout.language.stand_ins import Mark, Switched

Target = tuple[int, ...] | None  # the states whose sum has a growth rate; None for all the infected

_RATE_OF = re.compile(r"\bgrowth_rate\s*[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]]")


class Outcome(StrEnum):
    EXTINCTION = "extinction"
    PERSISTENCE = "persistence"
    POSITIVITY = "positivity"
    STABLE_DISEASE_FREE = "stable disease-free equilibrium"
    STABLE_ENDEMIC = "stable endemic equilibrium"
    STATIONARY = "stationary distribution"
    PERIODIC = "periodic distribution"


LAWS = (Outcome.STATIONARY, Outcome.PERIODIC)


@dataclass(frozen=True)
class Claim:
    name: str
    statement: str
    condition: Condition | None  # None where it applies everywhere
    conclusion: Outcome | tuple[Comparison, ...]
    is_made: bool  # False under an incidence that the claim does not speak of
    why_not_made: str = "not claimed for this incidence"

    @property
    def mean_states(self) -> set[int]:
        """The states whose long-run means the conclusion speaks of."""
        comparisons = () if isinstance(self.conclusion, Outcome) else self.conclusion
        return {i for each in comparisons for i in measured_in(each.left - each.right)[1].values()}

    @property
    def sides(self) -> sp.Tuple:
        """Of every comparison in its condition and its conclusion."""
        comparisons = self.condition.comparisons() if self.condition else []
        comparisons += [] if isinstance(self.conclusion, Outcome) else self.conclusion
        return sp.Tuple(*(side for each in comparisons for side in (each.left, each.right)))

    @property
    def moments(self) -> list[Moment]:
        return statistics_in(self.sides, Moment)

    @property
    def has_means(self) -> bool:
        """Whether it is judged by long runs of the epidemic itself."""
        return bool(self.mean_states or self.moments)

    @property
    def is_about_the_law(self) -> bool:
        """Of the endemic state, beyond the means of the states."""
        return self.conclusion in LAWS or bool(self.moments)


def read_premise(text: str, scope: Scope) -> Condition:
    """Of transcribed text."""
    condition = plain_condition(text, scope)
    _refuse_states(condition, scope, "Use dfe(...) for a value at the disease-free equilibrium.")
    return condition


def read_conclusion(text: str, scope: Scope) -> Outcome | tuple[Comparison, ...]:
    """Of text in the plain form that `theorems.py` gives."""
    if text in list(Outcome):
        return Outcome(text)
    inner = scope.for_conclusions()
    conclusion = plain_condition(_with_rates_named(text, inner), inner)
    _refuse_states(conclusion, scope, "Use mean(...) for a long-run average.")
    comparisons = conclusion.comparisons()
    if not is_conjunction(conclusion) or any(each.relation == "!=" for each in comparisons):
        raise InputError("a conclusion cannot use 'or', 'not' or '!='. Make separate claims.")
    gaps = [each.left - each.right for each in comparisons]
    if not all(any(measured_in(gap)) or statistics_in(gap, Statistic) for gap in gaps):
        raise InputError(
            "each inequality of a conclusion must hold growth_rate or mean(STATE), or else "
            "variance, covariance or endemic."
        )
    return tuple(comparisons)


def measured_in(formula: sp.Basic) -> tuple[dict[sp.Symbol, Target], dict[sp.Symbol, int]]:
    """The growth rates in a conclusion, each with its states, and the means, each with its one."""
    rates: dict[sp.Symbol, Target] = {}
    means = {}
    for symbol in sorted(formula.free_symbols, key=str):
        if symbol == GROWTH_RATE:
            rates[symbol] = None
        elif symbol.name.startswith("rate_"):
            rates[symbol] = tuple(map(int, symbol.name.split("_")[1:]))
        elif re.fullmatch(r"m\d+", symbol.name):
            means[symbol] = int(symbol.name[1:])
    return rates, means


def _with_rates_named(text: str, scope: Scope) -> str:
    """Gives each growth_rate(states) a name in the scope. With no state, it is still a product."""
    if scope.names["growth_rate"] != GROWTH_RATE or "growth_rate" in scope.unread:
        return text

    def named(match: re.Match[str]) -> str:
        if "growth_rate" in match[1]:
            return match[0]
        argument = plain_formula(match[1], scope)
        states = [i for i, state in enumerate(scope.states) if argument.has(state)]
        if not states:
            return match[0]
        weights = [argument.diff(scope.states[i]) for i in states]
        is_sum = argument.xreplace(dict.fromkeys(scope.states, sp.S.Zero)) == 0
        if not is_sum or any(scope.varies(w) or w.could_extract_minus_sign() for w in weights):
            raise InputError("growth_rate(...) takes a state, or a sum of states.")
        name = "growth_rate_of_" + "_".join(map(str, states))
        while name in scope.names and scope.names[name] != rate_symbol(states):
            name += "_"
        scope.names[name] = rate_symbol(states)
        return f"({name})"

    return _RATE_OF.sub(named, text)


def refuse_stand_ins(formula: sp.Expr, subject: str) -> None:
    if formula.has(Switched, Mark):
        raise InputError(
            f"{subject} cannot depend on the regime or on a mark. Write average(beta) for the "
            "long-run mean, or beta[1] for the value in regime 1."
        )


def _refuse_states(condition: Condition, scope: Scope, advice: str) -> None:
    for each in condition.comparisons():
        refuse_stand_ins(each.left - each.right, "a claim")
        if any(side.has(TIME, *scope.states) for side in (each.left, each.right)):
            raise InputError(f"a claim cannot depend on t or on a state's value. {advice}")
