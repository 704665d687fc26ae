"""Working copies of the packaged workflow: making one, and bringing one up to date."""

import itertools
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

from fadeout.errors import InputError
from fadeout.files import replacing

_PACKAGE = Path(__file__).parents[1]
_COPIED = ("workflow", "config", "Snakefile")
_COMMON = "workflow/rules/common.smk"


def project_root() -> Path:
    """A wheel carries the workflow inside the package; an editable install uses the checkout's."""
    bundled = _PACKAGE / "project"
    return bundled if bundled.is_dir() else _PACKAGE.parents[1]


def edition_of(project: Path) -> str | None:
    """What tells the rules of one version from another's. None if these are not fadeout's."""
    path = project / _COMMON
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    found = re.search(r'edition="(\w+)"', text)
    return found[1] if found else "" if "fadeout.pipeline" in text else None


def check_edition(edition: str, workflow: Path) -> None:
    if edition != edition_of(project_root()):
        raise InputError(
            f"{workflow} is a copy of the workflow from another version of fadeout. Run "
            "`fadeout init .` again in the folder that holds it. That keeps your files and edits."
        )


def copy_project(target: Path) -> list[str]:
    """Returns a line for each file of an earlier copy that the user may want to look at."""
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Name a folder.")
    root, edition = project_root(), edition_of(target)
    taken = [name for name in _COPIED if os.path.lexists(target / name)]
    if taken and edition is None:
        raise InputError(
            f"{target} already has {' and '.join(taken)}, which are left as they are. "
            "Name another folder."
        )
    # An earlier copy's configuration is all the user's, and may have gone with its Snakefile.
    names = [name for name in taken if name != "config"] if taken else _COPIED
    sources = [path for name in names for path in (root / name, *sorted((root / name).rglob("*")))]
    notes = []
    # The edition comes last, so that a copy that is half renewed does not run.
    for source in sorted(filter(Path.is_file, sources), key=lambda path: path == root / _COMMON):
        path = target / source.relative_to(root)
        if _is_same(source, path) or "__pycache__" in source.parts:
            continue
        if os.path.lexists(path):
            is_bound = source.parent.name in ("rules", "schemas") and edition != edition_of(root)
            if is_bound:
                shutil.copy(path, beside := _beside(path, "old"), follow_symlinks=False)
                notes.append(f"Replaced {path}. The earlier one, with any edits, is {beside.name}.")
            else:
                beside = _beside(path, "new", source)
                notes.append(f"Kept {path}, which differs from this version's, {beside.name}.")
                path = beside
        with replacing(path) as temporary:
            shutil.copy(source, temporary)
    with suppress(OSError):  # Snakemake looks for the default profile beside the Snakefile
        (target / "profiles").symlink_to("workflow/profiles", target_is_directory=True)
    return notes


def _is_same(source: Path, path: Path) -> bool:
    return path.is_file() and path.read_bytes() == source.read_bytes()


def _beside(path: Path, word: str, content: Path | None = None) -> Path:
    """A name that is free, or that holds this content already."""
    names = (path.with_name(f"{path.name}.{word}{n if n > 1 else ''}") for n in itertools.count(1))
    return next(e for e in names if not os.path.lexists(e) or (content and _is_same(content, e)))
