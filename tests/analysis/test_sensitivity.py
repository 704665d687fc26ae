import numpy as np
import pandas as pd
import pytest
from helpers import GUESSES, model_of, run
from published import SIR_FIGURE_3

import fadeout
from fadeout.analysis.responses import Responses
from fadeout.analysis.sensitivity import study_sensitivity
from fadeout.study.load import load_study


def test_indices_of_r0s_against_its_derivatives_by_hand():
    """The seven of Semlali's section 4."""
    values = fadeout.load_model("sir_immigration").parameters | SIR_FIGURE_3
    a, b, beta, mu, nu, alpha, sigma = map(
        values.get, ("A", "b", "beta", "mu", "nu", "alpha1", "sigma2")
    )
    k, d = mu + values["gamma"] + values["r"], mu + nu + alpha * (a + b)
    f = beta * (a + b) / d
    excess = f - sigma**2 / 2
    expected = {
        "A": a * beta * (mu + nu) / d**2 / excess,
        "b": b * beta * (mu + nu) / d**2 / excess,
        "beta": f / excess,
        "mu": -mu * f / d / excess - mu / k,
        "nu": -nu * f / d / excess,
        "gamma": -values["gamma"] / k,
        "r": -values["r"] / k,
        "alpha1": -alpha * (a + b) * f / d / excess,
        "sigma2": -(sigma**2) / excess,
    }
    found = fadeout.sensitivity("sir_immigration", SIR_FIGURE_3)
    assert found == pytest.approx(dict.fromkeys(values, 0) | expected, abs=1e-9)


@pytest.mark.parametrize("quantity", ["R0S", "R0", "growth_rate"])
@pytest.mark.parametrize("model", ["svir", "sir_immigration"])
def test_against_finite_differences(model, quantity):
    found = fadeout.sensitivity(model, quantity=quantity)
    for name in ("beta", "mu", "gamma"):
        value = fadeout.load_model(model).parameters[name]
        low, middle, high = (
            getattr(fadeout.threshold(model, {name: value * factor}), quantity)
            for factor in (1 - 1e-5, 1, 1 + 1e-5)
        )
        scale = value if quantity == "growth_rate" else middle
        assert found[name] == pytest.approx((high - low) / 2e-5 / scale, rel=1e-6)


def test_the_true_exponent_feels_the_noise_that_r0s_ignores():
    assert fadeout.sensitivity("sir_immigration")["sigma1"] == 0
    assert fadeout.sensitivity("sir_immigration", quantity="growth_rate")["sigma1"] < -0.05


def test_a_parameter_at_zero_is_moved_only_upwards():
    equation = "dI = (exp(3*abs(a)) - 1 - I)*I dt"
    model = model_of(equation, initial={"I": 1}, parameters={"a": 0})
    assert fadeout.sensitivity(model, quantity="growth_rate") == pytest.approx({"a": 3}, rel=1e-6)


def test_a_published_formula_is_differentiated_exactly_beside_a_pole():
    values = {"beta": 1, "gamma": 0.9999}
    model = model_of("dI = -I dt", initial={"I": 1}, parameters=values, R0S="1/(beta - gamma)")
    assert fadeout.sensitivity(model) == pytest.approx({"beta": -1e4, "gamma": 9999}, rel=1e-10)


def table_of(model, **keys):
    table = study_sensitivity(load_study({"model": model, "t_end": 10} | keys))
    assert list(table)[:5] == ["parameter", "value", "R0S", "R0", "growth_rate"]
    assert not np.isinf(table.select_dtypes("number")).any(axis=None)
    return table.set_index("parameter")


def with_rate(rate, a):
    """Its growth rate is the formula, and so is R0S."""
    equation = f"dI = ({rate})*I dt - I^2 dt"
    return model_of(equation, initial={"I": 1}, parameters={"a": a}, R0S=f"2 + {rate}")


