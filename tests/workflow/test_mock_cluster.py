"""Whole runs against a stand-in for Slurm, for what the private one cannot show."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager

import pytest
from helpers import BIN, SIS_WITH_CLAIMS, write_study
from mock_slurm import MockSlurm

from fadeout.pipeline.logs import HEADING
from fadeout.store.receipts import write_text

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("profile", ["slurm", "generic"])]
STUDY = "model: model.yaml\nt_end: 5\npaths: 8\nsearch: false\n"
OPTIONS = (
    *("--until", "prepare", "--seconds-between-status-checks", "1", "--latency-wait", "1"),
    *("--slurm-init-seconds-before-status-checks", "1"),
)
ON_NORTH = ("--default-resources", "clusters=north")


class Site:
    def __init__(self, tmp_path, profile, studies=1, **settings):
        self.folder, self.profile = tmp_path / "project", profile
        self.slurm = MockSlurm(tmp_path / "slurm")
        self.slurm.install(**settings)
        names = (f"s{number}" for number in range(studies))
        self.studies = [write_study(self.folder, STUDY, SIS_WITH_CLAIMS, n).name for n in names]

    @contextmanager
    def running(self, *words, folder=None):
        self.log = (folder or self.folder) / "printed"
        with self.log.open("w") as output:
            self.run = run = subprocess.Popen(
                [
                    BIN / "fadeout",
                    "run",
                    *self.studies,
                    "--profile",
                    self.profile,
                    *OPTIONS,
                    *words,
                ],
                cwd=folder or self.folder,
                env=self.slurm.environment,
                stdout=output,
                stderr=output,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        try:
            yield run
        finally:
            if run.poll() is None:
                os.killpg(run.pid, signal.SIGKILL)
            run.wait()

    def submitted(self, number):
        """Waits for the job, and returns its id."""
        deadline = time.monotonic() + 120
        while (job := str(100 + number)) not in self.slurm.jobs("PENDING"):
            assert self.run.poll() is None, self.log.read_text()
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.2)
        return job


def test_ctrl_c_ends_sixteen_jobs_on_another_cluster(tmp_path, profile):
    site = Site(tmp_path, profile, studies=16, cluster="north")
    with site.running(*ON_NORTH) as run:
        site.submitted(16)
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(120) == 130, site.log.read_text()
    assert len(site.slurm.jobs("CANCELLED")) == 16
    assert "Cancelled the cluster jobs of this run: 16." in site.log.read_text()


def test_a_job_that_only_late_accounting_knows_is_run_once(tmp_path, profile):
    site = Site(tmp_path, profile, cluster="north")
    with site.running(*ON_NORTH) as run:
        site.slurm.set(job := site.submitted(1), queue="RUNNING")
        site.slurm.run(job)
        site.slurm.set(job, queue=None)
        time.sleep(3)
        site.slurm.set(job, accounts="COMPLETED")
        assert run.wait(120) == 0, site.log.read_text()
    assert not site.slurm.jobs("PENDING", "CANCELLED")
    assert "100% 1 of 1 jobs" in site.log.read_text()


@pytest.mark.parametrize("has_run", [True, False])
def test_a_job_of_unknown_fate_is_judged_by_its_files(tmp_path, profile, has_run):
    site = Site(tmp_path, profile)
    write_text(site.folder / "results/s0/.orders/0000.zip", "an earlier run's")
    with site.running("--forcerun", "prepare") as run:
        job = site.submitted(1)
        if has_run:
            site.slurm.run(job)
            site.slurm.set(job, queue=None)
            assert run.wait(120) == 0, site.log.read_text()
            assert not site.slurm.jobs("PENDING")
        else:
            site.slurm.set(job, queue=None, accounts="FAILED")
            site.submitted(2)


def test_a_job_that_a_sibling_cluster_started_is_waited_for(tmp_path, profile):
    site = Site(tmp_path, profile)
    with site.running() as run:
        site.slurm.set(job := site.submitted(1), queue="REVOKED", accounts="REVOKED")
        time.sleep(3)
        site.slurm.run(job)
        site.slurm.set(job, accounts="COMPLETED")
        assert run.wait(120) == 0, site.log.read_text()
    assert not site.slurm.jobs("PENDING", "CANCELLED")


def test_a_job_that_is_given_up_does_not_stay_beside_its_retry(tmp_path, profile):
    site = Site(tmp_path, profile)
    requeued, held = {"accounts": "NODE_FAIL"}, {"queue": "SPECIAL_EXIT"}
    with site.running():
        site.slurm.set(site.submitted(1), **(requeued if profile == "slurm" else held))
        retry = site.submitted(2)
        assert list(site.slurm.jobs("PENDING", "SPECIAL_EXIT")) == [retry]


def test_a_refusal_by_sbatch_is_the_cause_shown(tmp_path, profile):
    site = Site(tmp_path, profile, refusal="Batch job submission failed: Invalid qos specification")
    (logs := site.folder / "results/s0/logs").mkdir(parents=True)
    (logs / "prepare_0000.log").write_text(f"{HEADING}\nerror: an earlier run's trouble\n")
    with site.running() as run:
        assert run.wait(120) == 1
    assert "Invalid qos specification" in site.log.read_text()
    assert "earlier run's trouble" not in site.log.read_text()


def test_a_run_in_a_copy_of_the_folder_spares_the_originals_jobs(tmp_path, profile):
    site = Site(tmp_path, profile)
    with site.running():
        first = site.submitted(1)
        time.sleep(1)  # for the run to note it
        with site.running(folder=shutil.copytree(site.folder, tmp_path / "copy")):
            second = site.submitted(2)
            assert list(site.slurm.jobs("PENDING")) == [first, second]
