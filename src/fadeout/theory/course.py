"""Where noise-free equations take one start: to rest or round an orbit, as some states leave.

The solution is followed in legs of growing length. After each, the states are sorted into those
that fall for ever, those that rise for ever, and live ones, whose attractor is then sought.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, Mask, groups_of_equal_rows
from fadeout.model.evaluate import evaluate_all
from fadeout.model.pulses import FOR_SOLVERS, pulse_keys, solver_stops, time_grid
from fadeout.model.scope import TIME
from fadeout.model.transients import settling_time
from fadeout.theory.attractors import Leg, orbit, rest_point
from fadeout.theory.flow import Flow, LostTrack, rates_of, shortest_wave
from fadeout.theory.host import Host, Matrix, States, symbols_in

EFFORT = 60_000  # evaluations of the equations, at about 5 microseconds each
_SAMPLES = 768  # of a leg
_MOST_LEGS = 48
_MOST_EXTRA_LEGS = 8  # in which shares and counters may settle
_DEEP = 18.0  # a state whose logarithm has moved this far may be leaving


@dataclass(frozen=True)
class Course:
    flow: Flow
    period: float  # zero at rest
    trend: Floats  # -1 for a state that falls for ever, and 1 for one that rises
    # On the attractor, with the leaving states at an earlier and at a later stage of their way.
    points: Floats
    has_moved: Mask  # in the last part of the last leg

    def states(self, stage: int, times: Floats) -> Floats:
        """(time, state), over one period."""
        self.flow.effort = EFFORT
        try:
            return self.flow.states(self.flow.solve(self.points[stage], times))
        except LostTrack:
            return np.full((len(times), len(self.trend)), np.nan)


@dataclass(frozen=True)
class _Problem:
    states: States
    equations: Matrix
    early_equations: Matrix
    constants: tuple[tuple[sp.Symbol, float], ...]
    start: tuple[float, ...]
    is_signed: tuple[bool, ...]
    is_counter: tuple[bool, ...]
    period: float = 0.0
    stops: tuple[float, ...] = ()
    early_stops: tuple[float, ...] = ()


def courses(host: Host, effort: int = EFFORT) -> Iterator[tuple[Integers, Course]]:
    """Once for all the cells that share it. Those whose course is not found are left out."""
    equations = symbols_in(host.equations) | symbols_in(host.early_equations)
    used = sorted(equations - {TIME, *host.states}, key=str)
    table = evaluate_all(used, host.values)
    periods = host.period if host.is_forced else np.zeros(len(host))
    keys = [table, host.start, np.nan_to_num(periods, nan=-1)]
    if TIME in equations:
        keys.append(pulse_keys(host.early_cells))
    needed = equations | symbols_in(host.formulas)
    for rows in groups_of_equal_rows(np.column_stack(keys)):
        first, period = rows[:1], float(periods[rows[0]])
        if np.isnan(period) or host.has_lost_start:
            continue
        problem = _Problem(
            host.states,
            host.equations,
            host.early_equations,
            tuple(zip(used, table[rows[0]].tolist(), strict=True)),
            tuple(host.start[rows[0]].tolist()),
            tuple(state in host.signed for state in host.states),
            tuple(state not in needed for state in host.states),
            period,
        )
        if period:
            stops = time_grid(host.cells.take(first), period, FOR_SOLVERS)[1:-1]
            problem = replace(problem, stops=tuple(stops))
        if host.has_transients and (end := settling_time(host.early_cells.take(first))[0]):
            end = period * np.ceil(end / period) if period else end
            problem = replace(
                problem, early_stops=tuple(solver_stops(host.early_cells.take(first), end))
            )
        if course := _course(problem, effort):
            yield rows, course


@lru_cache(maxsize=256)
def _course(problem: _Problem, effort: int) -> Course | None:
    found = None
    with suppress(LostTrack, np.linalg.LinAlgError), np.errstate(all="ignore"):
        for extra, course in enumerate(_follow(*_after_transients(problem, effort), problem)):
            found = course
            is_counting = (course.has_moved & problem.is_counter).any() and not course.period
            if extra >= _MOST_EXTRA_LEGS or (_shares_have_settled(course) and not is_counting):
                break
    return found


def _after_transients(problem: _Problem, effort: int) -> tuple[Flow, Floats]:
    start, constants = np.array(problem.start), dict(problem.constants)
    is_signed, is_counter = np.array(problem.is_signed), np.array(problem.is_counter)
    sizes = start[~is_signed & (start > 0)] if (start[~is_signed] > 0).any() else np.ones(1)
    units = np.select(
        [is_signed, is_counter], [np.abs(start) + (start == 0), sizes.min()], sizes.max()
    )
    flow = Flow(
        rates_of(problem.equations, problem.states, constants),
        units,
        is_signed | is_counter,
        effort,
    )
    trace = sizes.min() * (1e-30 if problem.early_stops else 1e-12)
    point = np.where(flow.is_linear, start / units, np.log(np.maximum(start, trace) / units))
    if problem.early_stops:
        rates = rates_of(problem.early_equations, problem.states, constants)
        early = Flow(rates, units, flow.is_linear, effort)
        early.longest_step = shortest_wave(problem.early_equations, constants) / 8
        point = _through_transients(early, flow, point, np.array(problem.early_stops))
    flow.period, flow.stops = problem.period, np.array(problem.stops)
    flow.longest_step = shortest_wave(problem.equations, constants) / 8
    return flow, point


def _through_transients(early: Flow, late: Flow, point: Floats, stops: Floats) -> Floats:
    early.stops = stops
    for end in stops[-1] * np.array([1, 2, 2**10, 2**20]):
        last = early.solve(point, np.array([end]))[0]
        # Forcing like 1/t is faint by now, yet may have much of its work still to do.
        left_over = np.abs(np.subtract(early.slope(last, end), late.slope(last, end))) * end
        if (left_over * np.where(late.is_linear, 1, np.exp(last.clip(max=0))) < 1e-7).all():
            return np.asarray(last)
    raise LostTrack


def _follow(flow: Flow, point: Floats, problem: _Problem) -> Iterator[Course]:
    """The course, each time that a leg shows it."""
    is_counter = np.array(problem.is_counter)
    length = 4 * flow.period or 10 / (flow.pace(np.where(point < -25, 0, point)) or 1.0)
    highest, lowest, still_legs = point, point, 0
    for _ in range(_MOST_LEGS):
        count = round(length / flow.period) if flow.period else _SAMPLES
        points = flow.solve(point, np.linspace(0, length, count + 1))
        point, first, last = points[-1], points[: count // 2 + 1], points[count // 2 :]
        highest, lowest = (
            np.maximum(highest, points.max(axis=0)),
            np.minimum(lowest, points.min(axis=0)),
        )
        falls = ~flow.is_linear & (last.max(axis=0) < first.max(axis=0) - 1e-6)
        rises = ~flow.is_linear & (last.min(axis=0) > first.min(axis=0) + 1e-6) & ~falls
        is_deep = np.where(falls, highest - last.max(axis=0), last.min(axis=0) - lowest) > _DEEP
        is_deep &= np.abs(last.mean(axis=0) - first.mean(axis=0)) > 0.1
        trend = (1.0 * rises - falls) * is_deep
        if flow.period:
            trend = _with_steady_trends(flow, point, 1.0 * rises - falls, is_deep)
        live = (trend == 0) & ~is_counter
        still_legs = still_legs + 1 if (np.ptp(points, axis=0)[live] < 1e-9).all() else 0
        if found := _attractor(Leg(flow, points, length, live, trend, still_legs >= 6)):
            earlier = np.where(trend == 0, found[0], points[0 if flow.period else count // 2])
            stages = [flow.beyond(earlier, trend), flow.beyond(found[0], trend, 130, 100)]
            has_moved = np.ptp(last, axis=0) > 1e-7 * np.abs(point)
            yield Course(flow, found[1], trend, np.array(stages), has_moved)
        length *= 2 if flow.period or _returns(points, live).size > 2 else 4


def _with_steady_trends(flow: Flow, point: Floats, trend: Floats, is_deep: Mask) -> Floats:
    """Periods are costly, so a state also leaves if it already has the rate that it ends with."""
    now = np.array(flow.slope(point))
    while True:
        is_steady = np.abs(flow.slope(flow.beyond(point, trend)) - now) <= 1e-6 * np.abs(now)
        if (is_steady | is_deep | (trend == 0)).all():
            return trend
        trend = trend * (is_steady | is_deep)


def _attractor(leg: Leg) -> tuple[Floats, float] | None:
    live, period = leg.points[:, leg.live], leg.flow.period
    if period:  # the response may repeat only every few periods of the forcing
        gaps = np.abs(live[-2::-1][:8] - live[-1]).max(axis=1, initial=0)
        multiple = 1 + int(np.argmax(gaps <= 4 * gaps.min() + 1e-9))
        return orbit(leg, multiple * period) if gaps[multiple - 1] < 0.1 else None
    half = len(live) // 2
    early_swing, swing = (
        np.ptp(part, axis=0).max(initial=0) for part in (live[:half], live[half:])
    )
    if swing < 1 and (point := rest_point(leg)) is not None:
        return point, 0.0
    if swing < 1e-4 or abs(swing / early_swing - 1) > 0.02:
        return None
    laps = np.diff(_returns(leg.points, leg.live)) * leg.length
    for loops in range(1, 1 + min(4, len(laps) // 2)):
        if np.allclose(laps[-loops:], laps[-2 * loops : -loops], rtol=0.01, atol=0):
            return orbit(leg, laps[-loops:].sum())
    return None


def _returns(points: Floats, live: Mask) -> Floats:
    """When, as shares of the leg, the state that swings most rose through its middle."""
    swings = np.ptp(points[len(points) // 2 :], axis=0) * live
    if swings.max() < 1e-6:
        return np.empty(0)
    path = points[:, swings.argmax()]
    path = path - path[len(path) // 2 :].mean()
    at = np.flatnonzero((path[:-1] < 0) & (path[1:] >= 0))
    return np.asarray((at + path[at] / (path[at] - path[at + 1])) / (len(path) - 1))


def _shares_have_settled(course: Course) -> bool:
    """Whether every two states that leave together keep their ratio, or have parted for good."""
    for sign in (-1, 1):
        before, now = (np.subtract.outer(x, x) for x in course.points[:, course.trend == sign])
        has_parted = (np.abs(before) > 30) & (now * np.sign(before) >= np.abs(before) - 1e-9)
        if not (has_parted | (np.abs(now - before) < 1e-8)).all():
            return False
    return True
