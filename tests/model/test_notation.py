"""Each notation against the plain text that it stands for, and what must not pass in silence."""

import re

import numpy as np
import pytest
from helpers import model_from, model_of

from fadeout import FadeoutWarning, InputError
from fadeout.language.document import Document
from fadeout.language.evaluate import evaluate, evaluate_matrix
from fadeout.study.load import build_study

pytestmark = pytest.mark.filterwarnings("error::fadeout.FadeoutWarning")

VALUES = {"beta": 0.5, "gamma": 0.2, "sigma": 0.3, "sigma_1": 0.25, "m": 2, "tau": 3, "rho": 0.4}
HOST = "dS = (2 - S - beta*S*I) dt"


def model(*equations, more=None, **keys):
    equations = equations or ("dI = (beta*S - gamma)*I dt",)
    keys = {"initial": {"S": 0.9, "I": 0.1}, "R0": "beta/gamma", "R0S": "R0 - sigma"} | keys
    return model_of(HOST, *equations, parameters=VALUES | (more or {}), **keys)


def moments(read):
    """The drift and the covariance."""
    cell = read.cell()
    found = evaluate_matrix(cell.system.coefficients, cell.at(cell.initial, 0.3))[0]
    return np.column_stack([found[:, 0], found[:, 1:] @ found[:, 1:].T])


def value(text, **keys):
    return model(R0=text, **keys).cell().published("R0")[0]


def claim(**section):
    return model(claims={"c": {"then": "extinction"} | section}).system().claims[0]


SHARED = "dI = (beta*S*I - gamma*I) dt + sigma*S*I dB"
OWN = "dI = -gamma*I dt + sigma*I dB"
LOGARITHMIC = "dI = (sigma^2/2 - gamma)*I dt + sigma*I dB"
TWO = "dI = -I dt + sigma*I dB1 + I dB2"


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("dI = (βSI − γI)dt + σSIdB(t), t ≥ 0. (2.1)", SHARED),
        ("dI = (beta*S*I - gamma*I) dt + sigma*S*I dB(t) (2.1)", SHARED),
        ("dI/dt = (β + σξ(t))SI − γI", SHARED),
        ("dI = ((β + σξ(t))SI − γI)dt", SHARED),
        ("dIₜ = (βSₜIₜ − γIₜ)dt + σSₜIₜdWₜ", SHARED),
        (r"$\frac{d}{dt}I &= \beta SI-\gamma I+\sigma SI\frac{dB(t)}{dt}$ \tag{4}", SHARED),
        (r"d I=(\beta S I-\gamma I) d t+\sigma S I d B_{1}(t)", SHARED),
        ("I'(t) = -γI + σI B'(t)", OWN),
        ("İ = -γI + σIḂ(t)", OWN),
        ("dIdt = -gamma.*I + sigma.*I.*dW;  % infected", OWN),
        ("D[I[t], t] == -gamma I[t] + sigma I[t] xi[t]", OWN),
        ("dI/I = -γ dt + σ dB", OWN),
        (r"(2) dI = -\underbrace{\gamma I}_{\text{recovery}}dt + \sigma I d\mathbb{W}_t", OWN),
        (r"dI = (S - 1)^+ dt + S⁺ dB", "dI = S dB"),
        ("dI = -γI dt + σI dB (1)", OWN),
        ("d ln I = -γ dt + σ dB", LOGARITHMIC),
        ("d(log I(t)) = -γ dt + σ ∘ dB", LOGARITHMIC),
        (r"\frac{dI_t}{I_t} = -\gamma dt+\sigma\circ dB_t", LOGARITHMIC),
        ("dI = -I dt + σI dB_t^1 + I dB_t^2", TWO),
        ("dI = -I dt + σI dW(1) + I dW(2)", TWO),
        ("dI/dt = -I + σIξ₁(t) + Iξ₂(t)", TWO),
        ("dI = -γI²(t)dt + σ√I dB", "dI = -gamma*I^2 dt + sigma*sqrt(I) dB"),
        ("dI = I(1 + cos t) sin 2πt dt", "dI = I*(1 + cos(t))*sin(2*pi*t) dt"),
        (r"dI = S^mI\,dt", "dI = S^m*I dt"),
    ],
)
def test_equations(printed, plain):
    np.testing.assert_allclose(moments(model(printed)), moments(model(plain)), atol=1e-15)


