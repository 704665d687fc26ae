import os
import shutil
import sys

import pytest
from helpers import ROOT, run, write_study
from projects import MODEL, TILED_STUDY, assert_summary_is_right

pytestmark = pytest.mark.install


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_environment_that_is_never_activated(source, tmp_path):
    """The git URL gives the last commit, and the wheel the working tree."""
    python = os.environ.get("INSTALL_PYTHON", sys.executable)
    run(python, "-m", "venv", "env", cwd=tmp_path)
    programs, requirement = tmp_path / "env/bin", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(programs / "pip", "wheel", "--no-deps", ROOT, cwd=tmp_path)
        (requirement,) = tmp_path.glob("*.whl")
    run(programs / "pip", "install", "-c", ROOT / "constraints.txt", requirement, cwd=tmp_path)
    bare = {"env": os.environ | {"PATH": os.defpath}}

    alone = write_study(tmp_path / "déjà vu", TILED_STUDY, MODEL).parent
    run(programs / "fadeout", "run", "small.yaml", "--cores", 2, cwd=alone, **bare)
    assert_summary_is_right(alone)

    copy = tmp_path / "copy"
    run(programs / "fadeout", "init", copy, cwd=tmp_path, **bare)
    assert "svir: simulating" in run(programs / "snakemake", "--dry-run", cwd=copy, **bare)
    for path in alone.glob("*.yaml"):
        shutil.copy(path, copy)
    run(programs / "snakemake", "--cores", 2, "--config", "study=small.yaml", cwd=copy, **bare)
    assert_summary_is_right(copy)
    assert (copy / "results/index.html").exists()
