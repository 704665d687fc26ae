"""Results that are not thresholds: bounds on moments and averages, and invariant regions."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
import xarray as xr
from scipy.integrate import cumulative_trapezoid
from scipy.special import betaincinv

from fadeout.analysis.verdicts.evidence import FALSE_ALARM, critical_value
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.cells import Cells
from fadeout.engine.statistics import mean_and_stderr
from fadeout.language.evaluate import evaluate
from fadeout.study.scenarios import read_check
from fadeout.study.schema import Check

# A mean that rests on fewer paths than this is carried by rare ones, and rarer ones are missing.
_FEWEST_EFFECTIVE_PATHS = 30
_STEP_ALLOWANCE = 0.01  # of the value


@dataclass(frozen=True)
class CheckResult:
    value: Floats
    stderr: Floats
    at_most: Floats
    at_least: Floats
    verdict: str  # holds, refuted, undecided, or measured where no bound is claimed
    note: str


def _allowing_for_skew(certainty: float, samples: Floats) -> Floats:
    """A skewed sample's mean strays further than Student's law says (Cornish and Fisher)."""
    with np.errstate(all="ignore"):
        scores = (samples - samples.mean(axis=0)) / samples.std(axis=0)
        skew = np.nan_to_num(np.abs((scores * scores * scores).mean(axis=0)))
        return np.asarray(certainty + skew * (2 * certainty**2 + 1) / (6 * np.sqrt(len(samples))))


def _binomial_margin(share: Floats, paths: int, comparisons: int) -> Floats:
    """How far below a share its chance may lie (Clopper and Pearson).

    A standard error would be zero where no path, or every path, has met the condition.
    """
    count = np.rint(share * paths)
    lowest = betaincinv(count.clip(min=1), paths - count + 1, FALSE_ALARM / max(comparisons, 1))
    return np.where(count > 0, share - lowest, 0)


def _thin_counts(samples: Floats, is_few: Mask) -> tuple[Floats, Mask]:
    """What paths too rare for the sample could add to a mean of counts, and when that lasts.

    A count that starts at zero is rare at first too, and that passes. Each unseen path is taken
    to be as large as any that was seen.
    """
    sizes = np.abs(samples).max(axis=0, initial=0)
    is_thin = is_few | (sizes == 0)
    unseen = -np.log(FALSE_ALARM) / max(len(samples), 1) * sizes.max() * is_thin
    return unseen, np.minimum.accumulate(unseen[::-1] > 0)[::-1]


def run_check(check: Check, cell: Cells, paths: xr.Dataset) -> CheckResult:
    formulas = read_check(check, cell.system.scope)
    times = paths["time"].values
    states = np.moveaxis(paths.to_array().values, 0, -1)
    values, has_failed = cell.at(states, times), np.isnan(states).all(axis=-1)
    if isinstance(formulas.quantity, sp.Expr):
        samples = evaluate(formulas.quantity, values)
    else:
        samples = np.maximum.accumulate(formulas.quantity.holds(values), axis=1).astype(float)
        samples[(samples == 0) & has_failed] = np.nan
    if check.time_mean:
        samples[:, 1:] = cumulative_trapezoid(samples, times) / times[1:]
    value, stderr = mean_and_stderr(samples.T)
    at_most, at_least = (
        evaluate(sp.nan if bound is None else bound, cell.at(cell.initial, times))
        for bound in (formulas.at_most, formulas.at_least)
    )

    claimed = times == times[-1] if check.time_mean else times >= check.after
    margin = _STEP_ALLOWANCE * np.abs(value)
    if check.ever:
        adverse = np.where(value > at_most, value, 1 - value)
        margin += _binomial_margin(adverse, len(samples), claimed.sum())
        margin[(at_most <= 0) & (value > 0)] = 0  # one path that leaves a region is enough
    else:
        margin += _allowing_for_skew(critical_value(claimed.sum(), len(samples)), samples) * stderr
    excess = np.where(claimed, np.fmax(value - at_most, at_least - value), np.nan)
    with np.errstate(all="ignore"):
        sizes = np.abs(samples) / np.abs(samples).max(axis=0, initial=0)
        effective = sizes.sum(axis=0) ** 2 / (sizes**2).sum(axis=0)
    is_few = effective < min(_FEWEST_EFFECTIVE_PATHS, len(samples) / 2)
    if cell.system.transitions and not check.ever:
        unseen, lasts = _thin_counts(samples, is_few)
        margin += unseen
        is_rare = lasts & (np.abs(excess) <= margin)
    else:
        # Once the rare paths have left the sample it looks healthy again, but is not.
        is_rare = np.maximum.accumulate(claimed & is_few) & (check.ever is None)

    def at(index: int) -> str:
        return f"{value[index]:.3g} ± {stderr[index]:.1g} at t = {times[index]:g}"

    beyond = np.where(is_rare, np.nan, excess - margin)
    if (beyond > 0).any():
        worst = int(np.nanargmax(beyond))
        bound = at_most[worst] if value[worst] > at_most[worst] else at_least[worst]
        verdict, note = "refuted", f"{at(worst)}, against the bound {bound:.3g}"
    elif has_failed.any() and np.isnan(value[-1]):
        verdict = "undecided"
        note = f"paths failed from t = {times[has_failed.any(axis=0).argmax()]:g} on"
    elif is_rare.any():
        first = int(is_rare.argmax())
        verdict = "undecided"
        note = (
            f"nothing contradicts it before t = {times[first]:g}. From then on a few rare paths "
            "carry the mean, so sampling cannot show it"
        )
    elif formulas.at_most is None and formulas.at_least is None:
        verdict, note = (
            "measured",
            "; ".join(
                at(i)
                for i in ([len(times) // 16, len(times) // 4, -1] if check.time_mean else [-1])
            ),
        )
    elif not claimed.any() or np.isnan(beyond[claimed]).any():
        verdict, note = "undecided", "the quantity or its bound is not defined at the times claimed"
    else:
        verdict, note = "holds", at(-1)
    return CheckResult(value, stderr, at_most, at_least, verdict, note)
