import ctypes
from itertools import product

import numpy as np
import pytest
import sympy as sp
from helpers import model_of

import fadeout
from fadeout.engine.diffusion.layout import LANES, RATE, ROW
from fadeout.engine.interface import Clock
from fadeout.engine.native.cache import entry_address
from fadeout.engine.simulators import prepare

KERNEL = ctypes.CFUNCTYPE(
    ctypes.c_int64, *[ctypes.c_void_p] * 3, ctypes.c_int64, *[ctypes.c_double] * 3
)
# X records the Brownian path, which gives the exact solution beside the simulated one.
GEOMETRIC = model_of(
    "dI = a*I dt + s*I dB",
    "dX = dB",
    initial={"I": 1, "X": 0},
    parameters={"a": 0.5, "s": 0.5},
    signed="X",
)


def errors(scheme, dt, paths):
    end = fadeout.simulate(GEOMETRIC, 1, paths, dt=dt, save_every=1, scheme=scheme).isel(time=-1)
    return (end["I"] - np.exp(0.375 + 0.5 * end["X"])).values


@pytest.mark.parametrize(
    ("scheme", "kind", "steps", "order"),
    [
        ("weak2", "weak", (1 / 8, 1 / 32), 2),
        ("euler", "weak", (1 / 8, 1 / 32), 1),
        ("euler", "strong", (1 / 64, 1 / 256), 0.5),
        ("milstein", "strong", (1 / 64, 1 / 256), 1),
    ],
)
def test_order_of_convergence(scheme, kind, steps, order):
    samples = [errors(scheme, dt, 2_000_000 if kind == "weak" else 20_000) for dt in steps]
    samples = samples if kind == "weak" else np.abs(samples)
    coarse, fine = (each.mean() for each in samples)
    stderr = np.hypot(*(each.std() / each.mean() / np.sqrt(each.size) for each in samples))
    # The next term of the error's expansion is a relative O(dt).
    allowed = (4 * stderr + steps[0]) / np.log(4)
    assert allowed < 0.35
    assert np.log(coarse / fine) / np.log(4) == pytest.approx(order, abs=allowed)


def call_kernel(cell, t, h, rows):
    """The ensemble after one try at a step, and whether the step was accepted."""
    ensemble = prepare(cell, "weak2").start(Clock(1, 0, h, 0), range(1))
    lanes = np.zeros((rows.shape[1], ROW))
    lanes[:, : len(rows)] = rows.T
    arrays = (ensemble.arrays["work"], ensemble.arrays["scalars"], lanes)
    kernel = KERNEL(entry_address(ensemble.kernel.source))
    return ensemble, kernel(*(each.ctypes.data for each in arrays), 1, t, h, h) == 1


