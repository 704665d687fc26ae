"""The readings of a list of transitions. The System itself holds their drift, and no noise."""

from dataclasses import replace
from functools import lru_cache

import sympy as sp

from fadeout.system.noises.brownian import BROWNIAN
from fadeout.system.system import System
from fadeout.system.terms import Noise


@lru_cache(maxsize=256)  # what is derived from a system is cached by its identity
def drift_alone(system: System) -> System:
    """The limit of a large population."""
    return replace(system, transitions=()) if system.transitions else system


@lru_cache(maxsize=256)
def diffusion_limit(system: System) -> System:
    """Each transition gets a Brownian noise, of the square root of its rate."""
    if not system.transitions:
        return system
    noises = [
        Noise(tuple(count * sp.sqrt(each.rate) for count in each.change), f"dB{k}", BROWNIAN)
        for k, each in enumerate(system.transitions, 1)
    ]
    flowing = [term for term in system.terms if term not in system.events]
    return replace(system, terms=(*flowing, *noises, *system.events))
