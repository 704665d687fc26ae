"""A model: its file, and a System for each incidence."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fadeout import limits
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.requirements import check_requirements
from fadeout.dynamics.transitions import check_transitions
from fadeout.errors import InputError, explaining_calls, suggestion, warn
from fadeout.language.document import Document, parse_yaml
from fadeout.language.evaluate import evaluate
from fadeout.language.fields import as_number
from fadeout.language.formula import read_formula
from fadeout.language.given import Given, as_yaml, given, is_labelled, kind_of
from fadeout.language.notation.words import find_name
from fadeout.model.build import build_system
from fadeout.model.locate import locate_model
from fadeout.model.parameters import negative_rates, without_parted_claims
from fadeout.model.schema import SOLE_INCIDENCE, ModelFile
from fadeout.model.starts import checked_start, state_index
from fadeout.model.table_files import model_text, stored_rows, with_table_rows
from fadeout.model.wording import Wording
from fadeout.system.system import System

DICT_ORIGIN = "the model"


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A model file, read and checked."""

    name: str
    origin: str
    text: str
    file: ModelFile
    systems: Mapping[str, System]
    wordings: Mapping[str, Wording]  # by incidence, as the systems are

    def __repr__(self) -> str:
        return f"<Model {self.name}: states {', '.join(self.states)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent as its text, since a copied System would lose the objects it knows by identity."""
        return read_model, (self.text, self.origin, self.name)

    @property
    def title(self) -> str:
        return self.file.title or self.name

    @property
    def parameters(self) -> dict[str, float]:
        """Those that are numbers. The others are `derived`."""
        return dict(zip(self.system().parameters, self.system().defaults, strict=True))

    @property
    def derived(self) -> dict[str, float]:
        """The parameters that are formulas of the others, at the file's values."""
        system = self.system()
        values = dict(zip(system.parameters.values(), system.defaults, strict=True))
        formulas = {name: system.scope.names.get(name) for name in self.wording.derived}
        return {
            name: float(evaluate(formula, values))
            for name, formula in formulas.items()
            if formula is not None and formula.free_symbols <= values.keys()
        }

    @property
    def doubts(self) -> list[str]:
        """What the file's author should know."""
        doubts = dict.fromkeys(doubt for each in self.wordings.values() for doubt in each.doubts)
        return [*doubts, *negative_rates(self.system(), self.parameters)]

    @property
    def wording(self) -> Wording:
        return self.wordings[self.incidences[0]]

    @property
    def states(self) -> tuple[str, ...]:
        return self.system().state_names

    @property
    def infected(self) -> tuple[str, ...]:
        return tuple(self.states[i] for i in self.system().listed)

    @property
    def carriers(self) -> tuple[str, ...]:
        """The infected, and any other states that can feed infection back."""
        return tuple(self.states[i] for i in self.system().infected)

    @property
    def incidences(self) -> tuple[str, ...]:
        return tuple(self.systems)

    def system(self, incidence: str | None = None) -> System:
        incidence = self.incidences[0] if incidence is None else incidence
        if incidence not in self.systems:
            advice = suggestion(str(incidence), self.file.incidence)
            raise InputError(f"{self.origin} has no incidence '{incidence}'. {advice}")
        return self.systems[incidence]

    def parameter_name(self, name: str) -> str:
        """The declared spelling of a parameter's name."""
        numbers = self.system().parameters
        found = find_name(str(name), [*numbers, *self.wording.derived])
        if found in numbers or found in self.derived:
            return str(found)
        advice = suggestion(str(name), numbers)
        if found or name in self.file.definitions:
            kind = "formula" if found else "definition"
            advice = f"It is a {kind}: set the parameters that it is made of."
        raise InputError(f"{self.origin} has no parameter '{name}'. {advice}")

    def cells(
        self,
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        incidence: str | None = None,
        reflect: Sequence[str] | None = None,
    ) -> Cells:
        """The model with values overridden. Parameters given as arrays make one cell each.

        A value for a derived parameter takes the place of its formula.
        """
        changes = {}
        for name, value in (parameters or {}).items():
            is_array = isinstance(value, np.ndarray) and value.ndim == 1
            changes[self.parameter_name(name)] = value if is_array else _number(value, name)
        if freed := changes.keys() - self.system().parameters.keys():
            model, doubts = _freed(self, frozenset(freed))
            for doubt in doubts[self.system(incidence).incidence]:
                warn(doubt)
            return model.cells(changes, initial, incidence, reflect)
        system = self.system(incidence)
        for doubt in negative_rates(system, changes):
            warn(doubt)
        starts = list(system.initial)
        for name, value in (initial or {}).items():
            text = value if isinstance(value, str) else repr(_number(value, name))
            scope = system.scope.copy()
            start = checked_start(read_formula(text, scope), text, scope)
            starts[state_index(name, self.states)] = start
        if reflect and system.transitions:
            raise InputError("'reflect' does not apply to transitions, whose counts stop at zero.")
        if reflect is not None:
            system = _mirrored(system, frozenset(state_index(n, self.states) for n in reflect))
        values = self.parameters | changes
        table = np.array(np.broadcast_arrays(*values.values(), np.zeros(1)))[:-1].T
        cells = Cells(system, table, tuple(starts))
        check_requirements(system, cells.parameters)
        if system.transitions and (changes or initial):
            check_transitions(cells)
        parts = [part for _, part in cells.by_carriers()]
        return parts[0] if len(parts) == 1 else cells

    def cell(
        self,
        parameters: Mapping[str, Any] | None = None,
        initial: Mapping[str, Any] | None = None,
        incidence: str | None = None,
        reflect: Sequence[str] | None = None,
    ) -> Cells:
        """As `cells`, for exactly one set of values."""
        numbers = {name: _number(value, name) for name, value in (parameters or {}).items()}
        return self.cells(numbers, initial, incidence, reflect)


