"""Superscripts that are labels and not powers: R_0^s, S^* and S^0."""

import re
from dataclasses import dataclass

from fadeout.errors import InputError
from fadeout.language.grammar import APPLIED, normalise
from fadeout.language.notation.tokens import Cursor, Kind
from fadeout.language.notation.vocabulary import Vocabulary
from fadeout.language.notation.words import LABEL, labelled


@dataclass(frozen=True)
class Raised:
    """A superscript that is one word, number or star."""

    text: str
    lowered: str  # a subscript that was typed after it, with its _
    tokens: int  # 1 for a star with no ^


def raised_ahead(cursor: Cursor) -> Raised | None:
    sign, raised = cursor.peek(), cursor.peek(2)
    if sign.is_sign("*") and not sign.is_spaced and raised.kind is Kind.SIGN:
        return Raised("*", "", 1)
    if (
        not sign.is_sign("^")
        or len(raised.inner) > 1
        or not re.fullmatch(r"\*|\w+", raised.content)
    ):
        return None
    text, _, lowered = raised.content.partition("_")
    if text and lowered and not raised.inner:
        return Raised(text, f"_{lowered}", 2)
    return Raised(raised.content, "", 2)


def labelled_name(word: str, raised: Raised, words: Vocabulary, is_before_sign: bool) -> str | None:
    """The declared name that the word spells with its label, or a call. None for a power."""
    label, stem = raised.text, word + raised.lowered
    if re.fullmatch(r"[1-9]\d*", label):
        return None
    base, name = words.declared(stem, True), words.declared(labelled(stem, label), True)
    if name and LABEL in name:
        return name
    if raised.tokens == 1:  # S* - 1 is a product, unless the file declares S*
        return None if is_before_sign else name
    is_a_power = words.declared(label + raised.lowered) or label in ("t", "pi", "π")
    if is_a_power and not (name == "R0S" and words.varies(label)):
        if name and base:
            raise InputError(
                f"'{word}^{label}' could be a power, or {name}. Write ({word})^{label}, or {name}."
            )
        return None
    if base and label == "0":
        return _at_rest(base, name, words)
    if base and label == "*" and not name:
        if words.scope.has_endemic and words.scope.names.get(base) in words.scope.states:
            return f"endemic{APPLIED}({normalise(base)})"
        raise InputError(f"'{word}^*' is not declared. Define it, with {word}^* as its key.")
    return name


def _at_rest(base: str, similar: str | None, words: Vocabulary) -> str:
    """X^0 is never meant as 1. A parameter S0 may well be the start."""
    varies = words.varies(base)
    if similar and (not varies or similar in words.scope.unread):
        return similar
    if similar:
        raise InputError(
            f"'{base}^0' could be {similar}, or dfe({base}), the value of {base} at the "
            "disease-free equilibrium. Write the one that is meant."
        )
    if not varies:
        raise InputError(f"'{base}^0' would be 1. If it is a name, declare {base}^0.")
    return f"dfe({normalise(base)})"
