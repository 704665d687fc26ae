"""The models of tests/data/verdicts/, whose answers were worked out apart from fadeout."""

import math

import numpy as np
import pytest
from helpers import ROOT

import fadeout
from fadeout.analysis.boundaries.curves import find_boundaries
from fadeout.store.growth_status import GrowthStatus
from fadeout.study.load import load_study

pytestmark = pytest.mark.usefixtures("quiet")
CASES = ROOT / "tests/data/verdicts"
slow = pytest.mark.slow


def summary_of(name, **parameters):
    study = {"model": str(CASES / f"{name}.yaml"), "t_end": 10, "paths": 1}
    return fadeout.sweep(study | {"parameters": parameters})


def verdicts(name, **keys):
    return fadeout.verify(CASES / f"{name}.yaml", **keys)


@pytest.mark.parametrize(
    ("name", "parameters", "exponent"),
    [
        ("predator_cycle", {}, 0.0639446),
        pytest.param("logistic_host", {}, -0.1, marks=slow),
        pytest.param("logistic_host", {"sigma": 0.98}, -0.0208, marks=slow),
        ("logistic_host", {"sigma": 1.3}, -0.1),
        ("growing_population", {}, -0.005),
        ("growing_population", {"b": 0.005, "beta": 0.3}, 0.095),
        ("dose_counter", {}, -0.005),
        ("yearly_pulse", {}, 0.0119760),
        ("short_campaign", {}, 0.1 * math.exp(-1.2) - 0.1),
        ("two_strains", {}, -0.002),
        ("relapse", {}, 0.0214214),
        ("seir_two_noises", {}, -0.0212518),
        ("svir_all_noisy", {}, 0.005),
    ],
)
def test_both_layers_find_the_exponent(name, parameters, exponent):
    summary, last_digit = summary_of(name, **parameters), 1e-7
    assert float(summary["lyapunov_exponent"]) == pytest.approx(exponent, abs=last_digit)
    stderr = float(summary["growth_rate_stderr"])
    assert abs(summary["growth_rate"] - exponent) < 4 * stderr + last_digit
    assert stderr < 0.02


@pytest.mark.parametrize(
    ("name", "exponent"), [("two_noises", -0.1139073), ("heavy_tail", 0.03675)]
)
def test_a_mean_that_few_paths_carry_is_left_to_theory(name, exponent):
    summary = summary_of(name)
    assert float(summary["lyapunov_exponent"]) == pytest.approx(exponent, abs=1e-7)
    assert np.isnan(summary["growth_rate"])
    assert summary["growth_rate_status"] == GrowthStatus.HEAVY_TAILS
    assert "a few paths carry the mean" in summary.attrs["warnings"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("predator_cycle", ["refuted"]),
        pytest.param("heavy_tail", ["holds"], marks=slow),
        pytest.param("logistic_host", ["holds"], marks=slow),
        ("growing_population", ["holds"]),
        ("yearly_pulse", ["holds"]),
        ("two_strains", ["holds"]),
        ("sirs_with_deaths", ["holds", "refuted"]),
        ("fading_imports", ["holds"]),
        ("slow_carriers", ["holds", "refuted"]),
        ("large_country", ["refuted", "refuted"]),
    ],
)
def test_verdicts(name, expected):
    assert verdicts(name)["verdict"].tolist() == expected


def test_rare_surges_of_the_host_refute_no_extinction():
    assert verdicts("two_noises")["verdict"].item() in ("holds", "undecided")


@pytest.mark.parametrize("t_end", [40, 1000, 123_456])
def test_a_short_campaign_is_seen_whatever_the_horizon(t_end):
    paths = fadeout.simulate(CASES / "short_campaign.yaml", t_end, 1)
    assert float(paths["V"][0, -1]) == pytest.approx(1 - math.exp(-1.2), abs=1e-4)


def test_a_crossing_where_every_rate_vanishes():
    study = load_study(CASES / "plain_sis_study.yaml")
    table = find_boundaries(study, fadeout.sweep(study))
    crossing = table[(table["curve"] == "growth_rate") & (table["s"] == 0)].iloc[0]
    assert crossing.low <= 0.3 <= crossing.high < crossing.low + 1e-3


def test_reproduction_numbers_count_every_carrier():
    assert pytest.approx(1.875) == fadeout.threshold(CASES / "relapse.yaml").R0
    assert fadeout.load_model(CASES / "relapse.yaml").carriers == ("I", "R")
    assert pytest.approx(1.25) == fadeout.threshold(CASES / "within_host.yaml").R0


def test_ten_cases_in_a_large_country_are_not_extinct_at_the_start():
    summary = fadeout.sweep({"model": str(CASES / "large_country.yaml"), "t_end": 1000})
    # ln(I) falls by ln(100) at the rate 0.0102, and the noise moves the median by under 5%.
    assert float(summary["extinction_time"]) == pytest.approx(math.log(100) / 0.0102, rel=0.05)


def test_a_level_above_the_start_is_refused():
    study = {"model": str(CASES / "large_country.yaml"), "t_end": 10, "extinct_below": 50}
    with pytest.raises(fadeout.InputError, match="would count as none"):
        fadeout.sweep(study)
    with pytest.raises(fadeout.InputError, match="extinct means zero"):
        fadeout.sweep(study | {"model": str(CASES.parent / "finite" / "sis.yaml")})


def test_a_second_attractor_refutes_extinction_and_the_start_is_named():
    (row,) = verdicts("backward").itertuples()
    assert row.verdict == "refuted"
    start = float(row.counterexample.partition("I(0)=")[2])
    paths = fadeout.simulate(CASES / "backward.yaml", 200, 1, initial={"I": start})
    assert float(paths["I"][0, -1]) == pytest.approx(0.74, abs=0.005)


def test_a_bound_on_one_state_is_told_from_one_on_their_sum(tmp_path):
    (row,) = verdicts("quarantine").itertuples()
    assert row.verdict == "refuted"
    assert "growth_rate(I), which is -0.24" in row.note
    text = (CASES / "quarantine.yaml").read_text().replace("growth_rate <=", "growth_rate(I) <=")
    (tmp_path / "model.yaml").write_text(text)
    assert fadeout.verify(tmp_path / "model.yaml")["verdict"].item() == "holds"


def test_numbers_and_shares_with_different_fates_are_noted():
    found = fadeout.threshold(CASES / "growing_population.yaml", {"beta": 0.215})
    assert found.growth_rate == pytest.approx(0.01)
    assert "grows in number but shrinks as a share" in found.note
    assert not fadeout.threshold(CASES / "growing_population.yaml").note
