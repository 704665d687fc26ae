import os
import re
import shutil
import sys
import zipfile

import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT, STUDY, run, write_study
from projects import MODEL, SUMMARY, assert_summary_is_right, make_project, times_of

from fadeout.pipeline.warm.protocol import ADDRESS
from fadeout.store import receipts

LAST_WORDS = [
    "refuted    model: wrong",
    "holds      model: right",
    "Verdicts: 1 refuted, 1 holds.",
    "The report: results/index.html",
]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = make_project(tmp_path_factory.mktemp("runs") / "mes études")
    run("snakemake", "--cores", 2, cwd=folder)
    return folder


@pytest.fixture
def project(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "a copy", symlinks=True)


def test_a_run_leaves_its_results_and_logs(finished):
    assert_summary_is_right(finished)
    folder = finished / "results/small"
    claims = pd.read_csv(folder / "claims.csv")
    assert claims["verdict"].tolist() == ["holds"] * 3 + ["refuted"] * 3
    curves = set(pd.read_csv(folder / "boundary.csv")["curve"])
    assert curves == {"ensemble", "growth_rate", "exact", "R0S", "R0"}
    assert (folder / "phase_diagram.pdf").read_bytes().startswith(b"%PDF")
    assert "simulate took" in (folder / "logs/simulate_0002.log").read_text()


def test_a_run_leaves_a_row_for_each_theorem(finished):
    table = pd.read_csv(finished / "results/theorems.csv").set_index("claim")
    assert dict(table["verdict"]) == {"right": "holds", "wrong": "refuted"}
    assert set(table["model"]) == {"model"} and table.loc["right", "points"] > 1000
    assert table.loc["wrong", "command"].startswith("fadeout verify model.yaml --set ")
    (log,) = finished.glob("results/logs/search_model-*.log")
    assert "media | holds | right" in log.read_text()


def test_a_second_run_does_nothing_but_end_with_the_verdicts(finished):
    before = times_of(finished / "results")
    printed = run("snakemake", "--cores", 1, cwd=finished)
    assert "Nothing to be done" in printed and printed.splitlines()[-4:] == LAST_WORDS
    assert times_of(finished / "results") == before


@pytest.mark.parametrize(
    ("file", "old", "new", "simulates"),
    [
        ("model.yaml", "gamma: 0.5", "gamma: 0.6", True),
        ("small.yaml", "[0, 0.4, 0.8]", "[0.4, 0, 0.8]", True),
        ("small.yaml", "t_end", "title: Renamed\nt_end", False),
    ],
)
def test_an_edit_redoes_what_it_affects(project, file, old, new, simulates):
    (project / file).write_text((project / file).read_text().replace(old, new))
    planned = run("snakemake", "--dry-run", cwd=project)
    assert "small: drawing" in planned
    for stage in ("simulating", "joining", "refining", "judging"):
        assert (f"small: {stage}" in planned) == simulates
    assert ("searching" in planned) == (file == "model.yaml")


@pytest.mark.slow
def test_a_new_claim_is_judged_in_a_few_lines_and_simulates_nothing(project):
    before = times_of(project / "results/small/tiles") | times_of(project / "results", "0*.json")
    claim = "claims:\n  new: {if: R0 < 1, then: extinction}\n"
    (project / "model.yaml").write_text(MODEL.replace("claims:\n", claim))
    lines = run("fadeout", "run", cwd=project).splitlines()
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert len(lines) < 20 and "100%" in "".join(lines) and "holds      model: new" in lines
    assert lines[-2:] == ["Verdicts: 1 refuted, 2 holds.", LAST_WORDS[-1]]
    assert "small: judging the claims" in (project / "results/logs/snakemake.log").read_text()


@pytest.mark.slow
def test_deleted_tiles_wait_until_they_are_needed(project):
    shutil.rmtree(project / "results/small/tiles")
    assert "Nothing to be done" in run("snakemake", "--dry-run", cwd=project)


def test_a_result_of_another_plan_is_made_again_whatever_its_age(project):
    """As after an edit that was undone, with Snakemake's own notes lost."""
    content = (tile := project / "results/small/tiles/0001.nc").read_bytes()
    with receipts.stamping("another"), receipts.writing(tile) as temporary:
        temporary.write_bytes(content)
    os.utime(tile, (0, (project / SUMMARY).stat().st_mtime - 0.01))
    printed = run("fadeout", "run", "-n", cwd=project)
    assert re.findall(r"simulating tile (\d+)", printed) == ["0001"]
    assert "Verdicts" not in printed


@pytest.mark.slow
def test_an_undone_edit_is_run_under_a_profile_that_goes_by_times_alone(project):
    by_times = ("fadeout", "run", "--rerun-triggers", "mtime", "--until")
    (project / "model.yaml").write_text(MODEL.replace("gamma: 0.5", "gamma: 0.6"))
    run(*by_times, "prepare", cwd=project)
    (project / "model.yaml").write_text(MODEL)
    run(*by_times, "aggregate", cwd=project)
    assert_summary_is_right(project)


@pytest.mark.slow
def test_a_doubt_about_the_files_ends_every_run_and_is_in_the_report(project):
    (project / "model.yaml").write_text(MODEL.replace("sigma: 0.3", "sigma: 0.3, spare: 1"))
    (project / "small.yaml").write_text(
        STUDY.replace("sweep:", "search: false\nsweep:\n  spare: [2]")
    )
    for _ in range(2):
        assert "no equation uses it" in "".join(
            run("fadeout", "run", cwd=project).splitlines()[-8:]
        )
    assert "no equation uses it" in (project / "results/index.html").read_text()


