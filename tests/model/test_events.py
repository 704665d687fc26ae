"""How jumps, switching, delays, pulses and tables are read, and what is refused."""

import pickle
import warnings

import numpy as np
import pytest
from helpers import model_from

import fadeout
from fadeout import FadeoutWarning, InputError
from fadeout.report.terminal import understood_model

HEAD = """\
parameters: {beta: 1, tau: 2, q: 0.5}
initial: {S: 0.9, I: 0.1}
infected: [I]
"""
JUMPS = 'jumps: {J: {rate: q, compensated: true, marks: {u: "uniform(-0.5, 0.5)"}}}\n'
SWITCHING = "switching: {rates: [[-q, q], [1, -1]], values: {b: [1, 2]}}\n"
TABLE = "tables: {c: {at: [0, 1], values: [1, 2]}}\n"


def text_of(keys="", infection="-I dt"):
    """The keys start on line 4."""
    return f"{HEAD}{keys}equations:\n  - dS = -S dt\n  - 'dI = {infection}'\n"


def coefficients(keys, infection):
    return model_from(text_of(keys, infection)).system().coefficients


@pytest.mark.parametrize(
    ("keys", "plain", "spelt"),
    [
        (JUMPS, "u*I dJ", "u*I(t-) dJ(t)"),
        (JUMPS, "u*I dJ", r"u I(t^-)\,\mathrm{d}J_t"),
        (JUMPS, "u*I dJ", r"u I_{t-} dJ"),
        (JUMPS, "u*I dJ", "uI(t−)dJ"),
        ("", "S*I(t - tau) dt", r"S(t) I(t-\tau) dt"),
        ("", "S*I(t - tau) dt", r"S_t I_{t-\tau} dt"),
        ("", "I(t - tau)^2 dt", "I²(t − τ) dt"),
        ("", "I(t - 2*tau) dt", "I[t - tau - tau] dt"),
        ("definitions: {N: S + I}\n", "1/(S(t - 1) + I(t - 1)) dt", "1/N(t - 1) dt"),
        ("definitions: {f(x): x/(1 + x)}\n", "I(t - 1)/(1 + I(t - 1)) dt", "f(I(t - 1)) dt"),
        ("", "-I dt", "-I(t - 0) dt"),
        (SWITCHING, "b*I dt", "b(r(t))*I dt"),
        (SWITCHING, "b*I dt", r"b(\xi_t) I dt"),
        (SWITCHING, "b*(1 - I) dt", "b(1 - I) dt"),
        (TABLE, "c*I dt", "c(t)*I dt"),
    ],
)
def test_spellings(keys, plain, spelt):
    with warnings.catch_warnings(action="ignore"):
        assert coefficients(keys, spelt) == coefficients(keys, plain)


def test_a_declared_name_wins_over_the_new_words():
    text = "parameters: {step: 2, average: 3, J: 5, dJ: 7}\ninitial: {I: 1}\ninfected: I\n"
    text += "equations: ['dI = (step(I + 1) + average(I + 1) + J(I + 1) + dJ) dt']\n"
    system = model_from(text).system()
    values = dict(zip(system.parameters.values(), system.defaults, strict=True))
    assert float(system.drift[0].subs(values).subs(system.states[0], 1)) == 27


def jump(section):
    return f"jumps:\n  J: {section}\n"


def law(text):
    return jump(f'{{rate: 1, compensated: false, marks: {{u: "{text}"}}}}')


def chain(rates, more="values: {b: [1, 2]}"):
    return f"switching:\n  rates: {rates}\n  {more}\n"


def pulse(timing, change="{S: S/2}"):
    return f"pulses:\n  - {{{timing}, set: {change}}}\n"


