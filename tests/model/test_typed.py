"""Whole files in the ways that papers print them, with answers that were worked out by hand."""

import math

import numpy as np
import pytest
from helpers import ROOT, assert_mean_is, model_from, model_of, write_study
from typer.testing import CliRunner

import fadeout
from fadeout import FadeoutWarning, InputError
from fadeout.cli import app
from fadeout.study.load import load_study

TYPED = ROOT / "tests/data/typed"
DERIVED = (TYPED / "derived_parameter.yaml").read_text(encoding="utf-8")


def checked(name):
    return CliRunner().invoke(app, ["check", str(TYPED / f"{name}.yaml")]).output


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "rate", "understood"),
    [
        ("derivative_form", 0.28, "dI/dt = beta*S*I - gamma*I + sigma*S*I dB/dt"),
        ("time_subscripts", 0.28, "dI = (β*S*I - γ*I) dt + σ*S*I dB1"),
        ("latex", 0.28, "dI = (beta*S*I/(1 + alpha*I^2) - gamma*I) dt + (sigma_1*S*I/"),
        ("own_functions", 0.28, "G(x) = x/(1 + a*x)\n  beta(t) = b*(1 + e*sin(2*pi*t))"),
        ("derived_parameter", 0.28, "if max(sigma^2, gamma) < beta, then min(growth_rate(I), 0)"),
        ("log_equation", 0.28 * math.exp(0.18) - 0.3, "d ln β = θ*(ln(β̄) - ln(β)) dt + σ dB"),
    ],
)
def test_growth_rate_and_what_check_prints(name, rate, understood):
    assert fadeout.threshold(TYPED / f"{name}.yaml").growth_rate == pytest.approx(rate, abs=1e-7)
    assert understood in checked(name)


def test_a_vector_that_is_not_listed():
    with pytest.warns(FadeoutWarning, match="V can feed infection back"):
        found = fadeout.threshold(TYPED / "unlisted_vector.yaml")
    assert found.growth_rate == pytest.approx(0.0611555, abs=1e-7)
    printed = CliRunner().invoke(app, ["describe", str(TYPED / "unlisted_vector.yaml")]).output
    assert "The file's R0 agrees" in printed


@pytest.mark.slow
def test_the_logarithm_is_simulated_as_an_ornstein_uhlenbeck_process():
    paths = fadeout.simulate(TYPED / "log_equation.yaml", 2, 4096, dt=0.02, save_every=2)
    away = np.log(paths["β"].values[:, -1] / 0.28)
    assert_mean_is(away, 0)
    assert_mean_is(away**2, 0.36 * (1 - math.exp(-2)))


def test_a_derived_parameter_follows_a_sweep(tmp_path):
    study = load_study(
        write_study(tmp_path, "model: model.yaml\nsweep: {R: [1, 3]}\nt_end: 9", DERIVED)
    )
    cells = study.cells("default")
    drift = cells.system.drift[0].diff(cells.system.states[0]).subs(cells.system.states[0], 0)
    rates = [drift.subs({s: v[row] for s, v in cells.parameters.items()}) for row in range(2)]
    assert list(map(float, rates)) == pytest.approx([0, 0.4])
    assert "beta" not in study.resolved()["parameters"]


def test_a_derived_parameter_can_be_an_axis(tmp_path):
    text = "model: model.yaml\nsweep: {beta: [1, 3]}\nt_end: 9"
    study = load_study(write_study(tmp_path, text, DERIVED))
    assert list(study.system.parameters) == ["R", "gamma", "beta", "sigma"]
    assert study.cells("default").table[:, 2].tolist() == [1, 3]


def test_a_value_takes_the_place_of_a_formula():
    model = model_from(DERIVED.replace("sigma: 0.2", "sigma: 2*beta/5"))
    assert model.parameters == {"R": 2.5, "gamma": 0.2}
    assert model.derived == pytest.approx({"beta": 0.5, "sigma": 0.2})
    assert fadeout.threshold(model, {"β": 1}).growth_rate == pytest.approx(1 - 0.2 - 0.4**2 / 2)


