"""New cases and several series, against an SIR model solved by scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import fadeout
from fadeout.report.figures.fit import fit_table, write_fit
from fadeout.store.results import read_dataset

SIR = {
    "parameters": {"beta": 0.3, "gamma": 0.1, "sigma": 0},
    "initial": {"S": 0.999, "I": 0.001},
    "infected": ["I"],
    "equations": ["dS = -beta*S*I dt", "dI = (beta*S*I - gamma*I) dt + sigma*I dB"],
}
SOLUTION = solve_ivp(
    lambda t, x: [-0.3 * x[0] * x[1], (0.3 * x[0] - 0.1) * x[1]],
    (0, 200),
    [0.999, 0.001],
    dense_output=True,
    rtol=1e-11,
    atol=1e-14,
).sol
MARCH = pd.Timestamp("2021-03-01")  # a Monday


def infected_between(edges):
    """Whoever leaves S is a new case, so this needs no integral."""
    return -np.diff(SOLUTION(edges)[0])


def dates(days):
    return MARCH + pd.to_timedelta(days, "D")


def fit(data, **keys):
    base = {"model": SIR, "observed": "cases", "flow": "beta*S*I", "paths": 1, "starts": 1}
    return fadeout.fit(base | keys, data)


WEEKS, DAYS, UNEVEN = np.arange(0, 85, 7), np.arange(60), np.array([0, 1, 2, 5, 6, 9, 20, 21, 40])
MONTHS = np.array([0, 31, 61, 92, 122, 153])
FROM = {"from": "2021-03-01"}


@pytest.mark.filterwarnings("error::fadeout.FadeoutWarning")
@pytest.mark.parametrize(
    ("edges", "when", "keys"),
    [
        (DAYS, {"date": dates(DAYS[:-1])}, {}),
        (DAYS, {"day": DAYS[1:]}, {"from": 0, "dated_by": "end"}),
        (WEEKS, {"date": dates(WEEKS[:-1])}, {}),
        (WEEKS, {"week ending": dates(WEEKS[1:] - 1)}, FROM),
        (WEEKS, {"date": dates(WEEKS[1:] - 1)}, FROM | {"dated_by": "end"}),
        (WEEKS, {"week": [f"2021-W{9 + k:02}" for k in range(12)]}, FROM),
        (WEEKS, {"week": range(1, 13)}, {}),
        (MONTHS, {"year": 2021, "month": range(3, 8)}, FROM),
        (MONTHS, {"date": dates(MONTHS[1:] - 1)}, {}),
    ],
)
def test_a_count_is_the_integral_over_its_interval(edges, when, keys):
    expected = infected_between(edges)
    result = fit(pd.DataFrame(when | {"cases": expected}), **keys)
    np.testing.assert_allclose(result["curve"][0], expected, rtol=1e-6)
    np.testing.assert_array_equal(result["interval"], np.diff(edges))
    # With no noise, the simulated path is the curve, but for the scheme's own error.
    np.testing.assert_allclose(result["quantiles"][0, 2], expected, rtol=0.02)


def test_the_model_may_start_before_the_counts():
    data = pd.Series(infected_between(DAYS[10:]), dates(DAYS[10:-1]))
    with pytest.warns(fadeout.FadeoutWarning, match="starts 10 days after 'from'"):
        result = fit(data, cumulative=[], **FROM)
    np.testing.assert_allclose(result["curve"][0], data, rtol=1e-6)
    assert "starts 10 days after" in result.attrs["data_warnings"]


def test_uneven_rows_must_say_what_they_cover():
    data = pd.Series([5, *infected_between(UNEVEN)], dates(UNEVEN - 1))
    with pytest.raises(
        fadeout.InputError, match="unevenly spaced, as from 2021-03-02 to 2021-03-05"
    ):
        fit(data)
    since_last = fit(data, interval="since last")
    np.testing.assert_allclose(since_last["curve"][0], data[1:], rtol=1e-6)
    daily = fit(data, interval=1)
    np.testing.assert_allclose(daily["curve"][0], infected_between(DAYS)[UNEVEN], rtol=1e-6)


def test_running_totals_are_differenced_across_gaps():
    totals = pd.Series(7 + 0.999 - SOLUTION(DAYS)[0], dates(DAYS - 1))
    with pytest.raises(fadeout.InputError, match="looks like a running total"):
        fit(totals)
    totals.iloc[20:23] = np.nan
    with pytest.warns(fadeout.FadeoutWarning, match="3 days have no value"):
        result = fit(totals, cumulative="cases", **FROM)
    np.testing.assert_allclose(result["curve"][0], result["observed"], rtol=1e-6)
    assert sorted(result["interval"].values)[-2:] == [1, 4]


def test_the_time_unit_does_not_change_a_count():
    per_week = SIR | {"parameters": {"beta": 2.1, "gamma": 0.7, "sigma": 0}}
    result = fit(pd.Series(infected_between(DAYS), dates(DAYS[:-1])), model=per_week, time_unit=7)
    np.testing.assert_allclose(result["curve"][0], result["observed"], rtol=1e-6)


def test_the_bands_are_of_each_paths_own_integral():
    """Here I is lognormal, and over one day so is its integral, very nearly."""
    decay = {"parameters": {"s": 0.1}, "initial": {"I": 1}, "infected": "I"}
    decay["equations"] = ["dI = -0.02*I dt + s*I dB"]
    data = pd.Series(np.cos(DAYS), dates(DAYS))
    result = fit(data, model=decay, flow="I", paths=4096).isel(fit=0, day=-1)
    spread = 0.1 * np.sqrt(59.5)
    expected = -0.025 * 59.5 + 1.96 * spread * np.array([-1, 1])
    stderr = spread * np.sqrt(0.025 * 0.975 / 4096) / 0.0584  # over the normal density there
    assert np.log(result["quantiles"][[0, -1]].values) == pytest.approx(expected, abs=4 * stderr)


@pytest.fixture(scope="module")
def two_series():
    """Weekly cases with 10 times the relative noise of daily beds, on a scale 100 times theirs."""
    noise = np.random.default_rng(3)
    cases = 40_000 * infected_between(WEEKS) + noise.normal(0, 200, 12)
    beds = 400 * SOLUTION(DAYS[5:])[1] + noise.normal(0, 0.2, 55)
    data = {"cases": pd.Series(cases, dates(WEEKS[:-1])), "beds": pd.Series(beds, dates(DAYS[5:]))}
    keys = {
        "model": SIR,
        "parameters": {"beta": 0.5, "gamma": 0.2, "sigma": 0.02},
        "series": {"cases": {"flow": "beta*S*I", "dated_by": "start"}, "beds": "I"},
        "free": ["beta", "gamma", "scale"],
        "starts": 1,
        "paths": 64,
    }
    return fadeout.fit(keys, data)


def test_several_series_each_have_a_scale(two_series):
    found = two_series.isel(fit=0)
    truth = {"beta": 0.3, "gamma": 0.1, "scale(cases)": 40_000, "scale(beds)": 400}
    for name, value in truth.items():
        own = found.sel(quantity=name)
        assert abs(own["value"] - value) < 4 * own["stderr"] < 0.1 * value
    assert found["observed"].count("day").values.tolist() == [12, 55]
    # With the shape known from the beds, this is a regression through the origin.
    alone = 200 / np.linalg.norm(infected_between(WEEKS))
    assert 0.5 * alone < found["stderr"].sel(quantity="scale(cases)") < 2 * alone


def test_several_series_are_stored_and_drawn(two_series, tmp_path):
    write_fit(two_series, tmp_path)
    table = fit_table(read_dataset(tmp_path / "fit.nc"))
    assert table["r_squared(beds)"][0] > 0.999 > table["r_squared(cases)"][0]
    assert (tmp_path / "fit.png").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"predicted": "I"}, "'predicted' or 'flow', but not both"),
        ({"flow": None}, "'predicted' is missing"),
        ({"flow": "beta"}, "'flow' must use a state"),
        ({"flow": None, "predicted": "I", "interval": 7}, "'interval' is for new cases"),
        ({"cumulative": "case"}, "lists 'case', which is not fitted"),
        ({"series": {"cases": {}}, "free": ["scale(case)"]}, "no series 'case'.*'cases'"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(fadeout.InputError, match=message):
        fit(pd.Series(infected_between(DAYS), dates(DAYS[:-1])), **keys)
