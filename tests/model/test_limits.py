"""One entry past each stated limit of a model or a study names that limit."""

import pytest

import fadeout
from fadeout import InputError, limits
from fadeout.study.load import load_study

MODEL = {"parameters": {}, "initial": {"I": 1}, "infected": "I"}


def named(count, value=1):
    return {f"p{i}": value for i in range(count)}


def test_too_many_transitions():
    with pytest.raises(InputError, match="transitions: 129 entries are more than the limit of 128"):
        fadeout.load_model(MODEL | {"transitions": [{"I ->": "I"}] * 129})


@pytest.mark.parametrize(
    ("key", "limit", "value"),
    [
        ("parameters", limits.PARAMETERS, 1),
        ("definitions", limits.PARAMETERS, 1),
        ("incidence", limits.INCIDENCES, 1),
        ("tables", limits.PARAMETERS, {"at": [0], "values": [1]}),
    ],
)
def test_too_many_names(key, limit, value):
    with pytest.raises(InputError, match=f"{key}: {limit + 1:,} entries .* limit of {limit:,}"):
        fadeout.load_model(MODEL | {"equations": "dI = -I dt", key: named(limit + 1, value)})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sweep": named(9)}, "sweep: 9 entries are more than the limit of 8"),
        ({"sweep": {"beta": []}}, "beta: this is empty"),
        ({"paths": 2_000_001}, "paths: must not be over the limit of 2,000,000"),
        ({"scenarios": {"a": {"vary": named(2)}}}, "vary: 2 entries are more than the limit of 1"),
        ({"search": "maybe"}, "search: expected true or false"),
    ],
)
def test_limits_of_a_study(keys, message):
    with pytest.raises(InputError, match=message):
        load_study({"model": "sis", "t_end": 1} | keys)
