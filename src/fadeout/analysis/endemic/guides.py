"""Rough moments from the Gaussian. They only say which cells to look at, and prove nothing."""

import numpy as np

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.language.moments import Moment
from fadeout.theory.endemic.equilibrium import claim_values, rests_of
from fadeout.theory.endemic.gaussian import linear_noise

_LOWEST = 1e-3  # of a state's equilibrium, so that logarithms and roots have values


def guide_to(cells: Cells, moment: Moment) -> Floats:
    """By points that have the Gaussian's mean and covariance, or else at the nearest rest."""
    near, count = rests_of(cells).near, len(cells.system.states)
    centre = np.where(np.isfinite(near), near, cells.resting)
    sizes, axes = np.linalg.eigh(np.nan_to_num(linear_noise(cells, of_drift=True).covariance))
    moves = np.moveaxis(axes * np.sqrt(count * sizes.clip(min=0))[:, None], 2, 0)
    points = centre + np.concatenate([moves, -moves])
    is_signed = np.isin(range(count), cells.system.signed)
    points = np.where(is_signed, points, np.maximum(points, _LOWEST * centre))
    values = evaluate_all(moment.formulas, cells.at(points) | claim_values(cells, moment))
    with np.errstate(all="ignore"):
        centred = values - values.mean(axis=0) * (len(moment.formulas) - 1)
        return np.asarray(centred.prod(axis=2).mean(axis=0))
