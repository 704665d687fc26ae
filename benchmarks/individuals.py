"""Whole individuals: time per event beside rebop and numba, the gain of leaps, and memory.

Times are those of the processor. Paths are long, so that no contender's time to start counts.
"""

import json
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measure import print_table, usage_of
from benchmarks.peers import direct_method
from fadeout.arrays import Floats
from fadeout.engine.individuals import layout
from fadeout.engine.interface import BLOCK, Clock
from fadeout.engine.simulators import prepare_epidemics
from fadeout.model.load import load_model
from fadeout.study.arguments import read_cell

_SIR = {
    "parameters": {"N": 10**6, "first": 20, "beta": 2.0, "gamma": 1.0},
    "initial": {"S": "N - first", "I": "first", "R": 0},
    "infected": ["I"],
    "transitions": [{"S -> I": "beta*S*I/N"}, {"I -> R": "gamma*I"}],
}
_SEIR = {
    "parameters": {"N": 10**6, "first": 20, "beta": 0.6, "k": 0.2, "gamma": 0.2, "mu": 0.05},
    "initial": {"S": "N - first", "E": 0, "I": "first"},
    "infected": ["E", "I"],
    "transitions": [
        *({"-> S": "mu*N"}, {"S ->": "mu*S"}, {"S -> E": "beta*S*I/N"}),
        *({"E -> I": "k*E"}, {"E ->": "mu*E"}, {"I ->": "(gamma + mu)*I"}),
    ],
}
_SEASONAL = _SEIR | {
    "transitions": [
        {"S -> E": "beta*(1 + 0.2*cos(t/10))*S*I/N"} if "S -> E" in each else each
        for each in _SEIR["transitions"]
    ]
}
_MODELS = {"SIR": (_SIR, 40.0), "SEIR with births": (_SEIR, 150.0)}
_PEERS = {
    "SIR": {"numba": direct_method.numba_sir, "rebop": direct_method.rebop_sir},
    "SEIR with births": {"numba": direct_method.numba_seir, "rebop": direct_method.rebop_seir},
}
_SAVES, _ROUNDS, _PEER_PATHS = 200, 3, 8
# It reads its own peak, since the one that its parent is told includes the parent's.
_MEMORY = """\
import json, pathlib, sys, fadeout
fadeout.simulate(json.loads(sys.argv[1]), float(sys.argv[2]), 64, parameters={"N": 1e4})
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""


def _runner(
    model: Any, scheme: str, t_end: float, paths: int, **values: float
) -> Callable[[], Any]:
    """It reads the states at each save, and gives the paths' records."""
    cell = read_cell("benchmark", load_model(model), values, None, None, None)
    batch = prepare_epidemics(cell, scheme)
    batch.load_kernel()

    def run() -> Any:
        population: Any = batch.start(Clock(1, 0, t_end / _SAVES, 0), range(paths // BLOCK))
        for _ in range(_SAVES):
            population.advance(1)
            population.states()
        return population

    return run


def _timed(
    contenders: Mapping[str, Callable[[], Any]], rounds: int = _ROUNDS
) -> tuple[dict[str, float], dict[str, Any]]:
    """The least time of each, and its result."""
    best, results = dict.fromkeys(contenders, np.inf), {}
    for _ in range(rounds):
        for name, run in contenders.items():
            start = time.thread_time()
            results[name] = run()
            best[name] = min(best[name], time.thread_time() - start)
    return best, results


def _check(name: str, sizes: Floats, exact: Floats) -> None:
    if abs(sizes.mean() - exact.mean()) > 5 * exact.std() * np.sqrt(
        1 / sizes.size + 1 / exact.size
    ):
        raise SystemExit(f"{name} disagrees with exact, so its time would mean nothing.")


def _per_event() -> None:
    rows = []
    for name, (model, t_end) in _MODELS.items():
        size = 500_000 if name == "SIR" else 30_000  # about 800,000 events
        values = (model["parameters"] | {"N": size}).values()
        contenders = {k: partial(f, *values, t_end, _PEER_PATHS) for k, f in _PEERS[name].items()}
        seconds, found = _timed(contenders | {"exact": _runner(model, "exact", t_end, 128, N=size)})
        events = found["exact"].records[..., layout.STEPS].mean()
        own, times = 1e9 * seconds["exact"] / (128 * events), []
        for peer in contenders:
            _check(peer, found[peer], found["exact"].states()[-1])
            times.append(1e9 * seconds[peer] / (_PEER_PATHS * events))
        rows.append([name, own, *times, *(each / own for each in times)])
    print_table(["ns per event", "exact", "numba", "rebop", "numba / exact", "rebop / exact"], rows)


def _leaps() -> None:
    rows = []
    for name, (model, t_end) in (_MODELS | {"the same with seasons": (_SEASONAL, 150.0)}).items():
        paths = {"exact": BLOCK, "tau_leap": 16 * BLOCK}
        seconds, found = _timed({k: _runner(model, k, t_end, n) for k, n in paths.items()}, 1)
        _check("tau_leap", found["tau_leap"].states()[-1], found["exact"].states()[-1])
        exact, leaping = (1e3 * seconds[k] / n for k, n in paths.items())
        events, records = (
            found["exact"].records[..., layout.STEPS].mean(),
            found["tau_leap"].records,
        )
        counts = [round(records[..., k].mean()) for k in (layout.LEAPS, layout.STEPS)]
        rows.append([name, events, exact, *counts, leaping, exact / leaping])
    header = ["a million people, per path", "events", "exact, ms", "leaps", "steps between them"]
    print_table([*header, "tau_leap, ms", "exact / tau_leap"], rows)


def _memory() -> None:
    peaks = []
    for t_end in (100, 100, 10_000):  # the first fills the cache
        printed = usage_of(sys.executable, "-c", _MEMORY, json.dumps(_SEIR), t_end).printed
        peaks.append([t_end, int(printed.split()[-1]) / 1024])
    print_table(["SEIR with births, to t_end", "peak MB"], peaks[1:])


def main() -> None:
    _per_event()
    _leaps()
    _memory()
