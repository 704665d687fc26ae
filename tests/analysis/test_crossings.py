"""Crossings and their intervals, from made-up curves whose roots are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import model_of
from scipy import stats

from fadeout.analysis.boundaries import curves
from fadeout.analysis.boundaries.crossings import refine_roots, sign_changes
from fadeout.analysis.boundaries.median_crossing import half_step_shifts, locate_medians
from fadeout.analysis.boundaries.table import step_warnings
from fadeout.study.load import load_study

GRID = np.array([0.0, 0.25, 0.5, 0.75, 1.0])
# R0 - 1 has a pole at 0.31, and a root at 0.6.
MODEL = model_of(
    "dI = a*I dt + I dB", initial={"I": 1}, parameters={"a": 0}, R0="1 + (a - 0.6)/(a - 0.31)"
)
STUDY = {"model": MODEL, "sweep": {"a": GRID}, "t_end": 1, "paths": 400, "growth_paths": 12}


def test_a_root_on_a_grid_point_counts_once_and_an_unknown_value_hides_none():
    values = np.array([[-2, -1, 0, 1, 2], [2, 1, 0, -1, -2], [-1, np.nan, -1, -1, 1]])
    found = sign_changes(GRID, values)
    assert (found.line.tolist(), found.low.tolist()) == ([0, 1, 2], [0.25, 0.5, 0.75])


def test_roots_of_bent_curves_take_few_rounds():
    roots = np.array([0.1, 0.4, 0.9])

    def function(lines, x):
        return np.expm1(8 * (x - roots[lines]))

    brackets = sign_changes(GRID, function(np.arange(3)[:, None], GRID))
    np.testing.assert_allclose(refine_roots(function, brackets, 6, 1e-13)[0], roots, atol=1e-10)


@pytest.mark.parametrize("slope", [40, -40, 8])
@pytest.mark.parametrize("shift", [0.01, -0.15, 0.3])
def test_a_median_its_interval_and_its_shift(slope, shift):
    medians = locate_medians(lambda _, x: slope * (x - 0.4), GRID, slope * (GRID[None] - 0.4))
    half = stats.norm.isf(0.025) / abs(slope)
    np.testing.assert_allclose(medians[0].estimate(), [0.4, 0.4 - half, 0.4 + half])
    shifts = half_step_shifts(lambda _, x: slope * (x - 0.4 - shift), medians)
    np.testing.assert_allclose(shifts, [shift])


def test_an_interval_holds_a_jump_that_no_trial_resolves():
    def score(_, x):
        return np.where(x < 0.4, -20.0, 20.0)

    (median,) = locate_medians(score, GRID, score(0, GRID[None]))
    _, low, high = median.estimate()
    assert low < 0.4 <= high < low + 0.01


def test_a_median_is_refined_along_a_bent_curve():
    def score(_, x):
        return 3 * np.expm1(10 * (x - 0.4))

    (median,) = locate_medians(score, GRID, score(0, GRID[None]))
    z = stats.norm.isf(0.025)
    np.testing.assert_allclose(score(0, np.array(median.estimate())), [0, -z, z], atol=0.2)


@pytest.fixture(params=[1, -1], ids=["rising", "falling"])
def crossings(monkeypatch, request):
    """The rate has a slope of 2 at its root, 0.4, which half the step moves by -0.005."""
    sign = request.param

    def measured(a):
        shares = {"extinction_probability": 0.5 + sign * 0.6 * (0.45 - a)}
        return shares | {"growth_rate": sign * (2 * (a - 0.4) + 3 * (a - 0.4) ** 2)}

    def simulated(cells, *_, halvings=0):
        return measured(cells.table[:, 0] - 0.02 * halvings)

    def step_comparison(cells, _):
        rate = simulated(cells)["growth_rate"]
        return {
            "best": rate + sign * 0.01,
            "change": 0 * rate + sign * 0.01,
            "stderr": 0 * rate + 0.004,
        }

    monkeypatch.setattr(curves, "growth_rates", simulated)
    monkeypatch.setattr(curves, "ensemble_outcomes", simulated)
    monkeypatch.setattr(curves, "step_comparison", step_comparison)
    summary = xr.Dataset({name: ("a", values) for name, values in measured(GRID).items()})
    return curves.find_boundaries(load_study(STUDY), summary).set_index("curve")


def test_the_growth_crossing_is_the_best_estimate_with_students_interval(crossings):
    half = stats.t.isf(0.025, 10) * 0.004 / 2
    expected = [0.395, 0.395 - half, 0.395 + half, -0.005]
    np.testing.assert_allclose(crossings.loc["growth_rate"], expected, rtol=1e-5)


def test_the_ensemble_crossing_has_a_binomial_interval_that_reaches_step_zero(crossings):
    half = stats.norm.isf(0.025) * np.sqrt(0.25 / 400) / 0.6
    np.testing.assert_allclose(crossings.loc["ensemble"], [0.45, 0.45 - half, 0.49 + half, 0.02])


def test_a_pole_is_no_crossing(crossings):
    np.testing.assert_allclose(crossings.loc[["R0"], "a"], [0.6])


@pytest.mark.parametrize(
    ("half", "shift", "count"),
    [(0.01, 0.009, 0), (0.01, 0.011, 1), (0.01, -0.011, 1), (1e-4, 0.0019, 0), (1e-4, 0.0021, 1)],
)
def test_a_shift_is_warned_of_if_it_is_visible_and_beyond_chance(half, shift, count):
    row = {"curve": "ensemble", "a": 0.4, "low": 0.4 - half, "high": 0.4 + half}
    row["high" if shift > 0 else "low"] += 2 * shift
    table = pd.DataFrame([row | {"step_shift": shift}])
    assert len(step_warnings(load_study(STUDY), table)) == count
