"""A formula in any notation, as plain text in the file's declared names.

A declared name wins over every other reading. Text that could still mean two things is refused.
"""

import re

from fadeout import limits
from fadeout.errors import InputError, shorten
from fadeout.language.grammar import APPLIED, FUNCTIONS, normalise
from fadeout.language.notation.ambiguities import (
    refuse_argument,
    refuse_delayed_constant,
    refuse_fractional,
    refuse_lost_bar,
    refuse_mixed_number,
    refuse_noise_with_factor,
    refuse_power,
)
from fadeout.language.notation.characters import END, RAISED, unmarked
from fadeout.language.notation.cleaning import cleaned
from fadeout.language.notation.joining import Piece, is_sum, joined
from fadeout.language.notation.labels import labelled_name, raised_ahead
from fadeout.language.notation.latex import OPEN
from fadeout.language.notation.tokens import Cursor, Kind, Token, tokens_of
from fadeout.language.notation.vocabulary import Vocabulary
from fadeout.language.scope import Scope

_BRACKETS = {"|": ("abs(", ")"), "⟨": ("mean(", ")"), OPEN: ("(", ")")}


def transcribe(text: str, scope: Scope) -> str:
    return transcribe_part(cleaned(text, scope), text, scope)


def transcribe_part(part: str, whole: str, scope: Scope) -> str:
    """Of cleaned text. `whole` is all that was typed, which shows the author's style."""
    has_dt = bool(re.search(r"dt\b", part))
    return _Transcriber(tokens_of(part), Vocabulary(scope, whole), has_dt).text()


