"""How to simulate: the keys that studies, scenarios and `simulate` share."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.model.document import Section
from fadeout.model.fields import Number, WholeNumber

Duration = Annotated[Number, Field(gt=0)]
Paths = Annotated[WholeNumber, Field(ge=1, le=limits.PATHS)]
Seed = Annotated[WholeNumber, Field(ge=0, lt=2**63)]
SchemeName = Annotated[
    Literal["weak2", "euler", "milstein"],
    BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value),
]


class Settings(Section):
    t_end: Duration = Field(description="The length of each run.")
    paths: Paths = 256
    growth_paths: Annotated[WholeNumber, Field(ge=0, le=limits.PATHS)] = Field(
        128, description="Paths for growth_rate; 0 turns it off."
    )
    dt: Duration | None = Field(None, description="The longest step; by default from the rates.")
    scheme: SchemeName = "weak2"
    extinct_below: Duration | None = Field(
        None, description="By default a millionth of the initial population."
    )
    seed: Seed = 1

    def extinction_level(self, population: Floats) -> Floats:
        return (
            population / 1e6 if self.extinct_below is None else 0 * population + self.extinct_below
        )


class PathSettings(Settings):
    save_every: Duration | None = None
