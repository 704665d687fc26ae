"""Over 200 seeds: do the 95% intervals cover the truth, and is a true claim ever refuted?"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.linalg import solve_banded
from scipy.optimize import brentq

import fadeout
from benchmarks.measure import print_table
from fadeout.analysis.boundaries.curves import find_boundaries
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.model.load import read_model
from fadeout.study.load import load_study

SEEDS = 200
_JUDGED = 20  # of them, since judging takes far longer than simulating
# As docs/papers.md shows: a converse, and SICV's misprinted equilibrium.
_FALSE = ("Converse of Theorem 3.1 (text at Figure 3)", "Theorem 1, endemic equilibrium")
# The noise does not factor out of this infection, so its rate is simulated. But the sum of the
# two states is geometric Brownian motion, which makes every claim here true, and tight.
HIDDEN = """\
parameters: {beta: 1, sigma: 0.5}
initial: {E: 0.1, I: 0.1}
infected: [E, I]
definitions: {N: E + I, rate: beta - 1 - sigma^2/2}
equations:
  - dE = (beta*N - 2*E - E*N) dt + sigma*N*E/(E + 2*I) dB
  - dI = (E - I - I*N) dt + 2*sigma*N*I/(E + 2*I) dB
claims:
  extinction: {if: rate < 0, then: extinction}
  persistence: {if: rate > 0, then: persistence}
  rate: {then: growth_rate == rate}
  mean: {if: rate > 0, then: mean(E + I) == rate}
"""


def _studies() -> dict[str, dict[str, Any]]:
    def sweep(low: float, high: float, **noise: float) -> dict[str, Any]:
        return {"beta": np.linspace(low, high, 6)} | {
            name: [value] for name, value in noise.items()
        }

    return {
        "sis": {"model": "sis", "sweep": sweep(0.8, 1.2, sigma=0.5)},
        "svir": {"model": "svir", "sweep": sweep(0.2, 0.4, sigma=0.4)},
        "sicv": {"model": "sicv", "sweep": sweep(0.8, 1.3, xi=0.55)},
        "sir_immigration": {"model": "sir_immigration", "sweep": sweep(0.008, 0.02, sigma2=0.2)},
        "no formula": {
            "model": read_model(HIDDEN, "hidden", "hidden"),
            "sweep": sweep(0.9, 1.4, sigma=0.5),
        },
    }


def sis_extinction(beta: float) -> float:
    """P(I(200) < 1e-6) by the backward Kolmogorov equation, in y = logit(I)."""
    level, dy, dt = np.log(1e-6 / (1 - 1e-6)), 0.05, 0.05
    y = level + dy * (np.arange(-2000, 360) + 0.5)
    infected = 1 / (1 + np.exp(-y))
    drift = beta - 0.85 / (1 - infected) + 0.125 * (2 * infected - 1)
    down, up = (0.125 / dy**2 + sign * drift / (2 * dy) for sign in (-1, 1))
    down[0] = up[-1] = 0
    half = dt / 2 * np.array([np.roll(up, 1), -up - down, np.roll(down, -1)])
    chance = (y < level).astype(float)
    for _ in range(round(200 / dt)):
        chance = 2 * solve_banded((1, 1), np.array([[0], [1], [0]]) - half, chance) - chance
    return float(np.interp(np.log(0.4 / 0.6), y, chance))


def one_seed(seed: int, sis_median: float) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for name, keys in _studies().items():
        study = load_study(keys | {"t_end": 200, "seed": seed})
        summary = fadeout.sweep(study)
        curves = find_boundaries(study, summary).set_index("curve")
        truths = {"growth_rate": 1.125 if name == "no formula" else curves.beta["exact"]}
        for curve, truth in (truths | ({"ensemble": sis_median} if name == "sis" else {})).items():
            counts[name, curve] += bool(curves.low[curve] <= truth <= curves.high[curve])
        if seed > _JUDGED:
            continue
        true_claims = [c for c in judge_claims(study, summary).claims if c["claim"] not in _FALSE]
        counts[name, "refuted"] += sum(claim["verdict"] == "refuted" for claim in true_claims)
    return counts


def main() -> None:
    median = brentq(lambda beta: sis_extinction(beta) - 0.5, 0.9, 1, xtol=1e-6)
    print(
        f"SIS: P(extinct) is {sis_extinction(0.9):.5f} at beta = 0.9, and a half at {median:.5f}\n"
    )
    total: Counter[tuple[str, str]] = Counter()
    with ProcessPoolExecutor() as pool:
        for counts in pool.map(one_seed, range(1, SEEDS + 1), [median] * SEEDS):
            total.update(counts)
    refuted = {name: count for (name, what), count in total.items() if what == "refuted"}
    covered = {key: count / SEEDS for key, count in total.items() if key[1] != "refuted"}
    print_table(["study", "curve", "covered"], ([*key, f"{v:.1%}"] for key, v in covered.items()))
    print_table(["study", "true claims refuted"], refuted.items())
    if any(refuted.values()) or not all(0.9 <= share <= 0.99 for share in covered.values()):
        sys.exit("Failed: coverage must lie between 90% and 99%, with no true claim refuted.")


if __name__ == "__main__":
    main()
