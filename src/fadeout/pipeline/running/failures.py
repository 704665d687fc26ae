"""Why a run stopped, in a few lines, from the logs of its failed jobs."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from fadeout.errors import shorten
from fadeout.pipeline.logs import HEADING

_MOST_CAUSES, _MOST_LINES, _WIDTH = 3, 8, 400
_COLOURS = re.compile(r"\x1b\[[0-9;]*m")
_NEWS = re.compile(r"error|exception|failed|killed|exit (code|status)|no space|missing", re.I)
_BOILERPLATE = re.compile(
    r"At least one job did not|Exiting because|WorkflowError:$|RuleException:$|Removing output|"
    r"check log file|shell:|\"\$FADEOUT_PYTHON|strict mode|command exited with non-zero|"
    r"^Reason: |^Error in rule |^For further error details"
)


def failure_lines(scheduler: Any, log: Path, working_folder: Path, start: float) -> list[str]:
    """`start` is the time of the run's first file. An older log is an earlier run's."""
    failed = getattr(scheduler, "failed", ())
    jobs = [job for each in failed for job in (each if each.is_group() else [each])]
    causes: dict[tuple[str, ...], list[Any]] = {}
    for job in sorted(jobs, key=lambda job: str(job.output)):
        logs = (working_folder / path for path in job.log)
        fresh = [path for path in logs if path.is_file() and path.stat().st_mtime >= start]
        causes.setdefault(_cause(fresh), []).append(job)
    lines = []
    for cause, alike in list(causes.items())[:_MOST_CAUSES]:
        more = f", and {len(alike) - 1} more like it" if alike[1:] else ""
        lines.append(f"error: a job failed{more}: {alike[0].message or alike[0].name}")
        lines += [f"  {line}" for line in cause or _snakemakes_cause(log)]
    if not causes:
        lines += ["error: the run failed.", *(f"  {line}" for line in _snakemakes_cause(log))]
    return [shorten(line, _WIDTH) for line in lines]


def _cause(logs: list[Path]) -> tuple[str, ...]:
    """Nothing, if the job was killed or never started."""
    lines = [line for path in logs for line in _lines(path)]
    if errors := [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]:
        return (errors[-1],)
    return tuple(lines[-_MOST_LINES:]) if any(map(_NEWS.search, lines)) else ()


def _snakemakes_cause(log: Path) -> list[str]:
    lines = _lines(log)
    # An exception's name has a line to itself, and its message follows.
    is_named = [False] + [bool(re.search(r"(Error|Exception)( in .*)?:$", x)) for x in lines]
    news = (x for x, follows in zip(lines, is_named, strict=False) if follows or _NEWS.search(x))
    kept = [_brief(line) for line in news if not _BOILERPLATE.search(_brief(line))]
    return list(dict.fromkeys(kept))[-_MOST_LINES:] or lines[-_MOST_LINES:]


def _brief(line: str) -> str:
    return re.sub(r"^Command '.*' (returned|died)", r"The command \1", line.strip())


def _lines(path: Path) -> list[str]:
    with suppress(OSError):
        text = _COLOURS.sub("", path.read_text(encoding="utf-8", errors="replace"))
        return [line.rstrip() for line in text.splitlines() if line.strip() not in ("", HEADING)]
    return []
