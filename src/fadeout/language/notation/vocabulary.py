"""What the words of one formula mean, given the names that its file declares."""

import re
import unicodedata
from functools import cached_property
from itertools import pairwise

from fadeout.errors import InputError, shorten
from fadeout.language.grammar import FUNCTIONS, MORE_FUNCTIONS, spelt_out
from fadeout.language.notation.characters import unmarked
from fadeout.language.notation.latex import is_latex
from fadeout.language.notation.words import Spellings, spellings_of, units_of, ways_to_split
from fadeout.language.scope import Scope
from fadeout.language.stand_ins import Switched

_WHITE_NOISE = re.compile(r"(xi|eta|zeta)_?(\w*?)(_?t)?")
_NOISE_LETTER = re.compile(r"[ξηζḂẆ]_?\d*")
_DOTTED_NOISE = re.compile(r"([BWw])(?:\u0307_?(\w*?)|_?(\w*)')(_t)?")
_SMALL_NOISE = re.compile(r"d[wω](_?\d+|_\w+)?")


class Vocabulary:
    def __init__(self, scope: Scope, text: str) -> None:
        self.scope, self.is_latex = scope, is_latex(text)
        self.is_typeset = self.is_latex or not text.isascii()
        self.has_stars = not self.is_latex and bool(re.search(r"(?<![\^{])\*\s*[\w(]", text))
        self.has_angles = bool(re.search(r"sin|cos|2 ?\*? ?pi", text))
        self.in_equation = scope.noises is not None

    def declared(self, word: str, is_loose: bool = False) -> str | None:
        word = unmarked(word)
        if word in self.scope.names or word in self.scope.unread:
            return word
        return self._spellings.find(word, is_loose)

    @cached_property
    def _spellings(self) -> Spellings:
        return spellings_of(self.scope.declared)

    def varies(self, name: str) -> bool:
        if name in self.scope.functions or self.declared(name) is None:
            return False
        return self.scope.varies(self.scope.value(name))

    def switches(self, name: str) -> bool:
        if not self.scope.switched or name in self.scope.switched:
            return name in self.scope.switched
        return self.varies(name) and bool(self.scope.value(name).has(Switched))

    def is_connective(self, word: str) -> bool:
        return word.lower() in ("and", "or", "not") and not self.declared(word)

    def is_pi(self, word: str) -> bool:
        is_a_product = len(word) == 2 and all(map(self.declared, word))
        if word == "pi" and is_a_product and not self.has_angles:
            raise InputError("'pi' could be 3.14159, or a product. Write π, or p*i.")
        is_capital = word in ("Pi", "PI") and not is_a_product and not self.declared("pi")
        return word in ("pi", "π") or is_capital

    def function(self, word: str) -> str | None:
        """The built-in function of that name, in any case."""
        name = word.lower()
        return name if name in (*FUNCTIONS, *MORE_FUNCTIONS) and not self.declared(word) else None

    def differential(self, word: str) -> str | None:
        word = unmarked(word)
        if not self.in_equation or self.declared(word):
            return None
        if word == "dt" or self.scope.is_noise(word):
            return word
        if word.removesuffix("_t") in self.scope.jumps:
            return word.removesuffix("_t")
        is_a_product = self.declared(word[1:], True) and self.declared("d")
        return "dW" + word[2:] if _SMALL_NOISE.fullmatch(word) and not is_a_product else None

    def white_noise(self, word: str, is_at_time: bool) -> str | None:
        """The differential that ξ(t), Ḃ or B'(t) is the rate of."""
        word = unmarked(word)
        if not self.in_equation or self.declared(word, True):
            return None
        if match := _DOTTED_NOISE.fullmatch(unicodedata.normalize("NFD", word)):
            index = match[2] or match[3]
            is_taken = self.declared(match[1] + (index or ""), True) and "'" in word
            suffix = f"{'_' * ('_' in word)}{index}" if index and index != "t" else ""
            return None if is_taken else f"d{match[1].upper()}{suffix}"
        match = _WHITE_NOISE.fullmatch(spelt_out(word))
        if not match or not (is_at_time or match[3]) or len(match[2]) > 2:
            return None
        if self.is_a_product(word) or not re.fullmatch(
            r"\d*|[^\W\d]+" if "_" in word else r"\d*", match[2]
        ):
            return None  # as in η1I(t), whose (t) belongs to I
        if match[3] and not is_at_time and self.declared(word.removesuffix("t").rstrip("_"), True):
            return None
        if match[1] != "xi":
            raise InputError(
                f"'{word}' is not declared, and could be white noise or a function of time. Write "
                f"dW_{match[1]}{match[2]}/dt, or give its formula under 'definitions', with the "
                f"key {word.removesuffix('_t')}(t)."
            )
        return f"dW_{match[1]}{match[2]}"

    def is_a_product(self, word: str) -> bool:
        """Whether declared names can be run together to spell it."""
        return bool(ways_to_split(word, lambda part: bool(self.declared(part, True))))

    def at_time(self, word: str) -> str | None:
        """The name whose value at time t this is, as S_t is."""
        stem = unmarked(word).removesuffix("t").removesuffix("_")
        name = self.declared(stem, True) if unmarked(word).endswith("t") and stem else None
        is_of_time = name in self.scope.functions and self.scope.functions[name] == ("t",)
        return name if name and (is_of_time or self.varies(name)) else None

    def parts(self, word: str, is_raised: bool, is_at_time: bool) -> list[str] | None:
        """The names that are run together in a word that is not itself declared."""

        def is_known(part: str) -> bool:
            return bool(
                self.declared(part, True)
                or self._is_short_differential(part)
                or (("_t" in unmarked(part) or part != unmarked(part)) and self.at_time(part))
                or part in ("π", "pi", *FUNCTIONS[:-2])
                or (word.endswith(part) and (part == "e" and is_raised))
                or (word.endswith(part) and is_at_time and _NOISE_LETTER.fullmatch(unmarked(part)))
            )

        ways = ways_to_split(word, is_known)
        for preference in (self._differentials_and_functions, self._explicit_subscripts):
            best = max(map(preference, ways), default=0)
            ways = [way for way in ways if preference(way) == best]
        if not ways:
            return None
        shown = [self._shown(way) for way in ways]
        if len(set(shown)) > 1:
            raise InputError(
                f"'{unmarked(word)}' could be {' or '.join(list(dict.fromkeys(shown))[:2])}. "
                "Write the one that is meant."
            )
        return ways[0] if len(ways[0]) == 1 else self._as_product(word, ways[0])

    def undeclared(self, word: str, is_applied: bool) -> str:
        """The message for a word that means nothing. In βSI, one letter may be to blame."""
        units = list(map(unmarked, units_of(word)))
        unknown = [each for each in units if not self.declared(each, True) and each not in "tπ"]
        if self.is_typeset and len(unknown) == 1 < len(units):
            problem = self.scope.undeclared(unknown[0], is_applied and unknown[0] == units[-1])
            return f"in '{shorten(unmarked(word))}', {problem}"
        return self.scope.undeclared(unmarked(word), is_applied)

    def _shown(self, parts: list[str]) -> str:
        return "*".join(self.declared(part, True) or unmarked(part) for part in parts)

    def _is_short_differential(self, part: str) -> bool:
        is_short = re.fullmatch(r"d.(\d*|_(\d+|\w|\W\w+\W)(_t)?|\W\w+\W)", part)
        return bool((is_short or part.startswith(self.scope.jumps)) and self.differential(part))

    def _differentials_and_functions(self, parts: list[str]) -> int:
        return sum(bool(self.differential(part) or self.function(part)) for part in parts)

    def _explicit_subscripts(self, parts: list[str]) -> int:
        """LaTeX has lost no subscripts, so there dI is d times I even if d_I is declared."""
        lost = [p for p in parts if p.isalpha() and self.declared(p, True) != self.declared(p)]
        return -len(lost) if self.is_latex else 0

    def _as_product(self, word: str, parts: list[str]) -> list[str]:
        word = unmarked(word)
        for before, part in pairwise(parts):
            if part == "t" and (name := self.at_time(f"{before}_t")):
                raise InputError(
                    f"'{unmarked(before)}t' could be {name} at time t, or a product. Write {name}, "
                    f"or {name}*t."
                )
        factors = [part for part in parts if not self.differential(part)]
        # Print runs letters together. At a keyboard, am and Ih are more often names.
        ends_small = any(b[0].islower() and not self.function(b) for b in factors[1:])
        may_be_a_name = self.has_stars or (ends_small and not self.is_typeset)
        if len(factors) > 1 and word.isascii() and may_be_a_name:
            raise InputError(
                f"'{word}' is not declared. For a product, write {self._shown(parts)}. For a name, "
                "declare it."
            )
        return parts
