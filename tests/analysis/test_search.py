"""Claims named "true ..." are theorems, and those named "false ..." fail somewhere."""

import shlex

import numpy as np
import pytest
from helpers import ROOT, SIS, model_from, model_of
from typer.testing import CliRunner

import fadeout
from fadeout.analysis.search.climb import sample
from fadeout.analysis.search.screen import Screen
from fadeout.analysis.search.space import Space
from fadeout.analysis.verdicts.grid import COLUMNS
from fadeout.analysis.verdicts.theorems import theorems
from fadeout.analysis.verify import search_from
from fadeout.cli import app
from fadeout.model.locate import BUILTIN
from fadeout.study.point import Point

pytestmark = pytest.mark.usefixtures("quiet")

SIS_THEOREMS = (
    SIS
    + """\
definitions: {rate: beta - gamma - sigma^2/2}
claims:
  true extinction: {if: rate < 0, then: extinction}
  true rate: {then: growth_rate == rate}
  true either way: {if: beta < gamma or not sigma^2 < 2*beta, then: extinction}
  true positivity: {then: positivity}
  false by one percent: {if: beta < 1.01*(gamma + sigma^2/2), then: extinction}
  false in its noise: {if: beta < gamma + 1.01*sigma^2/2, then: extinction}
  false on a curve: {if: beta == gamma + sigma^2/4, then: persistence}
  never met: {if: rate > beta, then: extinction}
"""
)


def values_of(row):
    pairs = (each.split("=") for each in row["counterexample"].split(", "))
    return {name: float(value) for name, value in pairs}


def searched(model, **options):
    return fadeout.verify(model, search=True, **options).set_index("claim")


def assert_names_are_right(table):
    expected = {"true": "holds", "false": "refuted", "never": "untested"}
    assert dict(table["verdict"]) == {name: expected[name.split()[0]] for name in table.index}


def tried(model, count=200):
    """The cells that a search would try."""
    space = Space(model.cell())
    points, _ = sample(space, count, np.random.default_rng(0))
    cells, (slack, *_) = Screen(space).covered(points, model.system().claims)
    return cells.take(slack > 0)


def sis_of(infection, initial, parameters, claim=None, **more):
    equations = f"dS = (g*I - {infection}) dt", f"dI = ({infection} - g*I) dt"
    claims = {"claim": {"then": "extinction"} | ({"if": claim} if claim else {})}
    parameters = {"b": 0.5, "g": 0.2} | parameters
    return model_of(*equations, initial=initial, parameters=parameters, claims=claims, **more)


@pytest.fixture(scope="module")
def sis(tmp_path_factory):
    path = tmp_path_factory.mktemp("search") / "my sis.yaml"
    path.write_text(SIS_THEOREMS)
    return searched(path)


def test_true_claims_hold_and_slightly_false_ones_are_refuted(sis):
    assert_names_are_right(sis)
    assert [sis.index.name, *sis.columns] == COLUMNS


def test_counterexamples_are_short_and_true_by_the_closed_form(sis):
    for name, excess in [("false by one percent", 0.01), ("false in its noise", 0)]:
        found = values_of(sis.loc[name])
        assert len(found) <= 2 and all(float(f"{v:.3g}") == v for v in found.values())
        beta, gamma, sigma = ({"beta": 1, "gamma": 0.5, "sigma": 0.3} | found).values()
        assert 0 < beta - gamma - sigma**2 / 2 < excess * gamma + 0.01 * sigma**2 / 2


def test_each_command_refutes_its_claim_again(sis):
    for name, row in sis[sis["verdict"] == "refuted"].iterrows():
        assert (
            f"refuted    {name}" in CliRunner().invoke(app, shlex.split(row["command"])[1:]).stdout
        )


def test_without_a_search_only_the_point_is_judged():
    table = fadeout.verify(model_from(SIS_THEOREMS), {"gamma": "19/20"}, {"I": "min(0.1, beta)"})
    assert table["cells"].max() == 1
    assert table.set_index("claim").loc["false by one percent", "verdict"] == "refuted"
    with pytest.raises(fadeout.InputError, match="no parameter 'gama'"):
        fadeout.verify(model_from(SIS_THEOREMS), {"gama": 1})


def test_assumptions_ranges_and_zeros_bound_the_search():
    text = SIS.replace("sigma: 0.3", "sigma: 0") + (
        "assume: gamma < 1\nranges: {beta: {from: 0.9, to: 1.5}}\nclaims:\n"
        "  true as bounded: {then: growth_rate >= -0.1}\n"
        "  never noisy: {if: sigma > 0, then: extinction}\n"
    )
    table = searched(model_from(text))
    assert_names_are_right(table)
    assert all("sigma stays zero" in note for note in table["note"])


def test_parameters_keep_their_sign_and_move_a_hundredfold():
    table = tried(sis_of("b*S*I*exp(a*I/1e3)", {"S": 0.9, "I": 0.1}, {"a": -2})).table
    ratios = table / [0.5, 0.2, -2]
    assert np.allclose(ratios.min(axis=0), 0.01) and np.allclose(ratios.max(axis=0), 100)


def test_starts_keep_each_conserved_total():
    model = model_of(
        "dS = (g*I - b*S*V) dt",
        "dI = (b*S*V - g*I) dt",
        "dU = (g*V - b*U*I) dt",
        "dV = (b*U*I - g*V) dt",
        initial={"S": 0.9, "I": 0.1, "U": 5, "V": 0},
        parameters={"b": 0.5, "g": 0.2},
        infected=["I", "V"],
        claims={"claim": {"then": "extinction"}},
    )
    starts = tried(model).initial
    assert np.allclose(starts[:, :2].sum(axis=1), 1) and np.allclose(starts[:, 2:].sum(axis=1), 5)
    assert starts.min() >= 0 and starts[:, 1].max() > 0.9 and starts[:, 3].max() > 4