@pytest.mark.parametrize(("start", "side"), [(1, "below"), (0.9999, "")])
def test_a_start_that_would_turn_negative(start, side):
    table = table_of("sis", parameters={"I0": start})
    expected = {
        "mu": -1,
        "beta": 1,
        "gamma": -1,
        "sigma": -0.5,
        "p": 0,
        "I0": 0,
        "m": 0,
        "alpha": 0,
    }
    assert table["growth_rate"].to_dict() == pytest.approx(expected, abs=1e-6)
    assert table["note"]["I0"] == (side and f"growth_rate is from {side} only")


@pytest.mark.parametrize(
    ("rate", "a", "slope", "note"),
    [
        ("abs(a - 1) + a", 1, np.nan, "kink: 2 from above, and 0 from below"),
        ("min(a, 1)", 1, np.nan, "0 from above, and 1 from below"),
        ("a + step(a - 1)", 1, np.nan, "it jumps"),
        ("a + step(a - 1)", 1.0001, 1, ""),
        ("a*round(1.5*a)/2", 1, 2, ""),
        ("a*round(1.6) + round(a/4)", 1, 2.25, ""),
        ("min(a, 1)", 0.9997, 1, ""),
        ("min(a, 1)", 1 - 1e-6, 1, ""),
        ("max(a, 1)", 1 / (1 + 5e-4 * 2 / 3), 0, ""),
        ("a + sqrt(1 - a)^5", 1, 1, "from below only"),
        ("sqrt(1 - a)", 1, np.nan, "growth_rate"),
        ("sqrt(1 - a)", 0.9999, -50, ""),
        ("sqrt(a)", 0, np.nan, "no slope"),
        ("1/(1 - a)", 0.9999, 1e8, ""),
        ("a^3", 0, 0, ""),
    ],
)
def test_kinks_ends_and_poles(rate, a, slope, note):
    model = with_rate(rate, a)
    row = table_of(model).loc["a"]
    index = slope * a / fadeout.threshold(model).R0S if a else 0
    assert row["growth_rate"] == pytest.approx(slope, rel=1e-5, abs=1e-6, nan_ok=True)
    assert row["R0S"] == pytest.approx(index, rel=1e-5, abs=1e-6, nan_ok=True)
    assert note in row["note"] if note else "growth_rate" not in row["note"]


def test_python_warns_of_a_kink():
    with pytest.warns(fadeout.FadeoutWarning, match="and 1 from below"):
        found = fadeout.sensitivity(with_rate("min(a, 1)", 1), quantity="growth_rate")
    assert np.isnan(found["a"])


@pytest.mark.parametrize("size", [1000, 37])
def test_a_rounded_start_follows_its_parameters(size):
    found = fadeout.sensitivity(GUESSES / "rounded_start.yaml", {"N": size}, quantity="R0")
    assert found == pytest.approx({"beta": 1, "gamma": -1, "p": -0.3 / 0.7, "N": 0}, abs=1e-7)


def test_a_share_at_one_is_moved_only_downwards():
    model = model_of(
        "dS = (1 - p - beta*S*I - S) dt",
        "dI = (beta*(1 - p)*S*I + beta*(1 - p)*I - I) dt",
        initial={"S": 1, "I": 0.1},
        parameters={"p": 0.5, "beta": 3},
    )
    table = table_of(model, parameters={"p": 1})
    assert table["growth_rate"]["p"] == pytest.approx(-3)
    assert table["note"]["p"].endswith(
        "R0 is 0 here, so it has no index; growth_rate is from below only"
    )


def test_a_route_that_opens_as_a_parameter_leaves_zero():
    model = model_of(
        "dI = (0.5*I + r*R) dt",
        "dR = (2*I - R - r*R) dt",
        initial={"I": 1, "R": 0},
        parameters={"r": 0},
    )
    assert table_of(model)["growth_rate"]["r"] == pytest.approx(2 / 1.5, rel=1e-5)


@pytest.mark.parametrize("default", [0, -5])
def test_a_swept_parameter_whose_own_value_is_a_placeholder(default):
    model = model_of(
        "dS = (I - beta*S*I/N) dt",
        "dI = (beta*S*I/N - I) dt",
        initial={"S": "0.9*N", "I": "0.1*N"},
        parameters={"N": default, "beta": 3},
    )
    table = table_of(model, sweep={"N": [10, 20, 30]})
    assert table["value"]["N"] == 20 and "not valid" in table["note"]["N"]
    assert table["growth_rate"].tolist() == pytest.approx([0, 1], abs=1e-8)


