"""Text that has two meanings. Each refusal gives both, and how to spell each."""

import re
from itertools import pairwise

from fadeout.errors import InputError
from fadeout.language.notation.characters import WORD, unmarked
from fadeout.language.notation.tokens import Kind, Token
from fadeout.language.notation.vocabulary import Vocabulary
from fadeout.language.notation.words import LABEL, labelled, units_of


def refuse_argument(name: str, bracket: Token, words: Vocabulary) -> None:
    """beta(I) and beta[t] look like the values of a function."""
    inner = bracket.inner
    if len(inner) == 2 and inner[1].is_bracket and re.match(r"t\b", inner[1].content):
        inner = inner[:1]  # as in beta(I(t))
    if name == "growth_rate" or not inner:
        return
    content = "".join(each.content for each in inner if not each.is_time)
    if any(each.is_sign(",") for each in inner):
        raise InputError(
            f"'{name}' is not a function. To define one, write {name}({content}) as a key under "
            "'definitions'."
        )
    is_number = inner[0].kind is Kind.NUMBER
    if len(inner) > 1 or inner[0].kind is Kind.GROUP or (is_number and words.varies(name)):
        return  # the formula's reader knows more of I(0)
    if is_number or words.declared(content, True) or words.at_time(content):
        raise InputError(
            f"'{name}{bracket.text[0]}{content}{bracket.text[1]}' could be a product, or the value "
            f"of a function. Write {name}*{content}, or give the function's formula under "
            f"'definitions', with the key {name}({'x' if is_number else content})."
        )


def refuse_delayed_constant(tokens: list[Token], words: Vocabulary) -> None:
    """k(t - c) is a product, but beside I(t - c) it looks like a rate at that earlier time."""
    pairs = [
        (name, bracket.content)
        for word, bracket in pairwise(tokens)
        if bracket.is_bracket and bracket.content.startswith("t-") and word.kind is Kind.WORD
        if (name := words.declared(word.text, True)) and name not in words.scope.functions
    ]
    delays = {time for name, time in pairs if words.varies(name)}
    for name, time in pairs:
        if time in delays and not words.varies(name):
            raise InputError(
                f"'{name}({time})' could be a product, or the constant {name} at an earlier time. "
                f"Write {name}*({time}), or {name}."
            )


def refuse_power(name: str, exponent: str, words: Vocabulary) -> None:
    """e^(-m*tau) looks like the exponential, and beta^{(2)} like a second beta."""
    if not words.declared(name):
        return
    bare = exponent[1:-1] if re.fullmatch(r"[({][^(){}]*[)}]|\{\(\w+\)\}", exponent) else exponent
    names = re.findall(WORD, bare)
    if re.fullmatch(r"\{\(\d+\)\}", exponent):
        raise InputError(
            f"'{name}^{exponent}' could be a power, or have an index. Write {name}^{bare[1:-1]}, "
            f"or declare and write {name}_{bare[1:-1]}."
        )
    if name in ("e", "E"):
        # Mathematica's E has a rate in its exponent, and the exposed have a plain power.
        is_plain = not names or (name == "E" and len(names) == 1 and not words.varies(names[0]))
        if "-" in bare[:1] or not is_plain:
            raise InputError(
                f"'{name}^{exponent}' could be the exponential, or a power of the declared name "
                f"{name}. Write exp({bare}), or ({name})^({bare})."
            )
    if re.fullmatch(r"[Rℛ]_?0", name) and names == [bare] and len(units_of(bare)) == 1:
        raise InputError(
            f"'{name}^{bare}' could be a power, or a name. Write ({name})^{bare}, or define the "
            f"name, with {name}^{bare} as its key."
        )


