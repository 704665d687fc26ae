"""Formulas as MathML, in the order and with the names that their author wrote."""

from collections.abc import Collection
from itertools import pairwise
from typing import Any

import lark
from markupsafe import Markup

from fadeout.language.grammar import APPLIED, normalise, parse
from fadeout.language.left_sides import Form, LeftSide
from fadeout.language.notation.words import LABEL
from fadeout.model.load import Model
from fadeout.report.symbols import split_name
from fadeout.system.noises import noise_stems

_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_SPACE = Markup('<mspace width="0.17em"></mspace>')


def _tag(name: str, *content: Any) -> Markup:
    """Markup escapes whatever is not already marked up."""
    return Markup("<{0}>{1}</{0}>").format(name, Markup().join(content))


def _bracketed(*content: Markup) -> Markup:
    return _tag("mrow", _tag("mo", "("), *content, _tag("mo", ")"))


def _is_differential(name: str) -> bool:
    return split_name(name)[0] in ("dt", *noise_stems())


def _is_dt(node: Any) -> bool:
    return bool(getattr(node, "children", None) == ["dt"])


def _name(name: str) -> Markup:
    if name == "R0S":
        return _tag("msubsup", _tag("mi", "R"), _tag("mn", "0"), _tag("mi", "S"))
    if (parts := name.partition(LABEL))[0] and parts[2]:
        return _tag("msup", _name(parts[0]), _tag("mtext", parts[2].replace("star", "*")))
    base, subscript, primes = split_name(name)
    letters = (
        _tag("mrow", _tag("mi", "d"), _tag("mi", base[1:]))
        if _is_differential(name)
        else _tag("mi", base)
    )
    lowered = _tag("msub", letters, _tag("mtext", subscript)) if subscript else letters
    return _tag("mrow", lowered, _tag("mo", "′" * len(primes))) if primes else lowered


def _bare(node: Any) -> Markup:
    """Without its own brackets, where a fraction bar or a raised position does their work."""
    return _node(node.children[0] if getattr(node, "data", None) == "group" else node)


def _node(node: Any) -> Markup:
    if isinstance(node, lark.Token):
        return _tag("mo", _SIGNS.get(node, str(node)))
    first, *rest = node.children
    match node.data:
        case "number":
            return _tag("mn", str(first))
        case "name" | "name_at_time":
            return _name(str(first))
        case "group":
            return _bracketed(_node(first))
        case "power":
            return _tag("msup", _node(first), _bare(rest[0]))
        case "product":
            return _product(node.children)
        case "call" | "call_at_time":
            arguments = (
                _tag("mo", ",").join(map(_node, rest)) if node.data == "call" else _name("t")
            )
            return (
                _tag("msqrt", arguments)
                if first == "sqrt"
                else _tag("mrow", _tag("mi", str(first)), _bracketed(arguments))
            )
    return _tag("mrow", *map(_node, node.children))


def _product(children: list[Any]) -> Markup:
    above: list[Any] = []
    below: list[Any] = []
    after: list[Markup] = []
    side = above
    for child in children:
        if isinstance(child, lark.Token):
            side = below if child == "/" else above
            continue
        is_differential = child.data.startswith("name") and _is_differential(child.children[0])
        if is_differential and not any(_is_dt(b) for a, b in pairwise(children) if a == "/"):
            after += [_SPACE, _node(child)]
        else:
            side.append(child)
        side = above

    def row(factors: list[Any]) -> Markup:
        if len(factors) == 1 and below:
            return _bare(factors[0])
        parts = []
        for position, factor in enumerate(factors):
            needs_dot = position and (
                factor.data in ("number", "minus", "plus")
                or getattr(factor.children[0], "data", "") == "number"
            )
            parts += [_tag("mo", "·") if needs_dot else _SPACE, _node(factor)]
        return _tag("mrow", *parts[1:]) if parts else _tag("mn", "1")

    if not below and not above:
        return _tag("mrow", *after)
    return _tag("mrow", _tag("mfrac", row(above), row(below)) if below else row(above), *after)


def _line(left: Markup, right: str) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(
        left + _tag("mo", "=") + _node(parse(right))
    )


def _left_side(left: LeftSide) -> Markup:
    state = _name(left.state)
    logarithm = _SPACE + _tag("mi", "ln") + _SPACE if left.form is Form.LOGARITHM else Markup()
    above = _tag("mrow", _tag("mi", "d"), logarithm, state)
    below = [state] * (left.form is Form.RELATIVE) + [_name("dt")] * left.is_rate
    return _tag("mfrac", above, _tag("mrow", *below)) if below else above


def _heading(key: str) -> Markup:
    """A name, or a function with its arguments."""
    return _node(parse(normalise(key).replace("(", APPLIED + "(")))


def typeset_model(
    model: Model, incidences: list[str], given: Collection[str] = ()
) -> dict[str, list[tuple[str, Markup]]]:
    """Sections of (remark, formula). The parameters in `given` have values, and no formulas."""
    wording = model.wording
    definitions = {n: t for n, t in wording.derived.items() if n not in given} | wording.definitions
    return {
        "Transitions": [
            (label.replace("->", "→"), _line(Markup("<mtext>rate</mtext>"), rate))
            for label, rate in wording.transitions
        ],
        "Their drift" if wording.transitions else "Equations": [
            *(("", _line(_left_side(each.left), each.right)) for each in wording.equations),
            *(("", _line(_SPACE.join(map(_name, e.names)), e.text)) for e in wording.correlations),
        ],
        "Incidence": [
            (n, _line(_name("incidence"), model.wordings[n].incidence))
            for n in incidences
            if n in model.file.incidence
        ],
        "Published": [("", _line(_name(name), text)) for name, text in wording.published.items()],
        "Definitions": [("", _line(_heading(key), text)) for key, text in definitions.items()],
    }
