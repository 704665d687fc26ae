"""The names that a model file declares, and the scope in which its formulas are read."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import sympy as sp

from fadeout.errors import InputError
from fadeout.language.document import Document, Key
from fadeout.language.formula import plain_formula
from fadeout.language.grammar import NAME, normalise
from fadeout.language.notation.characters import as_printed, on_keyboard, unmarked
from fadeout.language.notation.cleaning import cleaned
from fadeout.language.notation.latex import is_latex
from fadeout.language.notation.transcribe import transcribe_part
from fadeout.language.notation.words import declared_name, find_name
from fadeout.language.scope import TIME, Scope, parameter_symbol, state_symbol
from fadeout.language.stand_ins import in_regime
from fadeout.system.events import Requirement
from fadeout.system.noises import noise_stems

_RESERVED = ("t", "dt", "and", "or", "not")
_FUNCTION_KEY = re.compile(r"([^()\[\]]+?) ?[(\[]([^()\[\]]+)[)\]]")


class Declarations:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.scope = Scope({"t": TIME}, noise_stems=noise_stems())
        self.parameters: dict[str, sp.Symbol] = {}
        self.kinds: dict[str, str] = {}  # what each name is, in words
        self.plain: dict[tuple[Key, ...], str] = {}  # each formula's transcription, by its keys
        self.doubts: list[str] = []
        self.requirements: dict[Requirement, None] = {}
        self._place: tuple[Key, ...] = ()
        self._being_read: list[str] = []

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Errors and doubts of the block get the line of `keys`."""
        outer, self._place = self._place, keys
        try:
            with self.document.at(*keys):
                yield
        finally:
            self._place = outer

    def doubt(self, message: str) -> None:
        self.doubts.append(str(self.document.error(self._place, message)))

    def require(self, formula: sp.Expr, relation: str, problem: str) -> None:
        """Of the parameters, at whatever values they are given."""
        located = str(self.document.error(self._place, problem))
        if not (formula.is_Number and sp.Rel(formula, 0, relation)):
            self.requirements[Requirement(formula, relation, located)] = None

    def add_state(self, name: str) -> None:
        self._declare(name, "a state")
        self.scope.states += (state_symbol(len(self.scope.states)),)
        self.scope.names[name] = self.scope.states[-1]

    def add_parameter(self, key: str) -> None:
        name = declared_name(key)
        self._declare(name, "a parameter")
        self.parameters[name] = self.scope.names[name] = parameter_symbol(len(self.parameters))

    def define(self, key: str, text: str, kind: str = "a definition") -> str:
        """A formula or a function, to be read on first use. Returns its name."""
        name, arguments = signature(key)
        self._declare(name, kind)
        if arguments:
            self.scope.functions[name] = arguments
        read = partial(self._function, name, text)
        read = read if arguments else partial(self.formula, text, name=name)
        self.scope.unread[name] = cache(partial(self._read, name, read, self._place))
        return name

    def define_as(self, key: str, kind: str, read: Callable[[], sp.Expr]) -> str:
        """A name whose value is no formula's text."""
        self._declare(name := declared_name(key), kind)
        self.scope.unread[name] = cache(partial(self._read, name, read, self._place))
        return name

    def _declare(self, name: str, kind: str) -> None:
        plain = normalise(name)
        if match := re.fullmatch(rf"({NAME})\^[({{]?2[)}}]?", plain):
            problem = f"is a power, and cannot be declared. Declare {match[1]}, as sqrt(...)"
        elif not re.fullmatch(NAME, plain):
            problem = "is not a valid name. Use letters, digits and _, with a letter first"
        elif plain in _RESERVED:
            problem = "has a fixed meaning in formulas. Choose another name"
        elif plain in self.kinds:
            problem = f"is both {self.kinds[plain]} and {kind}. Rename one"
        else:
            self.kinds[plain] = kind
            return
        raise InputError(f"'{name}' {problem}.")

    def transcribed(self, text: str, scope: Scope, name: str = "") -> str:
        """The formula may start with its own name and an equals sign, as it does in a paper."""
        right = cleaned(text, scope)
        left, equals, rest = right.partition("=")
        if name and equals and find_name(signature(unmarked(left).strip())[0], [name]):
            right = rest
        self.plain[self._place] = transcribe_part(right, text, scope)
        return self.plain[self._place]

    def formula(self, text: str, scope: Scope | None = None, name: str = "") -> sp.Expr:
        scope = scope or self.scope
        scope = scope.for_claims() if self._place[:1] == ("definitions",) else scope
        return plain_formula(self.transcribed(text, scope, name), scope)

    def constant(self, text: str, may_switch: bool = False) -> sp.Expr:
        formula = self.formula(text)
        plain = in_regime(formula, 0) if may_switch else formula
        if self.scope.varies(plain) or formula.has(*self.scope.limits):
            also = " and switching values" * may_switch
            raise InputError(f"'{text}' may only use numbers and parameters{also}.")
        return formula

    def constants(self, texts: list[str], *keys: Key) -> list[sp.Expr]:
        found = []
        for position, text in enumerate(texts):
            with self.at(*keys, position):
                found.append(self.constant(text))
        return found

    def require_order(self, times: list[sp.Expr], what: str, *keys: Key) -> None:
        for position, (earlier, later) in enumerate(pairwise(times), 1):
            with self.at(*keys, position):
                self.require(later - earlier, ">", f"the times of {what} must rise.")

    def _read(self, name: str, read: Callable[[], sp.Expr], keys: tuple[Key, ...]) -> sp.Expr:
        with self.at(*keys):
            if name in self._being_read:
                circle = " -> ".join([*self._being_read[self._being_read.index(name) :], name])
                raise InputError(f"circular definition: {circle}.")
            self._being_read.append(name)
            try:
                return read()
            except RecursionError:
                raise InputError("definitions are nested too deeply.") from None
            finally:
                self._being_read.pop()

    def _function(self, name: str, text: str) -> sp.Lambda:
        """An argument named as a state or as t replaces it in the definitions used, too."""
        scope, variables = self.scope, {}
        for argument in scope.functions[name]:
            known = scope.names.get(find_name(argument, scope.declared, is_loose=False) or "")
            is_variable = known is not None and known in (TIME, *scope.states)
            variables[argument] = known if is_variable else sp.Dummy(argument)
        if len(set(variables.values())) < len(scope.functions[name]):
            raise InputError(f"two arguments of {name} have the same name.")
        hidden = {find_name(each, scope.declared, is_loose=False) for each in variables}
        inner = replace(
            scope,
            names=_without(scope.names, hidden) | variables,
            unread=_without(scope.unread, hidden),
            functions=_without(scope.functions, hidden),
        )
        return sp.Lambda(tuple(variables.values()), self.formula(text, inner, name))


def _without(mapping: dict, keys: Collection[str | None]) -> dict:
    return {key: value for key, value in mapping.items() if key not in keys}


def named_formula(text: str) -> tuple[str, str]:
    """The name before an equals sign, if there is one, and the formula."""
    left, *right = re.split(r":?=|≔|\\(?:coloneqq|triangleq)", text, maxsplit=1)
    name = declared_name(left.strip("$ ").removeprefix("\\(")) if right else ""
    if not re.fullmatch(NAME, normalise(name)):
        return "", text
    return name, "$" * is_latex(text) + right[0]


def signature(key: str) -> tuple[str, tuple[str, ...]]:
    """The name in a key, and for one such as f(S, I), the names of its arguments."""
    if re.fullmatch(NAME, normalise(name := declared_name(key))):
        return name, ()
    text = unmarked(on_keyboard(as_printed(key)))
    match = _FUNCTION_KEY.fullmatch(re.sub(r"\( ?t ?\)(?= ?[,)])", "", text))
    arguments = tuple(each.strip().rstrip("_") for each in match[2].split(",")) if match else ()
    if not match or not all(re.fullmatch(NAME, each) for each in arguments):
        return name, ()
    return declared_name(match[1]), arguments
