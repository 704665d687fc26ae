"""What a claim can say of the endemic state: means of formulas, covariances, and the equilibrium.

Each is a symbol that carries its formulas, so that the states in them do not show in the claim.
It is named by them, and so two are equal exactly when they mean the same.
"""

from typing import Any, Self, TypeVar

import sympy as sp

from fadeout.language.calculus import symbols_in


class Statistic(sp.Symbol):
    __slots__ = ("formulas",)
    formulas: tuple[sp.Expr, ...]

    def __new__(cls, *formulas: sp.Expr) -> Self:
        symbol = sp.Symbol.__xnew__(cls, f"{cls.__name__}{sp.srepr(formulas)}")
        symbol.formulas = formulas
        return symbol

    def __getnewargs_ex__(self) -> tuple[tuple[sp.Expr, ...], dict[str, Any]]:
        return self.formulas, {}

    @property
    def function(self) -> str:
        """As a file spells it."""
        raise NotImplementedError


class Endemic(Statistic):
    """Its one formula, at the stable endemic equilibrium of the model without noise."""

    __slots__ = ()
    function = "endemic"


class Moment(Statistic):
    """The long-run mean of one formula, or the covariance of two."""

    __slots__ = ()

    @property
    def function(self) -> str:
        if len(self.formulas) == 1:
            return "mean"
        return "variance" if self.formulas[0] == self.formulas[1] else "covariance"


StatisticT = TypeVar("StatisticT", bound=Statistic)


def all_symbols(formula: sp.Basic) -> frozenset[sp.Symbol]:
    """With those inside its statistics."""
    own = symbols_in(formula)
    inner = (e for each in own if isinstance(each, Statistic) for e in each.formulas)
    return own.union(*map(all_symbols, inner))


def statistics_in(formula: sp.Basic, kind: type[StatisticT]) -> list[StatisticT]:
    """Also those inside others, which come first."""
    found = (each for each in all_symbols(formula) if isinstance(each, kind))
    return sorted(found, key=lambda each: (len(each.name), each.name))
