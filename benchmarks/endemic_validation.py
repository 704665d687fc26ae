"""Over 200 seeds: do the 95% intervals of a simulated law's means and variances cover the truth?"""

import argparse
import json
import math
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad

import fadeout
from benchmarks.cross_examination.known import File, model_file
from benchmarks.cross_examination.laws import sis_average, switching_moments
from benchmarks.measure import print_table
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.arrays import Floats
from fadeout.model.load import Model, read_model
from fadeout.study.load import load_study

SEEDS = 200
_JUDGED = 3  # of them, since judging takes far longer than simulating
_LEAST, _MOST = 0.92, 0.98
_MOMENTS = ("mean", "variance")


class Law(NamedTuple):
    file: File
    moments: dict[str, tuple[float, float]]  # each state's mean and variance


def _sis() -> Law:
    rates = {"beta": 1.5, "gamma": 0.85, "sigma": 0.5}
    equations = """
        dS = (gamma*I - beta*S*I) dt - sigma*S*I dB
        dI = (beta*S*I - gamma*I) dt + sigma*S*I dB
    """
    mean = sis_average(lambda ill: ill, **rates)
    variance = sis_average(lambda ill: (ill - mean) ** 2, **rates)
    # S is 1 - I, and would only repeat its intervals.
    return Law(model_file(equations, {"S": 0.6, "I": 0.4}, "I", **rates), {"I": (mean, variance)})


def _near_threshold() -> Law:
    """A gamma law of shape 1/4. Its excursions towards zero last some 30 times 1/r."""
    r, sigma = 0.15625, 0.5
    mean, equations = r - sigma**2 / 2, "dI = (r - I)*I dt + sigma*I dB"
    file = model_file(equations, {"I": 0.1}, "I", r=r, sigma=sigma)
    return Law(file, {"I": (mean, mean * sigma**2 / 2)})


def _two_gammas() -> Law:
    """Each noise is in proportion to its state's crowding, so the law is a product of gammas."""
    equations = """
        dS = (1 - S - beta*I)*S dt + sigma*S dB1
        dI = (beta*S - d - I)*I dt + sigma*I dB2
    """
    beta, d, sigma = 2.0, 0.5, 0.3
    unit = sigma**2 / 2
    means = np.linalg.solve([[1, beta], [-beta, 1]], [1 - unit, -d - unit])
    file = model_file(equations, {"S": 0.9, "I": 0.1}, "I", beta=beta, d=d, sigma=sigma)
    return Law(file, {state: (mean, unit * mean) for state, mean in zip("SI", means, strict=True)})


def _jumps() -> Law:
    """Neither ln I nor I has a mean drift."""
    nu, sigma, down, up = 0.5, 0.2, 0.5, 0.7
    mean = 1 - sigma**2 / 2 + nu * quad(math.log1p, -down, up)[0] / (down + up)
    jump = {"rate": nu, "compensated": False, "marks": {"u": f"uniform({-down}, {up})"}}
    equations = "dI = (1 - I)*I dt + sigma*I dB + u*I dJ"
    file = model_file(equations, {"I": 0.1}, "I", {"jumps": {"J": jump}}, sigma=sigma)
    return Law(file, {"I": (mean, mean * (1 + nu * (up - down) / 2 - mean))})


def _switching() -> Law:
    inflows, losses, sigma = [0.2, 1.0], [1.0, 0.5], 0.2
    chain = {"rates": [[-0.2, 0.2], [0.4, -0.4]], "values": {"m": inflows, "a": losses}}
    equations = "dI = (m - a*I) dt + sigma*I dB"
    file = model_file(equations, {"I": 0.1}, "I", {"switching": chain}, sigma=sigma)
    return Law(file, {"I": switching_moments((0.2, 0.4), inflows, losses, sigma)})


def _inverse_gamma(index: float) -> Law:
    sigma = math.sqrt(2 / (index - 1))
    file = model_file("dI = (1 - I) dt + sigma*I dB", {"I": 0.1}, "I", sigma=sigma)
    return Law(file, {"I": (1.0, 1 / (index - 2))})


