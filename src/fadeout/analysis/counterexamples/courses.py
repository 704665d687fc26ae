"""Paths at a counterexample, run for long enough to show what the theorem rules out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import sympy as sp
import xarray as xr
from scipy.integrate import cumulative_trapezoid

from fadeout.analysis.counterexamples.case import Case, Kind
from fadeout.analysis.counterexamples.measures import measure
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.transients import settling_time
from fadeout.engine.epidemics.paths import sample_paths
from fadeout.engine.simulators import best_scheme
from fadeout.engine.stepping import default_step
from fadeout.language.claims import Outcome, Target, measured_in
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Endemic, Moment, statistics_in
from fadeout.language.scope import TIME
from fadeout.study.settings import PathSettings
from fadeout.theory import equilibria
from fadeout.theory.deterministic import deterministic_solution
from fadeout.theory.endemic.equilibrium import claim_values, rests_of

_PATHS, _SAVES = 128, 256
_DENSER = 4  # times as many saves, to take time means from
_FEWEST_STEPS, _MOST_STEPS = 2**8, 2**16
_E_FOLDS = 20.0
_TRACE = 1e-30  # of the population: it stays rare for all those e-folds
_NUDGE = 1e-6  # of the way from an equilibrium to the start


class View(Enum):
    INFECTED = auto()  # the logarithm of their number
    RARE = auto()  # the logarithm of a rare infection, over its size at the start
    LEVEL = auto()  # the quantity, with each state in place of its mean
    RUNNING = auto()  # the quantity, with rates and means taken up to each time
    STATE = auto()  # the one that goes negative
    DISTANCE = auto()  # its logarithm, from an equilibrium and without noise
    REST = auto()  # the quantity without noise, with each state in place of its equilibrium


@dataclass(frozen=True)
class Courses:
    view: View
    times: Floats
    values: Floats  # (path, time). A path that failed is NaN from then on
    state: str = ""
    has_signs: bool = False  # some infected state goes negative, and counts by its size


def courses_of(case: Case) -> Courses:
    if case.kind == Kind.POSITIVITY:
        return _below_zero(case)
    if case.kind == Kind.STABILITY:
        return _departure(case)
    if case.kind == Kind.EQUILIBRIUM:
        return _approach(case)
    if case.kind != Kind.BOUND:
        return _epidemics(case)
    if statistics_in(case.quantity, Moment):
        return _moments(case)
    states = set(measured_in(case.quantity)[1].values())
    if states and states <= set(case.cell.system.infected) and _true(case) == 0:
        return _epidemics(case)
    return _levels(case) if states else _rare(case)


def run_until(
    case: Case,
    cell: Cells,
    first: float,
    is_enough: Callable[[xr.Dataset], bool],
    saves: int = _SAVES,
) -> xr.Dataset:
    """From the horizon `first`, four times as long until it is enough, or too dear."""
    scheme, t_end = best_scheme(cell.system), case.study.file.t_end
    step = min(float(default_step(cell, scheme, t_end)[0]), t_end / _FEWEST_STEPS)
    horizon = first + 2 * float(settling_time(cell)[0]) or _FEWEST_STEPS * step
    while True:
        horizon = float(f"{min(horizon, _MOST_STEPS * step):.1g}")
        given = {"paths": _PATHS, "scheme": scheme, "seed": case.study.file.seed}
        settings = PathSettings(t_end=horizon, save_every=horizon / saves, **given)
        paths = sample_paths(cell, settings)
        if 2 * horizon > _MOST_STEPS * step or paths["failed"].mean() > 0.5 or is_enough(paths):
            return paths
        horizon *= 4


def _true(case: Case) -> float:
    assert case.value is not None
    return float(case.value.value[0])


def _constants(case: Case) -> dict[sp.Symbol, Floats]:
    return claim_values(case.cell, case.quantity)


def _e_folding(*rates: float) -> float:
    fastest = max((abs(each) for each in rates if np.isfinite(each)), default=0)
    return _E_FOLDS / fastest if fastest else 0.0


def _late(values: Floats) -> Floats:
    """The second half, on the paths that did not fail."""
    return np.asarray(values[~np.isnan(values[:, -1]), values.shape[1] // 2 :])


def _epidemics(case: Case) -> Courses:
    def has_fallen(paths: xr.Dataset) -> bool:
        logs = paths["log_infected"].values
        return bool(np.mean(logs[:, -1] < logs.max(axis=1) - _E_FOLDS / 2) > 0.75)

    is_by_rate, cell = case.kind == Kind.THRESHOLD, case.cell
    if case.claim.conclusion != Outcome.EXTINCTION:
        paths = run_until(case, cell, _e_folding(_true(case)) if is_by_rate else 0, has_fallen)
    else:
        horizon = 2 * _e_folding(_true(case)) if is_by_rate else case.study.file.t_end
        paths = run_until(case, cell, horizon, lambda _: True)
    has_signs = bool((paths.to_array().values[list(cell.system.infected)] < 0).any())
    return Courses(View.INFECTED, paths["time"].values, paths["log_infected"].values, "", has_signs)


def _log_change(paths: xr.Dataset, of: Target) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        if of is None:
            logs = paths["log_infected"].values
        else:
            logs = np.log(np.abs(paths.to_array().values[list(of)]).sum(axis=0))
        return np.asarray(logs - logs[:, :1])


def _true_rates(case: Case) -> dict[sp.Symbol, Floats]:
    rates, settings = measured_in(case.quantity)[0], case.study.file
    return {each: measure(each, case.claim, case.cell, settings).value for each in rates}


def _rare(case: Case) -> Courses:
    cell, rates = case.cell, measured_in(case.quantity)[0]
    start = cell.cured()
    start[:, cell.system.infected] = _TRACE * cell.population[0]
    is_one_rate = case.quantity in rates
    slopes = (
        [_true(case), case.bounds(cell)[0]]
        if is_one_rate
        else np.ravel([*_true_rates(case).values()])
    )
    paths = run_until(case, replace(cell, starts=start), _e_folding(*slopes), lambda _: True)
    times = paths["time"].values
    if is_one_rate:
        return Courses(View.RARE, times, _log_change(paths, rates[case.quantity]))
    late = slice(_SAVES // 8, None)  # at first the start dominates
    so_far = {symbol: _log_change(paths, of)[:, late] / times[late] for symbol, of in rates.items()}
    return Courses(View.RUNNING, times[late], evaluate(case.quantity, _constants(case) | so_far))


def _levels(case: Case) -> Courses:
    """These paths do not stay rare, so any growth rate beside the means stands at its value."""
    cell, true, means = case.cell, _true(case), measured_in(case.quantity)[1]
    constants = _constants(case) | _true_rates(case)
    is_linear = not any(sp.diff(case.quantity, each).has(*means) for each in means)

    gap = abs(true - case.bounds(cell)[0])

    def quantity(paths: xr.Dataset, is_running: bool) -> Floats:
        times, states = paths["time"].values, paths.to_array().values
        if is_running:
            states[..., 1:] = cumulative_trapezoid(states, times) / times[1:]
        return evaluate(case.quantity, constants | {m: states[i] for m, i in means.items()})

    def is_plain(paths: xr.Dataset) -> bool:
        """Whether the paths themselves show which side of the bound their mean is on."""
        late = _late(quantity(paths, False))
        return is_linear and not (late.size and late.std() > 2 * gap)

    def has_settled(paths: xr.Dataset) -> bool:
        is_running = not is_plain(paths)
        late = _late(quantity(paths, is_running))
        return not late.size or bool(abs(late.mean() - true) < (0.2 if is_running else 0.05) * gap)

    paths = run_until(case, cell, 0, has_settled, _DENSER * _SAVES)
    view = View.LEVEL if is_plain(paths) else View.RUNNING
    kept = slice(0 if view == View.LEVEL else _DENSER * _SAVES // 8, None, _DENSER)
    values = quantity(paths, view == View.RUNNING)
    return Courses(view, paths["time"].values[kept], values[:, kept])


def _moments(case: Case) -> Courses:
    """Each path's own means and moments so far. They leave out the first of it, as a burn-in."""
    cell, true, saves = case.cell, _true(case), _DENSER * _SAVES
    constants, first = _constants(case) | _true_rates(case), saves // 16
    gap = abs(true - case.bounds(cell)[0])

    def quantity(paths: xr.Dataset) -> Floats:
        times, states = paths["time"].values[first:], paths.to_array().values[..., first:]
        known = constants | dict(zip(cell.system.states, states, strict=True)) | {TIME: times}

        def mean(values: Floats) -> Floats:
            return np.cumsum(values, axis=-1) / np.arange(1, len(times) + 1)

        so_far = {m: mean(states[i]) for m, i in measured_in(case.quantity)[1].items()}
        for moment in statistics_in(case.quantity, Moment):
            one, *other = (evaluate(each, known) for each in moment.formulas)
            so_far[moment] = (
                mean(one * other[0]) - mean(one) * mean(other[0]) if other else mean(one)
            )
        return evaluate(case.quantity, constants | so_far)

    def has_settled(paths: xr.Dataset) -> bool:
        late = _late(quantity(paths))
        return not late.size or bool(abs(late.mean() - true) < 0.1 * gap and late.std() < gap)

    with np.errstate(all="ignore"):
        paths = run_until(case, cell, 0, has_settled, saves)
        values = quantity(paths)[:, first::_DENSER]
    return Courses(View.RUNNING, paths["time"].values[2 * first :: _DENSER], values)


