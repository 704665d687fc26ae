"""Steps of weak2 on both sides of each limit, and the parts of it that few models use."""

from functools import cache

import numpy as np
import pytest
from helpers import model_of

from fadeout.engine.interface import Clock
from fadeout.engine.simulators import prepare

pytestmark = pytest.mark.usefixtures("quiet")

RATES = model_of(
    "dI = (a + cos(w*t)/1000)*I dt + b*I dB1 + c*I dB2",
    "dX = s*X*Y dB3",
    "dY = s*X*Y dB4",
    initial={"I": 1, "X": 1, "Y": 1},
    parameters=dict.fromkeys("abcsw", 0),
    signed="X, Y",
)


def stepped(cell, step, steps=1, most_pieces=np.inf):
    simulator = prepare(cell, "weak2").start(Clock(1, 0, step, 0), range(1))
    simulator.limit_pieces(most_pieces)
    simulator.advance(steps)
    return simulator


def is_halved(cell, step):
    return stepped(cell, step, most_pieces=0).spare_pieces()[0] < 0


@pytest.mark.parametrize(
    ("parameters", "start", "rate"),
    [
        ({"a": 2}, {}, 2),
        ({"a": -2}, {}, 2),
        ({"w": -5}, {}, 5),
        ({"b": 3, "c": -4}, {}, 25),
        ({"s": 2}, {"X": -3}, 36),
        ({"s": 2}, {"Y": -3}, 36),
    ],
)
def test_a_step_is_halved_beyond_a_tenth_of_the_fastest_rate(parameters, start, rate):
    cell = RATES.cell(parameters, start)
    assert [is_halved(cell, share / rate) for share in (0.099, 0.101)] == [False, True]


@cache
def driven_by(shape):
    equations = "dW = v dt + n dB1", f"dI = {shape}*I/1e9 dB2"
    return model_of(*equations, initial={"W": 1, "I": 1}, parameters={"v": 0, "n": 0}, signed="W")


@pytest.mark.parametrize(
    ("shape", "start", "most"), [("exp(W)", 1, 1), ("exp(W)", -4, np.exp(2)), ("1/W", -3, 3)]
)
def test_an_expansion_is_refused_once_its_argument_moves_too_far(shape, start, most):
    """The move is half of an Euler step, and half of the noise's usual size, over a step of 1."""
    model = driven_by(shape)
    largest = np.abs(stepped(model.cell(), 1.0).noise_sums()[0]).max()
    for name, limit in (("v", -2 * most), ("n", 2 * most / (largest + 1))):
        cells = (model.cell({name: share * limit}, {"W": start}) for share in (0.99, 1.01))
        assert [is_halved(cell, 1.0) for cell in cells] == [False, True]


def test_a_noise_of_many_states_is_stepped_as_one_of_their_sum():
    model = model_of(
        "dP = (1 - P) dt + 0.2 dB1",
        "dQ = -Q dt + 0.1 dB1",
        "dI = -I/(1 + P + Q) dt + I/(1 + P + Q) dB2/2",
        "dN = (1 - N) dt + 0.3 dB1",
        "dJ = -J/(1 + N) dt + J/(1 + N) dB2/2",
        initial={"P": 0.5, "Q": 1, "I": 1, "N": 1.5, "J": 1},
        signed="P, Q, N",
    )
    _, _, of_three, _, of_two = stepped(model.cell(), 0.05, 20).states()
    np.testing.assert_allclose(of_three, of_two, rtol=1e-12)


def test_a_drift_meets_a_reflected_state_where_it_lands():
    model = model_of("dI = dB", "dY = I dt", initial={"I": 0.1, "Y": 0}, reflect="I")
    simulator = stepped(model.cell(), 1.0)
    landed = np.abs(0.1 + simulator.noise_sums())
    np.testing.assert_allclose(simulator.states(), [landed, (0.1 + landed) / 2])
