"""Derivatives of large and sparse formulas, and the symbols that formulas hold.

sympy walks a whole formula for each question, and differentiates every part of it by every symbol.
Here each part is walked once, and sympy sees only the powers and functions that hold the symbol.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import sympy as sp

from fadeout.language.functions import Step


@lru_cache(maxsize=65536)
def symbols_in(formula: sp.Basic) -> frozenset[sp.Symbol]:
    """Of an expression, a tuple of them or an immutable matrix."""
    if formula.is_Symbol:
        return frozenset([formula])
    parts = formula.values() if isinstance(formula, sp.MatrixBase) else formula.args
    return frozenset().union(*map(symbols_in, parts))


@lru_cache(maxsize=65536)
def derivative(formula: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    if symbol not in symbols_in(formula):
        return sp.S.Zero
    if formula.is_Symbol:
        return sp.S.One
    if not (formula.is_Add or formula.is_Mul):
        return formula.diff(symbol)
    parts = formula.args
    slopes = {i: derivative(p, symbol) for i, p in enumerate(parts) if symbol in symbols_in(p)}
    if formula.is_Add:
        return sp.Add(*slopes.values())
    return sp.Add(*(sp.Mul(*parts[:i], slope, *parts[i + 1 :]) for i, slope in slopes.items()))


def jacobian(formulas: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> sp.ImmutableMatrix:
    rows = list(formulas)
    slopes = {
        (i, k): derivative(formula, symbol)
        for i, formula in enumerate(rows)
        if (held := symbols_in(formula))
        for k, symbol in enumerate(symbols)
        if symbol in held
    }
    return sp.ImmutableMatrix.from_dok(len(rows), len(symbols), slopes)


def is_affine(formulas: Iterable[sp.Expr], symbols: Sequence[sp.Symbol]) -> bool:
    """Whether they are linear in the symbols, but for a constant. A step is not, though flat."""
    rows = sp.Tuple(*formulas)
    return symbols_in(sp.Tuple(jacobian(rows, symbols), *rows.atoms(Step))).isdisjoint(symbols)
