"""How to simulate: the keys that studies, scenarios and `simulate` share."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.errors import InputError
from fadeout.language.document import Section
from fadeout.language.fields import Number, WholeNumber

if TYPE_CHECKING:  # the Snakefile imports this file, and must not wait for sympy
    from fadeout.dynamics.cells import Cells
    from fadeout.system.system import System

_SHORTEST = 1e-250
COUNTING_SCHEMES = ("exact", "tau_leap")  # they move whole individuals


def _can_be_halved(duration: float) -> float:
    if duration < _SHORTEST:
        raise ValueError(f"{duration:g} is too short to be cut into steps.")
    return duration


Positive = Annotated[Number, Field(gt=0)]
Duration = Annotated[Positive, AfterValidator(_can_be_halved)]
Paths = Annotated[WholeNumber, Field(ge=1, le=limits.PATHS)]
Seed = Annotated[WholeNumber, Field(ge=0, lt=2**63)]
SchemeName = Annotated[
    Literal["weak2", "euler", "milstein", "exact", "tau_leap"],
    BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value),
]


class Settings(Section):
    t_end: Duration = Field(description="The length of each run.")
    paths: Paths = 256
    growth_paths: Annotated[WholeNumber, Field(ge=0, le=limits.PATHS)] = Field(
        128, description="Paths for growth_rate; 0 turns it off."
    )
    dt: Duration | None = Field(None, description="The longest step; by default from the rates.")
    scheme: SchemeName = Field("weak2", description="For transitions, the default is exact.")
    extinct_below: Positive | None = Field(
        None,
        description="By default a millionth of the initial population, or a hundredth of the "
        "first infected if that is less.",
    )
    seed: Seed = 1

    def for_model(self, system: "System") -> Self:
        """With the scheme that the model has by default, if none was given."""
        if self.scheme in COUNTING_SCHEMES and not system.transitions:
            raise InputError(
                f"scheme {self.scheme} moves whole individuals, so the model needs 'transitions' "
                "in place of 'equations'."
            )
        if system.transitions and "scheme" not in self.model_fields_set:
            return self.model_copy(update={"scheme": "exact"})
        return self

    def for_the_drift(self) -> Self:
        """Growth rates and claims take transitions as their drift, whatever moves the paths."""
        if self.scheme not in COUNTING_SCHEMES:
            return self
        return self.model_copy(update={"scheme": "weak2", "dt": None})

    def extinction_level(self, cells: "Cells") -> Floats:
        """Per cell. It lies below the start, or the first cases would count as none."""
        if self.scheme in COUNTING_SCHEMES:
            return np.full(len(cells), 0.5)
        from fadeout.dynamics.seeding import first_cases  # the Snakefile must not import sympy

        start = first_cases(cells)
        usual = np.minimum(cells.population / 1e6, np.where(start > 0, start / 100, np.inf))
        if self.extinct_below is None:
            return usual
        return np.where((start > 0) & (start < self.extinct_below), usual, self.extinct_below)


class PathSettings(Settings):
    save_every: Duration | None = None
