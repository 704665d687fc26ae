"""A stand-in for Slurm with what the private one lacks: accounting, and a second cluster.

Run as a script, it is one of Slurm's commands. Jobs wait until a test runs them or sets a state.
"""

import fcntl
import json
import os
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

_COMMANDS = "sbatch squeue sacct scancel sinfo scontrol sacctmgr sshare srun"
_PASSED = ("FADEOUT_", "PATH", "PYTHONPATH", "HOME")
_UNFINISHED = ("PENDING", "RUNNING", "COMPLETING", "SPECIAL_EXIT")


class MockSlurm:
    """A job has a state in `queue` and one in `accounts`. None is a job that they do not know."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def install(self, **settings):
        """Settings: `cluster` that takes the jobs, sbatch's `refusal`. Returns the environment."""
        self.folder.mkdir()
        (self.folder / "state").write_text(json.dumps({"jobs": {}} | settings))
        for name in _COMMANDS.split():
            words = shlex.join([sys.executable, "-SP", __file__, str(self.folder), name])
            (self.folder / name).write_text(f'#!/bin/sh\nexec {words} "$@"\n')
            (self.folder / name).chmod(0o755)
        self.environment = os.environ | {"PATH": f"{self.folder}:{os.environ['PATH']}"}
        return self.environment

    @contextmanager
    def state(self):
        with (self.folder / "state").open("r+") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield (state := json.load(file))
            file.seek(0)
            file.write(json.dumps(state))
            file.truncate()

    def jobs(self, *states):
        with self.state() as state:
            return {n: job for n, job in state["jobs"].items() if job["queue"] in states}

    def set(self, number, **changes):
        with self.state() as state:
            state["jobs"][number] |= changes

    def run(self, number):
        with self.state() as state:
            job = state["jobs"][number]
        environment = job["environment"] | {"SLURM_JOB_ID": number}
        subprocess.run(job["command"], shell=True, cwd=job["cwd"], env=environment, check=True)


def _option(words, *names):
    for word, following in zip(words, [*words[1:], None], strict=True):
        name, equals, value = word.partition("=")
        if name in names:
            return value if equals else following
    return None


def _sbatch(state, words):
    if refusal := state.get("refusal"):
        sys.exit(f"sbatch: error: {refusal}")
    number = str(101 + len(state["jobs"]))
    state["jobs"][number] = {
        "name": _option(words, "--job-name"),
        "command": _option(words, "--wrap") or shlex.quote(words[-1]),
        "cwd": str(Path.cwd()),
        "environment": {k: v for k, v in os.environ.items() if k.startswith(_PASSED)},
        "queue": "PENDING",
        "accounts": None,
    }
    print(";".join(filter(None, [number, state.get("cluster")])))


def _visible(state, words):
    cluster, name = _option(words, "--clusters"), _option(words, "--name")
    number = _option(words, "--jobs", "-j")
    return {
        each: job
        for each, job in state["jobs"].items()
        if cluster in ("all", state.get("cluster"))
        and name in (None, job["name"])
        and number in (None, each)
    }


def _squeue(state, words):
    jobs = {n: job for n, job in _visible(state, words).items() if job["queue"]}
    if _option(words, "--jobs") and not jobs:
        sys.exit("slurm_load_jobs error: Invalid job id specified")
    if _option(words, "--clusters"):
        print(f"CLUSTER: {state.get('cluster')}")
    for number, job in jobs.items():
        if _option(words, "--states") == "all" or job["queue"] in _UNFINISHED:
            line = _option(words, "--format").replace("%i", number).replace("%T", job["queue"])
            print(line.replace("%j", job["name"]))
        if job["queue"] == "COMPLETING":  # it is seen to be ending once
            job["queue"] = job["accounts"] = "CANCELLED"


def _sacct(state, words):
    form = _option(words, "--format")
    for number, job in _visible(state, words).items():
        if job["accounts"] and form in ("State", "JobIdRaw,State"):
            print(form.replace("JobIdRaw,", f"{number}|").replace("State", job["accounts"]))


def _scancel(state, words):
    if not (_option(words, "--user") and _option(words, "--name")):
        sys.exit("an id alone may be another job's")
    for number, job in _visible(state, words).items():
        if number in words and job["queue"] in _UNFINISHED:
            job["queue"] = "COMPLETING"


if __name__ == "__main__":
    _, folder, command, *words = sys.argv
    if command == "srun":
        words = words[next(i for i, word in enumerate(words) if not word.startswith("-")) :]
        os.execvp(words[0], words)
    elif act := globals().get(f"_{command}"):
        with MockSlurm(folder).state() as state:
            act(state, words)
    else:
        print({"sinfo": "PARTITION\nmain*", "scontrol": "MinJobAge = 300 sec"}.get(command, ""))
