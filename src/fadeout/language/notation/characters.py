"""Typeset characters in their keyboard spelling, with a record of what was lowered or raised."""

import re
from collections.abc import Callable
from functools import lru_cache

from fadeout import limits
from fadeout.errors import InputError
from fadeout.language.grammar import SUPERSCRIPTS, normalise
from fadeout.language.notation.latex import from_latex, is_latex

# A lowered or raised part of a name stands between these, so that it is never taken for a factor.
LOWERED, RAISED, END = "\ue000", "\ue001", "\ue002"
WORD = r"[^\W\d][\w\u0300-\u036f\ue000-\ue002]*(?:'+(?:_[\w\ue000-\ue002]+)?)?"

_LOW = "[₀-₉ₐ-ₜᵢ-ᵪⱼ]"
_HIGH = "[ʰʲʳʷʸˡˢˣᴬ-ᵡᶜᶠᶻᶿⁱⁿ]"
_ANY_HIGH = f"(?:{_HIGH}|[⁰¹²³⁴-⁹])"
_RAISED_RUN = re.compile(
    f"({_ANY_HIGH}{{0,20}}(?:[⁺⁻]{_ANY_HIGH}+)+|{SUPERSCRIPTS}{_ANY_HIGH}*)|{_HIGH}+"
)
_LOOSE_ACCENTS = {"¯": "\u0304", "ˉ": "\u0304", "˜": "\u0303", "ˆ": "\u0302", "˙": "\u0307"}
_ACCENT = f"([{''.join(_LOOSE_ACCENTS)}])"
_LETTER = r"[^\W\d_ˆˉ]"
_SIGNS = str.maketrans(
    dict.fromkeys("◦○°", "∘")
    | dict.fromkeys("〈〈", "⟨")
    | dict.fromkeys("〉〉", "⟩")
    | dict.fromkeys("⎛⎜⎝⎞⎟⎠⎧⎨⎩⎪\u2061\u2063", " ")
    | {"√": " sqrt ", "⋁": "∨", "⋀": "∧", "⋆": "*", "∣": "|", "≔": "=", "≜": "=", "∂": "d"}
    | {"≦": "≤", "≧": "≥", "∆": "Δ", "ɛ": "ε", "∊": "ε"}
)
_PROGRAMS = {".*": "*", "./": "/", ".^": "^", "~=": "!=", ":=": "=", "&&": " and "}


def unmarked(text: str) -> str:
    return re.sub(f"[{LOWERED}{RAISED}{END}]", "", text)


def refuse_long(text: str) -> None:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"a formula is over the limit of {limits.FORMULA_CHARACTERS:,} characters."
        )


def as_printed(text: str) -> str:
    """The characters that a reader would see."""
    refuse_long(text.strip())
    text = unmarked(text)
    return from_latex(text) if is_latex(text) else text


@lru_cache(maxsize=4096)
def on_keyboard(text: str) -> str:
    """Of printed text. A subscript comes before its superscript."""
    text = _from_programs(text).translate(_SIGNS)
    text = re.sub(rf"(?<!\w){_ACCENT} ?({_LETTER})", lambda m: m[2] + _LOOSE_ACCENTS[m[1]], text)
    text = re.sub(rf"({_LETTER}){_ACCENT}(?![^\W_])", lambda m: m[1] + _LOOSE_ACCENTS[m[2]], text)
    text = re.sub(rf"((?:[⁰¹²³⁴-⁹∗]|{_HIGH}){{1,9}})({_LOW}+)", r"\2\1", text)
    text = re.sub(r"(\^(?:\{[^{}]{1,40}\}|\d{1,3}|\*))(_\{[\w,]+\}|_\d+|_\w)", r"\2\1", text)
    text = re.sub(f"{_LOW}+", lambda m: LOWERED + m[0] + END, text)
    text = _RAISED_RUN.sub(_up, text)
    text = re.sub(r"⁺|\^\+(?![\w(\[{.])", "^{+}", text).replace("⁻", "^{-}")
    text = re.sub(r"_\{([\w,]+)\}", lambda m: f"_{LOWERED}{m[1].replace(',', '_')}{END}", text)
    return normalise(text)


def with_names_before_powers(text: str, is_declared: Callable[[str], object]) -> str:
    """Iᵃ⁻¹ is a power of I, unless the file declares Iᵃ."""

    def spelled(match: re.Match[str]) -> str:
        return name if is_declared(name := normalise(match[0])) else match[0]

    return re.sub(rf"(?<!\w)\w{{1,80}}{_HIGH}(?=[⁺⁻])", spelled, text)


def _up(match: re.Match[str]) -> str:
    """Raised letters alone may be a part of a name, as in R₀ˢ."""
    if not match[1]:
        return RAISED + match[0] + END
    return "^(" + "".join(normalise(each).strip("^()") for each in match[0]) + ")"


def _from_programs(text: str) -> str:
    """MATLAB, Mathematica and Python."""
    text = re.sub(r"\.\.\.(?=\s)|(?<!\w)(?:np|numpy|math)\.(?=[a-z])", " ", text)
    text = re.sub(r"(?<=[\d.])\*\^(?=-?\d)", "e", text)
    text = re.sub(r"Subscript\[\s*(\w+)\s*,\s*(\w+)\s*\]", r"\1_{\2}", text)
    text = re.sub(r"(?<=;)\s*%.*|\s%\s*[^\W\d].*", "", text)
    text = re.sub("|".join(map(re.escape, _PROGRAMS)), lambda m: _PROGRAMS[m[0]], text)
    if "|" not in text.replace("||", "") and re.search("[<>=≤≥]", text):
        text = text.replace("||", " or ")
    return text.replace("&", " and ")
