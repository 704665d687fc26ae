"""What the flows of a system's terms say about its states."""

from functools import lru_cache

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1

from fadeout.arrays import Floats
from fadeout.language.functions import Magnitude
from fadeout.language.stand_ins import at_present
from fadeout.system.system import System
from fadeout.system.terms import flows_in, summands


@lru_cache(maxsize=4096)
def gross_size(expression: sp.Expr) -> sp.Expr:
    """The sum of the summands' sizes: the scale against which the expression counts as zero."""
    return sp.Add(*map(Magnitude, summands(expression)))


@lru_cache(maxsize=64)
def restoring_directions(system: System, state: int) -> Floats:
    """Ways to add one unit to a state that keep every total which its noise, or the model, keeps.

    Lifting a state back to zero undoes part of the flow that took it below.
    """
    changes = [change for noise in system.increments for change in noise.flows.values()]
    alone = np.eye(len(system.states))[[state]]
    drifts = list(system.drift_term.flows.values())
    if not any(change[state] for change in changes):
        everything = np.array([*drifts, *changes, 0 * alone[0]])
        rank = np.linalg.matrix_rank
        is_in_a_total = rank(np.vstack([everything, alone])) > rank(everything)
        changes = drifts if is_in_a_total else []
    directions = [change / change[state] + 0.0 for change in changes if change[state]]
    return np.unique(directions, axis=0) if directions else alone


def _sign(flow: sp.Expr) -> int:
    """1 - exp(-I) is kept as -expm1(-I), which leaves a flow that is negative."""
    factors = (each for each in sp.Mul.make_args(flow) if isinstance(each, expm1))
    return int((-1) ** sum(each.args[0].could_extract_minus_sign() for each in factors))


@lru_cache(maxsize=64)
def susceptible_sources(system: System) -> dict[int, int]:
    """For each infected state that holds people, the uninfected state they were infected from."""
    flows = system.drift_term.flows
    if system.pasts:  # those who leave now arrive one delay later
        flows = flows_in(at_present(each) for each in system.written_drift)
    transfers = [
        (int(loser), int(gainer), term)
        for term, change in flows.items()
        for loser in np.flatnonzero(_sign(term) * change < 0)
        for gainer in np.flatnonzero(_sign(term) * change > 0)
    ]
    sources: dict[int, int] = {}
    for loser, gainer, term in sorted(transfers, key=lambda each: each[:2]):
        is_infection = loser in system.uninfected and gainer in system.infected
        if is_infection and term.has(system.states[loser]):
            sources.setdefault(gainer, loser)
    for _ in system.infected:
        for loser, gainer, _term in transfers:
            if loser in sources and gainer in system.infected:
                sources.setdefault(gainer, sources[loser])
    return sources
