"""What the search makes of made-up scores and readings."""

import numpy as np
import pytest
from helpers import model_of

from fadeout.analysis.search import trials
from fadeout.analysis.search.account import account
from fadeout.analysis.search.climb import Climbers
from fadeout.analysis.search.hunt import Trail
from fadeout.analysis.search.readings import Estimate, Readings
from fadeout.analysis.search.screen import Scores, Screen
from fadeout.analysis.search.simplify import neatest, shortened
from fadeout.analysis.search.space import Points, Space
from fadeout.analysis.search.violation import violation
from fadeout.report.terminal import verdict_lines

BOUNDS = ("mean(I) <= a", "a > mean(I)", "mean(I) == a")
CLAIMS = {
    "conditional": {"if": "a + 1 < 3", "then": "extinction"},
    **{text: {"then": text} for text in BOUNDS},
}
MODEL = model_of("dI = (a - I)*I dt + I dB", initial={"I": 1}, parameters={"a": 1}, claims=CLAIMS)
CLAIM = {claim.name: claim for claim in MODEL.system().claims}
SPACE = Space(MODEL.cell())
FOR, UNCLEAR, AGAINST = -0.11, -0.09, 0.11  # beside a margin of 0.1


def points_at(values):
    return Points(np.array(values, float)[:, None], np.full((len(values), 1), np.nan))


def verdict(*arguments, **keys):
    return row_of(*arguments, **keys)["verdict"]


def row_of(sizes, judged=(), places=None, margin=0.1, **at_base):
    ones = np.ones(len(sizes))
    points = points_at(places or range(len(sizes)))
    scores = Scores(points, ones, np.array(sizes), margin * ones, ones)
    rows = [(["a=2"], {"verdict": each, "note": ""}) for each in judged]
    at_base = {"verdict": "holds", "cells": 1, "unresolved": 0, "note": ""} | at_base
    return account(SPACE, Trail(CLAIM["conditional"], scores, rows), at_base)


def test_a_claim_holds_on_twenty_points_that_are_distinct_and_clear():
    assert verdict([FOR] * 20) == "holds"
    assert verdict([FOR] * 19 + [UNCLEAR]) == "undecided"
    assert verdict([FOR] * 20, places=[*range(19), 0]) == "undecided"
    assert verdict([FOR] * 20, margin=np.inf) == "undecided"


def test_only_decided_points_count_and_the_skipped_are_named():
    margins = np.array([0.1] * 33 + [np.inf] * 7)
    row = row_of([FOR] * 30 + [UNCLEAR, UNCLEAR, AGAINST] + [FOR] * 7, margin=margins)
    (line,) = verdict_lines([row | {"claim": "A", "command": ""}], is_search=True)
    assert line.startswith("holds      A, at 31 points: the search skipped 7 points")


@pytest.mark.parametrize(("skipped", "expected"), [(4, "holds"), (5, "undecided")])
def test_a_claim_holds_only_if_the_files_own_neighbourhood_was_measured(skipped, expected):
    places = [1.1**k for k in range(40)]
    margins = np.where(np.arange(40) < skipped, np.inf, 0.1)
    assert verdict([FOR] * 40, places=places, margin=margins) == expected


def test_a_suspect_stands_until_it_is_cleared():
    assert verdict([FOR] * 20, ["holds"]) == "holds"
    assert verdict([FOR] * 20, ["holds", "undecided"]) == "undecided"
    assert verdict([FOR] * 20, ["undecided", "refuted"]) == "refuted"
    assert verdict([FOR] * 20, doubted=True) == "undecided"


def test_many_false_alarms_leave_a_claim_open():
    assert verdict([FOR] * 20 + [AGAINST] * 5 + [-UNCLEAR] * 5) == "holds"
    assert verdict([FOR] * 20 + [AGAINST] * 6) == "undecided"


def test_a_point_must_meet_a_condition_clearly():
    points = points_at([1.999, 2 - 1e-6, 2, 2.001])
    _, (slack,) = Screen(SPACE).covered(points, [CLAIM["conditional"]])
    assert (slack > 0).tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("mean", "margin", "sides"),
    [
        (0.8, 0.19, "for, for, against"),
        (0.8, 0.21, "unclear, unclear, unclear"),
        (1.2, 0.21, "unclear, unclear, unclear"),
        (1.2, 0.19, "against, against, against"),
        (1.02, 0.01, "against, against, against"),
        (0.99, 0.03, "for, unclear, for"),
        (1.01, 0.03, "for, unclear, for"),
        (1, 0.039, "for, unclear, for"),  # within 2% of the two sides together
        (1, 0.041, "unclear, unclear, unclear"),
        (5, np.inf, "unclear, unclear, unclear"),
    ],
)
def test_which_side_a_reading_takes(mean, margin, sides):
    readings, found = Readings(MODEL.cell()), []
    readings.mean = lambda _: Estimate(np.array([float(mean)]), np.array([margin]))
    for name in BOUNDS:
        size = violation(CLAIM[name], readings)
        is_clear = abs(size.value[0]) > size.margin[0]
        found.append(("against" if size.value[0] > 0 else "for") if is_clear else "unclear")
    assert ", ".join(found) == sides


