"""Text that looks like one thing to a reader, and like another to a grammar."""

import re

import numpy as np
import pytest
from helpers import model_of

from fadeout import InputError
from fadeout.language.evaluate import evaluate_matrix

pytestmark = pytest.mark.filterwarnings("error::fadeout.FadeoutWarning")

VALUES = {"beta": 0.5, "gamma": 0.2, "sigma": 0.3, "a": 2, "c": 3, "d": 0.1, "E": 7}
VALUES |= {"eta1": 0.4, "xi1": 0.6, "xi_h": 0.7, "W": 5}
VALUES |= {"varpi": 2, "phi": 3, "varphi": 4, "ε_1": 6, "theta_bar": 8}


def model(place, text):
    keys = {"initial": {"S": 0.9, "I": 0.1}, "R0": "beta/gamma", "definitions": {"I^*": "a"}}
    lines = text.split("\n") if place == "line" else ["dI = (beta*S - gamma)*I dt"]
    if place in ("if", "then"):
        keys["claims"] = {"c": {"then": "extinction", place: text}}
    values = VALUES | ({"k": text} if place == "value" else {})
    return model_of("dS = (2 - S) dt", *lines, parameters=values, **keys)


def meaning(place, text):
    read = model(place, text)
    if place != "line":
        return read.system().claims[0].condition, read.system().claims[0].conclusion
    cell = read.cell()
    found = evaluate_matrix(cell.system.coefficients, cell.at(cell.initial, 0.3))[0]
    return np.round([found[1, 0], found[1, 1:] @ found[1, 1:]], 12).tolist()


@pytest.mark.parametrize(
    ("place", "printed", "plain"),
    [
        ("line", "dI = -γI(t)dt + η1I(t)dB1(t)", "dI = -gamma*I dt + eta1*I dB"),
        ("line", "dI/dt = βS(t) − ξ1I(t)", "dI = (beta*S - xi1*I) dt"),
        ("line", r"dI/dt = -\xi_hI(t)", "dI = -xi_h*I dt"),
        ("line", "dI = (βSI −\n− γI) dt", "dI = (beta*S*I - gamma*I) dt"),
        ("line", r"dI = (\beta SI - {} \\ &\quad {} - \gamma I) dt", "dI = (beta*S - gamma)*I dt"),
        ("line", r"dI = \beta S \times \\ \times I dt", "dI = beta*S*I dt"),
        ("line", "dI = -γI dt (2.1)\n+ σI dB", "dI = -gamma*I dt + sigma*I dB"),
        ("line", "dI = -γI dt + σI dB ----- (2)", "dI = -gamma*I dt + sigma*I dB"),
        ("line", "dI = (Iᵃ⁻¹ + Sᵃ⁺ᶜ) dt", "dI = (I^(a - 1) + S^(a + c)) dt"),
        ("line", "dI = S^a(t) I(t) dt", "dI = S^a*I dt"),
        ("line", r"dI = \sqrt[3]{I}^2 dt", "dI = I^(2/3) dt"),
        ("line", r"dI = (S - {\left(I + a\right)}^2) dt", "dI = (S - (I + a)^2) dt"),
        ("line", "dI = β*I*S dt", "dI = beta*S*I dt"),
        ("line", "dI = (I∗ − I) dt", "dI = (a - I) dt"),
        ("line", "dI = sin(2*pi*t) dt", "dI = sin(6.283185307179586*t) dt"),
        ("line", r"dI = \beta I\cdot S dt", "dI = beta*S*I dt"),
        ("line", "dI = βI·S dt", "dI = beta*S*I dt"),
        ("line", "dI = ϖS dt", "dI = 2*S dt"),
        (
            "line",
            r"dI = (\varphi - \phi + \varpi\varepsilon_1I + \bar\vartheta) dt",
            "dI = 10.2 dt",
        ),
        ("if", "R0 < 1 (3.2) and σ > 2 (3.3)", "R0 < 1 and sigma > 2"),
        ("if", "σ > a, (3.3)", "sigma > a"),
        ("line", r"dI = 2\frac{I}{4} dt", "dI = I/2 dt"),
        ("line", r"dI = I^2\frac{1}{2} dt", "dI = I*I/2 dt"),
        ("if", "(1) σ > a or (2) R0 < 1", "sigma > a or R0 < 1"),
        ("if", "sqrt (2) + a > c", "sqrt(2) + a > c"),
        ("then", "lim sup 1/t ln I(t) ≤ −γ w.p. 1.", "limsup ln(I)/t <= -gamma"),
        ("if", "σ > 1e-3 (3.3)", "sigma > 0.001"),
        ("then", "lim sup ln I/t ≤ −γ a.s. (3.2)", "limsup ln(I)/t <= -gamma"),
        ("then", "lim I(t) = 0 a.s. (3.2)", "extinction"),
        ("then", "permanent in the mean", "persistence"),
    ],
)
def test_it_means_what_a_reader_sees(place, printed, plain):
    assert meaning(place, printed) == meaning(place, plain)


@pytest.mark.parametrize("text", ["5 × 10− 3", "5 × 10-03"])
def test_a_flat_power_of_ten(text):
    assert model("value", text).parameters["k"] == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        ("line", "dI/dt = βSI − dW", "could be a noise, or d*W"),
        ("line", "dI/dt = -dW + σIξ(t)", "for a product, write d*W"),
        ("line", "dI/dt = ξR(t)", "not declared"),
        ("line", "dI = I²(t − I) dt", "a delay must be a constant"),
        ("line", "dI = I^2(0) dt", "is a start"),
        ("line", "dI = S/I(0) dt", "is a start"),
        ("line", r"dI = \beta_{-1} I dt", "formula for a subscript"),
        ("line", r"dI = (S - {\beta - I}) dt", "braces print nothing"),
        ("line", r"dI = \ln{S}^2 dt", "braces print nothing"),
        ("line", "dI = βI∗S dt", "belong to the name I^*"),
        ("then", "liminf I(t) = 0", "lower limit"),
        ("then", "lim ln(I)/t < 0 with probability 1 - d", "almost every path"),
        ("then", "I → 0 in probability", "almost every path"),
        ("then", r"\limsup \mathbb{E}\langle I\rangle < a", "no expectations"),
        ("then", "the disease is permanent", "at all times"),
        ("then", "I is strongly persistent", "at all times"),
        ("then", "unstable endemic equilibrium", "Choose from"),
        ("then", "lim I = 0, lim S = 2", "a claim of its own"),
        ("value", r"2\frac{1}{2}", "Write 2 + 1/2, or 2*1/2"),
        ("line", r"dI = 3 \tfrac14 I dt", "Write 3 + 1/4"),
        ("value", "5.10-3", "Write 5e-3"),
        ("value", "10 −3", "Write 1e-3"),
        ("value", "1/(5–7)", "is a range"),
        ("value", "1.000.000", "no thousands separator"),
        ("value", "Log[2, 8]", "log(x)/log(b)"),
    ],
)
def test_refusals_name_their_cause(place, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model(place, text)


def test_a_declared_name_with_a_raised_letter_keeps_it_before_a_power():
    read = model_of("dI = Iᵃ⁻¹*I dt", initial={"I": 0.1}, parameters={"Iᵃ": 4})
    cell = read.cell()
    assert evaluate_matrix(cell.system.coefficients, cell.at(cell.initial))[0, 0, 0] == 0.1 / 4


@pytest.mark.parametrize("line", ["dI/dt = beta*I*t % c", "dI = beta*I*(t % c) dt"])
def test_a_remainder_is_not_taken_for_a_comment(line):
    with pytest.raises(InputError, match="remainder"):
        model("line", line)
