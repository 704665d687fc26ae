"""The uninfected states, followed from the model's own start until their transients are over.

A stiff solver crosses decades of slow demography that would cost the kernel millions of steps.
It follows the equations in time, so it cannot end at an equilibrium that they do not reach.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, Mask, groups_of_equal_rows
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.pulses import pulse_keys, solver_stops
from fadeout.dynamics.timescales import fastest_rate
from fadeout.dynamics.transients import settling_time
from fadeout.engine.growth.crowds import LARGEST, SMALLEST, held_in_range
from fadeout.engine.growth.lineages import Lineage
from fadeout.language.evaluate import evaluate_all
from fadeout.language.right_side import right_side
from fadeout.language.scope import TIME
from fadeout.system.flows import gross_size

_FLOOR = 1e-60  # of the initial population: a state that vanishes waits here
_CALLS, _CALLS_WHEN_FORCED = 40_000, 400_000  # of the equations, for one host
_MOST_LEGS = 400
_MOST_PERIODS_PER_LEG = 64


@dataclass(frozen=True)
class WarmStart:
    state: Floats  # cell x state
    is_warm: Mask  # where not, it is the model's own start
    is_unbounded: Mask
    is_restless: Mask  # not known to have reached an equilibrium, or the period of its forcing


def warm_start(lineage: Lineage) -> WarmStart:
    state, drivers, early = lineage.start(), lineage.drivers, lineage.early
    is_warm, is_unbounded = np.zeros((2, len(state)), bool)
    is_restless = np.full(len(state), bool(drivers))
    # After transients, chance may leave a lasting mark.
    if not lineage.has_plain_host or (lineage.noisy and lineage.has_transient_host):
        return WarmStart(state, is_warm, is_unbounded, is_restless)
    formulas = lineage.host.row_join(lineage.early_host)[drivers, :]
    is_warm[:] = not formulas.has(TIME) and _is_at_rest(lineage, early, state)
    used = sorted(formulas.free_symbols & lineage.cells.constants.keys(), key=str)
    keys = [state[:, drivers], evaluate_all(used, lineage.cells.constants), early.population]
    if formulas.has(TIME):  # the solver then also stops at the infection's own pulses
        keys += [np.nan_to_num(lineage.cells.period), pulse_keys(early), settling_time(early)]
    moving = np.flatnonzero(~is_warm)
    is_restless &= ~is_warm
    for alike in groups_of_equal_rows(np.column_stack(keys)[moving]):
        rows = moving[alike]
        found, rests = _Course(lineage.take(rows[:1])).follow()
        if found is not None and (not lineage.noisy or (rests and _is_fair(lineage, rows, found))):
            state[rows[:, None], drivers] = found
            is_warm[rows] = True
        is_restless[rows] &= not rests
    sizes = np.abs(state[:, drivers]) / early.population[:, None]
    is_far = (sizes > LARGEST / 1e9).any(axis=1)
    if lineage.divisors:
        is_far |= sizes[:, np.isin(drivers, lineage.divisors)].max(axis=1) < SMALLEST * 1e9
    if is_far.any():
        before, after = (fastest_rate(lineage.cells, at, 1.0) for at in (lineage.start(), state))
        is_unbounded = is_far & (after > 1e9 * before)
    return WarmStart(state, is_warm, is_unbounded, is_restless)


def _is_at_rest(lineage: Lineage, cells: Cells, state: Floats, within: float = 1e-14) -> Mask:
    drift = lineage.host[lineage.drivers, 0]
    net, gross = (evaluate_all(each, cells.at(state)) for each in (drift, map(gross_size, drift)))
    is_gone = np.abs(state[:, lineage.drivers]) <= 2 * _FLOOR * cells.population[:, None]
    is_gone &= net <= 0
    return np.asarray(((np.abs(net) <= within * gross) | is_gone).all(axis=1))


def _is_fair(lineage: Lineage, rows: Integers, found: Floats) -> bool:
    """Whether noise still acts at a rest, so that paths can leave it and find their own law."""
    cell, state = lineage.cells.take(rows[:1]), lineage.start()[rows[:1]]
    state[:, lineage.drivers] = found
    sizes = np.abs(found[np.isin(lineage.drivers, lineage.noisy)]) / cell.population[0]
    is_signed = np.isin(lineage.noisy, cell.system.signed)
    if ((sizes > LARGEST / 1e9) | ((sizes < SMALLEST * 1e9) & ~is_signed)).any():
        return False
    noises = [each for each in lineage.host[lineage.noisy, 1:] if each != 0]
    net, gross = (evaluate_all(each, cell.at(state)) for each in (noises, map(gross_size, noises)))
    return bool((np.abs(net) > 1e-6 * gross).all())


class _Course:
    """One cell's drivers, in legs that double in length."""

    def __init__(self, lineage: Lineage) -> None:
        self.lineage, self.whole = lineage, lineage.start()
        self.state, self.population = self.whole[0, lineage.drivers], lineage.early.population[0]
        self.is_signed = np.isin(lineage.drivers, lineage.cells.system.signed)
        self.is_forced = lineage.host[lineage.drivers, 0].has(TIME)
        self.period = float(np.nan_to_num(lineage.cells.period[0]))
        is_timed = self.is_forced or lineage.has_transient_host
        self.calls_left = _CALLS_WHEN_FORCED if is_timed else _CALLS
        drift = lineage.early_host[lineage.drivers, 0]
        gross = evaluate_all(map(gross_size, drift), lineage.early.at(self.whole))[0]
        # From the host alone, so that cells which share it get the same bits.
        self.first_leg = self.population / gross.sum() / 1000 if gross.sum() > 0 else 1.0

    def follow(self) -> tuple[Floats | None, bool]:
        """The last state, or None if the solver failed, and whether it has stopped changing."""
        lineage = self.lineage
        if lineage.has_transient_host and not self._pass_transients():
            return None, False
        time, leg = 0.0, self.period if self.is_forced and self.period else self.first_leg
        repeats = bool(self.period) or not self.is_forced
        for _ in range(_MOST_LEGS):
            before = self.state
            stops = solver_stops(lineage.cells, time + leg) if self.is_forced else np.array([leg])
            change = self._leg(lineage.cells, lineage.host, np.append(time, stops[stops > time]))
            if change is None:
                return None, False
            self.whole[0, lineage.drivers] = self.state
            is_same = np.allclose(
                self.state, before, rtol=1e-8, atol=1e3 * _FLOOR * self.population
            )
            if is_same and (self.is_forced or change > 1) and repeats:
                return self.state, True
            if not self.is_forced and _is_at_rest(lineage, lineage.cells, self.whole, 1e-10)[0]:
                return self.state, True
            if self.calls_left <= 0:
                break
            time += 0 if repeats else leg
            is_longest = self.is_forced and 0 < _MOST_PERIODS_PER_LEG * self.period <= leg
            leg *= 1 if change > 20 or is_longest else 2
        return self.state, False

    def _pass_transients(self) -> bool:
        early = self.lineage.early
        end = float(settling_time(early)[0])
        end = np.ceil(end / self.period) * self.period if self.period else end
        stops = solver_stops(early, end) if end else np.zeros(1)
        time, leg = 0.0, self.first_leg
        while time < end and self.calls_left > 0:
            until = min(time + leg, end)
            times = np.concatenate([[time], stops[(stops > time) & (stops < until)], [until]])
            change = self._leg(early, self.lineage.early_host, times)
            if change is None:
                return False
            time, leg = until, leg * (1 if change > 20 else 2)
        return time >= end

    def _leg(self, cell: Cells, host: sp.ImmutableMatrix, times: Floats) -> float | None:
        """Moves through the times. Returns the logarithm by which the states were then scaled."""
        from scipy.integrate import ODEintWarning, odeint  # slow to import

        drivers = self.lineage.drivers
        drift = host[drivers, 0]
        constants = tuple(sorted(drift.free_symbols & cell.constants.keys(), key=str))
        function = right_side(
            tuple(drift), tuple(cell.system.states[i] for i in drivers), constants
        )
        scale = np.where(self.is_signed, np.maximum(np.abs(self.state), 1), self.population)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            solution, report = odeint(
                function,
                self.state,
                times,
                (tuple(cell.constants[each][0] for each in constants),),
                rtol=1e-10,
                atol=np.where(self.is_signed | (self.state == 0), 1e-14, _FLOOR) * scale,
                tcrit=times[1:],
                mxstep=_CALLS_WHEN_FORCED,
                full_output=True,
            )
        if report["message"] != "Integration successful." or not np.isfinite(solution).all():
            return None
        self.calls_left -= int(report["nfe"][-1])
        shares = solution[-1] / self.population
        shares[~self.is_signed & (np.abs(shares) < 1e3 * _FLOOR) & (shares != 0)] = _FLOOR
        divisors = np.flatnonzero(np.isin(drivers, self.lineage.divisors)).tolist()
        shares, owed = held_in_range(shares, divisors, np.zeros(2))
        self.state = shares * self.population
        return float(owed.sum())
