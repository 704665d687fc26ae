"""Whether transitions can move whole individuals, and which of them are new infections."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout import limits
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.errors import InputError
from fadeout.language.evaluate import evaluate_all
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import in_regime
from fadeout.system.flows import gross_size
from fadeout.system.readings import drift_alone
from fadeout.system.system import System
from fadeout.system.terms import kept_weights
from fadeout.system.transitions import Transition

_PROBES, _PHASES, _STEPS_AHEAD = 12, 32, 3
_CELLS_AT_ONCE = 256
_WHOLE = 1e-9  # 0.07*100 is meant as 7


def drift_of(cells: Cells) -> Cells:
    """With transitions read as their drift alone."""
    return replace(cells, system=drift_alone(cells.system)) if cells.system.transitions else cells


def whole_starts(cells: Cells) -> Floats:
    """Raises InputError where a start is no whole number."""
    start, system = cells.initial, cells.system
    counts = np.round(start)
    is_wrong = (np.abs(start - counts) > _WHOLE + 1e-14 * counts) | (counts > limits.COUNT)
    for row, i in np.argwhere(is_wrong)[:1].tolist():
        is_as_filed = cells.starts is None and cells.initial_formulas[i] == system.initial[i]
        place = system.start_places[i] if is_as_filed else system.origin
        problem = f"which is no whole number{_at(cells, row, cells.initial_formulas[i])}"
        advice = "Use round(...), or use scheme weak2 for the diffusion limit."
        if counts[row, i] > limits.COUNT:
            problem, advice = f"over the limit of {limits.COUNT:.0e}", "Use scheme weak2."
        raise InputError(
            f"{place}: {system.state_names[i]} starts at {start[row, i]:.12g}, {problem}. {advice}"
        )
    return counts


def check_transitions(cells: Cells) -> None:
    """Raises InputError for a rate that is negative near the start, or that takes from nothing."""
    for first in range(0, len(cells), _CELLS_AT_ONCE):
        part = cells.take(slice(first, first + _CELLS_AT_ONCE))
        for each in cells.system.transitions:
            _check_it_stops(part, each)
        _check_signs(part)


def _regimes(system: System, rate: sp.Expr) -> list[sp.Expr]:
    return [in_regime(rate, k) for k in range(system.switching.count if system.switching else 1)]


def _times(cells: Cells) -> Floats:
    """(time, 1, cell)."""
    if not cells.system.formulas.has(TIME):
        return np.zeros((1, 1, 1))
    period = np.where(cells.period > 0, cells.period, 1.0)
    return np.arange(_PHASES)[:, None, None] / _PHASES * period * (cells.period > 0)


def _check_signs(cells: Cells) -> None:
    """Along a few chains of events from the start. A simulation checks all that it meets."""
    system, times = cells.system, _times(cells)
    changes = np.array([each.change for each in system.transitions])
    takes = np.array([each.takes for each in system.transitions])
    states = cells.initial[None]
    for _ in range(_STEPS_AHEAD):
        can_fire = np.zeros((len(changes), *states.shape[:2]), bool)
        for k, each in enumerate(system.transitions):
            has_enough = (states >= takes[k]).all(axis=2)
            for rate in _regimes(system, each.rate):
                value, size = np.moveaxis(
                    evaluate_all([rate, gross_size(rate)], cells.at(states, times)), -1, 0
                )
                is_wrong = has_enough & (
                    (value < -1e-12 * size) | (~np.isfinite(value) & states.any(axis=2))
                )
                for when, probe, row in np.argwhere(is_wrong)[:1].tolist():
                    raise _wrong_rate(cells, each, row, states[probe, row], value[when, probe, row])
                can_fire[k] |= has_enough & (value > 0).any(axis=0)
        moved = np.where(can_fire[..., None], states + changes[:, None, None], states)
        states = moved.reshape(-1, *states.shape[1:])[
            :: max(len(states) * len(changes) // 64, 1) | 1
        ]


def _wrong_rate(
    cells: Cells, each: Transition, row: int, state: Floats, value: float
) -> InputError:
    what = f"a negative rate, {value:.4g}," if value < 0 else "a rate that is not finite"
    used = zip(cells.system.state_names, cells.system.states, state, strict=True)
    counts = [f"{name} = {count:.12g}" for name, symbol, count in used if each.rate.has(symbol)]
    where = _at(cells, row, each.rate, counts) or " at the start"
    return InputError(
        each.problem(f"has {what}{where}. For a flow the other way, add a transition.")
    )


def _check_it_stops(cells: Cells, each: Transition) -> None:
    for i in np.flatnonzero(each.takes).tolist():
        for left in sorted({0, min(1, each.takes[i] - 1), each.takes[i] - 1}):
            states, is_possible = _probes_with(cells, i, left)
            rates = _regimes(cells.system, each.rate)
            found = evaluate_all(
                [*rates, *map(gross_size, rates)], cells.at(states, _times(cells) + 0.37)
            )
            value, size = np.split(found, 2, axis=-1)
            fires = ((np.abs(value) > 1e-9 * size).any(axis=(0, 3)) & is_possible).any(axis=0)
            if fires.any():
                name = cells.system.state_names[i]
                factor = "*".join(
                    [name, *(f"({name} - {k})" for k in range(1, min(each.takes[i], 3)))]
                )
                factor += "*..." * (each.takes[i] > 3)
                raise InputError(
                    each.problem(
                        f"can fire when {name} is {left}, although it takes {each.takes[i]}. Its "
                        f"rate must be zero then, as a multiple of {factor} is."
                    )
                )


def _probes_with(cells: Cells, state: int, count: int) -> tuple[Floats, Mask]:
    """(probe, cell, state) with that count, and whether each keeps the start's conserved totals."""
    size, totals = len(cells.system.states), _kept_totals(cells.system)
    shares = np.random.default_rng(0).dirichlet(np.ones(size), _PROBES)[:, None] + 0.01
    probes = shares * np.maximum(cells.population, 10.0)[:, None]
    probes[..., state] = count
    is_free = np.arange(size) != state
    for _ in range(8 * bool(len(totals))):
        missing = (cells.initial - probes) @ totals.T
        weighted = totals * (probes * is_free)[..., None, :]
        moves = weighted.mT @ np.linalg.pinv(weighted @ totals.T) @ missing[..., None]
        probes = np.maximum(probes + moves[..., 0], probes * 1e-3 * is_free)
    gaps = np.abs((cells.initial - probes) @ totals.T)
    return probes, np.asarray((gaps <= 1e-12 * cells.population[:, None]).all(axis=2))


@lru_cache(maxsize=64)
def _kept_totals(system: System) -> Floats:
    changes = [np.array(each.change, float) for each in system.transitions]
    changes += [change for pulse in system.pulses for change in pulse.flows.values()]
    return np.array(kept_weights(changes, len(system.states)), float).reshape(
        -1, len(system.states)
    )


def _at(cells: Cells, row: int, formula: sp.Expr, first: list[str] | None = None) -> str:
    used = (each for each in cells.system.parameters.items() if formula.has(each[1]))
    values = [
        *(first or []),
        *(f"{n} = {cells.parameters[symbol][row]:.12g}" for n, symbol in used),
    ]
    return f" at {', '.join(values)}" if values else ""