@pytest.mark.slow
def test_a_new_study_leaves_the_others_alone(project):
    (project / "other.yaml").write_text("model: sis\nt_end: 5\n")
    (project / "again.yaml").write_text("model: sis\nt_end: 9\n")
    (project / "mirrored.yaml").write_text("model: sis\nt_end: 5\nreflect: [I]\n")
    (project / "plain.yaml").write_text("model: svir\nt_end: 5\nsearch: false\n")
    studies = "[small.yaml, other.yaml, again.yaml, mirrored.yaml, plain.yaml]"
    (project / "config/config.yaml").write_text(f"studies: {studies}\n")
    planned = run("snakemake", "--dry-run", cwd=project)
    assert "other: simulating" in planned
    assert "small: " not in planned
    assert re.findall(r"(\w+)-\w+: searching", planned) == ["sis", "sis"]


def test_an_invalid_edit_leaves_the_results_in_place(project):
    before = times_of(project / "results")
    (project / "small.yaml").write_text("model: model.yaml\nt_end: soon\n")
    assert "small.yaml, line 2" in run("snakemake", "--cores", 1, cwd=project, code=None)
    assert times_of(project / "results") == before


def test_two_studies_with_one_stem_are_refused(project):
    printed = run("fadeout", "run", "small.yaml", "config/Small.yaml", cwd=project, code=2)
    assert "have the same name" in printed


@pytest.mark.slow
def test_a_truncated_tile_is_made_again_and_the_others_are_not(project):
    tile = project / "results/small/tiles/0001.nc"
    tile.write_bytes(tile.read_bytes()[:3000])
    assert "2 of 2 jobs" in run("fadeout", "run", "--until", "aggregate", cwd=project)
    assert_summary_is_right(project)


@pytest.mark.slow
def test_a_failed_job_is_named_with_its_cause_and_spares_the_file_that_it_met(project):
    (figure := project / "results/small/counterexamples/wrong.pdf").write_text("mine")
    (project / "results/.counterexamples.json").unlink()
    printed = run("fadeout", "run", cwd=project, code=1)
    assert "error: a job failed: drawing the counterexamples\n" in printed
    assert "wrong.pdf is in the way" in printed and len(printed.splitlines()) < 10
    assert figure.read_text() == "mine"


@pytest.mark.parametrize("locking", ["TRUE", "FALSE"])
@pytest.mark.slow
def test_a_rerun_while_a_notebook_holds_the_summary(project, monkeypatch, locking):
    monkeypatch.setenv("HDF5_USE_FILE_LOCKING", locking)
    with xr.open_dataset(project / SUMMARY) as held:
        run("snakemake", SUMMARY, "--force", "--cores", 1, cwd=project)
        assert held["R0"].max() == 2.4
    assert_summary_is_right(project)


def test_snakemakes_own_report(project):
    run("snakemake", "--report", "report.zip", cwd=project)
    names = zipfile.ZipFile(project / "report.zip").namelist()
    assert any(name.endswith("phase_diagram.png") for name in names)


def test_the_workflow_passes_its_linter(finished):
    assert "Congratulations" in run("snakemake", "--lint", cwd=finished)


@pytest.mark.skipif(sys.platform != "linux", reason="there is no warm process")
@pytest.mark.parametrize(("mode", "is_offered"), [("default", True), ("remote", False)])
def test_only_local_jobs_are_offered_the_warm_process(project, monkeypatch, mode, is_offered):
    """A cluster job reads the Snakefile in remote mode, with the submitter's environment."""
    monkeypatch.setenv(ADDRESS, "inherited")
    with (project / "Snakefile").open("a") as file:
        file.write(f"\nprint('address:', os.environ.get('{ADDRESS}'))\n")
    printed = run("snakemake", "--list-rules", "--mode", mode, cwd=project)
    assert f"address: {'fadeout-' if is_offered else None}" in printed


@pytest.mark.parametrize("prefix", [pytest.param("", marks=pytest.mark.slow), "noise/"])
@pytest.mark.slow
def test_use_as_a_module(project, prefix):
    shutil.rmtree(project / "workflow")
    (project / "profiles").unlink()
    (project / "Snakefile").write_text(
        f"""\
module fadeout:
    snakefile: "{ROOT / "workflow/Snakefile"}"
    config: {{"studies": ["small.yaml"], "results": "out"}}
    {f'prefix: "{prefix}"' if prefix else ""}

use rule * from fadeout as fadeout_*
"""
    )
    run("snakemake", table := f"{prefix}out/small/sensitivity.csv", "--cores", 1, cwd=project)
    assert pd.read_csv(project / table)["R0"][0] == pytest.approx(1)
    planned = run("snakemake", "--dry-run", "--printshellcmds", cwd=project)
    assert f"writing the report, {prefix}out/index.html" in planned
    assert set(re.findall(r"(\S*)out/(?:small|\.searches)/", planned)) == {prefix}


@pytest.mark.slow
def test_no_name_is_run_and_a_verdict_without_a_search_says_so(tmp_path):
    name, results = '-x$(touch MADE) `touch MADE`;,*[1] it\'s "é"', "-r $(touch MADE)"
    write_study(tmp_path, "model: model.yaml\nt_end: 5\npaths: 64\nsearch: false\n", name=name)
    printed = run("fadeout", "run", f"{name}.yaml", "--results", results, cwd=tmp_path)
    assert (tmp_path / results / name / "summary.nc").exists() and not list(tmp_path.rglob("MADE"))
    assert "holds      model: wrong (on the studies' grids only)" in printed