def test_a_claim_on_what_no_longer_reaches_the_equations_is_not_judged():
    model = model_from(
        "parameters: {R: 2, g: 0.2, b: R*g}\ninitial: {I: 0.1}\ninfected: I\n"
        "equations: [dI/dt = b*I*(1 - I) - g*I]\nR0: R\nclaims:\n"
        "  on R: {if: R > 1, then: persistence}\n  on b: {if: b < g, then: extinction}"
    )
    with pytest.warns(FadeoutWarning, match="claims that use R are left out"):
        found = fadeout.threshold(model, {"b": 0.1})
        table = fadeout.verify(model, {"b": 0.1})
    assert pytest.approx(0.1 / 0.2) == found.R0
    assert dict(zip(table["claim"], table["verdict"], strict=True)) == {
        "on R": "untested",
        "on b": "holds",
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R: 2.5", "R: beta/gamma", "line 1: circular definition: R -> beta -> R"),
        ("R*gamma", "R*gama", "line 1: 'gama' is not declared. Did you mean 'gamma'"),
        ("claims", "ranges: {beta: {from: 0, to: 1}}\nclaims", "beta is a formula"),
    ],
)
def test_faults_of_derived_parameters(old, new, message):
    with pytest.raises(InputError, match=message):
        model_from(DERIVED.replace(old, new))


@pytest.mark.parametrize(
    ("conclusion", "values", "verdict"),
    [
        ("limsup ln(I)/t <= beta - gamma - sigma^2/2", {}, "holds"),
        # The infection persists, so ln(I)/t tends to zero, although a rare one grows.
        ("limsup ln(I)/t <= 0", {}, "holds"),
        ("limsup ln(I)/t < 0", {}, "refuted"),
        ("limsup ln(I)/t <= beta - gamma - sigma^2", {"R": 1.05}, "refuted"),
    ],
)
def test_verdicts_on_the_limit_of_ln_i_over_t(conclusion, values, verdict):
    model = model_from(DERIVED[: DERIVED.index("limsup")] + conclusion)
    assert list(fadeout.verify(model, values)["verdict"]) == [verdict]


def test_a_built_in_model_in_any_case():
    assert fadeout.load_model("SVIR") is fadeout.load_model("svir")


@pytest.mark.parametrize(
    ("equations", "conclusion", "verdict"),
    [
        (["dI = 0.3*I dt + 0.2*I dB"], "lim ln(I)/t = 0.28", "holds"),
        # A rare infection grows in both, yet it burns out, or a fitter strain displaces it.
        (["dS = -S*I dt", "dI = (S - 0.2)*I dt"], "limsup ln(I)/t < 0", "undecided"),
        (
            ["dI = (0.8 - I - J)*I dt", "dJ = (0.9 - I - J)*J dt"],
            "limsup ln(I)/t < 0",
            "undecided",
        ),
    ],
    ids=["linear", "burns out", "displaced"],
)
def test_ln_i_over_t_where_an_invasion_does_not_level_off(equations, conclusion, verdict, quiet):
    states = [each[1] for each in equations]
    model = model_of(
        *equations,
        initial=dict.fromkeys(states, 0.4),
        infected=[each for each in states if each != "S"],
        claims={"rate": {"then": conclusion}},
    )
    assert list(fadeout.verify(model)["verdict"]) == [verdict]


@pytest.mark.filterwarnings("error")
def test_the_example_of_the_manual():
    page = (ROOT / "docs/notation.md").read_text(encoding="utf-8")
    found = fadeout.threshold(model_from(page.split("```")[1].removeprefix("yaml")))
    assert (found.growth_rate, found.R0S) == pytest.approx((0.895, 1.195 / 0.3))
