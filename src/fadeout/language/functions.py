"""Piecewise functions for formulas.

sympy's own Abs, Min and Max reason about signs and complex values, which is slow and gives
derivatives that no kernel can evaluate. These only know their slopes.
"""

from functools import lru_cache
from typing import Any

import sympy as sp


class Step(sp.Function):
    """One where the argument is not negative, and zero elsewhere."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.Integer(bool(x >= 0)) if x.is_Number and x.is_finite else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return f"step({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\mathrm{{H}}({printer._print(self.args[0])})"


class Magnitude(sp.Function):
    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return abs(x) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 2 * Step(self.args[0]) - 1

    def _sympystr(self, printer: Any) -> str:
        return f"abs({printer._print(self.args[0])})"


class Greater(sp.Function):
    """max(a, b); min(a, b) is Lesser."""

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        return sp.Max(a, b) if _both_finite(a, b) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        first_counts = Step(self.args[0] - self.args[1])
        return first_counts if argindex == 1 else 1 - first_counts

    def _sympystr(self, printer: Any) -> str:
        return f"max({printer.stringify(self.args, ', ')})"


class Lesser(sp.Function):
    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        return sp.Min(a, b) if _both_finite(a, b) else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        first_counts = Step(self.args[1] - self.args[0])
        return first_counts if argindex == 1 else 1 - first_counts

    def _sympystr(self, printer: Any) -> str:
        return f"min({printer.stringify(self.args, ', ')})"


def break_arguments(formula: sp.Basic) -> list[sp.Expr]:
    """The formula is smooth wherever none of these changes sign."""
    found = {node.args[0] for node in formula.atoms(Step, Magnitude)}
    found |= {node.args[0] - node.args[1] for node in formula.atoms(Greater, Lesser)}
    return sorted(found, key=sp.default_sort_key)


def _both_finite(a: sp.Expr, b: sp.Expr) -> bool:
    return all(x.is_Number and x.is_finite for x in (a, b))


@lru_cache(maxsize=65536)
def is_undefined(expression: sp.Expr) -> bool:
    return bool(expression.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I))
