"""Finding a model's file from the name or path that a user gave."""

from pathlib import Path

from fadeout.errors import InputError, suggestion

BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN.glob("*.yaml"))


def locate_model(reference: str, folder: Path) -> tuple[Path, str]:
    """The file, and what messages call it. A path is relative to `folder`."""
    if reference in builtin_names():
        return BUILTIN / f"{reference}.yaml", f"built-in model {reference}"
    path = locate_file(reference, folder)
    if not path.is_file():
        raise InputError(
            f"there is no model file '{path}', and no built-in model of that name. "
            + suggestion(reference, builtin_names())
        )
    return path, str(path)


def locate_file(reference: str, folder: Path) -> Path:
    """A path relative to `folder`, which may have been written on Windows."""
    path = folder / Path(reference).expanduser()
    with_slashes = folder / reference.replace("\\", "/")
    return with_slashes if with_slashes.is_file() else path
