"""From a formula's text to a sympy expression, by way of the grammar alone."""

import math
import re
from fractions import Fraction
from functools import lru_cache
from typing import Any

import lark
import sympy as sp

from fadeout import limits
from fadeout.errors import InputError, shorten
from fadeout.language.averages import OneClass, Share, average
from fadeout.language.calculus import symbols_in
from fadeout.language.conditions import Combination, Comparison, Condition
from fadeout.language.evaluate import evaluate
from fadeout.language.functions import is_undefined
from fadeout.language.grammar import APPLIED, parse
from fadeout.language.moments import Endemic
from fadeout.language.notation.transcribe import transcribe
from fadeout.language.notation.words import find_name
from fadeout.language.operations import BUILT_IN, applied, built_in, delayed, power, slope
from fadeout.language.scope import TIME, Scope
from fadeout.language.stand_ins import Mark, Rounded, Switched, in_regime

_MOST_EXACT_BITS = 256

Tree = lark.Tree[lark.Token]


def read_formula(text: str, scope: Scope) -> sp.Expr:
    """In any notation."""
    return plain_formula(transcribe(text, scope), scope)


def read_condition(text: str, scope: Scope) -> Condition:
    return plain_condition(transcribe(text, scope), scope)


def plain_formula(text: str, scope: Scope) -> sp.Expr:
    """Of text that has been transcribed."""
    return _Builder(text, scope).formula(parse(text))


def plain_condition(text: str, scope: Scope) -> Condition:
    return _Builder(text, scope).condition(parse(text))


def read_number(text: str) -> float:
    """A number, or arithmetic on numbers such as 1/14."""
    return float(read_formula(text, Scope()))


@lru_cache(maxsize=100_000)
def _size_and_depth(expression: sp.Expr) -> tuple[int, int]:
    if isinstance(expression, Share | OneClass | Switched | Mark):
        return 1, 1
    parts = [_size_and_depth(part) for part in expression.args]
    return max(sum(size for size, _ in parts), 1), 1 + max((depth for _, depth in parts), default=0)


