from dataclasses import replace
from itertools import product
from pathlib import Path

import mpmath
import numpy as np
import pytest
from counted import cell_of, counted
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.stats import binom

import fadeout
from fadeout.model.load import load_model
from fadeout.store.finite_status import REASONS, FiniteStatus
from fadeout.theory.finite.master import exact_seconds, extinction_answers

pytestmark = pytest.mark.usefixtures("quiet")
CASES = Path(__file__).parents[1] / "data" / "finite"
ONE = {"I": 1}


def case(name, **parameters):
    return cell_of(load_model(CASES / f"{name}.yaml"), **parameters)


def solved(cell, end):
    return tuple(each.value[0] for each in extinction_answers(cell, end))


def answers(*transitions, end, **keys):
    return solved(cell_of(counted(*transitions, **keys)), end)


def sis_generator(size, r):
    counts = np.arange(size + 1)
    matrix = np.diag((r * counts * (size - counts) / size)[:-1], 1) + np.diag(counts[1:], -1)
    return matrix - np.diag(matrix.sum(axis=1))


@pytest.mark.parametrize(
    ("parameters", "early", "late"),
    [
        ({}, 0.660051, 0.696021),
        ({"first": 3}, 0.295419, 0.352288),
        ({"N": 200, "R": 2, "first": 3}, 0.129270, 0.130910),
    ],
)
def test_the_table_of_probabilities(parameters, early, late):
    found = [solved(case("sis", **parameters), end)[0] for end in (5, 50)]
    assert found == pytest.approx([early, late], abs=5e-7)


@pytest.mark.parametrize(("size", "r"), [(100, 1.5), (100, 0.8), (200, 2), (1000, 4)])
def test_mean_times_keep_their_digits(size, r):
    terms = (
        mpmath.ff(size - 1, k - 1) * (mpmath.mpf(r) / size) ** (k - 1) / k
        for k in range(1, size + 1)
    )
    assert solved(case("sis", N=size, R=r), 0.1)[1] == pytest.approx(float(sum(terms)), rel=1e-11)


def test_a_horizon_as_long_as_the_mean_time():
    """From a high start the time is exponential."""
    cell = case("sis", N=200, R=2, first=100)
    assert solved(cell, solved(cell, 1)[1])[0] == pytest.approx(1 - np.exp(-1), abs=1e-9)


@pytest.mark.parametrize(("transitions", "end"), [([], 0.1), (["I -> J: 0", "J ->: 1e4*J"], 0.5)])
def test_small_probabilities_keep_their_digits(transitions, end):
    keys = (
        {"initial": {"I": 40, "J": 1}, "infected": "I J"} if transitions else {"initial": {"I": 40}}
    )
    found = answers("I ->: I", *transitions, end=end, **keys)
    assert found[0] == pytest.approx((-np.expm1(-end)) ** 40, rel=1e-8, abs=0)
    assert found[1] == pytest.approx((1 / np.arange(1, 41)).sum(), rel=1e-12)


@pytest.mark.parametrize("waning", [0, 0.3])
def test_two_dimensions_against_dense_algebra(waning):
    states = [(s, i) for s, i in product(range(13), repeat=2) if s + i <= 12]
    matrix = np.zeros((len(states),) * 2)
    for row, (s, i) in enumerate(states):
        for goal, rate in (
            ((s - 1, i + 1), s * i / 4),
            ((s, i - 1), i),
            ((s + 1, i), waning * (12 - s - i)),
        ):
            if rate:
                matrix[row, states.index(goal)] += rate
                matrix[row, row] -= rate
    is_live, first = np.array(states)[:, 1] > 0, np.array([each == (10, 2) for each in states])
    time = (
        np.linalg.solve(-matrix[np.ix_(is_live, is_live)], np.ones(is_live.sum())) @ first[is_live]
    )
    transitions = "S -> I + C: S*I/4", "I -> R: I", "R -> S: w*R"
    keys = {"initial": {"S": 10, "I": 2, "R": 0, "C": 0}, "parameters": {"w": waning}}
    expected = first @ expm(4 * matrix) @ ~is_live, time
    assert answers(*transitions, end=4, **keys) == pytest.approx(expected, rel=1e-9)


