"""Models that are meant to break `exact` and `tau_leap`."""

import os
import signal
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, assert_mean_is, run
from individuals import assert_means_agree, assert_moments_are, network, saved
from scipy import integrate

from fadeout.errors import InputError

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quiet")]
both_schemes = pytest.mark.parametrize("scheme", ["exact", "tau_leap"])


@pytest.mark.parametrize(("scheme", "size"), [("exact", 1), ("tau_leap", 1e6)])
@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("1e7*exp(-((t - 7.3)/1e-7)^2)", np.sqrt(np.pi)),
        ("1 + 0.5*exp(-((t - 7.3)/0.01)^2)", 10 + 0.005 * np.sqrt(np.pi)),
        ("max(0, t - 9)^3", 0.25),
        ("t*exp(-t)", 1 - 11 * np.exp(-10)),
        ("sqrt(10 - t)", 10**1.5 / 1.5),
        ("step(sin(2*pi*t) - 0.5)", 10 / 3),
        ("step(sin(t^2))", np.mean(np.sin(np.linspace(0, 10, 10**7) ** 2) >= 0) * 10),
        ("1 + sin(300*t)", 10 + (1 - np.cos(3000)) / 300),
        ("cos(t)^n + 1/(1 + (t - 5)^n)", 5 + np.sin(20) / 4 + 2 * np.arctan(5)),
        ("2^(-t) + abs(tanh(t - 5))", (1 - 2**-10) / np.log(2) + 2 * np.log(np.cosh(5))),
    ],
)
def test_arrivals_at_a_rate_that_varies(scheme, size, rate, area):
    model = network(f"-> X: {size}*({rate})", initial={"I": 1, "X": 0}, parameters={"n": 2})
    paths = 2**14 if size == 1 else 2**8
    assert_moments_are(saved(model, scheme, 10, paths)[1, -1], size * area, size * area)


@both_schemes
def test_a_rate_in_which_time_and_a_state_cannot_be_parted(scheme):
    model = network("X ->: X*exp(-t*Y)/(1 + t*Y)", initial={"X": 5000, "Y": 2})
    left = np.exp(-integrate.quad(lambda t: np.exp(-2 * t) / (1 + 2 * t), 0, 50)[0])
    assert_moments_are(
        saved(model, scheme, 50, 2**12)[0, -1], 5000 * left, 5000 * left * (1 - left)
    )


def test_a_table_that_cancels_from_the_drift():
    tables = {"c": {"at": [0, 1], "values": [0, 0.5]}}
    model = network("X -> 2 X: c*X", "X ->: c*X", initial={"X": 10}, tables=tables)
    assert_moments_are(saved(model, "exact", 3, 2**14)[0, -1], 10, 20)


@both_schemes
@pytest.mark.parametrize("season", ["1", "(2 + cos(t))"])
def test_zero_over_zero_is_zero(scheme, season):
    meetings = f"-> C: {season}*S*I/(S + I)"
    model = network("S ->: S", "I ->: I", meetings, initial={"I": 3, "S": 3, "C": 0})
    i, s, c, _ = saved(model, scheme, 100, 256, 2)
    assert not (i[1] + s[1]).any() and c[1].any() and (c[1] == c[2]).all()


@pytest.mark.parametrize(
    ("scheme", "rate"), [("exact", "X^2"), ("tau_leap", "X^2"), ("tau_leap", "X")]
)
def test_an_explosion_fails_only_its_own_path(scheme, rate):
    model = network(f"X -> 2 X: {rate}", "X ->: 0.8*X", initial={"X": 1})
    last = saved(model, scheme, 400, 64)[0, -1]
    assert np.isnan(last).any() and (last == 0).any() and not (last > 0).any()


def test_a_count_beyond_whole_doubles_fails():
    model = network("X ->: 1e-30*X", initial={"X": 1}, pulses=[{"every": 1, "set": {"X": "10*X"}}])
    counts = saved(model, "exact", 16, 64, 16)[0]
    assert (counts[15] == 1e15).all() and np.isnan(counts[16]).all()


@both_schemes
@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("1000*(3 - t)", r"negative rate.* t = 3"),
        ("sqrt(3 - t)", "not finite at t = 3"),
        ("1/(X - 9)^2", "not finite at .*X = 9"),
    ],
)
def test_a_faulty_rate_is_named(scheme, rate, message):
    with pytest.raises(InputError, match=message):
        saved(network(f"-> X: {rate}", initial={"X": 0}), scheme, 1000, 64)


def test_leaps_stop_at_a_capacity_that_only_the_rate_knows():
    model = network("-> X: X*(1 - X/1e6)", "-> Y: 1e6", initial={"X": 1000, "Y": 0})
    counts = saved(model, "tau_leap", 60, 256, 60)[0]
    assert counts.max() == counts[-1].min() == 1e6


@pytest.mark.parametrize("births", ["100*(1001000 - X)", "1e5"])
def test_leaps_keep_the_variance_of_a_stiff_equilibrium(births):
    is_crowded = "X" in births
    deaths, mean = ("0.1*X", 1e6) if is_crowded else ("100*X", 1000)
    model = network(f"-> X: {births}", f"X ->: {deaths}", initial={"X": mean})
    variance = 1e5 / 100.1 if is_crowded else 1000
    assert_moments_are(saved(model, "tau_leap", 0.2, 2**12)[0, -1], mean, variance)


