import numpy as np
import pytest
from helpers import model_of

from fadeout.theory.supermartingale import is_doomed

SEIRS = [
    "dS = (births + w*R - S*I) dt",
    "dE = (S*I - E/2) dt",
    "dI = (E/2 - (0.1 + deaths)*I) dt + I/10 dB",
    "dR = (0.1*I - w*R) dt",
]


def test_infection_is_doomed_exactly_where_it_drains_a_pool_that_nothing_fills():
    initial = {"S": 0.9, "E": 0, "I": 0.1, "R": 0}
    parameters = dict.fromkeys(["births", "deaths", "w"], 0)
    model = model_of(*SEIRS, initial=initial, infected=["E", "I"], parameters=parameters)
    births, deaths, w = (e.ravel() for e in np.meshgrid([0, 1e-9], [0, 1e-6, 1], [0, 0.01]))
    doomed = is_doomed(model.cells({"births": births, "deaths": deaths, "w": w}))
    assert doomed.tolist() == ((births == 0) & ((deaths > 0) | (w == 0))).tolist()


@pytest.mark.parametrize("gain", ["cos(t)*S", "S*(1 - S)", "I^2"])
def test_a_flow_that_can_refill_the_pool_spoils_the_proof(gain):
    equations = f"dS = ({gain} - S*I) dt", "dI = (S*I - I/10) dt"
    assert not is_doomed(model_of(*equations, initial={"S": 0.9, "I": 0.1}).cell())[0]
