"""Following and cancelling jobs, against stand-ins. test_cluster.py has the real scheduler."""

import getpass

import pytest
from mock_commands import Commands

from fadeout.pipeline.cluster import slurm_states
from fadeout.pipeline.cluster.cancelling import cancel_jobs
from fadeout.pipeline.cluster.slurm_states import Doubts, Fate, read_states
from fadeout.pipeline.running.records import Record

LIMIT = 600


@pytest.fixture
def fate_at(monkeypatch):
    doubts = Doubts()

    def at(seconds, queue, accounts):
        monkeypatch.setattr(slurm_states.time, "monotonic", lambda: seconds)
        return doubts.fate("7", read_states(queue), read_states(accounts), LIMIT)[0]

    return at


@pytest.mark.parametrize(
    ("queue", "accounts", "seconds", "fate"),
    [
        ("7|COMPLETED", None, 0, Fate.SUCCEEDED),
        ("", "7|COMPLETED", 0, Fate.SUCCEEDED),
        (None, "7|CANCELLED by 1000", 0, Fate.FAILED),
        ("CLUSTER: north\n7|REVOKED", "", LIMIT + 120, Fate.FORGOTTEN),
        ("7|REVOKED", "7|COMPLETED\n7|REVOKED", 0, Fate.SUCCEEDED),
        ("7|SPECIAL_EXIT", "", 0, Fate.FAILED),
        ("7|PREEMPTED", "", 120, Fate.FAILED),
        ("7|NODE_FAIL", "", 120, Fate.FAILED),
        ("7|SOME_NEW_STATE", "", 120, Fate.FAILED),
        ("8|RUNNING", None, 120, Fate.FORGOTTEN),
        ("", "", 120, Fate.FORGOTTEN),
        ("", "7|RUNNING", LIMIT + 120, Fate.FORGOTTEN),
        (None, None, 3600, Fate.FORGOTTEN),
    ],
)
def test_each_wait_has_its_bound(fate_at, queue, accounts, seconds, fate):
    if seconds:
        assert fate_at(0, queue, accounts) is fate_at(seconds - 1, queue, accounts) is Fate.LIVE
    assert fate_at(seconds, queue, accounts) is fate


def test_a_job_that_the_controller_knows_may_wait_and_its_doubts_start_again(fate_at):
    states = [(0, ""), (100, "7|PENDING"), (1e6, "7|PENDING"), (2e6, ""), (2e6 + 119, "")]
    assert {fate_at(seconds, queue, "") for seconds, queue in states} == {Fate.LIVE}


@pytest.fixture
def commands(tmp_path, monkeypatch):
    commands = Commands(tmp_path)
    monkeypatch.setenv("PATH", str(commands.folder))
    return commands


def record_of(folder, cancel, tag, jobs):
    record = Record(folder / "run")
    record.note_cluster(cancel, tag)
    for job in jobs:
        record.note_job(job, has_ended=False)
    return record


def test_only_the_runs_own_unfinished_jobs_are_cancelled(commands, tmp_path):
    """1 is noted, 2 has ended, 3 was never noted, 4 is now another's id, and 6 is a stranger.

    5 is in no list, so it has ended too.
    """
    queue = tmp_path / "queue"
    queue.write_text("1|job-TAG\n3|job-TAG\n4|thesis\n6|thesis\n")
    commands.add("squeue", f"case $* in *north) ;; *) cat '{queue}' ;; esac")
    commands.add("scancel", f"printf '4|thesis\\n6|thesis\\n' > '{queue}'")
    record = record_of(tmp_path, "scancel", "TAG", ["1", "2", "4", "5;north"])
    record.note_job("2", has_ended=True)
    with (record.folder / "jobs").open("a") as ledger:
        ledger.write("+6")  # cut off within "+61"
    assert cancel_jobs(record) == (["1", "3"], [])
    assert commands.calls("scancel") == [
        [f"--user={getpass.getuser()}", "--name=job-TAG", "1", "3"]
    ]


@pytest.mark.parametrize(("tag", "squeue"), [("TAG", "exit 1"), (None, "echo '1|thesis'")])
def test_an_id_alone_cancels_nothing(commands, tmp_path, tag, squeue):
    commands.add("squeue", squeue)
    commands.add("scancel", "true")
    assert cancel_jobs(record_of(tmp_path, "scancel", tag, ["1"])) == ([], ["1"])
    assert not commands.calls("scancel")


def test_another_schedulers_ids_are_passed_whole(commands, tmp_path):
    commands.add("qdel", "true")
    record = record_of(tmp_path, "qdel", None, ["1.server;a", "2.server"])
    assert cancel_jobs(record) == (["1.server;a", "2.server"], [])
    assert commands.calls("qdel") == [["1.server;a", "2.server"]]
    assert record.open_jobs() == []


@pytest.mark.parametrize("cancel", ["scancel", "absent", None])
def test_jobs_that_cannot_be_cancelled_stay_on_record(commands, tmp_path, cancel):
    commands.add("scancel", "exit 1")
    commands.add("squeue", "echo '1|job-TAG'")
    record = record_of(tmp_path, cancel, "TAG", ["1"])
    assert cancel_jobs(record) == ([], ["1"])
    assert record.open_jobs() == ["1"]
