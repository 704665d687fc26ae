"""Claims about the endemic state, on models whose answers follow by hand."""

import pytest
from helpers import ROOT, model_of

import fadeout
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.study.load import load_study
from fadeout.theory.endemic.line import lines_of

DATA = ROOT / "tests" / "data"
STILL, PERIODIC = "stationary distribution", "periodic distribution"
HOLDS, REFUTED, UNDECIDED = "holds", "refuted", "undecided"
LOGISTIC = "dI = (r - I)*I dt + s*I dB"  # its law is a gamma, with the mean r - s^2/2

pytestmark = pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")


def judged(equations, initial, conclusions, search=False, **keys):
    claims = {f"c{k}": e if isinstance(e, dict) else {"then": e} for k, e in enumerate(conclusions)}
    model = model_of(*equations.split(";"), initial=initial, claims=claims, **keys)
    return fadeout.verify(model, search=search)


def verdicts(*arguments, **keys):
    return judged(*arguments, **keys)["verdict"].tolist()


def test_the_cases():
    sis, small_noise = DATA / "endemic/sis.yaml", DATA / "endemic/small_noise.yaml"
    assert fadeout.verify(sis)["verdict"].tolist() == [HOLDS, HOLDS]
    assert fadeout.verify(sis, {"sigma": 1.2})["verdict"].tolist() == ["untested", REFUTED]
    assert fadeout.verify(small_noise)["verdict"].tolist() == [HOLDS, REFUTED]


@pytest.mark.parametrize(
    ("amplitude", "expected"),
    [(0.3, [REFUTED, HOLDS]), (1e-6, [UNDECIDED, HOLDS]), (0, [HOLDS, HOLDS])],
)
def test_seasons(amplitude, expected):
    equation = "dI = (1 + a*cos(t) - I)*I dt + 0.1*I dB"
    assert (
        verdicts(equation, {"I": 0.1}, [STILL, PERIODIC], parameters={"a": amplitude}) == expected
    )


def test_a_population_that_grows_has_no_law_unless_the_disease_holds_it_back():
    grows = "dS = (0.02*(S + I) - S*I/(S + I) + 0.2*I) dt;dI = (S*I/(S + I) - 0.2*I) dt + 0.1*I dB"
    held = "dS = (0.05*(S + I) - 0.5*S*I + 0.2*I) dt;dI = (0.5*S*I - 0.4*I) dt + 0.1*I dB"
    assert verdicts(grows, {"S": 1, "I": 0.1}, [STILL, "persistence"]) == [REFUTED, HOLDS]
    assert verdicts(held, {"S": 1, "I": 0.1}, [STILL]) == [HOLDS]


@pytest.mark.parametrize(("rivalry", "expected"), [(0.5, HOLDS), (2, REFUTED)])
def test_a_strain_must_survive_even_if_the_start_lacks_it(rivalry, expected):
    equations = "dI = (1 - I - 0.5*J)*I dt + 0.2*I dB1;dJ = (1 - J - c*I)*J dt + 0.2*J dB2"
    keys = {"infected": ["I", "J"], "parameters": {"c": rivalry}}
    assert verdicts(equations, {"I": 0.1, "J": 0}, [STILL], **keys) == [expected]


def test_two_attractors_refute_only_without_noise():
    drift = "dI = (6*I - 11*I^2 + 6*I^3 - I^4) dt"  # stable at 1 and at 3
    (row,) = judged(drift, {"I": 0.1}, [STILL]).itertuples()
    assert row.verdict == REFUTED
    assert "I(0)=3" in row.counterexample
    assert verdicts(f"{drift} + 0.05*I dB", {"I": 0.1}, [STILL]) == [HOLDS]


def test_noise_that_reaches_zero_leaves_no_law_however_long_a_run_lasts():
    assert verdicts("dI = (1 - I)*I dt + 0.1*sqrt(I) dB", {"I": 0.5}, [STILL]) == [REFUTED]


