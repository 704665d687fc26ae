"""Models of transitions, run straight on their simulators."""

import json

import numpy as np
from helpers import assert_mean_is, model_from

from fadeout.engine.interface import BLOCK, Clock
from fadeout.engine.simulators import prepare_epidemics
from fadeout.study.arguments import read_cell


def network(*transitions, initial, **more):
    """The first state is the infected one, unless others are given."""
    lines = [dict([each.split(": ")]) for each in transitions]
    keys = {"parameters": {}, "initial": initial, "infected": list(initial)[:1]}
    return model_from(json.dumps(keys | {"transitions": lines} | more))


def cell_of(model, **parameters):
    return read_cell("test", model, parameters, None, None, None)


def started(cells, scheme, step, blocks, seed=1):
    batch = prepare_epidemics(cells, scheme)
    return batch.start(Clock(seed, 0, step, 0), blocks, 0.5)


def saved(model, scheme, t_end, paths, saves=1, **parameters):
    """(state, save, path) from time 0, with the number ever infected as the last state."""
    population = started(cell_of(model, **parameters), scheme, t_end / saves, range(paths // BLOCK))
    states = [population.states()[:, 0]]
    for _ in range(saves):
        population.advance(1)
        states.append(population.states()[:, 0])
    return np.stack(states, axis=1)


def assert_moments_are(samples, mean, variance):
    assert_mean_is(samples, mean, 1e-9)
    assert_mean_is((samples - mean) ** 2, variance, 1e-9)


def assert_means_agree(one, other):
    error = np.sqrt(one.var() / one.size + other.var() / other.size)
    assert abs(one.mean() - other.mean()) <= 4 * error, (one.mean(), other.mean(), error)