class _Transcriber:
    """Of the tokens within one pair of brackets."""

    def __init__(self, tokens: list[Token], words: Vocabulary, has_dt: bool, depth: int = 0):
        refuse_lost_bar(tokens, words)
        refuse_delayed_constant(tokens, words)
        self.cursor = Cursor(tokens)
        self.peek, self.take, self.drop = self.cursor.peek, self.cursor.take, self.cursor.drop
        self.words, self.scope, self.has_dt, self.depth = words, words.scope, has_dt, depth

    def text(self) -> str:
        return joined(self.pieces())

    def pieces(self) -> list[Piece]:
        pieces = []
        while self.cursor:
            token = self.peek()
            if token.is_sign("∫"):
                raise InputError(
                    "formulas have no integrals, and so no distributed delays. Write a jump as "
                    "u*I(t-) dJ, with J under 'jumps'. A claim's 'then' may hold a time mean."
                )
            if token.kind is Kind.SIGN or self.words.is_connective(token.text):
                pieces.append(Piece(self.take().text.lower(), token.is_spaced, is_operand=False))
                continue
            if token.is_fraction and pieces:
                refuse_mixed_number(pieces[-1].text, token)
            is_fraction = token.is_fraction and not self.peek(2).is_sign("^")
            pieces.append(Piece(self._operand(), token.is_spaced, is_fraction=is_fraction))
        return pieces

    def _within(self, group: Token) -> "_Transcriber":
        return _Transcriber(group.inner, self.words, self.has_dt, self.depth)

    def _operand(self, is_exponent: bool = False) -> str:
        """A factor, with its power."""
        self.depth += 1
        if self.depth > limits.FORMULA_DEPTH + 1:
            raise InputError(
                f"a formula is nested deeper than the limit of {limits.FORMULA_DEPTH}."
            )
        token = self.take()
        if token.kind is Kind.WORD:
            text = self._word(token.text, is_exponent)
        else:
            text = self._group(token) if token.kind is Kind.GROUP else token.text
        if self.peek().is_sign("^") and self.peek(2).inner and self.peek(2).content == "+":
            self.drop(2)
            text = f"max({text}, 0)"
        if self.peek().is_sign("^"):
            if (
                self.peek(3).is_time
                and self.words.varies(text)
                and self._is_a_constant(self.peek(2))
            ):
                exponent = [self.take(), self.take()]  # as in I^p(t), whose (t) belongs to I
                self.drop()
                self.cursor.put_back(exponent)
            base, exponent_text = text, self._exponent()
            refuse_power(base, exponent_text, self.words)
            if self.words.varies(base):  # as in I²(t)
                base = self._at_its_time(base) or base
            text = f"{base.removesuffix('(t)') if base != text else base}^{exponent_text}"
        self.depth -= 1
        return text

    def _is_a_constant(self, token: Token) -> bool:
        name = self.words.declared(token.text, True) if token.kind is Kind.WORD else None
        return bool(name and name not in self.scope.functions and not self.words.varies(name))

    def _exponent(self) -> str:
        self.take()
        signs = ""
        while self.peek().is_sign("-", "+"):
            signs += self.take().text
        return signs if self.peek().kind is Kind.SIGN else signs + self._operand(is_exponent=True)

    def _group(self, group: Token) -> str:
        if not group.is_fraction:
            opening, closing = _BRACKETS.get(group.text[0], (group.text[0], group.text[1]))
            return opening + self._within(group).text() + closing
        above, below = (self._within(each).pieces() for each in group.inner[::2])
        top, bottom = joined(above), joined(below)
        top = f"({top})" if is_sum(above) or top.startswith(("-", "+")) else top
        is_one_factor = len(below) == 1 and not below[0].is_fraction
        return f"({top}/{bottom})" if is_one_factor else f"({top}/({bottom}))"

    def _word(self, marked: str, is_exponent: bool) -> str:
        if (text := self._with_label(marked, is_exponent)) is not None:
            return text
        words, word, following = self.words, unmarked(marked), self.peek()
        name = words.declared(word)
        has_a_formula_below = word[-1] == "_" and following.is_bracket and not following.is_spaced
        if has_a_formula_below and not name and (stem := words.declared(word[:-1], True)):
            if words.varies(stem) and (text := self._at_its_time(stem)):
                return text
            raise InputError(
                f"'{word}{{{following.content}}}' has a formula for a subscript. A subscript holds "
                "letters and digits, or a time such as t - tau."
            )
        if word in FUNCTIONS and following.is_bracket and name not in self.scope.functions:
            return self._call(word)
        if word == "d" and self._is_the_rest_of_a_differential(following):
            return self._word("d" + self.take().text, is_exponent)
        if name:
            return self._name(name)
        if word[-1] == "'" and (name := words.declared(word[:-1], True)) in self.scope.functions:
            return self._own_call(str(name), prime="'")
        if function := words.function(word):
            return self._call(function)
        if differential := words.differential(word):
            refuse_noise_with_factor(marked, words)
            refuse_fractional(*map(unmarked, marked.partition(RAISED)[::2]))
            return self._differential(differential)
        if word in ("e", "E") and following.is_sign("^"):
            return self._exponential()
        if words.is_pi(word):
            return "pi"
        if (word.endswith("_t") or marked.endswith(END)) and (name := words.at_time(word)):
            return self._name(name)
        if noise := words.white_noise(word, following.is_time):
            self._skip_time()
            return f"({noise}/dt)"
        return self._run_together(marked, is_exponent)

    def _skip_time(self) -> None:
        if self.peek().is_time:
            self.drop()

    def _with_label(self, marked: str, is_exponent: bool) -> str | None:
        if (raised := raised_ahead(self.cursor)) is None:
            return None
        is_before_sign = self.peek(2).is_sign("-", "+")
        if name := labelled_name(unmarked(marked), raised, self.words, is_before_sign):
            self.drop(raised.tokens)
            return name if name.endswith(")") else self._name(name)
        if raised.lowered and not self.words.declared(raised.text + raised.lowered, True):
            self.peek(2).text = raised.text  # S^p_h is S_h^p
            return self._word(marked + raised.lowered, is_exponent)
        return None

    def _run_together(self, marked: str, is_exponent: bool) -> str:
        word, following = unmarked(marked), self.peek()
        parts = self.words.parts(marked, following.is_sign("^"), following.is_time)
        if not parts and RAISED in marked:
            first, *rest = tokens_of(re.sub(f"{RAISED}([^{END}]*){END}", r"^(\1) ", marked))
            if first.text != marked:
                self.cursor.put_back(rest)
                return self._word(first.text, is_exponent)
        names = [self.words.declared(part, True) or part for part in parts or [marked]]
        if names == [marked]:
            raise InputError(self.words.undeclared(marked, is_applied=following.is_bracket))
        if is_exponent and len(names) > 1:
            raise InputError(f"the exponent in '^{word}' is ambiguous. Put brackets round it.")
        self.cursor.put_back([Token(Kind.WORD, name, True) for name in names[1:]])
        return self._word(names[0], is_exponent)

    def _is_the_rest_of_a_differential(self, token: Token) -> bool:
        """LaTeX ignores the space in d t and d B_1."""
        if token.kind is not Kind.WORD or not self.words.differential("d" + token.text):
            return False
        is_a_factor = self.has_dt if token.text == "t" else self.words.declared(token.text, True)
        return not (is_a_factor and self.words.declared("d"))

    def _name(self, name: str) -> str:
        plain, following = normalise(name), self.peek()
        if name in self.scope.functions:
            return self._own_call(name)
        if following.is_bracket and (text := self._in_its_regime(name) or self._at_its_time(name)):
            return text
        if following.is_bracket:
            refuse_argument(plain, following, self.words)
        return plain

    def _at_its_time(self, name: str) -> str | None:
        """With the bracket that follows: I(t), I(t-) just before a jump, or I(t - tau)."""
        bracket, plain = self.peek(), normalise(name)
        if not (bracket.is_bracket and bracket.content[:1] == "t" and self.words.varies(name)):
            return None
        if bracket.content in ("t", "t-", "t^-"):
            self.drop()
            return f"{plain}(t)"
        first, *rest = bracket.inner
        if name == "t" or first.text != "t" or not (rest and rest[0].is_sign("-", "+")):
            return None
        return f"{plain}{APPLIED}({self._within(self.take()).text()})"

    def _in_its_regime(self, name: str) -> str | None:
        """beta[1] is its value in the first regime, and beta(r(t)) in the present one."""
        bracket = self.peek()
        if not self.words.switches(name):
            return None
        if bracket.content.isdigit() and len(bracket.inner) == 1 and not bracket.is_spaced:
            return f"{normalise(name)}{APPLIED}({self.take().content})"
        chain = re.fullmatch(r"(\w+?)_?t-?", bracket.content)
        if bracket.is_time or (chain and not self.words.declared(chain[1], True)):
            self.drop()
            return normalise(name)
        return None

    def _exponential(self) -> str:
        is_bracketed = self.peek(2).kind is Kind.GROUP
        exponent, following = self._exponent(), self.peek()
        runs_on = following.kind is Kind.WORD and not self.words.differential(following.text)
        if runs_on and not is_bracketed:
            raise InputError(f"'e^{exponent} {following.content}' is ambiguous. Write exp(...).")
        return f"exp({exponent})"

    def _differential(self, name: str) -> str:
        """With any index that is raised or in brackets: dB_t^1 and dW(1)."""
        index, raised = "", raised_ahead(self.cursor)
        if name != "dt" and raised and raised.text != "*":
            index, name = raised.text, name + raised.lowered
            refuse_fractional(name, index)
            self.drop(raised.tokens)
        elif name != "dt" and self.peek().is_bracket and self.peek().content.isdigit():
            index = self.take().content
        self._skip_time()
        return re.sub("_?t$", "", name) + "_" * (not index.isdigit()) + index if index else name

    def _own_call(self, name: str, prime: str = "") -> str:
        """Alone, its name stands for its value at the arguments that its definition names."""
        power = ""
        if self.peek().is_sign("^") and self.peek(3).is_bracket:  # as in G²(I)
            self.take()
            power = f"^({self._within(Token(Kind.GROUP, '()', False, [self.take()])).text()})"
        if self.peek().is_bracket:
            arguments = self._within(self.take()).text()
        elif all(map(self.words.declared, self.scope.functions[name])):
            arguments = ", ".join(self.scope.functions[name])
        else:
            raise InputError(f"'{name}' is a function. Write {name}(...), with brackets.")
        return f"{normalise(name)}{prime}{APPLIED}({arguments}){power}"

    def _call(self, function: str) -> str:
        power = f"^{self._exponent()}" if self.peek().is_sign("^") else ""
        if power.lstrip("^({").startswith("-"):
            raise InputError(f"'{function}{power}' is an inverse, which formulas do not have.")
        head = function if function in FUNCTIONS else function + APPLIED
        if self.peek().is_bracket:
            return f"{head}({self._within(self.take()).text()}){power}"
        if self.peek().kind is Kind.SIGN:
            raise InputError(f"'{function}' is a function. Write {function}(...), with brackets.")
        return f"{head}({self._bare_argument(function)}){power}"

    def _bare_argument(self, function: str) -> str:
        """One factor, as in ln β and √I. A wave's runs up to its t, as in sin 2πt."""
        is_wave = function in ("sin", "cos") and not self.peek().is_fraction
        factors = [self._operand()]
        while is_wave and factors[-1] != "t" and self.peek().kind is not Kind.SIGN:
            factors.append(self._operand())
        if (len(factors) > 1 and factors[-1] != "t") or not self._ends_an_argument(function):
            raise InputError(
                f"it is not clear where '{function} {shorten(' '.join(factors))}' ends. Put "
                f"brackets round the argument: {function}(...)."
            )
        return " ".join(factors)

    def _ends_an_argument(self, function: str) -> bool:
        token, after, words = self.peek(), self.peek(2), self.words
        if token.is_sign("/"):
            return function in ("ln", "log") and after.text == "t"
        if token.is_sign("*"):
            return function in ("ln", "log", "sqrt") or bool(words.differential(after.text))
        return bool(
            token.kind is Kind.SIGN
            or words.is_connective(token.text)
            or words.differential(token.text)
            or words.function(token.text)
            or (token.text == "d" and self._is_the_rest_of_a_differential(after))
        )
