"""What comes along with pasted text, and would pass for arithmetic.

A power of ten loses its raised position, and citations, ranges and equations' numbers look like
factors. Each is corrected where that is certain, and otherwise refused.
"""

import re
from collections.abc import Callable

from fadeout.errors import InputError
from fadeout.language.grammar import normalise

IsKnown = Callable[[str], object]  # of a word

_NUMBER = r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+−]?\d+)?"
_VALUE = rf"{_NUMBER}(?:/{_NUMBER})?"
_DASH = "[-−–—‐‑]"
_ALONE = r"(?<![\w.^])"
_RAISED = "[⁰¹²³⁴-⁹]"
_POWER = rf"(?:(?:\^|\*\*) ?(?:{_DASH}?\d+|[({{]{_DASH}?\d+[)}}])|⁻?{_RAISED}+)"
_TEN = r"(?<=\d)\s?(?P<times>[×x✕·⋅*∗])\s?10"
_RANGE = re.compile(rf"\s*({_VALUE})\s*({_DASH}|to|\.\.|:|~)\s*({_VALUE})\s*(:.*)?")
_ASIDE = re.compile(rf"([(\[])\s?({_NUMBER})(?:\s?({_DASH}|[,;]|to)\s?({_NUMBER}))*\s?[)\]]$")
_TAG = r"\((?:[1-9]\d?|[A-Z](?=\.?\d))(?:\.?\d{1,2}){0,2}[a-z]?\)"
_LABEL = re.compile(rf"(?<=[\w)\]}}]) {_TAG}(?= ?[-+,]| and\b| or\b)|[ ,;.]{{0,9}}{_TAG}$")
_LEADER = re.compile(rf"(?<!-)-{{2,80}}>? ?(?={_TAG}$)")  # the dashes that lead the eye to a number
_ITEM = re.compile(r"(^|, |\b(?:and|or) )\(([1-9a-iA-C]|[CH]\d)\) (?=\w)")
_LONG_UNITS = "yr|wk|hr|(?:day|week|month|year|hour|people|person)s?"
_WITH_UNIT = re.compile(
    rf"({_VALUE}(?: ?[×*] ?10{_POWER})?|\({_VALUE}\)) ?(/ ?|per )?([dhmswykKM]|{_LONG_UNITS})"
    rf"(\^\S+|⁻¹|{_DASH}1)?"
)
_WITH_REMARK = re.compile(rf"{_VALUE} [(\[] ?(?:\d+ ?%|([A-Za-z]{{3,}})\b).*")
_WITH_ERROR = re.compile(rf"{_ALONE}({_NUMBER}) ?[(\[] ?({_NUMBER}) ?[)\]](?!\^)")
_FLAT = "looks like a power of ten that was pasted flat."
_DAY, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:19|20)\d\d"
# Each pattern with its message, in which {0} is the match and the others are its groups.
_REFUSED = {
    rf"^(?:{_YEAR}([-/]){_DAY}\1{_DAY}|{_DAY}([-/]){_DAY}\2{_YEAR})$": (
        "could be a date, or arithmetic. Write the time since the start, in the model's units, or "
        "put spaces round each {1}."
    ),
    rf"{_ALONE}({_NUMBER}) ?[×x✕·⋅] ?10([1-9]|1\d)(?![\d.^])": (
        f"{_FLAT} Write {{1}}e{{2}}, or {{1}}*10{{2}} for a product."
    ),
    rf"{_ALONE}({_NUMBER}) ?\* ?10-0?([1-9]\d?)(?![\d.])|^({_NUMBER}) ?× ?10 {_DASH} ([1-9]\d?)$": (
        f"{_FLAT} Write {{1}}e-{{2}}, or {{1}}*10 - {{2}} for a difference."
    ),
    rf"^10 ?{_DASH}0?([1-9]\d?)$": f"{_FLAT} Write 1e-{{1}}, or 10 - {{1}} for a difference.",
    rf"^(\d+)\.10{_DASH}([1-9]\d?)$": f"{_FLAT} Write {{1}}e-{{2}}.",
    rf"{_ALONE}(\d+)\.10({_POWER}|\^\S+)": (
        "has a dot that could multiply, or be a decimal point. Write {1}*10{2}, or ({1}.1){2}."
    ),
    rf"{_ALONE}([\w.]{{1,40}}) ?/ ?({_NUMBER}) ?[×✕·⋅] ?((?>{_NUMBER}{_POWER}?))(?! ?/)": (
        "could divide by both numbers, or by the first alone. Write {1}/({2}*{3}), or "
        "({1}/{2})*{3}."
    ),
    rf"{_ALONE}(\d+) ?([½⅓⅔¼¾])": "is ambiguous. Write {1} + {2}, or {1}*{2}.",
    r"±|\+/-": "gives an error bar. Write the value alone.",
}


