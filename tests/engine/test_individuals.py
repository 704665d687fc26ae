"""`exact` and `tau_leap` against plain Python, known values, and themselves."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, assert_mean_is
from individuals import assert_means_agree, assert_moments_are, cell_of, network, saved, started

from fadeout.engine.individuals import layout
from fadeout.engine.interface import Clock
from fadeout.engine.simulators import prepare_epidemics
from fadeout.engine.tile import ORDER_CLASSES
from fadeout.errors import InputError
from fadeout.model.load import load_model
from fadeout.store.records import read_record, write_records

pytestmark = pytest.mark.usefixtures("quiet")
SCHEMES = ["exact", "tau_leap"]


@pytest.fixture(scope="module")
def sir():
    return load_model(ROOT / "tests/data/finite/sir.yaml")


@pytest.fixture(scope="module")
def busy():
    """Arrivals under a season, a narrow pulse, a table and switching. A pulse moves them."""
    return network(
        "-> X: size*(a*(1 + cos(t)) + 1000*exp(-((t - 3)/0.001)^2) + ramp*step(t - 1))",
        initial={"X": 0, "Y": 0},
        parameters={"size": 1},
        switching={"rates": [[-1, 1], [2, -2]], "values": {"a": [1, 4]}},
        tables={"ramp": {"at": [0, 2], "values": [0, 4], "between": "linear"}},
        pulses=[{"at": [4], "set": {"X": "0.7*X", "Y": "Y + 0.3*X"}}],
    )


def philox(counter, key):
    (a, b, c, d), low, high = counter, key % 2**32, key >> 32
    for _ in range(10):
        first, second = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        a, b, c, d = second[0] ^ b ^ low, second[1], first[0] ^ d ^ high, first[1]
        low, high = (low + 0x9E3779B9) % 2**32, (high + 0xBB67AE85) % 2**32
    return [((x << 20 | y >> 12) + 0.5) / 2**52 for x, y in ((a, b), (c, d))]


def replayed_sir(path, seed, t_end):
    """The last S and I, the integral of I over the second half, and the time of extinction."""
    s, i, t, area, step = 99, 1, 0.0, 0.0, 0
    while i:
        wait, choice = philox((path, step, 0, layout.STEPS << 16), seed)
        infection = 2 * s * i / 100
        then, t, step = t, t - math.log(wait) / (infection + i), step + 1
        area += i * max(min(t, t_end) - max(then, t_end / 2), 0)
        if t > t_end:
            return s, i, area, math.inf
        s, i = (s - 1, i + 1) if choice * (infection + i) < infection else (s, i - 1)
    return s, i, area, t


def test_plain_python_takes_the_same_paths(sir):
    seed = 2**40 + 7
    population = started(cell_of(sir), "exact", 1.0, range(2, 4), seed)
    population.advance(4)
    population.restart_integrals()
    population.advance(4)
    found = *population.states()[:2], population.state_integrals()[1], population.first_passage()
    expected = [replayed_sir(path, seed, 8.0) for path in range(128, 256)]
    np.testing.assert_allclose(np.vstack(found).T, expected, rtol=1e-11, atol=1e-11)


def test_the_final_sizes_of_sir(sir):
    sizes = saved(sir, "exact", 200, 2**16)[-1, -1]
    assert_mean_is(sizes, 38.343187)
    assert_mean_is(sizes <= 10, 0.505599)


def test_a_path_that_has_ended_takes_no_more_steps(sir):
    population = started(cell_of(sir), "exact", 100.0, range(1))
    population.advance(1)
    before = population.records.copy()
    population.advance(10**9)
    np.testing.assert_array_equal(population.records, before)
    assert (before[..., layout.DUE] == np.inf).all()


@pytest.mark.parametrize(("scheme", "size"), [("exact", 1), ("tau_leap", 1e5)])
@pytest.mark.slow
def test_time_switching_tables_and_pulses_together(busy, scheme, size):
    x, y, _ = saved(busy, scheme, 4, 2**13 if size == 1 else 2**9, 2, size=size)
    assert not y[1].any()
    assert_mean_is(x[1], size * (2 * (2 + np.sin(2)) + 3))
    arrivals = x[2] + y[2]
    assert_mean_is(arrivals, size * (2 * (4 + np.sin(4)) + np.sqrt(np.pi) + 11))
    assert_moments_are((y[2] - 0.3 * arrivals) / np.sqrt(0.21 * arrivals), 0, 1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_path_does_not_depend_on_its_neighbours(busy, scheme):
    alone = cell_of(busy, size=300)
    together = replace(alone, table=np.array([[2.0], [300.0], [0.0]]))
    one, other = started(alone, scheme, 1.0, range(1, 2)), started(together, scheme, 1.0, range(3))
    one.advance(5)
    other.advance(5)
    for name in ("states", "state_integrals", "regimes"):
        found = getattr(other, name)()[..., 1, 64:128]
        np.testing.assert_array_equal(getattr(one, name)()[..., 0, :], found)


def test_exact_paths_do_not_depend_on_the_saves(busy):
    np.testing.assert_array_equal(
        saved(busy, "exact", 5, 256, 35)[:, ::35], saved(busy, "exact", 5, 256)
    )


def test_leaps_agree_with_exact_steps(sir):
    exact, leapt = (saved(sir, each, 100, 2**11, 200, N=10_000)[-1, -1] for each in SCHEMES)
    assert_means_agree(exact < 1000, leapt < 1000)
    assert_means_agree(exact[exact >= 1000], leapt[leapt >= 1000])


def test_leaps_keep_the_total_and_take_few_steps(sir):
    population = started(cell_of(sir, N=1e6), "tau_leap", 1.0, range(2))
    population.advance(100)
    states = population.states()[:3]
    assert (states.sum(axis=0) == 1e6).all() and (states >= 0).all() and not (states % 1).any()
    assert states[2].max() > 790_000 and population.records[..., layout.LEAPS].max() < 1000
    assert population.records[..., layout.STEPS].max() < 20_000


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_rate_that_turns_negative_is_named(scheme):
    model = network("-> X: 20.5 - X", initial={"X": 0})
    with pytest.raises(InputError, match=r"model.yaml.*1.*-> X has a negative rate, -0.5.*X = 21"):
        saved(model, scheme, 100, 64)


def test_a_stored_batch_runs_without_its_sources(busy, tmp_path):
    batch = prepare_epidemics(cell_of(busy), "tau_leap")
    batch.load_kernel()
    write_records([("batch", batch)], tmp_path / "orders")
    stored = read_record(tmp_path / "orders", "batch", ORDER_CLASSES)
    populations = [each.start(Clock(1, 0, 5.0, 0), range(1)) for each in (batch, stored)]
    for each in populations:
        each.advance(1)
    assert not stored.network.stepper.text
    np.testing.assert_array_equal(*(each.states() for each in populations))
