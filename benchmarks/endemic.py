"""The time that a five-state law takes on two cores, and its memory as the horizon grows."""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import print_table, usage_of

_SVEIR = """\
parameters: {mu: 0.1, v: 0.05, e: 0.2, beta: 1.5, k: 0.5, gamma: 0.3, sigma: 0.1, slow: 1}
initial: {S: 0.7, V: 0.1, E: 0.05, I: 0.05, R: 0.1}
infected: [E, I]
equations:
  - dS = (mu - (mu + v)*S - beta*S*I) dt + sigma*S dB1
  - dV = (v*S - mu*V - e*beta*V*I) dt + sigma*V dB2
  - dE = (beta*(S + e*V)*I - (k + mu)*E) dt + sigma*E dB3
  - dI = (k*E - (gamma + mu)*I) dt + sigma*I dB4
  - dR = (gamma*I - mu*R)/slow dt + sigma*R/sqrt(slow) dB5
"""
_PROGRAM = """\
import json, sys, fadeout
law = fadeout.stationary(sys.argv[1], {"slow": float(sys.argv[2])})
error = (1.96 * law["mean_stderr"] / law["mean"]).max(skipna=False).item()
print(json.dumps([law.attrs["method"], law.attrs.get("horizon"), error]))
"""
# The first run compiles, since the cache starts empty.
_RUNS = {"cold cache": 1, "warm cache": 1, "R 30 times slower": 30}
_WANTED = 0.01


def main() -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    rows = []
    with TemporaryDirectory() as folder:
        model, cache = Path(folder) / "sveir.yaml", str(Path(folder) / "cache")
        model.write_text(_SVEIR)
        for name, slow in _RUNS.items():
            used = usage_of(sys.executable, "-c", _PROGRAM, model, slow, FADEOUT_CACHE=cache)
            method, horizon, error = json.loads(used.printed.splitlines()[-1])
            if not error <= _WANTED:
                raise SystemExit(f"{name}: the means are not within {_WANTED:.0%} ({method}).")
            times = used.seconds, used.processor_seconds
            rows.append([name, round(horizon), f"{error:.2%}", *times, used.megabytes])
    header = ["run", "horizon", "widest 95% interval of a mean, ±", "seconds", "processor seconds"]
    print_table([*header, "peak MB"], rows)
