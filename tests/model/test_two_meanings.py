"""Text with two meanings stops at its line, and each spelling that is offered gives its meaning."""

import math
import re

import numpy as np
import pytest
from helpers import ROOT, SIS, model_from, write_study

import fadeout
from fadeout import InputError
from fadeout.language.document import parse_yaml
from fadeout.language.evaluate import evaluate, evaluate_matrix
from fadeout.study.load import load_study

pytestmark = pytest.mark.filterwarnings("error::fadeout.FadeoutWarning")

CASES = ROOT / "tests/data/guesses"
S, I, T = 0.9, 0.1, 0.3  # noqa: E741
LINES = {"value": 2, "drift": 7, "equation": 7, "if": 10, "then": 11}
USUAL = {"value": "1", "drift": "-I", "if": "beta > 0", "then": "extinction"}


def model(place, text, names="", more=""):
    parts = USUAL | {place: text}
    equation = parts.get("equation", f"dI = ({parts['drift']}) dt")
    return model_from(f"""\
parameters: {{beta: 0.5, k: 0.2, a: 2, c: 3, d: 0.1, {names}
  x: '{parts["value"]}'}}
initial: {{S: {S}, I: {I}}}
infected: I
equations:
  - dS = (2 - S) dt
  - '{equation}'
claims:
  c:
    if: '{parts["if"]}'
    then: '{parts["then"]}'
{more}""")


def meaning(place, text, names="", more=""):
    """A value, the drift of I, the variance of I, or whether a condition holds."""
    read = model(place, text, names, more)
    cell = read.cell()
    if place == "value":
        return (read.parameters | read.derived)["x"]
    if place == "if":
        return bool(cell.system.claims[0].condition.holds(cell.constants).all())
    drift, *noises = evaluate_matrix(cell.system.coefficients, cell.at(cell.initial, T))[0, 1]
    return drift if place == "drift" else np.sum(np.square(noises))


def refusal(place, text, names="", more="", line=None):
    with pytest.raises(InputError, match=f"^model.yaml, line {line or LINES[place]}: ") as caught:
        model(place, text, names, more)
    return str(caught.value).partition(": ")[2]


