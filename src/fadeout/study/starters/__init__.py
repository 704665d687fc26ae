"""A model and a study to start from, with a comment on each key.

`model.yaml` and `study.yaml` are the plain pair. `studies/` has a small grid across the threshold
of each built-in model.
"""

import json
import re
import textwrap
from pathlib import Path

from fadeout.errors import InputError, suggestion
from fadeout.model.locate import BUILTIN, builtin_names

_HERE = Path(__file__).parent
_SUFFIXES = (".yaml", ".yml")

_MODEL_HEAD = "A model for fadeout. `fadeout check` on this file prints how it was understood."
_MODEL_COMMENTS = {
    "parameters": "Each needs a value, such as 0.3 or 1/14, or a formula of the others. A study "
    "can sweep any of them.",
    "initial": "The start of each state: a number, or a formula of the parameters.",
    "infected": "The states that carry the infection. Extinction means that these die out.",
    "incidence": "Optional: the forms that `incidence` may take in the equations. The first is "
    "the default, and a study can compare them.",
    "definitions": "Optional: names for formulas. dfe(S) is S at the disease-free equilibrium.",
    "equations": "One per state, much as the paper prints it, in Ito's sense. Equations with the "
    "same dB share one Brownian motion. dB1, dB2, ... are independent.",
    "R0": "Optional: the published thresholds, R0 without noise and R0S with it. They are drawn "
    "beside the true one.",
    "assume": "Optional: what every claim takes for granted.",
    "ranges": "Optional: where the search for counterexamples may look.",
    "claims": "Optional: the theorems to judge. `then` may be extinction, persistence, "
    "positivity, stationary distribution, or a bound such as growth_rate <= ... or mean(I) >= ...",
}

_STUDY_HEAD = "A study for fadeout: a grid over a model. This one is coarse, to be quick."
_STUDY_COMMENTS = {
    "model": "A model file, from this file's folder, or the name of a built-in model.",
    "sweep": "The first parameter runs up the diagram, and the second across. Choose a window "
    "that holds both fates. An axis may also be a list, and `incidence: [NAME, ...]` adds a "
    "panel for each form. For a paper, take 30 points or more.",
    "t_end": "The length of each run, in the model's unit of time.",
    "paths": "Paths in each cell, for the chance of extinction. For a paper, take 256 or more.",
    "growth_paths": "Paths in each cell for the growth rate, whose sign is the true threshold.",
    "search": "With true, the run also looks for counterexamples beyond the grid, which takes "
    "longer.",
}
_STUDY_TAIL = """
# To draw paths at one point, remove the # signs below. It may have its own `parameters`.
# scenarios:
#   Sample paths:
#     paths: 256
"""


def write_starter(name: str, builtin: str | None = None) -> tuple[Path, Path]:
    """The model's file and the study's. Either both are written, or nothing is changed."""
    model, study = _paths(name)
    if builtin is None:
        sources = _HERE / "model.yaml", _HERE / "study.yaml"
    elif builtin in builtin_names():
        sources = BUILTIN / f"{builtin}.yaml", _HERE / "studies" / f"{builtin}.yaml"
    else:
        advice = suggestion(builtin, builtin_names())
        raise InputError(f"there is no built-in model '{builtin}'. {advice}")
    equations, grid = (each.read_text(encoding="utf-8") for each in sources)
    grid = f"model: {_quoted(model.name)}\n{grid}"
    _create(
        {
            model: _commented(equations, _MODEL_HEAD, _MODEL_COMMENTS),
            study: _commented(grid, _STUDY_HEAD, _STUDY_COMMENTS) + _STUDY_TAIL,
        }
    )
    return model, study


def _paths(name: str) -> tuple[Path, Path]:
    path = Path(name)
    stem = path.stem if path.suffix.lower() in _SUFFIXES else path.name
    if not stem.strip(". ") or name.endswith("/") or stem.lower() in _SUFFIXES:
        raise InputError(
            f"'{name}' does not end in a name for the files. Try: fadeout new my_model"
        )
    if not name.isprintable() or stem != stem.strip() or stem.startswith("~"):
        raise InputError(
            f"{name!r} cannot name a file that a study refers to: it starts with ~, has a space "
            "at an end, or holds a character that cannot be printed."
        )
    return path.with_name(f"{stem}.yaml"), path.with_name(f"{stem}_study.yaml")


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"\w[\w.-]*", name) else json.dumps(name, ensure_ascii=False)


def _commented(text: str, head: str, comments: dict[str, str]) -> str:
    """Each comment goes above its key, and above any comment that the key has already."""

    def comment(words: str) -> str:
        return textwrap.fill(words, 100, initial_indent="# ", subsequent_indent="# ") + "\n"

    def explained(entry: re.Match[str]) -> str:
        return f"\n{comment(comments[entry[1]])}{entry[0]}" if entry[1] in comments else entry[0]

    return comment(head) + re.sub(r"(?m)^(?:#.*\n)*(\w+):", explained, text)


def _create(texts: dict[Path, str]) -> None:
    made: list[Path] = []
    try:
        for path, text in texts.items():
            if path.is_symlink() or path.exists():
                raise InputError(f"{path} exists, and is left as it is. Choose another name.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("x", encoding="utf-8", newline="\n") as file:
                made.append(path)
                file.write(text)
    except (InputError, OSError) as error:
        for each in made:
            each.unlink()
        if isinstance(error, OSError):
            is_in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
            cause = "a file is in the way" if is_in_the_way else error.strerror
            raise InputError(f"{path}: cannot be written ({cause}).") from None
        raise
