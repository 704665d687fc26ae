"""The grammar of plain formulas and conditions. `notation/` brings other text to this form."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import accumulate

import lark

from fadeout import limits
from fadeout.errors import InputError, shorten

FUNCTIONS = ("exp", "log", "ln", "sqrt", "sin", "cos", "tanh", "abs", "min", "max", "dfe", "mean")
MORE_FUNCTIONS = (
    *("tan", "sinh", "cosh", "log10", "log2", "pow", "power", "step", "average"),
    *("variance", "covariance", "endemic", "round"),
)
# Unicode's invisible sign for a function's application. Any name that is not in FUNCTIONS needs it
# before its arguments, or it multiplies them.
APPLIED = "\u2061"
NAME = r"[^\W\d][\w\u0300-\u036f]*'*(?:_\w+)?"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
SUPERSCRIPTS = "[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹ᵖⁿᵏᵐ]+"

_GRAMMAR = rf"""
?start: all_of ("or" all_of)+ -> any_of | all_of
?all_of: negation ("and" negation)*
?negation: "not" negation -> negated | comparison
?comparison: sum (RELATION sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | OVER) signed | power)*
?signed: MINUS signed -> minus | PLUS signed -> plus | power
?power: atom ("^" signed)?
?atom: NUMBER -> number
     | NAME -> name
     | NAME AT_TIME -> name_at_time
     | FUNCTION _open start ("," start)* _close -> call
     | FUNCTION AT_TIME -> call_at_time
     | NAME "{APPLIED}" _open start ("," start)* _close -> call
     | NAME "{APPLIED}" AT_TIME -> call_at_time
     | "(" start ")" -> group | "[" start "]" -> group | "{{" start "}}" -> group
_open: "(" | "[" | "{{"
_close: ")" | "]" | "}}"

PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
RELATION: "<=" | ">=" | "==" | "!=" | "<" | ">" | "="
AT_TIME.3: /\(\s*t\s*\)/
FUNCTION.2: /({"|".join(FUNCTIONS)})(?=\s*[(\[{{])/
NAME: /{NAME}/
NUMBER: /{NUMBER}/
%ignore /\s+/
"""

_TYPESET = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("·⋅∙•×∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("′’", "'")
    | {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "√": " sqrt", "\u2062": " "}
)


@lru_cache(maxsize=4096)
def normalise(text: str) -> str:
    """Typeset characters, as pasted from a paper, in their keyboard spelling."""
    text = re.sub(SUPERSCRIPTS, lambda match: f"^({match[0]})", text)
    text = re.sub("[½⅓⅔¼¾]", lambda match: f"({match[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_TYPESET)
    return re.sub(r"_\{(\w+)\}", r"_\1", text).replace("**", "^").strip()


@lru_cache(maxsize=4096)
def spelt_out(name: str) -> str:
    """The name with Greek letters in Latin ones, so that β and beta can find each other."""
    return "".join(_letter_name(letter) for letter in normalise(name))


def _letter_name(letter: str) -> str:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not match:
        return letter
    word = match[2].lower().replace("lamda", "lambda")
    return word.capitalize() if match[1] == "CAPITAL" else word


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic", propagate_positions=True)


@lru_cache(maxsize=1024)  # each incidence reads the same equations
def parse(text: str) -> lark.Tree[lark.Token]:
    """The tree of a normalised formula or condition."""
    if len(text) > 2 * limits.FORMULA_CHARACTERS:  # transcribing may have lengthened it
        raise InputError(
            f"a formula is over the limit of {limits.FORMULA_CHARACTERS:,} characters."
        )
    depths = accumulate((letter in "([{") - (letter in ")]}") for letter in text)
    if max(depths, default=0) > limits.FORMULA_DEPTH:
        raise InputError(f"brackets are nested deeper than the limit of {limits.FORMULA_DEPTH}.")
    try:
        return _parser().parse(text)
    except lark.UnexpectedInput as error:
        raise InputError(f"cannot read '{shorten(text)}': {_cause(text, error)}") from None


def _cause(text: str, error: lark.UnexpectedInput) -> str:
    if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
        return "its brackets do not balance."
    if isinstance(error, lark.UnexpectedToken) and error.token.type == "$END":
        return "it ends too early."
    position = error.pos_in_stream or 0
    found = f"unexpected '{text[position]}' at character {position + 1}."
    if re.fullmatch(r"\d,\d", text[max(position - 1, 0) : position + 2]):
        return f"{found} Write numbers with a decimal point and no thousands separator: 1000.5."
    hints = {
        ",": "A comma can only part a function's arguments, or whole conditions.",
        "%": "Write a share as a fraction: 0.05.",
        "∘": "It can only stand before a noise, as in sigma*I ∘ dB.",
        "∫": "The only integral is a time mean, in the 'then' of a claim.",
    }
    return f"{found} {hints.get(text[position], '')}".strip()
