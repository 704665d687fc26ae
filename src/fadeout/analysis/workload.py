"""Refusing a study at once, before any of its cells is run."""

from fadeout.dynamics.seeding import first_cases
from fadeout.dynamics.transitions import whole_starts
from fadeout.engine.epidemics.workload import check_workload
from fadeout.errors import InputError
from fadeout.study.load import Study
from fadeout.study.settings import COUNTING_SCHEMES

_MOST_CHECKED = 4096  # cells whose starts are checked now. Any others are, when they are prepared


def check_extinction_level(study: Study) -> None:
    if (level := study.file.extinct_below) is None:
        return
    if study.file.scheme in COUNTING_SCHEMES:
        if level > 1:
            raise InputError(
                f"{study.origin}: extinct_below is {level:g}, but with whole individuals extinct "
                "means zero. Leave it out, or use scheme weak2 for the diffusion limit."
            )
        return
    for incidence in study.incidences:
        first = first_cases(study.sample(incidence))
        if (fewest := first[first > 0].min(initial=level)) < level:
            raise InputError(
                f"{study.origin}: extinct_below is {level:g}, so the first {fewest:g} infected "
                "would count as none. Lower it, or leave it out for a level below each start."
            )


def check_study_workload(study: Study) -> None:
    check_extinction_level(study)
    if study.file.scheme not in COUNTING_SCHEMES:
        return
    count = study.cells_per_incidence * len(study.incidences)
    for incidence in study.incidences:
        check_workload(study.sample(incidence), study.file, count)
        if study.cells_per_incidence <= _MOST_CHECKED:
            whole_starts(study.cells(incidence))