def test_an_open_population():
    fall = np.exp(-0.2 * 3)
    expected = (1 - fall) / (1 - 0.8 * fall), -np.log(0.2) / 0.8
    assert answers("I -> 2 I: 0.8*I", "I ->: I", initial=ONE, end=3) == pytest.approx(
        expected, abs=1e-8
    )


def test_imports_bring_infection_back():
    found = answers("-> I: 2", "I ->: I", initial=ONE, end=1)
    expected = (1 - np.exp(-1)) * np.exp(2 * np.expm1(-1)), np.expm1(2) / 2
    assert found == pytest.approx(expected, abs=1e-8)
    found = answers("-> I: 2", "I ->: I", initial={"I": 0}, end=1)
    assert found == pytest.approx((np.exp(2 * np.expm1(-1)), 0.5 + expected[1]), abs=1e-8)


def test_extinction_that_is_not_certain():
    found = answers("I ->: I", "I -> J: I", initial={"I": 1, "J": 0}, infected="I J", end=1)
    assert found == pytest.approx((-np.expm1(-2) / 2, np.inf))
    assert answers("S -> I: S*I", initial={"S": 3, "I": 1}, end=1) == (0, np.inf)
    assert answers("S -> I: S*I", initial={"S": 3, "I": 0}, end=1) == (1, 0)
    assert answers("S ->: S", initial={"S": 3, "I": 1}, end=1) == (0, np.inf)


def test_a_rate_that_bounds_the_count_itself():
    found = answers(
        "I -> 2 I: 1.5*I*(1 - I/N)", "I ->: I", initial=ONE, parameters={"N": 49}, end=5
    )
    assert found == pytest.approx(solved(case("sis", N=49), 5), rel=1e-10)


def test_seasons():
    transitions = "S -> I: (2 + sin(3*t))*S*I/30", "I -> S: I"
    found = answers(*transitions, initial={"S": 28, "I": 2}, end=6)
    slope = lambda t, p: p @ sis_generator(30, 2 + np.sin(3 * t))  # noqa: E731
    expected = solve_ivp(slope, (0, 6), np.eye(31)[2], rtol=1e-10, atol=1e-13).y[0, -1]
    assert found == pytest.approx((expected, np.nan), abs=1e-7, nan_ok=True)


def test_a_narrow_burst_of_recovery_is_not_missed():
    found = answers("I ->: 100*exp(-((t - 7)/0.005)^2)*I", initial=ONE, end=50)[0]
    assert found == pytest.approx(-np.expm1(-np.sqrt(np.pi) / 2), abs=1e-7)


@pytest.mark.parametrize("between", ["step", "linear"])
def test_a_table_that_cancels_in_the_drift(between):
    table = {"b": {"at": [0, 1, 1.01, 1.02], "values": [0.1, 0.1, 50, 0.1], "between": between}}
    found = answers("I -> 2 I: b*I", "I ->: b*I", initial=ONE, tables=table, end=2)[0]
    assert found == pytest.approx(0.699 / 1.699, abs=1e-7)


def test_switching():
    switching = {"rates": [[-1, 1], [2, -2]], "values": {"b": [0.5, 3]}}
    found = answers(
        "S -> I: b*S*I/20", "I -> S: I", initial={"S": 19, "I": 1}, switching=switching, end=5
    )
    matrix = np.kron(np.eye(21), switching["rates"])
    matrix += sum(
        np.kron(sis_generator(20, r), np.diag(e)) for r, e in zip([0.5, 3], np.eye(2), strict=True)
    )
    first = np.kron(np.eye(21)[1], [2 / 3, 1 / 3])
    time = first[2:] @ np.linalg.solve(-matrix[2:, 2:], np.ones(40))
    assert found == pytest.approx(((first @ expm(5 * matrix))[:2].sum(), time), rel=1e-9)


def test_pulses_move_each_individual():
    pulses = [{"every": 1, "first": 0, "set": {"I": "0.7*I", "S": "S + 0.3*I"}}]
    found = answers("S -> I: S*I/10", "I -> S: I", initial={"S": 15, "I": 5}, pulses=pulses, end=3)
    thinning = binom.pmf(np.arange(21), np.arange(21)[:, None], 0.7)
    expected = thinning @ np.linalg.matrix_power(expm(sis_generator(20, 2)) @ thinning, 3)
    assert found[0] == pytest.approx(expected[5, 0], rel=1e-9)


