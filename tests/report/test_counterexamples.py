"""The figure of a refuted theorem, against models whose answers are known in closed form."""

import warnings

import numpy as np
import pytest
from helpers import SIS

from fadeout.analysis.counterexamples.case import Kind, read_case
from fadeout.analysis.counterexamples.courses import View, courses_of
from fadeout.analysis.counterexamples.profile import profile_of
from fadeout.analysis.verify import judge_point
from fadeout.errors import FadeoutWarning, InputError
from fadeout.pipeline.counterexamples import draw_counterexamples
from fadeout.report.figures import counterexample
from fadeout.report.figures.saving import fix_layout
from fadeout.report.figures.style import house_style
from fadeout.store.receipts import write_text
from fadeout.study.load import load_study
from fadeout.study.point import Point

CLAIMS = """\
claims:
  persists: {if: beta > gamma, then: persistence}
  rate: {then: beta - 2*gamma >= growth_rate}
  level: {if: beta > gamma, then: 0 <= mean(S) and mean(I) >= 1 - gamma/(2*beta)}
  mixed: {then: growth_rate <= mean(I)/2}
  stable: {if: beta < 3*gamma, then: stable disease-free equilibrium}
"""
BISTABLE = """\
parameters: {beta: 0.3, gamma: 0.5, a: 10}
initial: {S: 0.999, I: 0.001}
infected: [I]
equations:
  - dS = (gamma*I - beta*(1 + a*I)*S*I) dt
  - dI = (beta*(1 + a*I)*S*I - gamma*I) dt
claims:
  dies: {if: beta < gamma, then: extinction}
"""
ADDITIVE = """\
parameters: {gamma: 0.5, sigma: 0.2}
initial: {S: 1, I: 0.1}
infected: [I]
equations:
  - dS = (1 - S) dt
  - dI = -gamma*I dt + sigma dB
claims:
  positive: {then: positivity}
"""


def refuted(folder, model, claim, *assignments):
    (folder / "model.yaml").write_text(model)
    (folder / "study.yaml").write_text("model: model.yaml\nt_end: 60\npaths: 64\ngrowth_paths: 0")
    study = load_study(folder / "study.yaml")
    with warnings.catch_warnings(action="ignore", category=FadeoutWarning):
        rows = judge_point(Point(study, assignments)).claims
    (row,) = (each for each in rows if each["claim"] == claim)
    assert row["verdict"] == "refuted"
    return row | {"model": "model", "studies": ["study"]}, study


def shown(row, study):
    case = read_case(row, [study])
    profile = None if case.kind == Kind.POSITIVITY else profile_of(case, ["beta"])
    courses = courses_of(case)
    with house_style():
        figure = counterexample.draw_counterexample(case, profile, courses, row["note"])
        fix_layout(figure)
        (legend,) = figure.legends
        assert not any(legend.get_window_extent().overlaps(e.get_tightbbox()) for e in figure.axes)
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    return profile, courses, lines


def test_a_wrong_threshold_stands_beside_the_true_one(tmp_path):
    found = refuted(tmp_path, SIS + CLAIMS, "persists", "beta=0.6", "sigma=0.8")
    profile, courses, lines = shown(*found)
    assert (profile.parameter, profile.here) == ("beta", 0.6)
    np.testing.assert_allclose(profile.true.value, profile.at - 0.5 - 0.8**2 / 2, atol=1e-9)
    assert lines["published threshold"].get_xdata()[0] == pytest.approx(0.5, abs=0.002)
    assert lines["true threshold"].get_xdata()[0] == pytest.approx(0.82)
    assert np.median(courses.values[:, -1]) < np.log(0.1) - 10


def test_thresholds_a_hundredth_apart_are_drawn_apart(tmp_path):
    found = refuted(tmp_path, SIS + CLAIMS, "persists", "beta=0.502", "sigma=0.1")
    profile, _, lines = shown(*found)
    edge, root = (lines[f"{each} threshold"].get_xdata()[0] for each in ("published", "true"))
    assert (edge, root) == pytest.approx((0.5, 0.505), abs=1e-4)
    assert root - edge > 0.15 * np.ptp(profile.fine)


