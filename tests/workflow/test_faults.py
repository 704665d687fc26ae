import os
import random
import resource
import signal
import subprocess
import time
from contextlib import suppress

import pytest
from helpers import BIN, ROOT, run, write_study
from projects import MODEL, SUMMARY, TILED_STUDY, assert_summary_is_right, times_of

from fadeout.store.results import read_dataset

COMMAND = ["run", "small.yaml", "--cores", "1", "--until", "aggregate"]


@pytest.fixture
def project(tmp_path):
    return write_study(tmp_path, TILED_STUDY, MODEL).parent


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bits(project):
    generator, tiles = random.Random(1), project / "results/small/tiles"
    for written in (0, 1, 2):
        job = subprocess.Popen([BIN / "fadeout", *COMMAND], cwd=project, start_new_session=True)
        while len(list(tiles.glob("0*.nc"))) < written:
            assert job.poll() is None
            time.sleep(0.01)
        time.sleep(generator.uniform(0, 0.5 if written else 3))
        os.killpg(job.pid, signal.SIGKILL)
        job.wait()
        assert all(read_dataset(path).sizes["cell"] == 15 for path in tiles.glob("0*.nc"))
    before = times_of(tiles, "0*.nc")
    run("fadeout", *COMMAND, cwd=project)
    assert {path: path.stat().st_mtime_ns for path in before} == before
    assert len(list(tiles.rglob("*.nc"))) == 3
    assert_summary_is_right(project)


@pytest.mark.slow
def test_only_a_dead_runs_lock_is_lifted(project, tmp_path_factory):
    """With -d, and beside a live run of plain snakemake that is paused."""
    elsewhere, locks = tmp_path_factory.mktemp("elsewhere"), project / ".snakemake/locks"
    ours = ["fadeout", "run", project / "small.yaml", "-d", project, *COMMAND[2:]]
    plain = ["snakemake", "-s", ROOT / "workflow/Snakefile", *COMMAND[2:], "--rerun-incomplete"]

    def start(program, *words, cwd):
        earlier = {path.read_text() for path in locks.glob("*.output.lock")} | {""}
        job = subprocess.Popen([BIN / program, *words], cwd=cwd, start_new_session=True)
        while True:
            assert job.poll() is None
            with suppress(FileNotFoundError):
                if {path.read_text() for path in locks.glob("*.output.lock")} - earlier:
                    return job
            time.sleep(0.01)

    dead = start(*ours, cwd=elsewhere)
    os.killpg(dead.pid, signal.SIGKILL)
    dead.wait()
    live = start(*plain, "--config", f"study={project / 'small.yaml'}", cwd=project)
    os.killpg(live.pid, signal.SIGSTOP)
    try:
        held = times_of(locks)
        run(*ours, "-n", cwd=elsewhere)
        assert f"process {live.pid} on " in run(*ours, cwd=elsewhere, code=2)
        assert times_of(locks) == held
    finally:
        os.killpg(live.pid, signal.SIGKILL)
        live.wait()
    run(*ours, cwd=elsewhere)
    assert_summary_is_right(project)
    assert not list(locks.iterdir()) and not list(elsewhere.iterdir())


@pytest.mark.slow
def test_a_full_disk_is_a_clear_error(project):
    def leave_little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    printed = run("fadeout", *COMMAND, cwd=project, code=None, preexec_fn=leave_little_room)
    assert "error: " in printed and "cannot write results/small/tiles/" in printed
    assert not list(project.rglob("*.nc"))
    run("fadeout", *COMMAND, cwd=project)
    assert (project / SUMMARY).exists()
    assert_summary_is_right(project)
