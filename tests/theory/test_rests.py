"""The stable endemic equilibrium, at and beside the threshold."""

import numpy as np
import pytest
from helpers import model_of

from fadeout.study.arguments import read_cell
from fadeout.theory.endemic.equilibrium import rests_of

HOST = "dS = (m*(1 - S) - R*S*I) dt"
# The equations, a start, and I at rest for R > 1.
MODELS = {
    "sis": (["dS = (I - R*S*I) dt", "dI = (R*S*I - I) dt"], {}, lambda r: 1 - 1 / r),
    "logistic": (["dS = 0 dt", "dI = (R*I*(1 - I) - I) dt"], {}, lambda r: 1 - 1 / r),
    "slow births": ([HOST, "dI = (R*S*I - I) dt"], {}, lambda r: 0.01 * (1 - 1 / r)),
    "latent": (
        ["dS = (I - R*S*I) dt", "dE = (R*S*I - 4*E) dt", "dI = (4*E - I) dt"],
        {"E": 0},
        lambda r: 0.8 * (1 - 1 / r),
    ),
    "delayed": (
        ["dS = (I - R*S*I(t - 1)) dt", "dI = (R*S*I(t - 1) - I) dt"],
        {},
        lambda r: 1 - 1 / r,
    ),
}


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("name", MODELS)
def test_there_is_one_just_above_the_threshold_and_none_at_it(name):
    equations, more, level = MODELS[name]
    start = {"S": 0.99, "I": 0.01} | more
    model = model_of(*equations, initial=start, parameters={"R": 2, "m": 0.01})

    def infected_at_rest(ratio):
        cell = read_cell("test", model, {"R": ratio}, None, None, None)
        return rests_of(cell).endemic[0, model.states.index("I")]

    assert np.isnan(infected_at_rest(1))
    assert infected_at_rest(1.0001) == pytest.approx(level(1.0001), rel=1e-4)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "equations",
    [
        ["dS = (I(t - 1) - 2*S*I) dt", "dI = (2*S*I - I) dt"],
        ["dS = (I - 2*S*I(t - 1)) dt", "dI = (2*S*I(t - 3) - I) dt"],
    ],
)
def test_there_is_none_if_the_total_counts_those_in_a_delay(equations):
    """S + I is not kept, so it says nothing of where the paths end."""
    model = model_of(*equations, initial={"S": 0.99, "I": 0.01})
    assert np.isnan(rests_of(read_cell("test", model, None, None, None, None)).endemic).all()


def test_a_start_at_the_peak_of_growth_comes_to_rest():
    rests = rests_of(model_of("dI = (100 - I)*I dt", initial={"I": 50}).cell())
    assert not rests.is_unbounded[0] and rests.stable[0, 0, 0] == pytest.approx(100)
