"""Result files: where they came from, and reading and writing them."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from fadeout import __version__
from fadeout.errors import InputError, warnings_so_far
from fadeout.store.netcdf import writing_netcdf

if TYPE_CHECKING:
    from fadeout.model.load import Model

FORMAT_VERSION = 1


def provenance(model: "Model", study: dict[str, Any]) -> dict[str, Any]:
    """Attributes from which a result can be made again, and the warnings that go with it."""
    versions = {name: version(name) for name in ("numpy", "numba", "scipy", "sympy", "xarray")}
    versions = {"fadeout": __version__, "python": platform.python_version()} | versions
    return {
        "format_version": FORMAT_VERSION,
        "title": model.title,
        "model_text": model.text,
        "study": json.dumps(study, ensure_ascii=False),
        "versions": json.dumps(versions),
        "warnings": warnings_so_far(*model.doubts),
    } | ({"seed": study["seed"]} if "seed" in study else {})


def run_warnings(failed_paths: int, negative_share: float, scheme: str) -> list[str]:
    advice = (
        ""
        if scheme not in ("euler", "milstein")
        else f" Scheme {scheme} keeps a fixed step: try a shorter dt, or weak2."
    )
    found = []
    if failed_paths:
        found.append(
            f"{failed_paths:,} paths failed: they overflowed, left the domain of a function, "
            "or were "
            f"too stiff to step. Any statistic that needs them is NaN.{advice}"
        )
    if negative_share > 0:
        found.append(
            f"a state went negative on up to {100 * negative_share:.3g}% of paths.{advice}"
        )
    return found


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    # The checksum makes a damaged file an error rather than a wrong number.
    encoding = {
        name: {"fletcher32": True}
        for name, data in dataset.items()
        if data.ndim and data.dtype.kind in "fi"
    }
    with writing_netcdf(path) as temporary:
        dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)


def read_dataset(path: Path) -> xr.Dataset:
    from fadeout.store.hdf5 import Dataset

    # From memory, so that the library neither locks the file nor misreads its path.
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    try:
        with Dataset("result.nc", memory=content) as file:
            dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(file)).load()
        dataset.set_close(None)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path}: damaged or incomplete ({error}). Delete it and run again."
        ) from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(
            f"{path}: written by a newer fadeout. Upgrade, or delete it and run again."
        )
    return dataset