def test_a_bound_on_the_rate_is_shown_with_a_rare_infection(tmp_path):
    profile, courses, lines = shown(*refuted(tmp_path, SIS + CLAIMS, "rate"))
    assert profile.parameter == "sigma"  # along beta, the bound is false everywhere
    np.testing.assert_allclose(lines["published upper bound"].get_ydata(), 1 - 2 * 0.5)
    np.testing.assert_allclose(profile.true.value, 0.5 - profile.at**2 / 2, atol=1e-9)
    slopes, end = courses.values[:, -1] / courses.times[-1], courses.times[-1]
    assert courses.view == View.RARE
    assert abs(slopes.mean() - (0.5 - 0.3**2 / 2)) < 4 * 0.3 / np.sqrt(end * len(slopes))


def test_of_two_bounds_on_means_the_false_one_is_shown(tmp_path):
    profile, courses, lines = shown(*refuted(tmp_path, SIS + CLAIMS, "level", "sigma=0"))
    np.testing.assert_allclose(profile.true.value, np.maximum(1 - 0.5 / profile.at, 0), atol=1e-4)
    claimed = np.where(profile.fine > 0.5, 1 - 0.25 / profile.fine, np.nan)
    np.testing.assert_allclose(lines["published lower bound"].get_ydata(), claimed)
    np.testing.assert_allclose(courses.values[:, -1], 0.5, atol=0.01)


def test_a_rate_beside_a_mean_is_that_of_a_rare_infection(tmp_path):
    _, courses, _ = shown(*refuted(tmp_path, SIS + CLAIMS, "mixed", "sigma=0"))
    np.testing.assert_allclose(courses.values[:, -1], 0.5 - 0.5 / 2, atol=0.01)


def test_an_unstable_equilibrium_is_left_at_its_eigenvalue(tmp_path):
    profile, courses, _ = shown(*refuted(tmp_path, SIS + CLAIMS, "stable"))
    np.testing.assert_allclose(profile.true.value, profile.at - 0.5, atol=1e-6)
    assert np.polyfit(courses.times[:50], courses.values[0, :50], 1)[0] == pytest.approx(0.5, 1e-3)


def test_a_second_attractor_is_shown_from_the_start_that_reaches_it(tmp_path):
    _, courses, lines = shown(*refuted(tmp_path, BISTABLE, "dies"))
    upper = max(np.roots([-10, 9, 1 - 0.5 / 0.3]))  # beta (1 + a I)(1 - I) = gamma
    np.testing.assert_allclose(np.exp(courses.values[:, -1]), upper, rtol=1e-3)
    assert lines["the counterexample"].get_ydata()[0] == pytest.approx(upper, 1e-3)
    assert "true threshold" not in lines


def test_the_state_that_goes_negative_is_named(tmp_path):
    _, courses, lines = shown(*refuted(tmp_path, ADDITIVE, "positive"))
    assert courses.state == "I" and lines["true value"].get_ydata()[-1] > 0.5


def test_figures_are_kept_redrawn_and_removed_with_their_verdicts(tmp_path, monkeypatch):
    row, study = refuted(tmp_path, SIS + CLAIMS, "rate")
    drawn = []

    def write(row, studies, stem):
        if row["claim"] == "stiff":
            raise InputError("too many steps")
        drawn.append(stem.name)
        for suffix in (".png", ".pdf"):
            write_text(stem.with_suffix(suffix), "")

    def run(claims, stamp="a"):
        rows = [row | {"claim": each} for each in claims]
        return draw_counterexamples(tmp_path, rows, [(study, {"stamps": {"findings": stamp}})])

    monkeypatch.setattr(counterexample, "write_counterexample", write)
    *_, stiff = run(["Theorem 1.1", "theorem 1/1", "../..", "stiff"])
    assert drawn == ["theorem_1_1", "theorem_1_1_2", "claim"]
    assert not stiff["figure"] and "too many steps" in stiff["warnings"][0]
    (kept,) = run(["Theorem 1.1"])
    assert len(drawn) == 3 and list(tmp_path.rglob("*.png")) == [tmp_path / kept["figure"]]
    run(["Theorem 1.1"], stamp="b")
    assert len(drawn) == 4
