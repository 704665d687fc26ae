"""Noises that are the square root of a flow in the drift, as in a chemical Langevin equation.

Such a flow stops when the state that it drains is empty, in either direction.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from fadeout.language.functions import Greater, Magnitude
from fadeout.system.noises.brownian import BROWNIAN
from fadeout.system.system import System
from fadeout.system.terms import Noise, summands

KEPT_BY_THE_RULE = (
    "a flow with square-root noise stops when the state that it drains is empty, "
    "so that rule and not the equations keeps states from going negative"
)


@dataclass(frozen=True)
class Flow:
    rate: sp.Expr
    change: tuple[float, ...]  # of each state


@dataclass(frozen=True)
class RootFlows:
    """What the rule applies to. It is false if that is nothing."""

    noises: tuple[int, ...] = ()  # places in `System.increments`
    flows: tuple[Flow, ...] = ()  # of the drift
    states: tuple[int, ...] = ()  # that those noises move, but for signed ones

    def __bool__(self) -> bool:
        return bool(self.noises)


@dataclass(frozen=True)
class _Match:
    flows: frozenset[sp.Expr]
    is_plain: bool  # no other reading fits. The rest count only beside one that is plain


@lru_cache(maxsize=256)
def root_flows(system: System) -> RootFlows:
    """A list of transitions has them once `diffusion_limit` has given it noise."""
    if system.transitions:
        noises = list(range(len(system.increments)))
        flows = [Flow(each.rate, each.change) for each in system.transitions]
    else:
        matches = {j: m for j, e in enumerate(system.increments) if (m := _match(system, e))}
        noises = list(matches) if any(each.is_plain for each in matches.values()) else []
        rooted = {flow for j in noises for flow in matches[j].flows}
        drift = system.drift_term.flows if noises else {}
        flows = [Flow(e, tuple(change.tolist())) for e, change in drift.items() if e in rooted]
    states = {i for j in noises for i in _moved(system.increments[j])} - set(system.signed)
    return RootFlows(tuple(noises), tuple(flows), tuple(sorted(states))) if states else RootFlows()


def _moved(noise: Noise) -> list[int]:
    return [i for i, size in enumerate(noise.sizes) if size != 0]


def _match(system: System, noise: Noise) -> _Match | None:
    moved = _moved(noise)
    if noise.kind is not BROWNIAN or set(moved) <= set(system.signed):
        return None
    found = []
    for i in moved:
        for root in summands(noise.sizes[i]):
            if not (match := _match_in_equation(system, i, root, len(moved) > 1)):
                return None
            found.append(match)
    return _Match(frozenset().union(*(e.flows for e in found)), any(e.is_plain for e in found))


def _match_in_equation(system: System, i: int, root: sp.Expr, is_shared: bool) -> _Match | None:
    """One root in the equation of state i, against the terms of its drift."""
    states, square = system.states, _square(system, root)
    if square is None:
        return None
    terms = [(term, *_split(system, _bare(term))) for term in summands(system.written_drift[i])]
    flows, is_found, is_named = set(), False, False
    for part in summands(square):
        names, shape = _split(system, part)
        alike = [(term, own) for term, own, its in terms if its == shape]
        # One constant is a multiple of any other, so only its parameters can identify it.
        same = [(e, own) for e, own in alike if own <= names and (own or shape != 1 or not names)]
        # The state's own gain and loss may have cancelled, as in mu*(S + I) - mu*S.
        if not (same if shape == 1 else alike or shape == states[i]):
            return None
        flows |= {term.as_coeff_Mul()[1] for term, _ in same}
        is_found, is_named = is_found or bool(alike), is_named or any(own for _, own in same)
    if not is_found:
        return None
    if not square.has(*states):  # as likely an additive noise, unless it is the very root
        return _Match(frozenset(flows), is_named and any(root**2 in (e, -e) for e, *_ in terms))
    # A lone s*sqrt(I) names no flow, and keeps its own state from going negative.
    has_others = square.has(*(x for x in states if x != states[i]))
    return _Match(frozenset(flows), is_shared or is_named or has_others)


def _square(system: System, root: sp.Expr) -> sp.Expr | None:
    """Without any constant factor outside the root. None for a term such as sqrt(c)*I."""
    under, outside = [], []
    for factor in sp.Mul.make_args(root):
        base, exponent = factor.as_base_exp()
        if exponent.is_Number and float(2 * exponent) % 2 == 1:
            under.append(_bare(base) ** int(2 * exponent))
        elif factor.has(*system.states):
            outside.append(_bare(factor) ** 2)
    is_root = sp.Tuple(*under).has(*system.states) if outside else bool(under)
    return sp.Mul(*under, *outside) if is_root else None


def _bare(expression: sp.Expr) -> sp.Expr:
    """Without abs(x) and max(x, 0), which only guard a root."""
    return expression.replace(
        lambda node: node.func is Magnitude or (node.func is Greater and 0 in node.args),
        lambda node: sp.Add(*node.args),
    )


def _split(system: System, term: sp.Expr) -> tuple[set[sp.Expr], sp.Expr]:
    """The symbols of its constant factor, and the part that holds states."""
    constant, shape = term.as_independent(*system.states, as_Add=False)
    return set(constant.free_symbols), shape