@pytest.mark.parametrize(
    ("place", "text", "names", "expected"),
    [
        ("value", "2·5", "", 2.5),
        ("value", r"2{\cdot}5", "", 2.5),
        ("value", "−1·96", "", -1.96),
        ("value", "2·5e-3", "", 0.0025),
        ("value", "2·10⁻³", "", 0.002),
        ("value", "70 · 365", "", 25550),
        ("value", "1/70*365", "", 365 / 70),
        ("value", "1/70 × 1/365", "", 1 / 25550),
        ("value", "0.1²", "", 0.01),
        ("value", "1/10⁶", "", 1e-6),
        ("value", "0.5(0.2)^2", "", 0.02),
        ("value", "1/d", "", 10),
        ("value", "0.5/k", "", 2.5),
        ("value", "0.5/day", "day: 2,", 0.25),
        ("value", "e^-2", "", math.exp(-2)),
        ("value", "pi/k", "pi: 4,", 20),
        ("drift", "k(t - a)", "", 0.2 * (T - 2)),
        ("drift", "beta SI", "", 0.5 * S * I),
        ("drift", "beta(S + I)", "", 0.5),
        ("drift", "e^2 + E^a + E^(a - 1)", "e: 3, E: 4,", 29),
        ("drift", "pi - k*sin(t)", "pi: 4,", 4 - 0.2 * math.sin(T)),
        ("drift", "sin(2*pi*t)", "pi: pi,", math.sin(2 * math.pi * T)),
        ("drift", "sin(2*pi*t)", "p: 1, i: 2,", math.sin(2 * math.pi * T)),
        ("drift", "βS I + β k", "", 0.5 * S * I + 0.1),
        ("drift", "eta(a + c)", "eta: 2,", 10),
        ("equation", "dI = I dB_I + S dB_S", "", I**2 + S**2),
        ("if", "(b) β > k (A.1)", "", True),
        ("if", "0 < k < β, a < 1", "", False),
        ("if", "0 < k, 0 < β", "", True),
        ("if", "a < 1, or k < β", "", True),
    ],
)
def test_one_meaning_is_read_without_a_warning(place, text, names, expected):
    assert meaning(place, text, names) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("place", "text", "names", "spellings"),
    [
        ("value", "1/2·5", "", {"2.5": 2.5, "2*5": 10}),
        ("value", "70·365", "", {"70.365": 70.365, "70*365": 25550}),
        ("drift", "2·5·I", "", {"2.5": 2.5, "2*5": 10}),
        ("value", "5.10^-3", "", {"5*10^-3": 0.005, "(5.1)^-3": 5.1**-3}),
        ("value", "5.10⁻³", "", {"5*10⁻³": 0.005, "(5.1)⁻³": 5.1**-3}),
        ("value", "0.5(3)", "", {"0.5": 0.5, "0.5*3": 1.5}),
        ("value", "0.5 (0.1)", "", {"0.5": 0.5, "0.5*0.1": 0.05}),
        ("value", "0.5(0.1)", "", {"0.5": 0.5, "0.5*0.1": 0.05}),
        ("value", "120(150)", "", {"120": 120, "120*150": 18000}),
        ("value", "1.25(4) × 10^-3", "", {"1.25": 1.25, "1.25*4": 5}),
        ("value", "1/70 × 365", "", {"1/(70*365)": 1 / 25550, "(1/70)*365": 365 / 70}),
        ("drift", r"1/70\times 365 I", "", {"1/(70*365)": 1 / 25550, "(1/70)*365": 365 / 70}),
        ("value", "1/2 × 10⁻³", "", {"1/(2*10⁻³)": 500, "(1/2)*10⁻³": 0.0005}),
        ("value", "0.1-0.5", "", {"-0.5 + 0.1": -0.4}),
        ("value", "1/7–1/14", "", {"-1/14 + 1/7": 1 / 14}),
        ("value", "0.5¹²", "", {"0.5": 0.5, "0.5^12": 0.5**12}),
        ("value", "2.5³", "", {"2.5": 2.5, "2.5^3": 15.625}),
        ("value", "1/(7*2)⁴", "", {"1/(7*2)": 1 / 14, "1/(7*2)^4": 14**-4}),
        ("value", "0.5/d", "", {"0.5/(d)": 5}),
        ("value", "0.5 d⁻¹", "", {"0.5*d⁻¹": 5}),
        ("value", "2×10⁻³/d", "", {"2×10⁻³/(d)": 0.02}),
        ("value", "0.5 [1/d]", "", {"0.5/(d)": 5}),
        ("value", "(1/2)/d", "", {"(1/2)/(d)": 5}),
        ("value", "0.(3)", "", {"0.*3": 0}),
        ("value", "0.5–0.1", "", {"-0.1 + 0.5": 0.4}),
        ("value", "0.5¹²⁻¹⁴", "", {"0.5": 0.5}),
        ("value", "0.5^[12]", "", {"0.5^12": 0.5**12}),
        ("value", "a/70 × 365", "", {"a/(70*365)": 2 / 25550}),
        ("drift", "k(t - a)I(t - a)", "", {"k*(t-a)": 0.2 * (T - 2)}),
        ("value", "5k", "", {"5*k": 1}),
        ("value", "beta/k (2)", "", {}),
        ("value", "e^2*e^-k", "e: 3,", {"exp(-k)": math.exp(-0.2), "(e)^(-k)": 3**-0.2}),
        ("drift", "beta(I)", "", {"beta*I": 0.5 * I}),
        ("drift", r"\beta\left(I(t)\right)", "", {"beta*I": 0.5 * I}),
        ("drift", "beta(I(t - 1))", "", {}),
        ("drift", "beta[t]", "", {"beta*t": 0.5 * T}),
        ("drift", "beta(a)", "", {"beta*a": 1}),
        ("drift", "beta(2)", "", {"beta*2": 1}),
        ("drift", "e^{-k}", "e: 3,", {"exp(-k)": math.exp(-0.2), "(e)^(-k)": 3**-0.2}),
        ("drift", "E^(k*t)", "E: 3,", {"exp(k*t)": math.exp(0.06), "(E)^(k*t)": 3**0.06}),
        ("drift", "beta^{(2)}", "", {"beta^2": 0.25}),
        ("drift", "R0^c", "R0: 2,", {"(R0)^c": 8}),
        ("drift", "k^c", "k_c: 7,", {"(k)^c": 0.008, "k_c": 7}),
        ("drift", "2E-3I", "E: 7,", {"2E-3*I": 0.002 * I, "2*E-3*I": 14 - 3 * I}),
        ("drift", "φ", "phi: 3, varphi: 4,", {"phi": 3, "varphi": 4}),
        ("drift", "a pi", "p: 3, i: 4,", {"π": math.pi, "p*i": 12}),
        ("drift", "βSt", "", {"S": S, "S*t": S * T}),
        ("drift", "ac", "", {"a*c": 6}),
        ("drift", "Ic", "", {"I*c": 3 * I}),
        ("drift", "βSI N", "N: 4,", {"βSI*N": 2 * S * I}),
        ("drift", "βS(t)I(t) a + I(t)", "", {"βSI*a": S * I}),
        ("drift", "βSI S + I", "", {"βSI*S": 0.5 * S * I * S}),
        ("if", "0 < beta, a < 1", "", {"0 < beta and a < 1": False}),
        ("if", "1 < beta, k < 3", "", {"1 < beta < 3 and 1 < k < 3": False}),
        ("if", "-1 < a, k ≤ 1", "", {"-1 < a and k <= 1": True, "-1 < a <= 1 and -1 < k <= 1": 0}),
    ],
)
def test_each_offered_spelling_gives_its_meaning(place, text, names, spellings):
    advice = re.split(r"[Ww]rite ", refusal(place, text, names), maxsplit=1)[1]
    for spelling, expected in spellings.items():
        assert spelling in advice
        assert meaning(place, spelling, names) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("place", "text", "advice", "mended"),
    [
        ("value", "beta/k (2)", "write *(2)", {"beta/k": 2.5, "beta/k *(2)": 5}),
        ("value", "beta (2a)", "write *(2a)", {"beta *(2a)": 2}),
        ("value", "2021-01-04", "spaces round each -", {"2021 - 01 - 04": 2016}),
        ("value", "4/1/2021", "spaces round each /", {"4 / 1 / 2021": 4 / 2021}),
        ("drift", "(a + c) (2) - k", "write *(2)", {"(a + c) *(2) - k": 9.8}),
        ("drift", "beta* - k", "beta*(-...)", {"beta*(-k)": -0.1}),
        ("drift", "β(S∗−I)", "S*(-...)", {"β(S*(-I))": -0.5 * S * I}),
        ("drift", "a - - c", "- alone, or +", {"a - c": -1, "a + c": 5}),
        ("value", "0.1--0.5", "- alone, or +", {}),
        ("drift", "βSI N", "βSI/(...)", {"βSI/(N)": 0.5 * S * I / 4}),
        ("equation", "dI = I dB^H", "write dB_H", {"dI = I dB_H": I**2}),
        ("equation", "dI = I dBᴴ", "write dB_H", {}),
        ("equation", "dI = a dB₁I", "I*dB1", {}),
        ("drift", "βSI 1 + aI", "βSI/(...)", {"βSI/(1 + aI)": 0.5 * S * I / 1.2}),
        ("value", "0.5 (0.7-0.3)", "looks like a range", {"0.5*(0.7-0.3)": 0.2}),
        ("equation", "dI = I dW_t^{H_1}", "fractional", {}),
        ("equation", "dI = a dB1I", "I*dB1, or dB1_I", {"dI = a I*dB1": 0.04, "dI = a dB1_I": 4}),
        (
            "equation",
            "dI = I dB1 + S dB_1",
            "Write dB_1 for both, or give one another number",
            {"dI = I dB_1 + S dB_1": 1, "dI = I dB2 + S dB_1": I**2 + S**2},
        ),
        ("equation", "dI = I dB_t + S dB(t)", "one noise, or two", {}),
        ("equation", "dI/dt = I*eta(t)", "dW_eta/dt", {"dI/dt = I*dW_eta/dt": I**2}),
        ("equation", "dI/dt = Iζ₁(t)", "dW_zeta1/dt", {"dI/dt = I dW_zeta1/dt": I**2}),
        (
            "if",
            "a < 1, k > 1 or c > 1",
            "(A and B) or C, A and (B or C), or A or B or C",
            {"(a < 1 and k > 1) or c > 1": True, "a < 1 and (k > 1 or c > 1)": False},
        ),
        ("if", "a < 1, k > 1 ∨ c > 1", "a comma beside 'or'", {}),
        (
            "if",
            "k < a ∨ c < 1",
            "'or', or max(a, c)",
            {"k < a or c < 1": 1, "k < max(a, c) < 1": 0},
        ),
        ("if", "(a) k > 0.3", "write a* in its place", {"k > 0.3": False, "a* k > 0.3": True}),
        ("if", "c > a (1.6)", "write *(1.6)", {"c > a": True, "c > a *(1.6)": False}),
        ("if", "c > 2 a (1.5) and k < 1", "write *(1.5)", {}),
        ("then", "the system is persistent", "persistence, or mean(X) > 0 for each", {}),
        ("then", "extinction of the model", "extinction, or mean(X) == 0 for each", {}),
    ],
)
def test_the_advice_can_be_followed(place, text, advice, mended):
    assert advice in refusal(place, text, "N: 4,")
    for spelling, expected in mended.items():
        assert meaning(place, spelling, "N: 4,") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "names", "key", "expected"),
    [
        ("b(I)", "b: 1,", "b(I)", 7),
        ("b* - k", "b: 1,", "b^*", 6.8),
        ("R0^c", "R0: 1,", "R0^c", 7),
        ("eta(t)", "", "eta(t)", 7),
    ],
)
def test_the_offered_key_gives_the_other_meaning(text, names, key, expected):
    assert re.search(
        rf"key {re.escape(key)}|{re.escape(key)} as its", refusal("drift", text, names)
    )
    more = f"definitions: {{'{key}': 7}}"
    assert meaning("drift", text, "" if "(" in key else names, more) == pytest.approx(expected)


