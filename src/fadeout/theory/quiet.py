"""The long run of formulas that a host without noise drives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Integers, Mask, groups_of_equal_rows
from fadeout.model.evaluate import evaluate_all, evaluate_matrix
from fadeout.model.forcing import waves
from fadeout.model.pulses import FOR_SOLVERS, pulse_keys, time_grid
from fadeout.model.scope import TIME
from fadeout.theory import affine
from fadeout.theory.course import Course, courses
from fadeout.theory.floquet import floquet_exponents
from fadeout.theory.flow import shortest_wave
from fadeout.theory.host import Host, common_limit, gross_sizes, symbols_in


@dataclass(frozen=True)
class Fates:
    # (stage, cell, state): the rest point twice, or two stages of the way to zero or infinity.
    states: Floats
    orbits: list[tuple[Integers, Course]]  # for cells that have no such states


def fates(host: Host) -> Fates:
    states = np.full((2, *host.start.shape), np.nan)
    if not host.states:
        return Fates(states, [])
    if (coefficients := affine.coefficients(host)) is not None:
        drift = coefficients[:, 0]
        states[:] = affine.stable_rest(drift)
        knows_start = not (host.has_transients or host.has_lost_start)
        if knows_start and (rows := np.isnan(states[0, :, 0])).any():
            states[:, rows] = affine.rest_with_totals(drift[rows], host.start[rows])
        if knows_start and (rows := _is_open(host, states)).any():
            states[:, rows] = affine.far_states(drift[rows], host.start[rows], host.scale[rows])
    orbits = []
    if (unsolved := np.flatnonzero(_is_open(host, states))).size:
        states[:, unsolved] = np.nan
        for rows, course in courses(host.take(unsolved)):
            if course.period:
                orbits.append((unsolved[rows], course))
            else:
                states[:, unsolved[rows]] = course.flow.states(course.points)[:, None]
    return Fates(states, orbits)


def _is_open(host: Host, states: Floats) -> Mask:
    return np.asarray(
        np.isnan(states).any(axis=(0, 2)) | np.isnan(limits(host, states)).any(axis=(1, 2))
    )


def limits(host: Host, states: Floats) -> Floats:
    """(cell, row, column): of the formulas at time 0, from two stages of the states."""
    near, far = evaluate_matrix(host.formulas, host.at(states))
    is_exact = (states[0] == states[1]).all(axis=1)[:, None, None]
    if is_exact.all():
        return np.where(np.isfinite(far), far, np.nan)
    size = evaluate_matrix(gross_sizes(host.formulas), host.at(states[1]))
    limit = common_limit(near, far, host.typical_size, size)
    return np.where(is_exact, np.where(np.isfinite(far), far, np.nan), limit)


def growth_rates(host: Host) -> tuple[Floats, Mask]:
    """Of dy/dt = formulas y, which for one formula is its time mean; and where it is periodic."""
    found = fates(host)
    is_timed = np.full(len(host), TIME in symbols_in(host.formulas)) & (host.period != 0)
    matrices = limits(host, found.states)
    rates = matrices[:, 0, 0] if matrices.shape[1] == 1 else affine.spectral_abscissa(matrices)
    rests = ~np.isnan(found.states).any(axis=(0, 2))
    rates = np.where(rests & ~is_timed, rates, np.nan)
    if (timed := np.flatnonzero(rests & is_timed & (host.period > 0))).size:
        for rows in _with_the_same_forcing(host, timed):
            rates[rows] = _at_rest(host.take(rows), found.states[:, rows])
    for shared, course in found.orbits:
        if course.flow.period or not is_timed[shared].any():
            for rows in _with_the_same_forcing(host, shared):
                rates[rows] = _along(host.take(rows), course)
        elif (steady := shared[~is_timed[shared]]).size:
            rates[steady] = _along(host.take(steady), course)
        is_timed[shared] = True
    return rates, is_timed


def _with_the_same_forcing(host: Host, rows: Integers) -> list[Integers]:
    part = host.take(rows)
    frequencies = evaluate_all(waves(host.formulas).values(), part.values)
    keys = np.column_stack([part.period, frequencies, pulse_keys(part.cells)])
    return [rows[alike] for alike in groups_of_equal_rows(keys)]


def _edges(host: Host, period: float) -> Floats:
    """One period in steps that see every wave and pulse of the first cell."""
    if not host.period[0]:
        return np.array([0.0, period])
    wave = shortest_wave([*host.formulas, *host.equations], host.values)
    pulses = time_grid(host.cells.take([0]), period, FOR_SOLVERS)
    return np.union1d(pulses, np.linspace(0, period, 1 + 4 * round(period / wave)))


def _exponents(host: Host, edges: Floats, states: Callable[[Floats], Floats]) -> Floats:
    """`states` takes times to (time, cell, state), where the first two axes may be of length 1."""

    def coefficients(times: Floats) -> Callable[[Integers], Floats]:
        path = states(times)

        def matrices(rows: Integers) -> Floats:
            part = replace(host, values={key: value[rows] for key, value in host.values.items()})
            own = path if path.shape[1] == 1 else path[:, rows]
            own = np.broadcast_to(own, (len(own), len(rows), own.shape[2]))
            return evaluate_matrix(host.formulas, part.at(own, times[:, None]))

        return matrices

    return floquet_exponents(coefficients, edges, len(host))


def _at_rest(host: Host, states: Floats) -> Floats:
    edges = _edges(host, host.period[0])
    far = _exponents(host, edges, lambda _: states[1][None])
    if (states[0] == states[1]).all():
        return far
    return _common_rate(host, _exponents(host, edges, lambda _: states[0][None]), far)


def _orbit_edges(host: Host, course: Course) -> Floats:
    """With more steps where the orbit moves fast."""
    times = np.linspace(0, course.period, 1025)
    path = np.nan_to_num(course.states(1, times))
    pace = (np.abs(np.diff(path, axis=0)) / np.abs(path).max(axis=0).clip(min=1e-300)).sum(axis=1)
    progress = np.append(0, np.cumsum(pace + pace.mean() + 1e-9))
    spaced = np.interp(np.linspace(0, progress[-1], 33), progress, times)
    return np.union1d(_edges(host, course.period), spaced)


def orbit_means(host: Host, course: Course, stage: int, formulas: list[sp.Expr]) -> Floats:
    """The time mean of each formula along the orbit of a single cell."""

    def coefficients(times: Floats) -> Callable[[Integers], Floats]:
        values = evaluate_all(
            formulas, host.at(course.states(stage, times)[:, None], times[:, None])
        )
        return lambda rows: values[:, 0, rows, None, None]

    return floquet_exponents(coefficients, _orbit_edges(host, course), len(formulas))


def _along(host: Host, course: Course) -> Floats:
    """The growth rates along an orbit that all the cells share."""
    edges = _orbit_edges(host, course)

    def states(stage: int, times: Floats) -> Floats:
        return course.states(stage, times)[:, None]

    far = _exponents(host, edges, partial(states, 1))
    if not course.trend.any():
        return far
    return _common_rate(host, _exponents(host, edges, partial(states, 0)), far)


def _common_rate(host: Host, near: Floats, far: Floats) -> Floats:
    typical = np.diagonal(host.typical_size, axis1=1, axis2=2).min(axis=1)
    rates = common_limit(
        near, far, typical, 10 * np.abs(far) + np.minimum(typical, 1e3 * np.abs(far))
    )
    # An entry that grows for ever may be offset by one that vanishes.
    return rates if host.formulas.rows == 1 else np.where(np.isinf(rates), np.nan, rates)
