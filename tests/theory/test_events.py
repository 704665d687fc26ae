"""Exact growth rates with events and delays, against formulas worked out apart."""

import numpy as np
import pytest
from helpers import ROOT, model_from, model_of
from scipy import integrate, optimize, special
from scipy.linalg import expm

import fadeout
from fadeout.analysis.threshold import growth_settings
from fadeout.engine.growth.rates import growth_rates
from fadeout.theory import equilibria
from fadeout.theory.deterministic import deterministic_solution
from fadeout.theory.lyapunov import Method, lyapunov_exponents

CASES = ROOT / "tests/data/noises"
SI = {"S": 0.9, "I": 0.1}
TWO = [[-0.2, 0.2], [0.3, -0.3]]
pytestmark = pytest.mark.usefixtures("quiet")


def exact(model, **values):
    return lyapunov_exponents(model.cell(values)).value[0]


def jump(rate=1, compensated=False, **marks):
    return {"J": {"rate": rate, "compensated": compensated, "marks": marks}}


@pytest.mark.parametrize(
    ("name", "rate", "method"),
    [
        ("jumps", -0.0437154, Method.CLOSED_FORM),
        ("switching_births", -0.06, Method.MOMENTS),
        ("latent_delay", 0.0331243, Method.CHARACTERISTIC_ROOT),
        ("pulse_vaccination", 0.1150203, Method.FLOQUET),
        ("lockdown", -0.09, Method.CLOSED_FORM),
    ],
)
def test_the_worked_cases(name, rate, method):
    found = fadeout.threshold(CASES / f"{name}.yaml")
    assert (found.growth_rate, found.method) == (pytest.approx(rate, abs=5e-8), method)


def test_the_published_threshold_and_the_jumps_without_compensation():
    text = (CASES / "jumps.yaml").read_text()
    assert pytest.approx(0.890712, abs=1e-6) == fadeout.threshold(model_from(text)).R0S
    assert exact(model_from(text.replace("true", "false"))) == pytest.approx(0.1062846, abs=5e-8)


def test_a_table_that_ends_says_so():
    assert "last values" in fadeout.threshold(CASES / "lockdown.yaml").note


def test_one_state_that_switches():
    switching = {"rates": [[-1, 1], [3, -3]], "values": {"a": [0.3, -1], "s": [0.2, 0.4]}}
    model = model_of("dI = a*I dt + s*I dB", initial={"I": 1}, switching=switching)
    assert exact(model) == pytest.approx(-0.06)


def test_stages_that_switch_are_never_given_the_mean_of_their_rates():
    cell = fadeout.load_model(CASES / "switching_vectors.yaml").cell()
    assert lyapunov_exponents(cell).method == [Method.SIMULATION]


def test_two_closed_classes_have_no_single_rate():
    found = fadeout.threshold(CASES / "switching_vectors.yaml", {"q": 0})
    assert np.isnan(found.growth_rate) and "two closed classes" in found.method


def test_a_regime_that_is_left_for_good_does_not_count():
    switching = {"rates": [[-1, 1], [0, 0]], "values": {"a": [5, -0.3]}, "start": 1}
    assert exact(model_of("dI = a*I dt", initial={"I": 1}, switching=switching)) == pytest.approx(
        -0.3
    )


