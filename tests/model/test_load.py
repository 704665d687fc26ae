import numpy as np
import pytest
from helpers import SIS, model_from, model_of

import fadeout
from fadeout import InputError
from fadeout.dynamics.doubts import doubts
from fadeout.engine.diffusion.codegen import kernel_source
from fadeout.language.evaluate import evaluate_matrix
from fadeout.model.locate import builtin_names

EQUATION = "dI = (beta*S*I - gamma*I) dt + sigma*S*I dB"


def coefficients(model):
    cell = model.cell()
    return evaluate_matrix(cell.system.coefficients, cell.at(cell.initial))[0]


def test_coefficients_are_those_written():
    np.testing.assert_allclose(coefficients(model_from(SIS)), [[-0.04, -0.027], [0.04, 0.027]])


@pytest.mark.parametrize("name", builtin_names())
def test_built_in_models_have_three_incidence_types(name):
    assert len(fadeout.load_model(name).incidences) >= 3


@pytest.mark.parametrize(
    "spelling",
    [
        "dI(t) = [β·S(t)·I(t) − γ·I(t)]dt + σ × S(t)I(t) dB(t)",
        "dI = (beta S I - gamma I) dt + sigma S I dB",
        "dI = beta*S*I*dt - gamma*I*dt + dB*sigma*S*I",
        "dI = I*((beta*S - gamma) dt + sigma*S dB).",
        "dI = (beta*S*I²/I - gamma*I) dt + sigma*S*I dB",
    ],
)
def test_equations_as_papers_print_them(spelling):
    pasted = model_from(SIS.replace(EQUATION, spelling))
    np.testing.assert_allclose(coefficients(pasted), coefficients(model_from(SIS)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_windows_saves_them(tmp_path, encoding, line_end):
    text = SIS.replace("beta", "β").replace("0.5", "1/2").replace("0.3", "3e-1")
    (tmp_path / "m.yaml").write_bytes(text.replace("\n", line_end).encode(encoding))
    model = fadeout.load_model(tmp_path / "m.yaml")
    assert model.parameters == {"β": 1, "gamma": 0.5, "sigma": 0.3}


def test_a_file_that_is_only_partly_utf8_is_not_guessed_at(tmp_path):
    (tmp_path / "m.yaml").write_bytes(SIS.replace("beta", "β").encode() + b"# caf\xe9")
    with pytest.raises(InputError, match="line 7: this is not readable utf-8 text"):
        fadeout.load_model(tmp_path / "m.yaml")


def test_a_block_copied_with_its_fence():
    assert model_from(f"```yaml\n{SIS}```\n").states == ("S", "I")


def test_one_name_is_one_noise():
    model = model_of(
        "dS = -S dt + S dB_1(t) + 2*S dW",
        "dI = -I dt + 3*I dB_1(t)",
        initial={"S": 1, "I": 1},
    )
    np.testing.assert_array_equal(coefficients(model), [[-1, 1, 2], [-1, 3, 0]])


def test_a_declared_name_is_not_a_noise():
    model = model_of("dI = -dB*I dt", initial={"I": 1}, parameters={"dB": 2})
    np.testing.assert_array_equal(coefficients(model), [[-2]])


def test_stratonovich_gains_half_the_noise_times_its_slope():
    model = model_of("dI = -I dt + 3*I^2 dB", initial={"I": 2}, calculus="stratonovich")
    np.testing.assert_allclose(coefficients(model), [[-2 + 0.5 * 12 * 12, 12]])


def test_no_name_reaches_generated_source():
    model = model_from(SIS.replace("gamma", "os_system").replace("beta", "lambda"))
    source = kernel_source(model.system(), "weak2", ()).text
    assert "os_system" not in source and "lambda" not in source


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)
)
DOUBLING = "".join(f"  x{n + 1}: sin(x{n}) + cos(x{n})\n" for n in range(40))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("- gamma*I)", "- gama*I)", "line 6: 'gama' is not declared. Did you mean 'gamma'"),
        ("(beta*S*I -", "(beta*SI -", r"line 6: 'SI' is not declared. For a product, write S\*I"),
        (EQUATION, "dI = beta*S*I - gamma*I dt", "line 6: .*has no differential"),
        (EQUATION, "dI = -I dt + I dB dB", "line 6: .*a differential multiplies"),
        (EQUATION, "dI = -I(t + 1) dt", "delay of I is negative"),
        (EQUATION, "dI = -I/2 S dt", "ambiguous"),
        (EQUATION, "dS = -S dt", "S has a second equation"),
        (EQUATION, "I = -I", "is not an equation"),
        (EQUATION, "dI = -I^1000 dt", "exponent over the limit"),
        ("infected", "infectd", "line 3: unknown key 'infectd'. Did you mean 'infected'"),
        ("[I]", "[J]", "line 3: 'J' is not a state"),
        ("sigma: 0.3", "sigma: 0.3, beta: 2", "line 1: duplicate key 'beta'"),
        ("sigma: 0.3", "sigma: 0,3", "decimal comma"),
        ("sigma: 0.3", "sigma: 0.3, S: 1", "'S' is both a state and a parameter"),
        ("sigma: 0.3", "sigma: !!python/name:os.system x", "tag .* is not allowed"),
        (", I: 0.1", "", "no initial value for I"),
        ("infected", "definitions: {a: b, b: a}\ninfected", "circular definition: a -> b -> a"),
        ("infected", "R0: beta*S\ninfected", r"Write dfe\(S\)"),
        ("infected", "claims: {c: {then: extintion}}\ninfected", "Did you mean 'extinction'"),
        ("infected", ALIAS_BOMB + "infected", "with aliases expanded"),
        ("infected", f"definitions:\n  x0: beta\n{DOUBLING}infected", "over the limit"),
        ("infected", "x: " + "[" * 30 + "]" * 30 + "\ninfected", "nested deeper"),
        ("  - dS", "\t- dS", "spaces, not tabs"),
        (SIS, "", "the file is empty"),
    ],
    ids=lambda text: text[:24],
)
def test_faults_are_named_with_their_file(old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        model_from(SIS.replace(old, new))
    assert str(caught.value).startswith("model.yaml")


def test_missing_and_oversized_files(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'svir'"):
        fadeout.load_model("svri")
    (tmp_path / "big.yaml").write_text(SIS + "#" * 1_000_000)
    with pytest.raises(InputError, match=r"big\.yaml: the file is larger"):
        fadeout.load_model(tmp_path / "big.yaml")


def test_too_many_states():
    with pytest.raises(InputError, match="more states than the limit"):
        model_of(*(f"dX{n} = -X{n} dt" for n in range(65)), initial={}, infected="X0")


@pytest.mark.parametrize("name", ["sis", "sir_immigration", "sicv", "svir"])
def test_sound_models_raise_no_doubt(name):
    assert doubts(fadeout.load_model(name).cell()) == []


def test_noise_that_leaves_one_state_for_none_is_doubted():
    (message,) = doubts(model_from(SIS.replace(" - sigma*S*I dB", "")).cell())
    assert "between I and nowhere" in message


def test_states_that_go_negative_are_named_with_their_term():
    first, *others = doubts(fadeout.load_model("seiar").cell())
    assert first.startswith("E can go negative: its noise S*sigma*(A*k + I) dB")
    assert {"I", "A"} <= {message.split()[0] for message in others}
    assert doubts(fadeout.load_model("seiar").cell(reflect=["E"])) == []
