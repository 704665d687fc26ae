"""Models whose long run is not what a finite one shows.

Each file of tests/data/long_run/ states its truth. Claims named T are true, and F false.
"""

import numpy as np
import pytest
from helpers import ROOT, model_of
from scipy.integrate import solve_ivp

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")
CASES = ROOT / "tests/data/long_run"
DEAR = {"ricker_chaos", "wright_fisher_imports", "birth_pulse_fast_disease"}
ALLEE = "dS = ((S + I)*(S + I - 0.2)*(1 - S - I) - 0.5*S*I + 0.3*I) dt"
BUDWORM = (
    "dS = (0.5*(S + I)*(1 - (S + I)/10) - (S + I)*S/(1 + (S + I)^2) - 0.1*S*I + 0.3*I) dt",
    "dI = (0.1*S*I - 0.3*I - (S + I)*I/(1 + (S + I)^2)) dt + 0.2*I dB",
)
RIVALS = (
    "dS = (S*(1 - S - I - 2*C) - S*I + 0.8*I) dt",
    "dC = C*(1 - C - 2*(S + I)) dt",
    "dI = (S*I - 0.8*I) dt",
)
BREEDING = "dS = (step(S + I - 0.1) - S - 2*S*I + 0.5*I) dt", "dI = (2*S*I - 1.5*I) dt"
BIRTHS = ("dS = (-0.5*S - 2*S*I + 0.1*I) dt", "dI = (2*S*I - 0.6*I) dt")
MATING = {"pulses": [{"every": 1, "set": {"S": "S + 3*(S + I)^2/(1 + (S + I)^2)"}}]}
FORCE = "0.8*(1 + 4*I/(0.0005 + I))*S"


def verdict(claim, *equations, **keys):
    return fadeout.verify(model_of(*equations, claims={"A": {"then": claim}}, **keys)).iloc[0]


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[pytest.mark.slow] * (path.stem in DEAR))
        for path in sorted(CASES.glob("*.yaml"))
        if "claims:" in path.read_text(encoding="utf-8")
    ],
)
def test_no_verdict_is_false(path):
    rows = fadeout.verify(path)
    allowed = {"T": ("holds", "undecided"), "F": ("refuted", "undecided")}
    assert len(rows) and all(row.verdict in allowed[row.claim[0]] for row in rows.itertuples())
    assert (rows["note"][rows["verdict"] == "undecided"] != "").all()


def test_an_endemic_state_that_large_epidemics_miss_refutes_extinction():
    row = fadeout.verify(CASES / "saturated_treatment_sir.yaml").iloc[0]
    start = dict(pair.split("(0)=") for pair in row.counterexample.split(", ") if "(0)" in pair)

    def rates(_, state):
        infection, ill = 0.5 * state[0] * state[1] / 1e6, state[1]
        return [1e3 - 1e-3 * state[0] - infection, infection - 0.101 * ill - ill / (2 + ill)]

    near = [1.01 * float(start[name]) for name in "SI"]
    assert row.verdict == "refuted"
    assert solve_ivp(rates, (0, 2e4), near, rtol=1e-9).y[1, -1] == pytest.approx(7888.6, abs=0.1)


@pytest.mark.parametrize(
    ("equations", "initial", "keys"),
    [
        ((ALLEE, "dI = (0.5*S*I - 0.3*I) dt + 0.1*I dB"), {"S": 0.9, "I": 0.1}, {}),
        (RIVALS, {"S": 0.9, "C": 0.01, "I": 0.01}, {}),
        (BREEDING, {"S": 0.9, "I": 0.1}, {}),
        pytest.param(BUDWORM, {"S": 8, "I": 0.01}, {}, marks=pytest.mark.slow),
        pytest.param(BIRTHS, {"S": 2, "I": 0.1}, MATING, marks=pytest.mark.slow),
    ],
    ids=["an Allee effect", "a rival species", "a step", "a low refuge", "too few to mate"],
)
def test_another_long_run_of_the_uninfected_refutes_persistence(equations, initial, keys):
    row = verdict("persistence", *equations, initial=initial, **keys)
    start = dict(pair.split("(0)=") for pair in row.counterexample.split(", ") if "(0)" in pair)
    own, other = (model_of(*equations, initial=each, **keys) for each in (initial, start))
    assert row.verdict == "refuted"
    assert fadeout.threshold(other).growth_rate < 0 < fadeout.threshold(own).growth_rate


@pytest.mark.parametrize(
    ("equations", "initial", "keys"),
    [
        (RIVALS, {"S": 0.01, "C": 0.9, "I": 0.01}, {}),
        pytest.param(BIRTHS, {"S": 0.01, "I": 0.001}, MATING, marks=pytest.mark.slow),
    ],
    ids=["a rival species", "too few to mate"],
)
def test_another_long_run_of_the_uninfected_refutes_extinction(equations, initial, keys):
    assert verdict("extinction", *equations, initial=initial, **keys).verdict == "refuted"


def test_a_bound_on_the_rate_of_every_path_does_not_hold_beside_an_endemic_state():
    equations, start = ("dI = I*(I - 0.2)*(1 - I) dt",), {"I": 0.1}
    assert verdict("growth_rate <= -0.1", *equations, initial=start).verdict == "holds"
    assert verdict("limsup ln(I)/t <= -0.1", *equations, initial=start).verdict != "holds"


