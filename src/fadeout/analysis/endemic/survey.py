"""The endemic law over a grid: what theory gives at once, and the order for the rest."""

import numpy as np

from fadeout.analysis.endemic.exact import distance_from_gaussian, free_moments
from fadeout.analysis.endemic.runs import orders_of
from fadeout.arrays import Floats
from fadeout.dynamics.behaviour import has_absorbing_noise
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import has_one_long_run
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import by_lasting_equations, has_inflow
from fadeout.dynamics.seasons import is_forced
from fadeout.engine.endemic.survey import SurveyOrder
from fadeout.store.endemic_status import EndemicStatus
from fadeout.store.variables import ENDEMIC_VARIABLES
from fadeout.study.settings import Settings
from fadeout.theory.endemic.density import densities_of
from fadeout.theory.endemic.gaussian import linear_noise
from fadeout.theory.endemic.line import Line, lines_of
from fadeout.theory.endemic.tails import first_infinite_moments

Variables = dict[str, Floats]
_STEEPER_THAN_ANY_POWER = 1e15


def survey_order(cells: Cells, settings: Settings, exponents: Floats) -> SurveyOrder:
    known = {name: np.full(len(cells), np.nan) for name in ENDEMIC_VARIABLES}
    status = known["endemic_status"] = np.full(len(cells), EndemicStatus.UNSETTLED, np.int8)
    is_carrier = np.zeros(cells.initial.shape, bool)
    status[exponents <= 0] = EndemicStatus.EXTINCTION
    status[~has_one_long_run(cells)] = EndemicStatus.SEVERAL_ATTRACTORS
    for rows, _, late in by_lasting_equations(cells):
        is_carrier[rows[:, None], late.system.infected] = True
        is_absorbed = has_absorbing_noise(late) & ~has_inflow(late).any(axis=0)
        status[rows[is_absorbed]] = EndemicStatus.EXTINCTION
        status[rows[is_forced(late)]] = EndemicStatus.FORCING

    gaussian = linear_noise(cells)
    centres = np.where(is_carrier, gaussian.mean, 0).sum(axis=1)
    if cells.system.transitions:  # the drift's law lacks the Gaussian's noise, so has no distance
        centres[:] = np.nan
    pairs = is_carrier[:, :, None] & is_carrier[:, None]
    known["linear_noise_spread"] = np.sqrt(
        np.where(pairs, gaussian.covariance, 0).sum(axis=(1, 2)).clip(0)
    )
    for line in lines_of(cells, feeding_states(cells.system)):
        _fill(
            known, line.take(line.has_law & (status[line.rows] == EndemicStatus.UNSETTLED)), centres
        )

    rows = np.flatnonzero(status == EndemicStatus.UNSETTLED)
    left = cells.take(rows)
    laws = tuple(orders_of(left)) if rows.size else ()
    steepest = np.where(is_carrier, first_infinite_moments(cells), np.inf).min(axis=1)
    return SurveyOrder(known, rows, laws, centres[rows], steepest[rows], settings.seed)


def _fill(known: Variables, line: Line, centres: Floats) -> None:
    """The infected are an offset and a multiple of the free state."""
    if not line.rows.size:
        return
    infected = list(line.host.cells.system.infected)
    offsets, slopes = line.offsets[:, infected].sum(axis=1), line.slopes[:, infected].sum(axis=1)
    parts = line.rows, offsets, slopes, *free_moments(line), densities_of(line)
    for row, offset, slope, mean, variance, density in zip(*parts, strict=True):
        if density is None or np.isnan(mean + variance) or slope <= 0:
            continue
        centre, spread = (centres[row] - offset) / slope, known["linear_noise_spread"][row] / slope
        values = {
            "endemic_mean": offset + slope * mean,
            "endemic_spread": slope * np.sqrt(variance),
            "linear_noise_distance": distance_from_gaussian(density, centre, spread),
        }
        for name, value in values.items():
            if np.isfinite(value):
                known[name][row], known[f"{name}_stderr"][row] = value, 0
        power = np.inf if density.power > _STEEPER_THAN_ANY_POWER else density.power
        known["endemic_peak"][row] = offset + slope * density.peak
        known["density_power"][row] = power if offset == 0 else np.nan
        is_light = np.isfinite(variance)
        known["endemic_status"][row] = (
            EndemicStatus.QUADRATURE if is_light else EndemicStatus.HEAVY_TAIL
        )
