"""What the equations do where a state is zero, found cell by cell by evaluating them there.

Signs depend on parameter values, as in (1 - rho) or S^p, so no symbolic rule could settle this.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.disease_free import TRACE
from fadeout.dynamics.event_effects import takes_below_zero
from fadeout.language.calculus import symbols_in
from fadeout.language.evaluate import evaluate, evaluate_all, evaluate_matrix
from fadeout.language.scope import TIME
from fadeout.system.flows import gross_size
from fadeout.system.root_flows import root_flows
from fadeout.system.system import System
from fadeout.system.terms import Noise

_PROBES = 16


@dataclass(frozen=True)
class ZeroBehaviour:
    """Flags shaped (cell, state)."""

    goes_negative: Mask  # by its equation, or because it is listed as signed
    noise_at_zero: Mask  # or a drain, which only the rule for the roots of flows stops there
    reaches_zero: Mask  # its coefficients are not Lipschitz there, as with sqrt(I)


def probes(cells: Cells, negative: Mask | None = None) -> tuple[Floats, Floats]:
    """States (probe, cell, state) spread within the initial population, and times for them."""
    count = len(cells.system.states)
    generator = np.random.default_rng(0)
    shares = 0.98 * generator.dirichlet(np.full(count + 1, 0.5), _PROBES)[:, :count] + 0.01 / count
    state = shares[:, None, :] * cells.population[:, None]
    for i in cells.system.signed:
        state[..., i] = shares[:, None, i] * np.maximum(2 * np.abs(cells.initial[:, i]), 1)
    if negative is not None:
        signs = generator.permuted(np.resize([1.0, -1.0], (count, _PROBES)), axis=1).T
        state = np.where(negative, state * signs[:, None, :], state)
    return state, np.geomspace(0.013, 1300, _PROBES)[:, None]


def _with(state: Floats, index: int, value: Floats | float) -> Floats:
    changed = state.copy()
    changed[..., index] = value
    return changed


def is_moved_by_jumps(cells: Cells) -> Mask:
    """(cell, state): whether increments that are not continuous act on it."""
    moved = np.zeros((len(cells), len(cells.system.states)), bool)
    for noise in cells.system.increments:
        if not noise.kind.is_continuous:
            moved |= (evaluate_all(noise.sizes, cells.at(*probes(cells))) != 0).any(axis=0)
            moved |= [size.has(TIME) for size in noise.sizes]  # a pulse may lie between the probes
    return moved


def zero_behaviour(cells: Cells) -> ZeroBehaviour:
    found = np.zeros((3, len(cells), len(cells.system.states)), bool)
    for _ in cells.system.states if cells.system.switching else range(1):
        before = found[0].copy()  # what one regime makes negative is so in the next
        for held in cells.by_regime():
            found |= _in_one_regime(held, found[0])
        if (found[0] == before).all():
            break
    return ZeroBehaviour(*found)


def _in_one_regime(cells: Cells, is_negative: Mask) -> tuple[Mask, Mask, Mask]:
    system = cells.system
    shape = (len(cells), len(system.states))
    negative, noisy, rough = (np.zeros(shape, bool) for _ in range(3))
    negative[:, system.signed] = True
    moved = is_moved_by_jumps(cells)
    for event in (*system.jumps, *system.pulses):
        moved |= takes_below_zero(cells, event)
    negative |= is_negative | (moved & ~np.isin(range(shape[1]), system.reflect))
    # The past is free of the present: it need not be zero where that is.
    pasts = {past: sp.Symbol(f"past{k}") for k, past in enumerate(system.pasts)}
    stopped = np.zeros(shape, bool)
    spreading = True
    while spreading:  # a negative state can take the states that it feeds with it
        before = negative.copy()
        state, times = probes(cells, before)
        for i, drift in enumerate(system.drift):
            at_zero, drift = cells.at(_with(state, i, 0.0), times), drift.xreplace(pasts)
            for k, (past, symbol) in enumerate(pasts.items()):
                at_zero[symbol] = np.roll(state[..., system.states.index(past.args[0])], k + 1, 0)
            sizes = [noise.sizes[i].xreplace(pasts) for noise in noises_as_written(system)]
            gross = evaluate(gross_size(drift), at_zero)
            net = evaluate(drift, at_zero)
            stopped[:, i] = (net < -1e-12 * gross).any(axis=0)
            for drain in stopping_drains(system, i):
                net = net - np.fmin(evaluate(drain.xreplace(pasts), at_zero), 0)
            drains = (net < -1e-12 * gross).any(axis=0)
            stopped[:, i] &= ~drains
            noisy[:, i] = (np.abs(evaluate_all(sizes, at_zero)) > 0).any(axis=(0, 2))
            negative[:, i] |= (drains | noisy[:, i]) & (i not in system.reflect)
            for event in (*system.jumps, *system.pulses) if i not in system.reflect else ():
                added = evaluate(event.sizes[i], cells.at(_with(state, i, 0.0), times))
                negative[:, i] |= (added < 0).any(axis=0)
        spreading = bool((negative != before).any())
    state, times = probes(cells)
    for i in singular_states(system.coefficients, system.states):
        near, nearer = (
            np.abs(evaluate_all(system.own_slopes[i, :], cells.at(_with(state, i, x), times)))
            for x in (1e-20, 1e-80)
        )
        rough[:, i] = (nearer > 1.5 * near + 1e-30).any(axis=(0, 2))
    rough[:, list(root_flows(system).states)] = True
    return negative, noisy | stopped, rough


def noises_as_written(system: System) -> list[Noise]:
    """Those that do not stop at an empty state, as the root of a flow does."""
    return [e for j, e in enumerate(system.increments) if j not in root_flows(system).noises]


def stopping_drains(system: System, i: int) -> list[sp.Expr]:
    """The terms of a state's drift that stop when it is empty."""
    rule = root_flows(system)
    return [e.change[i] * e.rate for e in rule.flows if i in rule.states and e.change[i] < 0]


