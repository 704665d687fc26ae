import os
import sys
import zipfile
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, run, write_study

from fadeout import InputError
from fadeout.analysis.summary import simulate_tile
from fadeout.pipeline import simulation
from fadeout.pipeline.specs import study_spec, write_spec
from fadeout.study.load import load_study
from fadeout.study.tiles import Tile

PROGRAM = """\
import sys
from fadeout.pipeline.simulation import simulate
simulate(*sys.argv[1:])
print(*sys.modules)
"""


def prepared(folder, name, axis):
    model = (ROOT / "tests/data/verdicts" / f"{name}.yaml").read_text()
    text = f"model: model.yaml\nt_end: 5\npaths: 64\ngrowth_paths: 64\nsweep: {{{axis}}}\n"
    study = load_study(write_study(folder, text, model))
    tile = Tile(study.incidences[0], 1, 3)
    spec = write_spec(study_spec(study, set(), tiles=[tile]), {"tiles": "ours"}, folder)
    simulation.prepare(str(spec), "0", "1", str(folder / "orders.zip"))
    arguments = [str(each) for each in (spec, 0, folder / "tile.nc", folder / "orders.zip")]
    return arguments, simulate_tile(study, tile).assign_attrs(stamp="ours")


@pytest.mark.parametrize("name", ["yearly_pulse", "svir_all_noisy", "fading_imports"])
def test_a_simulation_job_needs_only_its_order(tmp_path, name):
    arguments, expected = prepared(tmp_path, name, "gamma: [0.1, 0.11, 0.12]")
    imported = run(sys.executable, "-c", PROGRAM, *arguments, cwd=tmp_path).split()
    assert not {"sympy", "numba", "scipy", "xarray", "pandas"} & set(imported)
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "tile.nc"), expected)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return prepared(tmp_path_factory.mktemp("plain"), "plain_sis", "g: [0.1, 0.11, 0.12]")


@pytest.mark.slow
def test_a_node_with_an_empty_cache_compiles_for_itself(plain, tmp_path):
    environment = os.environ | {"FADEOUT_CACHE": str(tmp_path)}
    run(sys.executable, "-c", PROGRAM, *plain[0], cwd=tmp_path, env=environment)
    xr.testing.assert_identical(xr.load_dataset(plain[0][2]), plain[1])


def test_an_order_holds_no_code(plain):
    with zipfile.ZipFile(plain[0][3]) as archive:
        assert not any(b"import" in archive.read(name) for name in archive.namelist())


def test_a_damaged_order_is_named(plain, tmp_path):
    content = bytearray(Path(plain[0][3]).read_bytes())
    content[200] ^= 1
    (tmp_path / "damaged.zip").write_bytes(content)
    with pytest.raises(InputError, match=r"damaged\.zip: damaged or incomplete"):
        simulation.simulate(*plain[0][:3], str(tmp_path / "damaged.zip"))


def test_the_order_of_another_version_of_the_study_is_refused(plain, tmp_path):
    another = write_spec({}, {"tiles": "another"}, tmp_path)
    with pytest.raises(InputError, match="Delete it and run again"):
        simulation.simulate(str(another), *plain[0][1:])
