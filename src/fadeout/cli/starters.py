"""The commands that write files to start from."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from fadeout.model.locate import builtin_names


def new(
    name: Annotated[str, typer.Argument(help="Writes NAME.yaml and NAME_study.yaml.")],
    builtin: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="MODEL", help=f"Copy a built-in model: {', '.join(builtin_names())}."
        ),
    ] = None,
) -> None:
    """Write a commented model and a small study of it, which run as they are."""
    from fadeout.study.starters import write_starter

    paths = write_starter(name, builtin)
    model, study = (
        shlex.quote(f"./{path}" if str(path).startswith(("-", "~")) else str(path))
        for path in paths
    )
    # The environment need not be activated.
    program = "fadeout" if shutil.which("fadeout") else shlex.quote(sys.argv[0])
    print(f"Wrote the model {model} and the study {study}. Next:\n")
    steps = {
        f"check {model}": "the equations, as they were understood",
        f"run {study}": "a phase diagram and verdicts, in results/index.html",
        f"verify {model} --search": "counterexamples beyond the grid",
    }
    for command, purpose in steps.items():
        print(f"  {program} {command:{max(map(len, steps))}}  # {purpose}")
    if builtin is None and name in builtin_names():
        print(f"\nThis is the plain starter. To copy the built-in model, add --from {name}.")


def init(folder: Path) -> None:
    """Make a working copy of the workflow and the default studies, or renew an earlier one."""
    from fadeout.pipeline.copies import copy_project

    for note in copy_project(folder):
        print(note)
    print(
        f"Ready. List your studies in {folder / 'config' / 'config.yaml'}, "
        "and run snakemake --cores all there."
    )


def schemas(folder: Path) -> None:
    """Write the JSON schemas of model, study and fit files, for an editor."""
    from fadeout.json_schemas import write_schemas

    write_schemas(folder)
