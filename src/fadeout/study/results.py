"""Result files: what their variables mean, where they came from, and reading and writing them."""

import errno
import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from fadeout import __version__
from fadeout.errors import InputError
from fadeout.files import replacing

if TYPE_CHECKING:
    from fadeout.model.load import Model

FORMAT_VERSION = 1

# Models carry no units. These words are not ones that xarray would take for a calendar's.
TIME_UNITS = "model time"
RATE_UNITS = "1/(model time)"
STATE_UNITS = "model units"

VARIABLES = {
    "extinction_probability": ("share of paths below extinct_below at t_end", "1"),
    "extinction_probability_low": ("lower end of the 95% Wilson interval", "1"),
    "extinction_probability_high": ("upper end of the 95% Wilson interval", "1"),
    "extinction_time": ("median first time below extinct_below", TIME_UNITS),
    "time_mean": ("average over the second half of the run", STATE_UNITS),
    "time_mean_stderr": ("standard error of time_mean", STATE_UNITS),
    "late_slope": ("mean slope of ln(infected) over the second half of the run", RATE_UNITS),
    "late_slope_stderr": ("standard error of late_slope", RATE_UNITS),
    "negative_share": ("share of paths on which a state that is not signed went below zero", "1"),
    "failed_paths": ("paths that overflowed or could not be stepped", "1"),
    "longest_step": ("longest time step", TIME_UNITS),
    "growth_rate": ("simulated growth rate of a rare infection", RATE_UNITS),
    "growth_rate_stderr": ("standard error of growth_rate", RATE_UNITS),
    "failed_growth_paths": ("paths of the growth_rate ensemble that failed", "1"),
    "lyapunov_exponent": ("growth rate of a rare infection, from theory", RATE_UNITS),
    "R0": ("basic reproduction number, as in the model file", "1"),
    "R0S": ("stochastic threshold, as in the model file", "1"),
}


def provenance(model: "Model", study: dict[str, Any]) -> dict[str, Any]:
    """Attributes from which a result can be made again."""
    versions = {name: version(name) for name in ("numpy", "numba", "scipy", "sympy", "xarray")}
    versions = {"fadeout": __version__, "python": platform.python_version()} | versions
    return {
        "format_version": FORMAT_VERSION,
        "title": model.title,
        "model_text": model.text,
        "study": json.dumps(study, ensure_ascii=False),
        "versions": json.dumps(versions),
    }


def run_warnings(failed_paths: int, negative_share: float, scheme: str) -> list[str]:
    advice = "" if scheme == "weak2" else f" Scheme {scheme} keeps a fixed step: try a shorter dt, or weak2."
    found = []
    if failed_paths:
        found.append(
            f"{failed_paths:,} paths failed: they overflowed, left the domain of a function, or were "
            f"too stiff to step. They are left out of every statistic.{advice}"
        )
    if negative_share > 0:
        found.append(f"a state went negative on up to {100 * negative_share:.3g}% of paths.{advice}")
    return found


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    # The checksum makes a damaged file an error rather than a wrong number.
    encoding = {name: {"fletcher32": True} for name, data in dataset.items() if data.ndim and data.dtype.kind in "fi"}
    with replacing(path) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        except (RuntimeError, PermissionError) as error:  # how the library reports a full disk
            raise OSError(errno.EIO, f"{error}. The disk may be full or read-only") from error


def read_dataset(path: Path) -> xr.Dataset:
    try:
        dataset = xr.load_dataset(path, engine="netcdf4")
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path}: damaged or incomplete ({error}). Delete it and run again.") from None
    if dataset.attrs.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path}: written by a newer fadeout. Upgrade, or delete it and run again.")
    return dataset
