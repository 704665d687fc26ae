"""Maps of the stationary law and a scenario's densities, against the SIS model's closed forms."""

import numpy as np
import pandas as pd
import pytest
from helpers import SIS
from matplotlib.path import Path

import fadeout
from fadeout.analysis.cost import scenario_cost
from fadeout.analysis.distribution import run_distribution
from fadeout.errors import InputError
from fadeout.report.distribution import distribution_sentences
from fadeout.report.figures import study as study_figures
from fadeout.report.figures.distribution import draw_distribution, ellipse
from fadeout.report.figures.law_regions import AT_ZERO, regions_of
from fadeout.report.figures.maps import draw_map
from fadeout.report.figures.panels import Grid
from fadeout.report.figures.profiles import draw_profile
from fadeout.report.figures.quantities import LAW_FIGURES
from fadeout.report.figures.saving import fix_layout
from fadeout.report.figures.style import house_style
from fadeout.store.endemic_status import EndemicStatus
from fadeout.store.results import read_dataset, write_dataset
from fadeout.study.load import load_study

SIGMAS = [0.2, 0.5, 0.65, 0.75, 0.9, 1.1]
TWO_FREE = """\
parameters: {beta: 1, sigma: 0.03}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = (0.2 - 0.2*S - beta*S*I) dt + 0.02*S dB1
  - dI = (beta*S*I - 0.5*I) dt + sigma*I dB2
"""


def study_of(folder, model=SIS, **keys):
    (folder / "model.yaml").write_text(model)
    small = {"t_end": 5, "paths": 64, "growth_paths": 0}
    return load_study({"model": str(folder / "model.yaml")} | small | keys)


def grid_of(folder, model=SIS, **sweep):
    study = study_of(folder, model, sweep=sweep, endemic=True)
    return Grid(study, fadeout.sweep(study), pd.DataFrame(columns=["curve", *sweep]), {})


def drawn(draw, *arguments):
    with house_style():
        figure = draw(*arguments)
        figure = figure[0] if isinstance(figure, tuple) else figure
        fix_layout(figure)
    return figure, [text.get_text() for each in figure.legends for text in each.get_texts()]


def law_of(folder, model=SIS, **section):
    study = study_of(folder, model, scenarios={"A": {"distribution": ["S", "I"]} | section})
    (scenario,) = study.scenarios
    write_dataset(run_distribution(study, scenario), folder / "law.nc")
    return scenario, read_dataset(folder / "law.nc")


def test_a_map_of_transitions_shows_their_noise_and_no_error_of_the_gaussian(tmp_path):
    model = """\
parameters: {N: 900, R: 2}
initial: {S: N - 9, I: 9}
infected: [I]
transitions: [S -> I: R*S*I/N, I -> S: I]
"""
    grid = grid_of(tmp_path, model, R=[0.5, 2.25, 4])
    np.testing.assert_allclose(grid.summary["linear_noise_spread"], [np.nan, 20, 15])  # sqrt(N/R)
    assert not grid.has("linear_noise_distance") and not grid.has("linear_noise_distance_stderr")
    figures = study_figures._law_figures(grid)
    assert [each.variable for each in figures.values()] == ["linear_noise_spread"]


def test_the_peak_is_at_zero_between_the_two_curves(tmp_path):
    grid = grid_of(tmp_path, beta=[0.9, 1, 1.2], sigma=SIGMAS)
    rate, noise = grid.summary["beta"] - 0.5, grid.summary["sigma"] ** 2
    between = (rate > noise / 2) & (rate < noise)
    np.testing.assert_array_equal(
        regions_of(grid, grid.panels[0], "endemic_peak")[AT_ZERO], between
    )
    figure, legend = drawn(draw_map, grid, LAW_FIGURES["endemic_peak"])
    assert {AT_ZERO[0], "no law: the disease dies out"} <= set(legend) and "no value" not in legend
    sigmas, betas = figure.axes[0].lines[0].get_data()
    np.testing.assert_allclose(betas, 0.5 + sigmas**2, atol=0.025)