def with_numbers_mended(text: str) -> str:
    text = re.sub(r"\s+", " ", text).strip()
    text = re.sub(rf"{_ALONE}(\d+)[·⋅∙•](\d+)(?![\d.])", _dotted, text)
    text = re.sub(rf"{_TEN} ?({_DASH})(?:0|(?<=0.) )?([1-9]\d?)(?![\w.])", _sunk_power, text)
    text = re.sub(r"(?<=\d) ?[x✕] ?10(?=\^|⁻|[¹²³⁴-⁹])", "×10", text)
    for pattern, message in _REFUSED.items():
        if match := re.search(pattern, text):
            groups = [each for each in match.groups() if each]
            raise InputError(f"'{match[0]}' " + message.format(match[0], *groups))
    if match := re.search(rf"{_ALONE}\d{{1,3}}( \d{{3}})+(\.\d+)?(?!\w)", text):
        whole = match[0].replace(" ", "")
        raise InputError(f"'{match[0]}' lacks an operator. If it is one number, write {whole}.")
    _refuse_raised_citation(text)
    bracketed = re.fullmatch(rf"(?:1/)?[(\[]({_VALUE} ?{_DASH} ?{_VALUE})[)\]]", text)
    _refuse_range(bracketed[1] if bracketed else text)
    return text


def _dotted(match: re.Match[str]) -> str:
    """Some journals print the decimal point as a raised dot."""
    before, rest = match.string[: match.start()], match.string[match.end() :]
    whole, part = match.groups()
    is_ten = part == "10" and re.match(rf" ?{_DASH}|\^|\*\*|⁻|{_RAISED}", rest)
    if whole != "0" and (is_ten or re.fullmatch(r"10[1-9]", part)):
        return match[0]
    is_alone = re.fullmatch(rf"{_DASH}?", before) and re.fullmatch(r"([eE][-+−]?\d+)?", rest)
    is_a_usual_factor = re.fullmatch("10+|365", part)
    if whole == "0" or part[0] == "0" or re.match(" ?× ?10", rest):
        return f"{whole}.{part}"
    if is_alone and not is_a_usual_factor:
        return f"{whole}.{part}"
    raise InputError(
        f"the dot in '{match[0]}' could be a decimal point, or multiply. Write {whole}.{part}, or "
        f"{whole}*{part}."
    )


def _sunk_power(match: re.Match[str]) -> str:
    if match["times"] == "*" and match[2] == "-":
        return match[0]
    return f"{'*' if match['times'] in '*∗' else '×'}10^(-{match[3]})"


def _refuse_raised_citation(text: str) -> None:
    """After a value. A square, and a power of ten, are what they seem."""
    value = r"([-−\d.eE/*×() ]*[\d)]) ?"
    match = re.fullmatch(rf"{value}(?:({_RAISED}+)(?:⁻{_RAISED}+)?|\^\[(\d+)\])", text)
    if match and match[2] != "²" and not re.search(r"(?<![\d.])10$", match[1]):
        exponent = match[3] or normalise(match[2]).strip("^()")
        raise InputError(
            f"the raised number in '{text}' could be a citation, or a power. Write {match[1]}, or "
            f"{match[1]}^{exponent}."
        )


def _size(value: str) -> float:
    above, _, below = value.replace("−", "-").partition("/")
    return float(above) / (float(below or 1) or 1)


def as_range(text: str, must_rise: bool) -> tuple[str, str] | None:
    """The two ends, if the text is two numbers with a dash or the like between them."""
    match = _RANGE.fullmatch(text) if len(text) < 200 else None
    if not match or (must_rise and _size(match[1]) >= _size(match[3])):
        return None
    return match[1], (match[4] or match[3]).strip(": ")


def _refuse_range(text: str) -> None:
    if not (match := _RANGE.fullmatch(text)):
        return
    if match[4] or not re.fullmatch(_DASH, match[2]):
        raise InputError(f"'{text}' is a range, where one value is needed.")
    may_fall = re.fullmatch(rf"1/{_NUMBER}{_DASH}1/{_NUMBER}|(?!1–){_VALUE}–{_VALUE}", text)
    if may_fall or _size(match[1]) < _size(match[3]):
        raise InputError(
            f"'{text}' is a range, or else a difference. Write one value of the range, or "
            f"-{match[3]} + {match[1]}."
        )


