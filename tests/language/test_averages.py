"""Means over marks, against their closed forms."""

import numpy as np
import pytest
from helpers import GUESSES, model_of
from scipy import stats

import fadeout

pytestmark = pytest.mark.usefixtures("quiet")
SUM = " + ".join(f"u{k}" for k in range(16))


def with_marks(marks, size, is_compensated=False, **keys):
    jumps = {"J": {"rate": 1, "compensated": is_compensated, "marks": marks}}
    return model_of(f"dI = -I dt + ({size})*I dJ", initial={"I": 1}, jumps=jumps, **keys)


def test_a_narrow_window():
    assert pytest.approx(0.03, rel=1e-9) == fadeout.threshold(GUESSES / "narrow_window.yaml").R0


@pytest.mark.parametrize(
    ("law", "formula", "mean"),
    [
        ("uniform(0, 1)", "step(1e-6 - abs(u - 0.52))", 2e-6),
        ("uniform(0, 1)", "max(0, 0.001 - abs(u - 0.52))", 1e-6),
        ("uniform(0, 1)", "exp(-((u - 0.52)/1e-5)^2)", 1e-5 * np.sqrt(np.pi)),
        ("uniform(0, 1)", "tanh(1e5*(u - 0.51)) - tanh(1e5*(u - 0.512))", 0.004),
        ("uniform(0, 1)", "u*(1 + step(u - 0.51)*step(0.52 - u)/1000)", 0.5 + 0.515e-5),
        ("normal(0, 1)", "step(u - 3)*step(3.001 - u)", stats.norm.sf(3) - stats.norm.sf(3.001)),
        ("gamma(1, scale=1)", "step(u - 2)*step(2.01 - u)", np.exp(-2) - np.exp(-2.01)),
        ("uniform(0, 1)", "step(cos(t - 0.1) - 0.999999)", np.arccos(0.999999) / np.pi),
    ],
)
def test_a_feature_between_the_nodes_is_found(law, formula, mean):
    cell = with_marks({"u": law}, "u", R0=f"average({formula})").cell()
    assert cell.published("R0")[0] == pytest.approx(mean, rel=1e-7)


@pytest.mark.parametrize("law", ["uniform(0, 0.1)", {"values": [0, 0.05, 0.1]}])
def test_sixteen_marks(law):
    marks = {f"u{k}": law for k in range(16)}
    draws = np.random.default_rng(1).uniform(0, 0.1, (10**5, 16))
    variance, growth = 0.01 / 12, np.expm1(0.1) / 0.1
    if isinstance(law, dict):
        draws, variance = np.floor(draws * 30) / 20, 0.005 / 3
        growth = np.exp(law["values"]).mean()
    means = {"R0": f"average(({SUM})^2)", "R0S": f"average(exp({SUM}))"}
    found = fadeout.threshold(with_marks(marks, SUM, True, **means), paths=64)
    assert pytest.approx((0.64 + 16 * variance, growth**16), rel=1e-8) == (found.R0, found.R0S)
    logs = np.log1p(draws.sum(axis=1))
    assert abs(found.growth_rate - logs.mean() + 1.8) < 4 * np.hypot(found.stderr, stats.sem(logs))
    with pytest.raises(fadeout.InputError, match="Use fewer marks"):
        with_marks(marks, SUM, R0=f"average(ln(1 + {SUM}))")
    with pytest.raises(fadeout.InputError, match="cannot be compensated"):
        with_marks(marks, f"sqrt({SUM})", True)
