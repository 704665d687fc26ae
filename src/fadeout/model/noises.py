"""Noises that are made of others, or correlated with them, in terms of independent ones."""

import re
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fadeout.errors import InputError
from fadeout.language.equations import Coefficients
from fadeout.language.evaluate import Values, evaluate_all
from fadeout.language.formula import plain_formula
from fadeout.language.left_sides import sides_of
from fadeout.language.notation.transcribe import transcribe
from fadeout.language.scope import DT, Scope

Mixtures = dict[sp.Symbol, Coefficients]

_MOST_CORRELATED = 8  # the factor's formulas grow exponentially
_INDEX = r"(?:(?!d[BW])[\w^{}()])*?"
_PAIR = re.compile(
    rf"(?:E\(|(?P<plain>corr|Corr|cov|Cov)\(|d[⟨<(]|⟨)?d?([BW]{_INDEX})(?:,d?|\*?d)([BW]{_INDEX})"
    r"(?:[)⟩>](?:_t)?)?"
)


@dataclass(frozen=True)
class Correlation:
    names: tuple[str, str]
    text: str  # plain, and with its dt
    value: sp.Expr


def refuse_twin_noises(scope: Scope) -> None:
    """Names such as dB_1, dB1 and dB_1t print much alike."""
    first: dict[str, str] = {}
    for name in (each for each in scope.noises or () if each not in scope.jumps):
        if (twin := first.setdefault(name.replace("_", "").removesuffix("t"), name)) != name:
            raise InputError(
                f"{twin} and {name} could be one noise, or two independent ones. Write {twin} for "
                "both, or give one another number."
            )


def is_correlation(text: str, has_start: bool) -> bool:
    """As dB1 dB2 = rho dt is. A state may have a name such as BdW."""
    return not has_start and _PAIR.fullmatch(sides_of(text)[0]) is not None


def read_correlation(text: str, scope: Scope) -> Correlation:
    left, right = sides_of(text)
    match = _PAIR.fullmatch(left)
    first, second = (
        transcribe(f"d{name}", scope) for name in (match.groups()[1:] if match else ())
    )
    plain = transcribe(right, scope)
    value = plain_formula(plain, scope)
    if not value.has(DT) and (value == 0 or (match and match["plain"])):
        plain, value = f"({plain}) dt", value * DT
    if scope.varies(value / DT):
        raise InputError(f"write a correlation as {first} {second} = rho dt, with a constant rho.")
    if first == second:
        raise InputError(f"{first} {second} is dt for every Brownian motion. Leave this line out.")
    return Correlation((first, second), plain, value / DT)


def cholesky_factor(correlations: list[Correlation], scope: Scope, defaults: Values) -> Mixtures:
    """Each correlated noise, as a sum of independent ones that take over their names."""
    given: dict[frozenset[str], sp.Expr] = {}
    for each in correlations:
        if unused := [name for name in each.names if name not in (scope.noises or {})]:
            raise InputError(f"{unused[0]} has a correlation, but stands in no equation.")
        if given.setdefault(frozenset(each.names), each.value) != each.value:
            raise InputError(f"{' and '.join(each.names)} have two correlations. Keep one.")
    names = [name for name in scope.noises or () if any(name in pair for pair in given)]
    if len(names) > _MOST_CORRELATED:
        raise InputError(
            f"more than {_MOST_CORRELATED} noises are correlated. Write each as a sum of "
            "independent ones, as in dW = rho dB1 + sqrt(1 - rho^2) dB2."
        )
    rows: list[list[sp.Expr]] = []
    for name in names:
        row: list[sp.Expr] = []
        for other, above in zip(names, rows, strict=False):
            shared = sp.Add(*(a * b for a, b in zip(row, above, strict=False)))
            row.append((given.get(frozenset((name, other)), sp.S.Zero) - shared) / above[-1])
        rows.append([*row, sp.sqrt(1 - sp.Add(*(each**2 for each in row)))])
    entries = [each for row in rows for each in row]
    if any(each.has(*scope.limits) for each in entries):
        raise InputError("a correlation cannot use dfe(...).")
    if not np.isfinite(evaluate_all(entries, defaults)).all():
        raise InputError(
            "no noises can have these correlations: each must lie between -1 and 1, and their "
            "matrix must be positive definite."
        )
    symbols = [scope.value(name) for name in names]
    return {s: dict(zip(symbols, row, strict=False)) for s, row in zip(symbols, rows, strict=True)}


def mixed(row: Coefficients, mixtures: Mixtures) -> Coefficients:
    result: Coefficients = {}
    for differential, size in row.items():
        for part, weight in mixtures.get(differential, {differential: sp.S.One}).items():
            result[part] = result.get(part, sp.S.Zero) + size * weight
    return result
