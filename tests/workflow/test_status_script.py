import subprocess

import pytest
from helpers import ROOT
from mock_commands import Commands

FORGOTTEN = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
NO_ACCOUNTING = "echo 'Slurm accounting storage is disabled' >&2; exit 1"
BUSY = "echo 'slurm_load_jobs error: Socket timed out' >&2; exit 1"


@pytest.fixture
def commands(tmp_path):
    return Commands(tmp_path)


def status(commands, job="7"):
    script = ROOT / "workflow/profiles/generic/status.sh"
    environment, folder = {"PATH": str(commands.folder)}, commands.folder.parent
    done = subprocess.run(
        [script, job], env=environment, cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0 and not done.stderr
    return done.stdout.removesuffix("\n")


@pytest.mark.parametrize(
    ("squeue", "sacct", "expected"),
    [
        ("echo PENDING", None, "running"),
        ("echo COMPLETING", None, "running"),
        ("echo COMPLETED", None, "success"),
        ("echo 'squeue: warning: old option' >&2; echo COMPLETED", None, "success"),
        ("echo FAILED; echo 'squeue: WARNING: RUNNING late' >&2", None, "failed"),
        ("echo REVOKED", None, "running"),
        ("echo REVOKED", "echo COMPLETED; echo REVOKED", "success"),
        ("echo FAILED; echo REVOKED", None, "failed"),
        ("echo SPECIAL_EXIT", None, "failed"),
        (FORGOTTEN, "echo COMPLETED", "success"),
        (FORGOTTEN, "echo 'CANCELLED by 1000'", "failed"),
        (FORGOTTEN, "echo CANCELLED+", "failed"),
        (FORGOTTEN, "echo REQUEUED; echo COMPLETED", "success"),
        ("true", "echo TIMEOUT", "failed"),
        (None, "echo COMPLETED", "success"),
        (None, "echo RUNNING", "running"),
        (BUSY, "echo OUT_OF_MEMORY", "failed"),
    ],
)
def test_a_known_state_is_answered_at_once(commands, squeue, sacct, expected):
    for name, script in (("squeue", squeue), ("sacct", sacct)):
        if script:
            commands.add(name, script)
    assert status(commands) == expected


@pytest.mark.parametrize("asked", ["squeue", "sacct"])
def test_a_job_is_looked_for_on_its_own_cluster(commands, asked):
    for name in ("squeue", "sacct"):
        commands.add(name, FORGOTTEN)
    found = "echo 'CLUSTER: north'; echo COMPLETED"
    commands.add(asked, f'case "$*" in *--jobs=7\\ *--clusters=north*) {found};; *) exit 1;; esac')
    assert status(commands, "7;north") == "success"


def test_accounting_may_lag(commands):
    commands.add("squeue", FORGOTTEN)
    commands.add("sacct", "true")
    assert [status(commands) for _ in range(3)] == ["running"] * 3
    commands.add("sacct", "echo COMPLETED")
    assert status(commands) == "success"


@pytest.mark.parametrize("squeue", [FORGOTTEN, None, "echo SOME_NEW_STATE"])
def test_no_doubt_lasts_for_ever(commands, squeue):
    if squeue:
        commands.add("squeue", squeue)
    commands.add("sacct", NO_ACCOUNTING)
    assert [status(commands) for _ in range(13)] == ["running"] * 12 + ["failed"]
    assert status(commands, "8") == "running"


def test_a_busy_controller_has_longer_and_an_answer_ends_the_count(commands):
    commands.add("sacct", NO_ACCOUNTING)
    for squeue, checks in ((BUSY, 14), (FORGOTTEN, 10), ("echo RUNNING", 1), (FORGOTTEN, 10)):
        commands.add("squeue", squeue)
        assert {status(commands) for _ in range(checks)} == {"running"}
