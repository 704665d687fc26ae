"""The stationary law against closed forms: gamma, inverse gamma, beta and Gaussian."""

import numpy as np
import pytest
from helpers import ROOT, model_of, run
from scipy import integrate, stats

import fadeout
from fadeout.theory.endemic.gaussian import _solved, linear_noise

DATA = ROOT / "tests" / "data"
SIS, SMALL_NOISE = DATA / "endemic" / "sis.yaml", DATA / "endemic" / "small_noise.yaml"
LOGISTIC = "dI = (r - I)*I dt + s*I dB"

pytestmark = pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")


def logistic(*more, r=1.0, s=0.6, **keys):
    initial = {"I": 0.1} | ({"R": 0} if more else {})
    return model_of(LOGISTIC, *more, initial=initial, parameters={"r": r, "s": s}, **keys)


def gamma_law(r=1.0, s=0.6):
    return stats.gamma(2 * r / s**2 - 1, scale=s**2 / 2)


def assert_within_errors(law, name, expected, **where):
    found = law.sel(where)
    assert (np.abs(found[name] - expected) <= 4 * found[f"{name}_stderr"]).all(), found[name]
    assert (found[f"{name}_stderr"] < 0.03 * np.abs(expected)).all()


def test_sis_by_quadrature():
    law = fadeout.stationary(SIS)
    assert law.attrs["method"] == "quadrature"
    assert law["mean"].item() == pytest.approx(0.4615385, abs=5e-8)
    assert law["covariance"].item() == pytest.approx(0.0177515, abs=5e-8)
    quantiles = law["quantiles"].sel(quantile=[0.025, 0.5, 0.975], state="I")
    assert quantiles.values == pytest.approx([0.1812, 0.471558, 0.6914], abs=5e-5)


def test_sis_by_simulation():
    law = fadeout.stationary(SIS, method="simulation")
    assert law.attrs["method"] == "simulation"
    assert_within_errors(law, "mean", 0.4615385)
    assert_within_errors(law, "covariance", 0.0177515)
    chances = [0.025, 0.5, 0.975]
    assert_within_errors(law, "quantiles", [0.18124, 0.47156, 0.69144], quantile=chances, state="I")


def test_gaussian_of_small_noise():
    law = fadeout.stationary(SMALL_NOISE)
    assert law["linear_noise_mean"].values == pytest.approx([0.8, 0.3], rel=1e-9)
    expected = np.array([[0.000944, -0.00027], [-0.00027, 0.00052275]])
    assert law["linear_noise_covariance"].values == pytest.approx(expected, rel=1e-8)
    # ln I neither rises nor falls in the end, which gives the mean of S.
    assert_within_errors(law, "mean", (0.4 + 0.03**2 / 2) / 0.5, state="S")
    assert (law["linear_noise_distance"] < 0.03).all()


@pytest.mark.parametrize(("p", "mean"), [(1, 0.330441), (1.5, 0.241499), (2, 0.189761)])
def test_a_total_that_only_tends_to_its_limit_leaves_one_free_state(p, mean):
    law = fadeout.stationary("sis", {"beta": 1.5, "sigma": 0.8, "p": p}, {"S": 2})
    assert law.attrs["method"] == "quadrature"
    assert law["mean"].values == pytest.approx([1 - mean, mean], abs=1e-6)
    assert law["covariance"].sel(state="S", other="I") == -law["covariance"][1, 1]


@pytest.mark.parametrize("s", [0.01, 0.6, 1.2, 1.4])
def test_density_and_peak_of_a_gamma_law(s):
    law, true = fadeout.stationary(logistic(s=s)).isel(state=0, other=0), gamma_law(s=s)
    assert law["density"].values == pytest.approx(true.pdf(law["level"]), rel=2e-3)
    assert law["quantiles"].values == pytest.approx(true.ppf(law["quantile"]), rel=1e-3)
    assert law["peak"].item() == pytest.approx(max(1 - s**2, 0), abs=2e-3)
    levels = true.ppf(np.linspace(1e-6, 1 - 1e-6, 20001))
    gap = np.abs(true.cdf(levels) - stats.norm(1, s / np.sqrt(2)).cdf(levels)).max()
    assert law["linear_noise_distance"].item() == pytest.approx(gap, abs=1e-4)