@pytest.mark.parametrize(
    ("equations", "keys"),
    [
        (["dW = rho dB1 + sqrt(1 - rho^2) dB2"], {}),
        ([], {"definitions": {"dW": "rho*dB1 + sqrt(1 - rho^2)*dB2"}}),
        (["dW = rho dB1 + sqrt(1 - rho^2) dB2"], {"initial": {"S": 1, "I": 1, "X": 1, "W": 0}}),
        (["dB1 dW = rho dt"], {}),
        (["corr(dW, dB1) = ρ"], {}),
        (["d⟨B₁, W⟩ = ρ dt"], {}),
    ],
)
def test_correlated_noises(equations, keys):
    keys = {"initial": {"S": 1, "I": 1, "X": 1}} | keys
    read = model("dI = 2*I dB1", "dX = 3*X dW", *equations, **keys)
    np.testing.assert_allclose(moments(read)[1:3, 2:4], [[4, 2.4], [2.4, 9]])


def test_three_correlated_noises():
    pairs = ("dB1 dB2 = 0.5 dt", "dB1 dB3 = -0.2 dt", "dB3 dB2 = rho dt")
    equations = (f"dX{i} = dB{i}" for i in (1, 2, 3))
    starts = {"X1": 1, "X2": 1, "X3": 1}
    read = model_of(*equations, *pairs, initial=starts, infected="X1", parameters={"rho": 0.4})
    np.testing.assert_allclose(
        moments(read)[:, 1:], [[1, 0.5, -0.2], [0.5, 1, 0.4], [-0.2, 0.4, 1]]
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2.5 × 10−3", 0.0025),
        ("2.5 x 10 −3", 0.0025),
        ("2·5 × 10⁻³", 0.0025),
        ("0·5", 0.5),
        ("1-0.3", 0.7),
        ("3 × 365", 1095),
        ("β S⁰/γ", 5),
        ("beta*S^0/gamma", 5),
        (r"\frac{\beta S^{0}}{\gamma}", 5),
        ("σ²₁ + σ^2_1 + σ₁²", 3 / 16),
        ("beta*e^{-m*tau}", 0.5 * np.exp(-6)),
        ("βe⁻ᵐ", 0.5 * np.exp(-2)),
        ("(σ² ∨ σ₁²)/2 + (β ∧ γ)", 0.245),
        ("Exp[0] + LOG(1) + Max[1, 2] + Cos[Pi] + log10(100) + power(2, 3) + |−4|", 16),
        ("tan(1) + sinh(1) + cosh(1) + sin²β", np.tan(1) + np.e + np.sin(0.5) ** 2),
        (r"\sqrt[3]{m^3} + {m \over 4} + \frac12 + \frac{1}{\frac{1}{m}}", 5),
        (r"m/-\frac{1}{m}", -4),
        ("ℛ₀ = β/γ", 2.5),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("G(1)", 1 / 3), ("G²(m)", 0.16), ("G'(0)", 1), ("f(S^0, 2)", 0.5), ("h(tau)", 3 / 7 + 1.5)],
)
def test_own_functions(text, expected):
    definitions = {
        "G(x)": "x/(1 + m*x)",
        "f(S, I)": "beta*S*I/N",
        "N": "S + I",
        "h(m)": "G(m) + beta*m",
    }
    assert value(text, definitions=definitions) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("R0S < 1 (3.2)", "R0S < 1"),
        ("R0^s < 1", "R0S < 1"),
        ("R^S_0 < 1", "R0S < 1"),
        (r"$\mathcal{R}_{0}^{s}\leqslant 1$.", "R0S <= 1"),
        ("R₀ > 1 ∧ σ² < β", "R0 > 1 and sigma^2 < beta"),
        ("R0 > 1, σ < 1, and β > 0", "R0 > 1 and sigma < 1 and beta > 0"),
        ("R0 > 1 && sigma ~= 1 || m < 1", "R0 > 1 and sigma != 1 or m < 1"),
        ("σ² > β ∨ γ/2", "sigma^2 > max(beta, gamma/2)"),
        ("ρ ∈ [0, 1)", "0 <= rho < 1"),
    ],
)
def test_conditions(printed, plain):
    assert claim(**{"if": printed}).condition == claim(**{"if": plain}).condition