@pytest.mark.parametrize(
    ("law", "formula", "mean"),
    [
        ("uniform(-1, 1)", "ln(1 + u)", np.log(2) - 1),
        ("uniform(-1, 2)", "abs(u - 0.3)", (1.3**2 + 1.7**2) / 6),
        ("uniform(0, 1)", "step(u - 0.3)", 0.7),
        ("normal(0.2, 3)", "exp(u)", np.exp(0.2 + 4.5)),
        ("lognormal(0, 2)", "u^2", np.exp(8)),
        ("exponential(mean=2)", "ln(1 + u)", np.exp(0.5) * special.exp1(0.5)),
        ("gamma(0.4, scale=2)", "ln(u)", special.digamma(0.4) + np.log(2)),
        ({"values": [-0.5, 0.3], "weights": [1, 3]}, "u^2", (0.25 + 0.27) / 4),
        ("exponential(mean=2)", "exp(u)", np.nan),
        ("uniform(0, 1)", "1/u", np.nan),
        ("normal(0, 1)", "ln(1 + u)", np.nan),
        ("uniform(0, 1)", "u*(1 + sin(2*t))^2", 0.75),
        ("uniform(0, 1)", "step(cos(t) - 0.5) + step(t - 3)", 4 / 3),
    ],
)
def test_averages(law, formula, mean):
    model = model_of("dI = u*I dJ", initial={"I": 1}, jumps=jump(u=law), R0=f"average({formula})")
    assert model.cell().published("R0")[0] == pytest.approx(mean, rel=1e-7, nan_ok=True)


def test_averages_over_regimes_and_two_marks():
    model = model_of(
        "dI = (u + v)*I dJ",
        initial={"I": 1},
        parameters={"q": 0.2},
        jumps=jump(u="uniform(0, b)", v="uniform(0, 1)"),
        switching={"rates": [["-q", "q"], [0.3, -0.3]], "values": {"b": [1, 3]}},
        R0="average(b^2) + b[2] - b(1)",
        R0S="average(exp(u*v))",
    )
    assert model.cell().published("R0")[0] == pytest.approx(0.6 + 0.4 * 9 + 2)
    own = [integrate.dblquad(lambda u, v: np.exp(u * v), 0, 1, 0, b)[0] / b for b in (1, 3)]
    assert model.cell().published("R0S")[0] == pytest.approx(np.dot([0.6, 0.4], own))


def test_jumps_of_a_linear_host_enter_through_its_second_moment():
    model = model_of(
        "dS = (1 - S - S*I) dt + 0.3*S dB1 + u*S dJ",
        "dI = (S*I - I) dt + 0.5*S*I dB2",
        initial=SI,
        jumps=jump(2, True, u="uniform(-0.5, 0.5)"),
    )
    assert exact(model) == pytest.approx(-0.125 * 2 / (2 - 0.09 - 2 / 12))


def test_jumps_in_each_stage_of_a_triangular_infection():
    model = model_of(
        "dE = -0.3*E dt - 0.5*E dJ",
        "dI = (E - I) dt + 2*I dJ",
        initial={"E": 1, "I": 0},
        infected="E, I",
        jumps=jump(),
    )
    assert exact(model) == pytest.approx(np.log(3) - 1)


def test_a_host_that_switches_between_two_classes_keeps_its_total():
    model = model_of(
        "dS = (0.1*V - v*S - b*S*I + 0.5*I) dt",
        "dV = (v*S - 0.1*V) dt",
        "dI = (b*S*I - 0.5*I) dt",
        initial=SI | {"V": 0},
        switching={"rates": TWO, "values": {"v": [0, 0.7], "b": [1, 2]}},
    )
    parts = np.linalg.solve(np.diag([0.1, 0.8]) - np.transpose(TWO), 0.1 * np.array([0.6, 0.4]))
    assert exact(model) == pytest.approx(parts @ [1, 2] - 0.5)


@pytest.mark.parametrize(("gain", "lag"), [(0.5, 300), (3, 0.01), (-0.2, 1), (-2, 1), (-3, 20)])
def test_lamberts_function(gain, lag):
    model = model_of(
        "dI = (b*I(t - tau) - I) dt", initial={"I": 1}, parameters={"b": gain, "tau": lag}
    )
    assert exact(model) == pytest.approx(
        special.lambertw(gain * lag * np.exp(lag)).real / lag - 1, rel=1e-8
    )


