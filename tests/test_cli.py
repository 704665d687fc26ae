import shlex
import sys

import pytest
from helpers import ROOT, SIS, write_study

from fadeout import cli
from fadeout.analysis.summary import sweep
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.study.load import load_study


@pytest.fixture
def fadeout(here, capsys, monkeypatch):
    def run(line, code=0):
        monkeypatch.setattr(sys, "argv", ["fadeout", *shlex.split(line)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        printed = "".join(capsys.readouterr())
        assert stop.value.code == code, printed
        return printed

    return run


def test_check_a_model(fadeout):
    printed = fadeout("check seiar")
    assert "infected: E, I, A" in printed
    assert "warning: built-in model seiar: E can go negative" in printed


def test_check_keeps_the_names_and_order_of_the_file(fadeout, here):
    typed = SIS.replace("(beta*S*I - gamma*I) dt", "[I S beta - k/2*I]dt")
    (here / "m.yaml").write_text(typed + "definitions: {k: 2 gamma}")
    printed = fadeout("check m.yaml")
    assert "  dI = (I*S*beta - (k/2)*I) dt + sigma*S*I dB\nwhere:\n  k = 2*gamma\n" in printed


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/studies/*")), ids=lambda p: p.stem)
def test_check_estimates_each_default_study(fadeout, path):
    printed = fadeout(f"check {shlex.quote(str(path))}")
    assert all(word in printed for word in ("jobs", "core-hours", "MB of disk"))


def test_bad_input_ends_with_a_message_and_code_2(fadeout, here):
    (here / "m.yaml").write_text(SIS.replace("gamma*I)", "gama*I)"))
    expected = "error: m.yaml, line 6: 'gama' is not declared. Did you mean 'gamma'?\n"
    assert fadeout("check m.yaml", code=2) == expected
    assert "not NAME=VALUE" in fadeout("threshold sis --set beta=0,5", code=2)


def test_describe_gives_formulas_and_doubts_a_wrong_r0(fadeout, here):
    (here / "m.yaml").write_text(SIS + "R0: beta/(1 + gamma)\n")
    printed = fadeout("describe m.yaml")
    assert "disease-free equilibrium, unstable" in printed
    assert "S = gamma/beta = 0.5" in printed
    assert "R0 by the next-generation matrix = beta/gamma = 2" in printed
    assert "The file's R0 disagrees" in printed


@pytest.mark.parametrize("name", ["sis", "sir_immigration", "sicv", "svir", "seiar"])
def test_describe_agrees_with_the_built_in_models(fadeout, name):
    assert "The file's R0 agrees" in fadeout(f"describe {name}")


def test_describe_gives_numbers_when_factoring_does_not_end(fadeout, monkeypatch):
    def endless(_):
        while True:
            pass

    monkeypatch.setattr("fadeout.theory.formulas._MOST_SECONDS", 0.05)
    monkeypatch.setattr("sympy.factor", endless)
    assert "  S = 1.8\n" in fadeout("describe svir")


def test_threshold(fadeout):
    printed = fadeout("threshold sir_immigration --set sigma2=0.12")
    assert "growth rate: -0.01389" in printed
    assert "R0S is on the other side of 1" in printed


def test_a_counterexample_runs_again(fadeout, here):
    study = load_study(write_study(here / "my models"))
    (row,) = (r for r in judge_claims(study, sweep(study)).claims if r["verdict"] == "refuted")
    assert "refuted    wrong" in fadeout(row["command"].removeprefix("fadeout "))


def test_a_search_prints_a_command_that_keeps_its_options(fadeout, here):
    (here / "m.yaml").write_text(SIS + "claims: {wrong: {if: beta > gamma, then: persistence}}\n")
    verdict, command = fadeout("verify m.yaml --search --set 'I(0)=0.2' --reflect I").splitlines()
    assert verdict.startswith("refuted    wrong: the growth rate is -")
    assert "I(0)=0.2" in command and command.endswith("--reflect I")
    assert fadeout(command.strip().removeprefix("fadeout ")).splitlines() == [verdict]


def test_reflect_mirrors_a_state(fadeout):
    assert "refuted    Theorem 3.1" in fadeout("verify seiar")
    assert "holds      Theorem 3.1" in fadeout("verify seiar --reflect E")
    assert "'X' is not a state" in fadeout("verify seiar --reflect E,X", code=2)


def test_sensitivity_draws_a_chart(fadeout, here):
    assert "beta" in fadeout("sensitivity sis --figure bars.png")
    assert (here / "bars.png").read_bytes().startswith(b"\x89PNG")


def test_the_committed_schemas_are_current(fadeout, here):
    fadeout("schemas .")
    committed = {path.name: path.read_text() for path in (ROOT / "workflow/schemas").iterdir()}
    assert {path.name: path.read_text() for path in here.iterdir()} == committed


def test_init_overwrites_nothing(fadeout, here):
    fadeout("init mine")
    (here / "mine/config/config.yaml").write_text("edited")
    assert "Ready" in fadeout("init mine")
    assert (here / "mine/config/config.yaml").read_text() == "edited"


@pytest.mark.parametrize(
    "study",
    [
        None,
        "sweep: {tau: [1, 1e6]}",
        "dt: 1e-6",
        "scenarios: {a: {parameters: {tau: 1e6}}}",
    ],
)
def test_check_knows_the_limit_on_past_values(fadeout, here, study):
    model = "parameters: {tau: %s}\ninitial: {I: 1}\ninfected: I\n" % (1 if study else 1e6)
    model += "equations: dI/dt = I(t - tau) - 2*I"
    path = write_study(here, f"model: model.yaml\nt_end: 1\n{study}", model)
    printed = fadeout(f"check {path.name if study else 'model.yaml'}", code=2)
    assert "past values, over the limit of 250,000" in printed