ModelLike = Model | Mapping[str, Any] | str | os.PathLike[str]


@lru_cache(maxsize=64)  # what is derived from a system is cached by its identity
def _mirrored(system: System, states: frozenset[int]) -> System:
    signed = tuple(i for i in system.signed if i not in states)
    return replace(system, reflect=tuple(sorted(states)), signed=signed)


@lru_cache(maxsize=64)
def _freed(model: Model, names: frozenset[str]) -> tuple[Model, dict[str, list[str]]]:
    """With these derived parameters as numbers, and the warnings of each incidence."""
    fixed = tuple(each for each in model.derived.items() if each[0] in names)
    built, systems, doubts = _built(model.text, model.origin, model.name, fixed), {}, {}
    for each, system in built.systems.items():
        systems[each], doubts[each] = without_parted_claims(model.systems[each], system)
    return replace(built, systems=systems), doubts


def _number(value: Any, name: str) -> float:
    try:
        return as_number(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


@explaining_calls
def load_model(model: ModelLike) -> Model:
    """Read a built-in model by its name, a model file by its path, or a dict with a file's keys."""
    if isinstance(model, Model):
        return model
    if is_labelled(model):
        # Through text, so that the text which results store is the model that was run.
        text = as_yaml(given(DICT_ORIGIN, model).data)
        if len(text.encode()) > limits.YAML_BYTES:
            raise InputError(
                f"{DICT_ORIGIN}: larger than the limit of {limits.YAML_BYTES:,} bytes."
            )
        return read_model(with_table_rows(text, DICT_ORIGIN, Path()), DICT_ORIGIN, "model")
    if not isinstance(model, str | os.PathLike):
        raise InputError(
            f"a model is a built-in model's name, a path or a dict, but this is {kind_of(model)}."
        )
    path, origin = locate_model(os.fsdecode(model), Path())
    return read_model(model_text(path, origin), origin, path.stem)


def read_model(text: str, origin: str, name: str) -> Model:
    model = _built(text, origin, name, ())
    for doubt in model.doubts:
        warn(doubt)
    return model


@lru_cache(maxsize=64)
def _built(text: str, origin: str, name: str, fixed: tuple[tuple[str, float], ...]) -> Model:
    document: Document = parse_yaml(text, origin)
    if origin == DICT_ORIGIN:  # the user has never seen the text's lines
        document = Given(origin, document.data)
    file = document.validate(ModelFile)
    systems, wordings, rows = {}, {}, stored_rows(text)
    for each in list(file.incidence) or [SOLE_INCIDENCE]:
        systems[each], wordings[each] = build_system(file, document, each, dict(fixed), rows)
    return Model(name, origin, text, file, systems, wordings)
