"""One cell's epidemic, run for as long as its time means need, or until its fate is plain."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.feeding import feeding_states
from fadeout.dynamics.linearisation import by_lasting_equations
from fadeout.dynamics.timescales import forgetting_rate, relaxation_rate
from fadeout.dynamics.totals import conserved_totals
from fadeout.dynamics.transients import settling_time
from fadeout.engine.growth.convergence import Readings, contrasts, convergence, marks
from fadeout.engine.growth.host_checks import log_memory, log_trend, size_checks
from fadeout.engine.interface import BLOCK, Clock
from fadeout.engine.simulators import best_scheme, prepare
from fadeout.engine.statistics import controlled_mean, extrapolated
from fadeout.engine.stepping import halvings_to, steps_without_end

PATHS = 2 * BLOCK
_STREAM, _SCHEME = 3, "weak2"
_FEWEST_STEPS, MOST_STEPS = 2**11, 2**21
_SPARE_PIECES = 2**21  # of halved steps
_RELAXATION_TIMES = 16
_RISE = 25.0  # in the logarithm of the infected, over the initial population
_WANTED_ERROR, _HORIZON_ERROR = 6e-4, 2e-4  # of a mean
_NEXT_TO_NOTHING = 1e-13  # of the population: a mean this small may be on its way to zero

Course = Literal["settles", "declines", "falls", "rises", "fails", "unknown"]


@dataclass(frozen=True)
class LongLook:
    course: Course  # of the infection
    means: Floats  # per state; NaN unless it was asked for, and has settled
    errors: Floats  # from sampling, the step and the horizon
    is_heavy: Mask  # rare paths may make the true mean far larger
    # (path, state), where a fall has left them. Only a rate there can tell its end from a trough.
    fallen: Floats | None = None  # None too if they have reached zero itself


def long_look(
    cell: Cells,
    seed: int,
    drop: float,
    states: list[int],
    steps_for_precision: int = 0,
    most_steps: int = MOST_STEPS,
) -> LongLook:
    """The infection has fallen once its logarithm is `drop` below the start on nearly all paths.

    The means of `states` are measured more closely while the run is within `steps_for_precision`.
    """
    if best_scheme(cell.system) != _SCHEME:  # the errors below are those of a controlled step
        return _unknown(len(cell.system.states), "unknown")
    ((_, early, late),) = by_lasting_equations(cell)
    run = _Run(early, late, seed)
    most_steps = min(max(most_steps, 4 * run.fewest_steps), MOST_STEPS)
    steps, look = run.fewest_steps, _unknown(len(cell.system.states), "unknown")
    while steps <= most_steps:
        readings, infected = run.read(steps, 0)
        if not np.isfinite(readings.slopes).all():
            has_failed = look.course == "unknown" and not run.is_given_up
            return _unknown(len(look.means), "fails" if has_failed else look.course)
        course = _course(early, infected, drop)
        look, wanted = run.measure(readings, course, states)
        if course == "falls" and np.isneginf(infected[:, -1]).mean() <= 0.5:
            look = replace(look, fallen=readings.host[..., -1].T)
        if course == "rises":
            return _unknown(len(look.means), course)
        with np.errstate(all="ignore"):
            shortfall = np.nan_to_num(look.errors / np.abs(look.means) / _WANTED_ERROR)[states]
        is_left = np.abs(look.means[states]) > 1e4 * _NEXT_TO_NOTHING * cell.population[0]
        finer = steps * shortfall[is_left].max(initial=0) ** 2
        finer = min(finer, steps_for_precision)
        if max(wanted, finer / 1.5) <= steps or steps >= most_steps:
            break
        steps = min(2 ** int(halvings_to(max(wanted, finer), 1)), most_steps)
    if not np.isfinite(look.means[states]).any():
        return look
    slopes, coarse = readings.slopes[0], run.read(steps, -1)[0].slopes[0]
    means, _, step_error = extrapolated(
        slopes, coarse, readings.controls[0], run.batch.is_first_order
    )
    return replace(look, means=means + 0 * look.means, errors=np.hypot(look.errors, step_error))


def _unknown(count: int, course: Course) -> LongLook:
    return LongLook(course, np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool))


def _course(cell: Cells, infected: Floats, drop: float) -> Course:
    """`infected` holds logarithms as (path, mark)."""
    part = (infected.shape[1] - 1) // 5
    start = np.log(cell.first_infected[0] or cell.population[0])
    infected = infected.clip(min=-1e12)
    is_high = infected > start - drop
    midway, left = is_high[:, 2 * part].mean(), is_high[:, -1].mean()
    is_lower = (infected[:, -1] < infected[:, 2 * part]) | (infected[:, -1] == -1e12)
    if left < 0.05 and left <= midway / 2 and is_lower.mean() > 0.8:
        return "falls"
    with np.errstate(all="ignore"):
        trend, memory = log_trend(infected[None], part)[0], log_memory(infected[None], part)[0]
    if trend > 0 and np.median(infected[:, -1]) > np.log(cell.population[0]) + _RISE:
        return "rises"
    # Paths that share a cycle remember its phase, which does no harm.
    is_spreading = memory > 0 and infected[:, -1].std() > 1
    if trend < 0:
        return "declines"
    return "unknown" if trend or is_spreading else "settles"


class _Run:
    def __init__(self, cell: Cells, late: Cells, seed: int) -> None:
        self.cell, self.late, self.is_given_up = cell, late, False
        self.batch = prepare(cell, _SCHEME)
        root, depth = steps_without_end(late, _SCHEME)
        self.clock = Clock(seed, _STREAM, float(root[0]), int(depth[0]))
        self.grain = 2**self.clock.depth if late.period[0] > 0 else 2
        # With no states to relax, this is the rate of the slowest event or delay.
        of_events = _RELAXATION_TIMES / relaxation_rate(late, [], 0.0)[0]
        transient = float(max(settling_time(cell)[0], of_events)) / self.clock.step
        self.fewest_steps = 2 ** int(halvings_to(max(_FEWEST_STEPS, 4 * self.grain, transient), 1))

    def read(self, steps: int, halvings: int) -> tuple[Readings, Floats]:
        """Readings of each state's time integral, and ln(infected) as (path, mark)."""
        places = marks(steps, self.grain)
        times, clock = places.astype(float) * self.clock.step, self.clock.halved(halvings)
        ensemble = self.batch.start(clock, range(PATHS // BLOCK), horizon=times[-1])
        ensemble.limit_pieces(_SPARE_PIECES + 2 * steps)
        read = []
        for place in places:
            ensemble.advance(int(place * 2.0**halvings) - ensemble.steps_taken)
            now = ensemble.state_integrals()[:, 0], ensemble.noise_sums()
            read.append((*now, ensemble.states()[:, 0], ensemble.log_total()[0]))
            ensemble.restart_integrals()  # or the first epidemic would round a small mean away
        self.is_given_up = bool(ensemble.spare_pieces()[0] < 0)
        parts, kicks, states, infected = (np.stack(each, -1) for each in zip(*read, strict=True))
        parts[..., 0] = kicks[..., 0] = 0
        with np.errstate(all="ignore"):
            integrals, brownian = parts.cumsum(axis=-1), kicks.cumsum(axis=-1)
            weights = contrasts(times)[:, None, None, :]
            slopes, controls = ((weights * each).sum(axis=-1) for each in (integrals, brownian))
        return Readings(times, slopes, controls, integrals, brownian, states), infected

    def measure(
        self, readings: Readings, course: Course, states: list[int]
    ) -> tuple[LongLook, float]:
        """What has settled, and the steps that the rest would need; 0 if more would not help."""
        system, population = self.cell.system, self.cell.population[0]
        steps = (readings.times[-1] - readings.times[0]) / 1.25 / self.clock.step
        with np.errstate(all="ignore"):
            means, stderr = controlled_mean(readings.slopes[0], readings.controls[0])
            allowed = _HORIZON_ERROR * np.abs(means) + _NEXT_TO_NOTHING * population
            state = convergence(readings, True, 1e-3 * allowed)
            sizes = size_checks(np.abs(readings.host), PATHS, allowed / 100)
        horizon = state.drift + state.wobble + sizes.moving
        is_steady = (horizon <= np.fmax(2 * stderr, allowed)) | sizes.is_heavy
        # A cycle that the run cuts off leaves an error that shrinks, and is known.
        is_steady |= (steps > MOST_STEPS / 32) & (horizon < 0.01 * np.abs(means))
        is_steady &= state.memory < 0.7 if course != "falls" else True
        gone = system.infected if course == "falls" else ()
        needed = {i: self._steps_to_forget(means, i, gone) for i in {*states, system.infected[0]}}
        is_settled = np.zeros(len(means), bool)
        for i in needed.keys() - set(gone):
            is_settled[i] = needed[i] <= 2 * steps and course in ("settles", "falls")
            is_settled[i] &= is_steady[i]
        if course == "settles":
            host = [i for i in feeding_states(system) if i not in system.signed]
            is_sure = is_settled[system.infected[0]] and np.isfinite(horizon[host]).all()
            course = course if is_sure else "unknown"
        waiting = [needed[i] for i in states if not is_settled[i] and i not in gone]
        waiting = [each for each in waiting if each <= 2 * MOST_STEPS]
        # Far from where the paths will settle, the rates say little of the time that it takes.
        waiting += [0] if course in ("unknown", "declines") else []
        wanted = max(4 * steps, min(max(waiting), 64 * steps)) if waiting else 0
        means = np.where(is_settled & (course in ("settles", "falls")), means, np.nan)
        errors = np.sqrt(stderr**2 + np.nan_to_num(horizon, posinf=0) ** 2 + sizes.tail**2)
        errors += 1e-9 * np.abs(means) + _NEXT_TO_NOTHING * population
        return LongLook(course, means, errors, sizes.is_heavy), wanted

    def _steps_to_forget(self, means: Floats, state: int, gone: tuple[int, ...]) -> float:
        system = self.late.system
        used = [i for i in feeding_states(system, state) if i not in gone]
        points = np.array([means, means])
        # A mode can be slow by chance at one point, and is then not slow at the other.
        points[1, system.infected] *= 1.5
        twice = self.late.take([0, 0])
        if gone:  # a total that the host now keeps has stopped moving with the infection
            rates = [forgetting_rate(twice, points, used, np.full(2, k)) for k in range(len(used))]
            moving = [each[0] for each in rates if each[0] > 1e-10 / self.clock.step]
            rate = min(moving, default=np.inf)
        else:
            rate = forgetting_rate(twice, points, used, conserved_totals(twice, used)).max()
        return float(_RELAXATION_TIMES / max(rate * self.clock.step, 1e-300))
