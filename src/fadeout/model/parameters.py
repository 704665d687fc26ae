"""A model's parameters: numbers, or formulas of other parameters, which follow them."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from fadeout.dynamics.freedom import parameters_in
from fadeout.errors import InputError
from fadeout.language.evaluate import evaluate
from fadeout.language.formula import read_formula
from fadeout.language.grammar import FUNCTIONS, MORE_FUNCTIONS, NAME, NUMBER, spelt_out
from fadeout.language.notation.characters import as_printed
from fadeout.language.notation.numbers import check_value
from fadeout.language.notation.words import declared_name, find_name
from fadeout.language.scope import TIME, Scope
from fadeout.model.declarations import Declarations, signature
from fadeout.model.schema import ModelFile
from fadeout.system.system import System


def declare_parameters(
    file: ModelFile, names: Declarations, fixed: Mapping[str, float]
) -> tuple[tuple[float, ...], dict[str, str]]:
    """The values of those that are numbers, and the names of the others by their keys."""
    defaults, derived = [], {}
    taken = [*map(declared_name, (*file.parameters, *file.definitions)), *names.scope.names]
    for key, value in file.parameters.items():
        with names.at("parameters", key):
            given = fixed.get(declared_name(key), value)
            is_pi = spelt_out(declared_name(key)) == "pi"  # whose value may be the usual one
            others = [name for name in taken if spelt_out(name) != "pi"] if is_pi else taken
            number = _number(given, others) if isinstance(given, str) else given
            if number is None or signature(key)[1]:
                derived[key] = names.define(key, str(value), "a parameter")
            else:
                names.add_parameter(key)
                defaults.append(number)
    return tuple(defaults), derived


def _number(text: str, taken: list[str]) -> float | None:
    """None for a formula of declared names."""
    check_value(as_printed(text), lambda word: _is_known(word, taken))
    try:
        number = read_formula(text, Scope({name: sp.Symbol(name) for name in taken}))
    except InputError:
        return None  # it is read again with the file's names, and any fault is found then
    return None if number.free_symbols else float(number)


def _is_known(word: str, taken: list[str]) -> bool:
    return word.lower() in (*FUNCTIONS, *MORE_FUNCTIONS) or find_name(word, taken) is not None


def refuse_second_pi(system: System, names: Declarations) -> None:
    """Papers use π for a rate of recruitment, and beside it for the period of the seasons."""
    name = find_name("pi", names.scope.declared, is_loose=False)
    if name is None or name in names.scope.functions:
        return
    value = names.scope.value(name)
    defaults = dict(zip(system.parameters.values(), system.defaults, strict=True))
    if not value.free_symbols <= defaults.keys():
        return
    if math.isclose(number := float(evaluate(value, defaults)), math.pi, rel_tol=0.01):
        return
    problem = (
        f"{name} could be 3.14159, or the declared {number:g}. Give that another name, and write "
        f"it wherever it is meant. {name} is then 3.14159."
    )
    for keys, text in names.plain.items():
        words = [each for each in re.findall(f"{NUMBER}|({NAME})", text) if each]
        is_multiple = keys[0] == "parameters" and words == [name] and text != name
        if is_multiple or re.search(rf"\b(sin|cos)\([^)]*\b{name}\b", text):
            raise names.document.error(keys, problem)
    waves = (each for each in system.formulas.atoms(sp.sin, sp.cos) if each.has(TIME))
    if value.free_symbols and any(value.free_symbols <= each.free_symbols for each in waves):
        raise names.document.error(("parameters", name), problem)  # by way of another name


def negative_rates(system: System, values: Mapping[str, object]) -> list[str]:
    """A warning for each of these parameters that is negative, and multiplies a flow."""
    unsigned = [i for i in range(len(system.states)) if i not in system.signed]
    return [
        f"{system.origin}: the rate {name} is negative, so its flow runs backwards. Check its sign."
        for name, value in values.items()
        if (np.asarray(value) < 0).any()
        and any(
            system.parameters[name] in sp.Mul.make_args(flow) and change[unsigned].any()
            for flow, change in system.drift_term.flows.items()
        )
    ]


def without_parted_claims(filed: System, freed: System) -> tuple[System, list[str]]:
    """Once beta = R*gamma is given a value, a claim on R no longer speaks of the equations.

    Also returns a warning for each such name.
    """
    warnings = []
    for name, symbol in freed.parameters.items():
        was_tied = name in filed.parameters and filed.formulas.has(filed.parameters[name])
        if not was_tied or freed.formulas.has(symbol):
            continue
        reason = f"a value takes the place of the formula that ties {name} to the equations"
        claims = tuple(
            replace(each, is_made=False, why_not_made=reason)
            if symbol in parameters_in(freed, freed.assumed, each.sides)
            else each
            for each in freed.claims
        )
        published = {
            k: v for k, v in freed.published.items() if symbol not in parameters_in(freed, v)
        }
        if (claims, published) != (freed.claims, freed.published):
            freed = replace(freed, claims=claims, published=published)
            warnings.append(
                f"{freed.origin}: {reason}, so thresholds and claims that use {name} are left "
                f"out. Set {name} instead."
            )
    return freed, warnings
