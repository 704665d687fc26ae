"""Values that a study, a scenario or a fit lays over its model's."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from fadeout.dynamics.cells import Cells
from fadeout.language.document import Document, Key
from fadeout.model.load import Model
from fadeout.model.starts import state_index
from fadeout.study.schema import Overrides


def check_overrides(model: Model, overrides: Overrides, document: Document, *keys: Key) -> None:
    """One at a time, so that an error has its line."""
    state = partial(state_index, state_names=model.states)
    document.refuse_synonyms((*keys, "parameters"), overrides.parameters, model.parameter_name)
    document.refuse_synonyms((*keys, "initial"), overrides.initial, state)
    for name, value in overrides.initial.items():
        with document.at(*keys, "initial", name):
            model.cells(initial={name: value})
    with document.at(*keys, "incidence"):
        model.system(overrides.incidence)
    with document.at(*keys, "reflect"):
        model.cells(reflect=overrides.reflect)


def combined(model: Model, base: Overrides, over: Overrides) -> Overrides:
    both = (base, over)
    return Overrides(
        parameters={
            model.parameter_name(k): v for each in both for k, v in each.parameters.items()
        },
        initial={
            model.states[state_index(k, model.states)]: v
            for each in both
            for k, v in each.initial.items()
        },
        incidence=over.incidence or base.incidence,
        reflect=base.reflect if over.reflect is None else over.reflect,
    )


def apply_overrides(
    model: Model,
    overrides: Overrides,
    parameters: Mapping[str, Any] | None = None,
    incidence: str | None = None,
) -> Cells:
    values = {model.parameter_name(name): value for name, value in overrides.parameters.items()}
    values.update(parameters or {})
    return model.cells(
        values, overrides.initial, incidence or overrides.incidence, overrides.reflect
    )
