"""YAML files as plain text values that remember their lines.

No scalar is given a type here, so `1e-3`, `no` and `1/14` all reach the schema as written.
"""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar, get_args

import pydantic
from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from fadeout import limits
from fadeout.errors import InputError, shorten, suggestion
from fadeout.language.escapes import lost_command

_TAGS = ("<range>", "<list>")  # of the branches of a union, which no file holds
_BOUNDS = {
    "less_than_equal": "must not be over the limit of {}",
    "less_than": "must be below {}",
    "greater_than_equal": "must be at least {}",
    "greater_than": "must be greater than {}",
}

Key = str | int
SchemaT = TypeVar("SchemaT", bound=pydantic.BaseModel)


class Section(pydantic.BaseModel):
    """A mapping in a user's file, in which an unknown key is an error."""

    model_config = pydantic.ConfigDict(extra="forbid", frozen=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = {spec.alias or name for name, spec in cls.model_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}


@dataclass
class Document:
    """The content of one file, or of a dict that stands in for one."""

    origin: str
    data: Any
    lines: dict[tuple[Key, ...], int] = field(default_factory=dict)

    def error(self, keys: tuple[Key, ...], message: str) -> InputError:
        while keys and keys not in self.lines:
            keys = keys[:-1]
        line = f", line {self.lines[keys]}" if keys else ""
        return InputError(f"{self.origin}{line}: {message}")

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Give any InputError of the block this file's name and the line of `keys`."""
        try:
            yield
        except InputError as error:
            if str(error).startswith((f"{self.origin},", f"{self.origin}:")):
                raise
            raise self.error(keys, str(error)) from None

    def refuse_synonyms(
        self, keys: tuple[Key, ...], values: Mapping[str, Any], meaning: Callable[[str], Hashable]
    ) -> None:
        """Two keys of one mapping that name the same thing, as S and S(0) do, and disagree."""
        spellings: dict[Hashable, str] = {}
        for name, value in values.items():
            with self.at(*keys, name):
                if values[first := spellings.setdefault(meaning(name), name)] != value:
                    raise InputError(
                        f"'{first}' and '{name}' are the same, and have two values: "
                        f"{values[first]} and {value}. Keep one."
                    )

    def validate(self, schema: type[SchemaT]) -> SchemaT:
        if not isinstance(self.data, Mapping):
            found = "is empty" if self.data is None else "must hold 'key: value' lines"
            raise self.error((), f"the file {found}.")
        try:
            return schema.model_validate(self.data)
        except pydantic.ValidationError as error:
            # A misspelt key also makes the right one missing; the misspelling is the cause.
            fault = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        keys = tuple(key for key in fault["loc"] if key not in _TAGS)
        raise self.error(keys, _explain(dict(fault), keys, schema))


def _explain(fault: dict[str, Any], keys: tuple[Key, ...], schema: type[pydantic.BaseModel]) -> str:
    name = ": ".join(key for key in keys if isinstance(key, str)) or "the file"
    kind = fault["type"]
    if kind == "extra_forbidden":
        key = str(keys[-1])
        return f"unknown key '{key}'. {suggestion(key, _keys_beside(schema, keys[:-1]))}"
    if kind == "missing":
        return f"'{name}' is missing."
    if kind == "value_error":
        return f"{name}: {fault['ctx']['error']}"
    bounds = fault.get("ctx", {})
    if kind == "too_long":
        count, limit = len(fault["input"]), bounds["max_length"]
        return f"{name}: {count:,} entries are more than the limit of {limit:,}."
    if kind == "too_short":
        return f"{name}: this is empty. Give it at least one entry."
    expected = {
        "dict_type": "a mapping, as in {name: value}",
        "model_type": "a mapping, as in {name: value}",
        "list_type": "a list, as in [a, b]",
        "string_type": "text (put quotes round a formula that starts with a bracket)",
    }.get(kind)
    problem = f"expected {expected}" if expected else fault["msg"].replace("Input should", "must")
    if kind in _BOUNDS:
        (bound,) = bounds.values()
        problem = _BOUNDS[kind].format(f"{bound:,}")
    if kind.startswith("bool_"):
        problem = "expected true or false"
    found = "nothing" if fault["input"] is None else shorten(repr(fault["input"]))
    return f"{name}: {problem}, but found {found}."


def _keys_beside(schema: type[pydantic.BaseModel], keys: tuple[Key, ...]) -> list[str]:
    fields = {spec.alias or name: spec.annotation for name, spec in schema.model_fields.items()}
    for position, key in enumerate(keys):
        pending = [fields.get(str(key))]
        while pending:
            annotation = pending.pop()
            if isinstance(annotation, type) and issubclass(annotation, Section):
                return _keys_beside(annotation, keys[position + 1 :])
            pending.extend(get_args(annotation))
    return list(fields)


def parse_yaml(text: str, origin: str) -> Document:
    document = Document(origin, None)
    # YAML refuses tabs after a value, where they can only be stray white space.
    text = re.sub(r"(?m)(?<=\S)[ \t]*\t[ \t]*|^[ \t]+$", " ", text)
    text = re.sub(r"(?m)^```\w* *$", "", text)  # the fence of a block copied from a web page
    try:
        stream = YAML(typ="safe", pure=True).parse(text)
        reader = _Reader(document, stream)
        for event in stream:
            if isinstance(event, events.NodeEvent):
                value = reader.node(event, ())
                if value is not None and document.data is not None:
                    raise reader.error(event, "a second document starts here. Remove the '---'.")
                document.data = document.data if value is None else value
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        opened = error.context_mark if "flow" in (error.context or "") else None
        line = (opened or mark).line
        hint = _syntax_hint(text.split("\n")[line])
        raise InputError(
            f"{origin}, line {line + 1}: not valid YAML ({error.problem}). {hint}"
        ) from None
    except YAMLError as error:
        raise InputError(f"{origin}: not valid YAML ({str(error).splitlines()[0]}).") from None
    return document


def _syntax_hint(line: str) -> str:
    if "\t" in line:
        return "Indent with spaces, not tabs."
    if "\\" in line:
        return "Put LaTeX in single quotes: double quotes take a backslash for an escape."
    return (
        "Check the indentation and brackets, and put quotes round a value that starts "
        "with a bracket or holds ': '."
    )


class _Reader:
    """Builds values from parser events, counting aliases at their full size."""

    def __init__(self, document: Document, stream: Iterator[Any]) -> None:
        self.document, self.stream = document, stream
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0

    def error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.document.origin}, line {event.start_mark.line + 1}: {message}")

    def node(self, event: Any, keys: tuple[Key, ...]) -> Any:
        if len(keys) > limits.YAML_DEPTH:
            raise self.error(event, f"nested deeper than the limit of {limits.YAML_DEPTH}.")
        nodes_before = self.nodes
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"'*{event.anchor}' refers to no earlier anchor.")
            value, size = self.anchors[event.anchor]
        else:
            value, size = self._content(event, keys), 1
        self.nodes += size
        if self.nodes > limits.YAML_NODES:
            limit = f"{limits.YAML_NODES:,}"
            raise self.error(
                event, f"more than the limit of {limit} values, with aliases expanded."
            )
        if event.anchor:
            self.anchors[event.anchor] = (value, self.nodes - nodes_before)
        return value

    def _content(self, event: Any, keys: tuple[Key, ...]) -> Any:
        if event.tag is not None and not str(event.tag).endswith((":str", ":float", ":int")):
            raise self.error(event, f"the tag '{event.tag}' is not allowed. Write a plain value.")
        if isinstance(event, events.ScalarEvent):
            if not event.style and event.value in ("", "~", "null"):
                return None
            if event.style == '"' and (problem := lost_command(event.value, keys)):
                raise self.error(event, problem)
            if event.style == "|":  # a block's lines stand for the items of a list
                rows = [i for i, row in enumerate(event.value.split("\n")) if row.strip()]
                for position, row in enumerate(rows):
                    self.document.lines[(*keys, position)] = event.start_mark.line + 2 + row
            return re.sub(r"^[“‘](.*)[”’]$", r"\1", event.value.strip())
        if isinstance(event, events.MappingStartEvent):
            return self._mapping(keys)
        items: list[Any] = []
        while not isinstance(item := next(self.stream), events.SequenceEndEvent):
            self.document.lines[(*keys, len(items))] = item.start_mark.line + 1
            items.append(self.node(item, (*keys, len(items))))
        return items

    def _mapping(self, keys: tuple[Key, ...]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self.stream), events.MappingEndEvent):
            key = self.node(event, (*keys, "key"))
            if not isinstance(key, str):
                raise self.error(event, "a key must be a plain name.")
            if key in mapping:
                first = self.document.lines[(*keys, key)]
                raise self.error(event, f"duplicate key '{key}' (first on line {first}). Keep one.")
            self.document.lines[(*keys, key)] = event.start_mark.line + 1
            mapping[key] = self.node(next(self.stream), (*keys, key))
            if mapping[key] is None and key.isdigit():
                raise self.error(event, f"',{key}' looks like a decimal comma. Write 0.5, not 0,5.")
            if mapping[key] is None and key.count("(") != key.count(")"):
                problem = f"within {{ }}, a comma ends a value, and here leaves '{key}'."
                raise self.error(event, f"{problem} Put quotes round what holds the comma.")
            if mapping[key] is None and re.search("[:=]", key):
                raise self.error(event, f"'{key}' has no value. Write 'name: value', with a space.")
        inherited = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return inherited | mapping
