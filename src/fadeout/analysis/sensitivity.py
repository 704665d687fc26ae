"""How the thresholds respond to each parameter."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fadeout.analysis.responses import GROWTH_RATE, QUANTITIES, Responses
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import disease_free_coefficients, infection_matrices
from fadeout.dynamics.sense import makes_sense
from fadeout.errors import InputError, explaining_calls, shorten, suggestion, warn, warnings_so_far
from fadeout.language.evaluate import evaluate
from fadeout.language.given import kind_of
from fadeout.model.load import ModelLike, load_model
from fadeout.study.arguments import NamesLike, Values, read_cell
from fadeout.study.load import Study

STDERR = f"{GROWTH_RATE}_stderr"


class Sensitivities(dict[str, float]):
    """By parameter."""

    stderr: dict[str, float]  # zero unless simulated
    warnings: str  # a line each


@explaining_calls
def sensitivity(
    model: ModelLike,
    parameters: Values = None,
    incidence: str | None = None,
    *,
    quantity: str | None = "R0S",
    initial: Values = None,
    reflect: NamesLike = None,
) -> Sensitivities:
    """For R0S or R0, each parameter's normalised forward index, (p/R) dR/dp.

    For `growth_rate` it is the plain derivative, since the exponent is zero at the threshold.
    `.stderr` has the errors of simulated slopes, and `.warnings` says why any is NaN.
    """
    quantity = "R0S" if quantity is None else quantity
    if not isinstance(quantity, str) or quantity not in QUANTITIES:
        word = shorten(quantity) if isinstance(quantity, str) else kind_of(quantity)
        raise InputError(f"no quantity '{word}'. {suggestion(word, QUANTITIES)}")
    model = load_model(model)
    cell = read_cell("sensitivity", model, parameters, initial, incidence, reflect)
    if quantity == "R0S" and "R0S" not in cell.system.published:
        raise InputError(f"{cell.system.origin} has no R0S. Add one, or ask for R0 or growth_rate.")
    response = Responses(cell).of(quantity)
    notes = np.where(response.is_doubtful, response.notes, "")
    for line in grouped_notes(list(cell.system.parameters), notes.tolist()):
        warn(line, cell.system.origin)
    found = Sensitivities(zip(cell.system.parameters, response.values.tolist(), strict=True))
    found.stderr = dict(zip(found, response.stderr.tolist(), strict=True))
    found.warnings = warnings_so_far(*model.doubts)
    return found


def sensitivity_table(cell: Cells) -> pd.DataFrame:
    """A row per parameter: its value, every quantity's response to it, and any note."""
    _check_start(cell)
    return _table(cell)


def study_sensitivity(study: Study) -> pd.DataFrame:
    """What sensitivity.csv holds. It is for the first incidence, and never fails a valid study.

    Another incidence adds a column, such as `R0 (holling)`, for each quantity that differs.
    """
    first, *others = study.incidences
    unswept = _unswept(study)
    point = _point_of(study, unswept)
    cell = study.cells_at(first, point)
    table = _table(cell)
    remarks = [[note] for note in table["note"]]
    for name in study.numeric_axes:
        row = list(cell.system.parameters).index(name)
        if point != unswept:
            remarks[row].append("its value without the sweep is not valid, so this is a swept one")
        elif not min(study.axes[name]) <= cell.table[0, row] <= max(study.axes[name]):
            remarks[row].append("this value lies outside the sweep")
    for incidence in others:
        other = study.cells_at(incidence, point)
        for quantity in _may_differ(cell, other):
            found, own = Responses(other).of(quantity), table[quantity]
            floor = 1e-7 * np.nan_to_num(own.abs().max())
            differs = ~np.isclose(found.values, own, rtol=1e-5, atol=floor, equal_nan=True)
            if differs.any():
                table[f"{quantity} ({incidence})"] = found.values
                if (found.stderr > 0).any():
                    table[f"{STDERR} ({incidence})"] = found.stderr
            for row in np.flatnonzero(differs).tolist():
                said = (found.notes[row] or f"{quantity} differs").split("; ")
                remarks[row] += [f"under {incidence}, {remark}" for remark in said]
    return table.assign(note=["; ".join(filter(None, each)) for each in remarks])


def grouped_notes(names: Sequence[str], notes: Sequence[str]) -> list[str]:
    """A line for each remark, after the parameters that it is about unless that is all of them."""
    about: dict[str, list[str]] = {}
    for name, note in zip(names, notes, strict=True):
        for remark in filter(None, note.split("; ")):
            about.setdefault(remark, []).append(name)
    return [
        f"{remark}." if len(some) == len(names) else f"{', '.join(some)}: {remark}."
        for remark, some in about.items()
    ]


def _check_start(cell: Cells) -> None:
    _ = cell.initial  # a start that the user gave wrongly is an error, and no mere note


def _table(cell: Cells) -> pd.DataFrame:
    responses = Responses(cell)
    found = {quantity: responses.of(quantity) for quantity in QUANTITIES}
    notes = zip(*(each.notes for each in found.values()), strict=True)
    return pd.DataFrame(
        {
            "parameter": list(cell.system.parameters),
            "value": cell.table[0],
            **{quantity: each.values for quantity, each in found.items()},
            STDERR: found[GROWTH_RATE].stderr,
            "incidence": cell.system.incidence,
            "note": ["; ".join(filter(None, each)) for each in notes],
        }
    )


def _unswept(study: Study) -> dict[str, Any]:
    """A swept parameter that is a formula is freed of it, as on the grid, but keeps its value."""
    cell = study.cells_at(study.incidences[0], {})
    tied = [name for name in study.numeric_axes if name not in cell.system.parameters]
    return {name: evaluate(cell.system.scope.names[name], cell.parameters)[0] for name in tied}


def _point_of(study: Study, unswept: dict[str, Any]) -> dict[str, Any]:
    """No change to the swept parameters, unless the model makes sense only on the grid."""
    middle = {name: study.axes[name][len(study.axes[name]) // 2] for name in study.numeric_axes}
    corner = {name: study.axes[name][0] for name in study.numeric_axes}
    for point in (unswept, middle, corner):
        try:
            with np.errstate(all="ignore"):
                cell = study.cells_at(study.incidences[0], point)
                if makes_sense(cell)[0]:
                    return point
        except InputError:
            continue
    try:
        _check_start(study.cells_at(study.incidences[0], unswept))
    except InputError:
        return middle
    return unswept


def _may_differ(cell: Cells, other: Cells) -> Iterator[str]:
    """Most incidences agree while infection is rare, which their formulas show at little cost."""
    one, two = cell.system, other.system
    is_alike = one.infected == two.infected and all(
        part(one) == part(two) for part in (disease_free_coefficients, infection_matrices)
    )
    for quantity in QUANTITIES:
        formula = one.published.get(quantity)
        if formula is None:
            if not is_alike and quantity != "R0S":
                yield quantity
        elif formula != two.published[quantity] or formula.has(*one.scope.limits):
            yield quantity
