"""The figures of refuted claims about the endemic state, against closed forms."""

import warnings

import numpy as np
import pytest
from helpers import SIS

from fadeout.analysis.counterexamples.case import Kind, read_case
from fadeout.analysis.counterexamples.reasons import Cause, Reason, reason_in
from fadeout.analysis.verify import judge_point
from fadeout.errors import FadeoutWarning
from fadeout.report.figures.counterexample import figure_of
from fadeout.report.figures.saving import fix_layout
from fadeout.report.figures.style import house_style
from fadeout.report.page.typeset import typeset_model
from fadeout.report.terminal import understood_model
from fadeout.study.load import load_study
from fadeout.study.point import Point

LAW = "{then: stationary distribution}"
FORCED = SIS.replace("beta*S*I", "beta*(1 + 0.3*sin(t))*S*I")
GROWING = """\
parameters: {beta: 1, gamma: 0.5, b: 0.05, sigma: 0.1}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = (b*(S + I) + gamma*I - beta*S*I/(S + I)) dt
  - dI = (beta*S*I/(S + I) - gamma*I) dt + sigma*I dB
"""
STRAINS = """\
parameters: {beta: 1, alpha: 0.7, sigma: 0.1}
initial: {S: 0.8, I: 0.1, J: 0.1}
infected: [I, J]
equations:
  - dS = (0.5 - 0.5*S - beta*S*I - alpha*S*J) dt
  - dI = (beta*S*I - 0.5*I) dt + sigma*I dB
  - dJ = (alpha*S*J - 0.5*J) dt
"""
TWO_LEVELS = """\
parameters: {r: 6}
initial: {I: 0.1}
infected: [I]
equations:
  - dI = (r*I - 11*I^2 + 6*I^3 - I^4) dt
"""
BURNS_OUT = """\
parameters: {beta: 1, gamma: 0.5, sigma: 0.1}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = -beta*S*I dt - sigma*S*I dB
  - dI = (beta*S*I - gamma*I) dt + sigma*S*I dB
"""


def study_of(folder, model, claim):
    (folder / "model.yaml").write_text(f"{model}claims:\n  it: {claim}\n")
    (folder / "study.yaml").write_text("model: model.yaml\nt_end: 60\npaths: 64\ngrowth_paths: 0")
    return load_study(folder / "study.yaml")


def shown(folder, model, claim, *assignments):
    study = study_of(folder, model, claim)
    with warnings.catch_warnings(action="ignore", category=FadeoutWarning), house_style():
        (row,) = judge_point(Point(study, assignments)).claims
        assert row["verdict"] == "refuted"
        case = read_case(row, [study])
        figure = figure_of(case, ["beta"], row["note"])
        fix_layout(figure)
    return case, *figure.axes


def lines_of(ax):
    return {line.get_label(): line for line in ax.lines}


def test_a_law_past_the_threshold_is_refuted_by_the_rate(tmp_path):
    claim = "{if: endemic(I) > 0.1, then: stationary distribution}"
    _, left, _ = shown(tmp_path, SIS, claim, "beta=0.7", "sigma=0.8")
    edge, root = (lines_of(left)[f"{e} threshold"].get_xdata()[0] for e in ("published", "true"))
    assert (edge, root) == pytest.approx((0.5 / 0.9, 0.5 + 0.8**2 / 2), abs=0.003)


def test_a_wrong_equilibrium_stands_beside_the_true_one(tmp_path):
    _, left, right = shown(tmp_path, SIS, "{then: 1 - gamma/(2*beta) == endemic(I)}")
    betas, levels = lines_of(left)["true value"].get_data()
    np.testing.assert_allclose(levels, np.where(betas > 0.5, 1 - 0.5 / betas, np.nan), atol=1e-6)
    assert (left.get_ylabel(), right.get_ylabel()) == ("endemic(I)", "I")
    assert right.lines[0].get_ydata()[[0, -1]] == pytest.approx([0.1, 0.5], abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["variance(I)", "-covariance(S, I)"])