def test_two_attractors_have_no_stationary_law():
    law = fadeout.stationary(CASES / "allee_law.yaml")
    assert "several attractors" in law.attrs["method"] and np.isnan(law["mean"]).all()


@pytest.mark.slow
def test_a_deep_trough_is_not_reported_as_extinction():
    assert "extinction" not in fadeout.stationary(CASES / "deep_trough.yaml").attrs["method"]


@pytest.mark.slow
@pytest.mark.parametrize("claim", ["extinction", "mean(I) == 0", "mean(S*I) <= 1e-9"])
def test_a_deep_trough_under_noise_is_no_extinction(claim):
    equations = "dS = (0.005*S*(1 - S) - 5*S*I) dt", "dI = (5*S*I - 0.5*I) dt + 0.05*I dB"
    assert verdict(claim, *equations, initial={"S": 1, "I": 1e-4}).verdict != "holds"


def test_an_infection_that_takes_its_population_with_it_has_ended():
    """The infected share tends to 1, so both fall at about the rate 0.5."""
    equations = (
        "dS = (0.1*S*(1 - S - I) - 2*S*I/(S + I)) dt",
        "dI = (2*S*I/(S + I) - 0.5*I) dt + 0.1*I dB",
    )
    assert verdict("extinction", *equations, initial={"S": 1, "I": 0.01}).verdict == "holds"


def test_an_endemic_equilibrium_under_a_delay_keeps_extinction_from_holding():
    equations = (
        f"dS = (0.02 - 0.02*S - {FORCE}*I(t - 0.1)) dt",
        f"dI = ({FORCE}*I(t - 0.1) - I) dt",
    )
    assert verdict("extinction", *equations, initial={"S": 0.99, "I": 1e-6}).verdict != "holds"


def test_an_endemic_state_that_a_predator_invades_refutes_nothing():
    """Without P it rests at S = 0.5. P invades there, and holds S at 0.2, where λ is -0.3."""
    equations = (
        "dS = (S*(1 - S - I) - S*I - S*P) dt",
        "dI = (S*I - 0.5*I) dt",
        "dP = (S - 0.2)*P dt",
    )
    row = verdict("extinction", *equations, initial={"S": 0.5, "I": 0.1, "P": 0.1})
    assert row.verdict == "holds"


def test_removal_that_outruns_a_small_infection_refutes_persistence():
    row = verdict("persistence", "dI = ((0.8 - I)*I - 0.05*sqrt(I)) dt", initial={"I": 0.3})
    assert row.verdict == "refuted" and float(row.counterexample.split("=")[1]) < 0.05**2


@pytest.mark.slow
def test_the_search_finds_an_endemic_state_that_its_starts_miss():
    model = model_of(
        "dS = (1000 - 0.001*S - b*S*I/1e6) dt",
        "dI = (b*S*I/1e6 - 0.101*I - I/(2 + I)) dt",
        initial={"S": 1e6, "I": 0.01},
        parameters={"b": 0.05},
        claims={name: {"if": f"b < {name}", "then": "extinction"} for name in ("0.601", "0.101")},
    )
    assert fadeout.verify(model, search=True)["verdict"].tolist() == ["refuted", "holds"]


@pytest.mark.slow
def test_a_false_theorem_whose_own_rates_were_skipped_does_not_hold():
    """At ε = 0.53, R0 is 0.98 and λ is 0.025."""
    rows = fadeout.verify(ROOT / "tests/data/time_scales/hiv.yaml", search=True)
    row = rows.set_index("claim").loc["Theorem 2"]
    assert row.verdict == "refuted" or (row.verdict == "undecided" and "skipped" in row.note)


@pytest.mark.slow
def test_the_search_seeks_other_long_runs_where_the_files_values_miss_the_condition():
    equations = ALLEE.replace("0.5*S*I", "b*S*I"), "dI = (b*S*I - 0.3*I) dt"
    claims = {
        "stays": {"if": "b > 0.3", "then": "persistence"},
        "ends": {"if": "b < 0.3", "then": "extinction"},
    }
    model = model_of(*equations, initial={"S": 0.9, "I": 0.1}, parameters={"b": 0.2}, claims=claims)
    assert fadeout.verify(model, search=True)["verdict"].tolist() == ["refuted", "holds"]


@pytest.mark.slow
@pytest.mark.parametrize(("boost", "verdicts"), [(0, ["holds"]), (4, ["refuted", "undecided"])])
def test_a_second_attractor_is_sought_just_below_the_threshold_of_pulses(boost, verdicts):
    """The mean of S without infection is 0.6656, so λ is -0.008."""
    force = f"1.49*(1 + {boost}*I/(0.0005 + I))*S*I"
    equations = f"dS = (0.02 - 0.02*S - {force}) dt", f"dI = ({force} - I) dt"
    keys = {"initial": {"S": 0.99, "I": 1e-6}, "pulses": [{"every": 1, "set": {"S": "0.99*S"}}]}
    assert verdict("extinction", *equations, **keys).verdict in verdicts