def test_two_stages_with_two_delays():
    model = model_of(
        "dH = (2*(1 - H)*V(t - 1) - H) dt",
        "dV = (3*H(t - 2.5) - V/2) dt",
        initial={"H": 0.1, "V": 0},
        infected="H, V",
    )
    root = optimize.brentq(lambda s: (s + 1) * (s + 0.5) - 6 * np.exp(-3.5 * s), 0, 3)
    assert exact(model) == pytest.approx(root)


@pytest.mark.slow
def test_a_host_that_a_delay_makes_cycle_is_not_taken_to_rest():
    def host(lag):
        return model_of(f"dS = S*(1 - S(t - {lag})) dt", "dI = (S^2 - 1.2)*I dt", initial=SI)

    assert np.isnan(exact(host(2)))
    assert fadeout.threshold(host(2), paths=8).growth_rate > 0.3, "at rest it would be -0.2"
    linear = "dS = (1 - S(t - tau)) dt", "dI = (S - 1.2)*I dt"
    model = model_of(*linear, initial=SI, parameters={"tau": 1}, signed="S")
    assert exact(model) == pytest.approx(-0.2) and np.isnan(exact(model, tau=2))


@pytest.mark.parametrize(("lag", "stability"), [(1.5, "locally stable"), (1.6, "unstable")])
def test_a_delay_unsettles_an_equilibrium_at_half_of_pi(lag, stability):
    (found,) = equilibria.endemic(
        model_of(f"dI = I*(1 - I(t - {lag})) dt", initial={"I": 0.1}).cell()
    )
    assert found.stability == stability


def test_noise_and_no_delay_is_exact_again():
    model = fadeout.load_model(CASES / "latent_delay.yaml")
    found = lyapunov_exponents(model.cells({"sigma": 0.5, "tau": np.array([0, 2.0])})).value
    assert found[0] == pytest.approx(0.025) and np.isnan(found[1])


def pulsed_mean(mu, p, period):
    return 1 - p * np.expm1(mu * period) / (mu * period * (p + np.expm1(mu * period)))


@pytest.mark.parametrize(("mu", "p", "period"), [(0.1, 0.5, 3), (4e-5, 0.01, 30), (5, 1, 2)])
@pytest.mark.parametrize("first", ["T", 0, 1000.5])
def test_pulse_vaccination(mu, p, period, first):
    model = model_of(
        "dS = (mu - mu*S - S*I) dt",
        "dI = (S - 0.2)*I dt",
        initial=SI,
        parameters={"mu": mu, "p": p, "T": period},
        pulses={"every": "T", "first": first, "set": {"S": "(1 - p)*S"}},
    )
    assert exact(model) == pytest.approx(pulsed_mean(mu, p, period) - 0.2, abs=1e-8)


def test_culling_one_of_two_stages():
    model = model_of(
        "dE = (2*I - E) dt",
        "dI = (E - I) dt",
        initial={"E": 1, "I": 0},
        infected="E, I",
        pulses=[{"every": 2, "set": {"I": "0.1*I"}}],
    )
    period = np.diag([1, 0.1]) @ expm(2 * np.array([[-1, 2], [1, -1]]))
    assert exact(model) == pytest.approx(np.log(np.linalg.eigvals(period).max()) / 2)


def test_a_harvested_logistic_host():
    """Over a period, ln S does not change: r (1 - mean S) T + ln(1 - p) = 0."""
    pulses = [{"every": 4, "set": {"S": "0.6*S"}}]
    model = model_of("dS = 0.5*S*(1 - S) dt", "dI = (S - 0.5)*I dt", initial=SI, pulses=pulses)
    assert exact(model) == pytest.approx(0.5 + np.log(0.6) / 2)


def test_a_dated_pulse_counts_only_where_the_host_remembers_it():
    def vaccinated(births):
        equations = f"dS = ({births}*(1 - S) - S*I) dt", "dI = (S - 0.5)*I dt"
        return model_of(*equations, initial=SI, pulses=[{"at": 5000, "set": {"S": "0.3*S"}}])

    assert fadeout.threshold(vaccinated(0.1)).growth_rate == pytest.approx(0.5)
    found = fadeout.threshold(vaccinated(0))
    assert abs(found.growth_rate + 0.2) < 4 * found.stderr + 1e-9