@pytest.mark.parametrize(
    ("infection", "initial", "parameters", "condition", "total"),
    [
        ("b*S*I/N", {"S": 990, "I": 10}, {"N": 1000}, None, "N"),
        ("b*S*I/N", {"S": "N - 10", "I": 10}, {"N": 1000}, None, "N"),
        ("b*S*I", {"S": 990, "I": 10}, {"N": 1000, "b": 1e-4}, "b*N < g", "N"),
        ("b*S*I", {"S": "S0", "I": "I0"}, {"S0": 0.9, "I0": 0.1}, "b < g", 1),
    ],
)
def test_the_population_stays_what_the_claims_take_it_for(
    infection, initial, parameters, condition, total
):
    cells = tried(sis_of(infection, initial, parameters, condition))
    assert len(cells) > 5
    assert np.allclose(cells.initial.sum(axis=1), cells.table[:, 2] if total == "N" else total)


@pytest.mark.parametrize("drift", ["I*(I - 0.2)*(1 - I)", "2*I^2/(0.3 + I^2) - I"])
def test_starts_pass_a_threshold_far_above_the_first(drift):
    claims = {"claim": {"then": "extinction"}}
    starts = tried(model_of(f"dI = ({drift}) dt", initial={"I": 1e-6}, claims=claims)).initial
    assert ((starts > 0.2) & (starts < 1)).mean() > 0.2


def test_a_claim_about_the_start_keeps_its_meaning():
    cells = tried(sis_of("b*S*I", {"S": "1 - I0", "I": "I0"}, {"I0": 0.1}, "I0 < 0.2"))
    assert (cells.initial[:, 1] == cells.table[:, 2]).all() and np.ptp(cells.table[:, 2]) > 0.1


def test_a_second_attractor_is_found():
    (row,) = searched(ROOT / "tests/data/verdicts/backward.yaml").to_dict("records")
    assert row["verdict"] == "refuted"
    assert values_of(row)["I(0)"] > 0.014 and "I(0)=" in row["command"]


def test_a_claim_that_can_hardly_be_tested_does_not_hold():
    fixed = {name: {"from": value, "to": value} for name, value in {"b": 0.1, "g": 0.2}.items()}
    model = sis_of(
        "b*S*I", {"S": "1 - I0", "I": "I0"}, {"b": 0.1, "I0": 0.1}, "I0 == 0.1", ranges=fixed
    )
    assert searched(model).loc["claim", "verdict"] == "undecided"


@pytest.mark.parametrize(
    ("grid", "search", "expected"),
    [
        ("holds", "refuted", "refuted"),
        ("refuted", "holds", "refuted"),
        ("untested", "holds", "holds"),
        ("close", "holds", "holds"),
        ("doubted", "holds", "undecided"),
        ("holds", "doubted", "undecided"),
        ("holds", "close", "holds"),
        ("untested", "close", "undecided"),
        ("untested", "untested", "untested"),
    ],
)
def test_one_verdict_from_a_grid_and_the_search(grid, search, expected):
    def rows(word):
        row = dict.fromkeys(COLUMNS, "") | {"claim": "claim", "incidence": "default"}
        row |= {"cells": 5, "unresolved": 3}
        verdict = "undecided" if word in ("close", "doubted") else word
        return [row | {"verdict": verdict, "doubted": word == "doubted"}]

    (row,) = theorems(sis_of("b*S*I", {"S": 1, "I": 1}, {}), "m", rows(grid), rows(search))
    assert (row["verdict"], row["points"]) == (expected, 4)
    assert ("6 more points could not be decided" in row["note"]) == (expected == "holds")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["means", "cycles", "predator", "threshold", "harvest", "seasons", "shares", "stages"]
)
def test_models_with_true_and_false_claims(name):
    assert_names_are_right(searched(ROOT / f"tests/data/search/{name}.yaml"))


@pytest.mark.slow
def test_seiar_is_refuted_with_no_hint_on_any_number_of_cores():
    one, two = (search_from(Point(fadeout.load_model("seiar")), n).table() for n in (1, 2))
    assert one.equals(two)
    assert one["verdict"].tolist() == ["refuted", "refuted", "untested", "refuted"]


@pytest.mark.slow
@pytest.mark.parametrize("incidence", ["power", "saturated", "media"])
def test_the_theorems_of_sis_hold(incidence):
    assert set(searched("sis", incidence=incidence)["verdict"]) == {"holds"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "claim", "printed", "derived"),
    [
        ("svir", "Theorem 3.2, bound", "(eta*p +", "(beta*eta*p +"),
        (
            "sicv",
            "Theorem 3.4, lower bound",
            "K*contact*(Rs_star - 1)/(1 + (A/mu)^2)",
            "S0*(1 - 1/Rs_star)/K",
        ),
    ],
)
def test_a_misprinted_bound_is_refuted_and_the_one_that_its_proof_gives_is_not(
    name, claim, printed, derived
):
    verdicts = searched(name)["verdict"]
    mended = (BUILTIN / f"{name}.yaml").read_text(encoding="utf-8").replace(printed, derived)
    if name == "sicv":  # its equilibrium is misprinted too
        assert verdicts.pop("Theorem 1, endemic equilibrium") == "refuted"
        mended = mended.replace("Gamma*R0", "K/S0*R0")
    assert verdicts.pop(claim) == "refuted" and set(verdicts) == {"holds"}
    assert set(searched(model_from(mended))["verdict"]) == {"holds"}
