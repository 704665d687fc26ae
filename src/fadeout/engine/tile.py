"""A tile's order, and running it. Nothing here imports sympy, numba or xarray."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.diffusion.batch import DiffusionBatch, Kernel
from fadeout.engine.diffusion.events.tables import EventTables
from fadeout.engine.diffusion.layout import Layout
from fadeout.engine.endemic.order import LawOrder
from fadeout.engine.endemic.survey import SurveyOrder
from fadeout.engine.epidemics.outcomes import OutcomeOrder, run_outcomes
from fadeout.engine.growth.measurement import Measurement, summary_variables
from fadeout.engine.growth.order import GrowthOrder, GrowthPlan, LineageOrder, PlainDecay
from fadeout.engine.individuals.batch import IndividualsBatch, Network
from fadeout.engine.individuals.layout import Places
from fadeout.engine.native.cache import Source
from fadeout.language.lookup import Lookup
from fadeout.language.program import Program
from fadeout.store.netcdf import Variable
from fadeout.store.variables import ALL_VARIABLES, described, further_dimension


@dataclass(frozen=True)
class CellsOrder:
    outcomes: tuple[OutcomeOrder, ...]
    growth: GrowthOrder
    known: dict[str, Floats]  # variables that need no simulation, and are only passed on
    endemic: SurveyOrder | None = None

    def run(self) -> dict[str, Floats]:
        growth = summary_variables(Measurement().of(self.growth))
        found = run_outcomes(self.outcomes) | growth | self.known
        return found | (self.endemic.run(found) if self.endemic else {})

    def load_kernels(self) -> None:
        lineages = [each for each in self.growth.lineages if isinstance(each, LineageOrder)]
        batches = [each.batch for each in self.outcomes] + [each.late for each in lineages]
        batches += [each.batch for each in self.endemic.laws] if self.endemic else []
        for batch in batches + [each.early for each in lineages if each.early is not None]:
            batch.load_kernel()


@dataclass(frozen=True)
class TileOrder:
    incidence: str
    cells: Integers
    states: tuple[str, ...]
    swept: dict[str, Floats]
    parts: tuple[CellsOrder, ...]

    def run(self) -> tuple[dict[str, Variable], dict[str, Variable], dict[str, str]]:
        """The tile's variables, coordinates and attributes."""
        results = _joined(part.run() for part in self.parts)
        variables = {
            name: (
                ("cell", further_dimension(name))[: values.ndim],
                values,
                described(*ALL_VARIABLES[name]),
            )
            for name, values in results.items()
        }
        along_cells = {"cell": self.cells} | {f"swept_{k}": v for k, v in self.swept.items()}
        coordinates: dict[str, Variable] = {k: (("cell",), v, {}) for k, v in along_cells.items()}
        coordinates["state"] = ("state",), np.array(self.states), {}
        return variables, coordinates, {"incidence": self.incidence}


def _joined(parts: Iterable[dict[str, Floats]]) -> dict[str, Floats]:
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


# All that a stored order is made of.
ORDER_CLASSES = (
    *(TileOrder, CellsOrder, OutcomeOrder, GrowthOrder, GrowthPlan, LineageOrder, PlainDecay),
    *(Program, Lookup, DiffusionBatch, Kernel, Layout, Source, EventTables, SurveyOrder, LawOrder),
    *(IndividualsBatch, Network, Places),
)
