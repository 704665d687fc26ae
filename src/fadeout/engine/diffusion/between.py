"""The equations between events, in which all but the states and time is a plain input."""

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from fadeout.dynamics.timeline import broken_parts
from fadeout.errors import InputError
from fadeout.language.calculus import symbols_in
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import Mark, Opaque, Past, Switched, Table
from fadeout.system.root_flows import RootFlows, root_flows
from fadeout.system.system import System

Inputs = dict[sp.Symbol, sp.Expr]  # what each symbol stands for


@dataclass(frozen=True)
class Between:
    system: System  # with no events
    effects: tuple[tuple[sp.Expr, ...], ...]  # the new states, after each jump and then each pulse
    constants: Inputs
    levels: tuple[sp.Symbol, ...]  # which the timeline sets
    switched: Inputs
    pasts: Inputs
    marks: Inputs
    roots: RootFlows

    @property
    def rows(self) -> tuple[sp.Symbol, ...]:
        """The inputs that differ from path to path."""
        return (*self.switched, *self.pasts, *self.marks)


@lru_cache(maxsize=256)
def between_events(system: System) -> Between:
    found: dict[sp.Expr, sp.Expr] = {}
    levels: list[sp.Symbol] = []
    for part in broken_parts(system):
        levels += (own := [sp.Symbol(f"level{k:04}") for k in part.levels])
        found[part.node] = own[0] + sp.Add(*own[1:]) * TIME
    inputs: Inputs = {}

    def plain(node: sp.Expr) -> sp.Expr:
        if node in found or not node.has(Opaque, *found):
            return found.get(node, node)
        if isinstance(node, Table):
            raise InputError(f"{system.origin}: a table can only be read at t, or at t - tau.")
        if not isinstance(node, Opaque):
            return node.func(*map(plain, node.args))
        found[node] = symbol = sp.Symbol(f"input{len(inputs):04}")
        inputs[symbol] = node
        return symbol

    flowing = tuple(term for term in system.terms if term not in system.events)
    is_plain = not system.events and not found and not system.coefficients.has(Opaque)
    inner = system if is_plain else replace(system, terms=flowing).rewritten(plain)
    effects = tuple(
        tuple(plain(x + size) for x, size in zip(system.states, event.sizes, strict=True))
        for event in (*system.jumps, *system.pulses)
    )
    roots = root_flows(system)
    roots = replace(roots, flows=tuple(replace(e, rate=plain(e.rate)) for e in roots.flows))
    used = symbols_in(inner.coefficients).union(*(symbols_in(e) for row in effects for e in row))
    used = used.union(*(symbols_in(flow.rate) for flow in roots.flows))
    declared = (*system.parameters.values(), *system.scope.limits)
    pasts, marks = ({s: e for s, e in inputs.items() if isinstance(e, k)} for k in (Past, Mark))
    others = {symbol: each for symbol, each in inputs.items() if symbol not in pasts | marks}
    switched = {symbol: each for symbol, each in others.items() if each.has(Switched)}
    constants = {symbol: symbol for symbol in declared if symbol in used}
    constants |= {symbol: each for symbol, each in others.items() if symbol not in switched}
    return Between(inner, effects, constants, tuple(levels), switched, pasts, marks, roots)
