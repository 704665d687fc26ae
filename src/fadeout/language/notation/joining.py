"""Transcribed pieces joined into text, with ∨, ∧ and commas given their meaning."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from fadeout.errors import InputError
from fadeout.language.grammar import NUMBER

RELATIONS = ("<", "<=", ">", ">=", "=", "==", "!=")
_WORDS = ("and", "or", "not")
_EXTREMES = {"∨": "max", "∧": "min"}
_LOGICAL = {"∨": "or", "∧": "and"}


@dataclass(frozen=True)
class Piece:
    text: str
    is_spaced: bool  # from the piece before it
    is_operand: bool = True
    is_fraction: bool = False  # its brackets were not typed

    @property
    def is_condition(self) -> bool:
        return bool(re.search("[<>=]", self.text))


def joined(pieces: list[Piece]) -> str:
    if not any(each.text in (*_EXTREMES, ",") for each in pieces):
        return _side_by_side(pieces)
    pieces = [p for p, q in zip_longest(pieces, pieces[1:]) if not (p.text == "," and _is_word(q))]
    has_a_list = any(each.text == "," for each in pieces)
    pieces = _between_conditions(pieces)
    if has_a_list and any(each.text == "or" for each in pieces):
        raise InputError(
            "with a comma beside 'or', A, B or C has several meanings. Write (A and B) or C, "
            "A and (B or C), or A or B or C."
        )
    sides, signs = _cut(pieces, lambda each: each.text in (*RELATIONS, *_WORDS, ","))
    texts = [_extreme(sides[0])]
    for sign, side in zip(signs, sides[1:], strict=True):
        texts += [sign.text if sign.text == "," else f" {sign.text}"]
        texts += [" " * (sign.text != "," or not side or side[0].is_spaced), _extreme(side)]
    return "".join(texts).strip()


def _is_word(piece: Piece | None) -> bool:
    return piece is not None and piece.text in _WORDS


def _cut(
    pieces: list[Piece], is_cut: Callable[[Piece], bool]
) -> tuple[list[list[Piece]], list[Piece]]:
    parts: list[list[Piece]] = [[]]
    for each in pieces:
        if is_cut(each):
            parts.append([])
        else:
            parts[-1].append(each)
    return parts, list(filter(is_cut, pieces))


def _between_conditions(pieces: list[Piece]) -> list[Piece]:
    """A sign with a whole comparison on either side of it joins the two."""
    parts, signs = _cut(pieces, lambda each: each.text in (*_EXTREMES, ",", *_WORDS))
    result, is_after_condition = list(parts[0]), any(each.is_condition for each in parts[0])
    for sign, before, after in zip(signs, parts, parts[1:], strict=False):
        is_before_condition = any(each.is_condition for each in after)
        if is_after_condition and is_before_condition and sign.text not in _WORDS:
            word = _LOGICAL.get(sign.text, "and")
            _refuse_chain(before, sign, after)
            sign = Piece(word, True, is_operand=False)
        is_after_condition = is_before_condition or (is_after_condition and not _is_word(sign))
        result += [sign, *after]
    return result


def _refuse_chain(before: list[Piece], sign: Piece, after: list[Piece]) -> None:
    """Two comparisons that run the same way may be one, as 0 < a, b < 1 is."""
    left, below = _cut(before, lambda each: each.text in RELATIONS)
    right, above = _cut(after, lambda each: each.text in RELATIONS)
    if not {each.text[0] for each in below} & {each.text[0] for each in above}:
        return
    low, a, b, high = map(_side_by_side, (*left[-2:], *right[:2]))
    first, second = f"{low} {below[-1].text} {a}", f"{b} {above[0].text} {high}"
    if _is_number(a):
        return
    if sign.text in _EXTREMES:
        raise InputError(
            f"in '{first} {sign.text} {second}', {sign.text} could join two comparisons, or two "
            f"values. Write '{_LOGICAL[sign.text]}', or {_EXTREMES[sign.text]}({a}, {b})."
        )
    if _is_number(low) and not _is_number(b) and len(below) == len(above) == 1:
        raise InputError(
            f"in '{first}, {second}', each bound could hold for one name, or for both. Write "
            f"{first} and {second}, or {first} {above[0].text} {high} and {low} {below[0].text} "
            f"{second}."
        )


def _is_number(text: str) -> bool:
    return not re.search(r"[^\W\d]", re.sub(NUMBER, "", text))


def _extreme(pieces: list[Piece]) -> str:
    parts, signs = _cut(pieces, lambda each: each.text in _EXTREMES)
    if not signs:
        return _side_by_side(pieces)
    if len({each.text for each in signs}) > 1 or any(map(is_sum, parts)):
        raise InputError(
            f"'{_side_by_side(pieces)}' is ambiguous. Put brackets round what {signs[0].text} "
            "compares."
        )
    return f"{_EXTREMES[signs[0].text]}({', '.join(map(_side_by_side, parts))})"


def is_sum(pieces: list[Piece]) -> bool:
    return any(a.is_operand and b.text in ("+", "-") for a, b in pairwise(pieces))


def _side_by_side(pieces: list[Piece]) -> str:
    text, is_divisor = "", False
    for before, piece, after in zip([None, *pieces], pieces, [*pieces[1:], None], strict=False):
        stands_alone = all(e is None or e.text in ("+", "-", *RELATIONS) for e in (before, after))
        gap, shown = " " * _is_apart(before, piece), piece.text
        if piece.is_fraction and not is_divisor:
            if stands_alone:
                shown = shown[1:-1]
            elif before and before.is_operand:
                gap = "*"
        text += gap + shown
        follows_a_sign = before is not None and not before.is_operand
        is_divisor = piece.text == "/" or (is_divisor and follows_a_sign)
    return text.strip()


def _is_apart(before: Piece | None, piece: Piece) -> bool:
    if piece.is_spaced or _is_word(piece) or _is_word(before):
        return True
    # I^2S is left as it was typed, to be refused as ambiguous.
    is_product = before is not None and before.is_operand and piece.text[0].isalnum()
    return is_product and not re.search(r"\^-?[\w.]+$", before.text[-50:] if before else "")
