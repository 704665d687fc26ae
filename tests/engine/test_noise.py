import numba
import numpy as np
import pytest
from helpers import model_of
from scipy import stats

import fadeout
from fadeout.engine.interface import Clock
from fadeout.engine.native.philox import philox
from fadeout.engine.simulators import prepare

BROWNIAN = model_of(
    "dX = dB1", "dY = dB2", "dI = -I dt", initial={"X": 0, "Y": 0, "I": 1}, signed="X, Y"
)


def increments(seed=1):
    """(noise, path, step), scaled to unit variance."""
    paths = fadeout.simulate(BROWNIAN, 8, 512, dt=1 / 64, save_every=1 / 64, seed=seed)
    return 8 * np.diff([paths["X"], paths["Y"]])


@pytest.mark.parametrize(
    ("word", "key", "expected"),
    [
        (0, 0, (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        (0xFFFFFFFF, -1, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    ],
)
def test_philox_gives_the_known_answers_of_random123(word, key, expected):
    assert numba.njit(lambda w, k: philox(w, w, w, w, k))(word, key) == expected


def test_increments_are_standard_normal():
    assert stats.kstest(increments().ravel(), "norm").pvalue > 1e-3


@pytest.mark.parametrize("power", [1, 2])
def test_noises_lanes_blocks_steps_and_seeds_are_independent(power):
    z = increments() ** power
    pairs = [
        (z[0], z[1]),
        (z[..., :-1], z[..., 1:]),
        (z, increments(seed=2) ** power),
        *((z[:, :-apart], z[:, apart:]) for apart in (1, 32, 64)),
    ]
    for a, b in pairs:
        assert abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) < 4 / np.sqrt(a.size)


def test_halved_steps_follow_the_same_brownian_path():
    ends = []
    for halvings in (0, 3):
        clock = Clock(1, 0, 0.05, 0).halved(halvings)
        ensemble = prepare(BROWNIAN.cell(), "weak2").start(clock, range(2))
        ensemble.advance(300 << halvings)
        ends.append(ensemble.states()[:2])
    assert ends[0].std() > 1
    np.testing.assert_allclose(*ends, atol=1e-12)


def test_the_bridge_gives_pieces_their_right_variance():
    ensemble = prepare(BROWNIAN.cell(), "euler").start(Clock(1, 0, 1.0, 6), range(256))
    ensemble.advance(1)
    assert stats.kstest(8 * ensemble.states()[:2].ravel(), "norm").pvalue > 1e-3
