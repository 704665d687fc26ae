import numpy as np
import pytest
from helpers import assert_mean_is, model_of
from published import SIS_ENDEMIC, SVIR_SECTION_5_2
from scipy import stats
from scipy.integrate import solve_ivp

import fadeout
from fadeout import FadeoutWarning, InputError


def test_a_variable_per_state_over_path_and_time():
    paths = fadeout.simulate("svir", t_end=3, paths=5, dt=0.05, save_every=1, incidence="media")
    assert list(paths) == ["S", "I", "V", "R"]
    assert paths["I"].dims == ("path", "time")
    assert paths["time"].values.tolist() == [0, 1, 2, 3]
    assert (paths["S"][:, 0] == 1.5).all()


@pytest.mark.parametrize(("p", "mean"), [(1, 0.330441), (1.5, 0.241499), (2, 0.189761)])
def test_sis_stationary_moments(p, mean):
    paths = fadeout.simulate("sis", 60, 20_000, save_every=60, parameters=SIS_ENDEMIC | {"p": p})
    assert_mean_is(paths["I"][:, -1], mean)
    if p == 1:
        assert_mean_is((paths["I"][:, -1] - mean) ** 2, 0.034)
    np.testing.assert_allclose(paths["S"] + paths["I"], 1, rtol=0, atol=1e-13)


def test_the_stiff_start_of_svir():
    start = {"S": 20, "V": 20, "I": 50, "R": 20}
    paths = fadeout.simulate("svir", 1, 4096, dt=0.05, parameters=SVIR_SECTION_5_2, initial=start)
    end = paths["I"][:, -1].values
    assert (paths.to_array() > 0).all()
    assert abs(end.mean() - 37.65) < 4 * np.hypot(end.std() / 64, 0.08)
    assert_mean_is((end - end.mean()) ** 2, 11.2**2, allowance=2 * 11.2 * 0.1)


def test_a_fixed_step_reports_what_it_cannot_do():
    options = {"parameters": SVIR_SECTION_5_2, "initial": {"S": 20, "V": 20, "I": 50, "R": 20}}
    with pytest.warns(FadeoutWarning, match="keeps a fixed step"):
        fadeout.simulate("svir", 5, 64, dt=0.05, scheme="milstein", **options)


def test_infection_falls_to_minus_5000_in_logarithm():
    paths = fadeout.simulate("sis", 6000, 256, save_every=3000, parameters={"beta": 0.1})
    logs = paths["log_infected"].values
    assert logs[:, -1].max() < -5000
    assert (paths["I"] > 0).all()
    assert_mean_is((logs[:, 2] - logs[:, 1]) / 3000, -0.875, allowance=1e-3)


def test_an_infection_comes_back_from_far_below_the_smallest_double():
    model = model_of("dI = (t - 50)*I dt", initial={"I": 1})
    logs = fadeout.simulate(model, 100, 1, dt=0.0002, save_every=50)["log_infected"][0]
    np.testing.assert_allclose(logs, [0, -1250, 0], atol=0.02)


@pytest.mark.parametrize("scheme", ["weak2", "euler"])
@pytest.mark.parametrize("save_every", [None, 0.4, 5])
def test_a_run_ends_exactly_at_t_end(scheme, save_every):
    clock = model_of("dX = dt", "dI = -I/100 dt", initial={"X": 0, "I": 1})
    paths = fadeout.simulate(clock, 1.07, 1, dt=0.3, save_every=save_every, scheme=scheme)
    assert paths["time"][-1] == 1.07
    np.testing.assert_allclose(paths["X"][0], paths["time"], rtol=1e-13)


def test_no_noise_gives_the_solution_of_the_ode():
    paths = fadeout.simulate("sis", 20, 2, dt=0.01, parameters={"sigma": 0, "beta": 1.5})
    level, decay = 0.65 / 1.5, np.exp(-0.65 * paths["time"].values)
    np.testing.assert_allclose(paths["I"][1], level / (1 + (level / 0.4 - 1) * decay), rtol=1e-6)


