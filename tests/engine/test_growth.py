import numpy as np
import pytest
from helpers import model_of
from published import EXPONENTS, SEIAR_COUNTEREXAMPLE, SEIAR_EXTINCTION

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")


def simulated(model, **study):
    summary = fadeout.sweep({"model": model, "t_end": 100, "paths": 1} | study)
    return float(summary["growth_rate"]), float(summary["growth_rate_stderr"])


@pytest.mark.parametrize(("model", "parameters", "exponent", "_"), EXPONENTS)
def test_growth_rate_is_the_exponent(model, parameters, exponent, _):
    rate, stderr = simulated(model, parameters=parameters)
    assert abs(rate - exponent) < (4 * stderr + 0.001 if abs(exponent) < 1 else 0.002 * exponent)
    assert stderr < 0.002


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
