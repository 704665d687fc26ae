"""Running the packaged workflow."""

import gc
import io
import json
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, redirect_stderr
from pathlib import Path
from typing import Any

from fadeout.errors import InputError
from fadeout.files import write_text
from fadeout.fingerprint import fingerprint
from fadeout.pipeline.copies import project_root
from fadeout.pipeline.plans import plan_run
from fadeout.pipeline.running import command_line
from fadeout.pipeline.warm.owner import offer_warm_process

_INTERRUPTED = 130


def run_workflow(
    words: list[str], results: str | None, profiles: Sequence[str], *, is_verbose: bool
) -> int:
    """`words` are studies and Snakemake's options. Returns the exit code."""
    offer_warm_process()
    gc.set_threshold(200_000)  # Snakemake's imports make many objects, and they all last
    studies, options = command_line.split_studies(words)
    ours: dict[str, Any] = {"studies": studies, "study": None} if studies else {}
    ours |= {} if results is None else {"results": results}
    is_plain = options[::2] in ([], ["--cores"]) and not profiles
    with ThreadPoolExecutor(1) as pool:  # planning is another process's work, so it can overlap
        planned = pool.submit(plan_run, ours) if studies and is_plain else None
        parser, arguments = _parsed(options, profiles)
        if planned:
            planned.result()
    folder = Path(arguments.directory or ".").absolute()
    if arguments.directory and studies:  # as they were typed, if that finds them
        ours["studies"] = [
            os.path.relpath(Path(each).resolve(), folder.resolve()) if Path(each).exists() else each
            for each in studies
        ]
    config = command_line.merged_config(arguments, ours)
    has_list = any(map(config.get, ("studies", "study", "fits", "fit")))
    if not has_list and not (folder / "config/config.yaml").is_file():
        raise InputError("there is nothing to run. Name a study file: fadeout run STUDY.yaml")
    # Named by its content, since cluster jobs read it while another run may start.
    configfile = folder / ".snakemake/fadeout/configs" / f"{fingerprint(ours)}.json"
    write_text(configfile, json.dumps(ours, ensure_ascii=False))
    arguments.configfile = [*(arguments.configfile or ()), configfile]
    try:
        return _run(parser, arguments, is_verbose=is_verbose)
    finally:
        gc.freeze()  # a last collection would only delay the exit


def _parsed(options: list[str], profiles: Sequence[str]) -> tuple[Any, Any]:
    from snakemake.cli import parse_args, parse_cores

    workflow = project_root() / "workflow"
    words = ["--snakefile", str(workflow / "Snakefile")]
    for name in profiles:
        words += ["--profile", command_line.find_profile(name, workflow / "profiles")]
    try:
        with redirect_stderr(said := io.StringIO()):
            parser, arguments = parse_args([*words, *options])
    except SystemExit as ended:
        if not ended.code:
            raise
        cause = said.getvalue().rpartition("error: ")[2].strip() or "see above"
        if "--executor" in cause and "invalid choice" in cause:
            cause += ". For the profiles slurm and generic, install fadeout[cluster]."
        raise InputError(f"Snakemake cannot take these options: {cause}") from None
    except Exception as error:  # its kinds of error have no common base
        raise InputError(f"Snakemake cannot take these options: {error}") from None
    if any(each is not None and each < 1 for each in (arguments.cores, arguments.jobs)):
        raise InputError("--cores and --jobs must be at least 1, or no job could ever start.")
    is_local = arguments.executor in (None, "local")
    if is_local and arguments.cores is None and arguments.jobs is None:
        arguments.cores = parse_cores("all")
    if not arguments.profile and not any(each.startswith("--sched") for each in options):
        arguments.scheduler = "greedy"  # the default starts a solver for each choice of jobs
    return parser, arguments


def _run(parser: Any, arguments: Any, *, is_verbose: bool) -> int:
    from snakemake.cli import args_to_api

    from fadeout.pipeline.running.console import Loud, Quiet
    from fadeout.pipeline.running.failures import failure_lines
    from fadeout.pipeline.running.session import Session

    quiet = None if is_verbose or arguments.dryrun else Quiet()
    Session.display = display = quiet or Loud()
    with quiet.capturing() if quiet else nullcontext():
        try:
            has_succeeded = args_to_api(arguments, parser)
        except KeyboardInterrupt:
            has_succeeded, display.is_interrupted = False, True
        except Exception as error:
            from snakemake.exceptions import print_exception

            print_exception(error)
            has_succeeded = False
    if has_succeeded:
        return 0
    if display.refusal:
        raise display.refusal
    if display.is_interrupted:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        return _INTERRUPTED
    if quiet and quiet.log:
        folder = Path(arguments.directory or ".")
        scheduler = getattr(quiet.workflow, "scheduler", None)
        lines = failure_lines(scheduler, quiet.log, folder, quiet.started)
        print(*lines, f"Snakemake's log: {quiet.log}", sep="\n", file=sys.stderr)
    return 1
