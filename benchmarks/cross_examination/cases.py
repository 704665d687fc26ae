"""From a seed to a case: a model, its known answers, and claims that are labelled."""

import io
import zlib
from dataclasses import dataclass

from ruamel.yaml import YAML

from benchmarks.cross_examination.claims import Claim, claims_about
from benchmarks.cross_examination.draw import AWAY, Draw
from benchmarks.cross_examination.kinds import KINDS
from benchmarks.cross_examination.known import File

_T_END = 1000.0  # what `fadeout verify` gives a model file


@dataclass(frozen=True)
class Case:
    kind: str
    seed: int
    file: File  # without its claims
    claims: dict[str, Claim]
    rate: float | None
    scale: float
    R0: tuple[float, ...]
    is_away: bool
    outbreak: float | None = None
    t_end: float = _T_END
    transformation: str | None = None

    def model(self) -> File:
        claims = {
            name: ({"if": claim.condition} if claim.condition else {}) | {"then": claim.then}
            for name, claim in self.claims.items()
        }
        return self.file | {"claims": claims}

    def text(self) -> str:
        yaml, stream = YAML(typ="safe", pure=True), io.StringIO()
        yaml.width, yaml.sort_base_mapping_type_on_output = 1000, False
        yaml.default_flow_style = False
        yaml.dump(self.model(), stream)
        return (
            f"# {self.kind}, seed {self.seed}: {self.transformation or 'as drawn'}\n"
            f"# growth rate {self.rate}, R0 {self.R0}, t_end {self.t_end:g}\n{stream.getvalue()}"
        )


def kind_of(seed: int) -> str:
    return sorted(KINDS)[seed % len(KINDS)]


def draw_for(kind: str, seed: int, purpose: str) -> Draw:
    """A kind's models stay the same when other kinds are added."""
    return Draw(seed, zlib.crc32(f"{kind} {purpose}".encode()))


def generate(seed: int, kind: str | None = None) -> Case:
    kind = kind or kind_of(seed)
    known = KINDS[kind](draw_for(kind, seed, "model"))
    labels = {True: "True", False: "False", None: "Idle"}
    claims = {
        f"{labels[claim.is_true]} {number}": claim
        for number, claim in enumerate(claims_about(known, draw_for(kind, seed, "claims")), 1)
    }
    file = known.file | ({"R0S": known.R0S} if known.R0S else {})
    is_away = abs(known.rate) >= AWAY * known.scale if known.is_away is None else known.is_away
    return Case(
        kind, seed, file, claims, known.rate, known.scale, known.R0, is_away, known.outbreak
    )
