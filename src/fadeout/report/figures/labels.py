"""Names and free text, as a figure shows them."""

import re
import unicodedata

import sympy as sp

from fadeout.report.figures.fonts import width_of
from fadeout.report.symbols import split_name
from fadeout.report.words import spoken
from fadeout.study.load import INCIDENCE
from fadeout.system.system import System


def plain(text: str) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    shown = "".join(" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in text)
    return " ".join(shown.split()).replace("$", r"\$")


def incidence_label(name: str) -> str:
    return plain(spoken(name))


def variant_label(varied: str | None, value: str) -> str:
    """Of a scenario."""
    name = "" if varied in (None, INCIDENCE) else f"{math(str(varied))} = "
    return name + incidence_label(value)


def math(name: str) -> str:
    """A name as a symbol: sigma2 becomes σ₂."""
    base, subscript, primes = split_name(name.removesuffix("(0)"))
    if not re.fullmatch(r"[A-Za-z0-9Α-ω]+", base + subscript):
        return plain(name)
    symbol = base if len(base) == 1 else rf"\mathrm{{{base}}}"
    lowered = rf"_{{\mathrm{{{subscript}}}}}" if subscript else ""
    return f"${symbol}{lowered}{primes}{'(0)' if name.endswith('(0)') else ''}$"


def number(value: float) -> str:
    """1e6 becomes 10⁶."""
    digits, _, power = f"{value:g}".partition("e")
    if not power:
        return digits
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{digits}×10{raised}".removeprefix("1×")


def total_label(names: list[str] | tuple[str, ...]) -> str:
    """Of a sum of states."""
    shown = list(map(math, names))
    return " + ".join(shown if len(shown) <= 4 else [*shown[:2], "…", shown[-1]])


def is_population_size(system: System, name: str) -> bool:
    """In a model of transitions: the starts add up to it, or have it, and it divides contacts."""
    symbol, total = system.parameters[name], sp.Add(*system.initial)
    if not system.transitions or not total.has(symbol):
        return False
    contacts = [
        e.rate for e in system.transitions if len(e.rate.free_symbols & {*system.states}) > 1
    ]
    return total == symbol or any(not (rate * symbol).has(symbol) for rate in contacts)


def axis_label(system: System, name: str) -> str:
    """The parameter's symbol, with its part in the equations where that is plain."""
    if is_population_size(system, name):
        return f"population size {math(name)}"
    if split_name(name) == ("R", "0", ""):
        return f"reproduction number {math(name)}"
    symbol = system.parameters[name]
    roles = {
        "jump rate": [jump.rate for jump in system.jumps],
        "switching rate": system.switching.rates if system.switching else (),
        "delay": system.lags,
        "time between pulses": [pulse.every for pulse in system.pulses],
    }
    if role := next((role for role, formulas in roles.items() if symbol in formulas), None):
        return f"{role} {math(name)}"
    flows = system.drift_term.flows
    noises = sp.Tuple(*(size for noise in system.increments for size in noise.sizes))
    if noises.has(symbol) and not any(term.has(symbol) for term in flows):
        return f"noise intensity {math(name)}"
    infections = {
        term
        for term, change in flows.items()
        if change[list(system.infected)].sum() > 0 and term.has(*system.infected_states)
    }
    holding = {term for term in flows if term.has(symbol)}
    if (
        holding
        and holding >= infections
        and all(
            len(t.free_symbols & set(system.states)) > 1 and not (t / symbol).has(symbol)
            for t in holding
        )
    ):
        return f"transmission rate {math(name)}"
    return math(name)


def wrapped(text: str, inches: float, points: float, most_lines: int = 3) -> str:
    """Text from `plain` and `math`, in lines that fit. A word may be cut, a formula never."""
    room, lines = inches * 72 / points, [""]
    for word in text.split(" "):
        gap = " " if lines[-1] else ""
        pieces = [word] if width_of(word) <= room else re.findall(r"\\\$|\$[^$]+\$|.", word)
        for piece in pieces:
            if lines[-1] and width_of(lines[-1] + gap + piece) > room:
                lines.append(piece)
            else:
                lines[-1] += gap + piece
            gap = ""
        if len(lines) > most_lines:
            return "\n".join(lines[:most_lines]) + "…"
    return "\n".join(lines)
