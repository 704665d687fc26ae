"""A study's earlier results, read by a job that checks that they come from its own plan."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fadeout.analysis.boundaries.table import join_crossings
from fadeout.pipeline.stamped import check_stamp, read_stamped
from fadeout.store.results import read_dataset
from fadeout.study.load import Study


def read_tiles(details: dict[str, Any], folder: Path) -> Iterator[xr.Dataset]:
    for path in parts(folder / "tiles", len(details["tiles"]), ".nc"):
        yield _dataset(path, details["stamps"]["tiles"])


def read_summary(path: Path, details: dict[str, Any]) -> xr.Dataset:
    return _dataset(path, details["stamps"]["summary"])


def read_crossings(study: Study, details: dict[str, Any], folder: Path) -> pd.DataFrame:
    paths = parts(folder / "crossings", len(details["lines"]), ".json")
    tables = (read_stamped(path, details["stamps"]["crossings"])["table"] for path in paths)
    return join_crossings(study, list(map(pd.DataFrame, tables)))


def _dataset(path: Path, stamp: str) -> xr.Dataset:
    dataset = read_dataset(path)
    check_stamp(dataset.attrs, stamp, path)
    return dataset


def parts(folder: Path, count: int, suffix: str) -> list[Path]:
    """Found from the spec, since a command line could not list thousands of them."""
    return [folder / f"{number:04}{suffix}" for number in range(count)]