def test_exact_moments_are_sharp():
    claims = {
        "variance(I) == (r - s^2/2)*s^2/2": HOLDS,
        "variance(I) >= 1.001*(r - s^2/2)*s^2/2": REFUTED,
        "mean((I - endemic(I))^2) == r*s^2/2": HOLDS,
        "limsup (1/t) E ∫_0^t (I(u) - I^*)^2 du <= 0.999*r*s^2/2": REFUTED,
        "mean(1/I) == 1/(r - s^2)": HOLDS,
        "mean(I^-5) < 1e9": REFUTED,
        "covariance(I, ln(I)) == s^2/2": HOLDS,
        "mean(step(I - 1)) > 0.1": HOLDS,
        "endemic(I) == r": HOLDS,
        "endemic(I) == r - s^2/2": REFUTED,
    }
    assert verdicts(LOGISTIC, {"I": 0.1}, claims, parameters={"r": 1, "s": 0.6}) == [
        *claims.values()
    ]


@pytest.mark.slow
def test_simulated_moments():
    """x is Gaussian with the variance 0.04, and y, which follows it, has half of that."""
    equations = "dI = (1 + y - I)*I dt;dx = -0.5*x dt + 0.2 dB;dy = 0.5*(x - y) dt"
    claims = {
        "variance(x) <= 0.041": HOLDS,
        "variance(x) <= 0.039": REFUTED,
        "covariance(x, y) >= 0.019": HOLDS,
        "mean(x*y) >= 0.021": REFUTED,
        "mean(step(x - 3)) > 0": UNDECIDED,
    }
    assert verdicts(equations, {"I": 1, "x": 0, "y": 0}, claims, signed=["x", "y"]) == [
        *claims.values()
    ]


def test_a_heavy_tail_bounds_a_moment_only_from_below():
    equations = "dI = (1 - I) dt + 1.6*I dB;dR = (I - R) dt"
    claims = ["variance(R) < 1e4", "variance(R) < 0.3", "mean(R^2) > 1"]
    assert verdicts(equations, {"I": 1, "R": 0}, claims) == [UNDECIDED, REFUTED, HOLDS]


@pytest.mark.parametrize("noise", ["", " + 0.1*(S - 0.375) dB"])
def test_a_law_that_is_one_point(noise):
    equations = f"dS = (0.1 - 0.1*S - 0.8*S*I) dt{noise};dI = (0.8*S*I - 0.3*I) dt"
    claims = [STILL, "mean((I - endemic(I))^2) == 0", "variance(I) > 1e-12"]
    assert verdicts(equations, {"S": 1, "I": 0.1}, claims) == [HOLDS, HOLDS, REFUTED]


def test_moments_after_extinction():
    claims = ["variance(I) == 0", "mean((I - endemic(I))^2) == r^2"]
    assert verdicts(LOGISTIC, {"I": 0.1}, claims, parameters={"r": 1, "s": 2}) == [HOLDS, HOLDS]


def test_a_formula_may_hold_the_seasons():
    equation = "dI = (1 + 0.5*cos(t) - I)*I dt + 0.2*I dB"
    growth = "mean((1 + 0.5*cos(t) - I)*I) "  # which is zero, since I stays bounded
    assert verdicts(equation, {"I": 1}, [growth + "< 0.01", growth + "> 0.01"]) == [HOLDS, REFUTED]


def test_a_claim_says_nothing_where_it_has_no_equilibrium():
    (row,) = judged(
        LOGISTIC, {"I": 1}, ["endemic(I) > 0"], parameters={"r": -1, "s": 0}
    ).itertuples()
    assert row.verdict == "untested"
    assert "endemic equilibrium" in row.note


def test_the_search():
    claims = [
        {"if": "s^2 < 2*endemic(I)", "then": STILL},
        {"if": "s^2 < 2.05*endemic(I)", "then": STILL},
        {"if": "s^2 < 2*r", "then": "variance(I) <= r*s^2/2"},
        {"if": "s^2 < 2*r", "then": "variance(I) >= 0.3*r*s^2"},
    ]
    found = verdicts(LOGISTIC, {"I": 0.1}, claims, True, parameters={"r": 1, "s": 0.3})
    assert found == [HOLDS, REFUTED, HOLDS, REFUTED]


@pytest.mark.slow
def test_the_search_where_it_must_simulate():
    found = fadeout.verify(DATA / "endemic/small_noise.yaml", search=True)
    assert found["verdict"].tolist() == [REFUTED, REFUTED]


