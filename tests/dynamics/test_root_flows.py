import pytest
from helpers import model_of

import fadeout
from fadeout.analysis.search.readings import Readings
from fadeout.dynamics.behaviour import zero_behaviour
from fadeout.dynamics.doubts import doubts
from fadeout.system.root_flows import KEPT_BY_THE_RULE, root_flows

VALUES = dict.fromkeys(("b", "g", "m", "e", "c"), 0.5) | {"N": 100}


def model(*equations, **more):
    states = [each.split()[0][1:] for each in equations]
    return model_of(*equations, initial=dict.fromkeys(states, 10), parameters=VALUES, **more)


def ruled(model):
    system = model.system()
    return "".join(sorted(system.state_names[i] for i in root_flows(system).states))


@pytest.mark.parametrize(
    "root",
    [
        "sqrt(b*S*I/N)",
        "sqrt(b/N)*sqrt(S*I)",
        "sqrt(S)*sqrt(b*I)/sqrt(N)",
        "(b*S*I/N)^0.5",
        "e*sqrt(b*S*I/N)",
        "sqrt(b*S*I/N^2)",
        "sqrt(abs(b*S*I/N))",
        "sqrt(max(b*S*I/N, 0))",
        "sqrt(b*max(0, S)*abs(I)/N)",
    ],
)
def test_spellings_of_the_root_of_a_flow(root):
    typed = model(f"dI = b*S*I/N dt + {root} dB", f"dS = -b*S*I/N dt - {root} dB")
    assert ruled(typed) == "IS"


@pytest.mark.parametrize(
    ("equations", "states"),
    [
        (["dI = (b*I - (g + m)*I) dt - sqrt((g + m)*I) dB"], "I"),
        (["dS = -b*S*I dt", "dI = (b*S - g)*I dt + sqrt(b*S*I + g*I) dB"], "I"),
        (["dS = m*(N - S) dt + sqrt(m*N) dB", "dI = -g*I dt"], "S"),
        (["dS = m*(1 - S) dt + sqrt(m/N) dB1", "dI = -g*I dt + sqrt(g*I/N) dB2"], "IS"),
        (["dS = m*I dt + sqrt(m*(S + I)) dB", "dI = -m*I dt"], "S"),
        (["dS = (m - S) dt + e dB1", "dI = -g*I dt + sqrt(g*I) dB2"], "I"),
        (["dS = (m - S) dt + sqrt(e) dB1", "dI = -g*I dt + sqrt(g*I) dB2"], "I"),
        (["dI = (1 - I)*I dt + e*sqrt(I) dB"], ""),
        (["dI = g*(m - I) dt + e*sqrt(I) dB"], ""),
        (["dI = g*(1 - I) dt + e*sqrt(2*g) dB"], ""),
        (["dI = (b - c*I)*I dt + sqrt(c)*I dB"], ""),
        (["dS = -b*S*I dt - e*S*I dB", "dI = b*S*I dt + e*S*I dB"], ""),
        (["dS = -b*S*I dt - sqrt(S) dB", "dI = b*S*I dt + sqrt(S) dB"], ""),
    ],
)
def test_which_states_the_rule_applies_to(equations, states):
    assert ruled(model(*equations)) == states


def test_a_signed_state_is_left_free():
    pair = "dI = -g*I dt - sqrt(g*I) dB", "dR = g*I dt + sqrt(g*I) dB"
    assert ruled(model(*pair, signed="R")) == "I"


@pytest.mark.parametrize(
    ("recovered", "cause"),
    [
        ("dR = g*I dt + sqrt(g*I) dB1", None),
        ("dR = (g*I - c) dt + sqrt(g*I) dB1 - sqrt(c) dB2", None),
        ("dR = (g*I - c) dt + sqrt(g*I) dB1", "its term -c can be negative"),
        ("dR = g*I dt + sqrt(g*I) dB1 + e dB2", "its noise e dB2 does not vanish"),
    ],
)
def test_only_another_term_takes_such_a_state_below_zero(recovered, cause):
    cell = model("dI = -g*I dt - sqrt(g*I) dB1", recovered).cell()
    assert zero_behaviour(cell).goes_negative.tolist() == [[False, bool(cause)]]
    assert [cause in each for each in doubts(cell)] == [True] * bool(cause)


def test_positivity_is_left_open_where_the_rule_keeps_it():
    claims = {"positive": {"then": "positivity"}}
    typed = model("dI = -g*I dt - sqrt(g*I) dB", "dR = g*I dt + sqrt(g*I) dB", claims=claims)
    found = Readings(typed.cell()).negativity()
    assert abs(found.value) < found.margin < float("inf")
    assert KEPT_BY_THE_RULE in fadeout.verify(typed)["note"].item()
