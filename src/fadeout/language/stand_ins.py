"""What formulas hold beside states and constants: past values, regimes' values, marks and tables.

Outside the kernel the first three are evaluated as a typical value. That shows a model's structure
and its scales, and must never decide a result.
"""

from functools import cache
from typing import Any, ClassVar

import sympy as sp

from fadeout.fingerprint import fingerprint
from fadeout.language.calculus import derivative
from fadeout.language.laws import Law
from fadeout.language.lookup import Lookup


class Opaque(sp.Function):
    """sympy cannot find its value. A program applies `operation` to `operands`."""

    is_number = False

    @classmethod
    def _should_evalf(cls, argument: sp.Expr) -> int:
        return -1

    @property
    def operation(self) -> Any:
        return type(self).__name__

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args)


class Rounded(Opaque):
    """A constant, to the nearest whole number. Slopes pass through, as they do for large counts."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.floor(x + sp.S.Half) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One

    def _sympystr(self, printer: Any) -> str:
        return f"round({printer._print(self.args[0])})"


class StandIn(Opaque):
    """Its first argument is the typical value."""

    operation = "Same"

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return (self.args[0],)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return derivative(self.args[0], symbol)


class Past(StandIn):
    """Past(state, lag)."""

    @classmethod
    def eval(cls, state: sp.Expr, lag: sp.Expr) -> sp.Expr | None:
        if isinstance(state, Past):
            return cls(state.args[0], state.lag + lag)
        return state if state.is_Number or lag == 0 else None

    @property
    def lag(self) -> sp.Expr:
        return self.args[1]

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])}(t - {printer.parenthesize(self.lag, 45)})"


class Switched(StandIn):
    """Switched(long-run mean, value in regime 1, value in regime 2, ...)."""

    @classmethod
    def eval(cls, mean: sp.Expr, *values: sp.Expr) -> sp.Expr | None:
        return values[0] if len(set(values)) == 1 else None

    def _sympystr(self, printer: Any) -> str:
        return f"[{printer.stringify(self.args[1:], ', ')}]"


class Mark(StandIn):
    """Mark(typical value, its number in the file, its law, the law's numbers...)."""

    @property
    def law(self) -> Law:
        return Law(int(self.args[2]))

    @property
    def numbers(self) -> tuple[sp.Expr, ...]:
        return tuple(self.args[3:])

    def _sympystr(self, printer: Any) -> str:
        return f"{self.law.name.lower()}({printer.stringify(self.numbers, ', ')})"


class Table(Opaque):
    """Of one argument. Each table is a subclass, so that its rows are no part of a formula."""

    lookup: ClassVar[Lookup]

    @classmethod
    def eval(cls, time: sp.Expr) -> sp.Expr | None:
        return sp.Float(float(cls.lookup(float(time)))) if time.is_Number else None

    @property
    def operation(self) -> Lookup:
        return self.lookup

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return table_of(self.lookup.slope())(self.args[0]) if self.lookup.is_linear else sp.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return f"table({printer._print(self.args[0])})"


@cache
def table_of(lookup: Lookup) -> type[Table]:
    """Named by its rows, which makes an edit to them a change of the equations."""
    name = "Table_" + fingerprint(lookup.times, lookup.values, lookup.is_linear)
    return type(name, (Table,), {"lookup": lookup})


def in_regime(formula: Any, regime: int) -> Any:
    """Of an expression or a matrix. Regimes count from 0 here."""
    return formula.xreplace({each: each.args[1 + regime] for each in formula.atoms(Switched)})


def at_present(formula: Any) -> Any:
    """For states at rest, whose past is their present."""
    return formula.xreplace({past: past.args[0] for past in formula.atoms(Past)})


def sorted_atoms(formula: sp.Basic, *kinds: type) -> tuple[Any, ...]:
    return tuple(sorted(formula.atoms(*kinds), key=sp.default_sort_key))
