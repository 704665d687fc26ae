"""A study's grid, cut into the panels of a figure."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp
import xarray as xr

from fadeout.analysis.incidences import Comparison, compare_incidences
from fadeout.arrays import Floats
from fadeout.report.figures.labels import incidence_label, is_population_size, math, number
from fadeout.report.figures.quantities import Quantity
from fadeout.report.words import boundary_sentence
from fadeout.store.endemic_status import EndemicStatus
from fadeout.study.load import INCIDENCE, Study
from fadeout.study.settings import COUNTING_SCHEMES
from fadeout.study.tiles import on_grid

MOST_PANELS = 24
_WIDE = 10  # the largest of a list of population sizes over the least
_OF_THE_DRIFT = "Thresholds and marked claims are about the drift, which leaves out chance. "
_MEANS = ("time_mean", "time_mean_stderr")


@dataclass(frozen=True)
class Panel:
    selection: dict[str, Any]
    data: xr.Dataset  # over the drawn axes, in rising order
    crossings: pd.DataFrame

    @property
    def title(self) -> str:
        return ", ".join(
            incidence_label(value) if name == INCIDENCE else f"{math(name)} = {number(value)}"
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

    @cached_property
    def is_finite(self) -> bool:
        """Whether the model is one of transitions."""
        return bool(self.study.model.system().transitions)

    @cached_property
    def has_imports(self) -> bool:
        """Whether some transition makes a case where there is none."""
        system = self.study.system
        none = dict.fromkeys(system.infected_states, sp.S.Zero)
        making = (e for e in system.transitions if any(e.change[i] > 0 for i in system.infected))
        return any(each.rate.xreplace(none) not in (0, sp.nan) for each in making)

    @property
    def counts_individuals(self) -> bool:
        return self.study.file.scheme in COUNTING_SCHEMES

    @cached_property
    def log_axes(self) -> frozenset[str]:
        """Population sizes must be whole, so they come as lists, which name no scale."""
        study = self.study
        sizes = [
            e for e in study.varied_axes if self.is_finite and is_population_size(study.system, e)
        ]
        return study.log_axes | {name for name in sizes if _is_geometric(study.axes[name])}

    def has(self, variable: str) -> bool:
        """Some value of it. A swept parameter may have taken its name."""
        return variable in self.summary.data_vars and bool(self.summary[variable].notnull().any())

    def table(self, panel: Panel, name: str) -> Floats:
        """Over the drawn axes. NaN where a swept parameter has taken the variable's name."""
        data = panel.data[name if name in panel.data.data_vars else "failed_paths"]
        values = np.atleast_1d(data.transpose(*self.drawn_axes).values).astype(float)
        return values if name in panel.data.data_vars else values * np.nan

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
        return np.log(values) if axis in self.log_axes else values

    def from_scale(self, axis: str, values: Floats) -> Floats:
        return np.exp(values) if axis in self.log_axes else values

    def edges(self, axis: str) -> Floats:
        """Halfway between grid points, and half a cell beyond the outer ones."""
        centres = self.to_scale(axis, np.sort(self.study.axes[axis]))
        padded = np.pad(centres, 1, mode="reflect", reflect_type="odd")
        return self.from_scale(axis, (padded[1:] + padded[:-1]) / 2)

    def caption(self, lead: str, has_panels: bool = True, quantity: Quantity | None = None) -> str:
        shared = self.shared_threshold() if has_panels else ""
        total = prod(map(len, self.panel_axes.values()))
        is_cut = has_panels and total > MOST_PANELS
        cut = f"The first {MOST_PANELS} of {total} panels are shown." if is_cut else ""
        if quantity and quantity.is_of_the_law:
            source = self._source_of_laws()
        elif quantity and quantity.variable == "mean_extinction_time":  # no path has a part in it
            source = _OF_THE_DRIFT
        else:
            source = self._extinct_means()
        return " ".join([lead, shared, source, cut])

    @property
    def runs(self) -> str:
        settings = self.study.file
        return f"{settings.paths:,} paths per cell, scheme {settings.scheme}, seed {settings.seed}."

    def _source_of_laws(self) -> str:
        statuses = self.summary.data_vars.get("endemic_status", np.nan)
        sources = {
            EndemicStatus.QUADRATURE: "by quadrature",
            EndemicStatus.SIMULATION: f"by simulation (seed {self.study.file.seed})",
            EndemicStatus.HEAVY_TAIL: "with a heavy tail",
        }
        counts = {words: int(np.sum(statuses == each)) for each, words in sources.items()}
        parts = [f"{count:,} {words}" for words, count in counts.items() if count]
        whose = "whose drift has" if self.is_finite else "that have"
        return f"Cells {whose} a law: {', '.join(parts)}." if parts else ""

    def _extinct_means(self) -> str:
        """The part of a caption that says what was counted."""
        study, settings = self.study, self.study.file
        infected = " + ".join(study.model.carriers)
        drift = _OF_THE_DRIFT * self.is_finite
        drift += "Imports can bring an extinct infection back. " * self.has_imports
        if self.counts_individuals:
            end = f"at t = {settings.t_end:g}"
            return f"{drift}Extinct means that {infected} is zero {end}; {self.runs}"
        drift += "Paths follow the diffusion limit. " * self.is_finite
        levels = settings.extinction_level(study.sample(study.incidences[0]))
        level = (
            f"{levels[0]:.3g}"
            if np.allclose(levels, levels[0], atol=0)
            else f"{levels.min():.3g} to {levels.max():.3g}, by the cell,"
        )
        return (
            f"{drift}Extinct means {infected} below {level} at t = {settings.t_end:g}; {self.runs}"
        )


def _is_geometric(values: list[float]) -> bool:
    """Whether they span a decade, and lie more evenly on a logarithmic axis."""
    rising = np.sort(values)
    if not 0 < _WIDE * rising[0] <= rising[-1]:
        return False
    plain, logarithmic = (np.diff(e).max() / np.ptp(e) for e in (rising, np.log(rising)))
    return bool(logarithmic <= plain)
