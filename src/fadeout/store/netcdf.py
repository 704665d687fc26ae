"""Writing netCDF. A tile needs no xarray, which would double the start of a simulation job."""

import errno
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fadeout.store.receipts import writing

Variable = tuple[tuple[str, ...], Any, dict[str, str]]  # dimensions, values and attributes


@contextmanager
def writing_netcdf(path: Path) -> Iterator[Path]:
    import fadeout.store.hdf5  # noqa: F401

    with writing(path) as temporary:
        try:
            if "\\" not in str(temporary.absolute()):
                yield temporary
                return
            with tempfile.TemporaryDirectory() as folder:  # the library reads \ as a separator
                yield (elsewhere := Path(folder) / "result.nc")
                shutil.copyfile(elsewhere, temporary)
        except (RuntimeError, PermissionError) as error:  # how the library reports a full disk
            raise OSError(errno.EIO, f"{error}. The disk may be full or read-only") from error


def write_variables(
    variables: Mapping[str, Variable],
    coordinates: Mapping[str, Variable],
    attributes: Mapping[str, str],
    path: Path,
) -> None:
    """What xarray would write for Dataset(variables, coordinates, attributes), with checksums."""
    from fadeout.store.hdf5 import Dataset

    with writing_netcdf(path) as temporary, Dataset(temporary, "w") as file:
        file.setncatts(dict(attributes))
        if others := [name for name, (dims, _, _) in coordinates.items() if dims != (name,)]:
            file.setncattr("coordinates", " ".join(others))
        for name, (dims, values, described) in {**variables, **coordinates}.items():
            for dim, size in zip(dims, values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            if values.dtype.kind == "U":
                variable, values = file.createVariable(name, str, dims), values.astype(object)
            else:
                missing = np.nan if values.dtype.kind == "f" else None
                variable = file.createVariable(
                    name, values.dtype, dims, fletcher32=True, fill_value=missing
                )
            variable.setncatts(described)
            variable[:] = values
