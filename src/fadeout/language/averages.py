"""Long-run means of formulas, over marks, regimes and time."""

from collections.abc import Callable, Sequence
from functools import partial
from math import lcm, prod
from typing import Any

import sympy as sp

from fadeout.errors import InputError
from fadeout.language.calculus import derivative, symbols_in
from fadeout.language.evaluate import evaluate, program_of
from fadeout.language.functions import Greater, Lesser, Magnitude, Step, break_arguments
from fadeout.language.laws import Law
from fadeout.language.quadrature import Quadrature
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Mark, Opaque, Switched, Table, in_regime, sorted_atoms

_MOST_CYCLES = 50
_KINKED = (Greater, Lesser, Magnitude, Step)
# Marks within one function multiply the work: the nodes of a law, or a term for each listed value.
_MOST_LAWS_AT_ONCE, _MOST_TERMS = 3, 1000
TOO_MANY_MARKS = (
    f"its mean needs over {_MOST_LAWS_AT_ONCE} continuous marks, or over {_MOST_TERMS:,} "
    "combinations of listed values, within one function. Use fewer marks."
)


class Share(Opaque):
    """Share(regime, rates off the diagonal...): the share of the time that the regime holds."""

    def _sympystr(self, printer: Any) -> str:
        return f"share[{self.args[0] + 1}]"


class OneClass(Opaque):
    """Of the same rates: 1 where the chain has a single long run, and NaN elsewhere."""


class Drawn(Opaque):
    """The variable that a MeanOver runs through."""

    def _sympystr(self, printer: Any) -> str:
        return "mark"


class Unknown(Opaque):
    """A mean that would take too long to find, of the symbols that it depends on. It is NaN."""

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self


class MeanOver(Opaque):
    """MeanOver(integrand, its variable, law, the law's two numbers)."""

    @classmethod
    def eval(cls, integrand: sp.Expr, variable: sp.Expr, *law: sp.Expr) -> sp.Expr | None:
        return None if integrand.has(variable) else integrand

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return (*self.args[3:], *sorted(symbols_in(self.args[0]), key=str))

    @property
    def operation(self) -> Quadrature:
        integrand, variable, law = self.args[:3]
        symbol = sp.Symbol(f"drawn{variable.args[0]}")
        formulas = (each.xreplace({variable: symbol}) for each in (integrand, *self._parts()))
        program, *parts = (program_of((e,), (symbol, *self.operands[2:])) for e in formulas)
        return Quadrature(Law(int(law)), program, tuple(parts))

    def _parts(self) -> list[sp.Expr]:
        """The functions of its variable, with each kink as a step."""
        integrand, variable = self.args[:2]
        nodes = [
            e for e in sorted_atoms(integrand, sp.Function, sp.Pow) if not isinstance(e, _KINKED)
        ]
        nodes += map(Step, break_arguments(integrand))
        return [e for e in nodes if e != variable and e.atoms(Drawn, MeanOver) == {variable}]

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """By a state, on which no law depends."""
        return MeanOver(derivative(self.args[0], symbol), *self.args[1:])

    def _sympystr(self, printer: Any) -> str:
        return f"average({printer._print(self.args[0])})"


def _folded(node: sp.Expr) -> sp.Expr:
    """As a number, if it is one."""
    if symbols_in(node) or node.has(Mark, Switched):
        return node
    return sp.Float(value) if (value := float(evaluate(node, {}))) == value else node


def shares_of(rates: Sequence[sp.Expr], count: int) -> tuple[sp.Expr, ...]:
    """From the rates off the generator's diagonal."""
    return tuple(_folded(Share(k, *rates)) for k in range(count)) if rates else (sp.S.One,)


def one_class(rates: Sequence[sp.Expr]) -> sp.Expr:
    factor = _folded(OneClass(*rates)) if rates else sp.S.One
    return sp.S.One if factor.is_Number else factor


