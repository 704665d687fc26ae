"""What the commands print."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from fadeout.dynamics.behaviour import zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.language.grammar import parse
from fadeout.language.left_sides import Form
from fadeout.language.printing import plain, plain_claim
from fadeout.model.load import Model
from fadeout.report.events import event_lines, left_out_of_the_drift
from fadeout.report.transitions import AT_ZERO, transition_lines
from fadeout.study.load import Study
from fadeout.system.root_flows import KEPT_BY_THE_RULE, root_flows
from fadeout.system.system import System
from fadeout.theory import equilibria
from fadeout.theory.formulas import equilibrium_formulas
from fadeout.theory.next_generation import power_between, reproduction_formula, reproduction_number

if TYPE_CHECKING:
    from fadeout.analysis.threshold import Threshold

_LONGEST_FORMULA = 160


def understood_model(model: Model, cells: Cells) -> Iterator[str]:
    system, behaviour, wording = cells.system, zero_behaviour(cells), model.wording
    roots = root_flows(system)
    yield f"model: {model.title}"
    unlisted = [model.states[i] for i in system.infected if i not in system.listed]
    also = f", and by the equations {', '.join(unlisted)}" if unlisted else ""
    yield f"states: {', '.join(model.states)}; infected: {', '.join(model.infected)}{also}"
    by_kind = (
        f"{', '.join(noise.name for noise in system.noises if noise.kind is kind)} ({kind.name})"
        for kind in dict.fromkeys(noise.kind for noise in system.increments + system.jumps)
    )
    heading = "noises" if wording.correlations else "independent noises"
    if not system.transitions:
        yield f"{heading}: {'; '.join(by_kind) or 'none'}"
    yield from _as_typed(model, system)
    if lines := list(event_lines(model, system)):
        yield "events and the past:"
        yield from (f"  {line}" for line in lines)
    yield f"at zero: {AT_ZERO}" if system.transitions else "at zero:"
    for i, name in enumerate(() if system.transitions else model.states):
        can_vanish = wording.equations[i].left.form is not Form.LOGARITHM
        reaches_zero = can_vanish and behaviour.reaches_zero[:, i].any()
        kinds = {
            "is signed": i in system.signed,
            "is mirrored": i in system.reflect,
            "can go negative": behaviour.goes_negative[:, i].any(),
            "can reach zero, and the rule below keeps it from going lower": i in roots.states,
            "can reach zero, and stops there until the drift feeds it": reaches_zero,
            "stays positive": True,
        }
        yield f"  {name} {next(kind for kind, applies in kinds.items() if applies)}"
    if roots:
        yield f"  {KEPT_BY_THE_RULE}"
    for name in system.published:
        yield f"{name} = {_plain(wording.published[name])}" + (
            f" = {cells.published(name)[0]:.7g}" if len(cells) == 1 else ""
        )
    for assumption in wording.assumptions:
        yield f"every claim assumes: {_plain(assumption)}"
    for name, (low, high) in system.ranges.items():
        yield f"the search takes {name} from {low:g} to {high:g}"
    for name, texts in wording.claims.items():
        yield f"claim {name}: {plain_claim(*texts)}"


def _plain(text: str, differentials: tuple[str, ...] = ()) -> str:
    return plain(parse(text), differentials)


def _as_typed(model: Model, system: System) -> Iterator[str]:
    wording, differentials = model.wording, ("dt", *system.noise_names)
    made = [str(each.left) for each in wording.equations[len(model.states) :]]
    if wording.transitions:
        yield from transition_lines(wording, system)
    else:
        yield "Stratonovich equations:" if wording.is_stratonovich else "Itô equations:"
        for equation in wording.equations:
            yield f"  {equation.left} = {_plain(equation.right, (*differentials, *made))}"
    for pair in wording.correlations:
        yield f"  {' '.join(pair.names)} = {_plain(pair.text, differentials)}"
    if wording.is_stratonovich or any(e.left.form is not Form.STATE for e in wording.equations):
        source = ", converted from Stratonovich" if wording.is_stratonovich else " of the states"
        yield f"Itô equations{source}:"
        for i, name in enumerate(model.states):
            shown = 1 + len(system.increments + system.jumps)
            row = zip(system.coefficients[i, :shown], differentials, strict=False)
            terms = " + ".join(f"({system.show(f)}) {d}" for f, d in row if f != 0)
            yield f"  d{name} = {terms or 0}"
    followers = {n: text for n, text in wording.derived.items() if n not in system.parameters}
    if wording.incidence or wording.definitions or followers:
        yield "where:"
    for name, each in model.wordings.items() if wording.incidence else ():
        label = f"  [{name}]" if len(model.wordings) > 1 else ""
        yield f"  incidence = {_plain(each.incidence)}{label}"
    for name, text in (followers | wording.definitions).items():
        yield f"  {name} = {_plain(text)}"


def understood_values(cell: Cells, swept: tuple[str, ...] = ()) -> Iterator[str]:
    values = zip(cell.system.parameters, cell.table[0], strict=True)
    yield "parameters: " + ", ".join(
        f"{name} = {value:.12g}" for name, value in values if name not in swept
    )
    starts = zip(cell.system.state_names, cell.initial_formulas, strict=True)
    yield "initial: " + ", ".join(
        f"{n} = {f'{float(f):.12g}' if f.is_number else cell.system.show(f)}" for n, f in starts
    )


def understood_study(study: Study) -> Iterator[str]:
    for name, values in study.axes.items():
        span = (
            ", ".join(map(str, values))
            if len(values) < 7
            else f"{len(values)} values from {values[0]} to {values[-1]}"
        )
        yield f"sweep {name}: {span}" + (", on a log scale" if name in study.log_axes else "")
    file = study.file
    step = f"at most {file.dt:g}" if file.dt else "chosen from the rates"
    step = "from one event to the next" if file.scheme == "exact" else step
    yield (
        f"t_end {file.t_end:g}, {file.paths:,} paths, {file.growth_paths:,} for the growth rate, "
        f"scheme {file.scheme}, dt {step}, seed {file.seed}"
    )
    if study.maps_endemic:
        yield "with maps of the stationary law"
    for scenario in study.scenarios:
        varied = f": {scenario.varied} = {', '.join(scenario.variants)}" if scenario.varied else ""
        names = ", ".join(scenario.distribution)
        yield f"scenario {scenario.name}{varied}" + f"; the stationary law of {names}" * bool(names)


def description(model: Model, cell: Cells) -> Iterator[str]:
    system = cell.system
    yield f"{model.title}, without noise" + (
        f", with incidence {system.incidence}" if model.file.incidence else ""
    )
    if left_out := left_out_of_the_drift(system):
        yield f"This is the model {left_out}. For the model as it is, see fadeout threshold."
    free = equilibria.disease_free(cell)
    if free is None:
        yield "There is no disease-free equilibrium at these values, and so no R0."
    elif system.depends_on_time:
        yield from _equilibrium(
            "disease-free state, with the forcing averaged", cell, free, with_formulas=False
        )
    else:
        yield from _equilibrium(f"disease-free equilibrium, {free.stability}", cell, free)
    if free is not None:
        yield from _reproduction_number(cell)
    if system.depends_on_time:
        yield (
            "The equations depend on time, so there are no equilibria to list. "
            "See fadeout threshold."
        )
        return
    found = equilibria.endemic(cell)
    if len(found) > 4:
        yield "The endemic equilibria are not isolated: there is a whole family of them."
    for each in found if len(found) <= 4 else []:
        yield from _equilibrium(f"endemic equilibrium, {each.stability}", cell, each)
    if not found:
        yield "No endemic equilibrium was found."


def _short(cell: Cells, formula: sp.Expr | None) -> str:
    text = "" if formula is None or formula.is_number else cell.system.show(formula)
    return f"{text} = " if 0 < len(text) <= _LONGEST_FORMULA else ""


def _equilibrium(
    heading: str, cell: Cells, found: equilibria.Equilibrium, with_formulas: bool = True
) -> Iterator[str]:
    formulas = equilibrium_formulas(cell, found.state) if with_formulas else {}
    leading = f" (leading eigenvalue's real part {found.abscissa:.6g})" if with_formulas else ""
    yield f"{heading}{leading}:"
    for name, symbol, value in zip(
        cell.system.state_names, cell.system.states, found.state, strict=True
    ):
        if np.isnan(value):
            yield f"  {name} feeds nothing, and need not rest"
        else:
            yield f"  {name} = {_short(cell, formulas.get(symbol))}{value:.7g}"


def _reproduction_number(cell: Cells) -> Iterator[str]:
    true, published = reproduction_number(cell)[0], cell.published("R0")[0]
    if np.isnan(true):
        yield "The next-generation matrix gives no R0 for these equations."
        return
    formula = reproduction_formula(cell)
    if formula is not None:
        free = equilibrium_formulas(cell, cell.disease_free[0])
        written_out = formula.xreplace(free)
        formula = written_out if _short(cell, written_out) else formula
    yield f"R0 by the next-generation matrix = {_short(cell, formula)}{true:.7g}"
    if "R0" in cell.system.published:
        power = power_between(published, true)
        if power is None:
            yield f"The file's R0 disagrees: it gives {published:.7g}."
        elif power == 1:
            yield "The file's R0 agrees."
        else:
            yield (
                f"The file's R0 agrees: {published:.7g} is this to the power {power}, "
                "since it counts generations in another way."
            )


def threshold_lines(found: "Threshold") -> Iterator[str]:
    if np.isnan(found.growth_rate):
        yield f"growth rate: {found.method}"
    else:
        error = f" ± {found.stderr:.2g}" if found.stderr else ""
        rate = round(found.growth_rate, 12) + 0.0
        yield f"growth rate: {rate:.7g}{error} ({found.method})"
        is_clear = abs(rate) > 3 * found.stderr
        yield (
            f"A rare infection {'grows' if rate > 0 else 'dies out'}."
            if is_clear
            else "This is at the threshold, or too near it to call."
        )
        if is_clear and abs(found.R0S - 1) > 1e-9 and (found.R0S > 1) != (rate > 0):
            yield "The file's R0S is on the other side of 1."
    if found.note:
        yield f"{found.note}."
    outbreak = "outbreak probability", found.outbreak_probability
    for name, value in (("R0", found.R0), ("R0S", found.R0S), outbreak):
        if np.isfinite(value):
            yield f"{name}: {value:.7g}"


def verdict_lines(rows: list[dict[str, Any]], is_search: bool) -> Iterator[str]:
    for row in rows:
        is_counted = is_search and row["verdict"] == "holds"
        count = f", at {row['cells'] - row['unresolved']:,} points" if is_counted else ""
        note = f": {row['note']}" if row["note"] else ""
        yield f"{row['verdict']:<10} {row['claim']}{count}{note}"
        if is_search and row["command"]:
            yield f"{'':<10} {row['command']}"
    if not rows:
        yield "The model makes no claims."
