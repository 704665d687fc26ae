"""True and false claims, made from what is known of a model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from benchmarks.cross_examination.draw import Draw, short
from benchmarks.cross_examination.known import Known, Law

_BOUNDS = ("tight", "slightly false", "wide")
MOMENT_SORTS = tuple(f"{sort} moment" for sort in _BOUNDS)
SORTS = ("fate", *_BOUNDS, "law", *MOMENT_SORTS)
_SLACK = 1e-7  # keeps a tight bound true, whatever the rounding of the known value
_LAWS = {
    Law.UNKNOWN: {},
    Law.STATIONARY: {"stationary": True},
    Law.PERIODIC: {"stationary": False, "periodic": True},
    Law.FORCED: {"stationary": False},
    Law.NONE: {"stationary": False, "periodic": False},
}


@dataclass(frozen=True)
class Claim:
    sort: str
    then: str
    is_true: bool | None  # None where the condition is not met, so that nothing can be said
    condition: str | None = None

    def __str__(self) -> str:
        return f"if {self.condition} then {self.then}" if self.condition else self.then


def claims_about(known: Known, draw: Draw) -> list[Claim]:
    claims = [*_fates(known, draw), *(Claim("fate", then, False) for then in known.false_claims)]
    if known.rate is not None and math.isfinite(known.rate):
        claims += _bounds("growth_rate", known.rate, _SLACK * known.scale, draw)
    if known.R0S:
        claims.append(Claim("tight", f"growth_rate <= {known.scale!r}*(R0S - 1)", True))
    for state, rate in known.rates.items():
        claims += _bounds(f"growth_rate({state})", rate, _SLACK * known.scale, draw)
    positive = [states for states, mean in known.means.items() if mean > 0]
    for states in draw.shuffled(positive)[:2]:
        mean = known.means[states]
        claims += _bounds(f"mean({states})", mean, _SLACK * mean, draw)
    if known.persists is not None and not known.persists:
        claims += _vanishing(known, draw)
    return [*claims, *_endemic(known, draw)]


def _endemic(known: Known, draw: Draw) -> Iterator[Claim]:
    dies = known.persists is not None and not known.persists
    for word, is_true in _LAWS[Law.NONE if dies else known.law].items():
        yield Claim("law", f"{word} distribution", is_true)
    for quantity in draw.shuffled([text for text, value in known.moments.items() if value])[:2]:
        value = float(known.moments[quantity])
        if math.isinf(value):
            yield Claim("wide moment", f"{quantity} <= {draw.between(10, 1e4)}", False)
            continue
        for claim in _bounds(quantity, value, _SLACK * abs(value), draw):
            yield replace(claim, sort=f"{claim.sort} moment")


def _fates(known: Known, draw: Draw) -> Iterator[Claim]:
    if known.persists is None:
        return
    right, wrong = ("persistence", "extinction")[:: 1 if known.persists else -1]
    if not known.R0S:
        yield Claim("fate", right, True)
        yield Claim("fate", wrong, False)
        return
    met, unmet = "><" if known.persists else "<>"
    loosened = (1 + known.rate / known.scale) * draw.between(1.01, 1.05) ** (
        1 if known.persists else -1
    )
    yield Claim("fate", right, True, f"R0S {met} 1")
    yield Claim("fate", wrong, None, f"R0S {unmet} 1")
    yield Claim("fate", wrong, False, f"R0S {unmet} {short(loosened, 5)}")


def _bounds(quantity: str, value: float, slack: float, draw: Draw) -> Iterator[Claim]:
    def bound(sort: str, room: float) -> Claim:
        relation, side = draw.one_of([("<=", 1), (">=", -1)])
        return Claim(sort, f"{quantity} {relation} {value + side * room:.12g}", bool(room > 0))

    yield bound("tight", slack)
    yield bound("slightly false", -abs(value) * draw.between(0.02, 0.08))
    yield bound("wide", abs(value) * draw.between(0.25, 0.7) * draw.one_of([1, -1]))


def _vanishing(known: Known, draw: Draw) -> Iterator[Claim]:
    initial = known.file["initial"]
    state = max(known.file["infected"], key=initial.get)
    level = short(initial[state] * draw.between(0.2, 5))
    yield Claim("fate", f"mean({state}) > 0", False)
    is_true = draw.chance(0.5)
    yield Claim("wide", f"mean({state}) {'<=' if is_true else '>='} {level}", is_true)