MIXED = {
    "all at once in the infected": (
        ["dS = (0.2 - 0.2*S - S*I) dt", "dI = (b*S*I - I/2) dt + 0.3*I dB + u*I dJ"],
        {
            "jumps": jump("b", True, u="lognormal(-1, 0.5)"),
            "pulses": [{"every": 2, "set": {"I": "0.7*I"}}],
        },
    ),
    "a host that jumps and switches": (
        ["dS = (0.3 - b*S - S*I) dt + u dJ", "dI = (b*S^2*I - I/2) dt"],
        {"jumps": jump("b", u="exponential(mean=0.2)")},
    ),
    "a noisy host that knows nothing of the regime": (
        ["dS = S*(1 - S) dt + 0.4*S dB", "dI = (b*S/(1 + b*S) - 0.3)*I dt + u*S/(1 + S)*I dJ"],
        {"jumps": jump(u="uniform(-0.5, 0.9)")},
    ),
    "pulses in the seasons": (
        ["dS = (0.2 - 0.2*S) dt", "dI = (b*(1 + sin(pi*t/2))*S - 0.4)*I dt"],
        {"pulses": [{"every": 2, "first": 0.5, "set": {"S": "0.4*S", "I": "I*(1 - S/2)"}}]},
    ),
}


@pytest.mark.parametrize("name", MIXED)
def test_kinds_together_agree_with_simulation(name):
    equations, keys = MIXED[name]
    switching = {"rates": TWO, "values": {"b": [0.4, 1.5]}}
    cell = model_of(*equations, initial=SI, switching=switching, **keys).cell()
    found = growth_rates(cell, growth_settings())
    error = lyapunov_exponents(cell).value[0] - found["growth_rate"][0]
    assert abs(error) < 4 * found["growth_rate_stderr"][0] < 0.02


IMMUNE = "dS = (I(t - 2)/2 - 0.6*S*I) dt", "dI = (0.6*S*I - I/2) dt", "dR = (I - I(t - 2))/2 dt"
LATENT = (
    "dS = (I/2 - b*S*I) dt",
    "dE = (b*S*I - b*S(t - 2)*I(t - 2)) dt",
    "dI = (b*S(t - 2)*I(t - 2) - I/2) dt",
)
AWAY = "dS = (S(t - 2)/5 - S/5 - S*I + 0.75*I) dt", "dI = (S*I - 0.75*I) dt"


def latent_rate(b):
    return special.lambertw(2 * b * np.e).real / 2 - 0.5


@pytest.mark.parametrize(
    ("equations", "start", "keys", "rate"),
    [
        (IMMUNE, {"S": 0.6, "I": 0.2, "R": 0.2}, {}, 0.1),
        (IMMUNE[:2], {"S": 0.7, "I": 0.2}, {"history": {"I": "0.2 + t/10"}}, 0.1),
        (LATENT, {"S": 0.5, "E": 0.1875, "I": 0.3125}, {}, latent_rate(0.6)),
        (LATENT, {"S": 0.5, "E": 0.1875, "I": 0.3125}, {"infected": "E, I"}, latent_rate(0.6)),
        (
            LATENT,
            {"S": 0.5, "E": 1 / 7, "I": 2.5 / 7},
            {"infected": "E, I", "parameters": {"b": 0.4}},
            latent_rate(0.4),
        ),
        (AWAY, {"S": 0.5, "I": 0.3}, {}, 1 / 1.4 - 0.75),
    ],
)
def test_those_who_wait_out_a_delay_return_to_a_closed_population(equations, start, keys, rate):
    """In each, the whole population is 1."""
    model = model_of(*equations, initial=start, **{"parameters": {"b": 0.6}} | keys)
    assert np.isnan(exact(model)) if equations is AWAY else exact(model) == pytest.approx(rate)
    found = growth_rates(model.cell(), growth_settings(64))
    assert abs(found["growth_rate"][0] - rate) < 4 * found["growth_rate_stderr"][0] < 1e-3


