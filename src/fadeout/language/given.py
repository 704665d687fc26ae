"""Python values that stand in for a file's text, reduced to what a file could have held."""

import io
import itertools
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from ruamel.yaml import YAML

from fadeout import limits
from fadeout.errors import InputError
from fadeout.language.document import Document, Key
from fadeout.language.escapes import lost_command

_HOLD_LISTS = ("sweep", "vary")  # under these keys, a Series counts for its values alone
_RANGE_KEYS = {"from", "to", "points", "scale"}


class Given(Document):
    """It has no lines, so an error names the keys that lead to it."""

    def error(self, keys: tuple[Key, ...], message: str) -> InputError:
        names = ": ".join(key for key in keys if isinstance(key, str))
        if not keys or message.startswith((f"{names}:", f"'{names}'")):
            return InputError(f"{self.origin}: {message}")
        place = str(keys[0]) + "".join(f"[{key!r}]" for key in keys[1:])
        return InputError(f"{self.origin}, {place}: {message}")


def given(origin: str, values: Any, most: int = limits.YAML_NODES) -> Given:
    """Dicts, lists, text and numbers, from Series, arrays, tuples, Paths and the like."""
    document = Given(origin, None)
    document.data = _Reducer(document, most).plain(values, ())
    return document


def as_yaml(data: Any) -> str:
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.width, yaml.default_flow_style = sys.maxsize, False
    yaml.representer.sort_base_mapping_type_on_output = False  # the first incidence is the default
    yaml.dump(data, text)
    return text.getvalue()


def is_labelled(value: Any) -> bool:
    """A mapping, or a Series. pandas is slow to import, so a Series is known by its looks."""
    return isinstance(value, Mapping) or (
        getattr(value, "ndim", None) == 1 and hasattr(value, "items")
    )


def kind_of(value: Any) -> str:
    """For messages. The text of a table or an array would fill the screen."""
    if value is None:
        return "None"
    name = type(value).__name__
    return f"{'an' if name[0].lower() in 'aeiou' else 'a'} {name}"


class _Reducer:
    def __init__(self, document: Document, most: int) -> None:
        self.document, self.most, self.count = document, most, 0

    def plain(self, value: Any, keys: tuple[Key, ...]) -> Any:
        self.count += 1
        if self.count > self.most:
            raise self.document.error(keys[:2], f"more than the limit of {self.most:,} values.")
        if len(keys) > limits.YAML_DEPTH:
            problem = f"nested deeper than the limit of {limits.YAML_DEPTH}."
            raise self.document.error(keys[:2], problem)
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, str | os.PathLike):
            return self._text(os.fsdecode(value), keys)
        if isinstance(value, type | bytes | bytearray | io.IOBase):
            raise self._refusal(value, keys)
        if getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M"):
            problem = "dates and durations have no unit here. Give numbers, in the model's time."
            raise self.document.error(keys, problem)
        if isinstance(value, numbers.Number):
            return self._number(value, keys)
        if (rank := getattr(value, "ndim", 1)) == 0 and hasattr(value, "item"):
            if getattr(value, "mask", False) or type(item := value.item()) is type(value):
                raise self._refusal(value, keys)  # a masked value would count as 0
            return self.plain(item, keys)
        if rank != 1:
            raise self.document.error(keys, f"{kind_of(value)} has rows and columns. Take one.")
        if isinstance(value, Iterable):
            return self._collection(value, keys)
        raise self._refusal(value, keys)

    def _refusal(self, value: Any, keys: tuple[Key, ...]) -> InputError:
        problem = f"expected numbers, text, lists or dicts, but found {kind_of(value)}."
        return self.document.error(keys, problem)

    def _text(self, value: Any, keys: tuple[Key, ...]) -> str:
        try:
            text = str.__str__(value) if isinstance(value, str) else str(value)  # no subclass
            text.encode()
        except ValueError:
            raise self.document.error(keys, "this cannot be written as UTF-8 text.") from None
        if problem := lost_command(text, keys):
            raise self.document.error(keys, problem)
        return text

    def _number(self, value: Any, keys: tuple[Key, ...]) -> int | float:
        if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
            raise self.document.error(keys, f"{value} is not a real number.")
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            raise self.document.error(keys, "expected a finite number.") from None
        return int(value) if isinstance(value, numbers.Integral) else number

    def _collection(self, value: Any, keys: tuple[Key, ...]) -> Any:
        if hasattr(type(value), "_asdict"):  # a named tuple
            value = value._asdict()
        elif hasattr(type(value), "coords") and not isinstance(value, Mapping):  # a DataArray
            value = value.to_series()
        if isinstance(value, Mapping) or (is_labelled(value) and _has_names(value, keys)):
            mapping = {}
            for key, item in value.items():
                if (name := self._text(key, keys)) in mapping:
                    raise self.document.error(keys, f"'{name}' is given twice. Keep one.")
                mapping[name] = self.plain(item, (*keys, name))
            return mapping
        items = list(itertools.islice(value, self.most + 1))
        if len(items) > self.most:
            raise self.document.error(keys, f"more than the limit of {self.most:,} values.")
        items = [self.plain(item, (*keys, position)) for position, item in enumerate(items)]
        if isinstance(value, set | frozenset):  # whose order changes from run to run
            items.sort(
                key=lambda item: (0, item) if isinstance(item, float | int) else (1, str(item))
            )
        return items


def _has_names(series: Any, keys: tuple[Key, ...]) -> bool:
    labels = list(series.keys())
    if len(keys) > 1 and keys[-2] in _HOLD_LISTS:
        return bool(labels) and set(labels) <= _RANGE_KEYS
    return all(isinstance(label, str) for label in labels)