def test_head_counts_and_fast_rates_with_the_default_step():
    model = model_of(
        "dS = -b*S*I/N dt - s*S*I/N dB",
        "dI = (b*S*I/N - 50*I) dt + s*S*I/N dB",
        initial={"S": "N - 10", "I": 10},
        parameters={"b": 120, "N": 1e7, "s": 0},
    )
    paths = fadeout.simulate(model, 0.5, 1)

    def slope(t, x):
        return [-120e-7 * x[0] * x[1], (120e-7 * x[0] - 50) * x[1]]

    exact = solve_ivp(slope, (0, 0.5), [1e7 - 10, 10], t_eval=paths["time"], rtol=1e-10).y
    assert np.abs(paths["I"][0] - exact[1]).max() < 2e-3 * exact[1].max()
    noisy = fadeout.simulate(model, 0.05, 20_000, save_every=1, parameters={"s": 5})
    assert_mean_is(noisy["log_infected"][:, -1], np.log(10) + 0.05 * 57.5, allowance=1e-3)


def test_more_paths_leave_the_earlier_ones_unchanged():
    options = {"parameters": SVIR_SECTION_5_2, "initial": {"S": 10, "I": 10}}
    few, many = (fadeout.simulate("svir", 5, count, **options)["I"] for count in (10, 200))
    np.testing.assert_array_equal(few, many[:10])


def test_square_root_noise_stops_at_zero_as_often_as_fellers_diffusion():
    model = model_of("dI = -I/2 dt + sqrt(I) dB", initial={"I": 1})
    paths = fadeout.simulate(model, 2, 10_000, dt=0.01)["I"].values
    assert paths.min() == 0
    assert (paths[paths[:, 100] == 0, 100:] == 0).all()
    assert_mean_is(paths[:, -1] == 0, np.exp(-1 / np.expm1(1)))
    assert_mean_is(paths[:, -1], np.exp(-1))


def test_the_drift_feeds_a_state_that_has_reached_zero():
    model = model_of("dI = (0.2 - I) dt + sqrt(I) dB", initial={"I": 0.1})
    end = fadeout.simulate(model, 8, 4096, save_every=8)["I"][:, -1]
    assert end.min() >= 0
    assert_mean_is(end, 0.2)


def test_a_state_goes_negative_if_its_equation_says_so():
    keys = {"initial": {"I": 0.1}}
    with pytest.warns(FadeoutWarning) as caught:
        end = fadeout.simulate(model_of("dI = dB", **keys), 1, 4096)["I"][:, -1]
    assert "I can go negative" in str(caught[0].message)
    assert_mean_is(end < 0, stats.norm.cdf(-0.1))
    signed = fadeout.simulate(model_of("dI = dB", signed="I", **keys), 1, 4096)
    assert signed.attrs["negative_share"] == 0
    np.testing.assert_array_equal(signed["I"][:, -1], end)


def test_reflection_mirrors_and_keeps_the_total():
    model = model_of("dS = -dB", "dI = dB", initial={"S": 50, "I": 0}, reflect="I", signed="S")
    with pytest.warns(FadeoutWarning, match="no one is infected"):
        paths = fadeout.simulate(model, 1, 4096)
    assert stats.kstest(paths["I"][:, -1], "halfnorm").pvalue > 1e-3
    np.testing.assert_allclose(paths["S"] + paths["I"], 50, rtol=1e-13)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"paths": 10**6, "save_every": 1e-3}, "over the limit"),
        ({"dt": 1e-12, "save_every": 50}, "steps, over the limit"),
        ({"dt": -1}, "dt: must be greater than 0"),
        ({"paths": 2.5}, "whole number"),
        ({"scheme": "rk4"}, "weak2"),
        ({"parameters": {"bta": 1}}, "Did you mean 'beta'"),
        ({"parameters": {"beta": float("nan")}}, "finite number"),
        ({"initial": {"I": -1}}, "initial value of I"),
        ({"incidence": "medai"}, "Did you mean 'media'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        fadeout.simulate("svir", 100, **options)
