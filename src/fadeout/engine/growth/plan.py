"""The step and the length of the run that measures a lineage's growth."""

import numpy as np

from fadeout.dynamics.cells import Cells
from fadeout.dynamics.timescales import mode_rates, relaxation_rate
from fadeout.dynamics.transients import settling_time, transients
from fadeout.engine.growth.lineages import Lineage, lineages
from fadeout.engine.growth.order import GrowthPlan
from fadeout.engine.growth.warm_up import WarmStart
from fadeout.engine.simulators import has_step_control
from fadeout.engine.stepping import check_step_count, default_step, halvings_to
from fadeout.language.calculus import jacobian
from fadeout.study.settings import Settings

# The measured stretch, which follows a burn-in of half its length, is at least this long.
_RELAXATION_TIMES = 16
_FEWEST_STEPS = 1024
_FEWEST_PERIODS = 4
# Nor is it longer than this, unless t_end asks for more.
_MOST_STEPS = 2**20
_STEPS_IF_RESTLESS = 2**16  # a forecast


def growth_plan(lineage: Lineage, settings: Settings, warm: WarmStart | None = None) -> GrowthPlan:
    """Without `warm` it is a forecast, which takes the warm-up to succeed."""
    cells, horizon = lineage.cells, settings.t_end
    step = default_step(cells, settings.scheme, horizon)
    if warm is not None:
        state = np.where(warm.is_unbounded[:, None], cells.resting, warm.state)
        step = np.minimum(step, default_step(cells, settings.scheme, horizon, state) * 1.001)
    # Where gains and losses cancel to rounding, no rate is left to choose a step by.
    step = np.where(step < 1e9 * horizon, step, horizon / _FEWEST_STEPS)
    root = np.maximum(2.0**20, 2 * 2.0 ** np.ceil(np.log2(step)))
    root = root if settings.dt is None else np.full(len(cells), 2 * settings.dt)
    # Whole periods, or the phase at which the run stops would bias the slope.
    is_periodic = cells.period > 0
    root = np.where(is_periodic, cells.period, root)
    depth = np.maximum(halvings_to(root, settings.dt or step), 1)
    h = root / 2.0**depth

    is_cold = np.zeros(len(cells), bool) if warm is None else ~warm.is_warm
    gap, mixing = mode_rates(cells, lineage.block, horizon)
    relaxation = relaxation_rate(cells, lineage.noisy, horizon)
    if is_cold.any():
        relaxation = np.where(is_cold, relaxation_rate(cells, lineage.drivers, horizon), relaxation)
    longest = np.maximum(_MOST_STEPS * np.minimum(step, 2 * h), horizon)
    with np.errstate(divide="ignore"):
        wanted = _RELAXATION_TIMES / np.minimum(mixing, relaxation)
    span = np.maximum(np.minimum(wanted, longest), _FEWEST_STEPS * np.maximum(step, h))
    span = np.where(is_periodic, np.maximum(span, _FEWEST_PERIODS * root), span)
    span = np.where(np.isnan(cells.period), np.maximum(span, horizon), span)
    steps = np.ldexp(1.0, halvings_to(span, h))
    most = np.maximum(np.ldexp(1.0, halvings_to(longest / 2, h)), steps)

    lead_in = np.zeros(len(cells))
    if lineage.has_transient_host:
        grain = np.where(is_periodic, 2.0**depth, 2)
        lead_in = np.where(is_cold, np.ceil(settling_time(lineage.early) / h / grain) * grain, 0)
    is_too_slow = (_RELAXATION_TIMES / relaxation > 2 * most * h) | (lead_in > 2 * most)
    # No run can show where forcing leads that neither repeats nor ends, as ln(t) does.
    is_too_slow |= bool(transients(cells.system, lineage.matrices))
    is_too_slow |= bool(transients(cells.system, lineage.host[lineage.drivers, :]))
    check_step_count(cells, 1.5 * steps[~is_too_slow].max(initial=0))
    return GrowthPlan(root, depth, steps, most, lead_in, step, gap, is_too_slow)


def growth_steps(cells: Cells, settings: Settings) -> float:
    """A forecast of the steps that one path takes, summed over the cells."""
    settings = settings.for_the_drift()
    runs = 1.5 if has_step_control(settings.scheme) else 3  # with that for the step's error
    total = 0.0
    for lineage in (each for each in lineages(cells) if not each.is_plain_decay):
        plan = growth_plan(lineage, settings)
        steps = np.maximum(plan.steps, _STEPS_IF_RESTLESS if _may_be_restless(lineage) else 0)
        total += runs * 1.5 * steps[~plan.is_too_slow].sum()
    return total


def _may_be_restless(lineage: Lineage) -> bool:
    """A nonlinear host can cycle, or wander near zero, and its runs are then lengthened."""
    states = [lineage.cells.system.states[i] for i in lineage.drivers]
    if not lineage.noisy and len(states) < 2:
        return False
    return bool(jacobian(lineage.host[lineage.drivers, 0], states).has(*states))
