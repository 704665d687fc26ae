import json

import pytest

from fadeout import FadeoutWarning
from fadeout.errors import warn
from fadeout.pipeline import jobs
from fadeout.pipeline.remembered import remembered
from fadeout.pipeline.specs import model_spec, write_spec
from fadeout.pipeline.stamps import search_stamp
from fadeout.study.load import load_study


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FADEOUT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_an_answer_is_found_once_for_each_question(cache):
    assert remembered("kind", {"a": 1}, lambda: ["holds"]) == ["holds"]
    assert remembered("kind", {"a": 1}, lambda: ["again"]) == ["holds"]
    assert remembered("kind", {"a": 2}, lambda: ["other"]) == ["other"]


def test_other_code_finds_it_afresh(cache, monkeypatch):
    remembered("kind", 1, lambda: "old")
    monkeypatch.setattr("fadeout.pipeline.remembered.source_fingerprint", lambda *_: "edited")
    assert remembered("kind", 1, lambda: "new") == "new"


def test_its_warnings_are_given_each_time(cache):
    for find in (lambda: warn("doubtful"), lambda: None):
        with pytest.warns(FadeoutWarning, match="doubtful"):
            remembered("kind", 1, find)


@pytest.mark.parametrize(
    "damage",
    [lambda text: text.replace(b"holds", b"wrong"), lambda text: text[:20], lambda _: b"[]"],
)
def test_a_damaged_answer_is_replaced(cache, damage):
    remembered("kind", 1, lambda: "holds")
    (path,) = cache.glob("kind_*")
    path.write_bytes(damage(path.read_bytes()))
    assert remembered("kind", 1, lambda: "afresh") == "afresh"
    assert remembered("kind", 1, lambda: "again") == "afresh"


def test_a_cache_that_cannot_be_written_only_costs_time(cache):
    cache.write_text("a file, where the folder should be")
    assert [remembered("kind", 1, lambda n=n: n) for n in (1, 2)] == [1, 2]


def test_a_search_serves_other_studies_but_not_a_model_at_another_path(cache, here, monkeypatch):
    searched = []

    def search(point, incidences):
        searched.append(point.command())
        row = dict.fromkeys(("incidence", "verdict", "claim", "cells", "note"), "")
        return [row | {"command": point.command()}]

    monkeypatch.setattr("fadeout.analysis.verify.search_incidences", search)
    for t_end, path in ((1, "a.yaml"), (2, "a.yaml"), (2, "b.yaml")):
        study = load_study({"model": "sis", "t_end": t_end})
        spec = model_spec(study.model, reference=path, reflect=[], incidences=study.incidences)
        stamps = {"search": search_stamp(study.model, path, [])}
        jobs.search("out.json", str(write_spec(spec, stamps, here)))
        (row,) = json.loads((here / "out.json").read_text())["claims"]
        assert row["command"] == f"fadeout verify {path}"
    assert searched == ["fadeout verify a.yaml", "fadeout verify b.yaml"]
