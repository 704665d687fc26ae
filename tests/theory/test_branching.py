from pathlib import Path

import numpy as np
import pytest
from counted import cell_of, counted
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import fadeout
from fadeout.store.finite_status import REASONS, FiniteStatus
from fadeout.theory.finite.branching import outbreak_probabilities

pytestmark = pytest.mark.usefixtures("quiet")
CASES = Path(__file__).parents[1] / "data" / "finite"
ONE, HOST = {"I": 1}, {"S": 999, "I": 1}
SWITCH = {"rates": [[-1, 1], [1, -1]]}


def outbreak(*transitions, **keys):
    found = outbreak_probabilities(cell_of(counted(*transitions, **keys)))
    assert found.reason == [""]
    return found.value[0]


def kendall(growth, end=80, breaks=None):
    """For births and deaths, with a death rate of 1, from the integral of their difference."""
    return 1 / (1 + quad(lambda t: np.exp(-growth(t)), 0, end, limit=2000, points=breaks)[0])


@pytest.mark.parametrize(
    ("name", "initial", "expected"),
    [("seir", None, 23 / 48), ("seir", {"E": 1, "I": 0}, 23 / 60), ("sis", None, 1 / 3)],
)
def test_the_cases(name, initial, expected):
    found = fadeout.threshold(CASES / f"{name}.yaml", initial=initial)
    assert (found.outbreak_probability, found.note) == (pytest.approx(expected, abs=1e-14), "")


@pytest.mark.parametrize("excess", [-0.5, 0, 2.0**-40, 1e-6, 1e6])
def test_near_and_far_from_the_threshold(excess):
    found = outbreak("I -> 2 I: b*I", "I ->: I", initial={"I": 3}, parameters={"b": 1 + excess})
    assert found == pytest.approx(-np.expm1(-3 * np.log1p(max(excess, 0))), rel=1e-3, abs=0)
    assert found == pytest.approx(1 - (1 + max(excess, 0)) ** -3, abs=2e-15)


def test_bursts_and_shedding_differ_at_the_same_mean():
    rest = "V + S -> I: S*V/1000", "V ->: 9*V"
    keys = {"initial": HOST | {"V": 0}, "infected": "I"}
    burst = brentq(lambda u: 1 - (1 - u / 10) ** 20 - u, 0.1, 1, xtol=1e-15)
    assert outbreak("I -> 20 V: I", *rest, **keys) == pytest.approx(burst, abs=1e-12)
    assert outbreak("I -> I + V: 20*I", "I ->: I", *rest, **keys) == pytest.approx(0.5, abs=1e-12)


BOTH = {"initial": {"I": 1, "J": 0}, "infected": "I J"}


@pytest.mark.parametrize(
    ("transitions", "keys", "expected"),
    [
        # A vector: Bartlett's formula.
        (["I -> I + J: 3*I", "I ->: I", "J -> I + J: 2*J", "J ->: J"], BOTH, 5 / 8),
        # A critical strain that mutates to a critical one, and a doomed one to a lasting one.
        (["I -> 2 I: I", "I -> J: I", "J -> 2 J: J", "J ->: J"], BOTH, 0),
        (["I ->: 3*I", "I -> J: I", "J -> 2 J: 2*J", "J ->: J"], BOTH, 1 / 8),
        (["I ->: I/2", "I -> 2 I: I/4", "J -> 2 J: 2*J", "J ->: J"], BOTH, 0),
        # Carriers for life, and relapse without end.
        (["I ->: 3*I", "I -> J: I"], BOTH, 1 / 4),
        (["I -> J: I", "J -> I: J"], BOTH, 1),
        (["I -> 2 I: 2*I/(1 + I/50)", "I ->: I + 0.1*I*(I - 1)"], {"initial": ONE}, 1 / 2),
        (["I -> 2 I: 2*I", "I ->: I", "2 I -> I: I*(I - 1)/2"], {"initial": ONE}, 1 / 2),
        (["I -> 2 I: 2000*(1 - exp(-I/1000))", "I ->: I"], {"initial": ONE}, 1 / 2),
        (["S -> I: 4*S*I/(S + I)", "I -> S: I"], {"initial": HOST}, 3 / 4),
        (["S -> I: S*I", "I -> S: I"], {"initial": {"S": 9, "I": 0}}, 0),
        (["I -> 2 I: (3 - 2.5*step(t - 500))*I", "I ->: I"], {"initial": ONE}, 0),
        (
            ["I -> 2 I: 2*I + 0*t", "I ->: I", "-> I: m"],
            {"initial": ONE, "parameters": {"m": 0}},
            0.5,
        ),
        (["I -> 2 I: (1 + sin(t)/2)*I", "I ->: (1 + sin(t)/2)*I"], {"initial": ONE}, 0),
        (
            ["I -> 2 I: b*I", "I ->: I"],
            {"initial": ONE, "switching": SWITCH | {"values": {"b": [0.2, 1.5]}}},
            0,
        ),
    ],
)
def test_closed_forms(transitions, keys, expected):
    assert outbreak(*transitions, **keys) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("mean", "phase"), [(1.5, 0), (1.5, 3), (1.02, 1)])
