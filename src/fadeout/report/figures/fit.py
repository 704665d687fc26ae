"""A fit's figure and table."""

from pathlib import Path

import pandas as pd
import seaborn as sns
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from fadeout.report.figures.labels import plain
from fadeout.report.figures.layout import finish, panel_grid
from fadeout.report.figures.saving import save
from fadeout.report.figures.style import PALETTE, house_style
from fadeout.store.results import write_dataset
from fadeout.store.tables import write_table


def write_fit(result: xr.Dataset, folder: Path) -> None:
    write_dataset(result, folder / "fit.nc")
    write_table(fit_table(result), folder / "fit.csv")
    _draw(result, folder / "fit")


def fit_table(result: xr.Dataset) -> pd.DataFrame:
    """A row per fit: how well it does, what the data leave open, and the fitted values."""
    table = result[
        ["r_squared", "inside_band", "growth_rate", "growth_rate_per_day"]
    ].to_dataframe()
    for series in result["series"].values if "series" in result.dims else ():
        table[f"r_squared({series})"] = result["series_r_squared"].sel(series=series).values
    names = result["quantity"].values
    table["undetermined"] = [
        " ".join(names[row.astype(bool)]) for row in result["undetermined"].values
    ]
    is_free = result["stderr"].notnull().any("fit").values
    values = result["value"].to_pandas().loc[:, is_free]
    values.columns = [f"{name}_value" if name in table else name for name in values]
    return table.join(values).reset_index()


def _panels(result: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """What was observed, and its fit. With several series, each has a row."""
    fits = [result.sel(fit=name) for name in result["fit"].values]
    if "series" not in result.dims:
        return [(result["observed"].attrs["long_name"], own) for own in fits]
    parts = ((name, own.sel(series=name)) for name in result["series"].values for own in fits)
    return [
        (
            str(name),
            own.assign(
                r_squared=own["series_r_squared"], inside_band=own["series_inside_band"]
            ).dropna("day", subset=["observed"]),
        )
        for name, own in parts
    ]


def _draw(result: xr.Dataset, stem: Path) -> None:
    panels, fits, is_sole = _panels(result), result.sizes["fit"], "series" not in result.dims
    has_bands = bool((result["quantiles"].diff("quantile") > 0).any())
    with house_style():
        columns = 3 if is_sole or fits == 1 else fits
        figure, axes = panel_grid(len(panels), columns, 3.0, 2.7, share=is_sole)
        for i, (ax, (label, own)) in enumerate(zip(axes, panels, strict=True)):
            legend = _draw_panel(ax, own, f"{plain(str(own['fit'].item()))}\n" if fits > 1 else "")
            if i % fits:
                ax.sharey(axes[0 if is_sole else i - i % fits])
            else:
                ax.set_ylabel(plain(label + _per_interval(own)))
            if i:
                ax.sharex(axes[0])
        sns.despine(figure)
        caption = (
            f"The deterministic model's {result.attrs['predicted']}, fitted by least squares. "
            + (
                "The bands are the stochastic model at the fitted values; they hold no error of "
                "observation or of the fit."
                if has_bands
                else "There are no bands."
            )
        )
        finish(figure, result.attrs["title"], caption, legend if has_bands else legend[:-1])
        save(figure, stem)


def _per_interval(own: xr.Dataset) -> str:
    lengths = set(own["interval"].values.round(2).tolist()) if "interval" in own else {0}
    if len(lengths) > 1:
        return " per month" if lengths <= {28, 29, 30, 31} else " per interval"
    days = lengths.pop()
    return {0: "", 1: " per day", 7: " per week"}.get(days, f" per {days:g} days")


def _draw_panel(ax: Axes, own: xr.Dataset, heading: str) -> list[Artist]:
    x = own["date" if "date" in own.coords else "day"].values
    for low, high in ((0.025, 0.975), (0.25, 0.75)):
        ends = own["quantiles"].sel(quantile=[low, high]).values
        band = ax.fill_between(
            x, *ends, color=PALETTE[0], alpha=0.2, linewidth=0, label="central 50% and 95%"
        )
    line = ax.plot(x, own["curve"], color="black", label="deterministic")[0]
    size = 2 if len(x) > 50 else 4
    dots = ax.plot(x, own["observed"], "o", color=PALETTE[3], markersize=size, label="data")[0]
    scores = f"$R^2$ = {float(own['r_squared']):.3f}"
    if own["inside_band"].notnull() and (own["quantiles"].diff("quantile") > 0).any():
        scores += f"; {float(own['inside_band']):.0%} of data in the 95% band"
    ax.set_title(heading + scores, fontsize=8.5)
    if "date" in own.coords:
        locator = AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    else:
        ax.set_xlabel("day")
    return [dots, line, band]