def test_every_state_can_be_claimed_to_persist():
    conclusion = model("then", "mean(S) > 0 and mean(I) > 0").system().claims[0]
    assert conclusion.mean_states == {0, 1}


@pytest.mark.parametrize(
    ("place", "text", "names", "line"),
    [
        ("drift", "sin(2*pi*t)", "pi: 4,", 7),
        ("drift", "cos(2πt)", "π: a*c,", 7),
        ("value", "2*pi/365", "pi: 4,", 2),
        ("drift", "sin(w*t)", "pi: 4, w: 2*pi/c,", 1),
    ],
)
def test_a_declared_pi_is_no_angle(place, text, names, line):
    assert "could be 3.14159, or the declared" in refusal(place, text, names, line=line)


def test_a_parameter_beside_the_key_of_its_name():
    def text(name, condition):
        return (
            f"parameters: {{b: 3, {name}: 0.2}}\ninitial: {{I: 1, R: {name}}}\ninfected: I\n"
            f"equations: [dI = -I dt, dR = I dt]\nR0: b - {name}\nR0S: b\nassume: {condition}"
        )

    for name in ("R0", "R_0"):
        with pytest.raises(InputError, match=f"line 7: {name} could be the key R0, or a parameter"):
            model_from(text(name, f"{name} > 1"))
    assert model_from(text("R0", "R0S > 1")).cell().published("R0")[0] == pytest.approx(2.8)
    cell = model_from(text("recovered", "R0 > recovered")).cell()
    (comparison,) = cell.system.assumption.comparisons()
    sides = [evaluate(each, cell.constants)[0] for each in (comparison.left, comparison.right)]
    assert sides == pytest.approx([2.8, 0.2])