def test_seasons_depend_on_the_phase(mean, phase):
    found = outbreak(f"I -> 2 I: ({mean} + sin(t + {phase}))*I", "I ->: I", initial=ONE)
    within = (
        1 / kendall(lambda t: (mean - 1) * t + np.cos(phase) - np.cos(t + phase), 2 * np.pi) - 1
    )
    assert found == pytest.approx(1 / (1 + within / -np.expm1(2 * np.pi * (1 - mean))), abs=1e-7)


def test_a_table():
    table = {"b": {"at": [0, 2, 3], "values": [2, 0, 3]}}
    found = outbreak("I -> 2 I: b*I", "I ->: I", initial=ONE, tables=table)
    growth = lambda t: np.interp(t, [0, 2, 3, 103], [0, 2, 1, 201])  # noqa: E731
    assert found == pytest.approx(kendall(growth, breaks=[2, 3]), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(("rise", "expected"), [(100, 0), (300, 0.5)])
def test_a_deep_trough_is_passed_only_after_a_higher_peak(rise, expected):
    table = {"b": {"at": [0, rise, rise + 200], "values": [2, 0, 2]}}
    found = outbreak("I -> 2 I: b*I", "I ->: I", initial=ONE, tables=table)
    assert found == pytest.approx(expected, abs=1e-7)


def test_a_host_that_loses_its_immunity():
    transitions = "S -> I: 3*S*I/1000", "I -> R: I", "R -> S: R/5"
    found = outbreak(*transitions, initial={"S": 99, "I": 1, "R": 900})
    assert found == pytest.approx(kendall(lambda t: 2 * t + 13.5 * np.expm1(-t / 5)), abs=1e-7)


@pytest.mark.slow
def test_seasons_and_a_host_that_takes_centuries_to_settle():
    transitions = "S -> I: 10*(1 + cos(t/8)/4)*S*I/1000", "I -> R: I", "R -> S: R/2500"
    found = outbreak(*transitions, initial={"S": 109, "I": 1, "R": 890})

    def slope(t, x):
        return [10 * (1 + np.cos(t / 8) / 4) * (1 - 0.89 * np.exp(-t / 2500)) - 1, np.exp(-x[0])]

    within = solve_ivp(slope, (0, 300), [0, 0], rtol=1e-10, atol=1e-12).y[1, -1]
    assert found == pytest.approx(1 / (1 + within), abs=1e-7)


@pytest.mark.slow
def test_a_trough_too_deep_for_a_double_gives_no_number():
    table = {"b": {"at": [0, 700, 1500], "values": [2, 0, 2]}}
    cell = cell_of(counted("I -> 2 I: b*I", "I ->: I", initial=ONE, tables=table))
    assert np.isnan(outbreak_probabilities(cell).value[0])


def test_a_host_that_grows_for_ever():
    transitions = "S -> I: 3*S*I/(S + I)", "I ->: I", "S -> 2 S: S/10"
    assert outbreak(*transitions, initial=HOST) == pytest.approx(2 / 3, abs=1e-7)


@pytest.mark.parametrize("first", [0, 0.5])
def test_pulses_that_cull_the_infected(first):
    pulses = [{"every": 1, "first": first, "set": {"I": "I/2"}}]
    found = outbreak("I -> 2 I: 3*I", "I ->: I", initial=ONE, pulses=pulses)
    # Across a time s, 1/u becomes 3/2 + (1/u - 3/2) exp(-2 s), and a pulse doubles it.
    before = 3 * (1 - np.exp(-2)) / (1 - 2 * np.exp(-2))
    assert 1 / found == pytest.approx(1.5 + (before - 1.5) * np.exp(-2 * first), abs=1e-6)


def test_pulses_of_vaccination():
    pulses = [{"every": 2, "set": {"S": "S/2", "R": "R + S/2"}}]
    transitions = "S -> I: 3*S*I/1000", "I -> R: I", "R -> S: R"
    found = outbreak(*transitions, initial=HOST | {"R": 0}, pulses=pulses)
    state = [1.0, 0.0, 0.0]
    for _ in range(20):
        slope = lambda t, x: [1 - x[0], 3 * x[0] - 1, np.exp(-x[1])]  # noqa: E731
        state = solve_ivp(slope, (0, 2), state, rtol=1e-10, atol=1e-12).y[:, -1] * [0.5, 1, 1]
    assert found == pytest.approx(1 / (1 + state[2]), abs=1e-7)


@pytest.mark.parametrize(
    ("transitions", "keys", "status"),
    [
        (["I ->: I", "-> I: 0.1"], {"initial": {"I": 0}}, FiniteStatus.IMPORTS),
        (["I ->: I", "-> I: step(t - 5)*step(6 - t)"], {"initial": ONE}, FiniteStatus.IMPORTS),
        (
            ["I ->: I"],
            {"initial": ONE, "pulses": [{"at": [3], "set": {"I": "I + 1"}}]},
            FiniteStatus.IMPORTS,
        ),
        (
            ["I ->: I"],
            {"initial": ONE, "pulses": [{"at": [3], "set": {"I": "2*I"}}]},
            FiniteStatus.ODD_PULSE,
        ),
        (["I -> 2 I: sqrt(I)", "I ->: I"], {"initial": ONE}, FiniteStatus.NOT_LINEAR),
        (["I -> 2 I: 3*I*J/(I + J)", "I -> J: I", "J ->: J"], BOTH, FiniteStatus.NOT_LINEAR),
        (
            ["S -> I: S*abs(1000 - S)/500", "I ->: I", "-> S: 1000", "S ->: S"],
            {"initial": HOST},
            FiniteStatus.NOT_LINEAR,
        ),
        (["I -> 2 I: t*I", "I ->: I"], {"initial": ONE}, FiniteStatus.UNSETTLED),
        (
            ["I -> 2 I: b*I", "I ->: I"],
            {"initial": ONE, "switching": SWITCH | {"values": {"b": [1, 3]}}},
            FiniteStatus.SWITCHING,
        ),
    ],
)
def test_without_an_answer(transitions, keys, status):
    found = outbreak_probabilities(cell_of(counted(*transitions, **keys)))
    assert np.isnan(found.value[0])
    assert found.reason == [REASONS[status]]


@pytest.mark.parametrize("name", ["count_three_beds", "count_tracing_trigger"])
@pytest.mark.parametrize("size", [80, 1e6])
def test_a_break_at_a_few_cases_leaves_no_branching_limit(name, size):
    found = fadeout.threshold(CASES.parent / "long_run" / f"{name}.yaml", {"N": size})
    assert np.isnan(found.outbreak_probability)
    assert "independently" in found.note


@pytest.mark.parametrize(
    ("factor", "is_linear"),
    [
        ("(1 - step(I - 150)/100)", False),
        ("max(1, I/40)", False),
        ("(1 - 0.75*I^8/(12^8 + I^8))", False),
        ("(1 - step(t - 3)*tanh(I/9)/2)", False),
        ("(1 - 0.75*step(R - 20))", False),
        ("exp(-R/30)", False),
        ("(1 - 0.75*step(I - 50000))", True),
        ("1e6/max(S + I + R, 1)", True),
        ("1/(1 + I/1e5)", True),
    ],
)
def test_rates_must_be_linear_while_cases_are_few(factor, is_linear):
    start = {"S": 999999, "I": 1, "R": 0}
    model = counted(f"S -> I: 2*{factor}*S*I/1e6", "I -> R: I", initial=start)
    found = outbreak_probabilities(cell_of(model))
    assert found.value[0] == pytest.approx(0.5 if is_linear else np.nan, nan_ok=True)
    assert found.status[0] == (FiniteStatus.FOUND if is_linear else FiniteStatus.NOT_LINEAR)


def test_beds_that_fill_leave_no_branching_limit():
    transitions = "S -> I: 2*S*I/1e6", "I + B -> H: I*B/6", "I ->: I", "H -> B: H"
    model = counted(*transitions, initial={"S": 999999, "I": 1, "B": 3, "H": 0})
    assert outbreak_probabilities(cell_of(model)).status[0] == FiniteStatus.NOT_LINEAR


def test_threshold_says_why_there_is_none():
    found = fadeout.threshold(counted("I ->: I", "-> I: 0.1", initial=ONE))
    assert np.isnan(found.outbreak_probability)
    assert found.note == "There is no outbreak probability, since infection is imported"
