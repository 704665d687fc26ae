import math
import sys
from collections import Counter
from dataclasses import replace

import pytest
from helpers import ROOT, run

from benchmarks.cross_examination.cases import generate
from benchmarks.cross_examination.examiner import Marks, ask, compare, examine, mark
from benchmarks.cross_examination.kinds import KINDS
from benchmarks.cross_examination.scores import failures
from benchmarks.cross_examination.transformations import TRANSFORMATIONS, transformed


def assert_passes(marks):
    assert marks.faults == []
    assert marks.counts["undecided"] <= marks.counts["claims"] / 2


@pytest.mark.parametrize(("kind", "seed"), [("quarantine", 1), ("counted_sis", 1)])
def test_a_few_models(kind, seed):
    assert_passes(examine(generate(seed, kind)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_model_of_each_kind(kind):
    assert examine(generate(2, kind)).faults == []


@pytest.mark.slow
@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_each_transformation(name):
    case, marks = transformed(generate(3, "seasons"), name), Marks()
    mark(case, ask(case), marks)
    assert_passes(marks)


def test_the_generator_is_seeded_and_does_without_fadeout():
    program = (
        "import sys; from benchmarks.cross_examination import cases, transformations as t;"
        "print(t.transformed(cases.generate(7, 'vector')).text(), 'fadeout' in sys.modules)"
    )
    expected = f"{transformed(generate(7, 'vector')).text()} False"
    assert run(sys.executable, "-c", program, cwd=ROOT).strip() == expected


@pytest.mark.parametrize("kind", KINDS)
def test_labels_are_what_the_examiner_expects(kind):
    """It compares them by identity, which NumPy's booleans would fail."""
    labels = [claim.is_true for claim in generate(1, kind).claims.values()]
    assert {id(label) for label in labels} - {id(None)} == {id(True), id(False)}


@pytest.fixture(scope="module")
def answered():
    case = generate(1, "sis")
    return case, ask(case)


def counts(case, answers):
    marks = Marks()
    mark(case, answers, marks)
    return marks.counts


@pytest.mark.parametrize(("label", "fault"), [(True, "false holds"), (False, "false refuted")])
def test_a_mislabelled_claim_is_caught(answered, label, fault):
    case, answers = answered
    name, claim = next(each for each in case.claims.items() if each[1].is_true is label)
    found = counts(replace(case, claims={name: replace(claim, is_true=not label)}), answers)
    assert f"1 {fault}" in failures(found)


@pytest.mark.parametrize("factor", [1.001, math.nan, math.inf])
def test_a_wrong_rate_is_caught(answered, factor):
    case, answers = answered
    assert counts(replace(case, rate=factor * case.rate), answers)["wrong exact"] == 1


def test_a_wrong_reproduction_number_is_caught(answered):
    case, answers = answered
    assert counts(case, replace(answers, R0=1.001 * answers.R0))["wrong exact"] == 1


@pytest.mark.parametrize(("errors", "failed"), [(1.9, []), (2, ["0.0% covered"])])
def test_an_interval_must_cover(answered, errors, failed):
    case, answers = answered
    answers = replace(answers, simulated=case.rate + errors * 1e-4, stderr=1e-4)
    assert failures(counts(replace(case, claims={}), answers)) == failed


def test_silence_is_no_way_to_pass(answered):
    case, answers = answered
    verdicts = dict.fromkeys(answers.verdicts, ("undecided", ""))
    silent = replace(answers, exact=math.nan, simulated=math.nan, verdicts=verdicts)
    assert failures(counts(case, silent)) == ["100.0% undecided", "100.0% λ NaN"]
    assert failures(counts(replace(case, is_away=False), silent)) == []


def test_changed_verdicts_are_counted(answered):
    case, answers = answered
    held = replace(answers, verdicts=dict.fromkeys(case.claims, ("holds", "")))
    first, second, *_ = case.claims
    changed = held.verdicts | {first: ("refuted", ""), second: ("undecided", "")}
    marks = Marks()
    compare(case, case, held, replace(held, verdicts=changed), marks)
    assert marks.counts == Counter(flipped=1, wavered=1)


@pytest.mark.parametrize(("factor", "faults"), [(7, 0), (1, 1)])
def test_a_rate_that_is_not_known_must_still_follow_the_clock(answered, factor, faults):
    case, answers = replace(answered[0], rate=None), answered[1]
    faster, marks = replace(case, scale=7 * case.scale), Marks()
    compare(case, faster, answers, replace(answers, exact=factor * answers.exact), marks)
    assert len(marks.faults) == faults


def test_a_refusal_is_a_fault(answered):
    case, _ = answered
    marks = examine(replace(case, file=case.file | {"infected": ["nobody"]}))
    assert failures(marks.counts) == ["2 crash"]
