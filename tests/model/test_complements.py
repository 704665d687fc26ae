"""Infection written as what is left of a total, against the same model written plainly."""

import json
import warnings

import numpy as np
import pytest
from helpers import model_from, model_of

import fadeout
from fadeout.errors import FadeoutWarning

NUMBERS = {"N": 100, "R": 0.5, "m": 0.25, "s": 0.001}
START = {"S": "N - 1", "I": 1}
CLAIMS = {"dies": {"then": "extinction"}, "stays": {"then": "persistence"}}


def sis(incidence, births=False):
    born, dead = (" + m*N - m*S", " - m*I") if births else ("", "")
    return [
        f"dS = (I - ({incidence}){born}) dt - s*S*I dB",
        f"dI = ({incidence} - I{dead}) dt + s*S*I dB",
    ]


# The equations, the start, and the growth rate. Noise takes (s*N)^2/2 = 0.005 from it.
MODELS = {
    "closed": (sis("R*S*(N - S)/N"), START, -0.505),
    "births": (sis("R*S*(N - S)/N", births=True), START, -0.755),
    "share": (sis("R*S*(1 - S/N)"), START, -0.505),
    "turned round": (sis("-R*S*(S - N)/N"), {"S": 90, "I": 10}, -0.505),
    "saturated": (sis("R*S*(N - S)/(N + 3*(N - S))"), START, -0.505),
    "in the noise": (
        [each.replace("s*S*I dB", "s*S*(N - S) dB") for each in sis("R*S*I/N")],
        START,
        -0.505,
    ),
    "recovery": (["dS = (m*(N - S) - R*S*I/N) dt", "dI = (R*S*I/N - m*(N - S)) dt"], START, 0.25),
    "immunity": (
        [
            "dS = (Z - R*S*(N - S - Z)/N) dt",
            "dI = (R*S*(N - S - Z)/N - I) dt",
            "dZ = (I - Z) dt",
        ],
        {"S": 30, "I": 1, "Z": 69},
        -0.5,
    ),
    "unlisted latency": (
        [
            "dS = (I - 4*S*(N - S - E)/N) dt",
            "dE = (4*S*(N - S - E)/N - E) dt",
            "dI = (E - I) dt",
        ],
        START | {"E": 0},
        1,
    ),
    "unlisted vector": (
        [
            "dS = (I - S*(50 - U)/N) dt",
            "dI = (S*(50 - U)/N - I) dt",
            "dU = (V - 18*U*I/N) dt",
            "dV = (18*U*I/N - V) dt",
        ],
        START | {"U": 50, "V": 0},
        2,
    ),
}


@pytest.mark.filterwarnings("ignore:.*(can feed infection back|went negative)")
@pytest.mark.parametrize("name", MODELS)
def test_it_has_the_growth_rate_of_the_plain_model(name):
    equations, start, rate = MODELS[name]
    with pytest.warns(FadeoutWarning, match="model.yaml, line 1: .* is read as"):
        model = model_of(*equations, initial=start, parameters=NUMBERS)
    assert fadeout.threshold(model).growth_rate == pytest.approx(rate, rel=1e-9)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("births", [False, True])
def test_it_has_the_verdicts_of_the_plain_model(births):
    equations = sis("R*S*(N - S)/N", births)
    model = model_of(*equations, initial=START, parameters=NUMBERS, claims=CLAIMS)
    assert fadeout.verify(model)["verdict"].tolist() == ["holds", "refuted"]


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("births", [False, True])
@pytest.mark.parametrize("incidence", ["R*S - R*S^2/N", "R*S*(N - S(t - 1))/N"])
def test_multiplied_out_or_delayed_it_has_no_rate_and_no_verdict(incidence, births):
    equations = sis(incidence, births)
    with pytest.warns(FadeoutWarning, match="no claim is judged"):
        model = model_of(*equations, initial=START, parameters=NUMBERS, claims=CLAIMS)
    assert np.isnan(fadeout.threshold(model).growth_rate)
    assert set(fadeout.verify(model)["verdict"]) == {"untested"}


@pytest.mark.usefixtures("quiet")
def test_transitions_have_the_outbreaks_of_the_plain_model():
    transitions = ["S -> I: 4*S*(N - S)/N", "I -> S: I"]
    keys = {"parameters": {"N": 100}, "initial": START, "infected": "I", "transitions": transitions}
    model = model_from(json.dumps(keys))
    assert fadeout.threshold(model).outbreak_probability == pytest.approx(0.75)


@pytest.mark.parametrize(
    "equations",
    [
        ["dS = (m*(N - S) - R*S*I/N) dt", "dI = (R*S*I/N - m*I) dt"],  # births
        sis("R*(N - I)*I/N"),  # the susceptible
        sis("R*S*I/(2*N - S)"),  # it vanishes with I as it is
        sis("R*S*(2*N - S)/N"),  # a true import
        sis("R*S*I/N + m*(1 - cos(t))*S"),
    ],
)
def test_other_differences_are_left_alone(equations):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = model_of(*equations, initial=START, parameters=NUMBERS, claims=CLAIMS)
    assert all(claim.is_made for claim in model.system().claims)