@pytest.mark.parametrize(
    ("law", "means"),
    [
        ("exponential({}10)", {"mean=": 10, "rate=": 0.1}),
        ("gamma(2, {}10)", {"scale=": 20, "rate=": 0.2}),
    ],
)
def test_a_law_says_whether_its_number_is_a_rate(law, means):
    def keys(key):
        marks = f"{{u: '{law.format(key)}'}}"
        return f"jumps: {{J: {{rate: 1, compensated: no, marks: {marks}}}}}\nR0: average(u)"

    message = refusal("equation", "dI = u dJ", more=keys(""), line=12)
    for key, mean in means.items():
        assert f"{key}10" in message
        found = model("equation", "dI = u dJ", more=keys(key)).cell().published("R0")[0]
        assert found == pytest.approx(mean)


def test_a_noise_with_the_name_of_a_noisy_state():
    text = "parameters: {}\ninitial: {I: 1, W: 1}\ninfected: I\nequations:\n- dI = I %s\n"
    text += "- dW = -W dt + W dB"
    with pytest.raises(InputError, match=r"line 6: dW in another equation could be .* dW_0"):
        model_from(text % "dW")
    assert set(model_from(text % "dW_0").system().noise_names) == {"dW_0", "dB"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("I: 0.1}", "I: 0.1, I(0): 0.2}"),
        ("I: 0.1}", "I: 0.1}\nhistory: {I: 0.1, I(t): 0.2}"),
        ("I: 0.1}", "I: 0.1}\npulses: {at: 1, set: {I: 0.1, I(t): 0.2}}"),
        ("I: 0.1}", "I: 0.1}\nranges: {beta: {from: 0, to: 1}, β: {from: 0, to: 2}}"),
    ],
)
def test_two_values_for_one_name(old, new):
    with pytest.raises(InputError, match=r"line [23]: '\w+' and '.*' are the same, and have two"):
        model_from(SIS.replace(old, new))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("initial: {I: 0.1, I(0): 0.2}", "two values: 0.1 and 0.2"),
        ("scenarios: {a: {parameters: {beta: 1, β: 2}}}", "two values: 1.0 and 2.0"),
        ("parameters: {beta: 0.5(3)}", "error bar"),
        ("sweep: {beta: [1, 1/70 × 365]}", "could divide by both"),
        ("scenarios: {a: {t_end: 2021-03-01}}", "could be a date"),
        ("scenarios: {a: {checks: {c: {mean: beta(I)}}}}", "could be a product"),
        (r'scenarios: {a: {checks: {c: {mean: "I - \nu"}}}}', "could be LaTeX"),
    ],
)
def test_a_study_is_held_to_the_same_rule(tmp_path, line, message):
    with pytest.raises(InputError, match=f"small.yaml, line 3: .*{message}"):
        load_study(write_study(tmp_path, f"model: model.yaml\nt_end: 1\n{line}"))