def singular_states(coefficients: sp.MatrixBase, states: Sequence[sp.Symbol]) -> list[int]:
    """States under a root, a free exponent or a logarithm in their own equation."""

    def is_singular(i: int) -> bool:
        row = sp.Tuple(*coefficients[i, :].values())
        powers = [p for p in row.atoms(sp.Pow) if not p.exp.is_Integer]
        inner = [p.base for p in powers if not (p.exp.is_Number and p.exp > 1)]
        inner += [each.args[0] for each in row.atoms(sp.log)]
        return any(each.has(states[i]) for each in inner)

    return list(filter(is_singular, range(len(states))))


@lru_cache(maxsize=64)
def infection_groups(system: System) -> tuple[tuple[int, ...], ...]:
    """All the infected states, then each smaller set that can die out alone, such as one strain."""
    rows = [[each for each in row if each != 0] for row in system.coefficients.tolist()]

    def closure(start: int) -> frozenset[int]:
        group = {start}
        while True:
            zero = {system.states[i]: sp.S.Zero for i in group}
            left = symbols_in(sp.Tuple(*(each.xreplace(zero) for i in group for each in rows[i])))
            feeders = {i for i in system.infected if system.states[i] in left}
            if not feeders:
                return frozenset(group)
            group |= feeders

    closed = {closure(i) for i in system.infected}
    alone = [a for a in closed if len(a) < len(system.infected) and not any(b < a for b in closed)]
    return (system.infected, *sorted(tuple(sorted(group)) for group in alone))


def is_linear_near_zero(cells: Cells, group: tuple[int, ...]) -> Mask:
    """Per cell: whether scaling a trace of the group scales its equations and no others."""
    if cells.system.switching:
        return np.all([is_linear_near_zero(each, group) for each in cells.by_regime()], axis=0)
    state, times = probes(cells)

    def coefficients(size: float) -> Floats:
        scaled = state.copy()
        scaled[..., group] *= size / cells.population[:, None]
        values = evaluate_matrix(cells.system.coefficients, cells.at(scaled, times))
        values[..., group, :] /= size
        return values

    larger, smaller = coefficients(TRACE), coefficients(TRACE * 1e-20)
    same = np.isclose(larger, smaller, rtol=1e-7, atol=1e-9, equal_nan=True)
    return np.asarray(same.all(axis=(0, 2, 3)))


def has_absorbing_noise(cells: Cells) -> Mask:
    """Per cell: whether continuous noise outweighs the infected near zero, as sqrt(I) does."""
    state, times = probes(cells)
    infected = list(cells.system.infected)
    noises = [noise for noise in cells.system.noises if noise.kind.is_continuous]
    sizes = [noise.sizes[i] for noise in noises for i in infected]

    def relative_noise(size: float) -> Floats:
        scaled = state.copy()
        scaled[..., infected] *= size
        return np.abs(evaluate_all(sizes, cells.at(scaled, times))) / size

    larger, smaller = relative_noise(1e-40), relative_noise(1e-80)
    vanishes = smaller * 1e-80 < 0.5 * larger * 1e-40
    return np.asarray(((smaller > 2 * larger) & vanishes).any(axis=(0, 2)))


def is_pushed_from_zero(cells: Cells) -> Mask:
    """Per cell: whether the infected gain out of all proportion near zero, as under sqrt(I)."""
    state, times = probes(cells)
    state[..., cells.system.infected] *= TRACE
    rows = (cells.system.drift[i] for i in cells.system.infected)
    gain = evaluate_all(rows, cells.at(state, times)).sum(axis=2)
    return np.asarray((gain > 1e10 * TRACE * cells.population).all(axis=0))