LAWS = {
    "sis": _sis(),
    "near threshold": _near_threshold(),
    "two gammas": _two_gammas(),
    "jumps": _jumps(),
    "switching": _switching(),
    "tail of index 5": _inverse_gamma(5),
    "tail of index 3": _inverse_gamma(3),
}


@cache
def _model(name: str) -> Model:
    """With claims that are all true, and as tight as can be."""
    file, moments = LAWS[name]
    thens = ["stationary distribution"] + [
        f"{moment}({state}) == {value:.12g}"
        for state, values in moments.items()
        for moment, value in zip(_MOMENTS, values, strict=True)
    ]
    claims = {f"claim {k}": {"then": then} for k, then in enumerate(thens)}
    return read_model(json.dumps(file | {"claims": claims}), "law", name)


def _one_seed(name: str, count: int) -> tuple[Floats, list[str], float]:
    """Relative misses and errors by (state, moment), the verdicts, and the processor's time."""
    start, model, moments = time.process_time(), _model(name), LAWS[name].moments
    seed = 1000 * list(LAWS).index(name) + count  # shared noise would make laws miss together
    law = fadeout.stationary(model, seed=seed, method="simulation")
    law = law.sel(state=list(moments), other=list(moments))
    values, errors = (
        np.transpose([law[f"mean{end}"].values, law[f"covariance{end}"].values.diagonal()])
        for end in ("", "_stderr")
    )
    truths, verdicts = np.array(list(moments.values())), []
    if count <= _JUDGED:
        study = load_study({"model": model, "t_end": 200, "seed": seed, "endemic": False})
        verdicts = [row["verdict"] for row in judge_claims(study, fadeout.sweep(study)).claims]
    return np.array([values - truths, errors]) / truths, verdicts, time.process_time() - start


def _scores(misses: Floats, errors: Floats) -> tuple[float, list[object]]:
    """The share covered, of which a NaN is no part, and a row of the table."""
    share = float((np.abs(misses) <= 1.96 * errors).mean())
    sizes = np.nanmedian(errors), np.nanstd(misses), np.nanmean(misses)
    return share, [
        misses.size,
        f"{share:.1%}",
        np.isnan(misses).sum(),
        *(f"{x:.3%}" for x in sizes),
    ]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.endemic_validation", description=__doc__)
    parser.add_argument("--law", action="append", choices=LAWS, help="by default, all")
    parser.add_argument("--seeds", type=int, default=SEEDS, metavar="N")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), metavar="N")
    return parser.parse_args()


def main() -> None:
    options = _options()
    counts, rows, judged, failed = range(1, options.seeds + 1), [], [], []
    with ProcessPoolExecutor(options.processes) as pool:
        for name in options.law or LAWS:
            runs = pool.map(_one_seed, [name] * len(counts), counts)
            found, verdicts, seconds = zip(*runs, strict=True)
            for k, moment in enumerate(_MOMENTS):
                # Pooled over the states of a law, which are independent where it lists several.
                share, row = _scores(*np.moveaxis(np.array(found)[..., k], 1, 0))
                rows.append([name, moment, *row])
                if not _LEAST <= share <= _MOST:
                    failed.append(f"{share:.1%} of the {moment}s of '{name}' are covered")
            said = [word for each in verdicts for word in each]
            judged.append([name, *map(said.count, ("holds", "undecided", "refuted")), sum(seconds)])
            if "refuted" in said:
                failed.append(f"a true claim of '{name}' is refuted")
    print_table(["law", "of", "intervals", "covered", "NaN", "stderr", "spread", "bias"], rows)
    print_table(["law", "true claims that hold", "undecided", "refuted", "CPU s"], judged)
    if failed:
        sys.exit(f"Failed: {'; '.join(failed)}. Coverage must be {_LEAST:.0%} to {_MOST:.0%}.")


if __name__ == "__main__":
    main()