def scores_at(places, sizes):
    ones = np.ones(len(places))
    return Scores(points_at(places), ones, np.array(sizes, float), ones / 10, ones)


def test_climbers_start_high_and_keep_the_best_of_each_family():
    scores = scores_at([1, 2, 3, 4, 5, 6], [0.1, np.nan, 0.5, 0.3, 0.2, -0.4])
    climbers = Climbers.starting_from(scores, 2, np.random.default_rng(0))
    assert climbers.best.points.table.ravel().tolist() == [3, 4]
    children = scores_at([11, 12, 13, 21, 22, 23], [0.4, 0.1, np.nan, 0.35, 0.6, 0.2])
    climbers.select(children, children.height)
    assert climbers.best.points.table.ravel().tolist() == [3, 22]
    assert climbers.steps[0] < climbers.steps[1]


def test_only_points_beyond_their_margin_are_printed_and_the_shortest_first():
    scores = scores_at([1, 1.2345, 1.3, 1.3], [-UNCLEAR, 0.5, 0.5, 0.5])
    assert neatest(SPACE, scores, 4).points.table.ravel().tolist() == [1.3, 1.2345]


def test_rounding_keeps_a_parameter_in_its_range_and_the_files_value_whole():
    keys = {
        "initial": {"I": 1},
        "parameters": {"a": 0.555},
        "ranges": {"a": {"from": 0.111, "to": 0.999}},
    }
    space = Space(model_of("dI = (a - I)*I dt", **keys).cell())
    short = shortened(space, np.array([[0.112], [0.123], [0.555], [0.998]]), 2)
    assert short.ravel().tolist() == [0.112, 0.12, 0.555, 0.998]


@pytest.fixture
def trial(monkeypatch):
    """Trials of a cell of which theory knows nothing, whose simulations give what they are told."""

    def run(cell, **given):
        found = {name: np.array([value], float) for name, value in given.items()}
        monkeypatch.setattr(trials, "growth_rates", lambda *_, **__: found)
        monkeypatch.setattr(trials, "ensemble_outcomes", lambda *_: found)
        readings = trials.Trials(cell, trials.Effort(np.inf))
        readings.known_rate = lambda of=None: Estimate(np.ones(1), np.full(1, np.inf))
        return readings

    return run


def is_clear(estimate, beside):
    return abs(estimate.value[0] - beside) > estimate.margin[0]


def test_a_trials_rate_is_clear_beyond_four_errors(trial):
    rates = (trial(MODEL.cell(), growth_rate=1, growth_rate_stderr=e).rate() for e in (0.24, 0.26))
    assert [is_clear(each, 0) for each in rates] == [True, False]


@pytest.mark.parametrize(
    ("stderr", "failed", "beside", "counts"),
    [(0.01, 0, 1.043, True), (0.01, 0, 1.041, False), (0.01, 1, 9, False), (0.05, 0, 9, False)],
)
def test_a_trials_mean_needs_whole_paths_and_a_light_tail(trial, stderr, failed, beside, counts):
    keys = {"time_mean": [1], "time_mean_stderr": [stderr], "failed_paths": failed}
    keys["extinction_probability"] = 0
    assert (
        is_clear(trial(MODEL.cell(), growth_rate=1, growth_rate_stderr=0, **keys).mean(0), beside)
        == counts
    )


def test_a_trial_shows_a_fate_only_if_nearly_all_paths_share_it(trial):
    cell = model_of("dI = (I^0.5 - I) dt + I dB", initial={"I": 1}).cell()
    keys = {"time_mean_stderr": [0], "failed_paths": 0}
    found = [trial(cell, extinction_probability=e, **keys).survival() for e in (0.04, 0.06, 0.96)]
    assert [np.sign(each.value[0]) * is_clear(each, 0) for each in found] == [1, 0, -1]
    keys["failed_paths"] = 1
    assert not is_clear(trial(cell, extinction_probability=0, **keys).survival(), 0)
