"""Flows with square-root noise, which stop when the state that they drain is empty."""

from pathlib import Path

import numpy as np
import pytest
from helpers import assert_mean_is, model_of
from scipy.linalg import expm

import fadeout
from fadeout.engine.interface import Clock
from fadeout.engine.simulators import as_simulated, prepare
from fadeout.model.load import load_model

FINITE = Path(__file__).parents[1] / "data" / "finite"
BIRTH_AND_DEATH = "dI = (b - d)*I dt + sqrt(b*I) dB1 - sqrt(d*I) dB2"


def langevin(flows, initial, infected="I", extra=None, **keys):
    """Typed equations for flows (source, target, rate), with `extra` terms by state."""
    sides = {name: (extra or {}).get(name, "") for name in initial}
    for k, (source, target, rate) in enumerate(flows, 1):
        for name, sign in ((source, "-"), (target, "+")):
            if name:
                sides[name] += f" {sign} ({rate}) dt {sign} sqrt({rate}) dB{k}"
    equations = (f"d{name} = {side.strip(' +')}" for name, side in sides.items())
    return model_of(*equations, initial=initial, infected=infected, **keys)


def assert_is_sound(paths, total=None):
    values = paths.to_array().values
    assert values.min() >= 0
    if total:
        np.testing.assert_allclose(values.sum(axis=0), total, rtol=1e-12)


def assert_same_mean(one, other):
    error = np.sqrt(np.var(one) / len(one) + np.var(other) / len(other))
    assert abs(np.mean(one) - np.mean(other)) <= 4 * error


@pytest.mark.parametrize("scheme", ["weak2", "euler"])
def test_langevin_seir_keeps_its_total_and_stays_extinct(scheme):
    paths = fadeout.simulate(FINITE / "langevin_seir.yaml", 200, 256, scheme=scheme, save_every=2)
    assert_is_sound(paths, 1000)
    is_over = (paths["E"] + paths["I"]).values == 0
    assert is_over[:, -1].mean() > 0.9
    assert (is_over[:, 1:] >= is_over[:, :-1]).all()


def test_extinction_and_moments_are_those_of_fellers_diffusion():
    model = model_of(BIRTH_AND_DEATH, initial={"I": 1}, parameters={"b": 2, "d": 1})
    paths = fadeout.simulate(model, 8, 40_000, save_every=1)["I"].values
    for t in (1, 2, 8):
        assert_mean_is(paths[:, t] == 0, np.exp(-2 / 3 / -np.expm1(-t)))
    assert_mean_is(paths[:, 1], np.e)
    assert_mean_is((paths[:, 1] - np.e) ** 2, 3 * np.e * np.expm1(1))


@pytest.mark.slow
def test_a_long_step_keeps_three_moments_far_from_zero():
    model = model_of(BIRTH_AND_DEATH, initial={"I": 30}, parameters={"b": 2, "d": 2})
    end = fadeout.simulate(model, 0.1, 2_000_000, dt=0.1)["I"].values[:, -1] - 30
    for order, moment in enumerate([0, 30 * 0.4, 1.5 * 30 * 0.4**2], 1):
        assert_mean_is(end**order, moment)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["weak2", "euler"])
@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (3, 0, 4, 2, 1)])
def test_empty_stages_make_no_infections_and_a_chain_of_them_dies_out(scheme, order):
    flows = [("", "A", "b*I"), ("A", "C", "k*A"), ("C", "D", "k*C"), ("D", "I", "k*D")]
    flows = [[*flows, ("I", "", "k*I")][k] for k in order]
    start, values = {"A": 0, "C": 0, "D": 0, "I": 1}, {"b": 0.5, "k": 1}
    model = langevin(flows, start, list(start), parameters=values)
    paths = fadeout.simulate(model, 60, 8192, scheme=scheme, times=[0, 3, 60]).to_array().values
    drift = np.diag([1.0] * 3, -1) - np.eye(4) + np.diag([0.5], 3)
    for own, mean in zip(paths[..., 1], expm(3 * drift)[:, 3], strict=True):
        assert_mean_is(own, mean)
    assert (paths[..., -1] == 0).all(axis=0).mean() > 0.99


@pytest.mark.slow
def test_imports_restart_an_infection_with_the_right_moments():
    model = model_of(
        "dI = (c - g*I) dt - sqrt(g*I) dB", initial={"I": 0.1}, parameters={"c": 0.3, "g": 1}
    )
    end = fadeout.simulate(model, 12, 40_000, save_every=12)["I"].values[:, -1]
    assert_mean_is(end, 0.3)  # the gamma law of Cox, Ingersoll and Ross
    assert_mean_is((end - 0.3) ** 2, 0.15)


@pytest.mark.slow
def test_a_large_sis_has_the_variance_of_the_linear_noise():
    flows = [("S", "I", "b*S*I/N"), ("I", "S", "I")]
    model = langevin(flows, {"S": 5e5, "I": 5e5}, parameters={"b": 2, "N": 1e6})
    end = fadeout.simulate(model, 8, 100_000, save_every=8)["I"].values[:, -1]
    assert_mean_is((end - 5e5) ** 2, 5e5)


