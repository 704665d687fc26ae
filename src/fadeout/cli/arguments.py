"""The arguments that commands share, and what they name."""

import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout import limits
from fadeout.errors import InputError

if TYPE_CHECKING:
    from fadeout.dynamics.cells import Cells
    from fadeout.model.load import Model
    from fadeout.study.load import Study
    from fadeout.study.point import Point

ModelArgument = Annotated[
    str, typer.Argument(help="A built-in model's name, a model file, or a study file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", "-s", metavar="NAME=VALUE,...", help="Parameters, or starts such as I(0)=0.1."
    ),
]
Incidence = Annotated[str | None, typer.Option(help="The incidence type; the first by default.")]
Scenario = Annotated[str | None, typer.Option(help="Take the values of this scenario of a study.")]
Reflect = Annotated[
    str | None, typer.Option(metavar="STATE,...", help="The states to mirror at zero.")
]
Results = Annotated[Path, typer.Option(help="The folder for results.")]


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def open_subject(reference: str) -> "Model | Study":
    from fadeout.files import read_text
    from fadeout.language.document import parse_yaml
    from fadeout.model.load import read_model
    from fadeout.model.locate import locate_model
    from fadeout.model.table_files import with_table_rows
    from fadeout.study.load import build_study

    path, origin = locate_model(reference, Path())
    text = read_text(path, limits.YAML_BYTES)
    document = parse_yaml(text, origin)
    keys = set(document.data) if isinstance(document.data, dict) else set()
    if keys & {"observed", "predicted"}:
        word = shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))
        raise InputError(f"{path} is a fit file. Run it with: fadeout fit {word}")
    if keys & {"model", "sweep", "t_end"} and not keys & {"equations", "transitions"}:
        return build_study(document, path.stem, path.parent)
    return read_model(with_table_rows(text, origin, path.parent), origin, path.stem)


def point_at(
    reference: str,
    assignments: list[str] | None,
    incidence: str | None,
    scenario: str | None,
    reflect: str | None,
) -> "Point":
    """One cell: the file's values, a scenario's over those, and the options over all."""
    from fadeout.study.point import Point

    mirrored = None if reflect is None else tuple(reflect.replace(",", " ").split())
    return Point(open_subject(reference), tuple(assignments or ()), incidence, scenario, mirrored)


def cell_of(study: "Study") -> "Cells":
    return study.cells(study.incidences[0])