@pytest.mark.slow
def test_the_search_finds_where_the_population_grows():
    equations = "dS = (b*(S + I) - S*I + 0.2*I) dt;dI = (S*I - (0.2 + a)*I) dt + 0.05*I dB"
    claims = [{"if": "b < 0.2 and a < 1", "then": STILL}]
    assert verdicts(
        equations, {"S": 1, "I": 0.1}, claims, True, parameters={"b": 0.05, "a": 0.2}
    ) == [REFUTED]


def test_the_printed_equilibrium_of_sicv_is_wrong():
    row = fadeout.verify("sicv").set_index("claim").loc["Theorem 1, endemic equilibrium"]
    assert row["note"] == "endemic(I) is 0.2325, where the claim is 0.9664"


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        ("The system has a unique ergodic stationary distribution", STILL),
        ("there exists a stationary distribution, and it has the ergodic property", STILL),
        ("system (2) admits a nontrivial positive T-periodic solution", PERIODIC),
    ],
)
def test_a_theorems_own_words(words, meaning):
    model = model_of("dI = (1 - I)*I dt", initial={"I": 1}, claims={"c": {"then": words}})
    assert model.system().claims[0].conclusion == meaning


def test_declared_names_win():
    parameters = {"variance": 2, "endemic": 3}
    claims = ["mean(I) == variance(1 + 1) + endemic"]
    assert verdicts("dI = (7 - I)*I dt", {"I": 1}, claims, parameters=parameters) == [HOLDS]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"claims": {"c": {"then": "covariance(I) < 1"}}}, "two arguments"),
        ({"claims": {"c": {"then": "mean((I - mean(I))^2) < 1"}}}, r"write variance\(I\)"),
        ({"claims": {"c": {"then": "variance(2) < 1"}}}, "formulas of the states"),
        ({"claims": {"c": {"if": "variance(I) < 1", "then": STILL}}}, "'then' of a claim"),
        ({"claims": {"c": {"then": "no stationary distribution"}}}, "known conclusion"),
        ({"R0": "endemic(I)"}, "only claims"),
        ({"definitions": {"q": "endemic(I)"}, "R0S": "2*q"}, "only claims"),
    ],
)
def test_what_cannot_be_read(keys, message):
    with pytest.raises(fadeout.InputError, match=message):
        model_of("dI = (1 - I)*I dt", initial={"I": 1}, **keys)


def test_a_second_law_beyond_a_zero_of_the_noise():
    equation = "dI = I*(1 - I)*(I - 2)*(I - 3) dt + 0.1*I*(I - 2) dB"
    (line,) = lines_of(model_of(equation, initial={"I": 0.9}).cell(), [0])
    assert not line.has_law.any()


def test_a_far_attractor_is_tried_although_a_state_that_follows_had_not_come_to_rest():
    equations = "dI = 0.107*I*(1 - I/0.0611)*(1 - I/0.384)*(1 - I/0.842) dt;dR = 0.107*(I - R) dt"
    assert verdicts(equations, {"I": 0.0384, "R": 0.5}, [STILL]) == [REFUTED]


@pytest.mark.slow
def test_a_brief_look_that_chance_puts_past_a_tight_bound_refutes_nothing():
    """S ends as an inverse gamma. With this seed the brief look is 3.9 standard errors high."""
    model = model_of(
        "dS = (mu - mu*S - beta*S*I) dt + s1*S dB1 - sb*S*I dB3",
        "dI = (beta*S*I - (gamma + mu)*I) dt + s2*I dB2 + sb*S*I dB3",
        initial={"S": 0.9, "I": 0.1},
        parameters={
            "mu": 0.015,
            "beta": 0.084958,
            "gamma": 0.0684,
            "s1": 0.0327,
            "s2": 0.126,
            "sb": 0,
        },
        claims={
            "true": {"then": "variance(S) <= s1^2/(2*mu - s1^2)"},
            "false": {"then": "variance(S) <= 0.97*s1^2/(2*mu - s1^2)"},
        },
    )
    study = load_study({"model": model, "t_end": 1000, "seed": 1758, "endemic": False})
    true, false = judge_claims(study, fadeout.sweep(study)).claims
    assert true["verdict"] != "refuted" and false["verdict"] == "refuted"
