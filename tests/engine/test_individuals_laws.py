"""Means, variances and whole laws, among them cases of the discrete stochastic model test suite."""

import numpy as np
import pytest
from helpers import ROOT, assert_mean_is
from individuals import assert_means_agree, assert_moments_are, cell_of, network, saved, started
from scipy import integrate, linalg, stats

import fadeout
from fadeout.model.load import load_model

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quiet")]
both_schemes = pytest.mark.parametrize("scheme", ["exact", "tau_leap"])
TIMES, PATHS = np.arange(51.0), 10_048


def finite(name):
    return load_model(ROOT / f"tests/data/finite/{name}.yaml")


def assert_course_is(states, means, variances):
    for save in (0, 1, 10, 25, 26, 50):
        assert_moments_are(states[save], means[save], variances[save])


@pytest.mark.parametrize(
    ("scheme", "first", "birth", "death"),
    [("exact", 100, 0.1, 0.11), ("tau_leap", 10**4, 1, 1.1), ("tau_leap", 10**9, 0.3, 0.1)],
)
def test_birth_and_death(scheme, first, birth, death):
    numbers = {"first": first, "b": birth, "d": death}
    model = network("X -> 2 X: b*X", "X ->: d*X", initial={"X": "first"}, parameters=numbers)
    growth = np.exp((birth - death) * TIMES)
    variances = first * (birth + death) / (birth - death) * growth * (growth - 1)
    states = saved(model, scheme, 50, PATHS, 50)[0]
    if first < 10**9:
        assert_course_is(states, first * growth, variances)
    else:  # the sampling error is below a millionth
        np.testing.assert_allclose(states.mean(axis=1), first * growth, rtol=3e-6)
        np.testing.assert_allclose(states.var(axis=1), variances, rtol=4 * np.sqrt(2 / PATHS))


@both_schemes
@pytest.mark.parametrize(("batch", "rate"), [(1, 1), (1, 1000), (5, 1), (100, 1), (100, 200)])
def test_immigration_in_batches_from_a_constant_source(scheme, batch, rate):
    model = network(
        f"Source -> Source + {batch} X: a*Source/2",
        "X ->: 0.2*X",
        initial={"X": 0, "Source": 2},
        parameters={"a": rate},
    )
    left = np.exp(-0.2 * TIMES)
    means = rate * batch * (1 - left) / 0.2
    variances = means + rate * batch * (batch - 1) * (1 - left**2) / 0.4
    paths = 256 if scheme == "exact" and batch * rate >= 1000 else PATHS
    assert_course_is(saved(model, scheme, 50, paths, 50)[0], means, variances)


