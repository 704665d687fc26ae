"""Kernel code that stops the drift of a flow with square-root noise, once its source is empty."""

from collections.abc import Sequence
from functools import reduce

import sympy as sp

from fadeout.engine.diffusion.emitter import ZERO, Emitter, Value, literal
from fadeout.engine.diffusion.roots import RootNoises, with_safe_denominators
from fadeout.engine.diffusion.step import State
from fadeout.system.root_flows import Flow


def given_back(roots: RootNoises, start: State, end: State, floors: Sequence[Value]) -> State:
    """Where a step has overdrawn a state, the flows that drained it give the excess back."""
    emitter, flows, symbols = roots.emitter, roots.rule.flows, roots.step.system.states

    def can_overdraw(flow: Flow, i: int) -> bool:
        """Step control is enough for a flow that vanishes with its source."""
        vanishes = flow.rate.xreplace({symbols[i]: sp.S.Zero}) == 0
        return flow.change[i] < 0 and not (vanishes and roots.is_second_order)

    states = [i for i in roots.rule.states if any(can_overdraw(flow, i) for flow in flows)]
    if not states:
        return end
    points = [roots.at(start), roots.at(end)] if roots.is_second_order else [roots.at(start)]
    moved = []
    for flow in flows:
        rates = (point.value(with_safe_denominators(flow.rate, symbols)) for point in points)
        rate = reduce(lambda a, b: emitter.emit("greater({}, {})", b, a), rates, ZERO)
        moved.append(emitter.times(rate, roots.step.length))
    # What is given back may overdraw a state that came earlier.
    for i in states + states[-2::-1]:
        end, moved = _refilled(emitter, end, i, flows, moved, floors[i])
    return end


def _refilled(
    emitter: Emitter, state: State, i: int, flows: Sequence[Flow], moved: list[Value], floor: Value
) -> tuple[State, list[Value]]:
    """The states, and what each flow has then moved. Each gives back the same share."""
    emit, result, left = emitter.emit, list(state), list(moved)
    drains = [k for k, flow in enumerate(flows) if flow.change[i] < 0]
    taken = emitter.sum_of_products(*((literal(-flows[k].change[i]), moved[k]) for k in drains))
    needed = emit("select({0} < 0.0, -{0} / {1}, 0.0)", state[i], taken)
    # `moved` is an estimate: a strict limit only where another term can take the state below zero.
    is_met = emit("{} <= select({} == 0.0, 2.0, 1.000000001)", needed, floor)
    share = emit("select({}, {}, 1.0)", is_met, needed)
    for k in drains:
        back = emitter.times(share, moved[k])
        left[k] = emit("greater({} - {}, 0.0)", moved[k], back)
        for j, change in enumerate(flows[k].change):
            result[j] = (
                emitter.add_product(result[j], literal(-change), back) if change else result[j]
            )
    result[i] = emit("select({}, greater({}, 0.0), {})", is_met, state[i], result[i])
    return result, left
