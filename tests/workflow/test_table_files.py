"""A table's file counts as a part of its model."""

import pytest
import xarray as xr
from helpers import run, write_study

from fadeout.pipeline.plans import plan_run

MODEL = """\
parameters: {beta: 1}
initial: {I: 0.1}
infected: [I]
tables: {contacts: {file: contacts.csv, between: linear}}
equations: ["dI = (beta*contacts*(1 + exp(-t))*(1 - I) - 0.5)*I dt"]
"""
STUDY = "model: model.yaml\nsweep: {beta: [1, 2]}\nt_end: 20\npaths: 2\ngrowth_paths: 8\n"


@pytest.mark.slow
def test_an_edit_to_the_rows_is_planned_again(here, quiet):
    write_study(here, STUDY, MODEL)

    def stamp(rows):
        (here / "contacts.csv").write_text(rows)
        return plan_run({"study": "small.yaml"}).studies["small"]["stamps"]["tiles"]

    assert stamp("0,1\n5,0.4\n") == stamp("day,level\n0,1\n5,0.40\n") != stamp("0,1\n5,0.3\n")


@pytest.mark.slow
def test_jobs_get_the_rows_from_their_spec(tmp_path):
    study = write_study(tmp_path / "elsewhere", STUDY, MODEL)
    (study.parent / "contacts.csv").write_text("0,1\n5,0.4\n")
    assert "last values" in run("fadeout", "run", study, cwd=tmp_path)
    with xr.open_dataset(tmp_path / "results/small/summary.nc") as summary:
        assert summary["lyapunov_exponent"].values == pytest.approx([-0.1, 0.3])
        error = abs(summary["growth_rate"] - summary["lyapunov_exponent"])
        assert (error < 4 * summary["growth_rate_stderr"]).all()
