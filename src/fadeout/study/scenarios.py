"""Scenarios: named parameter sets whose paths are drawn, with one quantity varied."""

import re
from dataclasses import dataclass
from typing import Any

import sympy as sp

from fadeout import limits
from fadeout.dynamics.cells import Cells
from fadeout.errors import InputError
from fadeout.language.conditions import Condition
from fadeout.language.document import Document
from fadeout.language.formula import read_condition, read_formula, read_number
from fadeout.language.scope import Scope
from fadeout.model.load import Model
from fadeout.model.starts import state_index
from fadeout.study.overrides import apply_overrides, check_overrides, combined
from fadeout.study.schema import Check, Overrides, ScenarioSection, StudyFile
from fadeout.study.settings import PathSettings

_SAVES = 400


@dataclass(frozen=True)
class Scenario:
    name: str
    slug: str  # its files' stem
    section: ScenarioSection
    settings: PathSettings
    varied: str | None
    variants: dict[str, Cells]  # by the varied value, as written
    shown: tuple[str, ...]
    distribution: tuple[str, ...]  # the states whose stationary densities are drawn

    @property
    def distribution_slug(self) -> str:
        """No slug has a hyphen, so this is no other scenario's."""
        return f"{self.slug}-distribution"


@dataclass(frozen=True)
class CheckFormulas:
    quantity: sp.Expr | Condition
    at_most: sp.Expr | None
    at_least: sp.Expr | None


def read_check(check: Check, scope: Scope) -> CheckFormulas:
    own = scope.copy()
    bounds = [
        None if text is None else read_formula(text, own)
        for text in (check.at_most, check.at_least)
    ]
    if any(bound is not None and bound.has(*scope.states) for bound in bounds):
        raise InputError("a bound may use parameters and t, but no state.")
    formula = check.mean or check.time_mean or ""
    quantity = read_condition(check.ever, own) if check.ever else read_formula(formula, own)
    if len(own.limits) > len(scope.limits):
        raise InputError("to use dfe(...) in a check, give it a name in the model's definitions.")
    return CheckFormulas(quantity, *bounds)


def read_scenarios(model: Model, study: StudyFile, document: Document) -> tuple[Scenario, ...]:
    scenarios: dict[str, Scenario] = {}
    for name in study.scenarios:
        with document.at("scenarios", name):
            scenario = _read_scenario(model, study, document, name)
            if scenario.slug in scenarios:
                other = scenarios[scenario.slug].name
                raise InputError(
                    f"scenarios '{other}' and '{name}' would share a file. Rename one."
                )
        scenarios[scenario.slug] = scenario
    return tuple(scenarios.values())


def _read_scenario(model: Model, study: StudyFile, document: Document, name: str) -> Scenario:
    section, keys = study.scenarios[name], ("scenarios", name)
    check_overrides(model, section, document, *keys)
    base = combined(model, study, section)
    varied, values = next(iter(section.vary.items()), (None, [""]))
    with document.at(*keys, "vary"):
        if len(values) > limits.VARIED_VALUES or len(set(values)) < len(values):
            raise InputError(f"'vary' takes at most {limits.VARIED_VALUES} values, all different.")
        changes = {value: combined(model, base, _change(varied, value)) for value in values}
        variants = {value: apply_overrides(model, change) for value, change in changes.items()}
    with document.at(*keys, "show"):
        shown = tuple(model.states[state_index(each, model.states)] for each in section.show)
    with document.at(*keys, "distribution"):
        drawn = tuple(model.states[state_index(e, model.states)] for e in section.distribution)
        if len(set(drawn)) < len(drawn):
            raise InputError("'distribution' names a state twice.")
    for title, check in section.checks.items():
        with document.at(*keys, "checks", title):
            read_check(check, model.system().scope)
    settings: dict[str, Any] = {}
    for source in (study, section):
        settings |= source.model_dump(include=set(PathSettings.model_fields), exclude_none=True)
    settings.setdefault("save_every", settings["t_end"] / _SAVES)
    slug = re.sub(r"\W+", "_", name.lower()).strip("_")[:60] or "scenario"
    return Scenario(
        name,
        slug,
        section,
        PathSettings(**settings).for_model(model.system()),
        varied,
        variants,
        shown or model.states,
        drawn,
    )


def _change(varied: str | None, value: str) -> Overrides:
    if varied is None:
        return Overrides()
    if varied == "incidence":
        return Overrides(incidence=value)
    if varied.endswith("(0)"):
        return Overrides(initial={varied: value})
    return Overrides(parameters={varied: read_number(value)})
