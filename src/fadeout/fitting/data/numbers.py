"""Counts as agencies print them: with separators, footnotes, and marks in place of a number."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.errors import InputError, shorten, warn
from fadeout.fitting.names import spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.tables.table import Table, Typed

Place = Callable[[int], str]

_UNKNOWN = re.compile(
    r"""| nan? | null | none | [.…:?]{1,3} | \#?n\.?/?[adr]\.? | \[x\] | \#[a-z/0]+[!?]
    | missing | unknown | no\ data | not\ (available|reported)""",
    re.X,
)
# These may stand for zero or for a small count, and a fit without them would be too high.
_WITHHELD = re.compile(
    r"""[-–—.*†‡x/]{1,3} | n\.?/?p\.? | \[[a-z]{1,3}\] | [us] | suppressed | masked
    | ([<>]=?|[≤≥]|less\ than|fewer\ than|under)\ ?\d+ | 1\ ?(-|–|to)\ ?\d""",
    re.X,
)
_FOOTNOTE = re.compile(r"(?<=\d) ?([*†‡§]+|\([a-z]\)|\[\w\]|[ᵃᵇᶜᵈ])$")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{group}\d{{2,3}})*\{group}\d{{3}})"
        rf"(\{mark}\d*)?([eE][+-]?\d{{1,3}})?",
        re.A,
    )
    for mark, group in (".,", ",.")
}
_CODES = [-(10.0**digits - 1) for digits in range(2, 10)] + [-888, -8888, -999.9]
_SMALL_CODES = (-1, -7, -8, -9, -77, -88, -98)


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where there is none, or where it is ambiguous
    is_ambiguous: Mask
    why: Place


def read_numbers(cells: list[str], place: Place, name: str, table: Table, file: FitFile) -> Numbers:
    """The cells together settle what 1,234 means."""
    keys = [(cell, isinstance(cell, Typed)) for cell in cells]
    index = {key: i for i, key in enumerate(dict.fromkeys(keys))}
    order = np.fromiter(map(index.__getitem__, keys), int, len(keys))
    given = dict.fromkeys(map(_plain, file.missing or []), np.nan)
    given |= {_plain(mark): value for mark, value in file.marks.items()}

    def at(row: int) -> str:
        return f"{place(row)}: '{shorten(cells[row])}' in column '{name}'"

    def first(distinct: int) -> str:
        return at(int(np.argmax(order == distinct)))

    texts = [_plain(cell) for cell, _ in index]
    marks = {t for t in texts if not t.isdigit() and t not in given}
    unknown = set(filter(_UNKNOWN.fullmatch, marks))
    withheld = set(filter(_WITHHELD.fullmatch, marks - unknown))
    fixed = dict.fromkeys(unknown | withheld, np.nan) | given
    readings = {
        mark: [
            fixed[text] if text in fixed else _number(text, "." if is_typed else mark)
            for text, (_, is_typed) in zip(texts, index, strict=True)
        ]
        for mark in file.decimal or ".,"
    }
    whole = [np.array(each, float)[order] for each in readings.values() if None not in each]
    if not whole:
        best = min(readings.values(), key=lambda values: values.count(None))
        raise InputError(
            f"{first(best.index(None))} is not a number. Correct it, leave the cell empty, or "
            "list it under 'missing'."
        )
    values = whole[0]
    if (differs := np.flatnonzero((values != whole[-1]) & ~np.isnan(values))).size:
        row = differs[0]
        # Files parted by commas mostly have decimal points, but 980 is not followed by 1.1.
        lead = _roughness(whole[-1]) - _roughness(values)
        if table.sheet.delimiter != "," or lead < (1 if "." in cells[row] else -1):
            raise InputError(
                f"""{at(row)} is ambiguous. Say 'decimal: "."' if it is {values[row]:.10g}, or """
                f"""'decimal: ","' if it is {whole[-1][row]:.10g}."""
            )
    if file.decimal != "." and (small := _first_in_thousands(values)) is not None:
        raise InputError(
            f"{at(small)} may be {1000 * values[small]:.0f}, saved with a point between thousands. "
            f"""If so, correct it. If it is {values[small]:g}, say 'decimal: "."'."""
        )
    if noted := [i for i, text in enumerate(texts) if text not in fixed and _FOOTNOTE.search(text)]:
        warn(f"{first(noted[0])} is read without its footnote.")
    # A mark such as -999 may be printed as -999.0 too.
    numbered = {n: value for mark, value in given.items() if (n := _number(mark, ".")) is not None}
    is_given = np.isin(values, list(numbered))
    is_code = is_odd = np.zeros(len(cells), bool)
    if file.missing != []:
        is_code, is_odd = _codes(np.where(is_given, np.nan, values), at, bool(file.revisions))
    for number, value in numbered.items():
        values = np.where(whole[0] == number, value, values)
    is_withheld = np.array([text in withheld for text in texts])[order]

    def why(row: int) -> str:
        mark = spelt(cells[row])
        skip = f"'missing: [{', '.join(map(spelt, [*(file.missing or []), cells[row]]))}]'"
        if is_withheld[row]:
            return (
                f"{at(row)} may stand for a count, or for no value. Give the count, as in "
                f"'marks: {{{mark}: {_stand_in(texts[order[row]]):g}}}', or say {skip}. Leaving "
                "out small counts biases a fit upwards."
            )
        keep = "revisions: true" if values[row] < 0 else f"marks: {{{mark}: {values[row]:.0f}}}"
        return f"{at(row)} may be a code for no value. Say {skip} if so, or else '{keep}'."

    is_ambiguous = is_withheld | is_odd
    return Numbers(np.where(is_code | is_ambiguous, np.nan, values), is_ambiguous, why)


def _stand_in(mark: str) -> float:
    """For an example: the middle of what the mark allows."""
    bound = int(found[1]) if (found := re.search(r"(\d{1,9})$", mark)) else 0
    return bound + 1 if mark[0] in ">≥" else bound // 2


def _plain(cell: str) -> str:
    if not cell.isascii() and not re.match("10[²³⁴⁵⁶⁷⁸⁹]", cell):  # which may be a power
        # NFKC alone would turn the footnote of 12¹ into a digit.
        cell = re.sub(r"(?<=\d)[⁰¹²³⁴⁵⁶⁷⁸⁹]+$", "*", cell[:400])
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
        cell = "".join(str(unicodedata.decimal(letter, letter)) for letter in cell)
    if cell.isdigit():
        return cell
    cell = re.sub(r'^="(.*)"$', r"\1", cell.lstrip("'"))
    cell = re.sub(r"(?<=[<>=≤≥]) ", "", cell)
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", cell).lower()


def _number(text: str, mark: str) -> float | None:
    if len(text) > 320:
        return None
    text = text if text[-1:].isdigit() else _FOOTNOTE.sub("", text)
    if not _NUMBERS[mark].fullmatch(text):
        return None
    group = "," if mark == "." else "."
    if group in text and "e" in text:
        return None
    value = float(text.replace(group, "").replace(mark, "."))
    return value if abs(value) < 1e150 else None


def _roughness(values: Floats) -> float:
    return float(np.abs(np.diff(np.log(values[values > 0]))).sum())


def _first_in_thousands(values: Floats) -> int | None:
    """A spreadsheet, or pandas, has made 1.1 of the 1.100 that follows 980."""
    is_broken = values % 1 > 0
    meant = np.where(is_broken, 1000 * values, values)
    if not is_broken.any() or np.nanmax(values) >= 1000 or values[is_broken].min() < 1:
        return None
    is_whole = np.allclose(meant[is_broken], meant[is_broken].round(), rtol=1e-12)
    is_smoother = _roughness(meant) < _roughness(values) - 5
    return int(is_broken.argmax()) if is_whole and is_smoother else None


def _codes(values: Floats, at: Place, has_revisions: bool) -> tuple[Mask, Mask]:
    """What surely means no value, such as -999, and what may, such as -1 or 9999."""
    is_code = np.isin(values, _CODES)
    is_odd, known = np.zeros(len(values), bool), values[np.isfinite(values) & ~is_code]
    if (known < 0).any():  # then -99 is a revision like the rest
        is_code &= values < -99
    if is_code.any():
        warn(f"{at(int(is_code.argmax()))} is a code for no value, and is left out.")
    if known.size and re.fullmatch(r"9{2,}\.0", str(top := known.max())):
        others = known[known < top].max(initial=0)
        is_odd |= (values == top) & (top > (5 if top == 99 else 2) * others) & (others > 0)
    negative = known[known < 0]
    is_sole = len(set(negative.tolist())) == 1 and negative[0] % 1 == 0
    is_count = is_sole or not (known % 1).any()
    if negative.size and is_count and 2 * negative.size <= known.size and not has_revisions:
        is_negative = (values < 0) & ~is_code
        is_like_code = np.isin(negative, _SMALL_CODES).all() or (is_sole and negative.size > 2)
        is_odd |= is_negative & (is_like_code | (values < -known.max() / 4))
        if (is_small := is_negative & ~is_odd).any():
            warn(f"{at(int(is_small.argmax()))} is fitted as it stands, as a small revision.")
    return is_code, is_odd