def test_a_bound_on_a_variance(tmp_path, moment):
    case, _, right = shown(tmp_path, SIS, f"{{then: '{moment} <= endemic(I)*sigma^2/20'}}")
    # The mean and the variance of Gray et al. (2011).
    mean = 2 * (0.5 - 0.3**2 / 2) / (2 * (1 - 0.3**2) + 0.3**2 * 0.5)
    variance = mean * (0.5 - mean)
    assert case.value.value[0] == pytest.approx(variance, rel=1e-4)
    assert lines_of(right)["published bound"].get_ydata()[0] == pytest.approx(0.5 * 0.3**2 / 20)
    ends = [line.get_ydata()[-1] for line in right.lines[:6]]
    assert np.mean(ends) == pytest.approx(variance, rel=0.5)


@pytest.mark.slow
def test_the_mean_of_a_formula_about_the_equilibrium(tmp_path):
    claim = "{then: mean((I - endemic(I))^2) + mean(I)/100 <= sigma^2/20}"
    case, _, right = shown(tmp_path, SIS, claim)
    ends = [line.get_ydata()[-1] for line in right.lines[:6]]
    assert np.mean(ends) == pytest.approx(case.value.value[0], rel=0.5)


@pytest.mark.slow
def test_a_growing_population_is_shown_growing(tmp_path):
    case, left, right = shown(tmp_path, GROWING, LAW)
    times, totals = right.lines[0].get_data()
    assert case.reason.cause == Cause.GROWTH and "true threshold" not in lines_of(left)
    assert np.log(totals[-1]) / times[-1] == pytest.approx(0.05, abs=0.025)


@pytest.mark.slow
def test_forcing_is_shown_by_phase(tmp_path):
    case, left, right = shown(tmp_path, FORCED, LAW)
    means = lines_of(left)["true mean, with its 95% band"].get_ydata()
    # Linearised at I = 1/2, the response to 0.3 sin(t) S I has this amplitude.
    assert np.ptp(means) / 2 == pytest.approx(0.3 / 4 / np.hypot(1, 0.5), rel=0.2)
    assert case.reason.cause == Cause.FORCING
    assert np.ptp(right.get_xlim()) == pytest.approx(8 * np.pi, rel=0.02)


@pytest.mark.slow
def test_two_attractors_are_both_shown(tmp_path):
    _, _, right = shown(tmp_path, TWO_LEVELS, LAW)
    assert {round(line.get_ydata()[-1], 2) for line in right.lines} == {1, 3}


@pytest.mark.slow
def test_the_strain_that_dies_out_is_the_one_shown(tmp_path):
    _, _, right = shown(tmp_path, STRAINS, LAW)
    assert right.get_ylabel() == "$J$" and right.lines[0].get_ydata()[-1] < 1e-6


@pytest.mark.slow
def test_an_epidemic_that_burns_out_shows_no_threshold(tmp_path):
    case, left, _ = shown(tmp_path, BURNS_OUT, "{then: periodic distribution}")
    assert case.kind == Kind.FATE and "true threshold" not in lines_of(left)


def test_a_note_that_is_not_known_points_to_no_cause():
    assert reason_in("I + J dies out, from S(0)=1", "SIJ") == Reason(Cause.STRAIN, (1, 2))
    assert reason_in("everything dies out", ["S", "I"]) == Reason(Cause.OTHER)


def test_such_claims_are_printed_as_they_were_written(tmp_path):
    model = SIS + "definitions: {level: endemic(I)}\n"
    claim = "{if: level > 0.1, then: 'mean((I - endemic(I))^2) <= -covariance(S, I)'}"
    model = study_of(tmp_path, model, claim).model
    *_, line = understood_model(model, model.cells())
    assert "level > 0.1" in line and "mean((I - endemic(I))^2) <= -covariance(S, I)" in line
    ((_, formula),) = typeset_model(model, [])["Definitions"]
    assert "<mi>endemic</mi><mrow><mo>(</mo><mi>I</mi><mo>)</mo></mrow>" in formula
