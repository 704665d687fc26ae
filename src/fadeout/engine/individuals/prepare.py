"""From cells to the batch that simulates them. This is the simulator's last use of sympy."""

from functools import lru_cache
from itertools import accumulate, chain

import numpy as np
import sympy as sp

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.event_rates import generators, starting_chances
from fadeout.engine.individuals.batch import IndividualsBatch, Network
from fadeout.engine.individuals.codegen import Writer
from fadeout.engine.individuals.inputs import Inputs, constant_values, timelines
from fadeout.engine.individuals.pulse_plans import pulse_plan
from fadeout.engine.native.cache import Source
from fadeout.system.system import System

# A transition is never leapt while a state that it moves could feed it fewer times than this.
_FEW_FIRINGS = 32


def prepare(cells: Cells, scheme: str) -> IndividualsBatch:
    """The cells must have whole starts, and share their carriers."""
    network, constants = _network(cells.system, scheme == "tau_leap")
    switches = generators(cells)
    return IndividualsBatch(
        network,
        *timelines(cells),
        initial=cells.initial,
        constants=constant_values(cells, constants),
        odds=(switches * ~np.eye(switches.shape[1], dtype=bool)).cumsum(axis=2),
        first_odds=starting_chances(cells).cumsum(axis=1),
    )


@lru_cache(maxsize=64)
def _network(system: System, leaps: bool) -> tuple[Network, tuple[sp.Expr, ...]]:
    """With the formulas of its constants."""
    inputs = Inputs(system)
    writer = Writer(inputs, [inputs.plain(each.rate) for each in system.transitions])
    plans = [pulse_plan(system, pulse) for pulse in system.pulses]
    sizes = [[inputs.plain(each) for each in formulas] for _, formulas in plans]
    starts = list(accumulate((len(numbers) for numbers, _ in plans), initial=len(plans)))
    subjects = [(each.problem("").rstrip(), each.rate) for each in system.transitions]
    subjects += [(f"{system.origin}: {e.name}", sp.Tuple(*e.sizes)) for e in system.pulses]
    network = Network(
        stepper=Source.of(writer.stepper()),
        rates=Source.of(writer.rates_alone()) if leaps else None,
        pulse_sizes=Source.of(writer.pulse_sizes(sizes)) if sizes else None,
        places=inputs.places,
        is_timed=writer.is_timed,
        infected=system.infected,
        changes=_changes(system),
        transition_count=len(system.transitions),
        pulse_plans=np.array([*starts[:-1], *chain(*(numbers for numbers, _ in plans))], float),
        pulse_values=max(map(len, sizes), default=0),
        state_names=system.state_names,
        subjects=tuple((name, _states_in(system, formula)) for name, formula in subjects),
    )
    return network, tuple(inputs.constants)


def _states_in(system: System, formula: sp.Basic) -> tuple[int, ...]:
    return tuple(k for k, state in enumerate(system.states) if formula.has(state))


def _changes(system: System) -> Floats:
    """No count is few in a state that only counts, since nothing depends on it."""
    transitions = system.transitions
    watched = {*system.infected, *_states_in(system, sp.Tuple(*(e.rate for e in transitions)))}
    watched |= {k for each in transitions for k, count in enumerate(each.takes) if count}
    rows = [
        (number, k, change, _FEW_FIRINGS * max(abs(change), each.takes[k]) * (k in watched))
        for k in range(len(system.states))
        for number, each in enumerate(transitions)
        if (change := each.change[k])
    ]
    return np.array(rows, float)
