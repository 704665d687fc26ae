"""LaTeX, and Mathematica's named characters, as the characters that they print."""

import re
import unicodedata
from itertools import accumulate

from fadeout import limits
from fadeout.errors import InputError, shorten
from fadeout.language.grammar import spelt_out

# Round a fraction and round its two parts: brackets that nobody typed.
OPEN, CLOSE = "⟦", "⟧"
_UPRIGHT_D = "\ue010"  # belongs to what follows it, whatever spaces lie between

GREEK = {
    spelt_out(letter): letter
    for letter in map(chr, range(ord("Α"), ord("ω") + 1))
    if re.fullmatch(r"GREEK \w+ LETTER \w+", unicodedata.name(letter, ""))
}
_ACCENTS = {
    "\u0304": "bar overline",
    "\u0302": "hat widehat",
    "\u0303": "tilde widetilde",
    "\u0307": "dot",
    "\u030c": "check widecheck",
    "\u0306": "breve",
    "\u0332": "underline underbar",
}
_SIGNS = {
    " ": r", ; : ! > quad qquad enspace thinspace hfill \ displaystyle textstyle scriptstyle "
    "limits nolimits nonumber notag rm it bf cal ( ) [ ] InvisibleTimes",
    "*": "cdot ast star bullet",
    "×": "times",
    "/": "div slash",
    "≤": "le leq leqslant leqq LessEqual",
    "≥": "ge geq geqslant geqq GreaterEqual",
    "≠": "ne neq",
    "<": "lt",
    ">": "gt",
    "=": "coloneqq triangleq equiv Equal",
    "{": "{ lbrace",
    "}": "} rbrace",
    "[": "lbrack",
    "]": "rbrack",
    "|": "vert lvert rvert mid",
    "⟨": "langle",
    "⟩": "rangle",
    "∨": "vee lor",
    "∧": "wedge land",
    "∘": "circ",
    "∞": "infty Infinity",
    "→": "to rightarrow longrightarrow",
    "∫": "int",
    "∈": "in",
    "'": "prime",
    "%": "%",
    "_": "_",
    "±": "pm",
    "≈": "approx",
    "l": "ell",
    " d": "partial",
    " and ": "&",
    " limsup ": "limsup varlimsup",
    " liminf ": "liminf varliminf",
    " lim ": "lim",
    " sup ": "sup",
    " inf ": "inf",
    _UPRIGHT_D: "dd ud rmd dif diff DifferentialD",
    " e": "ExponentialE",
}
_FUNCTIONS = "exp ln log sin cos tan sinh cosh tanh min max"
_FONTS = (
    "mathrm mathit mathbf mathsf mathcal mathscr mathfrak mathnormal boldsymbol bm pmb "
    "text textrm textit textbf textnormal textup mbox hbox operatorname mathop"
)
_UNPRINTED = "label tag eqno hspace vspace phantom hphantom vphantom cite citep eqref ref"
_SIZE = re.compile(r"left|right|middle|[bB]igg?[lrm]?")
_TOKEN = re.compile(r"\\[A-Za-z]+\*?(?=\{)|\\[A-Za-z]+|\\.|\d+\.\d+|.", re.S)
_ENVIRONMENT = re.compile(
    r"\\begin\s*\{(?:array|alignat\*?|alignedat)\}\s*\{(?:[^{}]|\{[^{}]*\})*\}"
    r"|\\(?:begin|end)\s*\{[\w*]+\}"
)
_ONE_LETTER = re.compile(r"\s*[^\W_][\u0300-\u036f]*\s*(_\{[^{}]*\}|_\w+)?\s*(\(\s*t\s*\))?\s*")


def _by_command(table: dict[str, str]) -> dict[str, str]:
    return {name: printed for printed, names in table.items() for name in names.split()}


_ACCENT_OF, _SIGN_OF = _by_command(_ACCENTS), _by_command(_SIGNS) | {" ": " ", "\n": " "}


def is_latex(text: str) -> bool:
    return "\\" in text or "$" in text


def without_layout(text: str) -> str:
    """Less comments, environments, and the brace that holds a system together."""
    text = re.sub(r"(?m)(?<![\\\d])%.*$", "", text)
    text = re.sub(r"\\left\s*\\(?:\{|lbrace)(?=[\s{]*\\begin)", "", text)
    text = re.sub(r"^[\s$]*\{\s*(\\begin.*\\end\s*\{\w+\})\s*\}", r"\1", text, flags=re.S)
    text = re.sub(r"\\(?:left|right)\s*\.|\$", "", _ENVIRONMENT.sub("", text))
    return re.sub(r"\\\\\s*\[\s*-?[\d.]+\s*[a-z]{2}\s*\]", r"\\\\", text)