def refuse_lost_bar(tokens: list[Token], words: Vocabulary) -> None:
    """A fraction from a PDF is its two halves with a space between, as in βSI N.

    Print has no space within such a product, no constant after its states, and no state twice.
    """
    above = ""
    for token in tokens if words.is_typeset and not words.is_latex else ():
        if token.is_spaced and token.kind is not Kind.SIGN and len(units := units_of(above)) > 2:
            below = words.declared(token.text, True) or ""
            factors = [words.declared(each, True) or "" for each in units]
            is_constant = below not in ("", "d", "e", *words.scope.functions)
            is_constant = is_constant and not words.varies(below)
            is_total = below[:1] == "N" or (words.varies(below) and below in factors)
            if words.varies(factors[-1]) and (is_constant or is_total or token.kind is Kind.NUMBER):
                above = unmarked(above)
                raise InputError(
                    f"'{above} {token.content}' could be a fraction that has lost its bar, or a "
                    f"product. Write {above}/(...) with all of the lower half in the brackets, or "
                    f"{above}*{token.content}."
                )
        if not token.is_time:
            is_word = token.kind is Kind.WORD
            above = above * (not token.is_spaced) + token.text if is_word else ""


def refuse_mixed_number(before: str, fraction: Token) -> None:
    """A whole number before a fraction of two others may add to it, as in 2½."""
    parts = [each.inner for each in fraction.inner[::2]]
    if before.isdigit() and all(len(part) == 1 and part[0].text.isdigit() for part in parts):
        shown = fraction.content
        raise InputError(
            f"{before} before the fraction {shown} is ambiguous. Write {before} + {shown}, or "
            f"{before}*{shown}."
        )


def refuse_fractional(name: str, index: str) -> None:
    """H is Hurst's exponent."""
    if re.fullmatch(r"H_?\w?", index):
        raise InputError(
            f"'{name}^{index}' could be fractional Brownian motion, which models cannot have, or "
            f"an ordinary one with an index. For that, write {name}_{index}."
        )


def refuse_noise_with_factor(marked: str, words: Vocabulary) -> None:
    """A noise takes any suffix, and so would swallow a factor that follows it closely."""
    index = r"(?:_?\d+|_\w(?=[A-Z])|)" if words.is_latex else r"_?\d+"
    match = re.fullmatch(rf"(d[BW]{index})([^\W\d_]\w*)", word := unmarked(marked))
    is_on_the_line = match and marked.endswith(match[2])
    if match and is_on_the_line and match[2] != "t" and words.is_a_product(match[2]):
        raise InputError(
            f"'{word}' could be a product, or the name of one noise. Write "
            f"{match[2]}*{match[1]}, or {match[1]}_{match[2]}."
        )


def refuse_signs(text: str, words: Vocabulary, has_star: bool) -> None:
    """Of text in keyboard spelling, where raised stars and signs stand on the line."""
    stars = list(re.finditer(rf"(?:((?>{WORD}))|[^^{{(])\*( ?)(?=[^ ])(.)", text))
    last = [unmarked(("", *units_of(each[1] or ""))[-1]) for each in stars]
    starred = [name and words.declared(labelled(name, "*"), True) for name in last]
    for star, name, declared in zip(stars, last, starred, strict=True):
        may_be_raised = star[2] or (has_star and words.is_typeset)
        if star[3] in "+-" and may_be_raised and name and LABEL not in (declared or ""):
            name = unmarked(star[1]) if words.declared(star[1], True) else name
            raise InputError(
                f"the star in '{name}* {star[3]}' could multiply, or belong to the name. Write "
                f"{name}*({star[3]}...), or define the name, with {name}^* as its key."
            )
        is_before_a_factor = star[3].isalnum() or star[3] in "([{"
        if is_before_a_factor and all(starred) and has_star and may_be_raised:
            raise InputError(
                f"the star after '{name}' could multiply, or belong to the name {name}^*. Write "
                f"{name}^* for the name, or put a space before the star."
            )
    if re.search(r"[\w)\]}\ue002] ?- ?-", text):
        raise InputError(
            "two minus signs in a row could be one that was repeated, or make a plus. Write - "
            "alone, or +."
        )
    for match in re.finditer(r"(?<![\w.])([\d.]+)([eE])([-+][\d.]+)([^\W\d]\w*)", text):
        number, letter, exponent, factor = match.groups()
        if words.declared(letter) and not words.differential(factor):
            raise InputError(
                f"in '{match[0]}', {letter} could mark a power of ten, or be the declared name. "
                f"Write {number}{letter}{exponent}*{factor}, or "
                f"{number}*{letter}{exponent}*{factor}."
            )
