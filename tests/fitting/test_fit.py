import numpy as np
import pandas as pd
import pytest
from helpers import run
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import fadeout

SIR = """\
parameters: {beta: 1, contacts: 1, gamma: 0.2, sigma: 0.05}
initial: {S: 0.99, I: 0.01}
infected: [I]
equations:
  - dS = -contacts*beta*S*I dt - sigma*S*I dB
  - dI = (contacts*beta*S*I - gamma*I) dt + sigma*S*I dB
"""
FIT = """\
model: sir.yaml
data: cases.csv
observed: ill
predicted: I
free: [beta, gamma, scale, I(0)]
starts: 2
"""
TRUTH = {"beta": 0.6, "gamma": 0.15, "scale": 5000, "I(0)": 0.002}


@pytest.fixture
def folder(tmp_path):
    def slope(t, x):
        return [-0.6 * x[0] * x[1], (0.6 * x[0] - 0.15) * x[1]]

    ill = 5000 * solve_ivp(slope, (0, 49), [0.99, 0.002], t_eval=range(50), rtol=1e-9).y[1]
    ill += np.random.default_rng(1).normal(0, 10, 50)
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=50), "ill": ill})
    table.to_csv(tmp_path / "cases.csv", index=False)
    (tmp_path / "sir.yaml").write_text(SIR)
    (tmp_path / "flu.yaml").write_text(FIT)
    return tmp_path


def test_known_parameters_are_recovered(folder):
    found = fadeout.fit(folder / "flu.yaml").isel(fit=0)
    for name, value in TRUTH.items():
        own = found.sel(quantity=name)
        assert abs(own["value"] - value) < 4 * own["stderr"] < 0.2 * value
    assert found["r_squared"] > 0.999
    assert not found["undetermined"].any()
    values = found["value"].to_series()
    size = 0.99 + values["I(0)"]
    exponent = values["beta"] * size - values["gamma"] - (0.05 * size) ** 2 / 2
    assert found["growth_rate"] == pytest.approx(exponent)


def test_parameters_that_only_act_together_are_undetermined(folder):
    (folder / "flu.yaml").write_text(FIT.replace("[beta", "[contacts, beta"))
    loose = fadeout.fit(folder / "flu.yaml")["undetermined"].isel(fit=0).to_series()
    assert set(loose[loose].index) == {"beta", "contacts"}


def test_the_command_writes_a_figure_and_a_table(folder):
    assert "r_squared: 0.999" in run("fadeout", "fit", "flu.yaml", cwd=folder)
    written = {path.name for path in (folder / "results/fits/flu").glob("[!.]*")}
    assert written == {"fit.nc", "fit.csv", "fit.png", "fit.pdf"}


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("sigma", lambda model: model),
        ("contacts", lambda model: model.replace("contacts*", "")),
        (
            "waning",
            lambda model: (
                model.replace("0.05}", "0.05, waning: 0.1}").replace("0.01}", "0.01, R: 0}")
                + "  - dR = (gamma*I - waning*R) dt\n"
            ),
        ),
    ],
)
def test_a_value_that_the_curve_does_not_depend_on_cannot_be_freed(folder, name, change):
    (folder / "sir.yaml").write_text(change(SIR))
    (folder / "flu.yaml").write_text(FIT.replace("[beta", f"[{name}, beta"))
    with pytest.raises(fadeout.InputError, match=f"line 5.*does not depend on {name}, so"):
        fadeout.fit(folder / "flu.yaml")


def test_a_fit_that_runs_out_of_steps_is_no_result(folder, monkeypatch):
    monkeypatch.setattr(
        "fadeout.fitting.least_squares.least_squares",
        lambda *given, **keys: least_squares(*given, **keys | {"max_nfev": 1}),
    )
    with pytest.raises(fadeout.InputError, match="did not converge"):
        fadeout.fit(folder / "flu.yaml")
