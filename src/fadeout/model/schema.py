"""The keys of a model file. docs/model-files.md explains them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from fadeout import limits
from fadeout.language.document import Section
from fadeout.language.fields import Formula, Names, Number, NumberOrFormula
from fadeout.model.event_schema import Jumps, Pulses, SwitchingSection, TableSection

SOLE_INCIDENCE = "default"


def _as_calculus(value: Any) -> Any:
    return value.lower().replace("ô", "o") if isinstance(value, str) else value


class ClaimSection(Section):
    condition: str | None = Field(None, alias="if", description="Where the claim applies.")
    conclusion: str = Field(
        alias="then",
        description="extinction, persistence, positivity, stable disease-free equilibrium, "
        "stable endemic equilibrium, stationary distribution, periodic distribution, or "
        "inequalities in growth_rate, mean(...), variance(...), covariance(...) and endemic(...).",
    )
    incidence: Names = Field([], description="The incidence types it is made for; all by default.")


class Span(Section):
    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")

    @model_validator(mode="after")
    def _runs_upwards(self) -> "Span":
        if self.start > self.stop:
            raise ValueError("'from' must not be above 'to'.")
        return self


def _as_conditions(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Conditions = Annotated[
    list[str],
    BeforeValidator(_as_conditions),
    WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}}),
]


def _as_transitions(value: Any) -> Any:
    """A mapping, a block of text, and lines in quotes all become a list of single pairs."""
    if isinstance(value, str):
        value = [line for line in value.splitlines() if line.partition("#")[0].strip()]
    if isinstance(value, Mapping):
        return [{arrow: rate} for arrow, rate in value.items()]
    return list(map(_as_pair, value)) if isinstance(value, list) else value


def _as_pair(entry: Any) -> Any:
    if isinstance(entry, str):
        arrow, _, rate = entry.partition("#")[0].partition(":")
        entry = {arrow.strip(): rate.strip()}
    return entry


def _is_one_pair(entry: Any) -> Any:
    if (
        not isinstance(entry, Mapping)
        or len(entry) != 1
        or {*map(str, entry.values())} & {"", "None"}
    ):
        raise ValueError("write one transition and its rate, as in '- S -> I: beta*S*I/N'.")
    return entry


Transitions = Annotated[
    list[Annotated[dict[str, Formula], BeforeValidator(_is_one_pair)]],
    Field(min_length=1, max_length=limits.TRANSITIONS),
    BeforeValidator(_as_transitions),
    WithJsonSchema(
        {"type": ["array", "object", "string"], "items": {"type": ["object", "string"]}}
    ),
]


class ModelFile(Section):
    """A stochastic epidemic model."""

    title: str = ""
    source: str = Field("", description="Where the model was published.")
    parameters: dict[str, NumberOrFormula] = Field(
        max_length=limits.PARAMETERS, description="Numbers, or formulas of other parameters."
    )
    initial: dict[str, Formula] = Field(description="Numbers, or formulas of the parameters.")
    infected: Names = Field(description="The states that carry the infection.")
    incidence: dict[str, Formula] = Field(
        {}, max_length=limits.INCIDENCES, description="Alternatives; the first is the default."
    )
    definitions: dict[str, Formula] = Field({}, max_length=limits.PARAMETERS)
    equations: list[str] = Field(
        [], min_length=1, description="One per state: dI = (...) dt + ... dB."
    )
    transitions: Transitions = Field(
        [], description="In place of equations, events and their rates: 'S -> I: beta*S*I/N'."
    )
    jumps: Jumps = Field({}, description="Poisson processes. J stands in equations as dJ.")
    switching: SwitchingSection | None = Field(None, description="A Markov chain of regimes.")
    history: dict[str, Formula] = Field({}, description="Delayed states before time 0.")
    pulses: Pulses = Field([], description="Changes of the states on set dates.")
    tables: dict[str, TableSection] = Field(
        {}, max_length=limits.PARAMETERS, description="Names that follow a table over time."
    )
    calculus: Annotated[Literal["ito", "stratonovich"], BeforeValidator(_as_calculus)] = "ito"
    signed: Names = Field([], description="States that are meant to go below zero.")
    reflect: Names = Field([], description="States to mirror at zero.")
    R0: Formula | None = Field(None, description="The basic reproduction number, as published.")
    R0S: Formula | None = Field(None, description="The stochastic threshold, as published.")
    claims: dict[str, ClaimSection] = {}
    assume: Conditions = Field([], description="Conditions that every claim takes for granted.")
    ranges: dict[str, Span] = Field({}, description="Where the search may look, by parameter.")

    @model_validator(mode="after")
    def _has_one_description(self) -> "ModelFile":
        if self.equations and self.transitions:
            raise ValueError("give 'equations' or 'transitions', not both.")
        if not self.equations and not self.transitions:
            raise ValueError("the key 'equations' is missing, or 'transitions' in its place.")
        return self

    @field_validator("incidence", mode="before")
    @classmethod
    def _one_formula_needs_no_name(cls, value: Any) -> Any:
        return {SOLE_INCIDENCE: value} if isinstance(value, str) else value

    @field_validator("equations", mode="before")
    @classmethod
    def _block_of_text_is_a_list(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [line for line in value.splitlines() if line.strip()]
        return value
