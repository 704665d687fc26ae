"""The arguments of the Python functions, held to the rules of a study file's keys."""

import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from fadeout import limits
from fadeout.dynamics.cells import Cells
from fadeout.language.document import SchemaT
from fadeout.language.given import Given, given
from fadeout.model.load import Model
from fadeout.model.starts import state_index
from fadeout.study.overrides import apply_overrides, check_overrides
from fadeout.study.schema import Overrides

Values = Mapping[str, float | str] | Iterable[Any] | None  # also a Series, pairs, or a vector
NamesLike = str | Iterable[str] | None

_SEED_BITS = 48  # two draws will not meet, and a spreadsheet keeps every digit


def fresh_if_none(seed: Any) -> Any:
    return secrets.randbits(_SEED_BITS) if seed is None else seed


def read_arguments(function: str, schema: type[SchemaT], **arguments: Any) -> SchemaT:
    """None stands for the schema's default."""
    return given(function, arguments, limits.CELLS).validate(schema)


def read_overrides(
    function: str, model: Model, parameters: Any, initial: Any, incidence: Any, reflect: Any
) -> Overrides:
    values = {"parameters": parameters, "initial": initial, "incidence": incidence}
    document = given(function, values | {"reflect": reflect})
    name_values(model, document)
    overrides = document.validate(Overrides)
    check_overrides(model, overrides, document)
    return overrides


def read_cell(
    function: str, model: Model, parameters: Any, initial: Any, incidence: Any, reflect: Any
) -> Cells:
    overrides = read_overrides(function, model, parameters, initial, incidence, reflect)
    cell = apply_overrides(model, overrides)
    _ = cell.initial  # a wrong start is an error even where the answer does not need it
    return cell


def name_values(model: Model, document: Given) -> None:
    """Turn (name, value) pairs, and a start that is a vector, into mappings."""
    data = document.data
    if data.get("reflect") == "":
        data["reflect"] = []
    for key in ("parameters", "initial"):
        if not isinstance(items := data.get(key), list):
            continue
        if all(isinstance(each, list) and len(each) == 2 for each in items):
            data[key] = {str(name): value for name, value in items}
            if len(data[key]) < len(items):
                raise document.error((key,), "a name is given twice. Keep one.")
        elif key == "initial":
            data[key] = _by_position(model, items, document)


def _by_position(model: Model, values: list[Any], document: Given) -> dict[str, Any]:
    states = model.states
    advice = f"Name them, as in {{'{states[0]}': ...}}."
    if len(values) != len(states):
        problem = f"the states are {', '.join(states)}, but the values number {len(values)}."
        raise document.error(("initial",), f"{problem} {advice}")
    listed = [state_index(name, states) for name in model.file.initial]
    if listed != sorted(listed):
        problem = "the model has its starts in one order and its equations in another."
        raise document.error(("initial",), f"the values have no names, and {problem} {advice}")
    return dict(zip(states, values, strict=True))
