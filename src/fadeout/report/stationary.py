"""What `fadeout stationary` prints."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr

_MOST_PAIRS = 15
_CLOSE, _FAR = 0.02, 0.1  # distances from the Gaussian


def stationary_lines(law: xr.Dataset) -> Iterator[str]:
    names, method = law["state"].values.tolist(), law.attrs["method"]
    has_law = not method.startswith("none")
    yield f"method: {method}" if has_law else f"no stationary law: {method.removeprefix('none: ')}"
    if "burn_in" in law.attrs:
        yield f"burn-in {law.attrs['burn_in']:.4g}, then sampled for {law.attrs['horizon']:.4g}"
    pairs = list(combinations(names, 2))[:_MOST_PAIRS]
    if has_law:
        yield from _table(
            ["state", "mean", "variance", "2.5%", "50%", "97.5%"],
            [[name, *_of_state(law, name)] for name in names],
        )
    if has_gaussian := bool(np.isfinite(law["linear_noise_covariance"]).any()):
        yield from _table(
            ["Gaussian", "mean", "variance", *["distance"] * has_law],
            [[name, *_of_gaussian(law, name)][: 3 + has_law] for name in names],
        )
    if pairs and (has_law or has_gaussian):
        rows = [[", ".join(pair), *_of_pair(law, *pair)] for pair in pairs]
        kept = [0, *[1] * has_law, *[2] * has_gaussian]
        header, *rows = ([e[k] for k in kept] for e in [["covariance", "true", "Gaussian"], *rows])
        yield from _table(header, rows)
    if remarks := [*_remarks(law), *law.attrs["notes"].splitlines()]:
        yield from ["", *remarks]


def _of_state(law: xr.Dataset, name: str) -> list[str]:
    own = law.sel(state=name, other=name)
    quantiles = (own.sel(quantile=each) for each in (0.025, 0.5, 0.975))
    return [
        *(_with_error(own, each) for each in ("mean", "covariance")),
        *(_with_error(each, "quantiles").partition(" ±")[0] for each in quantiles),
    ]


def _of_gaussian(law: xr.Dataset, name: str) -> list[str]:
    own = law.sel(state=name, other=name)
    numbers = (f"{float(own[f'linear_noise_{each}']):.7g}" for each in ("mean", "covariance"))
    return [*numbers, _with_error(own, "linear_noise_distance", 3)]


def _of_pair(law: xr.Dataset, name: str, other: str) -> list[str]:
    own = law.sel(state=name, other=other)
    return [_with_error(own, "covariance"), f"{float(own['linear_noise_covariance']):.7g}"]


def _with_error(data: xr.Dataset, name: str, most_digits: int = 7) -> str:
    """To the error's second digit."""
    value, error = float(data[name]), float(data[f"{name}_stderr"])
    if not np.isfinite(value) or not error > 1e-7 * abs(value) or value == 0:
        return f"{value:.{most_digits}g}"
    digits = np.floor(np.log10(abs(value))) - np.floor(np.log10(error)) + 2
    return f"{value:.{int(np.clip(digits, 1, most_digits))}g} ± {error:.2g}"


def _table(header: list[str], rows: list[list[str]]) -> Iterator[str]:
    widths = [max(len(row[k]) for row in [header, *rows]) for k in range(len(header))]
    yield ""
    for row in [header, *rows]:
        yield "  ".join(map(str.ljust, row, widths)).replace("nan", "NaN").rstrip()


def _remarks(law: xr.Dataset) -> Iterator[str]:
    distances = law["linear_noise_distance"]
    if distances.max(skipna=True).fillna(0) > 0:
        worst = float(distances.max())
        verdict = "close to" if worst < _CLOSE else "far from" if worst > _FAR else "only near"
        yield (
            f"The Gaussian is {verdict} the true law: its chance that "
            f"{distances.idxmax().item()} lies below a level is off by up to {worst:.2g}."
        )
    has_density = law["density"].notnull().any("bin")
    for name in law["state"].values[(law["peak"] == 0) & has_density]:
        yield f"The density of {name} peaks at zero, although the disease persists."