RATE = "min(growth_rate(I), 0)"


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        ("limsup ln(I)/t <= m*(R0S - 1) < 0", f"{RATE} <= m*(R0S - 1) and {RATE} < 0"),
        ("lim sup_{t→∞} (1/t) ln I(t) ≤ −γ a.s.", f"{RATE} <= -gamma"),
        (r"\lim_{t\to\infty}\sup\frac{\log I_t}{t}<0,\ a.s.", f"{RATE} < 0"),
        ("liminf ⟨I⟩ >= β", "mean(I) >= beta"),
        ("liminf <I(t)> >= β almost surely", "mean(I) >= beta"),
        ("0 < β ≤ ⟨I⟩_* ≤ ⟨I⟩^* ≤ m", "0 < mean(I) and beta <= mean(I) <= m"),
        ("lim (1/t) ∫₀ᵗ (S(r) + I(r)) dr = m", "mean(S + I) == m"),
        ("lim ⟨S⟩ = m, lim ⟨I⟩ = 0", "mean(S) == m and mean(I) == 0"),
        ("lim I(t) = 0", "extinction"),
        ("I(t) → 0 as t → ∞", "extinction"),
        ("The disease will die out exponentially with probability one", "extinction"),
        ("persistence in mean", "persistence"),
        ("Extinction of the disease.", "extinction"),
        ("extinction of I", "extinction"),
        ("S(t) is persistent in the mean", "mean(S) > 0"),
        (r"\underset{t\to\infty}{\limsup}\frac{\ln|I|}{t}<0", f"{RATE} < 0"),
        ("⟨I⟩ₜ ≥ β and ⟨I⟩∗ ≤ m", "mean(I) >= beta and mean(I) <= m"),
    ],
)
def test_conclusions(printed, plain):
    assert claim(then=printed).conclusion == claim(then=plain).conclusion