def _approach(case: Case) -> Courses:
    """From the start, or from nearer the equilibrium if the start leads elsewhere."""
    cell, true = case.cell, _true(case)
    rest, gap = rests_of(cell).endemic[0], abs(true - case.bounds(cell)[0])
    along = at_any_state(case.quantity)
    slowest = min((each.abscissa for each in equilibria.endemic(cell)), default=0)
    times = np.linspace(0, _e_folding(slowest) / 2 or case.study.file.t_end, _SAVES + 1)
    for share in (1, 0.1, 1e-3):
        start = np.where(np.isfinite(rest), rest + share * (cell.initial - rest), cell.initial)
        solution = deterministic_solution(replace(cell, starts=start), times)
        states = dict(zip(cell.system.states, solution.T, strict=True))
        values = evaluate(along, cell.constants | states)
        if abs(values[-1] - true) <= 0.1 * gap:
            break
    return Courses(View.REST, times, values[None])


def at_any_state(formula: sp.Expr) -> sp.Expr:
    """With x for each endemic(x)."""
    for symbol in reversed(statistics_in(formula, Endemic)):
        formula = formula.xreplace({symbol: symbol.formulas[0]})
    return formula


def _below_zero(case: Case) -> Courses:
    cell = case.cell
    names = [name for i, name in enumerate(cell.system.state_names) if i not in cell.system.signed]

    def shares(paths: xr.Dataset) -> Floats:
        return np.array([(paths[name].values < 0).any(axis=1).mean() for name in names])

    def is_enough(paths: xr.Dataset) -> bool:
        return bool(shares(paths).max() > 0.5 or paths["time"][-1] >= case.study.file.t_end)

    paths = run_until(case, cell, 0, is_enough)
    name = names[int(shares(paths).argmax())]
    return Courses(View.STATE, paths["time"].values, paths[name].values, name)


def _departure(case: Case) -> Courses:
    cell = case.study.cells(case.study.incidences[0])
    is_endemic = case.claim.conclusion == Outcome.STABLE_ENDEMIC
    found = equilibria.endemic(cell) if is_endemic else [equilibria.disease_free(cell)]
    rest = min(filter(None, found), key=lambda each: each.abscissa).state
    counted = np.isfinite(rest)
    start = np.where(counted, rest + _NUDGE * (cell.initial - rest), cell.initial)
    times = np.linspace(0, _e_folding(_true(case)) or case.study.file.t_end, _SAVES + 1)
    solution = deterministic_solution(replace(cell, starts=start), times)
    with np.errstate(divide="ignore"):
        logs = np.log(np.linalg.norm((solution - rest)[:, counted], axis=1))
    return Courses(View.DISTANCE, times, logs[None])
