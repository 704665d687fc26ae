import pytest
from helpers import SIS, STUDY, write_study

from fadeout import InputError
from fadeout.study.load import load_study
from fadeout.study.tiles import divide


def test_axes_keep_their_order_and_round_values():
    sweep = {
        "sigma": {"from": 0, "to": 0.6, "points": 7},
        "incidence": ["media", "saturated"],
        "beta": {"from": 0.01, "to": 1, "points": 3, "scale": "log"},
    }
    assert list(load_study({"model": "svir", "t_end": 1, "sweep": sweep}).axes.items()) == [
        ("sigma", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]),
        ("incidence", ["media", "saturated"]),
        ("beta", [0.01, 0.1, 1]),
    ]


def test_numbers_as_people_type_them(tmp_path):
    text = STUDY.replace("\npaths: 64", "\npaths: 1e4\ndt: 1/14\nextinct_below: 1e-3")
    file = load_study(write_study(tmp_path, text)).file
    assert (file.paths, file.dt, file.extinct_below) == (10_000, 1 / 14, 0.001)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("t_end", "tend", "line 5: unknown key 'tend'. Did you mean 't_end'"),
        ("t_end: 60", "", "'t_end' is missing"),
        ("t_end: 60", "t_end: 60\nt_end: 70", "line 6: duplicate key 't_end'"),
        ("points", "pionts", "line 3: unknown key 'pionts'. Did you mean 'points'"),
        ("  sigma", "  sigmaa", "line 4: .*Did you mean 'sigma'"),
        ("  sigma", "  spare", "line 4: 'spare' is swept, but no equation uses it"),
        ("[0, 0.4, 0.8]", "[0,1, 0,4]", "Write decimals with a point"),
        ("[0, 0.4, 0.8]", "{from: 0, to: 1, points: 3, scale: log}", "above zero"),
        ("[0, 0.4, 0.8]", "{from: 0, to: 1, points: 1e6}", "5,000,000 cells are more than"),
        ("\npaths: 64", "\npaths: 1e9", "line 6: paths"),
        ("model.yaml", "lost.yaml", "line 1: there is no model file"),
        ("t_end: 60", "t_end: 60\nscenarios: {a: {show: [Q]}}", "'Q' is not a state"),
        ("t_end: 60", "t_end: 60\nscenarios: {a b: {}, A-B: {}}", "would share a file"),
    ],
)
def test_faults_are_named_with_their_file(tmp_path, old, new, message):
    path = write_study(tmp_path, STUDY.replace(old, new), SIS.replace("{beta", "{spare: 1, beta"))
    with pytest.raises(InputError, match=message) as caught:
        load_study(path)
    assert str(caught.value).startswith(str(path))


@pytest.mark.parametrize("count", [1, 7, 1089, 10**6])
@pytest.mark.parametrize("seconds", [1e-4, 0.05, 500])
def test_tiles_cover_every_cell_once(count, seconds):
    tiles = divide(count, {"a": seconds})
    assert [tile.start for tile in tiles] == [0, *(tile.stop for tile in tiles[:-1])]
    assert tiles[-1].stop == count
    assert len(tiles) == 1 or min(len(tile.indices) for tile in tiles) * seconds > 1.9