@pytest.mark.parametrize(
    ("keys", "infection", "line", "cause"),
    [
        (jump("{rate: 1}"), "I dJ", 5, "'compensated' is missing"),
        (jump("{rate: 1, compensate: true}"), "I dJ", 5, "Did you mean 'compensated'"),
        (jump("{rate: -1, compensated: no}"), "I dJ", 5, "rate of the jumps J is negative"),
        (jump("{rate: q - 1, compensated: no}"), "I dJ", 5, "negative. Here q = 0.5"),
        (jump("{rate: S, compensated: no}"), "I dJ", 5, "may only use numbers and parameters"),
        (JUMPS, "-I dt", 4, "no equation has a term in dJ"),
        (JUMPS, "u*I dt + I dJ", 7, "mark u can only stand in what multiplies dJ"),
        (JUMPS, "min(u, I) dJ", 4, "to compensate dJ"),
        (JUMPS + "R0: u\n", "u*I dJ", 5, "Write average"),
        ("", "I dJ", 6, "declared under 'jumps'"),
        ("jumps: {S: {rate: 1, compensated: no}}\n", "I dt", 4, "another name"),
        (law("uniform(1, 0)"), "u dJ", 5, "out of order"),
        (law("uniform(1)"), "u dJ", 5, "2 numbers, not 1"),
        (law("normal(0, -1)"), "u dJ", 5, "sd of the normal law is negative"),
        (law("normal(mean=0, variance=1)"), "u dJ", 5, "Write normal(mean, sd)"),
        (law("cauchy(0, 1)"), "u dJ", 5, "no law 'cauchy'"),
        (chain("[[-1, 2], [1, -1]]"), "b*I dt", 5, "row 1 of the generator does not sum to zero"),
        (chain("[[0.9, 0.1], [0.2, 0.8]]"), "b*I dt", 5, "does not sum to zero"),
        (chain("[[-1, 1], [-q, q]]"), "b*I dt", 5, "out of regime 2 is negative"),
        (chain("[[-1, 1], [1]]"), "b*I dt", 5, "each row needs 2 rates"),
        (chain("[[-b, b], [1, -1]]"), "b*I dt", 6, "generator cannot use b"),
        (chain("[[-1, 1], [1, -1]]", "values: {b: [1]}"), "b*I dt", 6, "there are 2 regimes"),
        (chain("[[-1, 1], [1, -1]]", "values: {q: [1, 2]}"), "I dt", 6, "both a parameter and"),
        (chain("[[-1, 1], [1, -1]]") + "  start: 0\n", "b*I dt", 7, "from 1 to 2"),
        (chain(str([[0]] * 33)), "b*I dt", 5, "more regimes than the limit of 32"),
        (SWITCHING + "R0: b\n", "b*I dt", 5, "Write average(beta)"),
        (SWITCHING + "R0: b[3]\n", "b*I dt", 5, "count from 1 to 2"),
        (SWITCHING + "R0: average(b*S)\n", "b*I dt", 5, "mean of a state is mean"),
        (SWITCHING + "R0: dfe(b*S)\n", "b*I dt", 5, "cannot hold a switching value"),
        (SWITCHING + "claims: {A: {if: b < 1, then: extinction}}\n", "b*I dt", 5, "the regime"),
        (SWITCHING, "b(t - 1)*I dt", 7, "cannot be delayed"),
        ("R0: average(t)\n", "I dt", 4, "only if it repeats"),
        ("", "I(t + tau) dt", 6, "delay of I is negative"),
        ("", "I(t - S) dt", 6, "a delay must be a constant"),
        ("history: {I: S}\n", "I(t - 1) dt", 4, "may only use t"),
        ("history: {R: 1}\n", "I(t - 1) dt", 4, "not a state"),
        (pulse("every: 0"), "I dt", 5, "must be positive"),
        (pulse("at: [3, 2]"), "I dt", 5, "must rise"),
        (pulse("at: -1"), "I dt", 5, "before time 0"),
        (pulse("at: 1, every: 2"), "I dt", 5, "either 'every' or 'at'"),
        (pulse("at: 1", "{beta: 0}"), "I dt", 5, "not a state"),
        (pulse(f"at: {list(range(1001))}"), "I dt", 5, "limit of 1,000"),
        ("tables:\n  c: {at: [0, 5, 5], values: [1, 2, 3]}\n", "c dt", 5, "5 follows 5"),
        ("tables:\n  c: {at: [0, tau, 1], values: [1, 2, 3]}\n", "c dt", 5, "Here tau = 2"),
        ("tables:\n  c: {at: [0, 1], values: [1]}\n", "c dt", 5, "2 times, but 1 values"),
        ("tables:\n  c: {at: [0], values: [1e999]}\n", "c dt", 5, "too large"),
        ("tables:\n  c: {at: [0], values: [S]}\n", "c dt", 5, "may only use numbers"),
    ],
)
def test_bad_input_is_named_with_its_line(keys, infection, line, cause):
    with pytest.raises(InputError, match=f"^model.yaml, line {line}: ") as error:
        model_from(text_of(keys, infection))
    assert cause in str(error.value)


def test_values_that_are_set_or_swept_are_checked_too():
    model = model_from(text_of(JUMPS, "I(t - tau) dt + u*I dJ"))
    with pytest.raises(InputError, match=r"line 7: the delay of I is negative\. Here tau = -1"):
        model.cells({"tau": np.array([1.0, -1.0])})
    with pytest.raises(InputError, match="jumps, switches and pulses, over the limit"):
        fadeout.simulate(model, 100, parameters={"q": 1e7})


