import errno
import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import SIS

import fadeout
from fadeout.files import write_text
from fadeout.store.results import FORMAT_VERSION, read_dataset, write_dataset

STORED = Path(__file__).parents[1] / "data"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_summary_of_every_format_opens_and_runs_again(version):
    path = STORED / f"summary_format_{version}.nc"
    stored, again = read_dataset(path), fadeout.sweep(path)
    assert stored.attrs["format_version"] == version
    assert set(stored) <= set(again)
    xr.testing.assert_allclose(stored["lyapunov_exponent"], again["lyapunov_exponent"])


def test_a_stored_summary_opens_whole_though_its_model_is_now_refused(tmp_path):
    stored = read_dataset(STORED / "summary_format_1.nc")
    stored.attrs["model_text"] = SIS.replace("gamma: 0.5", "gamma: 0.5(3)")
    write_dataset(stored, path := tmp_path / "summary.nc")
    xr.testing.assert_identical(read_dataset(path), stored)
    with pytest.raises(fadeout.InputError, match=r"line 1: .*0\.5\*3.* the attribute model_text"):
        fadeout.sweep(path)


def test_a_newer_format_is_refused(tmp_path):
    write_dataset(xr.Dataset(attrs={"format_version": FORMAT_VERSION + 1}), tmp_path / "x.nc")
    with pytest.raises(fadeout.InputError, match="newer fadeout"):
        read_dataset(tmp_path / "x.nc")


def test_a_changed_byte_is_an_error_and_not_a_number(tmp_path):
    values, path = np.arange(100.0) + 0.1, tmp_path / "x.nc"
    write_dataset(xr.Dataset({"x": ("cell", values)}), path)
    path.write_bytes(path.read_bytes().replace(values[50].tobytes(), values[51].tobytes()))
    with pytest.raises(fadeout.InputError, match=r"x\.nc: damaged"):
        read_dataset(path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_text(tmp_path / "x.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*x\.csv: No space"):
        write_text(tmp_path / "x.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
