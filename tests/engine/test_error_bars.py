"""What growth rates and long looks make of scripted paths, whose limits are known."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import model_of
from scipy import stats

from fadeout.engine.diffusion.batch import DiffusionBatch
from fadeout.engine.epidemics.long_look import long_look
from fadeout.engine.growth.crowds import LARGEST, SMALLEST, held_in_range
from fadeout.engine.growth.paired import PairedRates
from fadeout.engine.growth.rates import growth_rates, step_comparison
from fadeout.engine.interface import BLOCK
from fadeout.store.growth_status import GrowthStatus
from fadeout.study.settings import Settings

PATHS = 128
SHARES = (np.arange(PATHS) + 0.5) / PATHS
SCORES = stats.norm.ppf(SHARES)
LOGISTIC = model_of("dI = (1 - I)*I dt", initial={"I": 1}).cell()
STEP = 1 / 32  # the default for it: the longest power of two within 0.05
STRAINS = model_of(
    "dI = (1 - I)*I dt + I/9 dB1",
    "dJ = (1 - J)*J dt + J/9 dB2",
    initial={"I": 1, "J": 1},
    infected="I, J",
).cell()
HOSTED = model_of(
    "dS = m*(1 - S) dt + S/9 dB", "dI = (S - I)*I dt", initial={"S": 1, "I": 1}, parameters={"m": 1}
)


class Scripted:
    """A simulator of one cell. A script gives all states alike, from the time t and the step h."""

    def __init__(self, clock, state_count, log=None, integral=None, state=None):
        self.step, self.steps_taken, self.counted = clock.step, 0, 0
        self.log, self.integral, self.state = log, integral, state
        self.stored = np.ones((PATHS // BLOCK, 1, state_count, BLOCK))

    def read(self, script, infected=None):
        now = SimpleNamespace(t=self.steps_taken * self.step, h=self.step, infected=infected)
        return np.zeros((1, PATHS)) + (script(now) if script else 1)

    def advance(self, steps):
        self.steps_taken += steps
        self.stored[:] = self.read(self.state).reshape(-1, 1, 1, BLOCK)

    def limit_pieces(self, most):
        self.most_pieces = most

    def spare_pieces(self):
        return np.zeros(1)

    def log_total(self, states=None, unit=1.0):
        return self.read(self.log, states)

    def states(self):
        return self.stored.transpose(2, 1, 0, 3).reshape(-1, 1, PATHS).copy()

    def state_integrals(self):
        return np.array([self.read(self.integral) - self.counted] * self.stored.shape[2])

    def restart_integrals(self):
        self.counted = self.read(self.integral)

    def noise_sums(self):
        return np.empty((0, PATHS))


@pytest.fixture
def script(monkeypatch):
    def use(**scripts):
        def start(batch, clock, *_, **__):
            return Scripted(clock, batch.initial.shape[1], **scripts)

        monkeypatch.setattr(DiffusionBatch, "start", start)

    return use


def measured(cell=LOGISTIC, **keys):
    found = growth_rates(cell, Settings(t_end=1, **keys))
    return [found[f"growth_rate{name}"][0] for name in ("", "_stderr", "_status")]


def test_a_rate_is_extrapolated_and_its_error_joins_sampling_and_step(script):
    script(log=lambda now: (1 + 0.01 * SCORES + 3 * now.h**2) * now.t)
    stderr = np.hypot(0.01 * stats.sem(SCORES), STEP**2)
    assert measured() == pytest.approx([1, stderr, GrowthStatus.MEASURED])
    change = step_comparison(LOGISTIC, Settings(t_end=1))["change"]
    assert change == pytest.approx([3 * (STEP / 2) ** 2 - 3 * STEP**2])


@pytest.mark.parametrize("bias", [3, -3])
def test_a_fixed_step_has_its_whole_bias_as_its_error(script, bias):
    script(log=lambda now: (1 + bias * now.h) * now.t)
    rate, stderr, _ = measured(scheme="euler")
    assert stderr == pytest.approx(abs(rate - 1)) and stderr > 0.01


@pytest.mark.parametrize("transient", [np.log, np.sqrt], ids=["1/t", "1/sqrt(t)"])
def test_the_error_covers_a_slope_that_still_moves(script, transient):
    script(log=lambda now: now.t + 0.01 * transient(now.t))
    rate, stderr, _ = measured()
    assert 0 < rate - 1 < 1.5 * stderr < 4 * (rate - 1) < 1e-3


def test_the_error_covers_a_cycle_that_the_run_cuts_off(script):
    scores = []
    for frequency in np.geomspace(1, 10, 12):
        script(log=lambda now, w=frequency: now.t + 0.001 * np.sin(w * now.t))
        rate, stderr, _ = measured()
        scores.append(abs(rate - 1) / stderr)
    assert 0.1 < max(scores) < 1.5


def test_a_slope_that_grows_for_ever_is_no_rate(script):
    script(log=lambda now: now.t * np.log(now.t))
    np.testing.assert_array_equal(measured(), [np.nan, np.nan, GrowthStatus.UNSETTLED])


@pytest.mark.parametrize("leader", [0, 1])
@pytest.mark.parametrize("lag", [0.5, 6])
def test_a_strain_that_trails_within_its_error_widens_the_leaders(script, lag, leader):
    own = 0.1 * stats.sem(SCORES)
    rates = {(leader,): 1, (1 - leader,): 1 - lag * own + 0.1 * SCORES}
    script(log=lambda now: rates[now.infected] * now.t)
    rate, stderr, _ = measured(STRAINS)
    # Five errors of the whole reach as high as five of the second strain's.
    assert rate + 5 * stderr == pytest.approx(max(1, 1 + (5 - lag) * own))


@pytest.mark.parametrize("failing", [0, 1])
def test_one_failed_path_of_one_strain_leaves_no_rate(script, failing):
    rates = {(failing,): np.where(SHARES > 0.01, 0.5, np.nan), (1 - failing,): 1}
    script(log=lambda now: rates[now.infected] * now.t)
    np.testing.assert_array_equal(measured(STRAINS), [np.nan, np.nan, GrowthStatus.PATHS_FAILED])


def pareto(index):
    generator = np.random.default_rng(0)
    return lambda _: 1 + generator.pareto(index, PATHS)


def test_a_rate_allows_for_rare_surges_of_its_host(script):
    script(log=lambda now: now.t, state=pareto(3))
    assert measured(HOSTED.cell())[1] > (32 * PATHS) ** (1 / 3 - 1) / 2  # beyond the largest
    script(log=lambda now: now.t, state=pareto(1.4))
    assert measured(HOSTED.cell())[2] == GrowthStatus.HEAVY_TAILS


def test_a_steady_slope_is_no_rate_if_the_host_grows_or_the_paths_differ(script):
    script(log=lambda now: now.t, state=lambda now: now.t)
    assert measured(HOSTED.cell())[2] == GrowthStatus.UNSETTLED
    script(log=lambda now: (1 + SCORES) * now.t)
    assert measured(HOSTED.cell())[2] == GrowthStatus.PATHS_DIFFER


def test_a_run_is_lengthened_until_a_transient_no_longer_matters(script):
    script(log=lambda now: now.t + 0.1 * np.log(now.t))
    rate, stderr, _ = measured()
    assert 0 < rate - 1 < 1.5 * stderr < 1.5 * 1e-5 / 0.05  # of one over the default step


def test_a_run_is_lengthened_until_the_paths_forget_their_start(script):
    script(log=lambda now: now.t + SCORES * min(now.t, 200) / 1000)
    rate, _, status = measured(HOSTED.cell())
    assert (rate, status) == (pytest.approx(1), GrowthStatus.MEASURED)


def test_a_tail_near_the_limit_is_judged_by_a_longer_run(script):
    early, late = pareto(1.8), pareto(6)
    script(log=lambda now: now.t, state=lambda now: (early if now.t < 90 else late)(now))
    assert measured(HOSTED.cell())[2] == GrowthStatus.MEASURED


def test_the_error_covers_two_modes_that_no_run_can_part(script):
    """Their rates are 1 ± c, and the infection starts with as much of one as of the other."""
    equations = "dE = (E + 1e-6*I - E^2) dt", "dI = (I + 1e-6*E - I^2) dt"
    script(log=lambda now: now.t + np.log(np.cosh(1e-6 * now.t)))
    rate, stderr, _ = measured(
        model_of(*equations, initial={"E": 1, "I": 1}, infected="E, I").cell()
    )
    assert abs(rate - (1 + 1e-6)) < stderr < 3e-6


def test_a_stretched_run_and_a_neighbours_have_the_lengths_asked_for(script):
    def excess(size, **options):
        script(log=lambda now: now.t + size * np.log(now.t))
        return growth_rates(LOGISTIC, Settings(t_end=1), **options)["growth_rate"][0] - 1

    # It falls like 1/t. The marks are uneven by up to a fortieth of the run.
    assert excess(1e-4, lengthen=4) == pytest.approx(excess(1e-4) / 4, rel=0.025)
    own = excess(0.1)
    assert PairedRates(LOGISTIC, Settings(t_end=1)).of(LOGISTIC, 1)[0, 0] - 1 == own


def look(states=(0,), cell=LOGISTIC):
    return long_look(cell, 1, 20, list(states), most_steps=2**13)


@pytest.mark.parametrize(
    "rest", [np.sqrt, np.log, *(lambda t, w=w: np.sin(w * t) for w in (0.5, 1, 2))]
)
def test_the_error_of_a_mean_covers_the_horizon(script, rest):
    script(integral=lambda now: now.t + 0.001 * rest(now.t))
    found = look()
    assert abs(found.means[0] - 1) < 1.5 * found.errors[0] < 4e-4


@pytest.mark.parametrize(
    "scripts",
    [
        {"integral": lambda now: now.t + 0.1 * np.sqrt(now.t)},
        {"integral": lambda now: (1 + 0.1 * SCORES) * now.t},
        {"state": lambda now: now.t},
        {"log": lambda now: -now.t / 100},
    ],
    ids=["still moving", "paths differ", "the state grows", "the infection declines"],
)
def test_a_mean_that_has_not_settled_is_not_given(script, scripts):
    script(**{"integral": lambda now: now.t} | scripts)
    found = look()
    assert found.course != "settles" and np.isnan(found.means).all()


@pytest.mark.parametrize(("relaxation", "mean"), [(25, 1), (40, np.nan)])
def test_a_steady_mean_needs_eight_relaxation_times(script, relaxation, mean):
    script(integral=lambda now: now.t)  # the measured time is 256
    np.testing.assert_allclose(look([1], HOSTED.cell({"m": 1 / relaxation})).means[1], mean)


def test_a_mean_is_extrapolated_and_its_error_joins_sampling_and_step(script):
    script(integral=lambda now: (1 + 3 * now.h**2) * now.t + 0.1 * SCORES * np.sin(now.t))
    found = look()
    assert (found.course, found.means[0]) == ("settles", pytest.approx(1))
    assert STEP**2 < found.errors[0] < 1.1 * STEP**2


@pytest.mark.parametrize(("index", "is_heavy"), [(1.6, True), (2.5, False)])
def test_a_mean_allows_for_events_too_rare_to_be_seen(script, index, is_heavy):
    script(integral=lambda now: now.t, state=pareto(index))
    found = look()
    assert found.is_heavy[0] == is_heavy
    assert found.errors[0] > (32 * PATHS) ** (1 / 2.5 - 1) / 1.5  # the mean beyond the largest


@pytest.mark.parametrize(
    ("log", "course"),
    [
        # By the last mark, near t = 384, 3% and 8% of the paths are yet to fall by 20.
        (lambda now: -now.t * np.sqrt(SHARES) * 0.3, "falls"),
        (lambda now: -now.t * np.sqrt(SHARES) * 0.18, "declines"),
        (lambda now: -now.t * (SHARES > 0.03), "declines"),  # a few stay for good
        (lambda now: -now.t / 100, "declines"),
        (lambda now: -30 + 0 * now.t, "settles"),  # low, but no longer falling
        (lambda now: now.t, "rises"),
        (lambda now: now.t / 100, "unknown"),
        (lambda now: SCORES * np.sqrt(now.t) / 4, "unknown"),  # the paths drift apart
    ],
)
def test_the_course_of_an_infection(script, log, course):
    script(log=log, integral=lambda now: now.t)
    assert look(states=()).course == course


def test_a_mean_is_measured_more_closely_where_steps_are_given_for_it(script):
    script(integral=lambda now: now.t + np.random.default_rng(int(now.t)).normal(0, 2, PATHS))
    brief, close = (long_look(LOGISTIC, 1, 20, [0], steps).errors[0] for steps in (0, 2**15))
    assert close < 6e-4 < brief


def test_a_long_look_outlasts_a_late_change_in_the_equations(script):
    cell = model_of("dI = (1 - tanh(t - 500) - I)*I dt", initial={"I": 1}).cell()
    script(log=lambda now: min(500 - now.t, 0), integral=lambda now: min(now.t, 500))
    assert long_look(cell, 1, 20, []).course == "falls"


def test_a_mean_under_forcing_is_over_whole_periods(script):
    script(integral=lambda now: now.t + np.sin(now.t))
    found = look(cell=model_of("dI = (1 + cos(t) - I)*I dt", initial={"I": 1}).cell())
    assert found.means[0] == pytest.approx(1, abs=1e-12)


def test_paths_that_fail_give_no_mean(script):
    script(integral=lambda now: np.where(SHARES > 0.01, now.t, np.nan))
    found = look()
    assert found.course == "fails" and np.isnan(found.means).all()


@pytest.mark.parametrize(("factor", "limit"), [(1e25, LARGEST), (1e-25, SMALLEST)])
def test_a_population_that_is_held_in_range_gets_its_size_back(factor, limit):
    shares, owed = np.array([[1.0], [0.5]]), np.zeros((2, 1))
    step = factor ** (1 / 2)
    for _ in range(8):
        shares, owed = held_in_range(shares * step, [0, 1], owed)
    np.testing.assert_allclose(shares[:, 0], [limit, limit / 2])
    for _ in range(8):
        shares, owed = held_in_range(shares / step, [0, 1], owed)
    np.testing.assert_allclose(shares[:, 0], [1, 0.5])