def from_latex(text: str) -> str:
    text = re.sub(r"\\\[(?:Curly)?([A-Z][A-Za-z]+)\]", _named_character, text)
    text = re.sub(r"(?<![\\&])&(?!&)|~(?!=)", " ", without_layout(text))
    text = re.sub(r"\\Re(?![a-z])", " R", re.sub(r"\\mathbb\s*(?=\{?[RBW])", r"\\mathrm ", text))
    text = re.sub(r"(?<=\d)\{\\cdot\}(?=\d)", "·", text)  # set close, as a decimal point is
    reader = _Reader(_TOKEN.findall(text)[::-1])
    printed = reader.until_closing_brace()
    if reader.tokens:
        raise InputError(f"cannot read '{shorten(text)}': its braces do not balance.")
    printed = re.sub(rf"{_UPRIGHT_D}\s*", " d", printed)
    return re.sub(r"(?<=\w) +(?=[_'])|(?<=\}) +(?=')", "", re.sub(r"\s+", " ", printed))


def _named_character(match: re.Match[str]) -> str:
    name = match[1].removeprefix("Capital")
    name = name.lower() if name == match[1] and name in GREEK else name
    return GREEK.get(name, f"\\{name} ")


class _Reader:
    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens  # the next is last
        self.depth = 0

    def until_closing_brace(self) -> str:
        parts = [""]
        while self.tokens and self.tokens[-1] != "}":
            if self.tokens[-1] == r"\over" and len(parts) == 1:
                self.tokens.pop()
                parts.append("")
            else:
                parts[-1] += self._next(after=parts[-1].rstrip()[-1:])
        return _fraction(*parts) if len(parts) == 2 else parts[0]

    def _peek(self) -> str:
        while self.tokens and self.tokens[-1].isspace():
            self.tokens.pop()
        return self.tokens[-1] if self.tokens else ""

    def _next(self, after: str = "", is_argument: bool = False) -> str:
        self.depth += 1
        if self.depth > 2 * limits.FORMULA_DEPTH:
            raise InputError(f"LaTeX is nested deeper than the limit of {limits.FORMULA_DEPTH}.")
        token = self.tokens.pop()
        if token == "{":
            printed = self.until_closing_brace()
            if not self.tokens:
                raise InputError("a brace is opened and never closed.")
            self.tokens.pop()
            printed = printed if is_argument else self._braced(printed, after)
        elif token in ("_", "^"):
            printed = self._subscript() if token == "_" else self._superscript()
        else:
            printed = self._command(token[1:]) if token.startswith("\\") else token
        self.depth -= 1
        return printed

    def _argument(self) -> str:
        if self._peek() in ("", "}"):
            raise InputError("a LaTeX command, ^ or _ lacks what it applies to.")
        return self._next(is_argument=True).strip()

    def _braced(self, printed: str, after: str) -> str:
        """Braces print nothing, but they count as brackets wherever brackets would matter."""
        is_compound = re.search(r"[-+,∨∧]", re.sub(r"[_^]\{[^{}]*\}", "", printed))
        if after == "-" and _is_a_bare_sum(printed):
            raise InputError(
                f"'-{{{shorten(printed.strip())}}}' is ambiguous, since braces print nothing. Use "
                "round brackets, or none."
            )
        if _ONE_LETTER.fullmatch(printed) or not (
            is_compound or after == "/" or self._peek() == "^"
        ):
            return f" {printed.strip()}" + ("" if self._peek() in "_^'" else " ")
        return f"({printed})"

    def _subscript(self) -> str:
        if self._peek().isalnum():
            return "_"  # where S_hI_v ends is found from the declared names
        lowered = self._argument()
        return "_{" + re.sub(r"\s", "", lowered) + "}"

    def _superscript(self) -> str:
        if self._peek() in ("-", "(", "["):
            return "^"
        raised = self._argument()
        while raised.isdigit() and self.tokens and self.tokens[-1].isdigit():
            raised += self.tokens.pop()
        lowered = ""
        if self._peek() == "_":
            self.tokens.pop()
            lowered = "_{" + re.sub(r"\s", "", self._argument()) + "}"
        return lowered + (raised if set(raised) == {"'"} else f"^{{{raised}}}")

    def _command(self, name: str) -> str:
        name = name.removesuffix("*") or name
        if letter := GREEK.get(name) or GREEK.get(re.sub("^(var|up)", "", name)):
            if name.startswith("var") and name.islower():  # a paper may use both forms
                letter = name
            return f" {letter}" + ("" if self.tokens and self.tokens[-1].isdigit() else " ")
        if name in _SIGN_OF:
            return _SIGN_OF[name]
        if _SIZE.fullmatch(name):
            return {"<": "⟨", ">": "⟩"}[self.tokens.pop()] if self._peek() in ("<", ">") else ""
        if name in _FUNCTIONS.split():
            return self._function(name)
        if name in ("frac", "dfrac", "tfrac", "cfrac", "nicefrac"):
            return _fraction(self._argument(), self._argument())
        if name == "sqrt":
            return self._root()
        if name in _ACCENT_OF:
            return _accented(self._argument(), name)
        if name in _FONTS.split():
            return self._in_a_font(name)
        if name == "underset":
            lowered = self._argument()
            return f" {self._argument()}_{{{lowered}}} "
        if name in ("underbrace", "overbrace"):
            printed = self._argument()
            if self._peek() in ("_", "^"):  # its caption
                self.tokens.pop()
                self._skip_argument()
            return f" {OPEN}{printed}{CLOSE} "
        if name in _UNPRINTED.split():
            self._skip_argument()
            return " "
        if name == "mathbb" and self._argument() in ("E", "P"):
            raise InputError(
                "formulas and claims have no expectations or probabilities. A claim speaks of "
                "almost every path."
            )
        raise InputError(
            f"the LaTeX command \\{shorten(name, 30)} is not known. If it is a macro of the "
            "paper's own, write out what it stands for."
        )

    def _function(self, name: str) -> str:
        if self._peek() != "{":
            return f" {name} "
        argument = self._argument()
        if self._peek() == "^" and not argument.startswith(("(", "[")):
            raise InputError(
                f"a power after '\\{name}{{{shorten(argument)}}}' is ambiguous, since braces print "
                f"nothing. Put round brackets round the argument of \\{name}."
            )
        return f" {name}({argument})"

    def _skip_argument(self) -> None:
        ends, depth = {"{": "}", "(": ")"}, 0
        opening = self._peek()
        while self.tokens:
            token = self.tokens.pop()
            depth += (token == opening) - (token == ends.get(opening, opening))
            if depth == 0:
                return

    def _root(self) -> str:
        if self._peek() != "[":
            return f" sqrt({self._argument()})"
        self.tokens.pop()
        degree = ""
        while self._peek() not in ("]", "}", ""):
            degree += self._next()
        self.tokens[-1:] = []
        return f" {OPEN}{OPEN}{self._argument()}{CLOSE}^(1/({degree})){CLOSE}"

    def _in_a_font(self, font: str) -> str:
        printed = self._argument()
        if printed == "d":
            return _UPRIGHT_D
        if printed == "e" and self._peek() == "^" and font in ("mathrm", "text", "textrm"):
            self.tokens.pop()
            return f" exp({self._argument()})"
        is_word = len(printed) > 1 and self._peek() not in ("_", "^")
        return f" {printed} " if is_word else f" {printed}"


def _is_a_bare_sum(printed: str) -> bool:
    depths = accumulate((each in f"([{{{OPEN}") - (each in f")]}}{CLOSE}") for each in printed)
    return any(each in "+-" and not depth for each, depth in zip(printed, depths, strict=True))


def _fraction(above: str, below: str) -> str:
    return f" {OPEN}{OPEN}{above}{CLOSE}/{OPEN}{below}{CLOSE}{CLOSE} "


def _accented(printed: str, command: str) -> str:
    if printed == "lim":
        return " limsup " if command == "overline" else " liminf "
    printed = re.sub("^var(?!pi)([a-z]+)", lambda m: GREEK.get(m[1], m[0]), printed)
    if not re.fullmatch(r"[^\W\d_]\s*(\d+|[_^].*)?(\(\s*t\s*\))?", printed):
        raise InputError(f"\\{command} can stand over one letter, but not over '{printed}'.")
    return f" {printed[0]}{_ACCENT_OF[command]}{printed[1:].strip()}"
