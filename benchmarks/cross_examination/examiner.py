"""Puts a case to fadeout, as it is drawn and transformed, and marks the answers."""

import math
import tempfile
import time
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from scipy.stats import binomtest

import fadeout
from benchmarks.cross_examination.cases import Case
from benchmarks.cross_examination.transformations import transformed
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.study.load import load_study

FAULTS = ("false refuted", "false holds", "wrong exact", "crash")
_EXACT = 1e-6  # the error that an exact value may have, against the model's rates
_BY_CHANCE = 1e-5
_ROUNDING = 1e-9  # what an interval may miss by, likewise


@dataclass(frozen=True)
class Answers:
    exact: float
    simulated: float
    stderr: float
    threshold: float  # where it comes from theory
    R0: float
    verdicts: dict[str, tuple[str, str]]  # each with its note
    outbreak: float = math.nan
    # Of transitions: by the master equation, and the count among so many exact paths.
    extinct: tuple[float, int, int] = (math.nan, 0, 0)


@dataclass
class Marks:
    counts: Counter[str] = field(default_factory=Counter)
    remarks: list[tuple[str, str]] = field(default_factory=list)  # what was counted, and where

    def add(self, what: str, case: Case, detail: str) -> None:
        self.counts[what] += 1
        where = ", ".join(filter(None, [f"{case.kind} {case.seed}", case.transformation]))
        self.remarks.append((what, f"{where}: {detail}"))

    @property
    def faults(self) -> list[str]:
        return [f"{what}: {text}" for what, text in self.remarks if what in FAULTS]


def ask(case: Case) -> Answers:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", fadeout.FadeoutWarning)
        path = Path(folder) / f"{case.kind}.yaml"
        path.write_text(case.text(), encoding="utf-8")
        model = fadeout.load_model(path)
        # Shared noise would make the intervals miss together.
        seed = 2 * case.seed + bool(case.transformation)
        study = load_study({"model": model, "t_end": case.t_end, "seed": seed, "endemic": False})
        summary = fadeout.sweep(study)
        rows = judge_claims(study, summary).claims
        exact, simulated, stderr = (
            summary[name].item()
            for name in ("lyapunov_exponent", "growth_rate", "growth_rate_stderr")
        )
        threshold = r0 = math.nan
        if case.R0 or not math.isnan(exact):
            found = fadeout.threshold(model, paths=32)
            threshold, r0 = math.nan if math.isnan(exact) else found.growth_rate, found.R0
    verdicts = {row["claim"]: (row["verdict"], row["note"]) for row in rows}
    answers = Answers(exact, simulated, stderr, threshold, r0, verdicts)
    if "transitions" not in case.file:
        return answers
    paths, chance = study.file.paths, summary["exact_extinction_probability"].item()
    extinct = chance, round(summary["extinction_probability"].item() * paths), paths
    return replace(answers, outbreak=summary["outbreak_probability"].item(), extinct=extinct)


def mark(case: Case, answers: Answers, marks: Marks) -> None:
    if case.rate is not None:
        _mark_exact(case, answers, marks)
        _mark_interval(case, answers, marks)
    if case.R0:
        marks.counts["R0"] += 1
        if math.isnan(answers.R0):
            marks.add("silent R0", case, f"R0 is {case.R0[0]:.9g}")
        elif not any(math.isclose(answers.R0, each, rel_tol=_EXACT) for each in case.R0):
            marks.add("wrong exact", case, f"R0 is {case.R0[0]:.9g}, not {answers.R0:.9g}")
    _mark_verdicts(case, answers, marks)
    _mark_counts(case, answers, marks)


def _mark_counts(case: Case, answers: Answers, marks: Marks) -> None:
    if case.outbreak is not None and not abs(answers.outbreak - case.outbreak) <= _EXACT:
        marks.add(
            "wrong exact", case, f"outbreaks have {case.outbreak:.9g}, not {answers.outbreak:.9g}"
        )
    chance, count, paths = answers.extinct
    if not math.isnan(chance) and binomtest(count, paths, chance).pvalue < _BY_CHANCE:
        marks.add(
            "wrong exact", case, f"{count} of {paths} paths died out, at a chance of {chance:.6g}"
        )


def _mark_exact(case: Case, answers: Answers, marks: Marks) -> None:
    marks.counts["runs"] += 1
    marks.counts["exact"] += not math.isnan(answers.exact)
    for value in (answers.exact, answers.threshold):
        if not (math.isnan(value) or math.isclose(value, case.rate, abs_tol=_EXACT * case.scale)):
            marks.add("wrong exact", case, f"λ is {case.rate:.9g}, not {value:.9g}")
            return


def _mark_interval(case: Case, answers: Answers, marks: Marks) -> None:
    is_expected = case.is_away and math.isfinite(case.rate)
    marks.counts["rates"] += is_expected
    if math.isnan(answers.simulated) or not math.isfinite(answers.stderr):
        if is_expected:
            marks.add("silent rate", case, f"λ is {case.rate:.9g}")
        return
    marks.counts["intervals"] += 1
    allowed = 1.96 * answers.stderr + _ROUNDING * case.scale
    if math.isclose(answers.simulated, case.rate, rel_tol=0, abs_tol=allowed):
        marks.counts["covered"] += 1
    else:
        found = f"{answers.simulated:.9g} ± {answers.stderr:.2g}"
        marks.add("missed", case, f"λ is {case.rate:.9g}, and was simulated as {found}")


def _mark_verdicts(case: Case, answers: Answers, marks: Marks) -> None:
    for name, claim in case.claims.items():
        verdict, note = answers.verdicts[name]
        detail = f"{claim} ({note})" if note else str(claim)
        if verdict == "refuted" and claim.is_true is not False:
            marks.add("false refuted", case, detail)
        elif verdict == "holds" and claim.is_true is not True:
            marks.add("false holds", case, detail)
        if case.is_away and claim.is_true is not None:
            marks.counts.update(["claims", f"claims, {claim.sort}"])
            if verdict not in ("holds", "refuted"):
                marks.add("undecided", case, detail)
                marks.counts[f"undecided, {claim.sort}"] += 1


def compare(case: Case, other: Case, before: Answers, after: Answers, marks: Marks) -> None:
    """A verdict that flips is also false on one side, and is a fault there."""
    expected = before.exact * other.scale / case.scale
    if case.rate is None and abs(after.exact - expected) > _EXACT * other.scale:
        marks.add("wrong exact", other, f"λ became {after.exact:.9g}, not {expected:.9g}")
    for name, claim in other.claims.items():
        old, new = before.verdicts[name][0], after.verdicts[name][0]
        if old != new:
            what = "flipped" if {old, new} == {"holds", "refuted"} else "wavered"
            marks.add(what, other, f"{claim} went from {old} to {new}")


def examine(case: Case) -> Marks:
    marks, start = Marks(Counter(models=1)), time.process_time()
    other, answered = transformed(case), []
    for each in (case, other):
        try:
            answered.append(ask(each))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            marks.add("crash", each, f"{error!r} at {Path(frame.filename).name}:{frame.lineno}")
        else:
            mark(each, answered[-1], marks)
    if len(answered) == 2:
        compare(case, other, *answered, marks)
    marks.counts["milliseconds"] = round(1000 * (time.process_time() - start))
    return marks
