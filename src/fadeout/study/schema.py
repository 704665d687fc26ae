"""The keys of a study file. docs/study-files.md explains them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from fadeout import limits
from fadeout.language.document import Section
from fadeout.language.fields import Formula, Names, Number, WholeNumber
from fadeout.study.settings import Duration, Paths, SchemeName, Seed, Settings


class Range(Section):
    start: Number = Field(alias="from")
    stop: Number = Field(alias="to")
    points: Annotated[WholeNumber, Field(ge=1, le=limits.CELLS)]
    scale: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _has_room(self) -> "Range":
        if self.scale == "log" and min(self.start, self.stop) <= 0:
            raise ValueError("a log scale needs 'from' and 'to' above zero.")
        if (self.start == self.stop) != (self.points == 1):
            raise ValueError(
                "'from' and 'to' must differ, with two points or more. For one value, "
                "write [value]."
            )
        return self

    def values(self) -> list[float]:
        """Rounded, so that 0.3 is found as 0.3."""
        if self.scale == "log":
            exact = np.geomspace(self.start, self.stop, self.points)
        else:
            exact = np.linspace(self.start, self.stop, self.points)
            exact[np.abs(exact) < 1e-14 * abs(self.stop - self.start)] = 0
        return [self.start, *(float(f"{value:.12g}") for value in exact[1:-1]), self.stop][
            : self.points
        ]


def _as_list(value: Any) -> Any:
    if isinstance(value, np.ndarray | range | tuple):
        return np.asarray(value).tolist()
    return value if isinstance(value, list) or value is None else [value]


Listed = Annotated[list[Formula], BeforeValidator(_as_list), Field(min_length=1)]
Axis = Annotated[
    Annotated[Range, Tag("<range>")] | Annotated[Listed, Tag("<list>")],
    Discriminator(lambda value: "<range>" if isinstance(value, Mapping | Range) else "<list>"),
]


class Overrides(Section):
    """Changes to a model file's values."""

    parameters: dict[str, Number] = {}
    initial: dict[str, Formula] = {}
    incidence: str | None = None
    reflect: Names | None = Field(None, description="Replaces the model's list of mirrored states.")


class Check(Section):
    """A quantity followed over time, and any bounds claimed for it."""

    mean: Formula | None = Field(None, description="A formula's expected value at each time.")
    time_mean: Formula | None = Field(None, description="A formula's average from 0 to t.")
    ever: str | None = Field(None, description="A condition: the share of paths that have met it.")
    at_most: Formula | None = None
    at_least: Formula | None = None
    after: Number = Field(0.0, description="The time from which the bounds are claimed.")

    @model_validator(mode="after")
    def _has_one_quantity(self) -> "Check":
        if sum(each is not None for each in (self.mean, self.time_mean, self.ever)) != 1:
            raise ValueError("give exactly one of 'mean', 'time_mean' and 'ever'.")
        return self


class ScenarioSection(Overrides):
    """One parameter set to draw paths for. Keys that are left out are the study's."""

    description: str = ""
    vary: dict[str, Listed] = Field(
        {}, max_length=1, description="Values of one parameter, of incidence, or of a start: I(0)."
    )
    show: Names = Field([], description="The states to draw; all by default.")
    distribution: Names = Field(
        [], description="States whose stationary densities to draw; the first two also jointly."
    )
    t_end: Duration | None = None
    paths: Paths | None = None
    dt: Duration | None = None
    scheme: SchemeName | None = None
    seed: Seed | None = None
    save_every: Duration | None = None
    checks: dict[str, Check] = {}


class StudyFile(Overrides, Settings):
    """A grid of parameter values to simulate, and named scenarios."""

    model: str = Field(description="A built-in model's name, or a path relative to this file.")
    title: str = ""
    sweep: dict[str, Axis] = Field({}, max_length=limits.AXES)
    scenarios: dict[str, ScenarioSection] = {}
    endemic: bool | None = Field(
        None,
        description="Whether to map the endemic spread and the Gaussian's error. By default, if a "
        "claim is about the endemic law.",
    )
    search: bool = Field(True, description="Whether a run searches the model for counterexamples.")
