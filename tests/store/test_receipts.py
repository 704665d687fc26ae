import fcntl
import os
import random
import shutil
from pathlib import Path

import pytest
import xarray as xr
from matplotlib.figure import Figure

from fadeout import InputError
from fadeout.json_schemas import write_schemas
from fadeout.report.figures.saving import save
from fadeout.store import receipts
from fadeout.store.receipts import State, discard, examine, write_text
from fadeout.store.results import read_dataset, write_dataset

TEXT = "".join(f"{row},{row**2}\n" for row in range(500))


def contents(folder):
    return [path.read_bytes() for path in folder.rglob("*") if path.is_file()]


def test_its_own_file_is_replaced_and_removed_also_in_a_copy(tmp_path):
    write_text(tmp_path / "a/x.csv", "first")
    path = shutil.copytree(tmp_path / "a", tmp_path / "b", copy_function=shutil.copy) / "x.csv"
    write_text(path, "second")
    assert path.read_text() == "second"
    discard(path)
    assert not contents(path.parent)


@pytest.mark.parametrize("had_ours", [False, True])
@pytest.mark.parametrize("text", ["mine", TEXT + "a note", TEXT.replace("7,49\n", "")])
def test_any_other_file_is_kept_and_named(tmp_path, had_ours, text):
    path = tmp_path / "x.csv"
    if had_ours:
        write_text(path, TEXT)
    path.write_text(text)
    discard(path)
    with pytest.raises(InputError, match=r"x\.csv is in the way"):
        write_text(path, "new")
    assert path.read_text() == text


def test_a_link_is_the_users_even_to_the_same_bytes(tmp_path):
    write_text(path := tmp_path / "x.csv", TEXT)
    path.symlink_to(path.rename(tmp_path / "moved"))
    discard(path)
    assert path.is_symlink() and examine(path).state is State.FOREIGN


def test_a_file_cut_at_any_length_is_replaced_and_its_rest_is_kept(tmp_path):
    write_text(path := tmp_path / "x.csv", TEXT)
    for length in [0, 1, len(TEXT) - 1, *random.Random(1).sample(range(len(TEXT)), 20)]:
        os.truncate(path, length)
        assert examine(path).state is State.DOUBTFUL
        write_text(path, TEXT)
        assert not length or TEXT[:length].encode() in contents(tmp_path)


@pytest.mark.parametrize("renames", [0, 1])
def test_a_kill_before_either_rename_leaves_the_old_file_accounted_for(
    tmp_path, monkeypatch, renames
):
    write_text(path := tmp_path / "x.csv", "old")
    replace, allowed = Path.replace, iter(range(renames))

    def until_killed(*arguments):
        if next(allowed, None) is None:
            raise SystemExit
        return replace(*arguments)

    monkeypatch.setattr(Path, "replace", until_killed)
    with pytest.raises(SystemExit):
        write_text(path, "new")
    assert path.read_text() == "old" and receipts.is_intact(path)


def test_a_figure_spares_the_file_of_its_other_format(tmp_path):
    (tmp_path / "paper.pdf").write_text("mine")
    with pytest.raises(InputError, match=r"paper\.pdf is in the way"):
        save(Figure(), tmp_path / "paper")
    assert contents(tmp_path) == [b"mine"]


def test_schemas_replace_only_schemas_of_ours(tmp_path):
    write_schemas(tmp_path)
    write_schemas(tmp_path)
    (tmp_path / "fit.schema.json").write_text("{}")
    with pytest.raises(InputError, match=r"fit\.schema\.json is in the way"):
        write_schemas(tmp_path)


def test_netcdf_takes_a_backslash_and_needs_no_lock(tmp_path):
    dataset, path = xr.Dataset({"x": ("cell", [1.0, 2.0])}), tmp_path / "a\\b" / "c\\d.nc"
    write_dataset(dataset, path)
    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        xr.testing.assert_identical(read_dataset(path), dataset)