def test_leaps_meet_a_threshold_in_a_state():
    model = network("X -> 2 X: X*(1 - 0.9*step(X - 20000))", initial={"X": 5000})
    assert_means_agree(*(saved(model, each, 3, 2**11)[0, -1] for each in ("exact", "tau_leap")))


def pulsed(changes, initial, transition="I ->: I"):
    model = network(transition, initial={"I": 0} | initial, pulses=[{"at": [1], "set": changes}])
    states = saved(model, "exact", 1, 2**14)[1:-1, -1]
    assert (states >= 0).all() and not (states % 1).any()
    return states


@pytest.mark.parametrize("scheme", ["exact", "tau_leap", "weak2"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("repeating", "single"),
    [({"every": 9, "first": 0}, 0), ({"every": 0.1, "first": 0.3}, 0.3), ({"every": 0.7}, 0.7)],
)
def test_of_two_pulses_on_one_date_the_files_first_takes_all(scheme, order, repeating, single):
    pulses = [
        repeating | {"set": {"S": 0, "A": "A + S"}},
        {"at": [single], "set": {"S": 0, "B": "B + S"}},
    ]
    model = network("I ->: I", initial={"I": 0, "S": 9, "A": 0, "B": 0}, pulses=pulses[::order])
    assert saved(model, scheme, 1, 64)[2:4, -1, 0].tolist() == [9, 0][::order]


def test_a_linear_pulse_is_multinomial_and_its_counter_follows():
    changes = {"S": "0.2*S", "V": "V + 0.5*S", "R": "R + 0.3*S", "D": "D + 0.5*S"}
    s, v, r, doses = pulsed(changes, {"S": 50, "V": 0, "R": 0, "D": 0})
    assert (s + v + r == 50).all() and (doses == v).all()
    for counts, share in ((s, 0.2), (v, 0.5), (r, 0.3)):
        assert_moments_are(counts, 50 * share, 50 * share * (1 - share))


def test_a_pulse_that_loses_some_on_the_way():
    s, v, r = pulsed({"S": "0.7*S", "V": "0.1*S", "R": "0.1*S"}, {"S": 50, "V": 3, "R": 4})
    assert_moments_are(s + v + r, 45, 4.5)
    assert_mean_is((v - 5) * (r - 5), -0.5)


def test_a_nonlinear_pulse_is_rounded_without_bias():
    moved = "S*V/(S + V)"
    s, v = pulsed({"S": f"S - {moved}", "V": f"V + {moved}"}, {"S": 7, "V": 3})
    assert (s + v == 10).all() and set(s) == {4, 5}
    assert_mean_is(s, 4.9)


def test_a_pulse_moves_no_more_than_there_are():
    s, v, x = pulsed({"S": "S - 100", "V": "V + 100", "X": "X + 2.5"}, {"S": 30, "V": 0, "X": 0})
    assert (s == 0).all() and (v == 30).all()
    assert_mean_is(x, 2.5)


@pytest.mark.parametrize(
    ("changes", "mean"),
    [({"P": "P + 0.6*D", "D": "0.7*D"}, 7), ({"P": "0.5*P", "D": "D + 0.25*P"}, 12.25)],
)
def test_a_pulse_keeps_a_weighted_total(changes, mean):
    free, dimers = pulsed(changes, {"P": 9, "D": 10}, "2 P -> D: 1e-30*P*(P - 1)")
    assert (free + 2 * dimers == 29).all()
    assert_mean_is(dimers, mean)


def test_a_pulse_that_is_not_finite_is_named():
    with pytest.raises(InputError, match="pulse 1 gives a count that is not finite at t = 1"):
        pulsed({"S": "S/V"}, {"S": 7, "V": 0})


@both_schemes
def test_a_long_run_can_be_interrupted(scheme):
    model = network("-> X: 1e4", "X ->: X", initial={"X": 0})
    saved(model, scheme, 1, 64)
    handler = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    start = time.process_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.5)
    with pytest.raises(KeyboardInterrupt):
        saved(model, scheme, 1e12, 64)
    signal.signal(signal.SIGVTALRM, handler)
    assert time.process_time() - start < 2


def test_a_pulse_reads_the_regime_a_table_and_the_time():
    model = network(
        "I ->: I",
        initial={"I": 0, "S": 100, "V": 0},
        switching={"rates": [[-1, 1], [1, -1]], "values": {"p": [0.1, 0.3]}},
        tables={"c": {"at": [0, 1], "values": [0, 1]}},
        pulses=[
            {"every": 1, "first": 0, "set": {"S": "(1 - p*c)*S", "V": "V + p*c*S"}},
            {"at": [1], "set": {"V": "2*V + t/2"}},
        ],
    )
    _, s, v, _ = saved(model, "exact", 1, 2**15, 10)[:, -1]
    assert_moments_are(s, 80, 100 + (9 + 21) / 2)
    assert_mean_is(v - 2 * (100 - s), 0.5)


def test_a_processor_without_vectors_gives_the_same_bits(tmp_path):
    program = (
        "from individuals import *\n"
        "model = network('-> X: 3e4*(1 + cos(t))*X^0.1', 'X ->: X', initial={'X': 1},"
        " pulses=[{'every': 1, 'set': {'X': '0.001*X'}}])\n"
        "print(saved(model, 'tau_leap', 2.5, 64).tobytes().hex())"
    )
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "FADEOUT_CACHE": tmp_path}
    one, other = (
        run(sys.executable, "-c", program, cwd=ROOT / "tests", env=os.environ | each)
        for each in ({}, generic)
    )
    assert one == other
