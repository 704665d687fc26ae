"""Properties of the kernel on compartment models drawn at random."""

import numpy as np
import pytest
from helpers import model_of

import fadeout

SHAPES = {
    "{a}*{b}": lambda a, b: a * b,
    "{a}*{b}/(1 + {b}^2)": lambda a, b: a * b / (1 + b**2),
    "{a}*{b}*exp(-{b})": lambda a, b: a * b * np.exp(-b),
    "{a}^1.3*tanh({b})": lambda a, b: a**1.3 * np.tanh(b),
    "min({a}, 0.2)*log(1 + {b})": lambda a, b: np.minimum(a, 0.2) * np.log(1 + b),
}


def random_model(seed):
    """Noisy flows between compartments, each with a state that records its Brownian path."""
    generator = np.random.default_rng(seed)
    count = generator.integers(2, 6)
    flows, sides = [], [["0 dt"] for _ in range(count)]
    for k in range(generator.integers(2, 5)):
        source, target = generator.choice(count, 2, replace=False)
        shape = generator.choice(list(SHAPES))
        rate, noise = generator.uniform(0.2, 1, 2).round(2)
        text = shape.format(a=f"X{source}", b=f"X{target}")
        term = f"{text}*({rate} dt + {noise} dB{k}) - X{target}/10 dt"
        sides[source].append(f"-({term})")
        sides[target].append(f"({term})")
        flows.append((source, target, SHAPES[shape], rate, noise))
    start = generator.dirichlet(np.full(count, 5))
    records = [f"Z{k}" for k in range(len(flows))]
    model = model_of(
        *(f"dX{i} = {' + '.join(side)}" for i, side in enumerate(sides)),
        *(f"d{name} = dB{k}" for k, name in enumerate(records)),
        initial={f"X{i}": x for i, x in enumerate(start)} | dict.fromkeys(records, 0),
        infected="X0",
        signed=records,
    )
    return model, flows, start


@pytest.mark.parametrize("seed", range(5))
def test_euler_agrees_with_a_plain_loop(seed):
    model, flows, start = random_model(seed)
    paths = fadeout.simulate(model, 1, 8, dt=0.01, save_every=0.01, scheme="euler")
    x = np.tile(start[:, None], 8)
    for step in range(100):
        before = x.copy()
        for k, (source, target, shape, rate, noise) in enumerate(flows):
            dw = np.diff(paths[f"Z{k}"])[:, step]
            moved = shape(before[source], before[target]) * (rate * 0.01 + noise * dw)
            moved -= before[target] / 10 * 0.01
            x[source] -= moved
            x[target] += moved
    np.testing.assert_allclose(paths.to_array()[: len(start), :, -1], x, rtol=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_weak2_keeps_states_positive_and_their_total_fixed(seed):
    model, _, start = random_model(seed)
    states = fadeout.simulate(model, 50, 128, dt=0.5).to_array()[: len(start)].values
    assert states.min() > 0
    np.testing.assert_allclose(states.sum(axis=0), 1, rtol=1e-12)