def test_double_quotes_do_not_turn_nu_into_u():
    with pytest.raises(InputError, match=r"yaml, line 5: \\nu could be LaTeX.* single quotes"):
        fadeout.load_model(CASES / "double_quotes.yaml")
    mended = model_from((CASES / "double_quotes.yaml").read_text("utf-8").replace('"', "'"))
    assert fadeout.threshold(mended).growth_rate == pytest.approx(0.5 - 0.8 - 0.1**2 / 2)


COMMANDS = "nu tau theta rho beta alpha epsilon eta frac times varphi Lambda Pi"


@pytest.mark.parametrize("command", COMMANDS.split())
@pytest.mark.parametrize("form", ['k: "\\%s"', 'k: ["2\\%s_1 I"]', '"\\%s": 1'])
def test_a_command_in_double_quotes(command, form):
    with pytest.raises(InputError, match=rf"^f, line 2: \\{command} could be LaTeX"):
        parse_yaml("a: 1\n" + form % command, "f")


def test_escapes_that_are_meant_are_kept():
    text = r'{title: "a\nu", equations: "dS = 0 dt\ndI = -\n u dt", k: "\\nu", sep: "\t"}'
    expected = {"title": "a\nu", "equations": "dS = 0 dt\ndI = -\n u dt", "k": r"\nu", "sep": ""}
    assert parse_yaml(text, "f").data == expected


