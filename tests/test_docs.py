import re
import shlex
import sys

import pytest
from helpers import ROOT, model_from, run
from typer.testing import CliRunner

from fadeout.cli import app

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("[cr]*/README.md")]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def commands(page):
    """Each command, with the text that its comment says it prints."""
    return [line.split("  # ") for block in blocks(page, "sh") for line in block.splitlines()]


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    for name, text in zip(("sirs", "noise"), blocks("tutorial.md", "yaml"), strict=True):
        (tmp_path / f"{name}.yaml").write_text(text, encoding="utf-8")
    for command, expected in commands("tutorial.md"):
        assert expected in run(*shlex.split(command), cwd=tmp_path)
    rate, table = run(sys.executable, "-c", *blocks("tutorial.md", "python"), cwd=tmp_path).split(
        "\n", 1
    )
    assert float(rate) == pytest.approx(0.12, abs=0.001)
    assert re.findall("holds|refuted", table) == ["holds", "holds", "refuted", "refuted"]
    assert "threshold is sharp" in (tmp_path / "results/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("command", "expected"), commands("papers.md"))
def test_the_commands_on_the_papers(command, expected, monkeypatch, quiet):
    monkeypatch.chdir(ROOT)
    assert expected in CliRunner().invoke(app, shlex.split(command)[1:]).stdout


def test_the_model_with_every_kind_of_event():
    model = model_from("".join(blocks("events.md", "yaml")))
    assert model.cell().published("R0S")[0] == pytest.approx((1.18 - 0.1237154 / 3) / 0.4)


@pytest.mark.slow
def test_the_gallery(tmp_path):
    studies = sorted((ROOT / "config/examples").glob("*.yaml"))
    printed = run("fadeout", "run", *studies, cwd=tmp_path)
    assert "Verdicts: 5 refuted, 9 holds." in printed and "disagrees" not in printed
    assert "drawn at each jump" in (tmp_path / "results/index.html").read_text(encoding="utf-8")


def test_the_python_example(capsys):
    exec(*blocks("commands.md", "python"), {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(0.36 - 0.3 - 0.54**2 / 2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
