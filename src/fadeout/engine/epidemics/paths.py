"""Sample paths of one parameter set."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr
from pydantic import Field

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.doubts import doubts
from fadeout.dynamics.tally import TALLY
from fadeout.engine.batching import block_ranges
from fadeout.engine.epidemics.outcomes import STREAM
from fadeout.engine.epidemics.saves import even_saves, saves_at
from fadeout.engine.epidemics.workload import check_workload
from fadeout.engine.interface import BLOCK, Clock
from fadeout.engine.simulators import prepare_epidemics
from fadeout.errors import InputError, explaining_calls, warn
from fadeout.language.document import Section
from fadeout.language.fields import Number
from fadeout.model.load import ModelLike, load_model
from fadeout.store.results import provenance, run_warnings
from fadeout.store.variables import STATE_UNITS, TIME_UNITS, described
from fadeout.study.arguments import NamesLike, Values, fresh_if_none, read_arguments, read_cell
from fadeout.study.settings import PathSettings


@explaining_calls
def simulate(
    model: ModelLike,
    t_end: float | None = None,
    paths: int | None = 256,
    *,
    times: Iterable[float] | None = None,
    dt: float | None = None,
    save_every: float | None = None,
    seed: int | None = 1,
    parameters: Values = None,
    initial: Values = None,
    incidence: str | None = None,
    scheme: str | None = None,
    reflect: NamesLike = None,
) -> xr.Dataset:
    """Simulate paths from time 0: a variable per state, over (path, time).

    Give `t_end`, or the `times` to save. `seed=None` draws a fresh seed, kept in `attrs["seed"]`.
    The coordinate `log_infected` stays exact where the states underflow. A path that could not be
    stepped is NaN from then on, and is marked in the coordinate `failed`. With switching, the
    coordinate `regime` counts from 1. The scheme is `weak2` by default, and `exact` for a model of
    transitions, which also has the coordinate `ever_infected`.
    """
    model = load_model(model)
    saved = None if times is None else _read_times(times)
    settings = read_arguments(
        "simulate",
        PathSettings,
        t_end=_end(t_end, saved),
        paths=paths,
        dt=dt,
        save_every=save_every,
        seed=fresh_if_none(seed),
        scheme=scheme,
    ).for_model(model.system())
    if saved is not None and save_every is not None:
        raise InputError("simulate: give 'times' or 'save_every', not both.")
    if saved is not None and saved[-1] > settings.t_end * (1 + 1e-12):
        raise InputError(f"simulate: times: {saved[-1]} lies after t_end. Leave t_end out.")
    cell = read_cell("simulate", model, parameters, initial, incidence, reflect)
    result = sample_paths(cell, settings, saved)
    resolved = settings.model_dump(exclude={"growth_paths", "extinct_below"}) | {
        "parameters": dict(zip(cell.system.parameters, cell.table[0].tolist(), strict=True)),
        "initial": dict(zip(model.states, cell.initial[0].tolist(), strict=True)),
        "incidence": cell.system.incidence,
        "reflect": [model.states[i] for i in cell.system.reflect],
    }
    for message in path_warnings(cell, result):
        warn(message, model.origin)
    result.attrs |= provenance(model, resolved | ({} if saved is None else {"times": [*saved]}))
    return result


class _Times(Section):
    times: list[Number] = Field(min_length=1)


def _read_times(given: Any) -> Floats:
    times = np.array(read_arguments("simulate", _Times, times=given).times) + 0.0
    if times.min() < 0:
        raise InputError(f"simulate: times: {times.min()} lies before the start, which is 0.")
    if (falls := np.flatnonzero(np.diff(times) <= 0)).size:
        first, second = times[falls[0] :][:2]
        raise InputError(
            f"simulate: times must rise, but {second} follows {first}. np.unique sorts them, "
            "and drops repeats."
        )
    return times


def _end(t_end: Any, times: Floats | None) -> Any:
    if t_end is not None:
        return t_end
    if times is None or times[-1] == 0:
        raise InputError("simulate: give 't_end', or 'times' that go beyond 0.")
    return times[-1]


def path_warnings(cell: Cells, paths: xr.Dataset) -> list[str]:
    failed, negative = int(paths["failed"].sum()), paths.attrs["negative_share"]
    return doubts(cell) + run_warnings(failed, negative, paths.attrs["scheme"])


def sample_paths(cell: Cells, settings: PathSettings, times: Floats | None = None) -> xr.Dataset:
    saves = even_saves(cell, settings) if times is None else saves_at(cell, settings, times)
    names, legs = cell.system.state_names, list(saves.legs())
    clock = Clock(settings.seed, STREAM, saves.root_step, saves.depth)
    check_workload(cell, settings)

    values = np.empty((len(names) + bool(cell.system.transitions) + 1, settings.paths, len(legs)))
    flags = np.empty((2, settings.paths), bool)
    regimes = np.empty((settings.paths, len(legs) * bool(cell.system.switching)), np.int8)
    batch = prepare_epidemics(cell, settings.scheme)
    for blocks in block_ranges(settings.paths, batch.weight(clock.step)):
        ensemble = batch.start(clock, blocks, horizon=settings.t_end)
        rows = slice(blocks.start * BLOCK, min(blocks.stop * BLOCK, settings.paths))
        count = rows.stop - rows.start
        for save, leg in enumerate(legs):
            ensemble.advance(*leg)
            state = np.vstack([ensemble.states()[:, 0], ensemble.log_total()])
            values[:, rows, save] = np.where(ensemble.failed(), np.nan, state)[:, :count]
            if regimes.size:
                regimes[rows, save] = 1 + ensemble.regimes()[0, :count]
        flags[:, rows] = ensemble.failed()[0, :count], ensemble.went_negative()[0, :count]
    failed, negative = flags

    dims, tallied = ("path", "time"), described("number ever infected, with the first", STATE_UNITS)
    return xr.Dataset(
        {name: (dims, values[j], described(name, STATE_UNITS)) for j, name in enumerate(names)},
        coords={
            "path": ("path", np.arange(settings.paths), described("path number", "1")),
            "time": ("time", saves.times, described("time", TIME_UNITS)),
            "log_infected": (dims, values[-1], described("ln(infected)", "1")),
            "failed": ("path", failed, described("overflowed or could not be stepped", "1")),
        }
        | ({"regime": (dims, regimes, described("regime, from 1", "1"))} if regimes.size else {})
        | ({TALLY: (dims, values[-2], tallied)} if cell.system.transitions else {}),
        attrs={
            "scheme": settings.scheme,
            "longest_step": clock.step,
            "negative_share": np.nan if failed.any() else float(negative.mean()),
        },
    )
