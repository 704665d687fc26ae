"""Refusing a study of whole individuals at once, before any of its cells is run."""

from fadeout.dynamics.transitions import whole_starts
from fadeout.engine.epidemics.workload import check_workload
from fadeout.study.load import Study
from fadeout.study.settings import COUNTING_SCHEMES

_MOST_CHECKED = 4096  # cells whose starts are checked now. Any others are, when they are prepared


def check_study_workload(study: Study) -> None:
    if study.file.scheme not in COUNTING_SCHEMES:
        return
    count = study.cells_per_incidence * len(study.incidences)
    for incidence in study.incidences:
        check_workload(study.sample(incidence), study.file, count)
        if study.cells_per_incidence <= _MOST_CHECKED:
            whole_starts(study.cells(incidence))
