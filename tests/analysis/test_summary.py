import json

import numpy as np
import pytest
from helpers import assert_same_bits, model_of
from published import SIS_ENDEMIC, SIS_EXAMPLE_1
from scipy.stats import binomtest

import fadeout
from fadeout import FadeoutWarning
from fadeout.analysis.summary import simulate_tile
from fadeout.store.results import write_dataset
from fadeout.study.load import load_study
from fadeout.study.tiles import Tile, assemble

STIFF = {
    "model": "svir",
    "initial": {"S": 8, "I": 5},
    "sweep": {"sigma": [0, 0.3, 0.9], "incidence": ["media", "saturated"], "beta": [0.1, 0.3, 2]},
    "t_end": 30,
    "paths": 100,
    "growth_paths": 70,
}


@pytest.fixture(scope="module")
def summary():
    return fadeout.sweep(STIFF)


def test_layout_and_attributes(summary):
    assert summary["growth_rate"].dims == ("sigma", "incidence", "beta")
    assert summary["time_mean"].dims[-1] == "state"
    assert all({"long_name", "units"} <= each.attrs.keys() for each in summary.variables.values())
    assert json.loads(summary.attrs["study"])["scheme"] == "weak2"
    assert summary["R0S"].sel(sigma=0.3, beta=0.3, incidence="media") == pytest.approx(1.314)


def test_the_same_bits_for_any_threads_or_tiling(summary):
    assert_same_bits(summary, fadeout.sweep(STIFF, threads=3))
    study = load_study(STIFF)
    tiles = [Tile(each, *ends) for each in study.incidences for ends in ((1, 7), (0, 1), (7, 9))]
    assert_same_bits(summary, assemble(study, (simulate_tile(study, tile) for tile in tiles)))


def test_a_summary_holds_enough_to_run_it_again(summary, tmp_path):
    write_dataset(summary, tmp_path / "summary.nc")
    assert_same_bits(summary, fadeout.sweep(tmp_path / "summary.nc"))


# From the backward Kolmogorov equation.
@pytest.mark.parametrize(
    ("parameters", "t_end", "chance"),
    [(SIS_EXAMPLE_1, 2000, 0.27510), ({}, 200, 0.74985), ({"beta": 1}, 200, 0.02222)],
)
def test_sis_extinction_probabilities(parameters, t_end, chance):
    study = {"model": "sis", "parameters": parameters, "t_end": t_end, "paths": 8192}
    found = fadeout.sweep(study | {"growth_paths": 0})
    share = float(found["extinction_probability"])
    assert abs(share - chance) < 4 * np.sqrt(chance * (1 - chance) / 8192)
    wilson = binomtest(round(share * 8192), 8192).proportion_ci(method="wilson")
    ends = found["extinction_probability_low"], found["extinction_probability_high"]
    np.testing.assert_allclose(ends, wilson)


def test_time_mean_is_the_stationary_mean():
    study = {"model": "sis", "parameters": SIS_ENDEMIC, "t_end": 100, "paths": 4096}
    found = fadeout.sweep(study).sel(state="I")
    assert abs(found["time_mean"] - 0.330441) < 4 * found["time_mean_stderr"] < 0.005


def test_extinction_time_and_time_mean_of_plain_decay():
    model = model_of("dI = -k*I dt", initial={"I": 3}, parameters={"k": 1})
    found = fadeout.sweep({"model": model, "sweep": {"k": [0.1, 1]}, "t_end": 20, "dt": 0.01})
    np.testing.assert_allclose(found["extinction_time"], [np.nan, np.log(1e6)], atol=0.011)
    assert found["time_mean"][0] == pytest.approx(3 * (np.exp(-1) - np.exp(-2)), rel=1e-5)


def test_cells_that_blow_up_leave_the_others_right():
    model = model_of("dI = (a*I^2 - I) dt + I/10 dB", initial={"I": 1}, parameters={"a": 0})
    study = {"model": model, "t_end": 20, "paths": 64}
    with pytest.warns(FadeoutWarning, match="paths failed"):
        mixed = fadeout.sweep(study | {"sweep": {"a": [0.1, 1, 5]}})
    assert_same_bits(mixed.isel(a=[0]), fadeout.sweep(study | {"sweep": {"a": [0.1]}}))
    assert mixed["failed_paths"][0] == 0 < mixed["failed_paths"][1] < mixed["failed_paths"][2] == 64
    for name in ("extinction_probability", "extinction_time", "time_mean", "late_slope"):
        assert np.isnan(mixed[name][1:]).all()


def test_seiar_goes_negative_unless_it_is_reflected(quiet):
    study = {"model": "seiar", "t_end": 200, "growth_paths": 0, "parameters": {"sigma": 0.5}}
    assert fadeout.sweep(study)["negative_share"] == 1
    assert fadeout.sweep(study | {"reflect": ["E"]})["negative_share"] == 0
