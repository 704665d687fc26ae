"""What `fadeout check` says of transitions: how they were read, and the equations they imply."""

from collections.abc import Iterator

from fadeout.dynamics.tally import new_infections
from fadeout.language.grammar import parse
from fadeout.language.printing import plain
from fadeout.model.wording import Wording
from fadeout.system.system import System


def transition_lines(wording: Wording, system: System) -> Iterator[str]:
    rates = [plain(parse(text)) for _, text in wording.transitions]
    yield "transitions, each with its events per unit time:"
    for each, rate, count in zip(system.transitions, rates, new_infections(system), strict=True):
        yield f"  {each.label}: {rate}" + "  [counts in final_size]" * bool(count)
    yield "their drift, which R0, growth rates, claims and fits use:"
    drifts = [plain(parse(each.right), ("dt",)) for each in wording.equations]
    yield from (
        f"  d{name} = {drift}" for name, drift in zip(system.state_names, drifts, strict=True)
    )
    yield "their diffusion limit, for the schemes weak2 and euler:"
    for i, (name, drift) in enumerate(zip(system.state_names, drifts, strict=True)):
        noises = (
            f" {'+-'[count < 0]} " + f"{abs(count)}*" * (abs(count) > 1) + f"sqrt({rate}) dB{k}"
            for k, (each, rate) in enumerate(zip(system.transitions, rates, strict=True), 1)
            if (count := each.change[i])
        )
        yield f"  d{name} = {drift}{''.join(noises)}"


AT_ZERO = (
    "whole individuals never go below zero. In the diffusion limit a flow stops when the state "
    "that it drains is empty, in either direction, so totals are kept"
)
