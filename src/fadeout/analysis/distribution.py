"""A scenario's stationary law: that of each variant, with the joint density of two states."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

from fadeout.analysis.endemic.exact import ExactLaw
from fadeout.analysis.endemic.marginal import Law
from fadeout.analysis.endemic.sampled import SampledLaw
from fadeout.analysis.endemic.stationary import Options, stationary_of
from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.errors import FadeoutWarning
from fadeout.store.results import provenance
from fadeout.store.variables import STATE_UNITS, TIME_UNITS, described
from fadeout.study.load import Study
from fadeout.study.scenarios import Scenario

_BINS = 48
_SPANNED = (1e-3, 1 - 1e-3)
_ON_A_LINE = 1e-9  # of the correlation, from 1
# A level density has a tenth as much below a tenth of the level. This much less is beyond chance.
_NEAR_ZERO, _CROWDED = (0.005, 0.05), 0.07
_VARIABLES = {
    "method": ((), "quadrature, simulation, or why there is no law", "1"),
    "notes": ((), "why any other value is NaN", "1"),
    "burn_in": ((), "time before the sample", TIME_UNITS),
    "horizon": ((), "time that was sampled", TIME_UNITS),
    "peaks_at_zero": (("state",), "whether the density rises without limit towards zero", "1"),
    "joint_density": (
        ("first_bin", "second_bin"),
        "stationary density of the two joint states",
        f"1/({STATE_UNITS})^2",
    ),
    "joint_edges": (("joint_state", "joint_edge"), "edges of joint_density's bins", STATE_UNITS),
}


def run_distribution(study: Study, scenario: Scenario) -> xr.Dataset:
    """The variables of `stationary`, and those above, over `variant`."""
    parts = [_variant(study, scenario, cell) for cell in scenario.variants.values()]
    merged = xr.concat(parts, "variant", "all", coords=["level", "width"], compat="equals")
    resolved = study.resolved() | {
        "sweep": {},
        "scenarios": {scenario.name: scenario.section.model_dump()},
    }
    merged.attrs = provenance(study.model, resolved) | {
        "title": scenario.name,
        "seed": scenario.settings.seed,
    }
    return merged.assign_coords(variant=list(scenario.variants))


def _variant(study: Study, scenario: Scenario, cell: Cells) -> xr.Dataset:
    # The scenario's paths have given the same doubts.
    with warnings.catch_warnings(action="ignore", category=FadeoutWarning):
        dataset, found = stationary_of(study.model, cell, Options(seed=scenario.settings.seed))
    names, pair = study.model.states, list(scenario.distribution[:2])
    values: dict[str, Any] = {
        "method": dataset.attrs["method"],
        "notes": dataset.attrs["notes"],
        "burn_in": found.burn_in,
        "horizon": found.horizon,
        "peaks_at_zero": [_peaks_at_zero(found.law, i) for i in range(len(names))],
    }
    if len(pair) == 2:
        dataset = dataset.assign_coords(joint_state=pair)
        values["joint_density"] = np.full((_BINS, _BINS), np.nan)
        values["joint_edges"] = np.full((2, _BINS + 1), np.nan)
        if found.law and (reason := _why_no_joint(found.law, dataset, pair)):
            values["notes"] = f"{values['notes']}\nThere is no joint density: {reason}.".strip()
        elif isinstance(found.law, SampledLaw):
            values |= _joint(found.law, [names.index(each) for each in pair])
    return dataset.assign(
        {
            name: (dims, values[name], described(*meaning))
            for name, (dims, *meaning) in _VARIABLES.items()
            if name in values
        }
    )


def _peaks_at_zero(law: Law | None, state: int) -> bool:
    if isinstance(law, ExactLaw):
        return bool(law.density.power < 0 and law.offsets[state] == 0 and law.slopes[state] > 0)
    if not isinstance(law, SampledLaw) or not law.has_law[state]:
        return False
    lowest, lower, low = np.quantile(law.values(state)[0], [0, *_NEAR_ZERO])
    return bool(lowest >= 0 and lower < _CROWDED * low)


def _why_no_joint(law: Law, dataset: xr.Dataset, pair: list[str]) -> str:
    for name in pair:
        if np.isnan(dataset["density"].sel(state=name)).all():
            return f"{name} has no density"
    if isinstance(law, SampledLaw):
        states = [law.values(law.cell.system.state_names.index(e))[0].ravel() for e in pair]
        if np.abs(np.corrcoef(states)).min() < 1 - _ON_A_LINE:
            return ""
    return f"{' and '.join(pair)} lie on a line, since one determines the other"


def _edges(values: Floats) -> Floats:
    """Far enough that a light tail fades out, and a heavy one does not crowd the rest."""
    low, high = np.quantile(values, _SPANNED)
    ends = np.clip([low - (high - low) / 8, high + (high - low) / 8], values.min(), values.max())
    return np.linspace(ends[0], ends[1], _BINS + 1)


def _joint(law: SampledLaw, states: list[int]) -> dict[str, Any]:
    first, second = (law.values(i)[0].ravel() for i in states)
    edges = [_edges(first), _edges(second)]
    counts = np.histogram2d(first, second, edges)[0]
    areas = np.outer(np.diff(edges[0]), np.diff(edges[1]))
    with np.errstate(all="ignore"):
        return {"joint_density": counts / first.size / areas, "joint_edges": edges}