@pytest.mark.parametrize(
    ("keys", "infection", "doubt"),
    [
        (law("uniform(-1.1, 0)"), "u*I dJ", r"line 5: the jump I\*u dJ can take I below zero"),
        (law("normal(0, 0.01)"), "u*I dJ", "can take I below zero"),
        (law("uniform(0, 1e-4)"), "-u dJ", "can take I below zero"),
        (law("uniform(0, 0.5)"), "-u*S dJ", "can take I below zero"),
        (pulse("every: 1", "{S: S - 0.001}"), "-I dt", "line 5: pulse 1 sets S to"),
        ("history: {S: 1}\n", "I(t - 1) dt", "no equation delays S"),
    ],
)
def test_doubts(keys, infection, doubt):
    with pytest.warns(FadeoutWarning, match=doubt):
        model_from(text_of(keys, infection))


@pytest.mark.parametrize("size", ["(u - 1)*I", "u", "-I*u/(1 + u)", "(exp(-u) - 1)*I"])
def test_jumps_that_keep_a_state_positive_draw_no_doubt(size):
    assert model_from(text_of(law("lognormal(0, 1)"), f"{size} dJ")).doubts == []


def test_check_says_what_was_understood():
    keys = JUMPS + SWITCHING + TABLE + pulse("every: tau") + "history: {I: 0.1*exp(t)}\n"
    model = model_from(text_of(keys, "b*c*I(t - tau) dt + u*I dJ"))
    lines = [line.strip() for line in understood_model(model, model.cell())]
    assert {
        "dI = b*c*I(t - tau) dt + u*I dJ",
        "dJ: jumps at the rate q, compensated",
        "u: drawn at each jump of dJ; uniform from -0.5 to 0.5",
        "regime 1: b = 1; left for 2 at the rate q",
        "pulse 1: every tau, first at tau; S becomes 0.5*S",
        "c: 1 at 0, 2 at 1; constant between these times, and constant beyond",
        "I before time 0: 0.1*exp(t)",
    } <= {*lines}


@pytest.fixture
def with_file(tmp_path):
    def load(content):
        (tmp_path / "c.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        (tmp_path / "m.yaml").write_text(text_of("tables: {c: {file: c.csv}}\n", "c dt"))
        return fadeout.load_model(tmp_path / "m.yaml")

    return load


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n2.5,0.4\n",
        "time,value\r\n0,1\r\n\r\n2.5,0.4\r\n,\r\n",
        "\ufeffday;c\n0;1\n2,5;0,4\n",
        "t\tc\n0\t1\n2.5\t0.4".encode("utf-16"),
        '# contacts\n"day", "other", "c"\n0, 7, 1\n2.5, 7, 4e-1\n',
        "0  1\n2.5  0.4\n",
        "Contacts by day,\n\nc,,when\n1,,0\n0.4,,2.5\n",
        "level,day\n1,0\n0.4,2.5\n",
    ],
)
def test_a_table_from_a_file(with_file, content):
    inline = coefficients("tables: {c: {at: [0, 2.5], values: [1, 0.4]}}\n", "c dt")
    assert with_file(content).system().coefficients == inline


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,c\n0,1\n0,2\n", "c.csv, line 3: the time 0 follows 0"),
        ("t,c\n2020-03-01,1\n", "line 2: '2020-03-01' is not a number"),
        ("t,c\n0,1\n1,\n", "line 3: '' is not a number"),
        ("t,c\n#DIV/0!,1\n1,2\n", "line 2: '#DIV/0!' is not a number"),
        ("t,c\n0,1,5\n", "line 2: expected 2 values"),
        ("0,NaN\n1,2\n", "line 1: 'NaN' is not a number"),
        ("t,a,b\n0,1,2\n", "head the column of values 'c'"),
        ("t\tc\n0\t900\n1\t1,500\n", "line 3: the comma in '1,500' could part thousands"),
        ("t,c\n", "has 0 rows"),
        ("", "has no rows"),
    ],
)
def test_a_bad_table_file(with_file, content, cause):
    with pytest.raises(InputError, match=r"m\.yaml, line 4: ") as error:
        with_file(content)
    assert cause in str(error.value)


def test_a_model_keeps_its_rows_once_their_file_is_gone(with_file, tmp_path):
    model = with_file("0,1\n2.5,0.4\n")
    (tmp_path / "c.csv").unlink()
    (tmp_path / "kept.yaml").write_text(model.text)
    for again in (pickle.loads(pickle.dumps(model)), fadeout.load_model(tmp_path / "kept.yaml")):
        assert again.system().coefficients == model.system().coefficients
    with pytest.raises(InputError, match="no such file"):
        fadeout.load_model(tmp_path / "m.yaml")