def test_a_second_state_is_simulated_and_its_density_is_right():
    law, true = fadeout.stationary(logistic("dR = (I - R) dt")), gamma_law()
    assert law.attrs["method"] == "simulation"
    assert_within_errors(law, "mean", true.mean())
    assert_within_errors(law, "covariance", true.var(), state="I", other="I")
    own = law.sel(state="I")
    assert integrate.trapezoid(own["density"], own["level"]) == pytest.approx(1, abs=0.01)
    assert (np.abs(own["density"] - true.pdf(own["level"])) * own["width"]).sum() < 0.04


@pytest.mark.slow
def test_the_burn_in_outlasts_a_slow_state():
    law = fadeout.stationary(logistic("dR = (I - R)/300 dt"))
    assert law.attrs["burn_in"] > 10 * 300
    assert_within_errors(law, "mean", gamma_law().mean(), state="R")


@pytest.mark.parametrize("method", ["quadrature", "simulation"])
def test_a_variance_that_does_not_exist(method):
    law = fadeout.stationary(
        model_of("dI = (1 - I) dt + 1.6*I dB", initial={"I": 1}), method=method
    )
    assert np.isnan(law["covariance"].item())
    assert "variance(I) is NaN: it does not exist" in law.attrs["notes"]
    assert abs(law["mean"].item() - 1) <= 4 * law["mean_stderr"].item() + 1e-6


def test_a_heavy_tail_that_is_handed_on_is_found_in_the_sample():
    model = model_of("dI = (1 - I) dt + 1.6*I dB", "dR = (I - R) dt", initial={"I": 1, "R": 0})
    assert "variance(R) is NaN: the tail" in fadeout.stationary(model).attrs["notes"]


def test_a_counter_is_left_out():
    law = fadeout.stationary(logistic("dR = I dt"))
    assert law["mean"].values == pytest.approx([gamma_law().mean(), np.nan], nan_ok=True)
    assert "mean(R) is NaN: it only counts" in law.attrs["notes"]


JUMPS = {"J": {"rate": 1, "compensated": True, "marks": {"u": "uniform(-0.5, 0.5)"}}}
SWITCHING = {"rates": [[-1, 1], [1, -1]], "values": {"b": [1, 3]}}
OF_DELAY = 0.005 * (1 + np.sin(0.5)) / np.cos(0.5)


@pytest.mark.parametrize(
    ("equation", "keys", "variance", "gaussian"),
    [
        ("dI = (1 - I) dt + u*I(t-) dJ", {"jumps": JUMPS}, 1 / 23, 1 / 24),
        ("dI = (b - I) dt", {"switching": SWITCHING}, 1 / 3, np.nan),
        ("dI = (1 - I(t - 0.5)) dt + 0.1 dB", {}, OF_DELAY, OF_DELAY),
    ],
)
def test_events_and_delays(equation, keys, variance, gaussian):
    law = fadeout.stationary(model_of(equation, initial={"I": 1}, **keys))
    assert_within_errors(law, "covariance", variance)
    assert law["linear_noise_covariance"].item() == pytest.approx(gaussian, 1e-4, nan_ok=True)


def test_a_spectrum_too_rough_to_integrate_gives_no_gaussian():
    slopes, lags, one = np.array([[[-1]], [[-0.999]]]), np.array([0, 2000]), np.ones((1, 1))
    covariance, reason = _solved(one[0], slopes, lags, one, 0 * one)
    assert np.isnan(covariance).all() and "does not converge" in reason


def test_a_cycle_is_not_cut_off():
    """Over time ln I does not move, which gives the mean of the rate that it sees."""
    model = model_of(
        "dS = (S*(1 - S) - S*I/(0.2 + S)) dt",
        "dI = (S*I/(0.2 + S) - 0.4*I) dt + 0.05*I dB",
        "dZ = (S/(0.2 + S) - Z) dt",
        initial={"S": 0.5, "I": 0.1, "Z": 0},
    )
    assert_within_errors(fadeout.stationary(model), "mean", 0.4 + 0.05**2 / 2, state="Z")


@pytest.mark.parametrize(
    ("file", "parameters", "reason"),
    [
        ("endemic/sis", {"sigma": 1.2}, "extinction"),
        ("endemic/sis", {"sigma": 1}, "extinction"),
        ("verdicts/sirs_with_deaths", {}, "extinction"),
        ("verdicts/yearly_pulse", {}, "forcing"),
        ("noises/pulse_vaccination", {}, "forcing"),
        ("verdicts/backward", {}, "several attractors"),
        ("verdicts/growing_population", {"b": 0.05, "beta": 0.5}, "growing population"),
    ],
)
def test_why_there_is_no_law(file, parameters, reason):
    law = fadeout.stationary(DATA / f"{file}.yaml", parameters)
    assert law.attrs["method"].startswith("none: ")
    assert reason in law.attrs["method"]
    assert law[["mean", "covariance", "quantiles", "density"]].to_array().isnull().all()