class _Builder:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope = text, scope
        self.depth = 0

    def _source(self, first: Tree, last: Tree | None = None) -> str:
        source = self.text[first.meta.start_pos : (last or first).meta.end_pos]
        return shorten(source.replace(APPLIED, ""))

    def _build(self, tree: Tree) -> Any:
        self.depth += 1
        if self.depth > 3 * limits.FORMULA_DEPTH:
            raise InputError(
                f"a formula is nested deeper than the limit of {limits.FORMULA_DEPTH}."
            )
        built = getattr(self, f"_{tree.data}")(*tree.children)
        self.depth -= 1
        return built

    def condition(self, tree: Tree) -> Condition:
        built = self._build(tree)
        if not isinstance(built, Comparison | Combination):
            raise InputError(f"'{self._source(tree)}' is not a condition. Write one like R0S < 1.")
        return built

    def formula(self, tree: Tree) -> sp.Expr:
        try:
            built = self._build(tree)
        except (OverflowError, ZeroDivisionError):
            built = sp.nan
        if not isinstance(built, sp.Expr):
            raise InputError(f"'{self._source(tree)}' is a condition, where a formula is needed.")
        if not self.scope.has_endemic and any(isinstance(e, Endemic) for e in symbols_in(built)):
            raise InputError(
                f"'{self._source(tree)}' needs the endemic equilibrium, which only claims and "
                "their definitions can use. Elsewhere, write out its formula."
            )
        size, depth = _size_and_depth(built)
        if size > limits.FORMULA_SIZE or depth > limits.FORMULA_DEPTH:
            raise InputError(
                f"with its definitions written out, '{self._source(tree)}' is over the limit of "
                f"{limits.FORMULA_SIZE:,} names and numbers, or {limits.FORMULA_DEPTH} levels."
            )
        if is_undefined(built) or (built.is_number and not math.isfinite(evaluate(built, {}))):
            raise InputError(f"'{self._source(tree)}' is too large, or not a real number.")
        if any(p.exp.is_Number and abs(p.exp) > limits.EXPONENT for p in built.atoms(sp.Pow)):
            raise InputError(
                f"'{self._source(tree)}' has an exponent over the limit of {limits.EXPONENT}."
            )
        # Exact fractions cancel exactly, but repeated powers would make them grow without bound.
        long = {
            number: sp.Float(number)
            for number in built.atoms(sp.Rational)
            if number.p.bit_length() + number.q.bit_length() > _MOST_EXACT_BITS
        }
        return built.xreplace(long)

    def _number(self, token: lark.Token) -> sp.Expr:
        value = float(token)
        return sp.Rational(Fraction(repr(value))) if math.isfinite(value) else sp.nan

    def _name(self, token: lark.Token) -> sp.Expr:
        return self.scope.value(str(token))

    def _name_at_time(self, token: lark.Token, _: lark.Token) -> sp.Expr:
        value = self.scope.value(str(token))
        if not self.scope.varies(value):
            raise InputError(
                f"'{token}' is constant in time. Write {token}, or {token}*t for a product. For a "
                f"function of time, give its formula under 'definitions', with the key {token}(t)."
            )
        return value

    def _group(self, inner: Tree) -> Any:
        return self._build(inner)

    def _plus(self, _: lark.Token, operand: Tree) -> sp.Expr:
        return self.formula(operand)

    def _minus(self, _: lark.Token, operand: Tree) -> sp.Expr:
        return -self.formula(operand)

    def _sum(self, first: Tree, *rest: Any) -> sp.Expr:
        signs = [-1 if sign == "-" else 1 for sign in rest[::2]]
        terms = [sign * self.formula(term) for sign, term in zip(signs, rest[1::2], strict=True)]
        return sp.Add(self.formula(first), *terms)

    def _product(self, first: Tree, *rest: Any) -> sp.Expr:
        factors = [self.formula(first)]
        previous, previous_sign, sign = first, "*", ""
        for child in rest:
            if isinstance(child, lark.Token):
                sign = str(child)
                continue
            factor = self.formula(child)
            if not sign and factor not in self.scope.differentials:
                self._check_unwritten_product(previous, previous_sign, child)
            factors.append(1 / factor if sign == "/" else factor)
            previous, previous_sign, sign = child, sign, ""
        return sp.Mul(*factors)

    def _check_unwritten_product(self, left: Tree, sign_before: str, right: Tree) -> None:
        """Factors side by side multiply, unless a reader might take them for something else."""
        a, b, both = self._source(left), self._source(right), self._source(left, right)
        self._check_it_is_no_argument(a, right, both)
        if sign_before == "/":
            raise InputError(f"'/{both}' is ambiguous. Write /({a}*{b}) or /{a}*{b}.")
        if re.match(r"[\d.]", b):
            if re.fullmatch(r"[\d.]+", both):
                raise InputError(f"'{both}' is not a number. Write no thousands separator.")
            advice = f", or {a}_{b} for a subscript" if a[-1].isalpha() and b.isdigit() else ""
            if re.fullmatch(r"[-\d. ]+", both):
                advice = ", or one number with no space"
            raise InputError(f"'{both}' lacks an operator. Write {a}*{b} for a product{advice}.")
        if re.search(r"\^\s*-?[\w.]+$", a) and both.startswith(a + b[0]) and b[0].isalpha():
            raise InputError(f"'{both}' is ambiguous. Write {a}*{b}, or bracket the exponent.")

    def _check_it_is_no_argument(self, a: str, right: Tree, both: str) -> None:
        """As in I(0), I(t - tau) and I^2(t - tau)."""
        name = re.fullmatch(r"[-+\s]*([^\W\d][\w']*)(\^(?:\w+|[({]\w+[)}]))?", a)
        bracket = right.children[0] if right.data == "power" else right
        if not name or not isinstance(bracket, lark.Tree) or bracket.data != "group":
            return
        outer, inner = self.scope.value(name[1]), self.formula(bracket)
        if not self.scope.varies(outer):
            return
        if inner == 0:
            raise InputError(
                f"'{both}' is a start, which formulas cannot use. Declare a parameter for it, and "
                "use that both here and under 'initial'."
            )
        terms = sp.Add.make_args(inner)
        is_time = any(not self.scope.varies(term / TIME) for term in terms)
        is_argument = inner.is_number or (inner.is_Symbol and outer.has(inner))
        if is_time or (is_argument and not name[2]):
            b = self._source(right)
            raise InputError(
                f"'{both}' reads as a function's value, but {name[1]} takes no argument. Write "
                f"{a} alone, {name[1]}(t - tau) for a delay, or {a}*{b} for a product."
            )

    def _power(self, base_tree: Tree, exponent_tree: Tree) -> sp.Expr:
        base, exponent = self.formula(base_tree), self.formula(exponent_tree)
        return power(base, exponent, self._source(base_tree, exponent_tree))

    def _call_at_time(self, function: lark.Token, _: lark.Token) -> sp.Expr:
        return self._apply(function, [self.scope.value("t")])

    def _call(self, function: lark.Token, *arguments: Tree) -> sp.Expr:
        return self._apply(function, [self.formula(argument) for argument in arguments])

    def _apply(self, function: lark.Token, arguments: list[sp.Expr]) -> sp.Expr:
        name = str(function)
        stem = name[:-1] if name.endswith("'") else None
        if function.type == "NAME" and (own := find_name(name, self.scope.functions, False)):
            return applied(own, self.scope.value(own), arguments, self.scope.states)
        if stem and (own := find_name(stem, self.scope.functions, False)):
            return applied(name, slope(own, self.scope.value(own)), arguments, self.scope.states)
        if function.type == "NAME" and find_name(name, self.scope.declared, False):
            return self._elsewhere(name, arguments[0])
        if name in BUILT_IN:
            return built_in(name, arguments)
        if name == "covariance" and len(arguments) != 2:
            raise InputError("covariance takes two arguments, as in covariance(S, I).")
        if name != "covariance" and len(arguments) != 1:
            raise InputError(f"{name} takes one argument. Write decimals with a point.")
        if name == "round":
            if self.scope.varies(arguments[0]):
                raise InputError("round(...) takes numbers and parameters, as for a start.")
            return Rounded(arguments[0])
        if name != "average":
            return self.scope.apply(name, *arguments)
        if arguments[0].has(sp.Dummy, *self.scope.states, *self.scope.differentials):
            raise InputError(
                "average(...) takes parameters, marks, switching values and functions of t. The "
                "long-run mean of a state is mean(...), and its disease-free value dfe(...)."
            )
        return average(arguments[0], self.scope.shares, self.scope.is_single)

    def _elsewhere(self, name: str, place: sp.Expr) -> sp.Expr:
        """In one regime, as beta[1] is, or at an earlier time."""
        value, count = self.scope.value(name), len(self.scope.shares)
        if not place.is_Integer:
            return delayed(name, value, place, self.scope)
        if not 1 <= place <= count:
            raise InputError(f"there is no {name}[{place}]: the regimes count from 1 to {count}.")
        return in_regime(value, int(place) - 1)

    def _comparison(self, *children: Any) -> Condition:
        sides = [self.formula(side) for side in children[::2]]
        links = tuple(
            Comparison(left, "==" if relation == "=" else str(relation), right)
            for left, relation, right in zip(sides, children[1::2], sides[1:], strict=False)
        )
        return links[0] if len(links) == 1 else Combination("and", links)

    def _all_of(self, *parts: Tree) -> Condition:
        return Combination("and", tuple(map(self.condition, parts)))

    def _any_of(self, *parts: Tree) -> Condition:
        return Combination("or", tuple(map(self.condition, parts)))

    def _negated(self, part: Tree) -> Condition:
        return Combination("not", (self.condition(part),))
