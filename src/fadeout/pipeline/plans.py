"""What the Snakefile needs to know of a run. Every cluster job reads this, so it stays light.

Planning needs the models' rates, and so sympy. It is done in another process, and its answer is
kept beside the results for as long as the files that it came from are unchanged.
"""

import difflib
import hashlib
import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fadeout.errors import InputError
from fadeout.fingerprint import fingerprint, source_fingerprint
from fadeout.pipeline.names import check_results_names
from fadeout.pipeline.warm.protocol import ONE_THREAD
from fadeout.store.receipts import is_intact

Plan = dict[str, Any]
_NUMERICAL_CODE = (
    *("language", "system", "dynamics", "model", "store", "study"),
    *("engine", "theory", "analysis", "fitting", "pipeline"),
)
_KEYS = ("studies", "study", "results", "fits", "fit", "data")
_TRIES = 3
# Allows for a slower processor than the estimates assume, and for step control.
_TIME_MARGIN = 8
_START_MINUTES = 5


def numerical_code() -> str:
    return source_fingerprint(*_NUMERICAL_CODE)


@dataclass(frozen=True)
class Request:
    kind: str  # study or fit
    file: str
    data: tuple[str, ...] = ()

    def key(self, results: str) -> str:
        return fingerprint(self.file, self.data, results, numerical_code())

    def cache(self, results: str) -> Path:
        return Path(results) / ".plans" / self.kind / f"{Path(self.file).stem}.json"


@dataclass(frozen=True)
class Run:
    results: str
    results_in_rules: str  # without a module's prefix, which Snakemake adds
    studies: dict[str, Plan]
    fits: dict[str, Plan]

    @property
    def report(self) -> Path:
        return Path(self.results) / "index.html"

    @property
    def theorems(self) -> Path:
        return Path(self.results) / ".searches" / "theorems.json"

    @property
    def theorems_stamp(self) -> list[str]:
        return [plan["stamps"]["text"] for plan in self.studies.values()]

    @property
    def searches(self) -> dict[str, Plan]:
        """One for each model, whichever of its studies ask for it."""
        searches: dict[str, Plan] = {}
        for plan in self.studies.values():
            if "search" in plan["specs"]:
                empty = {"specs": [], "stamps": [], "seconds": {"search": [0.0]}}
                search = searches.setdefault(
                    plan["model"], empty | {"megabytes": plan["megabytes"]}
                )
                search["stamps"].append(plan["stamps"]["search"])
                search["specs"].append(plan["specs"]["search"])
                search["seconds"]["search"][0] += plan["seconds"]["search"][0]
        return searches


def plan_run(config: Mapping[str, Any], prefixed: Callable[[str], str] = str) -> Run:
    """Any fault in any file is raised here, before Snakemake can remove an earlier result."""
    for key in config:
        if key not in _KEYS and (near := difflib.get_close_matches(str(key), _KEYS, 1, 0.8)):
            raise InputError(
                f"the configuration has an unknown key '{key}'. Did you mean '{near[0]}'?"
            )
    folder = Path(os.path.expanduser(str(config.get("results") or "results"))).as_posix()  # noqa: PTH111
    results = Path(prefixed(f"{folder}/")).as_posix()
    data = tuple(_listed(config.get("data")))
    studies = [
        Request("study", file) for file in _listed(config.get("study") or config.get("studies"))
    ]
    fits = [Request("fit", file, data) for file in _listed(config.get("fit") or config.get("fits"))]
    if not studies and not fits:
        raise InputError(
            "there is nothing to run. List study files under 'studies:', "
            "or give --config study=FILE."
        )
    for requests in (studies, fits):
        check_results_names((request.file for request in requests), results)
    # All must be current at one moment, or two studies could hold two versions of one model.
    for _ in range(_TRIES):
        plans = {request: _cached(request, results) or {} for request in (*studies, *fits)}
        if not (stale := [request for request, plan in plans.items() if not plan]):
            by_name = ({Path(r.file).stem: plans[r] for r in each} for each in (studies, fits))
            return Run(results, folder, *by_name)
        _plan_elsewhere(stale, results)
    raise InputError(f"{stale[0].file}: it, or a file that it names, keeps changing. Run again.")


def _listed(value: Any) -> list[str]:
    return (
        []
        if value is None
        else list(map(str, value if isinstance(value, list | tuple) else [value]))
    )


def checksum(path: str) -> str:
    """Of a file's bytes, or of the names of a folder's files."""
    try:
        if Path(path).is_dir():
            files = (each.name for each in Path(path).glob("[!.]*") if each.is_file())
            return fingerprint(sorted(files))
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return ""


def _cached(request: Request, results: str) -> Plan | None:
    if not is_intact(request.cache(results)):
        return None
    plan: Plan = json.loads(request.cache(results).read_text(encoding="utf-8"))
    is_unchanged = all(checksum(path) == known for path, known in plan["depends"].items())
    return plan if is_unchanged and plan["key"] == request.key(results) else None


def _plan_elsewhere(requests: list[Request], results: str) -> None:
    listed = json.dumps([[each.kind, each.file, each.data] for each in requests])
    command = [sys.executable, "-P", "-m", "fadeout.pipeline", "plan", results, listed]
    done = subprocess.run(
        command,
        env=os.environ | ONE_THREAD,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise InputError(done.stderr.strip().removeprefix("error: "))
    sys.stderr.write(done.stderr)


def minutes(seconds: float, attempt: int) -> int:
    """A job's time limit, which doubles with each retry."""
    return math.ceil((_START_MINUTES + _TIME_MARGIN * seconds / 60) * 2 ** (attempt - 1))


def megabytes(estimate: float, attempt: int) -> int:
    return math.ceil(estimate * 2 ** (attempt - 1))
