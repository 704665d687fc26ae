"""What each name in a formula means.

Symbols are named by position (x00, p000), so nothing a user typed can reach generated code,
and respelling a name cannot change the order of a sum.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import sympy as sp

from fadeout import limits
from fadeout.errors import InputError, shorten, suggestion
from fadeout.language.calculus import derivative, symbols_in
from fadeout.language.functions import Step
from fadeout.language.grammar import FUNCTIONS, spelt_out
from fadeout.language.moments import Endemic, Moment, statistics_in
from fadeout.language.notation.words import find_name
from fadeout.language.stand_ins import Mark, Past, Switched

TIME = sp.Symbol("t")
DT = sp.Symbol("dt")
GROWTH_RATE = sp.Symbol("growth_rate")
# Where formulas have no parameter, a value for this still gives their results one row per cell.
ROWS = sp.Symbol("rows")


def state_symbol(index: int) -> sp.Symbol:
    return sp.Symbol(f"x{index:02}")


def mean_symbol(index: int) -> sp.Symbol:
    return sp.Symbol(f"m{index:02}")


def rate_symbol(states: Iterable[int]) -> sp.Symbol:
    """For growth_rate(...) of a sum of states."""
    return sp.Symbol("_".join(["rate", *map(str, sorted(states))]))


def is_measured(symbol: sp.Symbol) -> bool:
    """A growth rate, a mean or a moment."""
    is_named = re.fullmatch(r"growth_rate|rate(_\d+)+|m\d+", symbol.name)
    return isinstance(symbol, Moment) or (bool(is_named) and not symbol.is_Dummy)


def parameter_symbol(index: int) -> sp.Symbol:
    return sp.Symbol(f"p{index:03}")


@dataclass
class Scope:
    """Names and their expressions. With none, formulas may hold numbers only."""

    names: dict[str, sp.Expr] = field(default_factory=dict)
    states: tuple[sp.Symbol, ...] = ()
    noise_stems: tuple[str, ...] = ()  # how the names of noises begin
    # Definitions are read on first use, so that they may stand in any order.
    unread: dict[str, Callable[[], sp.Expr]] = field(default_factory=dict)
    # The names of each function's arguments. Its value is a sympy Lambda.
    functions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # The symbol that stands for each dfe(...), and its argument, innermost first.
    limits: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    noises: dict[str, sp.Symbol] | None = None  # set while equations are read
    jumps: tuple[str, ...] = ()  # the names of their differentials
    # The names with a value per regime, the regimes' long-run shares, and the chain's OneClass.
    switched: tuple[str, ...] = ()
    shares: tuple[sp.Expr, ...] = ()
    is_single: sp.Expr = sp.S.One
    has_means: bool = False  # set while a claim's conclusion is read
    has_endemic: bool = False  # set while a claim or a definition is read

    @property
    def declared(self) -> tuple[str, ...]:
        return (*(name for name in self.names if name not in self.unread), *self.unread)

    @property
    def differentials(self) -> list[sp.Symbol]:
        return [] if self.noises is None else [DT, *self.noises.values()]

    def copy(self) -> "Scope":
        """For formulas from other files, whose dfe(...) must not be added to the model's."""
        return replace(self, limits=dict(self.limits))

    def for_equations(self) -> "Scope":
        return replace(self, noises={})

    def for_claims(self) -> "Scope":
        return replace(self, has_endemic=True)

    def for_conclusions(self) -> "Scope":
        names = {"growth_rate": GROWTH_RATE} | self.names
        return replace(self.for_claims(), names=names, has_means=True)

    def varies(self, value: sp.Expr) -> bool:
        return bool(value.has(TIME, sp.Dummy, Switched, Mark, *self.states, *self.differentials))

    def value(self, name: str) -> sp.Expr:
        is_fixed = name == "dt" or self.is_noise(name)
        if name in self.names or name in self.unread:
            declared: str | None = name
        else:
            declared = find_name(name, self.declared, is_loose=not is_fixed and name != "pi")
        if declared is not None:
            if declared not in self.names:
                self.names[declared] = self.unread[declared]()
            return self.names[declared]
        if spelt_out(name) == "pi":
            return sp.pi
        if self.noises is not None and name == "dt":
            return DT
        if self.noises is not None and self.is_noise(name):
            if name not in self.noises and len(self.noises) >= limits.NOISES:
                raise InputError(f"there are more noises than the limit of {limits.NOISES}.")
            return self.noises.setdefault(name, sp.Symbol(f"w{len(self.noises):03}"))
        raise InputError(self.undeclared(name))

    def apply(self, function: str, *arguments: sp.Expr) -> sp.Expr:
        """dfe, endemic, mean, variance or covariance."""
        whole = sp.Tuple(*arguments)
        if whole.has(Switched, Mark, Past):
            raise InputError(
                f"{function}(...) cannot hold a switching value, a mark or a delay. Take it "
                f"outside, as in average(beta)*{function}(S)."
            )
        if function in ("dfe", "endemic"):
            return self._at_rest(function, arguments[0])
        if not self.has_means:
            raise InputError(f"{function}(...) can only stand in the 'then' of a claim.")
        if function == "mean" and not whole.has(TIME) and self._is_affine(arguments[0]):
            return arguments[0].xreplace({x: mean_symbol(i) for i, x in enumerate(self.states)})
        if any(map(is_measured, symbols_in(whole))):
            raise InputError(
                f"{function}(...) cannot hold a mean or a rate. For the spread about the mean, "
                "write variance(I)."
            )
        if not all(each.has(*self.states) for each in arguments):
            raise InputError(
                f"{function}(...) takes formulas of the states. For a function of t alone, write "
                "average(...)."
            )
        pair = sorted(arguments * (1 + (function == "variance")), key=sp.default_sort_key)
        return Moment(*pair)

    def _is_affine(self, formula: sp.Expr) -> bool:
        steps = (each for each in formula.atoms(Step) if each.has(*self.states))  # with no slope
        slopes = (derivative(formula, state) for state in self.states)
        return not any(True for _ in steps) and not any(e.has(*self.states) for e in slopes)

    def _at_rest(self, function: str, argument: sp.Expr) -> sp.Expr:
        is_moving = argument.has(TIME, sp.Dummy, *self.differentials)
        if not self.states or is_moving or any(map(is_measured, symbols_in(argument))):
            raise InputError(
                f"{function}(...) takes a formula of a model's states and parameters, without t "
                "or a function's argument."
            )
        if function == "endemic":
            return Endemic(argument)
        if statistics_in(argument, Endemic):
            raise InputError("dfe(...) cannot hold endemic(...). Take it outside.")
        known = {expression: symbol for symbol, expression in self.limits.items()}
        symbol = known.get(argument, sp.Symbol(f"q{len(self.limits):03}"))
        self.limits[symbol] = argument
        return symbol

    def is_noise(self, name: str) -> bool:
        stems = self.noise_stems
        return name in self.jumps or any(re.fullmatch(stem + r"\w*", name) for stem in stems)

    def undeclared(self, name: str, is_applied: bool = False) -> str:
        """The message for a word that means nothing here. It may stand before a bracket."""
        if not self.declared:
            return f"'{shorten(name)}' is not a number. Write one like 0.5, 1e-3 or 1/14."
        problem = f"'{shorten(name)}' is not declared."
        if name in FUNCTIONS:
            return f"'{name}' is a function. Write {name}(...), with brackets."
        if name == "e":
            return f"{problem} For the exponential, write exp(...)."
        if name == "dt" or self.is_noise(name):
            return f"'{name}' can only stand in an equation."
        if self.noises is not None and re.fullmatch(r"d[A-Z]\w?|[BW]_?\d*|o|randn", name):
            return (
                f"{problem} A noise is dB or dW with any suffix, and Stratonovich's is ∘ dB. "
                "A jump is declared under 'jumps'."
            )
        stem, digit = name[:-1].removesuffix("_"), name[-1]
        base = find_name(stem, self.declared) if digit in "023" else None
        if base and digit == "0" and self.names.get(base) in self.states:
            return (
                f"{problem} Write dfe({base}) for the disease-free value of {base}. For its start, "
                f"declare {name} as a parameter, and use it under 'initial'."
            )
        if base and digit != "0" and "_" not in name:
            return f"{problem} For a power, write {base}^{digit}."
        advice = suggestion(name, (each for each in self.declared if each != "t"))
        if is_applied and not advice.startswith("Did you"):
            advice = (
                f"For a function, give its formula under 'definitions', with the key {name}(x)."
            )
        return f"{problem} {advice}"
