"""Figures and scenarios of models of transitions, against closed forms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import ROOT

import fadeout
from fadeout.analysis.checks import run_check
from fadeout.analysis.scenario import run_scenario
from fadeout.analysis.scenario_counts import reduce_counts
from fadeout.report.figures import scenario as scenario_figure
from fadeout.report.figures.final_sizes import draw_final_sizes
from fadeout.report.figures.labels import axis_label, number
from fadeout.report.figures.maps import draw_map
from fadeout.report.figures.panels import Grid
from fadeout.report.figures.pointing import pointable
from fadeout.report.figures.profiles import draw_profile
from fadeout.report.figures.quantities import FIGURES
from fadeout.report.figures.saving import fix_layout
from fadeout.report.figures.study import finite_figures
from fadeout.report.figures.style import house_style
from fadeout.study.load import load_study
from fadeout.study.schema import Check

SIS = ROOT / "tests/data/finite/sis.yaml"
MASTER, BRANCHING = "exact, by the master equation", "no outbreak, in the branching limit"


def study_of(model=SIS, **keys):
    return load_study({"model": str(model), "t_end": 10, "paths": 64, "growth_paths": 0} | keys)


def grid_of(**sweep):
    study = study_of(sweep=sweep)
    return Grid(study, fadeout.sweep(study), pd.DataFrame(columns=["curve", *sweep]), {})


@pytest.fixture(scope="module")
def plane():
    return grid_of(R=[0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4], N=[4, 8, 16, 32, 64])


@pytest.fixture(scope="module")
def line():
    return grid_of(R=[0.5, 1, 2, 4])


def having(grid, **values):
    like = grid.summary["failed_paths"]
    return replace(grid, summary=grid.summary.assign({k: 0 * like + v for k, v in values.items()}))


def drawn(grid, name):
    draw = draw_map if len(grid.drawn_axes) == 2 else draw_profile
    with house_style():
        figure, (ax,) = draw(grid, (FIGURES | finite_figures(grid))[name])
        fix_layout(figure)
    return ax, " ".join(" ".join(each.get_text() for each in figure.texts).split())


def test_the_branching_limit_takes_over_where_the_master_equation_ends(plane):
    limit, size = (1 / plane.summary["R"]).clip(max=1), plane.summary["N"]
    known = {"exact_extinction_probability": limit.where(size <= 16)}
    ax, caption = drawn(having(plane, **known, outbreak_probability=1 - limit), "phase_diagram")
    for label, ends in ((MASTER, [4, 16]), (BRANCHING, [16, 64])):
        (half,) = (e for e in ax.lines if (e.get_label(), e.get_gid()) == (label, "0.5"))
        np.testing.assert_allclose(half.get_ydata(), 2)
        np.testing.assert_allclose(np.sort(half.get_xdata())[[0, -1]], ends)
    assert "no exact probability in 16 of 40 cells" in caption
    assert "Extinct means that I is zero" in caption and "about the drift" in caption
    assert (ax.get_xscale(), ax.get_xlabel()) == ("log", "population size $N$")


def test_endless_times_keep_a_colour_and_reach_the_pointer(plane):
    times = 10.0 ** (plane.summary["R"] * plane.summary["N"])
    grid = having(plane, mean_extinction_time=times.where(times < 1e250, np.inf))
    ax, caption = drawn(grid, "mean_extinction_time")
    mesh = ax.collections[0]
    assert (mesh.norm.vmin, mesh.norm.vmax) == pytest.approx((1e2, 1e18))
    assert not np.ma.is_masked(mesh.get_array()) and "in 1 of the cells" in caption
    assert pointable(grid, grid.panels, [ax])[0]["values"]["mean_extinction_time"][-1] == "∞"


def test_the_exact_mean_does_not_flatten_the_median(line):
    grid = having(line, mean_extinction_time=np.array([1, 5, 1e16, np.inf]))
    ax, caption = drawn(grid, "extinction_time")
    assert ax.get_ylim()[1] == 100 and ax.get_ylim()[0] < line.summary["extinction_time"].min()
    (higher,) = (e for e in ax.lines if e.get_label() == "the exact mean lies higher")
    assert higher.get_xdata().tolist() == [2, 4] and "a mean with no cut-off" in caption
    ax, _ = drawn(grid, "mean_extinction_time")
    assert ax.get_yscale() == "log" and 1e16 < ax.get_ylim()[1] < 1e18


def test_the_final_sizes_show_every_path(line):
    with house_style():
        ax = draw_final_sizes(line).axes[2]
    heights, edges, _ = ax.patches[0].get_data()
    seen = heights > ax.get_ylim()[0]
    assert heights[seen].sum() == pytest.approx(1)
    mean = heights[seen] @ (edges[1:] + edges[:-1])[seen] / 2
    assert mean == pytest.approx(line.summary["final_size"].sel(R=2), abs=np.diff(edges)[0] / 2)


def test_a_swept_parameter_may_take_a_result_s_name(tmp_path):
    (tmp_path / "model.yaml").write_text(SIS.read_text().replace("first", "mean_extinction_time"))
    study = study_of(tmp_path / "model.yaml", sweep={"mean_extinction_time": [1, 2]})
    grid = Grid(study, fadeout.sweep(study), pd.DataFrame(columns=["curve"]), {})
    assert "mean_extinction_time" not in finite_figures(grid)
    ax, _ = drawn(grid, "extinction_time")
    assert not any("exact" in each.get_label() for each in ax.lines)


def test_labels():
    system = study_of(ROOT / "config/examples/models/seir_measles.yaml").system
    labels = {name: axis_label(system, name) for name in system.parameters}
    assert [name for name, label in labels.items() if "population" in label] == ["N"]
    assert labels["R_0"].startswith("reproduction number")
    assert [number(each) for each in (30, 1e6, 2.5e16)] == ["30", "10⁶", "2.5×10¹⁶"]


def test_a_caption_tells_of_imports(line):
    measles = replace(line, study=study_of(ROOT / "config/examples/models/seir_measles.yaml"))
    assert "Imports" in measles.caption("") and "Imports" not in line.caption("")


def test_the_density_has_whole_bins_and_leaves_out_zero():
    infected = np.array([[9, 0, 0], [9, 1, 7], [9, 2, 8.0]])
    found = reduce_counts(infected, np.array([9, 9, 12.0]), np.arange(3.0), 0.5, 4)
    np.testing.assert_array_equal(found["bin_edges"], [0.5, 2.5, 4.5, 6.5, 8.5])
    np.testing.assert_allclose(found["density"], [1 / 6, 0, 0, 1 / 6])
    np.testing.assert_allclose(found["extinct_share"], [0, 1 / 3, 1 / 3])


def test_a_scenario_that_ends_on_every_path(monkeypatch, tmp_path):
    section = {"parameters": {"R": 0.2}, "t_end": 60, "paths": 512, "show": ["I"]}
    study = study_of(scenarios={"A": section})
    result = run_scenario(study, study.scenarios[0])
    alone = result["final_size_shares"].values[0, 1]  # the first case recovers before it infects
    assert alone == pytest.approx(1 / 1.198, abs=4 * (0.14 / 512) ** 0.5)
    figures = []
    monkeypatch.setattr(scenario_figure, "save", lambda figure, _: figures.append(figure))
    scenario_figure.draw_scenario(study.scenarios[0], result, ("I",), tmp_path)
    paths, extinct, sizes = figures[0].axes
    assert paths.lines[0].get_drawstyle() == "steps-post"
    assert extinct.lines[0].get_ydata()[[0, -1]].tolist() == [0, 1]
    assert sizes.get_xlabel() == "number ever infected"


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        ({"mean": "N - S - I", "at_most": "0"}, "holds"),
        ({"mean": "S - 99", "at_most": "1.1 - exp(-t)"}, "holds"),  # rare at first
        ({"mean": "I", "at_most": "N"}, "holds"),
        ({"mean": "I", "at_least": "exp(-t)", "after": 15}, "undecided"),  # true, but unseen
        ({"mean": "I", "at_most": "exp(-3*t)"}, "refuted"),
        ({"mean": "I", "at_least": "0.5", "after": 15}, "refuted"),
        ({"ever": "I < 1", "at_most": "0.5"}, "refuted"),
    ],
)
def test_checks_on_one_case_that_recovers(check, verdict):
    times = np.linspace(0, 20, 401)
    infected = 1.0 * (np.random.default_rng(1).exponential(size=(256, 1)) > times)
    states = {"S": (("path", "time"), 100 - infected), "I": (("path", "time"), infected)}
    paths = xr.Dataset(states, {"time": times})
    assert run_check(Check(**check), study_of().model.cell(), paths).verdict == verdict
