"""The work that a study will take, estimated from its steps and the size of its kernel."""

import numpy as np

from fadeout.analysis.threshold import growth_settings
from fadeout.dynamics.cells import Cells
from fadeout.engine.diffusion.codegen import kernel_source, simple_exponents
from fadeout.engine.endemic.order import THOROUGH
from fadeout.engine.epidemics.ensembles import run_plan
from fadeout.engine.epidemics.saves import path_plan
from fadeout.engine.epidemics.workload import check_workload, workload
from fadeout.engine.growth.plan import growth_steps
from fadeout.engine.interface import BLOCK
from fadeout.engine.simulators import as_simulated, best_scheme, check_scheme
from fadeout.errors import InputError
from fadeout.study.load import Study
from fadeout.study.scenarios import Scenario
from fadeout.study.settings import COUNTING_SCHEMES, Settings
from fadeout.theory.lyapunov import lyapunov_exponents

# Per path and step, on one core with AVX-512. They size tiles, so they cannot be timed here.
_SECONDS_PER_OPERATION = 0.032e-9
_SECONDS_PER_NORMAL = 4e-9
_SECONDS_FOR_EVENTS = 5e-9
_SECONDS_TO_PREPARE_A_CELL = 3e-4
_SECONDS_TO_READ_A_LAW, _PATH_STEPS_FOR_A_LAW = 0.02, 6e6
_SECONDS_FOR_A_QUADRATURE, _SECONDS_TO_READ_A_VALUE, _STEPS_PER_SNAPSHOT = 0.1, 1e-6, 400
_CELLS_COSTED = 12
CELLS_PER_CROSSING = 14  # what refining both simulated curves on one grid line costs


def _seconds_per_path_step(cells: Cells, scheme: str, sharing: int) -> float:
    source = kernel_source(cells.system, scheme, tuple(simple_exponents(cells).max(axis=0)))
    drawing = source.layout.channels * _SECONDS_PER_NORMAL / sharing
    has_stepper = cells.system.events or cells.system.pasts
    return (source.operations * _SECONDS_PER_OPERATION + drawing) + _SECONDS_FOR_EVENTS * bool(
        has_stepper
    )


def _seconds_per_law_step(cells: Cells) -> float:
    return _seconds_per_path_step(cells, best_scheme(cells.system), 1)


def _whole_blocks(paths: int) -> int:
    return -(-paths // BLOCK) * BLOCK


def seconds_per_cell(sample: Cells, settings: Settings) -> float:
    """Step control can add to this. Whatever would stop the run is raised here."""
    check_scheme(sample, settings.scheme)
    if settings.scheme in COUNTING_SCHEMES:
        return _counting_seconds(sample, settings) + _growth_seconds(sample, settings)
    roots, depths = run_plan(sample, settings)
    path_steps = _whole_blocks(settings.paths) * 2.0 * roots * np.sum(2.0**depths)
    per_step = _seconds_per_path_step(
        as_simulated(sample, settings.scheme), settings.scheme, len(sample)
    )
    return float(path_steps / len(sample) * per_step + _growth_seconds(sample, settings))


def _growth_seconds(sample: Cells, settings: Settings) -> float:
    """Per cell, with what else does not depend on the paths."""
    steps = settings.growth_paths and _whole_blocks(settings.growth_paths) * growth_steps(
        sample, settings
    )
    per_step = steps and _seconds_per_path_step(
        sample, settings.for_the_drift().scheme, len(sample)
    )
    return float(steps / len(sample) * per_step + _SECONDS_TO_PREPARE_A_CELL)


def _counting_seconds(sample: Cells, settings: Settings) -> float:
    """Per cell, by its expected events."""
    check_workload(sample, settings)
    seconds = workload(sample, settings.t_end).seconds(settings.scheme)
    return float(seconds.mean() * _whole_blocks(settings.paths))


def survey_seconds(sample: Cells, settings: Settings) -> float:
    """Per cell, for the maps of the endemic law."""
    from fadeout.analysis.endemic.survey import survey_order  # scipy is slow to import

    share = len(survey_order(sample, settings, lyapunov_exponents(sample).value).rows) / len(sample)
    return share * (_SECONDS_TO_READ_A_LAW + _PATH_STEPS_FOR_A_LAW * _seconds_per_law_step(sample))


def exact_answer_seconds(study: Study) -> float:
    """Per cell, for the branching limit and the master equation of any transitions."""
    if not study.model.system().transitions:
        return 0.0
    from fadeout.theory.finite.master import exact_seconds  # scipy is slow to import

    sample = study.sample(study.incidences[0])
    rows = np.unique(np.linspace(0, len(sample) - 1, _CELLS_COSTED).astype(np.int64))
    return float(exact_seconds(sample.take(rows), study.file.t_end).mean())


def sensitivity_seconds(study: Study) -> float:
    """As if the growth rate had to be simulated, at four points beside each parameter."""
    settings, middle = growth_settings(), np.array([study.cells_per_incidence // 2])
    try:
        cell = study.cells(study.incidences[0], middle)
        path_steps = 4 * len(cell.system.parameters) * settings.paths * growth_steps(cell, settings)
        return float(path_steps * _seconds_per_path_step(cell, settings.scheme, 4))
    except InputError:  # the table then holds the reason
        return 0.0


def scenario_cost(scenario: Scenario) -> tuple[float, float]:
    """Seconds, and the most bytes held at once."""
    seconds = size = 0.0
    for cell in scenario.variants.values():
        _, saves, roots, depth = path_plan(cell, scenario.settings)
        paths = _whole_blocks(scenario.settings.paths)
        if (scheme := scenario.settings.scheme) in COUNTING_SCHEMES:
            seconds += _counting_seconds(cell, scenario.settings)
        else:
            per_step = _seconds_per_path_step(as_simulated(cell, scheme), scheme, 1)
            seconds += paths * saves * (roots << depth) * per_step
        size = max(size, 8.0 * paths * saves * (cell.initial.shape[1] + 1))
        if scenario.distribution:
            law_seconds, law_size = _law_cost(cell)
            seconds, size = seconds + law_seconds, max(size, law_size)
    return seconds, size


def _law_cost(cell: Cells) -> tuple[float, float]:
    """For a model that mixes as most do. How slowly this one does, only the run can tell."""
    from fadeout.analysis.endemic.runs import line_of  # scipy is slow to import

    if (line := line_of(cell)) and line.has_law[0]:
        return _SECONDS_FOR_A_QUADRATURE, 0.0
    values, states = THOROUGH.paths * THOROUGH.snapshots, cell.initial.shape[1]
    per_step = _seconds_per_law_step(cell)
    seconds = values * (_STEPS_PER_SNAPSHOT * per_step + states * _SECONDS_TO_READ_A_VALUE)
    return seconds, 2 * 8.0 * values * states