@pytest.mark.parametrize(
    ("place", "text", "message"),
    [
        ("value", "1.5 × 104", "pasted flat. Write 1.5e4"),
        ("value", "15·103", "pasted flat. Write 15e3"),
        ("value", "2.5*10-3", "pasted flat. Write 2.5e-3"),
        ("value", "10−3", "pasted flat. Write 1e-3"),
        ("value", "0.5 [12]", "citation"),
        ("value", "1/(70*365) [3]", "citation"),
        ("value", "0.5 (0.3–0.7)", "range"),
        ("value", "0.3–0.7", "range"),
        ("value", "0.5 (95% CI 0.3–0.7)", "remark"),
        ("value", "0.5 ± 0.1", "error bar"),
        ("value", "0.1 day⁻¹", "has a unit"),
        ("value", "1½", "ambiguous"),
        ("value", "1 000", "write 1000."),
        ("R0", "beta*S(0)/gamma", "is a start"),
        ("R0", "βS₀/γ", "in 'βS0', 'S0' is not declared. Write dfe(S)"),
        ("R0", "beta*S^*", "Define it"),
        ("R0", "beta^0", "would be 1"),
        ("R0", "σ2/2", "write sigma^2"),
        ("R0", "√βγ", "not clear where"),
        ("R0", "sin 2*pi*m", "not clear where"),
        ("R0", "σ²/2γ", "ambiguous"),
        ("R0", "β + σ ∨ γ", "ambiguous"),
        ("R0", "e^2m", "ambiguous"),
        ("R0", r"\R_0", "macro"),
        ("R0", "\beta/\\gamma", "single quotes"),
        ("R0", r"\frac{1}{" * 60 + "2" + "}" * 60, "limit"),
        ("R0", r"\sqrt" * 200 + "2", "limit"),
        ("R0", "ln " * 200 + "2", "limit"),
        ("R0", r"\," * 6000, "characters"),
        ("line", "dI = f(S, I) dt", "under 'definitions'"),
        ("line", "dI = beta(t)*I dt", "with the key beta(t)"),
        ("line", "dI = βS^mI dt", "ambiguous"),
        ("line", "dI/dt = -γI dt", "disagree about dt"),
        ("line", "dI = I dZ", "A noise is dB or dW"),
        ("line", "dI = I∘dB1 + I dB2", "one sense"),
        ("line", r"dI = \int_Z I \tilde N(dt,du)", "under 'jumps'"),
        ("line", "dI = βSI\nm dt", "lower half of a fraction"),
        ("line", "dI = I dB1 + I dB2\ndB1 dB2 = 2 dt", "between -1 and 1"),
        ("line", "dI = I dB1\ndB1 dB3 = rho dt", "stands in no equation"),
        ("line", "dI = I dB1\ndW = rho dB1", "no equation uses the noise dW"),
        ("then", "lim S(t) = 2", "claim the same of mean"),
        ("then", "limsup ln(S)/t <= 0", "only infected states"),
        ("then", "extinction of S", "all the infected tend to 0"),
        ("then", "weakly persistent", "Choose from"),
        ("then", "mean(I) < m > 1", "one way"),
        ("then", "non-persistence in mean", "Choose from"),
    ],
    ids=lambda text: text[:24],
)
def test_refusals_name_their_cause(place, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        {
            "value": lambda: model(more={"k": text}),
            "R0": lambda: model(R0=text),
            "line": lambda: model(*text.split("\n")),
            "then": lambda: claim(then=text),
        }[place]()
    assert str(caught.value).startswith("model.yaml, line")


@pytest.mark.parametrize(
    ("definitions", "text", "message"),
    [
        ({"G(x)": "G(x)"}, "1", "circular definition"),
        ({"G(x, x)": "x"}, "1", "same name"),
        ({"G(x)": "x"}, "G(1, 2)", "takes 1 argument, not 2"),
        ({"G(x)": "x"}, "G", "is a function"),
        ({"G(x)": "x^x^x^x"}, "G(9)", "too large"),
        ({"b(t)": "sin(t)"}, "b(1 - I)", "takes a time"),
        ({"N(t)": "S + I"}, "N(t - 1)", "only be taken at the time t"),
        (
            {"f0(x)": "sin(x)"} | {f"f{n + 1}(x)": f"f{n}(x) + f{n}(x^2)" for n in range(40)},
            "1",
            "over the limit",
        ),
    ],
)
def test_faults_of_own_functions(definitions, text, message):
    with pytest.raises(InputError, match=message):
        model(f"dI = ({text}) dt", definitions=definitions)


def test_a_negative_rate_is_read_with_a_warning():
    with pytest.warns(FadeoutWarning, match="model.yaml.*the rate k is negative"):
        read = model("dI = k*I dt", more={"k": -0.1})
    assert moments(read)[1, 0] == pytest.approx(-0.01)


def test_a_negative_rate_that_is_set():
    with pytest.warns(FadeoutWarning, match="the rate gamma is negative"):
        model().cells({"gamma": np.array([0.1, -0.1])})


@pytest.mark.parametrize("axis", ["0.1-0.5", "0.5 - 0.1", "0.1:0.1:0.5", ["0", "1e-3–1e-1"]])
def test_a_range_is_no_axis(axis):
    study = Document("s.yaml", {"model": "m", "t_end": 1, "sweep": {"beta": axis}})
    with pytest.raises(InputError, match=r"looks like a range. Write \{from: "):
        build_study(study, "s", model())


DECLARED = (
    "SI betaS S_t St dS e E Pi Exp tan pow lim limsup limS AND xi dw dB sigma1 R0s S0 "
    "step average J βˆ"
)


@pytest.mark.parametrize("name", DECLARED.split())
def test_a_declared_name_wins(name):
    read = model(
        f"dI = {name}(m + tau)*I dt",
        more={name: 7},
        claims={"c": {"then": f"growth_rate < 2 {name}"}},
    )
    assert moments(read)[1, 0] == pytest.approx(3.5)
    (bound,) = read.system().claims[0].conclusion
    assert evaluate(bound.right, read.cell().constants) == 14


@pytest.mark.parametrize("state", ["I_t", "Idt", "lnI", "I'", "İ", "B", "W", "BdW"])
def test_a_state_that_has_a_start_wins(state):
    read = model_of(f"d{state} = -{state} dt + {state} dB1", initial={state: 2}, infected=[state])
    assert read.states == (state,) and moments(read).tolist() == [[-2, 4]]


def test_a_word_that_splits_in_two_ways_is_refused():
    with pytest.raises(InputError, match=r"'γI' could be gamma_I or gamma\*I"):
        model("dI = -γI dt", more={"gamma_I": 1})


def test_an_error_in_a_block_has_its_own_line():
    text = "parameters: {}\ninitial: {S: 1, I: 1}\ninfected: I\nequations: |\n  dS = -S dt\n\n"
    with pytest.raises(InputError, match="line 7: 'k' is not declared"):
        model_from(text + "  dI = k dt")