def test_a_profile_has_the_gaussian_beside_it_and_a_reason_for_each_gap(tmp_path):
    grid = grid_of(tmp_path, sigma=SIGMAS)
    grid.summary["endemic_spread"][:2] = np.nan
    grid.summary["endemic_status"][:2] = [EndemicStatus.FORCING, EndemicStatus.HEAVY_TAIL]
    figure, legend = drawn(draw_profile, grid, LAW_FIGURES["endemic_spread"])
    (gaussian,) = (e for e in figure.axes[0].lines if e.get_label() == "under the Gaussian")
    np.testing.assert_allclose(gaussian.get_ydata(), np.array(SIGMAS) / 4, rtol=1e-6)
    assert [each for each in legend if "law" in each] == [
        "no law: the disease dies out",
        "no law: forcing moves it with time",
        "a law, whose variance may not exist",
    ]
    figure, _ = drawn(draw_profile, grid, LAW_FIGURES["endemic_peak"])
    assert figure.axes[0].lines[-1].get_xdata()[0] == pytest.approx(0.5**0.5, abs=0.005)


@pytest.mark.parametrize(
    "name", ["endemic_spread", "endemic_status", "density_power", "endemic_spread_stderr"]
)
def test_a_swept_parameter_may_take_a_variables_name(tmp_path, monkeypatch, name):
    monkeypatch.setattr(study_figures, "save", lambda *_: None)
    monkeypatch.setattr(study_figures, "FIGURES", {"phase_diagram": LAW_FIGURES["gaussian_error"]})
    grid = grid_of(tmp_path, SIS.replace("sigma", name), **{name: SIGMAS})
    names = study_figures.draw_study(grid, tmp_path)["figures"]
    assert set(LAW_FIGURES) - set(names) == {name} & set(LAW_FIGURES)


def test_one_free_state_has_no_joint_density_and_each_gap_a_reason(tmp_path):
    scenario, law = law_of(tmp_path, vary={"sigma": [0.3, 0.8, 1.2]})
    assert law["peaks_at_zero"].values.tolist() == [[False, False], [False, True], [False, False]]
    figure, legend = drawn(draw_distribution, scenario, law)
    assert len(figure.axes) == 2 and {"Gaussian", "it peaks at zero"} <= set(legend)
    levels, gaussian = figure.axes[1].lines[1].get_data()
    assert (levels[gaussian.argmax()], gaussian.max()) == pytest.approx(
        (0.5, 1 / (0.3 / 4) / np.sqrt(2 * np.pi))
    )
    line, peak, none = distribution_sentences(scenario, law)
    assert "lie on a line" in line and line.endswith("sigma = 0.3, 0.8.")
    assert peak == "The density of I peaks at zero, for sigma = 0.8."
    assert "extinction" in none and none.endswith("sigma = 1.2.")


def test_with_no_law_the_figure_gives_the_reason(tmp_path):
    figure, legend = drawn(draw_distribution, *law_of(tmp_path, parameters={"beta": 0.2}))
    assert not legend and any("extinction" in text.get_text() for text in figure.texts)


@pytest.mark.slow
def test_under_weak_noise_the_ellipses_hold_their_shares_of_the_joint_density(tmp_path):
    scenario, laws = law_of(tmp_path, TWO_FREE, vary={"sigma": [0.03, 0.85]})
    assert laws["peaks_at_zero"].sel(state="I").values.tolist() == [False, True]
    law = laws.isel(variant=0)
    edges = law["joint_edges"].values
    chances = (law["joint_density"].values * np.outer(*np.diff(edges))).ravel()
    points = np.stack(np.meshgrid(*(edges[:, 1:] + edges[:, :-1]) / 2, indexing="ij"), -1)
    gaussian = law["linear_noise_mean"].values, law["linear_noise_covariance"].values
    for share in (0.5, 0.95):
        inside = Path(ellipse(*gaussian, share).T).contains_points(points.reshape(-1, 2))
        assert chances[inside].sum() == pytest.approx(share, abs=0.02)
    assert len(drawn(draw_distribution, scenario, laws)[0].axes) == 4


@pytest.mark.parametrize(("names", "words"), [(["X"], "not a state"), (["I", "I"], "twice")])
def test_the_names_are_checked(tmp_path, names, words):
    with pytest.raises(InputError, match=words):
        study_of(tmp_path, scenarios={"A": {"distribution": names}})


def test_a_law_has_its_own_files_and_its_cost(tmp_path):
    sections = {"A": {"distribution": ["I"]}, "A-distribution": {}}
    one, other = study_of(tmp_path, TWO_FREE, scenarios=sections).scenarios
    assert one.distribution_slug != other.slug
    assert all(np.greater(scenario_cost(one), scenario_cost(other)))


def test_a_study_of_one_cell_gives_its_reason_too(tmp_path):
    grid = grid_of(tmp_path, SIS.replace("beta: 1", "beta: 0.2"))
    for quantity in LAW_FIGURES.values():
        assert "no law: the disease dies out" in drawn(draw_profile, grid, quantity)[1]
