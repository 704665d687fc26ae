"""The stable endemic equilibrium of the model without noise, for many cells at once."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import with_counters_stopped
from fadeout.dynamics.far_starts import has_hidden_totals, resized_start, scattered_starts
from fadeout.dynamics.freedom import may_move_starts
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.seasons import is_forced
from fadeout.language.evaluate import evaluate
from fadeout.language.moments import Endemic, statistics_in
from fadeout.theory import equilibria
from fadeout.theory.resting import balance, come_to_rest, modes

_SAME, _CREEP = 1e-5, 1e-9
_BEYOND, _HUGE = 300.0, 1e5  # of the population


@dataclass(frozen=True)
class Rests:
    """Where the drift leads from scattered starts, with any forcing and switching averaged."""

    stable: Floats  # (cell, start, state): endemic equilibria, and NaN where a start finds none
    near: Floats  # (cell, state): an endemic one, stable or not, or else NaN
    is_unbounded: Mask  # from some start
    is_still: Mask  # nothing forces or switches, so these are true equilibria
    is_hidden: Mask  # the start does not show a total that they depend on, so none was sought

    @property
    def are_several(self) -> Mask:
        lowest, highest = np.fmin.reduce(self.stable, axis=1), np.fmax.reduce(self.stable, axis=1)
        rounding = 1e-10 * np.nansum(np.abs(highest), axis=1, keepdims=True)
        return np.asarray((highest - lowest > _SAME * np.abs(highest) + rounding).any(axis=1))

    @property
    def endemic(self) -> Floats:
        """(cell, state). NaN unless there is exactly one, and for a counter."""
        first = np.isfinite(self.stable).any(axis=2).argmax(axis=1)
        state = self.stable[np.arange(len(first)), first]
        return np.where((self.is_still & ~self.are_several)[:, None], state, np.nan)


@lru_cache(maxsize=8)
def rests_of(cells: Cells) -> Rests:
    starts = np.hstack([cells.initial[:, None], scattered_starts(cells)])
    # Rival attractors may lie beyond any start that the equations' factors seem to allow.
    beyond = resized_start(cells, _BEYOND) if may_move_starts(cells) else np.nan * cells.initial
    starts = np.hstack([starts, beyond[:, None]])
    stable, near = np.full(starts.shape, np.nan), np.full(cells.initial.shape, np.nan)
    is_unbounded, is_still, is_hidden = np.zeros((3, len(cells)), bool)
    for rows, early, late in by_lasting_equations(cells):
        is_hidden[rows] = has_hidden_totals(early, late)
        starts[is_hidden] = np.nan
        is_still[rows] = ~is_forced(late) & (late.system.switching is None)
        own, place = np.nonzero(np.isfinite(starts[rows]).all(axis=2))
        if not own.size:
            continue
        moved = replace(late.take(own), starts=starts[rows[own], place])
        rest = come_to_rest(moved)
        is_stable, is_usual = rest.is_endemic.copy(), place < starts.shape[1] - 1
        if is_stable.any():
            is_stable[is_stable] = _is_stable(moved.take(is_stable), rest.state[is_stable])
        stable[rows[own[is_stable]], place[is_stable]] = rest.state[is_stable]
        # A steady gain is lost in the rounding of a large enough total, which then seems to rest.
        sizes = np.nansum(np.abs(rest.state), axis=1) / moved.population
        grows = rest.is_unbounded | (rest.is_endemic & ~is_stable & (sizes > _HUGE))
        is_unbounded[rows[own[grows & is_usual]]] = True
        found = np.flatnonzero(rest.is_endemic & ~grows & is_usual)[::-1]
        near[rows[own[found]]] = rest.state[found]
        # A flow that neither rests nor grows may only have failed to find it.
        is_lost = np.isin(range(len(rows)), own[~rest.is_free & ~grows & is_usual])
        for k in np.flatnonzero(is_lost & np.isnan(near[rows]).all(axis=1) & is_still[rows]):
            roots = [e.state for e in equilibria.endemic(late.take([int(k)])) if e.abscissa < 0]
            for column, root in enumerate(roots[: starts.shape[1]]):
                stable[rows[k], column] = near[rows[k]] = root
    return Rests(stable, near, is_unbounded, is_still, is_hidden)


def _is_stable(cells: Cells, state: Floats) -> Mask:
    stopped, state = with_counters_stopped(cells)[0], np.nan_to_num(state, nan=np.inf)
    # At a threshold the infected creep to zero so slowly that they seem to rest.
    creeping = _CREEP * _turnover_of_infected(stopped, np.nan_to_num(state, posinf=0))
    if cells.system.pasts:
        each = [stopped.take([row]) for row in range(len(cells))]
        found = (
            equilibria.classified(
                cell, np.nan_to_num(x, posinf=0), equilibria.conserved_totals(cell)
            )
            for cell, x in zip(each, state, strict=True)
        )
        return np.asarray(np.array([equilibrium.abscissa for equilibrium in found]) < -creeping)
    eigenvalues = modes(stopped, state)
    rounding = 1e-8 * np.nan_to_num(np.abs(eigenvalues)).max(axis=1, keepdims=True)
    return np.asarray(~(eigenvalues.real >= -np.maximum(rounding, creeping[:, None])).any(axis=1))


def _turnover_of_infected(cells: Cells, state: Floats) -> Floats:
    """Of the slowest infected state that is not empty."""
    infected = list(cells.system.infected)
    gross = balance(cells, state, np.arange(len(cells)))[1]
    with np.errstate(all="ignore"):
        rates = np.where(state > 0, gross / state, np.nan)[:, infected]
    return np.asarray(np.nan_to_num(np.fmin.reduce(rates, axis=1)))


def claim_values(cells: Cells, formulas: sp.Basic) -> dict[sp.Symbol, Floats]:
    """The constants, and each endemic(...) in the formulas, which is NaN where there is none."""
    values = dict(cells.constants)
    for symbol in statistics_in(formulas, Endemic):
        state = rests_of(cells).endemic
        value = evaluate(symbol.formulas[0], {**cells.at(state), **values})
        values[symbol] = np.where(np.isfinite(state).any(axis=1), value, np.nan)
    return values


def has_meaning(cells: Cells, formulas: sp.Basic) -> Mask:
    """Per cell: whether any endemic(...) in them has an equilibrium to speak of."""
    if not statistics_in(formulas, Endemic):
        return np.ones(len(cells), bool)
    return np.asarray(np.isfinite(rests_of(cells).endemic).any(axis=1))
