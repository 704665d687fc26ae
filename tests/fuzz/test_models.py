"""Whatever a model or a study holds, reading it gives a result or an InputError."""

import json
import random
from contextlib import suppress

import pytest
from helpers import ROOT, SIS_WITH_CLAIMS, STUDY, model_from

from fadeout import InputError
from fadeout.language.document import parse_yaml
from fadeout.report.page.typeset import typeset_model
from fadeout.report.terminal import understood_model
from fadeout.study.load import build_study

pytestmark = [pytest.mark.fuzz, pytest.mark.filterwarnings("ignore::fadeout.FadeoutWarning")]

SAMPLES = [
    path.read_text(encoding="utf-8")
    for folder in ("typed", "printed", "noises", "endemic", "finite")
    for path in sorted((ROOT / "tests/data" / folder).iterdir())
]
COMMANDS_AND_WORDS = r"""
    \frac \sqrt \left \right \mathrm{d} \bar \dot \beta \over \tag \text{ \\ \[Beta] \limsup
    \begin{cases} \end{cases} \label \int_0^t \[ beta gamma dt dB dW dB_t^1 (t) [t] (2.1) [12] 0 1
    10 1e308 0.5 ln exp sin max dfe mean G(I) G' f( R0 R0S limsup lim growth_rate a.s. and or not
    ... .* == := ^* ^0 ^{ _{ /dt (t-tau) (t-) dJ average step [1] pow tan Subscript[ corr( ds
    -> ∅ round( variance( covariance( endemic(
"""
PIECES = [
    *"SIdeEtxG()[]{}|⟨⟩⟦⟧+-*/^_,;.=<>&$%'\"\\ ∨∧∘∫∈√²⁰⁻ˢᵗ₁ₜβξπ̄̇ˆ·×−½∞→\u2061\ue000\ue001\ue002\n",
    *COMMANDS_AND_WORDS.split(),
]


def read(text):
    """With all that is printed of it."""
    with suppress(InputError):
        model = model_from(text)
        typeset_model(model, list(model.incidences))
        return list(understood_model(model, model.cell()))
    return None


def damaged(text, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text))
        end = start + generator.choice([0, 0, 1, 1, 2, 8])
        text = text[:start] + generator.choice(["", *PIECES, text[start:end] * 2]) + text[end:]
    return text


def with_text(place, text):
    keys = {
        "parameters": {"beta": 1, "gamma": 0.5, "d": 2},
        "initial": {"S": 0.9, "I": 0.1},
        "infected": "I",
        "definitions": {"G(x)": "x/(1 + x)"},
        "equations": ["dS = -beta*S*I dt + S dW", "dI = (beta*S - gamma)*I dt + I dB"],
        "R0S": "beta/gamma",
    }
    changes = {
        "value": {"parameters": keys["parameters"] | {"k": text}},
        "name": {"parameters": keys["parameters"] | {text: 1}},
        "function": {"definitions": keys["definitions"] | {text: "1", "f(x)": text}},
        "start": {"initial": {"S": 1, text: 1}},
        "drift": {"equations": [keys["equations"][0], f"dI = ({text}) dt"]},
        "right": {"equations": [keys["equations"][0], f"dI = -I dt + I {text}"]},
        "left": {"equations": [keys["equations"][0], f"{text} = -I"]},
        "line": {"equations": [*keys["equations"], f"dB {text} = 0.5 dt"]},
        "threshold": {"R0": text},
        "if": {"assume": f"beta {text} < 1"},
        "then": {"claims": {"c": {"then": f"{text} < beta"}}},
    }
    return json.dumps(keys | changes[place], ensure_ascii=False)


PLACES = "value name function start drift right left line threshold if then"


@pytest.mark.parametrize("seed", range(2))
def test_damaged_models(seed):
    generator = random.Random(seed)
    results = [read(damaged(generator.choice(SAMPLES), generator)) for _ in range(500)]
    assert any(results) and not all(results)


@pytest.mark.parametrize("place", PLACES.split())
def test_random_text(place):
    generator = random.Random(place)
    texts = ("".join(generator.choices(PIECES, k=generator.randint(1, 6))) for _ in range(400))
    assert None in [read(with_text(place, text)) for text in texts]


@pytest.mark.parametrize("place", ["value", "name", "drift", "left", "then"])
def test_one_piece_up_to_the_limit_of_length(place):
    generator = random.Random(place)
    units = (piece + generator.choice(["", "I "]) for piece in generator.sample(PIECES, 40))
    assert None in [read(with_text(place, unit * (9900 // len(unit)))) for unit in units]


def test_damaged_studies():
    generator, model, studies = random.Random(0), model_from(SIS_WITH_CLAIMS), []
    text = (
        STUDY + "scenarios:\n  a: {vary: {I(0): [0.1, 1/5]}, checks: {c: {mean: S*I, at_most: 1}}}"
    )
    for _ in range(1000):
        with suppress(InputError):
            studies.append(build_study(parse_yaml(damaged(text, generator), "s"), "s", model))
    assert 0 < len(studies) < 1000