def test_r0_with_a_latent_class_that_is_left_after_a_delay():
    model = model_of(
        "dS = (0.2 - 0.1*S - 0.3*S*I) dt",
        "dE = (0.3*S*I - 0.3*exp(-0.2)*S(t - 2)*I(t - 2) - 0.1*E) dt",
        "dI = (0.3*exp(-0.2)*S(t - 2)*I(t - 2) - 0.4*I) dt",
        initial=SI | {"E": 0.05},
        infected="E, I",
    )
    assert pytest.approx(1.5 * np.exp(-0.2)) == fadeout.threshold(model).R0


@pytest.mark.parametrize(
    ("argument", "share"),
    [
        ("sin(pi*t/7)^2 - 0.98", 2 * np.arccos(np.sqrt(0.98)) / np.pi),
        ("abs(sin(pi*t/7)) - 0.95", 2 * np.arccos(0.95) / np.pi),
        ("sin(t) + cos(t) - 1.4142", np.arccos(1.4142 / np.sqrt(2)) / np.pi),
        ("sin(t) - 0.3", np.arccos(0.3) / np.pi),
        ("sin(t)", 0.5),
        ("sin(t) - 2", 0),
        ("t^2 - 4", 1),
    ],
)
def test_steps_of_any_wave(argument, share):
    model = model_of(f"dI = (step({argument}) - 0.2)*I dt", initial={"I": 1})
    assert exact(model) == pytest.approx(share - 0.2, abs=1e-10)
    found = growth_rates(model.cell(), growth_settings(64))
    assert abs(found["growth_rate"][0] - share + 0.2) < 4 * found["growth_rate_stderr"][0] < 1e-3


@pytest.mark.parametrize("keys", [{"pulses": [{"every": 5, "set": {"I": 0}}]}, {"jumps": jump()}])
def test_a_complete_cull(keys):
    model = model_of("dI = I dt" + " - I dJ" * ("jumps" in keys), initial={"I": 1}, **keys)
    assert exact(model) == -np.inf


def test_relapse_by_jumps_carries_infection():
    equations = "dI = -0.2*I dt + 0.5*R dJ", "dR = (0.3*I - 0.1*R) dt - 0.5*R dJ"
    assert model_of(*equations, initial={"I": 1, "R": 0}, jumps=jump()).carriers == ("I", "R")


@pytest.mark.parametrize(
    ("host", "contact", "rate"),
    [
        ("(b - 0.2*S) dt + u*S dJ", "S/(S + I + R)", 0.84 - 0.5),
        ("b*(2 - S) dt + u*(2 - S) dJ", "S/(1 + S)", 0.84 * 2 / 3 - 0.5),
    ],
)
def test_states_that_come_to_rest_under_events(host, contact, rate):
    model = model_of(
        f"dS = {host}",
        f"dI = (b*{contact} - 0.5)*I dt",
        "dR = (I - b*R) dt + u*R dJ",
        initial=SI | {"R": 0.3},
        jumps=jump(u="uniform(-0.2, 0.2)"),
        switching={"rates": TWO, "values": {"b": [0.4, 1.5]}},
    )
    assert exact(model) == pytest.approx(rate)


def test_the_curve_without_noise_has_the_mean_effect_of_events():
    switching = {"rates": [[-1, 1], [3, -3]], "values": {"a": [0, 4]}, "start": 1}
    model = model_of(
        "dI = a dt + u dJ", initial={"I": 0}, switching=switching, jumps=jump(2, u="uniform(0, 1)")
    )
    found = deterministic_solution(model.cell(), np.array([0.5]))
    assert found.item() == pytest.approx(0.5 + 0.5 + np.expm1(-2) / 4)
