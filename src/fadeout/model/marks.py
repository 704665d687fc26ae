"""The law of a jump's mark, from its text."""

import re
from collections.abc import Callable

import sympy as sp

from fadeout.errors import InputError, suggestion
from fadeout.language.laws import Law
from fadeout.language.stand_ins import Mark
from fadeout.model.event_schema import MarkSection

Reader = Callable[[str], sp.Expr]
Require = Callable[[sp.Expr, str, str], None]  # a formula, its relation to zero, and the problem

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mu", "sigma"),
    "exponential": ("mean",),
    "gamma": ("shape", "scale"),
}
_BY_RATE = {"exponential": "mean", "gamma": "scale"}
_CALL = re.compile(r"\s*([A-Za-z_-]+)\s*[(\[](.*)[)\]]\s*")
_TYPICAL = sp.Rational(77, 100)  # off the centre, so that a law round zero still moves a state


def read_mark(number: int, section: MarkSection, read: Reader, require: Require) -> sp.Expr:
    """A mark that can take only one value is that value."""
    if section.law is None:
        return _discrete(number, section, read, require)
    if not (call := _CALL.fullmatch(section.law)):
        return read(section.law)
    name = re.sub("[-_]", "", call[1].lower())
    if name not in _ARGUMENTS:
        raise InputError(f"there is no law '{call[1]}'. {suggestion(name, _ARGUMENTS)}")
    *others, last = _numbers(name, call[2], read)
    first = others[0] if others else sp.S.One
    law = Law.GAMMA if name == "exponential" else Law[name.upper()]
    if law == Law.UNIFORM:
        require(last - first, ">=", "the ends of a uniform law are out of order.")
    else:
        require(last, ">=", f"the {_ARGUMENTS[name][-1]} of the {name} law is negative.")
    if law == Law.GAMMA:
        require(first, ">", "the shape of a gamma law must be positive.")
    typical = {
        Law.UNIFORM: first + _TYPICAL * (last - first),
        Law.NORMAL: first + _TYPICAL * last,
        Law.LOGNORMAL: sp.exp(first + _TYPICAL * last),
        Law.GAMMA: _TYPICAL * first * last,
    }[law]
    return Mark(typical, number, int(law), first, last)


def _numbers(name: str, text: str, read: Reader) -> list[sp.Expr]:
    wanted, given = _ARGUMENTS[name], _parted(text)
    form = f"Write {name}({', '.join(wanted)})."
    if len(given) != len(wanted):
        raise InputError(f"the {name} law has {len(wanted)} numbers, not {len(given)}. {form}")
    found = {}
    for place, part in zip(wanted, given, strict=True):
        key, equals, formula = (each.strip() for each in part.rpartition("="))
        if key == "rate" and name in _BY_RATE:
            found[_BY_RATE[name]] = 1 / read(formula)
            continue
        found[key if equals else place] = read(formula)
        if not equals and _BY_RATE.get(name) == place and found[place] != 1:
            raise InputError(
                f"in {name}({text}), {formula} could be the {place}, or the rate. Write "
                f"{place}={formula}, or rate={formula}."
            )
    if found.keys() != set(wanted):
        raise InputError(f"these are not the numbers of the {name} law. {form}")
    return [found[each] for each in wanted]


def _parted(text: str) -> list[str]:
    """At the commas outside any bracket."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts


def _discrete(number: int, section: MarkSection, read: Reader, require: Require) -> sp.Expr:
    values = list(map(read, section.values))
    weights = list(map(read, section.weights)) or [sp.S.One] * len(values)
    for weight in weights:
        require(weight, ">=", "a mark's weight is negative.")
    require(sp.Add(*weights), ">", "a mark's weights are all zero.")
    if len(values) == 1:
        return values[0]
    # Uneven, so that values of both signs do not cancel.
    typical = sp.Add(*(value * _TYPICAL**k for k, value in enumerate(values)))
    typical /= sp.Add(*(_TYPICAL**k for k in range(len(values))))
    return Mark(typical, number, int(Law.DISCRETE), *values, *weights)
