"""A study of a single cell, as the command line asks for one."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fadeout.errors import InputError, suggestion
from fadeout.language.document import Document
from fadeout.model.load import DICT_ORIGIN, Model
from fadeout.model.locate import builtin_names, locate_model
from fadeout.study.load import Study, build_study
from fadeout.study.overrides import combined
from fadeout.study.schema import Overrides, StudyFile

_T_END = 1000  # for a model file, which has none


@dataclass(frozen=True)
class Point:
    """A file, and the options of a command that pick one cell of it."""

    subject: Model | Study
    assignments: tuple[str, ...] = ()
    incidence: str | None = None
    scenario: str | None = None
    reflect: tuple[str, ...] | None = None

    def study(self) -> Study:
        options = (self.incidence, self.scenario, self.reflect)
        return point_study(self.subject, self.assignments, *options)

    def moved(self, assignments: Iterable[str]) -> "Point":
        """A later value for a name takes the place of an earlier one."""
        values = dict(_pairs([*self.assignments, *assignments]))
        return replace(self, assignments=tuple(f"{name}={v}" for name, v in values.items()))

    def command(self) -> str:
        """The command that judges the claims here."""
        if self.subject.origin == DICT_ORIGIN:  # no file holds it
            return self._call()
        options = {
            "--scenario": self.scenario,
            "--set": ",".join(self.assignments) or None,
            "--incidence": self.incidence,
            "--reflect": None if self.reflect is None else ",".join(self.reflect),
        }
        given = [word for each in options.items() if each[1] is not None for word in each]
        return shlex.join(["fadeout", "verify", reference_of(self.subject), *map(str, given)])

    def _call(self) -> str:
        given = _by_kind(self.assignments) | {"incidence": self.incidence}
        arguments = [f"{key}={value!r}" for key, value in given.items() if value]
        arguments += [] if self.reflect is None else [f"reflect={list(self.reflect)!r}"]
        return f"fadeout.verify({', '.join(['model', *arguments])})"


def reference_of(subject: Model | Study) -> str:
    """What a command calls it: a built-in model's name, or a path."""
    names = {locate_model(name, Path())[1]: name for name in builtin_names()}
    path = f"./{subject.origin}" if subject.origin.startswith("-") else subject.origin  # no option
    return names.get(subject.origin, path)


def point_study(
    subject: Model | Study,
    assignments: Sequence[str],
    incidence: str | None,
    scenario: str | None,
    reflect: Sequence[str] | None = None,
) -> Study:
    """The file's own values, then a scenario's, then assignments such as 'beta=0.3,I(0)=0.1'."""
    if isinstance(subject, Model):
        model, file = subject, StudyFile(model=subject.name, t_end=_T_END)
    else:
        model, file = subject.model, subject.file
        incidence = incidence or (None if scenario else subject.incidences[0])
    values: Overrides = file
    if scenario is not None:
        if scenario not in file.scenarios:
            raise InputError(
                f"{subject.origin} has no scenario '{scenario}'. "
                f"{suggestion(scenario, file.scenarios)}"
            )
        values = combined(model, values, file.scenarios[scenario])
    given = _by_kind(assignments)
    choices = {"incidence": incidence, "reflect": None if reflect is None else list(reflect)}
    values = combined(model, values, Document("--set", given | choices).validate(Overrides))
    data = file.model_dump(by_alias=True, exclude={"sweep", "scenarios"}) | values.model_dump()
    data["endemic"] = False  # no verdict reads the maps
    return build_study(Document(subject.origin, data), subject.name, model)


def _by_kind(assignments: Iterable[str]) -> dict[str, dict[str, str]]:
    given: dict[str, dict[str, str]] = {"parameters": {}, "initial": {}}
    for name, value in _pairs(assignments):
        given["initial" if name.endswith("(0)") else "parameters"][name] = value
    return given


def _pairs(assignments: Iterable[str]) -> Iterable[tuple[str, str]]:
    for assignment in (each for group in assignments for each in _split(group)):
        name, equals, value = map(str.strip, assignment.partition("="))
        if not equals:
            raise InputError(
                f"--set: '{assignment}' is not NAME=VALUE. Write decimals with a point."
            )
        yield name, value


def _split(group: str) -> Iterable[str]:
    """At commas, but not those within brackets, as in max(a, b)."""
    start = depth = 0
    for position, character in enumerate(group):
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth <= 0:
            yield group[start:position]
            start = position + 1
    yield group[start:]
