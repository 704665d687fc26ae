"""The lower bounds in pyproject.toml are true."""

import os
import re
import sys
import tomllib

import pytest
from helpers import ROOT, run
from packaging.requirements import Requirement
from packaging.version import Version

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# Between them, and with a study's run, these call on every dependency.
TESTS = [
    "tests/test_cli.py",
    "tests/test_python.py",
    "tests/fitting/test_fit.py",
    "tests/fitting/test_formats.py",
    "tests/fitting/test_times.py",
    "tests/report/test_surroundings.py",
]


def lowest(requirements):
    bounds = {}
    for each in (e for e in map(Requirement, requirements) if not e.marker):
        (bounds[each.name],) = (Version(s.version) for s in each.specifier if s.operator == ">=")
    return bounds


def test_the_cluster_tests_run_the_lowest_snakemake_and_plugins():
    """They run what constraints.txt pins, so these bounds must rise with it."""
    pinned = dict(re.findall(r"(?m)^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text()))
    snakemake = lowest(PROJECT["dependencies"])["snakemake"]
    bounds = lowest(PROJECT["optional-dependencies"]["cluster"]) | {"snakemake": snakemake}
    assert bounds == {name: Version(pinned[name]) for name in bounds}
    for each in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["cluster"]
    ):
        if version := bounds.get(each.name):  # their private parts change between minor versions
            assert f"{version.major}.{version.minor + 1}" not in each.specifier
    assert f'min_version("{snakemake}")' in (ROOT / "workflow/Snakefile").read_text()


@pytest.mark.install
def test_a_study_runs_on_the_lowest_versions(tmp_path):
    """What those depend on is left at its newest, as pip would leave it for a user."""
    run(sys.executable, "-m", "venv", "env", cwd=tmp_path)
    programs = tmp_path / "env/bin"
    pins = [f"{name}=={version}" for name, version in lowest(PROJECT["dependencies"]).items()]
    run(programs / "pip", "install", ROOT, *pins, "pytest", "hypothesis", "openpyxl", cwd=tmp_path)
    environment = os.environ | {"PYTHONPATH": "", "FADEOUT_CACHE": str(tmp_path / "cache")}
    options = {"cwd": tmp_path, "env": environment}

    assert "threshold" in run(programs / "fadeout", "--help", **options)
    assert "Error" not in run(programs / "fadeout", code=None, **options)
    assert "No such option" in run(programs / "fadeout", "new", "--wrong", code=2, **options)
    run(programs / "fadeout", "new", "flu", **options)
    printed = run(programs / "fadeout", "run", "flu_study.yaml", **options)
    assert re.findall(r"(?m)^(holds|refuted) ", printed) == ["refuted", "holds"]
    assert "warning" not in printed.lower()
    assert (tmp_path / "results/index.html").exists()
    run(programs / "pytest", "-q", "-p", "no:cacheprovider", *TESTS, cwd=ROOT, env=environment)
