"""The bands of a fit of transitions, against the binomial law of a pure death process."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")

DAYS, START, RATE, PATHS = np.arange(6.0), 400, 0.3, 4096
RECOVERY = {
    "parameters": {"mu": 0.1, "gamma": 0.2, "rho": 0.5},
    "initial": {"I": START, "R": 0, "D": 0},
    "infected": ["I"],
    "transitions": ["I -> D: mu*I", "I -> R: gamma*I"],
}
ALIVE = np.exp(-RATE * DAYS)
LEAVING = ALIVE * (1 - np.exp(-RATE))


def fit(model=RECOVERY, **keys):
    data = pd.DataFrame({"day": DAYS, "cases": START * ALIVE})
    return fadeout.fit({"model": model, "observed": "cases", "paths": PATHS} | keys, data)


@pytest.mark.parametrize(
    ("keys", "chances", "factor"),
    [
        ({"predicted": "I"}, ALIVE, 1),
        ({"flow": "gamma*I"}, LEAVING * 2 / 3, 1),
        ({"flow": "rho*(gamma + mu)*I"}, LEAVING, 0.5),
    ],
)
def test_bands_are_of_whole_individuals(keys, chances, factor):
    found = fit(**keys)["quantiles"].isel(fit=0)
    for level in (0.025, 0.25, 0.75, 0.975):
        error = 4 * np.sqrt(level * (1 - level) / PATHS)
        low, high = (stats.binom.ppf(level + k * error, START, chances) for k in (-1, 1))
        counts = found.sel(quantile=level).values / factor
        assert (low - 1e-6 <= counts).all() and (counts <= high + 1e-6).all()


def test_a_flow_that_is_no_transition_is_integrated_along_each_path():
    """Each person's days of illness within the first are min(exponential, 1)."""
    mean = (1 - np.exp(-RATE)) / RATE
    spread = np.sqrt(START * (2 * (mean - np.exp(-RATE)) / RATE - mean**2))
    low, high = fit(flow="I")["quantiles"].isel(fit=0, day=0).sel(quantile=[0.25, 0.75]).values
    stderr = spread * np.sqrt(0.25 * 0.75 / PATHS) / stats.norm.pdf(stats.norm.ppf(0.25))
    expected = stats.norm.ppf([0.25, 0.75], START * mean, spread)
    assert [low, high] == pytest.approx(expected, abs=4 * stderr)


def test_a_start_that_is_rounded_is_reported():
    found = fit(predicted="I", initial={"I": 2.4}, paths=64)
    assert "start from I = 2, and the curve from 2.4" in found.attrs["warnings"]
    assert (found["quantiles"].isel(day=0) == 2).all()


def test_every_warning_is_stored_once():
    model = RECOVERY | {"initial": {"I": 2.4, "R": 0, "D": 0}}
    data = pd.DataFrame({"day": DAYS, "cases": [5, 4, None, 2, 1, 1]})
    with pytest.warns(fadeout.FadeoutWarning) as shown:
        found = fadeout.fit({"model": model, "observed": "cases", "predicted": "I"}, data)
    stored = [found.attrs[key].splitlines() for key in ("data_warnings", "warnings")]
    assert [[str(each.message)] for each in shown] == stored


def test_shares_of_a_population_have_no_bands():
    found = fit(predicted="I", initial={"I": 0.01, "R": 0.99})
    assert found["quantiles"].isnull().all() and found["inside_band"].isnull().all()
    assert "there are no bands" in found.attrs["warnings"]


def test_bands_are_not_drawn_from_the_paths_that_did_not_explode():
    """Without noise I rests at 1, and half of the paths escape above it."""
    model = {"parameters": {"s": 0.3}, "initial": {"I": 0.99}, "infected": "I"}
    model["equations"] = ["dI = 0.5*I*(I^2 - 1) dt + s*I dB"]
    found = fit(model, predicted="I", paths=64)
    assert found["quantiles"].isel(day=-1).isnull().all()
    assert found["quantiles"].isel(day=0).notnull().all()
    assert "paths have failed" in found.attrs["warnings"]
