"""A study's summary: for each cell, the published, the exact and the simulated."""

import math
from functools import partial
from typing import Annotated, Any

import numpy as np
import xarray as xr
from pydantic import Field

from fadeout import limits
from fadeout.analysis.threads import map_in_threads
from fadeout.analysis.threshold import note_on_last_values
from fadeout.analysis.workload import check_extinction_level, check_study_workload
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.doubts import doubts
from fadeout.engine.epidemics.ensembles import outcome_orders
from fadeout.engine.growth.rates import growth_order
from fadeout.engine.tile import CellsOrder, TileOrder
from fadeout.errors import distinct, explaining_calls, how_many, warn, warnings_so_far
from fadeout.language.document import Section
from fadeout.language.fields import WholeNumber
from fadeout.store import finite_status
from fadeout.store.growth_status import REASONS
from fadeout.store.results import run_warnings
from fadeout.study.arguments import read_arguments
from fadeout.study.load import Study, StudyLike, load_study
from fadeout.study.settings import Settings
from fadeout.study.tiles import Tile, assemble
from fadeout.theory.lyapunov import lyapunov_exponents

_CELLS_AT_ONCE = 2048


class _Options(Section):
    threads: Annotated[WholeNumber, Field(ge=1, le=limits.THREADS)] = 1


@explaining_calls
def sweep(study: StudyLike, threads: int | None = 1) -> xr.Dataset:
    """Run a study, given as a path or a dict, in this process. Returns what summary.nc holds.

    In a dict, `"seed": None` draws a fresh seed, kept in `attrs["seed"]`.
    """
    threads = read_arguments("sweep", _Options, threads=threads).threads
    study = load_study(study)
    check_study_workload(study)
    count = study.cells_per_incidence
    size = min(math.ceil(count / (1 if threads == 1 else 2 * threads)), _CELLS_AT_ONCE)
    tiles = [
        Tile(incidence, start, min(start + size, count))
        for incidence in study.incidences
        for start in range(0, count, size)
    ]
    summary = assemble(study, map_in_threads(partial(simulate_tile, study), tiles, threads))
    for message in record_warnings(study, summary):
        warn(message, study.origin)
    return summary


def simulate_tile(study: Study, tile: Tile) -> xr.Dataset:
    return xr.Dataset(*tile_order(study, tile).run())


def tile_order(study: Study, tile: Tile) -> TileOrder:
    pieces = np.array_split(tile.indices, math.ceil(len(tile.indices) / _CELLS_AT_ONCE))
    parts = tuple(
        cells_order(study.cells(tile.incidence, each), study.file, study.maps_endemic)
        for each in pieces
    )
    swept = study.coordinates(tile.indices)
    return TileOrder(tile.incidence, tile.indices, study.model.states, swept, parts)


def cells_order(cells: Cells, settings: Settings, maps_endemic: bool = False) -> CellsOrder:
    outcomes, growth = outcome_orders(cells, settings), growth_order(cells, settings)
    known = {"lyapunov_exponent": lyapunov_exponents(cells).value}
    if cells.system.transitions:
        known |= _exact_answers(cells, settings.t_end)
    if not maps_endemic:
        return CellsOrder(outcomes, growth, known)
    from fadeout.analysis.endemic.survey import survey_order  # scipy is slow to import

    return CellsOrder(
        outcomes, growth, known, survey_order(cells, settings, known["lyapunov_exponent"])
    )


def _exact_answers(cells: Cells, t_end: float) -> dict[str, Any]:
    from fadeout.theory.finite.branching import outbreak_probabilities
    from fadeout.theory.finite.master import extinction_answers  # scipy is slow to import

    found = {"outbreak_probability": outbreak_probabilities(cells)}
    found |= extinction_answers(cells, t_end)._asdict()
    statuses = {finite_status.STATUS_OF[name]: each.status for name, each in found.items()}
    return {name: each.value for name, each in found.items()} | statuses


def study_doubts(study: Study) -> list[str]:
    """What can be said before the run."""
    check_extinction_level(study)
    found = []
    for incidence in study.incidences:
        cells = study.sample(incidence)
        found += doubts(cells)
        if note := note_on_last_values(cells.system):
            found.append(f"t{note[1:]}.")
    return distinct(found)


def record_warnings(study: Study, summary: xr.Dataset) -> list[str]:
    """The run's warnings, which are also stored in the summary, with any from reading."""
    failed = int(summary["failed_paths"].sum() + summary["failed_growth_paths"].sum())
    negative = float(summary["negative_share"].fillna(0).max())
    found = study_doubts(study) + run_warnings(failed, negative, study.file.scheme)
    for status, reason in REASONS.items():
        if count := int(np.sum(summary.get("growth_rate_status", 0) == status)):
            found.append(f"growth_rate is NaN in {how_many(count, 'cell')}, where {reason}.")
    for name, variable in finite_status.STATUS_OF.items():
        for cause, reason in finite_status.REASONS.items():
            if variable in summary.data_vars and (count := int(np.sum(summary[variable] == cause))):
                found.append(f"{name} is NaN in {how_many(count, 'cell')}, where {reason}.")
    summary.attrs["warnings"] = warnings_so_far(*study.model.doubts, *found)
    return found
