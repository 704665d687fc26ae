"""An edit redoes what it touches and no more, and no job takes another plan's results."""

import pytest
from helpers import write_study
from projects import MODEL, TILED_STUDY, planned_specs

from fadeout import InputError
from fadeout.pipeline import jobs, plans, simulation
from fadeout.pipeline.planner import write_plans

SIMULATED = {"tiles", "summary", "lines", "sensitivity", "claims", "figures"}
THRESHOLDS = SIMULATED - {"tiles"}
CLAIM = "claims:\n  new: {if: R0 < 1, then: extinction}\n"


def edited(folder, file, old, new):
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    ("file", "old", "new", "redone"),
    [
        ("model.yaml", "claims:", "# checked\nclaims:", set()),
        ("model.yaml", "claims:\n", CLAIM, {"claims", "figures", "search"}),
        ("model.yaml", "R0S: ", "R0S: 1.1*", THRESHOLDS | {"search"}),
        ("model.yaml", "gamma: 0.5", "gamma: 0.5000001", SIMULATED | {"search"}),
        ("model.yaml", "(1 + I)", "(1 + 2*I)", SIMULATED | {"search"}),
        ("small.yaml", "t_end", "# why\nt_end", set()),
        ("small.yaml", "t_end", "title: Renamed\nt_end", {"figures"}),
        ("small.yaml", "t_end", "seed: 2\nt_end", SIMULATED - {"sensitivity"}),
        ("small.yaml", "t_end", "initial: {I: 0.02}\nt_end", SIMULATED),
        ("small.yaml", "t_end", "reflect: [I]\nt_end", SIMULATED | {"search"}),
    ],
)
def test_an_edit_changes_the_specs_of_the_stages_that_it_touches(tmp_path, file, old, new, redone):
    study = write_study(tmp_path, TILED_STUDY, MODEL)
    before = planned_specs(study, tmp_path / "results")
    edited(tmp_path, file, old, new)
    after = planned_specs(study, tmp_path / "results")
    assert {kind for kind in SIMULATED | {"search"} if before[kind] != after[kind]} == redone


RICH_MODEL = """\
parameters: {beta: c*q, c: 2, q: 0.5, gamma: 1/days, days: 2, sigma: 0.3, rho: 0.5, cap: 3}
initial: {S: 0.9, I: 0.1}
infected: I
definitions: {f(x): x/(1 + x)}
equations: |
  dS = (gamma*I - beta*S*f(I)) dt - sigma*S dB1
  dI = (beta*S*f(I) - gamma*I) dt + sigma*I dB2
  dB1 dB2 = rho dt
claims: {one: {if: beta < gamma, then: extinction}}
"""
RICH_STUDY = """\
model: model.yaml
t_end: 5
initial: {I: 0.2}
sweep: {beta: [0.5, 1]}
scenarios: {one: {parameters: {beta: 1}, checks: {bound: {mean: I, at_most: cap}}}}
"""
EVERYTHING = SIMULATED | {"search", "scenarios"}
VERDICTS = {"claims", "figures", "search"}


@pytest.mark.parametrize(
    ("file", "old", "new", "redone"),
    [
        ("model.yaml", "  dI =", "  % from page 3\n  dI =", set()),
        ("model.yaml", "I dB2", "I dB2  % from page 3", set()),
        ("model.yaml", "infected", "source: A paper\ninfected", set()),
        ("model.yaml", "(1 + x)", "(2 + x)", EVERYTHING),
        ("model.yaml", "1/days", "2/days", EVERYTHING),
        ("model.yaml", "days: 2", "days: 3", EVERYTHING),
        ("model.yaml", "rho: 0.5", "rho: -0.5", EVERYTHING),
        ("model.yaml", "rho dt", "rho/2 dt", EVERYTHING),
        ("model.yaml", "infected", "calculus: stratonovich\ninfected", EVERYTHING),
        ("model.yaml", "infected", "signed: S\ninfected", EVERYTHING),
        ("model.yaml", "c*q", "2*c*q", VERDICTS | {"sensitivity"}),
        ("model.yaml", "I: 0.1", "I: 0.3", VERDICTS | {"sensitivity"}),
        ("model.yaml", "cap: 3", "cap: 4", VERDICTS | {"sensitivity", "scenarios"}),
        ("model.yaml", "infected", "assume: q < 1\ninfected", VERDICTS),
        ("model.yaml", "infected", "ranges: {q: {from: 0, to: 1}}\ninfected", VERDICTS),
        ("small.yaml", "at_most", "at_least", {"scenarios"}),
        ("small.yaml", "t_end", "dt: 0.01\nt_end", EVERYTHING - {"search", "sensitivity"}),
        ("small.yaml", "t_end", "parameters: {gamma: 0.4}\nt_end", EVERYTHING - {"search"}),
    ],
)
def test_functions_formulas_and_correlations_are_followed(tmp_path, file, old, new, redone):
    study = write_study(tmp_path, RICH_STUDY, RICH_MODEL)
    before = planned_specs(study, tmp_path / "results")
    edited(tmp_path, file, old, new)
    after = planned_specs(study, tmp_path / "results")
    assert {kind for kind in EVERYTHING if before[kind] != after[kind]} == redone


def test_a_fit_follows_the_files_of_its_folder(tmp_path, monkeypatch):
    def stamp():
        return plans.plan_run({"fit": "fit.yaml"}).fits["fit"]["stamps"]["fit"]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plans, "_plan_elsewhere", lambda some, to: write_plans(to, some))
    write_study(
        tmp_path, "model: model.yaml\ndata: data\nobserved: ill\npredicted: I\n", name="fit"
    )
    (data := tmp_path / "data").mkdir()
    rows = "date,ill\n" + "".join(f"2020-03-1{day},{day % 4 + 2}\n" for day in range(9))
    (data / "ill.tsv").write_text(rows.replace(",", "\t"))
    first = stamp()
    (data / "notes.txt").write_text("From the ministry.")
    edited(tmp_path, "model.yaml", "claims:\n", f"source: A paper\n{CLAIM}")
    assert stamp() == first
    (data / "ill.csv").write_text(rows + "2020-03-19,7\n")
    second = stamp()
    edited(data, "ill.csv", ",7", ",8")
    assert len({first, second, stamp()}) == 3


def test_a_job_refuses_the_results_of_another_plan(tmp_path):
    study = write_study(tmp_path, "model: model.yaml\nt_end: 5\npaths: 8\n", MODEL)
    old, folder = planned_specs(study, tmp_path), tmp_path / "small"
    summary = str(folder / "summary.nc")
    simulation.prepare(old["tiles"], "0", "1", orders := str(folder / "orders.zip"))
    simulation.simulate(old["tiles"], "0", str(folder / "tiles/0000.nc"), orders)
    jobs.aggregate(old["summary"], summary)
    edited(tmp_path, "model.yaml", "gamma: 0.5", "gamma: 0.6")
    new = planned_specs(study, tmp_path)
    with pytest.raises(InputError, match=r"0000\.nc: made for another version"):
        jobs.aggregate(new["summary"], summary)
    with pytest.raises(InputError, match=r"summary\.nc: made for another version"):
        jobs.claims(new["claims"], summary, str(folder / "claims.csv"), str(folder / "found.json"))
    assert not (folder / "claims.csv").exists()
