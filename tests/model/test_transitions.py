"""Reading transitions, the equations that they imply, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, model_from, model_of, write_study
from typer.testing import CliRunner

import fadeout
from fadeout.cli import app
from fadeout.dynamics.doubts import doubts
from fadeout.dynamics.event_counts import expected_events
from fadeout.dynamics.tally import new_infections
from fadeout.theory.lyapunov import lyapunov_exponents

DATA = ROOT / "tests/data/finite"
HEAD = "parameters: {N: 100, beta: 2, k: 0.5}\ninitial: {S: N - 1, I: 1}\ninfected: [I]\n"
SIS = HEAD + "transitions:\n  - S -> I: beta*S*I/N\n  - I -> S: I\n"


def with_line(line, head=HEAD):
    """It stands on line 7."""
    return SIS.replace(HEAD, head) + f"  - {line}\n"


@pytest.mark.parametrize(
    "text",
    [
        "transitions:\n  S → I: βSI/N\n  I → S: I",
        "transitions: |\n  S --> I: beta*S*I/N  # infection\n\n  I->S: I",
        "transitions: ['S + I -> 2 I: beta*S*I/N', 'I(t) \\to S(t): I']",
        "transitions:\n  - S + I => 2*I: beta*S*I/N\n  - 1 I ⟶ S: I",
    ],
)
def test_spellings(text):
    system, usual = model_from(HEAD + text).system(), model_from(SIS).system()
    assert system.drift == usual.drift
    assert [each.change for each in system.transitions] == [(-1, 1), (1, -1)]


def test_the_drift_is_that_of_the_equations():
    typed = model_of(
        "dS = (mu*N - mu*S - beta*S*I/N) dt",
        "dE = (beta*S*I/N - k*E - mu*E) dt",
        "dI = (k*E - (gamma + mu)*I) dt",
        initial={"S": "N - 1", "E": 0, "I": 1},
        infected=["E", "I"],
        parameters={"N": 1e6, "beta": 0.6, "k": 0.2, "gamma": 0.2, "mu": 0.05},
    )
    assert fadeout.load_model(DATA / "seir.yaml").system().drift == typed.system().drift
    assert pytest.approx(0.6 * 0.2 / 0.25**2) == fadeout.threshold(DATA / "seir.yaml").R0


def test_check_prints_every_reading():
    printed = CliRunner().invoke(app, ["check", str(DATA / "sir.yaml")]).stdout
    assert "  S -> I: beta*S*I/N  [counts in final_size]\n" in printed
    assert "  dI = (beta*S*I/N - I) dt\n" in printed
    assert "  dI = (beta*S*I/N - I) dt + sqrt(beta*S*I/N) dB1 - sqrt(I) dB2\n" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("S -> I: k*I", "can fire when S is 0"),
        ("I ->: k", "can fire when I is 0"),
        ("2 I -> S: k*I^2", r"can fire when I is 1.*I\*\(I - 1\)"),
        ("I -> S: -k*I", "negative rate, -0.5, at I = 1, k = 0.5"),
        ("I -> S: (1 + 2*cos(t))*I", "negative rate"),
        ("-> S: 99.5 - S", "negative rate"),
        ("S -> R: k*S", "R has no initial value"),
        ("S <-> I: k", "its own line"),
        ("S -> I -> S: k", "one arrow"),
        ("S I: k", "one arrow"),
        ("S -> S: k*S", "changes nothing"),
        ("0.5 S -> I: k*S", "whole numbers"),
        ("S -> I", "one transition and its rate"),
        ("S -> I:", "one transition and its rate"),
        ("I -> S: I(t - 1)", "delay"),
        ("I -> S: q*I", "not declared"),
    ],
)
def test_errors_name_the_line(line, message):
    with pytest.raises(fadeout.InputError, match=f"model.yaml, line 7: .*{message}"):
        model_from(with_line(line))


@pytest.mark.parametrize(
    "line", ["S -> I: k*(N - I)*I", "2 I -> 2 S: k*I*(I - 1)/2", "S -> I: S*I/(S + I)"]
)
def test_rates_that_stop_in_time_are_taken(line):
    assert len(model_from(with_line(line)).system().transitions) == 3


def test_other_values_are_checked_too():
    model = model_from(with_line("I ->: k", HEAD.replace("0.5", "0")))
    with pytest.raises(fadeout.InputError, match="line 7: I -> can fire"):
        fadeout.simulate(model, 1, parameters={"k": 1})
    with pytest.raises(fadeout.InputError, match=r"line 5: S -> I has a negative rate.*beta = -1"):
        fadeout.sweep({"model": model, "sweep": {"beta": [1, -1]}, "t_end": 1})


def test_a_start_must_be_whole_only_for_whole_individuals():
    with pytest.raises(fadeout.InputError, match=r"line 2: S starts at 99.5.*N = 100.5.*round"):
        fadeout.simulate(model_from(SIS), 1, parameters={"N": 100.5})
    assert fadeout.threshold(model_from(SIS), {"N": 100.5}).growth_rate == pytest.approx(1)
    rounded = model_from(SIS.replace("N - 1", "round(0.99*N)"))
    assert rounded.cell({"N": 316.2}).initial.tolist() == [[313, 1]]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("equations: [dI = -I dt]", "not both"),
        ("signed: [S]", "never negative"),
        ("history: {I: 1}", "no delays"),
    ],
)
def test_keys_that_do_not_go_with_transitions(more, message):
    with pytest.raises(fadeout.InputError, match=message):
        model_from(SIS + more)


def test_equations_cannot_be_counted():
    with pytest.raises(fadeout.InputError, match="needs 'transitions'"):
        fadeout.simulate("sis", 1, scheme="exact")


def test_virions_are_no_cases():
    head = "parameters: {}\ninitial: {T: 9, I: 1, V: 0}\ninfected: [I, V]\n"
    lines = (
        "transitions: ['T + V -> I: T*V', 'I -> I + V: I', 'I -> 9 V: I', '-> 2 I: 1', 'V ->: V']"
    )
    assert new_infections(model_from(head + lines).system()) == [1, 0, 0, 2, 0]


def test_claims_are_about_the_drift():
    """Nearly every path of ten people has died out by t_end."""
    claims = "claims:\n  lasts: {then: persistence}\n  ends: {then: extinction}\n"
    model = model_from(SIS + claims + "  level: {then: mean(I) == N/2}")
    found = fadeout.verify(model, {"N": 10})
    assert found["verdict"].tolist() == ["holds", "refuted", "holds"]
    assert all("about the drift" in note for note in found["note"])


def test_the_search_uses_the_drift():
    claims = "claims:\n  sharp: {if: beta > 1, then: persistence}\n"
    found = fadeout.verify(
        model_from(SIS + claims + "  wide: {if: beta > 0.9, then: persistence}"), search=True
    )
    assert found["verdict"].tolist() == ["holds", "refuted"]
    assert all(note.count("about the drift") == 1 for note in found["note"])


def test_a_fit_uses_the_drift():
    days = np.arange(12)
    logistic = (100 / 3) / (1 + (100 / 3 - 1) * np.exp(-0.5 * days))
    data = pd.DataFrame({"day": days, "cases": logistic})
    keys = {"model": model_from(SIS), "observed": "cases", "predicted": "I", "free": ["beta"]}
    found = fadeout.fit(keys, data)
    assert found["value"].sel(quantity="beta").item() == pytest.approx(1.5, rel=1e-4)


def test_the_gaussian_has_the_noise_of_the_transitions():
    law = fadeout.stationary(model_from(SIS))
    assert law["linear_noise_covariance"].values[1, 1] == pytest.approx(100 / 2)


def test_expected_events():
    """Immigration and death at their balance, and a population that grows as exp(t)."""
    head = "parameters: {}\ninitial: {I: 1000}\ninfected: [I]\n"
    steady = model_from(head + "transitions: ['-> I: 1000', 'I ->: I']").cell()
    growing = model_from(head + "transitions: ['I -> 2 I: I']").cell()
    assert expected_events(steady, 1e6) == pytest.approx(2e9)
    assert 0.3 < expected_events(growing, 10) / (1000 * np.exp(10)) < 3


def test_years_of_events_are_refused_with_the_scheme_to_use(tmp_path):
    study = "model: model.yaml\nsweep: {N: [1e9, 1e10]}\nt_end: 1000\npaths: 1000"
    result = CliRunner().invoke(app, ["check", str(write_study(tmp_path, study, SIS))])
    assert "years" in str(result.exception) and "Use scheme tau_leap" in str(result.exception)
    with pytest.raises(fadeout.InputError, match="Use scheme tau_leap"):
        fadeout.simulate(model_from(SIS), 1000, parameters={"N": 1e12})


def test_the_infected_return_whatever_the_form_of_the_incidence():
    model = model_from(SIS.replace("beta*S*I/N", "beta*S*(1 - exp(-I/N))"))
    assert model.cell().cured().tolist() == [[100, 0]]


def test_theory_declines_a_host_whose_noise_is_stopped_at_zero():
    """As written, S would pass -1, where the rate has a pole."""
    model = model_of(
        "dS = (c - S - S*I) dt + sqrt(c) dB1 - sqrt(S) dB2",
        "dI = (1.2*S^2/(1 + S) - 0.5)*I dt",
        initial={"S": 1, "I": 0.1},
        parameters={"c": 1},
    )
    assert np.isnan(lyapunov_exponents(model.cell()).value).all()


@pytest.mark.parametrize("line", ["I -> S: 3*I/(1 + I)", "I -> S: min(3*I, 2)", "S -> I: S*I^2/N"])
def test_rates_that_bend_within_two_cases_have_no_branching_limit(line):
    found = fadeout.threshold(model_from(with_line(line)))
    assert np.isnan(found.outbreak_probability)
    assert "independently" in found.note


def test_a_variance_is_not_refuted_by_a_drift_that_has_none():
    found = fadeout.verify(model_from(SIS + "claims: {c: {then: variance(I) == N/beta}}"))
    assert found["verdict"].item() == "untested"


def test_pairs_draw_no_doubt():
    assert doubts(model_from(with_line("2 I -> 2 S: k*I*(I - 1)/2")).cell()) == []
