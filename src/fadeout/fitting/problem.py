"""One least-squares problem: what the model predicts for each series, and what is free."""

import re
from dataclasses import dataclass

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.errors import InputError, suggestion
from fadeout.fitting.flows import with_counters
from fadeout.fitting.schema import Alternative, Bounds, FitFile
from fadeout.language.document import Document
from fadeout.language.formula import read_formula
from fadeout.model.load import Model
from fadeout.model.starts import state_index
from fadeout.study.overrides import apply_overrides, check_overrides, combined
from fadeout.system.system import System

SCALE, TIME_UNIT = "scale", "time_unit"


@dataclass(frozen=True)
class Target:
    formula: sp.Expr  # of the states. For a flow, its counter
    flow: sp.Expr | None


@dataclass(frozen=True)
class Problem:
    cell: Cells
    system: System  # the cell's, with a counter for each flow
    targets: dict[str, Target]  # by series
    free: dict[str, Bounds]  # by a parameter's name, X(0), a scale or time_unit


def scale_name(series: str) -> str:
    return f"{SCALE}({series})" if series else SCALE


def read_problem(model: Model, file: FitFile, title: str, document: Document) -> Problem:
    alternative = file.fits.get(title, Alternative())
    check_overrides(model, alternative, document, "fits", title)
    cell = apply_overrides(model, combined(model, file, alternative))
    views, formulas = file.each_series(), {}
    for name, view in views.items():
        key = "flow" if view.flow else "predicted"
        with document.at(*file.keys_of(name, key)):
            formulas[name] = _read_prediction(view, key, cell)
    flows = list(dict.fromkeys(formulas[name] for name, view in views.items() if view.flow))
    system = with_counters(cell.system, flows)
    counters = dict(zip(flows, system.states[len(cell.system.states) :], strict=True))
    targets = {
        name: Target(counters[formula], formula) if views[name].flow else Target(formula, None)
        for name, formula in formulas.items()
    }
    free: dict[str, Bounds] = {}
    for keys, listed in ((("free",), file.free), (("fits", title, "free"), alternative.free)):
        with document.at(*keys):
            # 'scale' frees every series' own, and leaves the bounds of one that is named.
            for key in sorted(listed, key=lambda key: bool(file.series) and key != SCALE):
                free |= dict.fromkeys(_free_names(model, cell, key, list(views)), listed[key])
    return Problem(cell, system, targets, free)


def _read_prediction(view: FitFile, key: str, cell: Cells) -> sp.Expr:
    if view.flow and view.predicted:
        raise InputError("give 'predicted' or 'flow', but not both.")
    if not (text := view.flow or view.predicted):
        raise InputError(
            "'predicted' is missing. Give it, or for new cases a 'flow' such as beta*S*I."
        )
    if view.interval and not (view.flow or view.line_list):
        raise InputError("'interval' is for new cases. Give their 'flow' in place of 'predicted'.")
    scope = cell.system.scope
    formula = read_formula(text, scope.copy())
    if not formula.has(*cell.system.states):
        raise InputError(f"'{key}' must use a state of the model.")
    if not formula.free_symbols <= cell.at(cell.initial).keys() - scope.limits.keys():
        raise InputError(f"'{key}' cannot use dfe(...).")
    return formula


def _free_names(model: Model, cell: Cells, name: str, series: list[str]) -> list[str]:
    if name in (SCALE, TIME_UNIT):
        if name in model.parameters:
            raise InputError(f"'{name}' is also a parameter of the model. Rename the parameter.")
        return list(map(scale_name, series)) if name == SCALE else [name]
    if (own := re.fullmatch(rf"{SCALE} ?\((.+)\)", name)) and SCALE not in model.states:
        if own[1] not in series:
            advice = suggestion(own[1], series) if any(series) else "Write 'scale' alone."
            raise InputError(f"there is no series '{own[1]}'. {advice}")
        return [scale_name(own[1])]
    if name.endswith("(0)") or name in model.states:
        return [f"{model.states[state_index(name, model.states)]}(0)"]
    if (declared := model.parameter_name(name)) not in cell.system.parameters:
        raise InputError(
            f"{declared} is a formula. Free the parameters that it is made of, or give it a first "
            "value under 'parameters'."
        )
    return [declared]