def check_value(text: str, is_declared: IsKnown) -> None:
    """For a parameter. A unit such as d may well be the name of another one."""
    text = re.sub(r"\s+", " ", text).strip()
    if (match := _WITH_REMARK.fullmatch(text)) and not is_declared(match[1] or "%"):
        raise InputError(f"'{text}' has a remark after its number. Put that in a comment, after #.")
    bare = re.sub(r"(?<=\d)[·⋅∙](?=\d)", ".", text)
    bare = re.sub(r" [(\[] ?1?(/ ?\w+|\w+(?:\^?-1|⁻¹)) ?[)\]]$", r" \1", bare)  # 0.5 [1/d]
    match = _WITH_UNIT.fullmatch(bare)
    if not match or (match[1], (match[2] or "").strip()) == ("1", "/"):
        return
    number, per, unit, power = match.groups("")
    if not is_declared(unit):
        raise InputError(f"'{text}' has a unit. Give the number alone, in the model's units.")
    is_inverse = re.fullmatch(rf"⁻¹|\^?[({{]?{_DASH}1[)}}]?", power)
    units = "dhmswy" if per or power else "dhmswykKM"  # k and M are thousands and millions
    if unit in list(units) and (is_inverse or not power):
        formula = f"{number}/({unit})" if per else f"{number}*{unit}{power}"
        raise InputError(
            f"in '{text}', {unit} could be a unit, or the parameter. Write the number alone, in "
            f"the model's units, or {formula}."
        )


def without_trimmings(text: str, is_function: IsKnown, is_declared: IsKnown) -> str:
    """Less closing punctuation, and the numbers of equations and items, of keyboard text."""
    text = _LEADER.sub(", ", text.rstrip(",;. "))
    if re.search("[<>=]", text):
        text = _ITEM.sub(lambda match: _without_item(match, is_declared), text)
    if (aside := _ASIDE.search(text)) and _follows_a_factor(text[: aside.start()], is_function):
        _refuse_aside(aside)
    text = _LABEL.sub(lambda match: _without_label(match, is_function, is_declared), text)
    if match := _WITH_ERROR.search(text):
        raise InputError(
            f"the bracket in '{match[0]}' could hold an error bar or a repeating digit, or a "
            f"factor. Write the value alone, as in {match[1]}, or {match[1]}*{match[2]}."
        )
    return re.sub(r"[,;] *(for (all )?)?t *>=? *0$", "", text)


def _follows_a_factor(before: str, is_function: IsKnown) -> bool:
    before = before[-200:].rstrip()
    word = re.split(r"[^\w']", before)[-1]
    is_operand = re.search(r"(^|[-+*/^=<>∨∧(\[{])$", before) or word in ("and", "or", "not")
    return not (is_operand or is_function(word.rstrip("'")))


def _without_item(match: re.Match[str], is_declared: IsKnown) -> str:
    if not match[2].isdigit() and is_declared(match[2]):
        raise InputError(
            f"'({match[2]})' could mark an item of a list, or be a factor. Leave it out, or write "
            f"{match[2]}* in its place."
        )
    return match[1]


def _refuse_aside(match: re.Match[str]) -> None:
    before = match.string[: match.start()]
    is_range = match[4] and _size(match[2]) < _size(match[4])
    if match[4] and match[2] != "1" and re.fullmatch(f"{_VALUE} ", before):  # or it runs downwards
        is_range = is_range or _size(match[2]) > _size(before) > _size(match[4])
    is_value = not re.search(r"[^\W\d_eE]|[<>=]", before)
    if is_range or (re.fullmatch(r"\[\d+\]", match[0]) and (before.endswith(" ") or is_value)):
        raise InputError(
            f"'{match[0]}' looks like a {'range' if is_range else 'citation'}, and would count as "
            "a factor. Put it in a comment, after #."
        )


def _without_label(match: re.Match[str], is_function: IsKnown, is_declared: IsKnown) -> str:
    """An equation's number is dropped where it cannot be a factor."""
    gap, _, label = match[0][:-1].partition("(")
    before, after = match.string[: match.start()][-200:], match.string[match.end() :][:20]
    if not _follows_a_factor(before + gap, is_function) or (before.isdigit() and gap == "."):
        return match[0]
    if gap.strip() or re.search(r"(dt|d[BW])\S*$", before[-40:]):
        return match[0] if not gap and re.search(r"d[BW]$", before) else ""  # dW(1) is a noise
    is_bound = re.search(r"[<>=][-+*/^()\d. ]*$", re.sub(_NUMBER, "1", before))
    if is_bound and re.match(r" ?(,|and\b|or\b|$)", after) and (gap or before[-1].isdigit()):
        return ""  # no one writes a number's factor so
    if not gap:
        return match[0]
    factor = re.fullmatch(rf"{_NUMBER}([a-z])?", label)
    if not (is_declared(label) or (factor and (not factor[1] or is_declared(factor[1])))):
        return ""
    raise InputError(
        f"'({label})' could be an equation's number or a citation, or a factor. Leave it out, or "
        f"write *({label})."
    )
