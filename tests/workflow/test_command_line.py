import os
from pathlib import Path

import pytest
from helpers import ROOT, write_study
from typer.testing import CliRunner

from fadeout import InputError
from fadeout.cli import app
from fadeout.pipeline import launch
from fadeout.pipeline.names import check_cluster_names, check_results_names
from fadeout.study.load import load_study
from fadeout.study.point import Point

PACKAGED = ROOT / "workflow/profiles"


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """What Snakemake would be given: its arguments, and its configuration."""
    from snakemake.cli import parse_config
    from snakemake.common import get_appdirs
    from snakemake.settings.types import ConfigSettings

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    assert get_appdirs().user_config_dir.startswith(str(tmp_path))
    seen = []
    monkeypatch.setattr(launch, "offer_warm_process", lambda: None)
    monkeypatch.setattr(launch, "plan_run", lambda config: None)
    monkeypatch.setattr(launch, "gc", type("Idle", (), {"set_threshold": id, "freeze": int}))
    monkeypatch.setattr(launch, "_run", lambda _, arguments, **__: seen.append(arguments) or 0)

    def ask(line):
        CliRunner().invoke(app, ["run", *line.split()], catch_exceptions=False)
        found = seen.pop()
        settings = ConfigSettings(config=parse_config(found.config), configfiles=found.configfile)
        return found, settings.overwrite_config

    return ask


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a.yaml -Rclaims", {"forcerun": ["claims"]}),
        ("-R claims figures a.yaml -c1", {"forcerun": ["claims", "figures"], "cores": 1}),
        ("-n a.yaml", {"dryrun": True}),
        ("-nk a.yaml --cores=1", {"dryrun": True, "keep_going": True, "cores": 1}),
        ("--cores 1 --until aggregate a.yaml", {"until": ["aggregate"], "cores": 1}),
        ("a.yaml -n results/a/summary.nc", {"targets": ["results/a/summary.nc"]}),
        ("--report-metadata b.yaml a.yaml", {"targets": []}),
        ("a.yaml -j 1", {"jobs": 1, "cores": None}),
        ("a.yaml", {"cores": len(os.sched_getaffinity(0)), "scheduler": "greedy"}),
        ("a.yaml --scheduler ilp", {"scheduler": "ilp"}),
    ],
)
def test_options_reach_snakemake_whole(asked, line, expected):
    arguments, config = asked(line)
    assert config["studies"] == ["a.yaml"]
    for name, value in expected.items():
        found = getattr(arguments, name)
        assert (sorted(found) if isinstance(value, list) else found) == value


@pytest.mark.parametrize(
    ("line", "studies", "results"),
    [
        ("--configfile mine.yaml", ["b.yaml"], "filed"),
        ("a.yaml --configfile mine.yaml", ["a.yaml"], "filed"),
        ("--configfile mine.yaml mine.yaml a.yaml", ["a.yaml"], "filed"),
        ("a.yaml --configfile mine.yaml --results given", ["a.yaml"], "given"),
        ("--config results=set fit=f.yaml a.yaml", ["a.yaml"], "set"),
        ("mine.yaml -d elsewhere --results given", ["../mine.yaml"], "given"),
    ],
)
def test_the_users_configuration_is_kept(asked, tmp_path, line, studies, results):
    (tmp_path / "mine.yaml").write_text("studies: [b.yaml]\nresults: filed\ndata: cases.csv\n")
    (tmp_path / "a.yaml").write_text("model: sis\n")
    config = asked(line)[1]
    assert (config["studies"], config["results"]) == (studies, results)
    assert ("data" in config) == ("--configfile" in line)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "Name a study file"),
        ("a.yaml --results x --config results=y", "two folders"),
        ("a.yaml --config study=b.yaml", "both as files and by --config study="),
        ("a.yaml --configfile absent.yaml", "absent.yaml: cannot be read"),
        ("a.yaml --no-such-option", "unrecognized arguments: --no-such-option"),
        ("a.yaml --cores some", "number of cores"),
        ("a.yaml --executor absent", r"install fadeout\[cluster\]"),
        ("a.yaml --cores 0", "at least 1"),
        ("a.yaml --profile absent", "absent"),
    ],
)
def test_a_wrong_command_names_its_cause(asked, line, cause):
    with pytest.raises(InputError, match=cause):
        asked(line)


@pytest.mark.parametrize(
    ("folder", "name"),
    [("home/snakemake/slurm", "slurm"), ("slurm", "slurm"), ("slurm", "./slurm")],
)
def test_the_users_own_profile_comes_first_with_its_scheduler(asked, tmp_path, folder, name):
    assert asked("a.yaml --profile slurm")[0].profile == [str(PACKAGED / "slurm")]
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "config.yaml").write_text("executor: slurm\njobs: 7\nscheduler: ilp\n")
    arguments = asked(f"a.yaml --profile {name}")[0]
    assert (arguments.jobs, arguments.scheduler, arguments.cores) == (7, "ilp", None)


@pytest.mark.parametrize("stem", ["x$(touch MADE)", "a`b`", "it's", 'a"b', "a\\b", "a,b", "5%j"])
def test_a_name_that_a_cluster_would_misread_is_refused_there_alone(stem):
    check_results_names([f"{stem}.yaml"], "results")
    with pytest.raises(InputError, match="cannot pass safely"):
        check_cluster_names([stem], "results", {})


@pytest.mark.parametrize("stem", ["{study}", "two\nlines", "logs", ".specs"])
def test_a_name_that_no_run_can_take_is_refused(stem):
    with pytest.raises(InputError, match="Rename it"):
        check_results_names([f"{stem}.yaml"], "results")


def test_a_printed_command_does_not_make_an_option_of_a_name(here):
    write_study(Path(), "model: model.yaml\nt_end: 5\n", name="-s")
    assert Point(load_study("./-s.yaml")).command() == "fadeout verify ./-s.yaml"
