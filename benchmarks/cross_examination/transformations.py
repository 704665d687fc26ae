"""Ways to write the same model differently. None may change a verdict."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from benchmarks.cross_examination.cases import Case, draw_for
from benchmarks.cross_examination.claims import MOMENT_SORTS, Claim
from benchmarks.cross_examination.draw import Draw
from benchmarks.cross_examination.known import File

_NAME = re.compile(r"(?<![\w.])[A-Za-z]\w*")
_MEASURED = re.compile(r"growth_rate(\([^)]*\))?|mean\([^)]*\)")
_DELAYED = re.compile(r"\((\w+)/size\)\(\(pace\*t\) - (\w+)\)")  # once its names are in units
_OTHER_STATES = ["X", "Y_1", "Z", "H"]
_OTHER_PARAMETERS = ["lambda", "e", "theta_2", "step", "average"]


def _substituted(text: str, names: Mapping[str, str]) -> str:
    return _NAME.sub(lambda match: names.get(match[0], match[0]), text)


def _in_units(case: Case, pace: float, size: float) -> Case:
    """Time runs `pace` times as fast, and every state is `size` times as large."""
    file = case.file
    names = {state: f"({state}/size)" for state in file["initial"]} | {"t": "(pace*t)"}

    def equation(text: str) -> str:
        left, right = text.split(" = ")
        right = re.sub(r" dt\b", "*size*pace dt", _substituted(right, names))
        right = _DELAYED.sub(r"(\1(t - \2/pace)/size)", right).replace(" dJ", "*size dJ")
        return left + " = " + re.sub(r" (?=dB)", "*size*sqrt(pace) ", right)

    def measured(match: re.Match[str]) -> str:
        return f"{match[0]}/{'size' if match[0].startswith('mean') else 'pace'}"

    def converted(claim: Claim) -> Claim:
        if claim.sort in MOMENT_SORTS:  # a formula such as ln(I) has no power of the unit
            return replace(claim, then=_substituted(claim.then, names))
        return replace(claim, then=_MEASURED.sub(measured, claim.then))

    file = file | {
        "parameters": file["parameters"] | {"pace": pace, "size": size},
        "initial": {state: size * value for state, value in file["initial"].items()},
    }
    if "transitions" in file:
        file["transitions"] = [f"{each}*pace" for each in file["transitions"]]
    else:
        file["equations"] = list(map(equation, file["equations"]))
    file |= _events_in_units(file, names)
    if "definitions" in file:
        file["definitions"] = {k: _substituted(v, names) for k, v in file["definitions"].items()}
    claims = {name: converted(claim) for name, claim in case.claims.items()}
    rate = None if case.rate is None else pace * case.rate
    return replace(case, file=file, claims=claims, rate=rate, scale=pace * case.scale)


def _events_in_units(file: File, names: Mapping[str, str]) -> File:
    found: File = {}
    if jumps := file.get("jumps"):
        found["jumps"] = {k: v | {"rate": f"pace*{v['rate']}"} for k, v in jumps.items()}
    if chain := file.get("switching"):
        rates = [[f"{rate}*pace" for rate in row] for row in chain["rates"]]
        found["switching"] = chain | {"rates": rates}
    if pulses := file.get("pulses"):
        found["pulses"] = [
            {
                "every": f"{each['every']}/pace",
                "set": {k: f"size*({_substituted(v, names)})" for k, v in each["set"].items()},
            }
            for each in pulses
        ]
    if tables := file.get("tables"):
        found["tables"] = {k: v | {"at": [f"{t}/pace" for t in v["at"]]} for k, v in tables.items()}
    return found


def rescale_time(case: Case, draw: Draw) -> Case:
    pace = draw.one_of([1 / 365, 1 / 24, 1 / 7, 7.0, 52.0, 365.0])
    # A week's model in days keeps its t_end, and is then seen for a seventh as long.
    return replace(_in_units(case, pace, 1.0), t_end=case.t_end / (1 if pace == 1 / 7 else pace))


def rescale_population(case: Case, draw: Draw) -> Case:
    if "transitions" in case.file:  # individuals have no other unit
        return rescale_time(case, draw)
    return _in_units(case, 1.0, draw.one_of([1e-6, 1e-3, 1e3, 1e6, 1e9]))


def rename(case: Case, draw: Draw) -> Case:
    """Mostly to each other's names, so that S may be infected and beta a rate of recovery."""
    file, names = case.file, {}
    for old, others in ((file["initial"], _OTHER_STATES), (file["parameters"], _OTHER_PARAMETERS)):
        pool = list(dict.fromkeys([*old, *draw.shuffled(others)[:2]]))
        names |= dict(zip(old, draw.shuffled(pool), strict=False))

    def renamed(value: object) -> object:
        if isinstance(value, dict):
            return {names.get(key, key): renamed(each) for key, each in value.items()}
        if isinstance(value, list):
            return [renamed(each) for each in value]
        return _substituted(value, names) if isinstance(value, str) else value

    file = {key: renamed(value) for key, value in file.items()}
    if "equations" in file:
        file["equations"] = ["d" + renamed(each[1:]) for each in case.file["equations"]]
    claims = {
        name: replace(claim, then=renamed(claim.then), condition=renamed(claim.condition))
        for name, claim in case.claims.items()
    }
    return replace(case, file=file, claims=claims)


def reorder(case: Case, _: Draw) -> Case:
    keys = case.file.keys() & {"equations", "transitions", "infected"}
    lists = {key: case.file[key][::-1] for key in keys}
    tables = {key: dict(reversed(case.file[key].items())) for key in ("initial", "parameters")}
    return replace(case, file=case.file | lists | tables)


def add_counter(case: Case, _: Draw) -> Case:
    """Of the time that is spent in the first state."""
    initial, key = case.file["initial"], "equations" if "equations" in case.file else "transitions"
    first = next(iter(initial))
    line = f"dTally = {first} dt" if key == "equations" else f"-> Tally: {first}/100"
    counted = {"initial": initial | {"Tally": 0.0}, key: [*case.file[key], line]}
    return replace(case, file=case.file | counted)


TRANSFORMATIONS: dict[str, Callable[[Case, Draw], Case]] = {
    each.__name__: each for each in (rescale_time, rescale_population, rename, reorder, add_counter)
}


def transformed(case: Case, name: str | None = None) -> Case:
    draw = draw_for(case.kind, case.seed, "transformation")
    name = name or draw.one_of(list(TRANSFORMATIONS))
    return replace(TRANSFORMATIONS[name](case, draw), transformation=name)
