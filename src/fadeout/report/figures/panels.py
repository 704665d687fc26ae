"""A study's grid, cut into the panels of a figure."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fadeout.analysis.incidences import Comparison, compare_incidences
from fadeout.arrays import Floats
from fadeout.report.figures.labels import incidence_label, math
from fadeout.report.words import boundary_sentence
from fadeout.store.endemic_status import EndemicStatus
from fadeout.study.load import INCIDENCE, Study
from fadeout.study.tiles import on_grid

MOST_PANELS = 24
_MEANS = ("time_mean", "time_mean_stderr")


@dataclass(frozen=True)
class Panel:
    selection: dict[str, Any]
    data: xr.Dataset  # over the drawn axes, in rising order
    crossings: pd.DataFrame

    @property
    def title(self) -> str:
        return ", ".join(
            incidence_label(value) if name == INCIDENCE else f"{math(name)} = {value:g}"
            for name, value in self.selection.items()
        )

    @property
    def lasting_levels(self) -> Floats:
        """The endemic levels of the cells in which most epidemics last."""
        levels = self.data["endemic_level"].values
        return np.asarray(levels[self.data["extinction_probability"].values < 0.5])


@dataclass(frozen=True)
class Grid:
    """The results of a study, ready to draw."""

    study: Study
    summary: xr.Dataset
    boundaries: pd.DataFrame
    contradicted: dict[str, list[int]]

    @property
    def drawn_axes(self) -> list[str]:
        """The first runs up and the second across. An axis with one value is not drawn along."""
        return self.study.varied_axes[:2] or self.study.numeric_axes[:1]

    @property
    def panel_axes(self) -> dict[str, list[Any]]:
        return {
            name: values for name, values in self.study.axes.items() if name not in self.drawn_axes
        }

    @cached_property
    def data(self) -> xr.Dataset:
        """The summary, with what is drawn from it."""
        study = self.study
        flags = np.zeros((len(study.incidences), study.cells_per_incidence), bool)
        for row, incidence in zip(flags, study.incidences, strict=True):
            row[self.contradicted.get(incidence, [])] = True
        carriers = list(study.model.carriers)
        means, errors = (self.summary[e].sel(state=carriers) for e in _MEANS)
        return self.summary.assign(
            contradicted=on_grid(study, flags),
            endemic_level=abs(means).sum("state", skipna=False),
            endemic_level_stderr=errors.sum("state"),
        )

    def panel(self, selection: dict[str, Any]) -> Panel:
        crossings, part = self.boundaries, self.data.sel(selection)
        for name, value in selection.items():
            crossings = crossings[crossings[name] == value]
        drawn = [name for name in self.drawn_axes if name not in selection]
        return Panel(selection, part.sortby(drawn) if drawn else part, crossings)

    @cached_property
    def panels(self) -> list[Panel]:
        choices = islice(product(*self.panel_axes.values()), MOST_PANELS)
        return [self.panel(dict(zip(self.panel_axes, each, strict=True))) for each in choices]

    @cached_property
    def comparison(self) -> Comparison | None:
        if len(self.study.incidences) < 2:
            return None
        return compare_incidences(self.study, self.summary, self.boundaries)

    def shared_threshold(self) -> str:
        """A sentence on which incidence types share one, or nothing."""
        return boundary_sentence(self.comparison, self.study.incidences) if self.comparison else ""

    def to_scale(self, axis: str, values: Floats) -> Floats:
        return np.log(values) if axis in self.study.log_axes else values

    def edges(self, axis: str) -> Floats:
        """Halfway between grid points, and half a cell beyond the outer ones."""
        centres = self.to_scale(axis, np.sort(self.study.axes[axis]))
        padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
        edges = (padded[1:] + padded[:-1]) / 2
        return np.exp(edges) if axis in self.study.log_axes else edges

    def caption(self, lead: str, has_panels: bool = True, is_of_the_law: bool = False) -> str:
        shared = self.shared_threshold() if has_panels else ""
        total = prod(map(len, self.panel_axes.values()))
        is_cut = has_panels and total > MOST_PANELS
        cut = f"The first {MOST_PANELS} of {total} panels are shown." if is_cut else ""
        source = self._source_of_laws() if is_of_the_law else self._extinct_means()
        return " ".join([lead, shared, source, cut])

    def _source_of_laws(self) -> str:
        statuses = self.summary.data_vars.get("endemic_status", np.nan)
        sources = {
            EndemicStatus.QUADRATURE: "by quadrature",
            EndemicStatus.SIMULATION: f"by simulation (seed {self.study.file.seed})",
            EndemicStatus.HEAVY_TAIL: "with a heavy tail",
        }
        counts = {words: int(np.sum(statuses == each)) for each, words in sources.items()}
        parts = [f"{count:,} {words}" for words, count in counts.items() if count]
        return f"Cells that have a law: {', '.join(parts)}." if parts else ""

    def _extinct_means(self) -> str:
        """The part of a caption that says what was counted."""
        study, settings = self.study, self.study.file
        levels = settings.extinction_level(study.sample(study.incidences[0]))
        level = (
            f"{levels[0]:.3g}"
            if np.allclose(levels, levels[0], atol=0)
            else f"{levels.min():.3g} to {levels.max():.3g}, by the cell,"
        )
        return (
            f"Extinct means {' + '.join(study.model.carriers)} below {level} at t = "
            f"{settings.t_end:g}; "
            f"{settings.paths:,} paths per cell, scheme {settings.scheme}, "
            f"seed {settings.seed}."
        )