@pytest.mark.parametrize(
    ("scheme", "size"), [("exact", 100), ("tau_leap", 100), ("tau_leap", 2000)]
)
def test_dimerisation_with_a_reset(scheme, size):
    model = network(
        "2 P -> P2: k*P*(P - 1)/2",
        "P2 -> 2 P: 0.05*P2",
        initial={"P": "size", "P2": 0},
        parameters={"size": size, "k": 0.3 / size},
        pulses=[{"at": [25], "set": {"P": "size", "P2": 0}}],
    )
    dimers = np.arange(size // 2 + 1)
    free = size - 2 * dimers
    rates = np.diag((0.3 / size * free * (free - 1) / 2)[:-1], 1) + np.diag(0.05 * dimers[1:], -1)
    step, laws = linalg.expm(rates - np.diag(rates.sum(axis=1))), []
    for time in TIMES:
        laws.append(dimers == 0 if time in (0, 25) else laws[-1] @ step)
    means = np.array(laws) @ dimers
    states = fadeout.simulate(model, times=TIMES, paths=PATHS, scheme=scheme)
    assert (states["P"] + 2 * states["P2"] == size).all()
    assert_course_is(states["P2"].values.T, means, np.array(laws) @ dimers**2 - means**2)


@both_schemes
@pytest.mark.parametrize(
    ("values", "early", "late"),
    [
        ({}, 0.660051, 0.696021),
        ({"first": 3}, 0.295419, 0.352288),
        ({"N": 200, "R": 2, "first": 3}, 0.129270, 0.130910),
    ],
)
def test_the_extinction_of_sis(scheme, values, early, late):
    infected = saved(finite("sis"), scheme, 50, 2**14, 10, **values)[1]
    assert_mean_is(infected[1] == 0, early)
    assert_mean_is(infected[10] == 0, late)


@pytest.mark.parametrize(
    ("ratio", "paths", "mean"), [(0.8, 2**16, 1.931090), (1.5, 2**11, 737.0896)]
)
def test_the_mean_time_of_sis(ratio, paths, mean):
    population = started(cell_of(finite("sis"), R=ratio), "exact", 1e6, range(paths // 64))
    population.advance(1)
    assert_mean_is(population.first_passage(), mean)


@pytest.mark.parametrize(("first", "chance"), [("I", 0.4791667), ("E", 0.3833333)])
def test_outbreaks_among_a_million_hosts(first, chance):
    start = {"E": 0, "I": 0, first: 1}
    paths = fadeout.simulate(finite("seir"), 80, 4096, initial=start, scheme="tau_leap")
    assert_mean_is(np.isfinite(paths["log_infected"][:, -1]), chance)


def test_the_final_size_of_a_million_has_the_exact_mean_and_variance():
    sizes = [
        saved(finite("sir"), scheme, 100, paths, 200, N=1e6)[-1, -1]
        for scheme, paths in (("exact", 1024), ("tau_leap", 2**14))
    ]
    assert_means_agree(*(each < 1e5 for each in sizes))
    exact, leapt = (each[each > 1e5] for each in sizes)
    assert_means_agree(exact, leapt)
    assert_means_agree((exact - exact.mean()) ** 2, (leapt - leapt.mean()) ** 2)


def assert_law_is(samples, law):
    edges = np.unique(law.ppf([*np.linspace(0, 1, 41)[1:-1], 1e-4, 1 - 1e-4]))
    expected = np.diff(law.cdf(edges), prepend=0, append=1) * samples.size
    found = np.bincount(np.searchsorted(edges, samples), minlength=len(expected))
    assert stats.chisquare(found[expected > 0], expected[expected > 0]).pvalue > 1e-4


@pytest.mark.parametrize("mean", [0.5, 19, 21, 60, 1e4, 1e14])
def test_leaps_draw_poisson_numbers(mean):
    """The second transition makes a leap worth taking."""
    start = {"I": 1, "X": 0, "Y": 0}
    model = network("-> X: a", "-> Y: 1000", initial=start, parameters={"a": mean})
    law = stats.poisson(mean) if mean < 1e9 else stats.norm(mean, np.sqrt(mean))
    assert_law_is(saved(model, "tau_leap", 1, 2**18)[1, -1], law)


@pytest.mark.parametrize(("n", "p"), [(5, 0.5), (20, 0.5), (40, 0.7), (1e9, 3e-9), (1e6, 0.999)])
def test_pulses_draw_binomial_numbers(n, p):
    pulses = [{"at": [1], "set": {"X": "p*X"}}]
    numbers = {"n": n, "p": p}
    model = network("X ->: 1e-300*X", initial={"X": "n"}, parameters=numbers, pulses=pulses)
    assert_law_is(saved(model, "exact", 1, 2**18)[0, -1], stats.binom(int(n), p))


def test_rare_transitions_come_on_time_within_leaps():
    """Cases arrive in proportion to a decaying crowd, and to a season."""
    arrivals = "-> I: 1e-5*X*(1 + 0.8*sin(3*t))"
    model = network("X ->: X", arrivals, "I ->: 0.5*I", initial={"I": 0, "X": 1e6})
    mean = integrate.quad(lambda t: 10 * (1 + 0.8 * np.sin(3 * t)) * np.exp(-t / 2 - 1), 0, 2)[0]
    cases, crowd, _ = saved(model, "tau_leap", 2, 2**14)[:, -1]
    assert_law_is(cases, stats.poisson(mean))
    assert_moments_are(crowd, 1e6 * np.exp(-2), 1e6 * np.exp(-2) * (1 - np.exp(-2)))


def test_leaps_integrate_the_states():
    model = network("X ->: X", initial={"X": 1e6})
    population = started(cell_of(model), "tau_leap", 20.0, range(64))
    population.advance(2)
    assert_mean_is(population.state_integrals()[0], 1e6)
    # The last of a million lifetimes has Gumbel's law.
    assert_moments_are(population.first_passage(), np.log(1e6) + np.euler_gamma, np.pi**2 / 6)
