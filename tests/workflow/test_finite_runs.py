"""Whole runs of a model of transitions."""

import pytest
from helpers import ROOT, SIS, run, write_study

from fadeout.store.results import read_dataset

COUNTED = (ROOT / "tests/data/finite/sis.yaml").read_text(encoding="utf-8")
RUNS = "model: model.yaml\nt_end: 20\npaths: 128\ngrowth_paths: 0\n"
STUDY = RUNS + "sweep: {R: [0.5, 1.5, 2.5, 3.5], N: [10, 30, 100]}\nscenarios: {A: {}}\n"
FIGURES = {"mean_extinction_time.png", "final_size.png", "final_sizes.png"}

pytestmark = pytest.mark.slow


def test_one_core_and_two_give_the_same_bits(tmp_path):
    summaries = []
    for cores in ("1", "2"):
        (folder := tmp_path / cores).mkdir()
        write_study(folder, STUDY, COUNTED)
        run("fadeout", "run", "small.yaml", "--cores", cores, cwd=folder)
        summary = read_dataset(folder / "results/small/summary.nc")
        summaries.append({name: each.values.tobytes() for name, each in summary.items()})
    assert summaries[0] == summaries[1]
    assert {"final_size_shares", "mean_extinction_time"} <= set(summaries[0])


def test_its_figures_and_words_come_and_go(tmp_path):
    def after(study, model):
        write_study(tmp_path, study, model)
        run("fadeout", "run", "small.yaml", cwd=tmp_path)
        files = {each.name for each in (tmp_path / "results/small").iterdir()}
        return files, (tmp_path / "results/index.html").read_text(encoding="utf-8")

    words = [*FIGURES, "<h3>Transitions", "Paths move whole individuals", '"final_size":[']
    files, page = after(STUDY, COUNTED)
    assert files >= FIGURES and all(each in page for each in words)
    files, page = after(RUNS + "sweep: {beta: [0.6, 1]}\n", SIS)
    assert not FIGURES & files and not any(each in page for each in words)
