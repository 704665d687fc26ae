"""A conclusion as a theorem states it, in the plain words that a claim uses."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from fadeout.errors import InputError, shorten, suggestion
from fadeout.language.claims import Outcome
from fadeout.language.formula import plain_formula
from fadeout.language.grammar import APPLIED, normalise, parse
from fadeout.language.notation.characters import END, LOWERED, as_printed
from fadeout.language.notation.cleaning import cleaned
from fadeout.language.notation.transcribe import transcribe_part
from fadeout.language.notation.words import find_name
from fadeout.language.scope import TIME, Scope

_SURELY = re.compile(
    r"[,(\s]{0,4}\b(?:[ℙP]-)?(?:a\. ?s\b\.?|almost surely"
    r"|(?:with probability|w\.p\.) ?(?:one|1)(?![\w/]|\.\d| ?[-−–/]))\)?",
    re.I,
)
_TO_INFINITY = r"t ?(?:→|->|to) ?\+? ?(?:∞|[iI]nf(?:inity|ty)?|oo)"
_AS_TIME_GOES = re.compile(rf",? ?\(?as {_TO_INFINITY}\)?")
_TO_ZERO = re.compile(
    r"(?:→|->|(?:will )?(?:tend|converge|go|decay)e?s? to) ?(?:0|zero)(?![\d.]\d)"
    r"(?: exponentially(?: fast)?)?"
)
_UNDER = rf"(?: ?_? ?[({{\[]? ?{_TO_INFINITY} ?(?:[)}}\]](?<=[∞fyo].))?)?"
_LIMIT = re.compile(rf"(?<!\w)[lL]im{_UNDER} ?(?:sup|inf)?{_UNDER}(?![a-z]{{2}}(?<!ln)(?<!lo))")
_ANGLES = re.compile(rf"((?<!\w)lim(?: ?sup| ?inf)?{_UNDER} ?|^ ?)<([^<>=]+)>")
# As in ⟨I⟩_t, and in ⟨I⟩_* and ⟨I⟩^* for the lower and the upper limit.
_MARK_OF_A_MEAN = re.compile(
    rf"⟩ ?(?:[_^] ?(?:[t*]|[({{] ?[t*] ?[)}}])|_?{LOWERED}t{END}|\*(?= ?[<>=]|$))"
)
_INTEGRAL = re.compile(
    r"(?:∫|\bint) ?_? ?\W?0\W? ?\^? ?\W?t[)}\ue002]?(.{1,200}?) ?d ?([a-zτθξ])\b"
)
_SENTENCE = r"(?:(?P<subject>[^ ]+) )??(?:is |will be |will )?(?:{})(?: of (?P<object>[^ ]+))?"
_LAW = re.compile(
    r"(?:(?:(?:the )?(?:system|model|solution)(?: \([\d.]+\))? |it )?(?:has|admits) "
    r"|there (?:is|exists) |existence of )?(?:an? |at least one )?"
    r"(?:(?:unique|ergodic|positive|non-?trivial|stochastic),? )*"
    r"(?:(?P<still>stationary (?:distribution|measure|law)|invariant (?:distribution|measure))"
    r"|(?:\w+-)?periodic (?:distribution|solution|measure|law))"
    r"(?:,? (?:and|which) (?:it )?(?:is ergodic|has (?:the )?ergodic property))?",
    re.I,
)
# Over one law, the mean over paths of a time mean is that time mean.
_EXPECTED = re.compile(r"(?<![\w^])[E𝔼] ?(?=∫|int\b|int_)")
_THE_DISEASE = re.compile(r"(?:^| of )(?:the )?(?:disease|infection|epidemic|system|model)\b", re.I)
_MEASURED = re.compile(rf"\b(growth_rate|mean)\b|\b(co)?variance{APPLIED}")
_PHRASES = {
    Outcome.EXTINCTION: r"(?:exponential )?(?:(?:go(?:es)? |becomes? )?extinct|(?:go(?:es)? to )?"
    r"extinction|dies? out)(?: exponentially)?",
    Outcome.PERSISTENCE: r"(?:strong(?:ly)? )?(?:persist(?:s|ent|ence)?|permanen(?:t|ce)|prevails?)"
    r"(?: in (?:the )?(?:time )?mean)?",
}


def plain_conclusion(
    text: str, scope: Scope, infected: tuple[int, ...], is_linear: Callable[[], bool]
) -> str:
    """A linear infection is always rare: nothing ends its growth."""
    scope = scope.for_conclusions()
    printed = _AS_TIME_GOES.sub("", _SURELY.sub(_stop, re.sub(r"\s+", " ", as_printed(text))))
    _refuse_other_senses(printed)
    printed = _TO_ZERO.sub("= 0 lim", printed)
    if scope.names.get("E", TIME) in (TIME, *scope.states):
        printed = _EXPECTED.sub("", printed)
    if not re.search("[<>=≤≥⩽⩾≦≧≠＜＞＝]", printed):
        printed = _from_words(printed.strip(" .,;"), text, scope)
        if printed in list(Outcome):
            return printed
    is_lower_limit = bool(re.search(rf"[lL]im{_UNDER} ?inf", printed))
    printed, has_limit = _without_limits(printed, scope)
    printed = re.sub(r"(?<![\w.^/])1 ?/ ?t(?= ?(?:ln|log|∫))", "(1/t)", printed)
    tree_text = transcribe_part(_with_means(cleaned(printed, scope, text)), text, scope)
    tree_text = re.sub(
        r"\(?\b1/t\)? ?\*? ?\(t\*(mean\((?:[^()]|\([^()]*\))*\))\)", r"\1", tree_text
    )
    tree = parse(tree_text)
    parts = tree.children if tree.data == "all_of" else [tree]
    if any(getattr(each, "data", "") != "comparison" for each in parts):
        return tree_text
    chains = [_Chain(each, tree_text, scope, infected, is_linear) for each in parts]
    if has_limit and any(each.is_of_states for each in chains):
        if is_lower_limit and all(set(each.relations) == {"=="} for each in chains):
            raise InputError(
                "the lower limit of a state cannot be judged. With noise it may be 0 even where "
                "the infection persists."
            )
        return _extinction(chains, scope, infected)
    return " and ".join(link for each in chains for link in each.links())


def _stop(surely: re.Match[str]) -> str:
    """In place of 'a.s.', a mark that keeps an equation's number from passing for a factor."""
    return "," if re.fullmatch(r" ?\([\d.]+\)[ .,;]*", surely.string[surely.end() :]) else ""


