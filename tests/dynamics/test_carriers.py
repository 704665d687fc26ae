from pathlib import Path

import numpy as np
import pytest
from helpers import model_of

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")

BIRTHS = "dS = (1 - S - S*I) dt"
CARRIERS = {
    "waning": ("I", "dS = (R - S*I) dt", "dI = (S*I - I) dt", "dR = (I - R) dt"),
    "relapse": ("I R", BIRTHS, "dI = (S*I - 2*I + R) dt", "dR = (I - 2*R) dt"),
    "reinfection": ("I", BIRTHS, "dI = ((S + R/2)*I - 2*I) dt", "dR = (I - R - R*I/2) dt"),
    "a latent stage": ("E I", BIRTHS, "dE = (S*I - 2*E) dt", "dI = (E - I) dt"),
    "two of them, closed": (
        "E F I",
        "dS = (I - S*I) dt",
        "dE = (S*I - E) dt",
        "dF = (E - F) dt",
        "dI = (F - I) dt",
    ),
    "infectious in treatment": (
        "I T",
        "dS = (1 - S - S*(I + T/2)) dt",
        "dI = (S*(I + T/2) - 2*I) dt",
        "dT = (I - T) dt",
    ),
    "a reservoir": ("I W", "dS = (I - S*W) dt", "dI = (S*W - I) dt", "dW = (I - W) dt"),
    "one that saturates": (
        "I W",
        "dS = (1 - S - S*W/(1 + W)) dt",
        "dI = (S*W/(1 + W) - I) dt",
        "dW = (I - W) dt",
    ),
    "a vector with its own susceptibles": (
        "I V",
        "dS = (I - S*V) dt",
        "dI = (S*V - I) dt",
        "dM = (V - M*I) dt",
        "dV = (M*I - V) dt",
    ),
    "and a latent stage, by shares": (
        "I L V",
        "dS = (S + I - S - 3*S*V/(S + I)) dt",
        "dI = (3*S*V/(S + I) - I) dt",
        "dM = (L + V - M*I/(S + I)) dt",
        "dL = (M*I/(S + I) - 2*L) dt",
        "dV = (L - V) dt",
    ),
    "awareness": ("I", BIRTHS, "dI = (S*I/(1 + W) - I) dt", "dW = (I - W) dt"),
    "antibodies": ("I", BIRTHS, "dI = (S*I - I - W*I) dt", "dW = (I - W) dt"),
    "a counter": ("I", BIRTHS, "dI = (S*I - I) dt", "dW = S*I dt"),
    "births to the infected": ("I", "dS = ((S + I)*(1 - S - I) - S*I) dt", "dI = (S*I - I) dt"),
    "a predator": (
        "I",
        "dS = S*(1 - S - I - M) dt",
        "dI = (S - M - 0.1)*I dt",
        "dM = (S + I - 0.5)*M dt",
    ),
    "spillover from outside": ("I", "dS = (I - S/9 - S*I) dt", "dI = (S/9 + S*I - I) dt"),
    "spillover alone": ("I", "dS = (I - S/9) dt", "dI = (S/9 - I) dt"),
    "and with waning": ("I", "dS = (R - S/9) dt", "dI = (S/9 - I) dt", "dR = (I - R) dt"),
    "and with births": ("I", "dS = (S*(1 - S) + I - S/9) dt", "dI = (S/9 - 2*I) dt"),
    "relapse alone": ("I R", "dI = (R - 2*I) dt", "dR = (I - 2*R) dt"),
    "a latent stage, with no susceptibles": ("E I", "dE = (2*I - E) dt", "dI = (E - I) dt"),
    "the dead infect": (
        "I D",
        "dS = -S*(I + D)/(S + I + R) dt",
        "dI = (S*(I + D)/(S + I + R) - 2*I) dt",
        "dD = (I - D) dt",
        "dR = I dt",
    ),
}


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize("order", [1, -1])
def test_carriers_are_found_from_the_equations(name, order):
    expected, *equations = CARRIERS[name]
    start = {text[1]: 1 if text[1] in "SM" else 0.1 for text in equations}
    assert set(model_of(*equations[::order], initial=start).carriers) == set(expected.split())


def test_there_is_no_growth_rate_where_the_susceptible_fall_ill_by_themselves():
    found = fadeout.threshold(
        Path(__file__).parents[1] / "data/long_run/wright_fisher_imports.yaml"
    )
    assert np.isnan(found.growth_rate)
    assert found.method == "none: there is no disease-free state"


def test_a_route_with_a_rate_of_zero_carries_nothing():
    equations = BIRTHS, "dI = (S*I - 2*I + r*R) dt", "dR = (I - (1 + r)*R) dt"
    model = model_of(*equations, parameters={"r": 1}, initial={"S": 1, "I": 0.1, "R": 0})
    cells = model.cells({"r": np.array([0.0, 1.0])})
    found = {int(rows[0]): part.system.infected for rows, part in cells.by_carriers()}
    assert found == {0: (1,), 1: (1, 2)}