@pytest.mark.slow
def test_an_infection_that_rare_surges_keep_up_is_not_called_extinct():
    assert "extinction" not in fadeout.stationary(DATA / "verdicts/heavy_tail.yaml").attrs["method"]


def test_seeds():
    one, same, other = (fadeout.stationary(SIS, seed=k, method="simulation") for k in (3, 3, 4))
    assert one.identical(same)
    assert one["mean"].item() != other["mean"].item()


def test_the_command(tmp_path):
    printed = run(
        "fadeout", "stationary", SIS, "-s", "sigma=0.9", "--output", "law.nc", cwd=tmp_path
    )
    assert "method: quadrature" in printed
    assert "peaks at zero" in printed
    assert (tmp_path / "law.nc").stat().st_size > 0


def test_a_wrong_method_is_named():
    with pytest.raises(fadeout.InputError, match="method"):
        fadeout.stationary(SIS, method="exact")


def test_a_grid_has_the_law_only_if_it_asks():
    study = {"model": logistic("dR = (I - R) dt"), "sweep": {"s": [0.3, 1.2, 1.5]}, "t_end": 10}
    assert "endemic_spread" not in fadeout.sweep(study)
    exact = fadeout.sweep(study | {"endemic": True})
    assert exact["endemic_status"].values.tolist() == [0, 0, 2]
    spreads = [gamma_law(s=0.3).std(), gamma_law(s=1.2).std(), np.nan]
    assert exact["endemic_spread"].values == pytest.approx(spreads, nan_ok=True)
    assert exact["density_power"].values[:2] == pytest.approx(2 / np.array([0.3, 1.2]) ** 2 - 2)


def test_a_simulated_grid():
    equations = "dI = (r - I + e*R)*I dt + s*I dB", "dR = (I - R) dt"
    model = model_of(*equations, initial={"I": 0.1, "R": 0}, parameters={"r": 1, "s": 0, "e": 1e-9})
    found = fadeout.sweep(
        {"model": model, "sweep": {"s": [0.3, 0.7]}, "t_end": 10, "endemic": True}
    )
    assert found["endemic_status"].values.tolist() == [1, 1]
    assert_within_errors(found, "endemic_spread", [gamma_law(s=s).std() for s in (0.3, 0.7)])
    assert found["linear_noise_spread"].values == pytest.approx(np.array([0.3, 0.7]) / np.sqrt(2))


@pytest.mark.slow
def test_a_law_that_touches_zero():
    model = model_of("dI = (0.2 - I) dt + sqrt(I) dB", initial={"I": 0})
    law = fadeout.stationary(model, method="simulation")
    assert_within_errors(law, "mean", 0.2)
    assert_within_errors(law, "covariance", 0.1)


def test_a_line_of_equilibria_has_no_gaussian():
    equations = [f"d{x} = {x}*(1 - I - J) dt + 0.3*{x} dB" for x in "IJ"]
    model = model_of(*equations, initial={"I": 0.2, "J": 0.3}, infected=["I", "J"])
    assert np.isnan(linear_noise(model.cell()).mean).all()


@pytest.mark.parametrize(
    "shape",
    [
        "exp(-((t - 384)/0.05)^2/2)/(0.05*sqrt(2*pi))",
        "step(t - 384)*step(384.5 - t)*2",
        "max(0, 1 - abs(t - 384))",
    ],
)
def test_the_law_is_of_those_whom_one_short_campaign_missed(shape):
    """Each shape has an area of 1, and lies between the times at which totals are sampled."""
    model = model_of(
        "dS = (I - 4*S*I - v*S) dt - 0.5*S*I dB",
        "dI = (4*S*I - I - v*I) dt + 0.5*S*I dB",
        initial={"S": 0.9, "I": 0.1},
        parameters={"cover": np.log(2)},
        definitions={"v": f"cover*{shape}"},
    )
    law = fadeout.stationary(model)
    assert law["mean"].sum() == pytest.approx(0.5, rel=1e-4)
    assert "past forcing has changed" in law.attrs["notes"]
    untouched = fadeout.stationary(model, {"cover": 0})
    assert untouched.attrs["method"] == "quadrature"
    assert untouched["mean"].sum() == pytest.approx(1)