def _refuse_other_senses(printed: str) -> None:
    if match := re.search(
        r"\b(?:in|with(?: \w+)?) probability\b|\bw\.p\.|\bin mean square", printed
    ):
        raise InputError(f"a claim speaks of almost every path, so '{match[0]}' cannot be judged.")


def _from_words(words: str, text: str, scope: Scope) -> str:
    """An outcome, or a limit where the words are about one state."""
    words = unicodedata.normalize("NFKC", words)
    if match := _LAW.fullmatch(words):
        return (Outcome.STATIONARY if match["still"] else Outcome.PERIODIC).value
    if re.search("permanen|strong", words, re.I) and not re.search(r"\bmean\b", words, re.I):
        raise InputError(
            f"'{shorten(text)}' keeps the infection away from 0 at all times, which is not judged. "
            "'persistence' says only that it does not die out."
        )
    whole = re.search(r"\b(?:system|model)\b", words, re.I)
    is_of_the_disease = re.search("disease|infection", words, re.I)
    words = _THE_DISEASE.sub("", words).strip()
    for outcome, phrase in _PHRASES.items():
        if match := re.fullmatch(_SENTENCE.format(phrase), words, re.I):
            state = match["subject"] or match["object"]
            if whole and not state and not is_of_the_disease:
                relation = "== 0" if outcome is Outcome.EXTINCTION else "> 0"
                raise InputError(
                    f"'{whole[0]}' could mean the infection, or every state. Write {outcome}, "
                    f"or mean(X) {relation} for each state X, joined by 'and'."
                )
            if not state:
                return outcome.value
            if find_name(state.removesuffix("(t)"), scope.declared):
                return f"lim {state} = 0" if outcome is Outcome.EXTINCTION else f"⟨{state}⟩ > 0"
    words = words.lower()
    if words in list(Outcome):
        return words
    raise InputError(
        f"'{shorten(text)}' is neither an inequality nor a known conclusion. "
        + suggestion(
            "" if re.search(r"\bno[nt]?\b|\bnon|\b[ui]n|weak|global", words) else words, Outcome
        )
    )


def _without_limits(text: str, scope: Scope) -> tuple[str, bool]:
    """Rates and means are limits already, and their upper and lower limits are taken to agree."""

    def dropped(match: re.Match[str]) -> str:
        word = re.split(r"[^\w']", normalise(match.string[match.start() : match.start() + 100]))[0]
        return match[0] if find_name(word, scope.declared, is_loose=False) else " "

    text = _ANGLES.sub(lambda m: f"{m[1]}⟨{m[2]}⟩" if dropped(m) == " " else m[0], text)
    bare = _LIMIT.sub(dropped, text)
    return bare, bare != text


