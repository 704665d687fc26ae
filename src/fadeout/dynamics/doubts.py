"""Things in a model that are allowed, but that its author should hear about."""

import sympy as sp

from fadeout.dynamics.behaviour import noises_as_written, probes, zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_effects import negative_after, takes_below_zero
from fadeout.dynamics.event_rates import SEVERAL_LONG_RUNS, has_one_long_run
from fadeout.language.evaluate import evaluate
from fadeout.language.stand_ins import Past
from fadeout.system.system import System
from fadeout.system.terms import Noise


def doubts(cells: Cells) -> list[str]:
    system = cells.system
    of_kinds = [doubt for noise in system.noises for doubt in noise.kind.doubts(system, noise)]
    found = [*_negative_states(cells), *of_kinds, *unlisted_carriers(system)]
    if not has_one_long_run(cells).all():
        found.append(f"{SEVERAL_LONG_RUNS}, so there is no single growth rate.")
    if not cells.initial[:, system.infected].any(axis=1).all():
        found.append("no one is infected at the start.")
    return found


def unlisted_carriers(system: System) -> list[str]:
    names = ", ".join(system.state_names[i] for i in system.infected if i not in system.listed)
    message = (
        f"{names} can feed infection back, but 'infected' leaves that out. It is counted as "
        f"infected in the growth rate, in R0 and in extinction. Add {names} to 'infected'."
    )
    return [message] if names else []


def _negative_states(cells: Cells) -> list[str]:
    if cells.system.transitions:  # which never fire without what they take
        return []
    system, behaviour = cells.system, zero_behaviour(cells)
    found = []
    for i, name in enumerate(system.state_names):
        if i in system.signed or not behaviour.goes_negative[:, i].any():
            continue
        own = [noise for noise in noises_as_written(system) if noise.sizes[i] != 0]
        events = (*system.jumps, *system.pulses)
        if event := next((e for e in events if takes_below_zero(cells, e)[:, i].any()), None):
            cause = negative_after(system, event, i)
        elif own and behaviour.noise_at_zero[:, i].any():
            noises = [noise for noise in own if _at_zero(system, i, noise.sizes[i]) != 0]
            cause = f"its noise {_shown(system, i, noises)} does not vanish at {name} = 0"
        elif noises := [noise for noise in own if not noise.kind.is_continuous]:
            cause = f"its noise {_shown(system, i, noises)} may jump past {name} = 0"
        else:
            state, times = probes(cells, behaviour.goes_negative)
            state[..., i] = 0
            at_zero = cells.at(state, times)
            parts = sp.Add.make_args(system.drift[i])
            draining = sp.Add(*(each for each in parts if (evaluate(each, at_zero) < 0).any()))
            delayed = (e for e in parts if e.has(Past) and e.could_extract_minus_sign())
            draining = draining or sp.Add(*delayed) or system.drift[i]
            cause = f"its term {system.show(draining)} can be negative at {name} = 0"
        found.append(
            f"{name} can go negative: {cause}. It is solved as written; "
            f"'signed: [{name}]' says that this is meant, and 'reflect: "
            f"[{name}]' mirrors it at zero."
        )
    return found


def _shown(system: System, i: int, noises: list[Noise]) -> str:
    return ", ".join(f"{system.show(noise.sizes[i])} {noise.name}" for noise in noises)


def _at_zero(system: System, i: int, expression: sp.Expr) -> sp.Expr:
    zero = expression.xreplace({system.states[i]: sp.S.Zero})
    return zero.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sp.S.Zero)
