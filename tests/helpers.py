"""Small models, and ways to run the commands."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from fadeout.model.load import read_model

ROOT = Path(__file__).parents[1]
GUESSES = ROOT / "tests" / "data" / "guesses"
BIN = Path(sys.executable).parent

SIS = """\
parameters: {beta: 1, gamma: 0.5, sigma: 0.3}
initial: {S: 0.9, I: 0.1}
infected: [I]
equations:
  - dS = (gamma*I - beta*S*I) dt - sigma*S*I dB
  - dI = (beta*S*I - gamma*I) dt + sigma*S*I dB
"""
SIS_WITH_CLAIMS = (
    SIS
    + """\
R0: beta/gamma
R0S: beta/(gamma + sigma^2/2)
claims:
  right: {if: R0S < 1, then: extinction}
  wrong: {if: R0 > 1, then: persistence}
"""
)
STUDY = """\
model: model.yaml
sweep:
  beta: {from: 0.4, to: 1.2, points: 5}
  sigma: [0, 0.4, 0.8]
t_end: 60
paths: 64
growth_paths: 64
"""


def model_from(text):
    return read_model(text, "model.yaml", "model")


def model_of(*equations, initial, infected="I", parameters=None, **more):
    """JSON is YAML."""
    keys = {"parameters": parameters or {}, "initial": initial, "infected": infected}
    return model_from(json.dumps(keys | {"equations": equations} | more, ensure_ascii=False))


def write_study(folder, study=STUDY, model=SIS_WITH_CLAIMS, name="small"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "model.yaml").write_text(model, encoding="utf-8")
    (folder / f"{name}.yaml").write_text(study, encoding="utf-8")
    return folder / f"{name}.yaml"


def assert_mean_is(samples, expected, allowance=0.0):
    """Within four standard errors."""
    samples = np.asarray(samples, float)
    stderr = samples.std(ddof=1) / np.sqrt(samples.size)
    assert abs(samples.mean() - expected) <= 4 * stderr + allowance, (samples.mean(), stderr)


def assert_same_bits(one, other):
    assert list(one.data_vars) == list(other.data_vars)
    for name in one.data_vars:
        np.testing.assert_array_equal(one[name].values, other[name].values, err_msg=name)


def run(*words, cwd, code=0, **options):
    """What a command of this environment prints. With code=None, it must fail."""
    program = BIN / words[0] if (BIN / words[0]).exists() else words[0]
    done = subprocess.run(
        [program, *map(str, words[1:])],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=1200,
        **options,
    )
    assert done.returncode != 0 if code is None else done.returncode == code, done.stdout[-4000:]
    return done.stdout
