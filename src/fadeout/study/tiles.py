"""Tiles: runs of cells that one job simulates, and their assembly into the grid."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fadeout.arrays import Floats, Integers
from fadeout.store.results import provenance
from fadeout.store.variables import ALL_VARIABLES, described, further_dimension
from fadeout.study.load import INCIDENCE, Study

# Each job costs a start, and on a cluster a wait. A large study can afford longer ones.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 12.0, 300.0
_TILES_TO_BALANCE = 16
_MOST_TILES = 2000
_MOST_CELLS = 20_000
_CELLS_TO_SHARE_NOISE = 8
_CELLS_PREPARED_TOGETHER = 4000


class Tile(NamedTuple):
    incidence: str
    start: int
    stop: int

    @property
    def indices(self) -> Integers:
        return np.arange(self.start, self.stop)


def lines_per_incidence(study: Study) -> int:
    """Grid lines along the first numeric axis, on which a boundary can be looked for."""
    varied = study.varied_axes
    return study.cells_per_incidence // len(study.axes[varied[0]]) if varied else 0


def divide(
    count: int,
    seconds_per_cell: Mapping[str, float],
    most: int = _MOST_CELLS,
    shortest: float = _SHORTEST_SECONDS,
) -> list[Tile]:
    """Tiles of `count` cells per incidence. They depend on the study, never on the cores."""
    total = count * sum(seconds_per_cell.values())
    target = max(
        np.clip(total / _TILES_TO_BALANCE, shortest, _LONGEST_SECONDS), total / _MOST_TILES
    )
    tiles = []
    for incidence, seconds in seconds_per_cell.items():
        fewest = np.clip(_LONGEST_SECONDS // seconds, 1, _CELLS_TO_SHARE_NOISE)
        pieces = int(count // max(target / seconds, fewest))
        pieces = max(pieces - pieces % 2, math.ceil(count / most), 1)
        edges = [count * piece // pieces for piece in range(pieces + 1)]
        tiles += [Tile(incidence, a, b) for a, b in pairwise(edges) if a < b]
    return tiles


def preparations(tiles: list[Tile]) -> list[tuple[int, int]]:
    """The first tile and the number of tiles of each job that prepares them."""
    cells = sum(tile.stop - tile.start for tile in tiles)
    # With two, one core simulates the first half while another prepares the second.
    jobs = min(max(round(cells / _CELLS_PREPARED_TOGETHER), 2), len(tiles))
    edges = [len(tiles) * job // jobs for job in range(jobs + 1)]
    return [(first, end - first) for first, end in pairwise(edges)]


def assemble(study: Study, tiles: Iterable[xr.Dataset]) -> xr.Dataset:
    """The grid, filled one tile at a time. Every cell must be given exactly once."""
    shape = (len(study.incidences), study.cells_per_incidence)
    filled = np.zeros(shape, int)
    flat: dict[str, Any] = {}
    for tile in tiles:
        place = study.incidences.index(tile.attrs[INCIDENCE]), tile["cell"].values
        filled[place] += 1
        for name, variable in tile.items():
            if name not in flat:
                flat[str(name)] = np.zeros(shape + variable.shape[1:], variable.dtype)
            flat[str(name)][place] = variable.values
    if (filled != 1).any():
        raise ValueError(f"the tiles of {study.name} do not cover its grid exactly once")
    flat |= _published(study)

    variables = {
        name: on_grid(study, flat.pop(name), described(*meaning), further_dimension(name))
        for name, meaning in ALL_VARIABLES.items()
        if name in flat and name not in study.axes
    }
    axes = study.axes | {"state": list(study.model.states)}
    coordinates = {name: (name, values, described(name, "1")) for name, values in axes.items()}
    attributes = provenance(study.model, study.resolved())
    return xr.Dataset(variables, coordinates, attributes)


def _published(study: Study) -> dict[str, Floats]:
    """R0 and R0S are in no tile, so that correcting them simulates nothing again."""
    names, count = study.model.system().published, study.cells_per_incidence
    found = {name: np.empty((len(study.incidences), count)) for name in names}
    for row, incidence in enumerate(study.incidences if names else ()):
        for part in np.array_split(np.arange(count), math.ceil(count / _MOST_CELLS)):
            cells = study.cells(incidence, part)
            for name in names:
                found[name][row, part] = cells.published(name)
    return found


def on_grid(
    study: Study, values: Any, attributes: dict[str, str] | None = None, further: str = "state"
) -> xr.Variable:
    """Values shaped (incidence, cell), or (incidence, cell, state), on the study's axes."""
    dims = [INCIDENCE, *study.numeric_axes, *([further] if values.ndim == 3 else [])]
    grid = values.reshape(values.shape[:1] + study.numeric_shape + values.shape[2:])
    variable = xr.Variable(dims, grid, attributes)
    variable = variable if INCIDENCE in study.axes else variable.isel({INCIDENCE: 0})
    return variable.transpose(*study.axes, ...)


def by_cell(study: Study, summary: xr.Dataset, incidence: str) -> dict[str, Floats]:
    """The summary's variables for one incidence, in the order of `Study.cells`."""
    part = summary.sel({INCIDENCE: incidence}) if INCIDENCE in study.axes else summary
    count, rank = study.cells_per_incidence, len(study.numeric_axes)
    return {
        str(name): data.values.reshape(count, *data.shape[rank:]) for name, data in part.items()
    }
