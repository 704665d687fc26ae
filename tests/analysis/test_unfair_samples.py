"""Paths that fail, and outbreaks that begin later."""

import numpy as np
import pytest
from counted import cell_of, counted
from helpers import GUESSES, model_of
from scipy import stats

import fadeout
from fadeout.analysis.scenario import run_scenario
from fadeout.store.finite_status import FiniteStatus
from fadeout.study.load import load_study
from fadeout.theory.finite.master import extinction_answers

pytestmark = pytest.mark.usefixtures("quiet")
EXPLODING = {"model": GUESSES / "exploding_paths.yaml", "t_end": 30, "growth_paths": 0}


def test_the_interval_for_extinction_holds_whatever_became_of_failed_paths():
    found = fadeout.sweep(EXPLODING | {"paths": 256})
    # The scale density is x^2 exp(-2x).
    exact = stats.gamma.sf(1.5, 3, scale=0.5)
    assert exact - 4 * 0.5 / 16 < found["extinction_probability_low"] < exact
    assert found["extinction_probability_high"] > exact
    assert np.isnan(found["extinction_probability"])


def test_a_scenario_has_no_statistics_once_a_path_has_failed():
    checks = {"small": {"mean": "I", "at_most": 1e9}}
    study = load_study(EXPLODING | {"scenarios": {"a": {"paths": 64, "checks": checks}}})
    found = run_scenario(study, study.scenarios[0]).squeeze()
    assert found["mean"][0] == 1.5
    for values in (found["mean"][-1], found["quantiles"][:, -1], found["density"]):
        assert np.isnan(values).all()
    assert '"undecided", "note": "paths failed' in found.attrs["checks"]


def test_the_mean_end_of_an_outbreak_that_is_seeded_later():
    cell = cell_of(fadeout.load_model(GUESSES / "seeded_later.yaml"))
    found = extinction_answers(cell, 1.0).mean_extinction_time
    assert found.value[0] == pytest.approx(75.975, abs=5e-4)


@pytest.mark.parametrize("scheme", ["exact", "tau_leap"])
def test_one_case_that_arrives_on_a_date(scheme):
    model = counted("I ->: I", initial={"I": 0}, pulses=[{"at": [3], "set": {"I": "I + 1"}}])
    study = {"model": model, "paths": 1024, "growth_paths": 0, "scheme": scheme}
    found = fadeout.sweep(study | {"t_end": 9})
    assert found["mean_extinction_time"] == pytest.approx(4)
    assert abs(found["extinction_time"] - 3 - np.log(2)) < 4 / np.sqrt(1024)
    assert np.isnan(fadeout.sweep(study | {"t_end": 2})["extinction_time"])


def test_a_case_that_arrives_at_random():
    model = counted("A -> I: A", "I ->: I", initial={"A": 1, "I": 0})
    found = fadeout.sweep({"model": model, "t_end": 9, "paths": 1024, "growth_paths": 0})
    law = stats.gamma(2)
    assert abs(found["extinction_time"] - law.median()) < 4 / (64 * law.pdf(law.median()))


@pytest.mark.parametrize(
    ("pulse", "status"),
    [
        ({"at": [3, 5], "set": {"I": "I + 1"}}, FiniteStatus.VARIES_IN_TIME),
        ({"at": [3], "set": {"I": "I + S/2", "S": "S/2"}}, FiniteStatus.MAY_NOT_BEGIN),
    ],
)
def test_seeding_that_leaves_no_mean_time(pulse, status):
    model = counted("I ->: I", "S ->: S", initial={"S": 2, "I": 0}, pulses=[pulse])
    found = extinction_answers(cell_of(model), 1.0).mean_extinction_time
    assert np.isnan(found.value[0]) and found.status[0] == status


def test_a_seed_far_smaller_than_the_population_counts():
    pulses = [{"at": [3], "set": {"I": "I + 1"}}]
    model = model_of("dS = 0 dt", "dI = -I dt", initial={"S": 1e9, "I": 0}, pulses=pulses)
    found = fadeout.sweep({"model": model, "t_end": 9, "dt": 0.01, "paths": 1, "growth_paths": 0})
    assert found["extinction_time"] == pytest.approx(3 + np.log(100), abs=0.011)


def test_a_jump_seeds_an_outbreak():
    jumps = {"J": {"rate": 1, "compensated": False}}
    model = model_of("dA = -A dJ", "dI = -I dt + A dJ", initial={"A": 1, "I": 0}, jumps=jumps)
    study = {"model": model, "t_end": 12, "dt": 0.01, "paths": 1024, "growth_paths": 0}
    found = fadeout.sweep(study | {"extinct_below": 0.01})
    assert abs(found["extinction_time"] - np.log(2) - np.log(100)) < 4 / 32 + 0.01
