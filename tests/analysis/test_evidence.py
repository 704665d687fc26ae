"""Models on which a run to t_end suggests the wrong verdict."""

import pytest
from helpers import model_of

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")

# Equations, start, and for each claim its verdict.
MODELS = {
    "a threshold of prevalence": (
        ["dI = I*(I - 0.2)*(1 - I) dt"],
        {"I": 0.001},
        {"extinction": "refuted", "persistence": "refuted", "mean(I) == 0": "holds"},
    ),
    "noise that vanishes above that threshold": (
        ["dI = I*(I - 0.2)*(1 - I) dt + 0.5*I*(0.3 - I) dB"],
        {"I": 0.01},
        {"extinction": "undecided"},
    ),
    "noise that can reach zero": (
        ["dI = (2*I*(1 - I/50) - I) dt + sqrt(I) dB"],
        {"I": 20},
        {"persistence": "undecided", "mean(I) > 5": "undecided"},
    ),
    "a disease that kills its host": (
        [
            "dS = (0.05*(S + I)*(1 - (S + I)/100) - 0.02*S - S*I/(S + I)) dt",
            "dI = (S*I/(S + I) - 0.3*I) dt + 0.05*I dB",
        ],
        {"S": 50, "I": 1},
        {"extinction": "holds", "persistence": "refuted"},
    ),
    "spillover into a closed population": (
        ["dS = (-0.001*S - 0.3*S*I) dt", "dI = (0.001*S + 0.3*S*I - 0.2*I) dt + 0.1*I dB"],
        {"S": 1, "I": 0.001},
        {"extinction": "holds", "persistence": "refuted"},
    ),
    "spillover with births": (
        ["dS = (0.02 - 0.021*S - 0.1*S*I) dt", "dI = (0.001*S + 0.1*S*I - 0.2*I) dt + 0.1*I dB"],
        {"S": 1, "I": 0},
        {"extinction": "refuted", "persistence": "holds"},
    ),
    "transmission that falls after t_end": (
        ["dI = ((0.1 + 0.4/(1 + exp((t - 5000)/50)))*(1 - I)*I - 0.2*I) dt + 0.1*I dB"],
        {"I": 0.01},
        {"extinction": "holds", "persistence": "refuted", "mean(I) > 0.1": "refuted"},
    ),
    "a strain that loses, late": (
        ["dA = (0.5 - A - I)*A dt + 0.1*A dB1", "dI = (0.4 - 0.9*(A + I))*I dt + 0.1*I dB2"],
        {"A": 1e-9, "I": 0.4},
        {"mean(I) > 0.1": "refuted", "mean(I) > 0": "undecided", "mean(A) > 0.49": "holds"},
    ),
    "one case in a billion": (
        ["dI = (0.21*(1 - I/1e9)*I - 0.2*I) dt + 0.02*I dB"],  # the mean is 1e9*0.0098/0.21
        {"I": 1},
        {"mean(I) > 4.6e7": "holds", "mean(I) > 4.72e7": "refuted", "mean(I) < 1e6": "refuted"},
    ),
    "a counter": (
        ["dI = (0.3*(1 - I)*I - 0.1*I) dt + 0.1*I dB", "dC = 1e-4*I dt"],
        {"I": 0.1, "C": 0},
        {"mean(C) < 10": "undecided", "mean(I) > 0.5": "holds"},
    ),
    "forcing that neither repeats nor ends": (
        ["dI = (0.01*log(2 + t)*(1 - I) - 0.2)*I dt + 0.1*I dB"],
        {"I": 0.01},
        {"extinction": "undecided"},
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_late_and_distant_fates(name):
    equations, initial, expected = MODELS[name]
    claims = {str(k): {"then": claim} for k, claim in enumerate(expected)}
    infected = [state for state in ("A", "I") if state in initial]
    table = fadeout.verify(model_of(*equations, initial=initial, infected=infected, claims=claims))
    assert table["verdict"].tolist() == list(expected.values())


def test_assumptions_apply_to_every_claim():
    keys = {"initial": {"I": 0.1}, "parameters": {"a": 1}, "claims": {"c": {"then": "extinction"}}}
    for assumption, verdict in (("a < 0", "untested"), ("a > 0", "refuted")):
        model = model_of("dI = (a - I)*I dt", assume=assumption, **keys)
        assert fadeout.verify(model)["verdict"].item() == verdict
