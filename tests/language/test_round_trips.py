"""A random formula, printed in each notation, has the value that Python gives it."""

import math
from dataclasses import dataclass

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from fadeout.language.evaluate import evaluate
from fadeout.language.formula import read_formula
from fadeout.language.grammar import parse
from fadeout.language.notation.transcribe import transcribe
from fadeout.language.printing import plain
from fadeout.language.scope import TIME, Scope

NOTATIONS = ("plain", "latex", "pdf", "matlab", "mathematica")
# The value, and the spelling in each notation. The plain one is declared.
NAMES = [
    (0.7, "S", "S(t)", "S", "S", "S[t]"),
    (0.3, "I", "I", "I(t)", "I", "I[t]"),
    (1.9, "I_h", "I_{h}", "Iₕ", "I_h", "Subscript[I, h][t]"),
    (2.5, "beta", r"\beta ", "β", "beta", r"\[Beta]"),
    (0.4, "sigma1", r"\sigma_1", "σ₁", "sigma1", r"Subscript[\[Sigma], 1]"),
    (1.3, "Lambda", r"{\Lambda}", "Λ", "Lambda", r"\[CapitalLambda]"),
    (0.9, "mu_bar", r"\bar{\mu}", "μ̄", "mu_bar", "mubar"),
    (1.1, "d", "d", "𝑑", "d", "d"),
    (0.6, "k", r"\mathrm{k}", "𝑘", "k", "k"),
]
NUMBERS = [
    (2, *["2"] * 5),
    (0.0025, "2.5e-3", r"(2.5\times 10^{-3})", "(2.5 × 10⁻³)", "2.5e-3", "2.5*^-3"),
]
SUM, PRODUCT, POWER, ATOM = range(4)


@dataclass(frozen=True)
class Printed:
    value: float
    texts: tuple[str, ...]
    binding: int = ATOM

    def __repr__(self):
        return self.texts[0]

    def at_least(self, binding):
        """With brackets, if it would not hold together without."""
        if self.binding >= binding:
            return self.texts
        brackets = ("(%s)", r"\left[%s\right]", "(%s)", "(%s)", "(%s)")
        return tuple(form % text for form, text in zip(brackets, self.texts, strict=True))


def printed(value, binding, forms, *operands):
    texts = (form % parts for form, parts in zip(forms, zip(*operands, strict=True), strict=True))
    return Printed(value, tuple(texts), binding)


def product(a, b):
    forms = ("%s*%s", "%s%s", "%s%s", "%s.*%s", "%s %s")
    right = b.at_least(PRODUCT)
    # No one leaves out the sign before a number or a bracket, or next to bars.
    if right[0][0] in "2(" or right[2][0] in "2(" or "|" in a.texts[2] + right[2]:
        dot = " · " if a.texts[2].endswith("2") else "·"  # 2·2 may be a decimal
        forms = ("%s*%s", r"%s\cdot %s", f"%s{dot}%s", "%s.*%s", "%s*%s")
    elif right[2].startswith(("sin", "max", "exp", "ln")):
        forms = ("%s*%s", "%s%s", "%s %s", "%s.*%s", "%s %s")
    return printed(a.value * b.value, PRODUCT, forms, a.at_least(PRODUCT), right)


def square(a):
    forms = ("%s^2", "%s^2", "%s²", "%s.^2", "%s^2")
    return printed(a.value**2, POWER, forms, a.at_least(ATOM))


def saturated(a, b):
    forms = ("%s/(1 + %s)", r"\frac{%s}{1+%s}", "%s/(1 + %s)", "%s./(1 + %s)", "%s/(1 + %s)")
    below = square(b)
    return printed(a.value / (1 + below.value), SUM, forms, a.at_least(PRODUCT), below.texts)


def added(sign, a, b):
    forms = [f"%s {sign} %s"] * 5
    forms[2] = forms[2].replace("-", "−")
    value = a.value + b.value if sign == "+" else a.value - b.value
    return printed(value, SUM, forms, a.texts, b.at_least(PRODUCT))


def larger(a, b):
    forms = ("max(%s, %s)", r"(%s\vee %s)", "max{%s, %s}", "max(%s,%s)", "Max[%s, %s]")
    return printed(max(a.value, b.value), ATOM, forms, a.at_least(PRODUCT), b.at_least(PRODUCT))


FUNCTIONS = {
    "sin": ("sin(%s)", r"\sin\bigl(%s\bigr)", "sin(%s)", "sin(%s)", "Sin[%s]"),
    "abs": ("abs(%s)", r"\left|%s\right|", "|%s|", "abs(%s)", "Abs[%s]"),
    "decay": (
        "exp(-abs(%s))",
        r"\mathrm{e}^{-|%s|}",
        "exp(−|%s|)",
        "exp(-abs(%s))",
        "E^(-Abs[%s])",
    ),
    "root": (
        "sqrt(abs(%s))",
        r"\sqrt{\lvert %s\rvert}",
        "√(|%s|)",
        "sqrt(abs(%s))",
        "Sqrt[Abs[%s]]",
    ),
}


def applied(name, a):
    size = abs(a.value)
    values = {"sin": math.sin(a.value), "abs": size, "decay": math.exp(-size), "root": size**0.5}
    return printed(values[name], POWER, FUNCTIONS[name], a.texts)


def combined(parts):
    return st.one_of(
        st.builds(product, parts, parts),
        st.builds(added, st.sampled_from("+-"), parts, parts),
        st.builds(saturated, parts, parts),
        st.builds(larger, parts, parts),
        st.builds(applied, st.sampled_from(list(FUNCTIONS)), parts),
        parts.map(square),
    )


LEAVES = st.sampled_from([Printed(value, tuple(texts)) for value, *texts in NAMES + NUMBERS])
FORMULAS = st.recursive(LEAVES, combined, max_leaves=8)
SYMBOLS = {name: sp.Symbol(f"x{i}") for i, (_, name, *_) in enumerate(NAMES)}
VALUES = {SYMBOLS[name]: value for value, name, *_ in NAMES}


def assert_reads_back(formula):
    scope = Scope({"t": TIME} | SYMBOLS, tuple(SYMBOLS.values())[:3])
    for notation, text in zip(NOTATIONS, formula.texts, strict=True):
        text = f"${text}$" if notation == "latex" else text  # elsewhere, S^2I is ambiguous
        shown = plain(parse(transcribe(text, scope)))  # what check prints
        for each in (text, shown):
            value = evaluate(read_formula(each, scope), VALUES)
            assert value == pytest.approx(formula.value, rel=1e-9, abs=1e-9), (notation, each)


@settings(max_examples=100)
@given(FORMULAS)
def test_every_notation_gives_the_same_value(formula):
    assert_reads_back(formula)


@pytest.mark.fuzz
@settings(max_examples=1500)
@given(FORMULAS)
def test_many_more(formula):
    assert_reads_back(formula)
