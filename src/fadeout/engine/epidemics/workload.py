"""The work of moving whole individuals, foreseen from their drift."""

from dataclasses import dataclass

import numpy as np

from fadeout import limits
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_counts import expected_events
from fadeout.dynamics.timescales import fastest_rate
from fadeout.dynamics.transitions import whole_starts
from fadeout.errors import InputError
from fadeout.language.scope import TIME
from fadeout.study.settings import COUNTING_SCHEMES, Settings

# On one core. They size tiles, so they cannot be timed here.
_SECONDS_PER_EVENT, _SECONDS_PER_RATE = 4e-9, 0.8e-9
_SECONDS_PER_LEAP_AND_RATE = 270e-9
_LEAPS_PER_TIME_SCALE, _EVENTS_AT_SMALL_COUNTS = 20.0, 2000.0  # of the fastest rate
_SAMPLED_CELLS = 64
_DAY, _YEAR = 86_400.0, 31_557_600.0


@dataclass(frozen=True)
class Workload:
    """Per cell and path."""

    events: Floats
    exact_seconds: Floats
    leaping_seconds: Floats

    def seconds(self, scheme: str) -> Floats:
        return self.exact_seconds if scheme == "exact" else self.leaping_seconds


def workload(cells: Cells, t_end: float) -> Workload:
    """As if every epidemic took off. One that dies out early costs less."""
    events, rates = expected_events(cells, t_end), len(cells.system.transitions)
    per_event = _SECONDS_PER_EVENT + _SECONDS_PER_RATE * rates
    per_event *= 1 + cells.system.formulas.has(TIME)  # for the bounds of thinning
    scales = 1 + t_end * fastest_rate(cells, cells.resting, t_end)
    per_scale = _LEAPS_PER_TIME_SCALE * _SECONDS_PER_LEAP_AND_RATE * rates
    leaping = scales * (per_scale + _EVENTS_AT_SMALL_COUNTS * per_event)
    return Workload(events, events * per_event, np.minimum(events * per_event, leaping))


def check_workload(cells: Cells, settings: Settings, count: int | None = None) -> None:
    """Refuses what would take too long. These cells stand for `count` in all."""
    if settings.scheme not in COUNTING_SCHEMES:
        return
    whole_starts(cells)
    rows = np.unique(np.linspace(0, len(cells) - 1, _SAMPLED_CELLS).round().astype(np.int64))
    found, paths = workload(cells.take(rows), settings.t_end), settings.paths
    seconds = found.seconds(settings.scheme) * paths
    total = seconds.mean() * (count or len(cells))
    if total <= limits.CORE_DAYS * _DAY and seconds.max() <= limits.CORE_DAYS_OF_A_CELL * _DAY:
        return
    leaping = found.leaping_seconds.mean() * paths * (count or len(cells))
    if not np.isfinite(total):
        advice = "Its counts grow without bound: shorten t_end, or check the rates."
    elif settings.scheme == "exact" and leaping < min(total / 10, limits.CORE_DAYS * _DAY):
        advice = f"Use scheme tau_leap, which would take about {_in_words(leaping)}."
    else:
        advice = "Use scheme weak2 for the diffusion limit, fewer paths, or a shorter t_end."
    raise InputError(
        f"{cells.system.origin}: a path would meet up to {found.events.max():.2g} events, and "
        f"scheme {settings.scheme} would take {_in_words(total)} on one core. The limit is "
        f"{limits.CORE_DAYS} days in all, and {limits.CORE_DAYS_OF_A_CELL} for one cell. {advice}"
    )


def _in_words(seconds: float) -> str:
    units = ((_YEAR, "years"), (_DAY, "days"), (3600.0, "hours"), (60.0, "minutes"))
    size, name = next((each for each in units if seconds >= 2 * each[0]), (1.0, "seconds"))
    return f"{max(seconds / size, 2):,.0f} {name}" if seconds < 1e6 * _YEAR else "for ever"
