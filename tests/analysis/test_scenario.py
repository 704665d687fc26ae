import json

import numpy as np
from helpers import model_of
from scipy import stats

from fadeout.analysis.scenario import run_scenario
from fadeout.study.load import load_study

GEOMETRIC = model_of("dI = a*I dt + I dB", initial={"I": 1}, parameters={"a": -1})


def scenario(model, **section):
    study = load_study({"model": model, "t_end": 2, "paths": 4096, "scenarios": {"s": section}})
    return run_scenario(study, study.scenarios[0])


def verdicts(result):
    return {check["check"]: check["verdict"] for check in json.loads(result.attrs["checks"])}


def test_quantiles_and_deterministic_solution_of_each_variant():
    end = scenario(GEOMETRIC, vary={"a": [-1, 0.2]}).isel(time=-1, state=0)
    levels = end["quantile"].values
    for a in (-1, 0.2):
        own = end.sel(variant=str(float(a)))
        shares = stats.norm.cdf(np.log(own["quantiles"]), 2 * (a - 0.5), np.sqrt(2))
        assert (np.abs(shares - levels) < 4 * np.sqrt(levels * (1 - levels) / 4096)).all()
        np.testing.assert_allclose(
            [own["deterministic"], own["growth_rate"]], [np.exp(2 * a), a - 0.5]
        )


def test_the_stationary_density_of_the_logistic_model_is_gamma():
    model = model_of("dI = (2 - I)*I dt + I dB", initial={"I": 1})
    result = scenario(model, t_end=40).isel(variant=0)
    edges = result["bin_edges"].values
    below = np.cumsum(result["density"].values * np.diff(edges))
    # Kolmogorov's bound at 0.1%, counting each path only once.
    assert np.abs(below - stats.gamma.cdf(edges[1:], 3, scale=0.5)).max() < 1.95 / 64


def test_checks():
    checks = {
        "true": {"mean": "I", "at_most": "exp(a*t)"},
        "false": {"mean": "I", "at_most": "exp(2*a*t)"},
        "region": {"ever": "I > 2", "at_most": 0},
        "average": {"time_mean": "I", "at_least": 0.4},
    }
    expected = {"true": "holds", "false": "refuted", "region": "refuted", "average": "holds"}
    assert verdicts(scenario(GEOMETRIC, checks=checks)) == expected


def test_a_moment_that_rare_paths_carry_is_undecided():
    result = scenario(GEOMETRIC, t_end=60, checks={"true": {"mean": "I", "at_least": "exp(a*t)"}})
    assert verdicts(result) == {"true": "undecided"}
    assert "rare paths" in result.attrs["checks"]
