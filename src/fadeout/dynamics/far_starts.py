"""Starts that lie far from a cell's own, and keep its conserved totals."""

from dataclasses import replace

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.counters import lasting_states
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.freedom import may_move_starts
from fadeout.dynamics.sense import makes_sense
from fadeout.dynamics.starts import rounded, shared_starts
from fadeout.dynamics.totals import conserved_totals, drift_totals, instant_totals
from fadeout.system.flows import susceptible_sources

# For `shared_starts`: the shares of the infected, of the susceptible, and of the rest.
_LARGE_INFECTIONS = ((1.0, 0.3, 0.3), (0.62, 1.0, 0.3))
_SMALL_INFECTION = (0.05, 1.0, 0.3)
_SIZES = (3.0, 0.003)
_POPULATION_SIZES = (0.03, 30.0, 1e-3, 1e3, 1e-6)  # the nearest first


def far_starts(cells: Cells) -> Floats:
    """(cell, start, state): with nearly all infected, and with a fifth. NaN where none will do."""
    return _sensible(cells, [_shared(cells, *each) for each in _LARGE_INFECTIONS])


def scattered_starts(cells: Cells) -> Floats:
    """The far starts, a small infection, and other sizes of a population that is not kept."""
    others = [_shared(cells, *_SMALL_INFECTION), *(resized_start(cells, each) for each in _SIZES)]
    return np.hstack([far_starts(cells), _sensible(cells, others)])


def population_starts(cell: Cells) -> Floats:
    """(start, state): a small infection, in populations of every size and make-up."""
    system, small = cell.system, _shared(cell, *_SMALL_INFECTION)
    starts = [small]
    for i in sorted(set(feeding_states(system)) - {*system.infected, *system.signed}):
        starts.append(shared_starts(cell, np.where(np.arange(small.size) == i, 1, 0.05)[None]))
    # A total that only the drift keeps, and events change, does not bind the start.
    is_free = not conserved_totals(cell, list(range(small.size)))[0]
    resize = _scaled if is_free else _resized
    found = _sensible(cell, starts + [resize(cell, small, size) for size in _POPULATION_SIZES])[0]
    return np.asarray(found[np.isfinite(found).all(axis=1)])


def resized_start(cells: Cells, factor: float) -> Floats:
    """With a fifth infected. NaN where it would change a conserved total."""
    return _resized(cells, _shared(cells, *_LARGE_INFECTIONS[1]), factor)


def _resized(cells: Cells, start: Floats, factor: float) -> Floats:
    start = _scaled(cells, start, factor)
    moves = (drift_totals(cells) @ (start - cells.initial)[..., None])[..., 0]
    start[(np.abs(moves) > 1e-9 * cells.population[:, None]).any(axis=1)] = np.nan
    return start


def _scaled(cells: Cells, start: Floats, factor: float) -> Floats:
    is_signed = np.isin(range(start.shape[1]), cells.system.signed)
    return rounded(start * np.where(is_signed, 1, factor), 12)


def has_hidden_totals(early: Cells, late: Cells) -> Mask:
    """No start shows them: they count those in a delay, or what forcing that has ended left."""
    if early is late and not late.system.pasts:
        return np.zeros(len(late), bool)
    lasting = lasting_states(late.system)
    return np.asarray(conserved_totals(late, lasting) > instant_totals(early, lasting))


def _shared(cells: Cells, infected: float, susceptible: float, rest: float) -> Floats:
    shares = np.full(cells.initial.shape, rest)
    shares[:, list(susceptible_sources(cells.system).values())] = susceptible
    shares[:, cells.system.infected] = infected
    return shared_starts(cells, shares)


def _sensible(cells: Cells, starts: list[Floats]) -> Floats:
    found = np.full((len(cells), len(starts), cells.initial.shape[1]), np.nan)
    if may_move_starts(cells):
        is_lenient = ~makes_sense(cells)
        for place, start in enumerate(starts):
            moved = replace(cells, starts=np.where(np.isfinite(start), start, cells.initial))
            rows = makes_sense(moved) | is_lenient
            found[rows, place] = start[rows]
    return found
