"""The chance that a lineage survives, for each type of its founder, at constant rates."""

from collections.abc import Callable

import numpy as np

from fadeout.arrays import Floats, Integers, Mask, reachable
from fadeout.theory.finite.offspring import Offspring

_ITERATIONS = 200
_BELOW_ONE = 1 - 2.0**-53


def gains(offspring: Offspring, rates: Floats, chances: Floats) -> Floats:
    """How fast the chances, (..., type), rise backwards in time. Small ones keep their digits."""
    logs = np.log1p(-np.minimum(chances, _BELOW_ONE))
    any_child = -np.expm1(logs @ offspring.children.T)
    return np.asarray((rates * (any_child - chances[..., offspring.parents])) @ offspring.owners)


def mean_matrix(offspring: Offspring, rates: Floats) -> Floats:
    """(parent, child)."""
    return np.asarray(offspring.owners.T * rates @ (offspring.children - offspring.owners))


def open_fates(
    parents: Integers, children: Mask, grows: Callable[[Mask], bool]
) -> tuple[Mask, Mask]:
    """From the events that can happen: the types that never die out, and those that may or may not.

    The rest surely do. `grows` judges a class of types that all lead to each other.
    """
    count = children.shape[1]
    is_mortal, links = np.zeros(count, bool), np.zeros((count, count), bool)
    for _ in range(count):
        is_mortal[parents[~(children & ~is_mortal).any(axis=1)]] = True
    np.logical_or.at(links, parents, children)
    leads, lasts = reachable(links), ~is_mortal
    for j, members in enumerate(leads & leads.T):
        if members.argmax() == j and is_mortal[members].all() and grows(members):
            lasts[j] = True
    return ~is_mortal, is_mortal & (leads & lasts).any(axis=1)


def survival(offspring: Offspring, rates: Floats, critical: float = 4e-15) -> Floats:
    """A class whose reproduction number is within `critical` of 1 dies out."""
    totals = rates @ offspring.owners
    scaled = rates / np.where(totals > 0, totals, 1)[offspring.parents]
    means, is_live = mean_matrix(offspring, scaled), rates > 0

    def grows(members: Mask) -> bool:
        return bool(np.linalg.eigvals(means[np.ix_(members, members)]).real.max() > critical)

    is_sure, is_open = open_fates(
        offspring.parents[is_live], offspring.children[is_live] > 0, grows
    )
    # From above, Newton's method falls steadily to the largest solution, which is the true one.
    chances: Floats = np.where(is_sure | is_open, 1.0, 0.0)
    block = np.ix_(is_open, is_open)
    for _ in range(_ITERATIONS * bool(is_open.any())):
        logs = np.log1p(-np.minimum(chances, _BELOW_ONE))
        others = np.exp((offspring.children @ logs)[:, None] - logs)
        weighted = offspring.children * others - offspring.owners
        slopes: Floats = offspring.owners.T * scaled @ weighted
        step = np.linalg.solve(slopes[block], gains(offspring, scaled, chances)[is_open])
        chances[is_open] = np.clip(chances[is_open] - step, 0, 1)
        if (step <= 1e-13 * chances[is_open]).all():
            break
    return chances
