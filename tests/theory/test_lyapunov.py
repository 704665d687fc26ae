import numpy as np
import pytest
from helpers import model_of
from published import EXPONENTS
from scipy.integrate import solve_ivp

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")


def assert_simulation_agrees(model, exponent):
    summary = fadeout.sweep({"model": model, "t_end": 20, "paths": 1})
    assert summary["lyapunov_exponent"] == pytest.approx(exponent, abs=1e-7)
    assert abs(summary["growth_rate"] - exponent) < 4 * summary["growth_rate_stderr"] + 0.001


@pytest.mark.parametrize(("model", "parameters", "exponent", "method"), EXPONENTS)
def test_published_cases(model, parameters, exponent, method):
    found = fadeout.threshold(model, parameters)
    assert found.growth_rate == pytest.approx(exponent, abs=5e-7)
    assert (found.method, found.stderr) == (method, 0)


def test_no_formula_means_simulation():
    found = fadeout.threshold("seiar")
    assert found.method == "simulation"
    assert abs(found.growth_rate - 0.1934) < 4 * np.hypot(found.stderr, 0.0003) + 0.003
    assert np.isnan(fadeout.sweep({"model": "seiar", "t_end": 1})["lyapunov_exponent"])


def test_immigrants_leave_no_disease_free_state():
    found = fadeout.threshold("sir_immigration", {"c": 0.4})
    assert np.isnan(found.growth_rate)
    assert "no disease-free state" in found.method


def test_transmission_whose_logarithm_is_ornstein_uhlenbeck():
    model = model_of(
        "dS = (1 - S - exp(x)*S*I) dt",
        "dI = (exp(x)*S*I - I) dt",
        "dx = 2*(-0.1 - x) dt + 0.8 dB",
        initial={"S": 1, "I": 0.1, "x": 0},
        signed="x",
    )
    assert fadeout.threshold(model).method == "quadrature"
    assert_simulation_agrees(model, np.exp(-0.1 + 0.8**2 / 8) - 1)


def test_seasonal_seir_against_its_monodromy_matrix():
    model = model_of(
        "dS = (0.1 - 0.1*S - b*S*I) dt",
        "dE = (b*S*I - E) dt",
        "dI = (E - 0.8*I) dt",
        initial={"S": 0.9, "E": 0, "I": 0.1},
        infected="E, I",
        definitions={"b": "1 + 0.8*cos(2*pi*t/5)"},
    )

    def slope(t, y):
        return np.ravel([[-1, 1 + 0.8 * np.cos(2 * np.pi * t / 5)], [1, -0.8]] @ y.reshape(2, 2))

    end = solve_ivp(slope, (0, 5), np.eye(2).ravel(), rtol=1e-12, atol=1e-14).y[:, -1]
    assert fadeout.threshold(model).method == "Floquet exponent"
    assert_simulation_agrees(model, np.log(np.abs(np.linalg.eigvals(end.reshape(2, 2))).max()) / 5)


def test_seasonal_births_move_the_susceptibles():
    model = model_of(
        "dS = (1 + cos(t) - S - S^2*I) dt",
        "dI = (S^2*I - I) dt + 0.2*I dB",
        initial={"S": 1, "I": 0.1},
    )
    # S settles to 1 + (cos t + sin t)/2, whose mean square is 5/4.
    assert_simulation_agrees(model, 1.25 - 1 - 0.02)


def test_the_fitter_of_two_strains_sets_the_exponent():
    model = model_of(
        "dS = (1 - S - 2*S*I - 1.5*S*J) dt",
        "dI = (2*S - 1)*I dt + 1.6*I dB1",
        "dJ = (1.5*S - 1)*J dt + 0.2*J dB2",
        initial={"S": 1, "I": 0.1, "J": 0.1},
        infected="I, J",
    )
    assert_simulation_agrees(model, 0.48)


def test_the_disease_free_state_keeps_a_conserved_total():
    model = model_of(
        "dS = (R - S*I/100) dt - S*I/500 dB",
        "dI = (S*I/100 - I) dt + S*I/500 dB",
        "dR = (I - R) dt",
        initial={"S": 150, "I": 30, "R": 20},
    )
    assert_simulation_agrees(model, 2 - 1 - 0.4**2 / 2)


def test_stratonovich_noise_does_not_shift_the_threshold():
    model = model_of("dI = (0.1 - I)*I dt + I dB", initial={"I": 0.1}, calculus="stratonovich")
    assert_simulation_agrees(model, 0.1)
