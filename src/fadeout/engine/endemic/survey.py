"""The law of the infected over many cells, by a short run in each that theory leaves open."""

import math
from dataclasses import dataclass

import numpy as np

from fadeout.arrays import Floats, Integers
from fadeout.engine.endemic.estimates import (
    NO_MEAN,
    covariance_of,
    distance_from_gaussian,
    mean_of,
)
from fadeout.engine.endemic.mixing import Course, settle
from fadeout.engine.endemic.order import LIGHT, LawOrder
from fadeout.engine.endemic.sampling import samples
from fadeout.store.endemic_status import EndemicStatus

_STATUSES = {
    Course.PARTS: EndemicStatus.SEVERAL_ATTRACTORS,
    Course.GROWS: EndemicStatus.GROWING_POPULATION,
    Course.FAILS: EndemicStatus.PATHS_FAILED,
    Course.UNSETTLED: EndemicStatus.UNSETTLED,
}
_CLEAR = 3.0  # standard errors of a simulated growth rate


@dataclass(frozen=True)
class SurveyOrder:
    known: dict[str, Floats]  # every variable of the survey, as far as theory fills it
    rows: Integers  # that are left to simulate
    laws: tuple[LawOrder, ...]  # for each of those
    centres: Floats  # of the Gaussian, likewise
    steepest: Floats  # the largest index that the tail can have, likewise
    seed: int

    def run(self, results: dict[str, Floats]) -> dict[str, Floats]:
        """`results` hold the cells' growth rates."""
        found = {name: values.copy() for name, values in self.known.items()}
        is_exact = ~np.isnan(results["lyapunov_exponent"])
        rate, margin = results["growth_rate"], _CLEAR * results["growth_rate_stderr"]
        for place, row in enumerate(self.rows):
            if not is_exact[row] and rate[row] <= margin[row]:
                dies = rate[row] < -margin[row]
                found["endemic_status"][row] = (
                    EndemicStatus.EXTINCTION if dies else EndemicStatus.UNSETTLED
                )
                continue
            spread = found["linear_noise_spread"][row]
            found["endemic_status"][row], values = self._measure(place, spread)
            for name, value in values.items():
                found[name][row] = value
        return found

    def _measure(self, place: int, spread: float) -> tuple[EndemicStatus, dict[str, float]]:
        order, steepest = self.laws[place], self.steepest[place]
        mixing = settle(order, self.seed, LIGHT)
        if mixing.course is not Course.SETTLES:
            return _STATUSES[mixing.course], {}
        if mixing.vanishes[order.is_infected].all():
            return EndemicStatus.EXTINCTION, {}
        if mixing.is_in_step and not mixing.is_random:
            return EndemicStatus.CYCLES_WITHOUT_NOISE, {}
        if (sample := next(samples(order, mixing, self.seed, LIGHT), None)) is None:
            return EndemicStatus.PATHS_FAILED, {}
        infected = (
            sample.fine[order.is_infected].sum(axis=0),
            sample.coarse[order.is_infected].sum(axis=0),
        )
        distance, error = distance_from_gaussian(infected[0], self.centres[place], spread)
        values = {"linear_noise_distance": distance, "linear_noise_distance_stderr": error}
        if (mean := mean_of(infected, sample, steepest)).index >= NO_MEAN:
            values |= {"endemic_mean": mean.value, "endemic_mean_stderr": mean.error}
        variance = covariance_of(infected, infected, sample, steepest / 2)
        if not variance.index >= NO_MEAN:
            return EndemicStatus.HEAVY_TAIL, values
        root = math.sqrt(max(variance.value, 0))
        error = variance.error / (2 * root) if root else math.sqrt(variance.error)
        return EndemicStatus.SIMULATION, values | {
            "endemic_spread": root,
            "endemic_spread_stderr": error,
        }
