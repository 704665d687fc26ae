from pathlib import Path

import numpy as np
import pytest
from helpers import model_of
from published import EXPONENTS, SEIAR_COUNTEREXAMPLE, SEIAR_EXTINCTION

import fadeout
from fadeout.store.growth_status import GrowthStatus

pytestmark = pytest.mark.usefixtures("quiet")


def simulated(model, **study):
    summary = fadeout.sweep({"model": model, "t_end": 100, "paths": 1} | study)
    return float(summary["growth_rate"]), float(summary["growth_rate_stderr"])


@pytest.mark.parametrize(("model", "parameters", "exponent", "_"), EXPONENTS)
def test_growth_rate_is_the_exponent(model, parameters, exponent, _):
    rate, stderr = simulated(model, parameters=parameters)
    assert abs(rate - exponent) < (4 * stderr + 0.001 if abs(exponent) < 1 else 0.002 * exponent)
    assert stderr < 0.002


def test_a_chaotic_host_gets_an_honest_error():
    total, means = np.linspace(1, 2, 4000), []
    for _ in range(600):  # Ricker's map, and the host's mean between two pulses
        total = total * np.exp(-1)
        total *= 1 + 200 * np.exp(-total)
        means.append(total.mean() * (1 - np.exp(-1)))
    exponent = 0.139 * np.mean(means[100:]) - 1.2
    model = Path(__file__).parents[1] / "data" / "long_run" / "ricker_chaos.yaml"
    for seed in range(4):
        found = fadeout.threshold(model, paths=64, seed=seed)
        assert abs(found.growth_rate - exponent) < 3 * found.stderr < 0.002


# From the linearised system under Euler's scheme, whose step error is up to 0.003.
@pytest.mark.parametrize(
    ("parameters", "reflect", "exponent", "its_stderr"),
    [
        (SEIAR_EXTINCTION, [], -0.0400, 0.0005),
        (SEIAR_EXTINCTION, ["E"], 0.0528, 0.0002),
        ({}, [], 0.1934, 0.0003),
        ({}, ["E"], 0.2206, 0.0002),
        ({"sigma": 0.7}, [], -0.053, 0.001),
        ({"sigma": 0.7}, ["E"], 0.630, 0.0004),
        (SEIAR_COUNTEREXAMPLE, [], -0.0779, 0),
    ],
)
def test_seiar_as_written_and_reflected(parameters, reflect, exponent, its_stderr):
    rate, stderr = simulated("seiar", parameters=parameters, reflect=reflect, growth_paths=512)
    assert abs(rate - exponent) < 4 * np.hypot(stderr, its_stderr) + 0.003


def test_incidence_that_cancels_to_zero_as_typed():
    model = model_of("dI = (1 - exp(-2*I) - I) dt + log(1 + I) dB", initial={"I": 0.1})
    rate, stderr = simulated(model)
    assert abs(rate - 0.5) < 4 * stderr + 0.001


def test_there_is_no_growth_rate_with_infected_immigrants_or_no_paths():
    assert np.isnan(simulated("sir_immigration", parameters={"c": 0.4})[0])
    assert np.isnan(simulated("sis", growth_paths=0)[0])


def status_of(*equations, initial):
    summary = fadeout.sweep(
        {"model": model_of(*equations, initial=initial), "t_end": 1, "paths": 1}
    )
    assert np.isnan(summary["growth_rate"])
    return GrowthStatus(int(summary["growth_rate_status"]))


def test_a_rate_that_cannot_be_measured_has_its_reason():
    infection, start = "dI = (0.6*S - 0.2)*I dt", {"S": 0.5, "I": 0.01}
    assert status_of("dS = 0.02*S dt", infection, initial=start) == GrowthStatus.UNBOUNDED
    slow_host = "dS = 1e-9*(1 - S) dt + 1e-6*S dB"
    assert status_of(slow_host, infection, initial=start) == GrowthStatus.UNSETTLED


@pytest.mark.slow
def test_a_host_with_two_fates_has_no_single_rate():
    equations = "dS = 0.5*S*(1 - S) dB", "dI = (0.6*S - 0.2)*I dt"
    assert status_of(*equations, initial={"S": 0.5, "I": 0.01}) == GrowthStatus.PATHS_DIFFER


@pytest.mark.parametrize(("start", "exponent"), [(0.2, -0.5), (0.4, 0.5)])
def test_the_host_is_followed_from_its_own_start(start, exponent):
    equations = "dS = 1e-5*S*(S - 0.3)*(1 - S) dt", "dI = (S - 0.5)*I dt"
    rate, stderr = simulated(model_of(*equations, initial={"S": start, "I": 0.01}))
    assert abs(rate - exponent) < 4 * stderr < 1e-3


@pytest.mark.parametrize("scheme", ["weak2", "euler"])
def test_the_error_covers_a_coarse_step(scheme):
    model = model_of("dI = (1 - I)*I dt", initial={"I": 0.1})
    rate, stderr = simulated(model, scheme=scheme, dt=0.05)
    assert 0 < abs(rate - 1) < 2 * stderr < 0.05
