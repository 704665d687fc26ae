"""Whether the host remembers an epidemic, once it is over."""

from collections.abc import Iterable

import numpy as np

from fadeout.arrays import Mask
from fadeout.dynamics.behaviour import is_moved_by_jumps, probes
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_effects import empties, paths_draw_together
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import by_lasting_equations, disease_free_coefficients
from fadeout.dynamics.totals import conserved_totals
from fadeout.language.calculus import is_affine, jacobian, symbols_in
from fadeout.language.evaluate import evaluate_all, evaluate_matrix
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Past, Switched
from fadeout.system.flows import susceptible_sources


def is_noise_free(cells: Cells, states: list[int]) -> Mask:
    noises = evaluate_all(cells.system.noise[states, :], cells.at(*probes(cells)))
    is_timed = cells.system.noise[states, :].has(TIME)  # a pulse may lie between the probes
    return np.asarray((noises == 0).all(axis=(0, 2)) & (not is_timed))


def host_forgets(cells: Cells, states: Iterable[int] = ()) -> Mask:
    """Per cell: whether the host, and these states, go to one law whatever an epidemic did to them.

    They do if their equations are linear and stable, but for totals that the epidemic keeps too.
    Jumps and switches can drive two paths apart even then.
    """
    forgets, states = np.zeros(len(cells), bool), tuple(states)
    for rows, _, late in by_lasting_equations(cells):
        for alike, zeros in late.by_zeros():
            part, system = late.take(alike), late.system
            used = feeding_states(system, *states)
            host = [i for i in used if i not in system.infected]
            if not host:
                forgets[rows[alike]] = True
                continue
            equations = disease_free_coefficients(system, zeros)[host, :]
            of_events = equations[:, 1 + len(system.increments) :]
            if equations.has(Past, Switched) or any(of_events.values()):
                forgets[rows[alike]] = paths_draw_together(part, equations, host)
                continue
            symbols = [system.states[i] for i in host]
            drift = jacobian(equations.col(0), symbols)
            if TIME in symbols_in(drift) or not is_affine(equations.values(), symbols):
                continue
            modes = np.linalg.eigvals(np.nan_to_num(evaluate_matrix(drift, part.constants))).real
            fastest = np.abs(modes).max(axis=1, keepdims=True)
            lasting = (modes >= -1e-12 * fastest).sum(axis=1)
            is_stable = (modes <= 1e-12 * fastest).all(axis=1)
            is_stable &= ~is_moved_by_jumps(part)[:, host].any(axis=1)
            forgets[rows[alike]] = is_stable & (lasting == conserved_totals(part, used))
    return forgets


def host_renews(cells: Cells) -> Mask:
    """Per cell: whether the same susceptibles always return, so that invasion means persistence."""
    renews = host_forgets(cells)
    for rows, early, late in by_lasting_equations(cells):
        for pulse in early.system.pulses:  # what it has ended cannot invade afterwards
            renews[rows] &= ~empties(early, pulse).any(axis=1)
        system = late.system
        host = [i for i in feeding_states(system) if i not in (*system.infected, *system.signed)]
        is_there = late.disease_free > 1e-12 * late.population[:, None]
        renews[rows] &= is_there[:, host].any(axis=1) | (not host)
        renews[rows] &= is_there[:, sorted(set(susceptible_sources(system).values()))].all(axis=1)
    return renews