def _with_means(text: str) -> str:
    def mean(match: re.Match[str]) -> str:
        return "(t*⟨" + re.sub(rf"[(\[] ?{match[2]} ?[)\]]|_{match[2]}\b", " ", match[1]) + "⟩)"

    text = _MARK_OF_A_MEAN.sub("⟩ ", text)
    return _INTEGRAL.sub(mean, text)


class _Chain:
    """Sides with a relation between each two, such as ln(I)/t <= k*(R0S - 1) < 0."""

    def __init__(
        self,
        tree: Any,
        text: str,
        scope: Scope,
        infected: tuple[int, ...],
        is_linear: Callable[[], bool],
    ) -> None:
        self.scope, self.is_linear = scope, is_linear
        self.uninfected = [state for i, state in enumerate(scope.states) if i not in infected]
        sides = tree.children[::2]
        self.texts = [self._with_rate(text[e.meta.start_pos : e.meta.end_pos]) for e in sides]
        self.relations = ["==" if each == "=" else str(each) for each in tree.children[1::2]]
        self.is_measured = [bool(_MEASURED.search(each)) for each in self.texts]
        self.formulas = [
            None if is_measured else plain_formula(each, scope)
            for each, is_measured in zip(self.texts, self.is_measured, strict=True)
        ]
        self.is_of_states = any(e is not None and e.has(*scope.states) for e in self.formulas)

    def _with_rate(self, side: str) -> str:
        """An infection that invades does not grow for ever: then ln(I)/t tends to zero."""
        if "growth_rate" in side or not re.search(r"\b(ln|log)\b", side):
            return side
        logarithm = plain_formula(side, self.scope) * TIME
        if logarithm.func is not sp.log or logarithm.has(TIME):
            return side
        if logarithm.has(*self.uninfected):
            raise InputError(f"in '{shorten(side)}', only infected states have a growth rate.")
        tree = parse(side)
        call = next(e for e in tree.iter_subtrees_topdown() if e.data == "call")
        argument: Any = call.children[1]
        if argument.data == "call" and argument.children[0] == "abs":  # rates are of sizes anyway
            argument = argument.children[1]
        rate = f"growth_rate({side[argument.meta.start_pos : argument.meta.end_pos]})"
        return rate if self.is_linear() else f"min({rate}, 0)"

    def links(self) -> Iterator[str]:
        """Every side is compared with the nearest one that is measured."""
        measured = [i for i, each in enumerate(self.is_measured) if each]
        for i in range(len(self.relations)):
            left, right = i, i + 1
            if measured and not (self.is_measured[left] or self.is_measured[right]):
                nearest = min(measured, key=lambda each: abs(each - i - 0.5))
                left, right = (nearest, right) if nearest < i else (left, nearest)
            relation = _implied(self.relations[left:right])
            if self.texts[left] != self.texts[right] or len(self.relations) == 1:
                yield f"{self.texts[left]} {relation} {self.texts[right]}"


def _implied(relations: list[str]) -> str:
    """Between the ends of a chain."""
    unequal = {each for each in relations if each != "=="}
    if len({each[0] for each in unequal}) > 1:
        raise InputError("a chain of inequalities must run one way. Join its parts with 'and'.")
    return min(unequal, key=len, default="==")


def _extinction(chains: list[_Chain], scope: Scope, infected: tuple[int, ...]) -> str:
    """lim I(t) = 0, for every infected state."""
    states = {scope.states[i] for i in infected}
    vanishing: set[sp.Expr] = set()
    for chain in chains:
        is_zero = set(chain.relations) == {"=="} and chain.formulas[-1] == 0
        for formula in chain.formulas[:-1]:
            vanishing |= set(sp.Add.make_args(formula)) if is_zero and formula else {sp.nan}
    if vanishing == states:
        return Outcome.EXTINCTION.value
    if vanishing > states:
        raise InputError(
            "that all the infected tend to 0 must be a claim of its own. For the limit of another "
            "state, claim the same of mean(...), which it implies."
        )
    raise InputError(
        "a claim can give the limit of ln(I)/t, of a time mean such as ⟨I⟩, or say that all the "
        "infected tend to 0. For another limit, claim the same of mean(...), which it implies."
    )