@pytest.mark.parametrize("more", [{}, {"R0": "b*dfe(I^p/I)"}])
def test_a_power_of_the_infected_has_no_index_at_one(more):
    values = {"b": 2, "p": 1}
    table = table_of(model_of("dI = (b*I^p - I) dt", initial={"I": 0.1}, parameters=values, **more))
    assert table["R0"].tolist() == pytest.approx([1, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("swept", "slopes"), [("g", {"r": 2, "g": 2}), ("b", {"r": 0, "b": 1, "g": -1})]
)
def test_a_parameter_that_is_a_formula_follows_the_others_unless_it_is_swept(swept, slopes):
    values = {"r": 3, "b": "r*g", "g": 1}
    model = model_of("dI = (b - g)*I dt", initial={"I": 1}, parameters=values)
    table = table_of(model, parameters={"g": 2}, sweep={swept: [1, 7]})
    assert table["growth_rate"].to_dict() == pytest.approx(slopes)
    assert table["value"][swept] == {"g": 2, "b": 6}[swept]
    assert not table["note"].str.contains("swe").any()


def test_what_has_no_meaning_is_nan_with_the_reason():
    table = table_of("sir_immigration", parameters={"c": 0.4})
    assert table["growth_rate"].isna().all()
    assert table["note"].str.contains("no disease-free state").all()


def test_incidences_that_differ_get_columns_and_others_do_not():
    table = table_of(
        "sir_immigration", sweep={"incidence": ["holling", "crowley_martin", "bilinear"]}
    )
    assert set(table["incidence"]) == {"holling"}
    assert list(table)[7:] == [f"{each} (bilinear)" for each in ("R0S", "R0", "growth_rate")]
    # R0 = beta*S0/k under bilinear incidence, with S0 = (A + b)/(mu + nu).
    assert table["R0 (bilinear)"]["A"] == pytest.approx(5 / 6)
    assert table["R0"]["A"] == pytest.approx(5 / 6 / 11)
    assert "under bilinear, R0 differs" in table["note"]["A"]


@pytest.mark.slow
def test_a_simulated_slope_at_the_end_of_a_share():
    """At alpha = 1 every infection is asymptomatic. Weak noise leaves the eigenvalue's slope."""
    values = {"alpha": 1, "sigma": 0.002}
    row = table_of("seiar", parameters=values).loc["alpha"]
    low, high = (
        fadeout.threshold("seiar", {"alpha": alpha, "sigma": 0}).growth_rate
        for alpha in (0.9999, 1)
    )
    assert row["growth_rate"] == pytest.approx((high - low) / 1e-4, rel=0.02)
    assert "simulated" in row["note"] and "from below only" in row["note"]


@pytest.mark.slow
def test_simulated_slopes_meet_the_exact_ones_within_their_errors():
    responses = Responses(fadeout.load_model("sir_immigration").cell())
    exact = responses.of("growth_rate").values
    simulated = responses._simulated(np.isfinite(exact))
    misses = np.abs(simulated.values - exact)[np.isfinite(exact)]
    assert (misses <= 4 * simulated.stderr[np.isfinite(exact)] + 1e-9).all()
    assert np.nanmax(simulated.stderr / np.maximum(np.abs(exact), 1e-3)) < 0.05


@pytest.mark.slow
def test_a_study_at_the_edge_of_its_domain_gets_its_report(here):
    keys = "parameters: {I0: 1}\nsweep: {beta: [0.5, 2]}\nt_end: 5\npaths: 8\nsearch: false"
    (here / "edge.yaml").write_text(f"model: sis\n{keys}\n")
    run("fadeout", "run", "edge.yaml", cwd=here)
    table = pd.read_csv("results/edge/sensitivity.csv", index_col="parameter")
    assert table["growth_rate"]["beta"] == pytest.approx(1)
    assert (here / "results/index.html").exists()