@pytest.mark.slow
def test_a_small_sis_agrees_with_a_plain_loop():
    flows = [("S", "I", "b*S*I/N"), ("I", "S", "I")]
    model = langevin(flows, {"S": 18, "I": 2}, parameters={"b": 2, "N": 20})
    end = fadeout.simulate(model, 3, 40_000, save_every=3)["I"].values[:, -1]
    x, generator, h = np.full(20_000, 2.0), np.random.default_rng(1), 0.001
    for _ in range(3000):
        gain, loss = 2 * x * (20 - x).clip(0) / 20, x
        noise = np.sqrt((gain + loss) * h) * generator.normal(size=len(x)) * (x < 20)
        x = (x + (gain - loss) * h + noise).clip(0)
    assert_same_mean(end, x)
    assert_same_mean(end == 0, x == 0)


SIR = [("S", "I", "b*S*I/20"), ("I", "R", "g*I")]
SIRS = [*SIR, ("R", "S", "g*R")]
VALUES = {"b": 3, "g": 1}
SWITCHING = {"rates": [[-2, 2], [1, -1]], "values": {"b": [0, 5]}}
LOCKDOWN = {"at": [0, 1, 2], "values": [1, 0, 2], "between": "step"}
CLOSED = {
    "a constant harvest": ([*SIR, ("S", "R", "4*g"), ("R", "I", "2*b")], {}),
    "seasons": ([("S", "I", "b*(1 + sin(6*t))*S*I/20"), *SIRS[1:]], {}),
    "a rate that turns negative": ([("S", "I", "b*(12 - I)*S*I/20"), *SIRS[1:]], {}),
    "ordinary noise": (SIRS, {"extra": {"S": "- 0.02*S*I dW", "I": "0.02*S*I dW"}}),
    "a delay": ([("S", "I", "b*S*I(t - 1)/20"), ("I", "R", "g*I(t - 0.5)")], {}),
    "free exponents": ([("S", "I", "b*S^0.7*I^0.6"), *SIRS[1:]], {}),
    "a fast flow": (
        [SIR[0], ("I", "R", "200*g*I"), ("R", "I", "100*g*R")],
        {"infected": ["I", "R"]},
    ),
    "switching": (SIRS, {"parameters": {"g": 1}, "switching": SWITCHING}),
    "pulses": (SIRS, {"pulses": [{"every": 0.7, "set": {"S": "0", "R": "R + S"}}]}),
    "tables": ([("S", "I", "b*v*S*I/20"), *SIRS[1:]], {"tables": {"v": LOCKDOWN}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["weak2", "euler"])
@pytest.mark.parametrize("name", CLOSED)
def test_awkward_models_keep_their_totals_and_signs(name, scheme):
    flows, keys = CLOSED[name]
    keys = {"parameters": VALUES} | keys
    model = langevin(flows, {"S": 19, "I": 1, "R": 0}, **keys)
    paths = fadeout.simulate(model, 10, 256, scheme=scheme, save_every=0.1)
    assert_is_sound(paths, 20)
    assert (paths["S"].values[:, 1:] > 0).any()


@pytest.mark.slow
def test_a_step_of_euler_that_is_far_too_long_takes_no_state_below_zero():
    model = langevin(SIRS, {"S": 19, "I": 1, "R": 0}, parameters=VALUES)
    assert_is_sound(fadeout.simulate(model, 60, 1024, scheme="euler", dt=1.5), 20)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["weak2", "euler"])
def test_a_whole_population_can_die_out(scheme):
    flows = [("S", "I", "b*S*I/(S + I)"), ("I", "", "g*I"), ("S", "", "g*S")]
    model = langevin(flows, {"S": 5, "I": 2}, parameters=VALUES)
    paths = fadeout.simulate(model, 30, 256, scheme=scheme)
    assert_is_sound(paths)
    assert (paths.isel(time=-1).to_array() == 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["weak2", "euler"])
def test_the_number_ever_infected_moves_with_the_flow_as_it_is_cut(scheme):
    cells = as_simulated(load_model(FINITE / "sir.yaml").cell(), scheme)
    paths = prepare(cells, scheme).start(Clock(1, 0, 0.02, 0), range(4))
    paths.advance(500)
    susceptible, *_, ever = paths.states()[:, 0]
    assert ever.std() > 10
    np.testing.assert_allclose(susceptible + ever, 100, rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    "equations",
    [
        (
            "dS = -b*S*I dt - sqrt(b*S*I) dB1",
            "dI = (b*S*I - g*I) dt + sqrt(b*S*I + g*I) dB2",
        ),
        (
            "dS = (g*I - b*S*I) dt + (sqrt(g*I) - sqrt(b*S*I)) dB",
            "dI = (b*S*I - g*I) dt + (sqrt(b*S*I) - sqrt(g*I)) dB",
        ),
        (
            "dS = -2*b*S^2*I dt - 2*(b*S^2*I)^0.5 dB1",
            "dI = (b*S^2*I - g*I) dt + (b*S^2*I)^0.5 dB1 - sqrt(abs(g*I)) dB2",
        ),
    ],
    ids=["lumped", "shared", "in pairs"],
)
@pytest.mark.filterwarnings("ignore:.*the total is not conserved")
def test_other_ways_to_type_the_noise_end_at_zero(equations):
    model = model_of(*equations, initial={"S": 9, "I": 1}, parameters={"b": 0.05, "g": 1})
    paths = fadeout.simulate(model, 40, 256)
    assert_is_sound(paths)
    assert (paths["I"][:, -1] == 0).all()


def test_milstein_refuses():
    for name in ("langevin_seir", "sir"):
        with pytest.raises(fadeout.InputError, match="milstein cannot stop a flow"):
            fadeout.simulate(FINITE / f"{name}.yaml", 1, scheme="milstein")