def one_step(model, t, h, noise):
    """The kernel's step from the initial state, for each row of increments."""
    results = []
    for rows in np.array_split(noise, -(-len(noise) // LANES)):
        ensemble, is_accepted = call_kernel(model.cell(), t, h, rows)
        assert is_accepted
        results.append(ensemble.stored[0, 0, :, : len(rows)])
    return np.hstack(results)


NOISES = {
    "differences": [["Y*(1 + t)", "sin(X)", "X*Y/2"], ["X/2", "X*Y", "t*cos(Y)"]],
    "quotients": [["-X*Y/(1 + X + Y^2)", "1/2", "X/(1 + Y)^2"], ["X*Y/(1 + X + Y^2)", "Y^3", "0"]],
    "exponentials": [["X*exp(-t*X*Y)", "1 - exp(-X)", "0"], ["Y - X", "2*t", "Y*exp(X/(1 + Y))"]],
}


@pytest.mark.parametrize("name", NOISES)
def test_weak2_keeps_its_order_with_time_and_noises_that_do_not_commute(name):
    """One step's expectation, by quadrature, against the Itô-Taylor expansion."""
    drifts = ["cos(t) - X*Y - X*Y/(1 + X + Y^2)", "X - Y^2*t + X*exp(-t*X*Y)"]
    equations = [
        f"d{state} = ({drift}) dt" + "".join(f" + ({g}) dB{j}" for j, g in enumerate(row))
        for state, drift, row in zip("XY", drifts, NOISES[name], strict=True)
    ]
    model = model_of(*equations, initial={"X": 0.7, "Y": 0.4}, infected="X", signed="X, Y")
    x, y, t = sp.symbols("X Y t")
    drift, noise = sp.Matrix(sp.sympify(drifts)), sp.Matrix(sp.sympify(NOISES[name]))

    def generator(f):
        gradient = sp.Matrix([f]).jacobian([x, y])
        return (
            f.diff(t)
            + (gradient * drift)[0]
            + (noise.T * sp.hessian(f, [x, y]) * noise).trace() / 2
        )

    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    coins = [[1, -1]] * 2
    points = np.array(list(product(nodes, nodes, nodes, *coins)))
    chances = np.prod(list(product(weights, weights, weights, *np.abs(coins))), axis=1)
    for f in (x, y, x * y, x**2, y**2, x**3 * y):
        terms = [f, generator(f), generator(generator(f)) / 2]
        series = [float(term.xreplace({x: 0.7, y: 0.4, t: 0.3})) for term in terms]
        gaps = []
        for h in (0.0002, 0.0001):
            values = sp.lambdify([x, y], f)(*one_step(model, 0.3, h, points * np.sqrt(h)))
            gaps.append(np.average(values, weights=chances) - np.polyval(series[::-1], h))
        assert np.log2(gaps[0] / gaps[1]) == pytest.approx(3, abs=0.1), f


def test_a_steep_noise_is_not_expanded_too_far():
    """W passes K within a millionth of the first step, and I is then geometric Brownian motion."""
    model = model_of(
        "dW = 1 dt",
        "dI = -I*W/(K + W) dt + I*W/(K + W) dB/2",
        "dX = dB",
        initial={"W": 0, "I": 1, "X": 0},
        parameters={"K": 1e-7},
        signed="X",
    )
    end = fadeout.simulate(model, 1, 64, dt=0.05, save_every=1).isel(time=-1)
    # The strong error of 20 steps, which is of order h.
    np.testing.assert_allclose(np.log(end["I"]), -1.125 + end["X"] / 2, atol=0.05)


@pytest.mark.parametrize("switch", ["1/(1 + exp(400*I))", "1/(1 + (1e4*I)^90)", "exp(-exp(400*I))"])
def test_a_switch_that_overflows_is_off(switch):
    model = model_of(f"dI = 0.1*I dt + I*{switch} dB", initial={"I": 3})
    end = fadeout.simulate(model, 1, 64, dt=0.01)["I"][:, -1]
    np.testing.assert_allclose(end, 3 * np.exp(0.1), rtol=1e-7)


def test_a_denominator_that_no_step_can_follow_is_not_expanded():
    """S passes I at once, and I is then geometric Brownian motion."""
    model = model_of(
        "dS = 1 dt",
        "dI = S*I/(S + I) dB/2",
        "dX = dB",
        initial={"S": 0, "I": 1e-30, "X": 0},
        signed="X",
    )
    end = fadeout.simulate(model, 1, 64, dt=0.05, save_every=1).isel(time=-1)
    np.testing.assert_allclose(np.log(end["I"] / 1e-30), -0.125 + end["X"] / 2, atol=0.05)


def test_derivatives_do_not_overflow_in_a_population_that_dies_out():
    model = model_of(
        "dS = (I - S - 2*S*I/(S + I)) dt - S*I/(S + I) dB1/4 + S dB2/4",
        "dI = (2*S*I/(S + I) - 2*I) dt + S*I/(S + I) dB1/4",
        initial={"S": "size", "I": "size"},
        parameters={"size": 1},
    )
    usual, tiny = (
        fadeout.simulate(model, 1, 64, dt=0.01, parameters={"size": size})["S"] / size
        for size in (1, 2.0**-350)
    )
    np.testing.assert_allclose(tiny, usual, rtol=1e-12)


ROOTS = model_of(
    "dI = (c + a*sqrt(I)) dt + s*sqrt(I) dB", initial={"I": 1}, parameters=dict.fromkeys("acs", 0)
)


@pytest.mark.parametrize(
    ("parameters", "start", "halvings"),
    [
        ({"s": 1}, 0.25 / 0.099, 0),  # the rate is s^2/(4I)
        ({"s": 1}, 0.25 / 0.101, 1),
        ({"a": -1}, (0.5 / 0.099) ** 2, 0),  # it is |a|/(2 sqrt(I))
        ({"a": -1}, (0.5 / 0.101) ** 2, 1),
        ({"s": 1}, 1e-30, 6),
        ({"a": 1}, 1e-30, 12),
        ({"s": 1, "c": 1}, 0, 6),
        ({"s": 1, "a": 1}, 0, 0),  # nothing moves
    ],
)
def test_steps_are_halved_under_a_root_but_not_without_end(parameters, start, halvings):
    ensemble, _ = call_kernel(ROOTS.cell(parameters, {"I": start}), 0, 1, np.zeros((1, 1)))
    rate = ensemble.arrays["work"][0, 0, RATE, 0]
    assert np.ceil(np.log2(max(rate / 0.1, 1))) == halvings


def test_the_fullest_partner_pays_for_mirroring_and_a_root_stops_at_zero():
    model = model_of(
        "dI = dB1 + dB2 + dB3",
        *(f"d{name} = -dB{k}" for k, name in enumerate("PQR", 1)),
        "dJ = sqrt(J) dB4",
        "dK = -sqrt(J) dB4",
        initial={"I": 0.1, "P": 9, "Q": 9, "R": 9, "J": 0.25, "K": 9},
        reflect="I",
    )
    paths = prepare(model.cell(), "euler").start(Clock(1, 0, 1.0, 0), range(4))
    paths.advance(1)
    *kicks, last = paths.noise_sums()[np.argsort(model.system().noise_names)]
    free, partners, stopped = 0.1 + sum(kicks), 9 - np.array(kicks), (0.25 + last / 2).clip(0)
    partners[partners.argmax(axis=0), np.arange(len(free))] -= np.abs(free) - free
    expected = [np.abs(free), *partners, stopped, 9.25 - stopped]
    np.testing.assert_allclose(paths.states()[:, 0], expected, rtol=1e-12)


def test_milstein_refuses_noises_that_do_not_commute():
    model = model_of("dS = S dB1", "dI = S*I dB2", initial={"S": 1, "I": 1})
    with pytest.raises(fadeout.InputError, match=r"dB1 and dB2. These noises do not commute"):
        fadeout.simulate(model, 1, scheme="milstein")
