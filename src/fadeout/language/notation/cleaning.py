"""A formula's text in keyboard spelling, and without what surrounds it in print."""

import re

from fadeout.errors import InputError
from fadeout.language.grammar import FUNCTIONS
from fadeout.language.notation.ambiguities import refuse_signs
from fadeout.language.notation.characters import as_printed, on_keyboard, with_names_before_powers
from fadeout.language.notation.numbers import with_numbers_mended, without_trimmings
from fadeout.language.notation.vocabulary import Vocabulary
from fadeout.language.scope import Scope

_TWO_FORMS = {"φϕ": "phi", "εϵ": "epsilon", "θϑ": "theta", "ρϱ": "rho"}
_INTERVAL = re.compile(r"(?<![^ ,(])([^ ,(∈]{1,40}) ?∈ ?([(\[])([^,()]+),([^,()\]]+)([)\]])")


def cleaned(text: str, scope: Scope, whole: str = "") -> str:
    """If the text is a part, `whole` is all that was typed."""
    words = Vocabulary(scope, whole or text)
    has_star = bool(re.search("[*∗⋆]", text)) and not words.is_latex

    def is_function(word: str) -> bool:
        is_own = words.declared(word, True) in scope.functions
        return is_own or word in FUNCTIONS or bool(words.function(word))

    text = with_names_before_powers(as_printed(text), words.declared)
    remainder = re.search(r"[^;\s]\s+%\s*([^\W\d]\w*)\s*(?:$|[-+*/^)<>=]|dt\b)", text)
    if remainder and words.declared(remainder[1]):
        raise InputError(
            f"'% {remainder[1]}' could be a comment, or a remainder, which formulas do not have. "
            "Remove the comment, or write what repeats with sin and cos."
        )
    if any(name.startswith("varpi") for name in scope.declared):
        text = text.replace("ϖ", "varpi")  # which Unicode folds into π
    for glyphs, name in _TWO_FORMS.items():
        if (
            not words.is_latex
            and set(glyphs) & set(text)
            and {name, f"var{name}"} <= {*scope.declared}
        ):
            raise InputError(
                f"{' and '.join(glyphs)} could each be {name} or var{name}, since fonts differ. "
                f"Write {name}, or var{name}."
            )
    text = _INTERVAL.sub(_as_inequalities, on_keyboard(with_numbers_mended(text)))
    text = without_trimmings(text, is_function, words.declared)
    refuse_signs(text, words, has_star)
    return text


def _as_inequalities(match: re.Match[str]) -> str:
    name, opening, low, high, closing = match.groups()
    below = "" if "∞" in low else f"{low} <{'=' * (opening == '[')} "
    above = "" if "∞" in high else f" <{'=' * (closing == ']')} {high}"
    return f"({below}{name}{above})"