def test_a_command_in_a_python_string():
    keys = {"parameters": {"nu": 2, "u": 3}, "initial": {"I": 1}, "infected": "I"}
    with pytest.raises(InputError, match=r"equations: \\nu could be LaTeX.* raw string"):
        fadeout.load_model(keys | {"equations": "dI/dt = -\nu I"}).cell()
    model = fadeout.load_model(keys | {"equations": r"dI/dt = -\nu I"})
    assert fadeout.threshold(model).growth_rate == -2
    with pytest.raises(InputError, match=r"\\nu could be LaTeX"):
        fadeout.threshold(model, initial={"I": "\nu"})


@pytest.fixture
def with_table(tmp_path):
    def load(content):
        (tmp_path / "dated_table.csv").write_text(content, encoding="utf-8")
        (tmp_path / "m.yaml").write_bytes((CASES / "dated_table.yaml").read_bytes())
        return fadeout.load_model(tmp_path / "m.yaml")

    return load


def test_a_dated_table_is_refused():
    with pytest.raises(InputError, match=r"line 5: .*csv, line 2: '20210104' could be a date"):
        fadeout.load_model(CASES / "dated_table.yaml")


@pytest.mark.parametrize(
    ("heading", "time"),
    [
        ("date", 44200),
        ("Report_Date", 36000),
        ("Datum", 44200.5),
        ("day", 44200),
        ("t", 20210104),
        ("year", 2021),
        ("week", 202101),
        ("time", 1609718400),
    ],
)
def test_dates_as_numbers_are_no_times(with_table, heading, time):
    rows = f"{time},0.5\n{time + 10},1\n"
    with pytest.raises(InputError, match=f"line 2: '{time}' could be a date.* with the time 0"):
        with_table(f"{heading},cover\n{rows}")
    cell = with_table(f"{heading},cover\n0,0.5\n{rows}").cell()
    drift = evaluate(cell.system.drift[0], cell.at(cell.initial, time + 5))
    assert drift == pytest.approx(-0.1 * 0.75)


@pytest.mark.parametrize(
    ("content", "time"),
    [
        ("date,cover\n10,0\n20,1", 15),
        ("t,cover\n44200,0\n44210,1", 44205),
        ("2000,0\n2010,1", 2005),
        ("row,date,cover\n1,10,0\n2,20,1", 15),
    ],
)
def test_late_times_are_still_times(with_table, content, time):
    cell = with_table(content).cell()
    assert evaluate(cell.system.drift[0], cell.at(cell.initial, time)) == pytest.approx(-0.05)


@pytest.mark.parametrize(
    "keys", ["tables: {v: {at: [%s], values: [1]}}", "pulses: {at: %s, set: {S: 1}}"]
)
def test_a_date_in_a_model_file_is_no_time(keys):
    for date in ("20210104", "2021-01-04"):
        assert "could be a date" in refusal("drift", "-I", more=keys % date, line=12)
    assert model("drift", "-I", more=keys % "20210104e0").doubts == []