def _linearly(formula: sp.Expr, variable: Any, mean: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Applies `mean` to the smallest parts that hold the variable."""
    if not formula.has(variable):
        return formula
    if formula.is_Add:
        return sp.Add(*(_linearly(each, variable, mean) for each in formula.args))
    factors = sp.Mul.make_args(formula)
    own = [each for each in factors if each.has(variable)]
    outside = sp.Mul(*(each for each in factors if not each.has(variable)))
    if len(own) == 1 and own[0].is_Add:
        return outside * _linearly(own[0], variable, mean)
    return outside * mean(sp.Mul(*own))


def over_marks(formula: sp.Expr) -> sp.Expr:
    mean = _after_separating if _is_too_much(formula) else _over_one_mark
    for mark in sorted_atoms(formula, Mark):
        formula = _linearly(formula, mark, partial(mean, mark=mark))
    return formula


def _is_too_much(formula: sp.Expr) -> bool:
    marks = formula.atoms(Mark)
    lists = [len(each.numbers) // 2 for each in marks if each.law == Law.DISCRETE]
    laws = len(marks) - len(lists) + len({e.args[1] for e in formula.atoms(MeanOver)})
    return laws > _MOST_LAWS_AT_ONCE or prod(lists) > _MOST_TERMS


def _separated(formula: sp.Expr, mark: Mark) -> sp.Expr:
    """With powers and exponentials of sums multiplied out, as far as they hold this mark."""
    held: dict[sp.Expr, sp.Expr] = {}

    def hidden(node: sp.Expr) -> sp.Expr:
        if not node.has(mark):
            return node if node.is_Number else held.setdefault(node, sp.Dummy())
        if node.is_Add or node.is_Mul:
            others, own = node.as_independent(mark, as_Add=node.is_Add)
            return node.func(hidden(others), *map(hidden, node.func.make_args(own)))
        return node if node == mark else node.func(*map(hidden, node.args))

    return sp.expand(hidden(formula), log=False).xreplace({v: k for k, v in held.items()})


def _after_separating(formula: sp.Expr, mark: Mark) -> sp.Expr:
    def mean(part: sp.Expr) -> sp.Expr:
        if _is_too_much(part):
            return Unknown(sp.Add(*symbols_in(part)))
        return _over_one_mark(part, mark)

    return _linearly(_separated(formula, mark), mark, mean)


def _over_one_mark(formula: sp.Expr, mark: Mark) -> sp.Expr:
    law, numbers = mark.law, mark.numbers
    if law == Law.DISCRETE:
        values, weights = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
        pairs = zip(weights, values, strict=True)
        return sp.Add(*(w * formula.xreplace({mark: v}) for w, v in pairs)) / sp.Add(*weights)
    first, second = numbers
    if formula == mark:
        return {
            Law.UNIFORM: (first + second) / 2,
            Law.NORMAL: first,
            Law.LOGNORMAL: sp.exp(first + second**2 / 2),
            Law.GAMMA: first * second,
        }[law]
    variable = Drawn(mark.args[1] + 1)
    return MeanOver(formula.xreplace({mark: variable}), variable, int(law), first, second)


def over_regimes(formula: sp.Expr, shares: Sequence[sp.Expr]) -> sp.Expr:
    def mean(part: sp.Expr) -> sp.Expr:
        return sp.Add(*(share * in_regime(part, k) for k, share in enumerate(shares)))

    return _linearly(formula, Switched, mean)


def over_time(formula: sp.Expr) -> sp.Expr:
    """Tables and steps count with their last values, and what is left must repeat."""
    last = {}
    for node in formula.atoms(Step, Table):
        slope = derivative(node.args[0], TIME)
        if slope.is_Number and slope != 0 and not node.has(sp.sin, sp.cos):
            last[node] = node.func(slope * sp.Float(1e300))
    return _linearly(formula.xreplace(last), TIME, _over_a_period)


def _over_a_period(formula: sp.Expr) -> sp.Expr:
    waves = [each for each in sorted_atoms(formula, sp.sin, sp.cos) if each.has(TIME)]
    slopes = [derivative(each.args[0], TIME) for each in waves]
    ratios = [slope / slopes[0] for slope in slopes]
    rest = formula.xreplace(dict.fromkeys(waves, sp.Dummy()))
    repeats = not sp.Tuple(rest, *slopes).has(TIME) and all(each.is_Rational for each in ratios)
    if not repeats or (cycles := lcm(*(each.q for each in ratios))) > _MOST_CYCLES:
        raise InputError(
            "average(...) takes a function of t only if it repeats, with frequencies in simple "
            "ratios, or ends as a table does."
        )
    if formula in waves:
        return sp.S.Zero
    phase = Drawn(0)
    period = 2 * sp.pi * cycles / slopes[0]
    return MeanOver(formula.xreplace({TIME: phase * period}), phase, int(Law.UNIFORM), 0, 1)


def average(formula: sp.Expr, shares: Sequence[sp.Expr], is_single: sp.Expr) -> sp.Expr:
    """`is_single` is the chain's OneClass."""
    formula = over_marks(formula)
    if formula.has(Unknown):
        raise InputError(f"average(...) cannot be found: {TOO_MANY_MARKS}")
    if formula.has(Switched):
        formula = is_single * over_regimes(formula, shares)
    return over_time(formula)