def test_a_pulse_moves_nobody_twice():
    moved = {"I": "I/4", "J": "J/2 + I/4"}
    pulses = [{"at": [1], "set": moved}, {"at": [0.5], "set": {"J": "J + 2"}}]
    keys = {"initial": {"I": 3, "J": 0}, "infected": "I J", "pulses": pulses}
    assert answers("I -> J: 0*I", end=1, **keys)[0] == pytest.approx(0.5**5)


@pytest.mark.slow
def test_seasons_in_an_open_population_and_in_a_wide_one():
    found = answers("I -> 2 I: (1 + sin(t))*I", "I ->: I", initial=ONE, end=5)[0]
    within = quad(lambda t: np.exp(np.cos(t) - 1), 0, 5)[0]
    assert found == pytest.approx(within / (1 + within), abs=1e-7)
    keys = {"initial": {"I": 70, "J": 70}, "infected": "I J", "end": 5}
    found = answers("I ->: (1 + sin(t))*I", "J ->: J", **keys)[0]
    assert found == pytest.approx((np.expm1(np.cos(5) - 6) * np.expm1(-5)) ** 70, abs=1e-7)


@pytest.mark.parametrize(
    ("cell", "statuses"),
    [
        (lambda: case("sis", N=1e6), ["TOO_MANY_STATES"] * 2),
        (lambda: case("sir", N=1000), ["TOO_MANY_STATES"] * 2),
        (lambda: case("seir"), ["TOO_MANY_STATES"] * 2),
        (lambda: case("sis", N=99.5), ["FRACTIONAL_START"] * 2),
        (lambda: case("sis", N=3000, R=3), ["FOUND", "TOO_LONG"]),
        (lambda: cell_of(counted("I ->: I*(6 - I)", "I -> 2 I: I", initial=ONE)), ["BAD_RATE"] * 2),
        (
            lambda: cell_of(
                counted("I ->: I", initial=ONE, pulses=[{"at": [1], "set": {"I": "2*I"}}])
            ),
            ["ODD_PULSE", "VARIES_IN_TIME"],
        ),
    ],
)
def test_without_an_answer(cell, statuses):
    for found, name in zip(extinction_answers(cell(), 0.1), statuses, strict=True):
        assert found.reason == [REASONS.get(FiniteStatus[name], "")]
        assert np.isnan(found.value[0]) == (name != "FOUND")


@pytest.mark.slow
def test_growth_without_bound_has_no_mean_time():
    found = answers("I -> 2 I: 2*I", "I ->: I", initial=ONE, end=1)
    assert found == pytest.approx(((np.e - 1) / (2 * np.e - 1), np.nan), abs=1e-8, nan_ok=True)


def test_a_cell_depends_on_its_own_row_alone():
    table = np.array([[30, 2, 1], [1e6, 2, 1], [30, 0, 1], [40, 2, 0], [30, 1, 1]])
    cells = replace(case("sis"), table=table)
    together = np.array([each.value for each in extinction_answers(cells, 3)]).T
    np.testing.assert_array_equal(together, [solved(cells.take([k]), 3) for k in range(5)])
    seconds = exact_seconds(cells, 3)
    assert 0 < seconds[1] < seconds[0] < 0.1


@pytest.mark.slow
def test_a_summary_holds_the_answers_and_says_why_not():
    study = {"model": CASES / "sis.yaml", "sweep": {"N": [100, 60_000]}, "t_end": 5, "paths": 8}
    summary = fadeout.sweep(study | {"growth_paths": 0})
    assert summary["outbreak_probability"].values == pytest.approx(1 / 3)
    assert summary["mean_extinction_time"].values == pytest.approx([737.0896, np.nan], nan_ok=True)
    reason = REASONS[FiniteStatus.TOO_MANY_STATES]
    assert f"exact_extinction_probability is NaN in 1 cell, where {reason}." in summary.warnings
