"""Every result keeps its own warnings, whether or not they were shown."""

import pytest
import xarray as xr
from helpers import SIS_WITH_CLAIMS, model_from, run

import fadeout
from fadeout.model.load import Model

pytestmark = pytest.mark.usefixtures("quiet")
STUDY = {"t_end": 1, "paths": 2, "growth_paths": 0}
CALLS = {
    "simulate": lambda model, values: fadeout.simulate(model, 1, 2, parameters=values).attrs,
    "sweep": lambda model, values: (
        fadeout.sweep(STUDY | {"model": model, "parameters": values}).attrs
    ),
    "stationary": lambda model, values: fadeout.stationary(model, values).attrs,
    "verify": lambda model, values: fadeout.verify(model, values).attrs,
    "threshold": lambda model, values: vars(fadeout.threshold(model, values)),
    "sensitivity": lambda model, values: vars(fadeout.sensitivity(model, values)),
}
QUIET = {"sigma": 0, "beta": 0.1}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_keeps_the_warnings_of_its_call_and_no_others(name):
    model = model_from(SIS_WITH_CLAIMS)
    assert "beta is negative" in CALLS[name](model, QUIET | {"beta": -1})["warnings"]
    assert "negative" not in CALLS[name](model, QUIET)["warnings"]


@pytest.mark.parametrize("name", CALLS)
def test_and_those_from_reading_a_model_that_was_loaded_earlier(name, monkeypatch):
    model = model_from(SIS_WITH_CLAIMS)
    monkeypatch.setattr(Model, "doubts", ("a doubt",))
    assert CALLS[name](model, QUIET)["warnings"].splitlines().count("a doubt") == 1


def test_a_command_stores_them(tmp_path):
    (tmp_path / "m.yaml").write_text(SIS_WITH_CLAIMS)
    run("fadeout", "stationary", "m.yaml", "--set", "beta=-1", "--output", "a.nc", cwd=tmp_path)
    assert "beta is negative" in xr.load_dataset(tmp_path / "a.nc").attrs["warnings"]
