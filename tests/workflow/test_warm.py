"""The warm process, with a small program in Snakemake's place."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
from helpers import write_study

from fadeout.pipeline.plans import plan_run
from fadeout.pipeline.warm import server
from fadeout.pipeline.warm.owner import offer_warm_process
from fadeout.pipeline.warm.protocol import ADDRESS, ONE_THREAD

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it is only used on Linux")
OWNER = f"""\
import os, sys
from fadeout.pipeline.warm.owner import offer_warm_process
offer_warm_process()
print(os.environ["{ADDRESS}"], flush=True)
sys.stdin.read()
"""


def children(process):
    return list(map(int, Path(f"/proc/{process}/task/{process}/children").read_text().split()))


def has_ended(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Run:
    def __init__(self, folder, owner):
        self.folder, self.owner, self.address = folder, owner, owner.stdout.readline().strip()
        (self.warm,) = children(owner.pid)

    def client(self, *arguments, **settings):
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "fadeout.pipeline", *arguments],
            cwd=self.folder,
            env=os.environ | ONE_THREAD | {ADDRESS: self.address} | settings,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    @contextmanager
    def waiting_job(self, **settings):
        """A client, and the forks that are running while its job waits to read its spec."""
        spec = self.folder / "pipe"
        spec.unlink(missing_ok=True)
        os.mkfifo(spec)
        with self.client("sensitivity", spec, "unused.csv", **settings) as client, spec.open("w"):
            try:
                yield client, children(self.warm)
            finally:
                client.kill()


@contextmanager
def started(folder):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", OWNER], cwd=folder, **pipes) as owner:
        run = Run(folder, owner)
        yield run
    wait_for(lambda: has_ended(run.warm))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with started(tmp_path_factory.mktemp("warm")) as run:
        yield run
    assert not Path(f"/proc/{run.warm}").exists(), "its owner waits for it"


@pytest.mark.slow
def test_a_job_ends_alike_where_there_is_no_warm_process(run, monkeypatch):
    monkeypatch.chdir(run.folder)
    write_study(run.folder)
    monkeypatch.setenv(ADDRESS, run.address)
    spec = plan_run({"study": "small.yaml"}).studies["small"]["specs"]["sensitivity"]
    for output, settings in (("forked.csv", {}), ("alone.csv", {ADDRESS: run.address + "-ended"})):
        client = run.client("sensitivity", spec, output, **settings)
        printed, warned = client.communicate()
        assert (client.returncode, warned) == (0, "") and printed.startswith("sensitivity took")
    assert Path("forked.csv").read_bytes() == Path("alone.csv").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["plan", "results", '[["study", "absent.yaml", []]]'], 2, "error: absent.yaml: there is"),
        (["sensitivity", "absent.json", "unused.csv"], 1, "error: [Errno 2]"),
        (["sensitivity"], 1, "Traceback"),
    ],
)
def test_a_fault_reaches_the_client(run, arguments, code, message):
    client = run.client(*arguments)
    assert client.communicate()[1].startswith(message)
    assert client.returncode == code


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_killing_the_client_kills_the_job(run, number):
    with run.waiting_job() as (client, (job,)):
        client.send_signal(number)
        assert client.wait() == -number
        wait_for(lambda: job not in children(run.warm))


def test_a_client_dies_as_its_job_did(run):
    with run.waiting_job() as (client, (job,)):
        os.kill(job, signal.SIGKILL)
        assert client.wait() == -signal.SIGKILL


def test_a_job_with_other_settings_runs_by_itself(run):
    with run.waiting_job(OMP_NUM_THREADS="2") as (_, forks):
        assert forks == []


def test_nothing_outlives_a_killed_owner(tmp_path):
    with started(tmp_path) as run, run.waiting_job() as (client, (job,)):
        run.owner.kill()
        assert client.wait() == 1 and "has ended" in client.stderr.read()
        wait_for(lambda: has_ended(job) and has_ended(run.warm))


@pytest.mark.parametrize(("is_main_process", "switch"), [(False, "1"), (True, "0")])
def test_a_cluster_job_or_the_switch_forgets_the_address(monkeypatch, is_main_process, switch):
    monkeypatch.setenv(ADDRESS, "the submitting host's")
    monkeypatch.setenv("FADEOUT_WARM", switch)
    offer_warm_process(is_main_process)
    assert ADDRESS not in os.environ


def test_the_modules_that_it_imports_ahead_exist():
    """It passes over one that has been renamed, and every job would then import that."""
    assert [name for name in server._BETWEEN_JOBS if not find_spec(name)] == []
