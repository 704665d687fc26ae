"""Whatever other files a folder of results holds, a run leaves their bytes alone."""

import os
import random
import shutil
import tarfile
from pathlib import Path

import pytest
from helpers import ROOT, STUDY, run, write_study
from projects import assert_summary_is_right

SCENARIO = "scenarios: {one: {t_end: 5}}\n"
FADEOUT = ("fadeout", "run", "small.yaml", "--cores", 2)
SNAKEMAKE = ("snakemake", "-s", ROOT / "workflow/Snakefile", "-c2", "--config", "study=small.yaml")
LOOKALIKES = (
    *("tiles/2020_map.nc", "tiles/0007.nc", "crossings/2021-roads.json", "crossings/0009.json"),
    *("incidence.png", "final_size.pdf", "scenarios/two.nc", "scenarios/notes/one.png"),
    *("counterexamples/right.png", ".summary.0123456789ab.partial.nc", "logs/simulate_0007.log"),
)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = write_study(tmp_path_factory.mktemp("own"), STUDY + SCENARIO).parent
    run(*FADEOUT, cwd=folder)
    return folder


@pytest.fixture
def project(finished, tmp_path):
    """As `cp -r` leaves it, with the files' times in no order."""
    folder = shutil.copytree(finished, tmp_path / "copy", copy_function=shutil.copy)
    generator = random.Random(1)
    for path in sorted((folder / "results").rglob("*")):
        os.utime(path, (0, generator.uniform(1e9, 1.1e9)))
    return folder


def written(folder):
    paths = (path for path in (folder / "results").rglob("*") if path.is_file())
    return sorted(e for e in paths if not {".fadeout", ".snakemake_timestamp"} & set(e.parts))


def plant(paths, generator, elsewhere):
    """Files, links and folders of the user's. Returns a check that they are as they were."""
    held, links = {}, {}
    for number, path in enumerate(paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        kind, file = generator.choice(["file", "file", "link", "dangling", "folder"]), path
        if kind == "folder":
            path.mkdir()
            file = path / "0000.nc"
        elif kind != "file":
            links[path] = file = elsewhere / f"{generator.random()}-{number}"
            path.symlink_to(file)
        held[file] = None if kind == "dangling" else generator.randbytes(generator.randint(1, 999))
        if held[file]:
            file.write_bytes(held[file])

    def check():
        assert {path: path.readlink() for path in links} == links
        assert {path: path.read_bytes() if path.exists() else None for path in held} == held

    return check


def lookalikes(folder, generator):
    names = [folder / "results/small" / name for name in LOOKALIKES]
    for path in generator.sample(written(folder), 25):
        forms = (f"{path.stem}_2{path.suffix}", f"{path.name}.bak", f"1{path.name}")
        names.append(path.with_name(generator.choice(forms)))
    return names


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_file_at_the_name_of_an_output_stops_the_run_before_any_harm(project, tmp_path, seed):
    generator = random.Random(seed)
    planned = {".specs", ".plans", "snakemake.log", "counterexamples", "scenarios", "logs"}
    taken = generator.sample([e for e in written(project) if not planned & set(e.parts)], 6)
    plant([*taken, *lookalikes(project, generator)], generator, tmp_path)
    before = {path: path.read_bytes() for path in written(project)}
    printed = run(*[SNAKEMAKE, FADEOUT][seed], cwd=project, code=None)
    assert all(f"{path.relative_to(project)} is in the way" in printed for path in taken)
    assert {path: path.read_bytes() for path in written(project)} == before


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_other_files_outlast_refusals_an_edit_and_a_cleaning(project, tmp_path, seed):
    """The user moves away whatever a run names, until it goes through."""
    generator, command = random.Random(seed), [SNAKEMAKE, FADEOUT][seed]
    outputs = [path for path in written(project) if not {".specs", ".plans"} & set(path.parts)]
    taken = generator.sample([path for path in outputs if path.name != "snakemake.log"], 8)
    checks = [plant(lookalikes(project, generator), generator, tmp_path)]
    in_the_way = {path: plant([path], generator, tmp_path) for path in taken}
    (project / "small.yaml").write_text(STUDY.replace("60", "50") + SCENARIO)
    while in_the_way:
        printed = run(*command, "--keep-going", "--forceall", cwd=project, code=None)
        for check in (*checks, *in_the_way.values()):
            check()
        named = [e for e in in_the_way if f"{e.relative_to(project)} is in the way" in printed]
        assert named, printed
        for path in named:
            path.rename(tmp_path / str(generator.random()))
            del in_the_way[path]
    run(*command, cwd=project)
    assert_summary_is_right(project)
    assert "What the incidence changes" not in (project / "results/index.html").read_text()
    (table := project / "results/theorems.csv").write_text("mine")
    run(*SNAKEMAKE, "--delete-all-output", cwd=project)
    assert table.read_text() == "mine" and not list(project.glob("results/small/*/one.nc"))
    for check in checks:
        check()


def test_copied_results_are_not_computed_again(project):
    assert "Nothing has changed" in run(*FADEOUT, cwd=project)


# No job needs another of its group, so each must run for its own sake.
DAMAGED = (
    {"small/summary.nc": "joining the tiles", "small/scenarios/one.pdf": "its scenarios"},
    {"small/claims.csv": "judging the claims", "small/sensitivity.csv": "parameter's effect"},
    {"small/growth_rate.pdf": "the diagrams", ".searches/theorems.json": "listing the theorems"},
    {"small/counterexamples/wrong.png": "drawing the counterexamples"},
)


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.slow
@pytest.mark.parametrize("damage", [Path.unlink, cut_short])
def test_missing_and_damaged_results_are_made_again(project, finished, damage):
    for group in DAMAGED:
        for name in group:
            damage(project / "results" / name)
        planned = run(*FADEOUT, "-n", cwd=project)
        assert all(job in planned for job in group.values()) and "simulating tile" not in planned
        for name in group:
            shutil.copy(finished / "results" / name, project / "results" / name)
    for path in written(project):
        damage(path)
    run(*FADEOUT, cwd=project)
    assert_summary_is_right(project)
    for name in {"index.html"}.union(*DAMAGED) - {"small/summary.nc"}:
        here, there = (each / "results" / name for each in (project, finished))
        assert here.read_bytes() == there.read_bytes()


@pytest.mark.slow
def test_the_first_releases_results_are_run_again_and_nothing_is_lost(tmp_path):
    """The sample is a whole run of that release, but with its pictures emptied."""
    with tarfile.open(ROOT / "tests/data/results_without_receipts.tar.xz") as archive:
        archive.extractall(folder := tmp_path / "project", filter="data")
    with (folder / "results/small/claims.csv").open("a") as file:
        file.write("a note of mine\n")
    earlier = {path.read_bytes() for path in written(folder) if path.name != "index.html"}
    shutil.copy(folder / "results/small/scenarios/one.nc", folder / "results/small/scenarios/b.nc")
    generator = random.Random(1)
    check = plant(lookalikes(folder, generator), generator, tmp_path)
    (folder / "results/index.html").write_text("<title>Mine</title>")
    assert "index.html is in the way" in run(*FADEOUT, cwd=folder, code=2)
    (folder / "results/index.html").unlink()
    run(*SNAKEMAKE, cwd=folder)
    check()
    assert_summary_is_right(folder)
    assert (folder / "results/small/scenarios/b.nc").exists()
    assert earlier <= {path.read_bytes() for path in folder.rglob("*") if path.is_file()}
