"""A study's findings, in plain words."""

from typing import Any

from fadeout.study.settings import COUNTING_SCHEMES, Settings

_ORDER = ["refuted", "undecided", "holds", "untested"]


def threshold_sentence(
    counts_by_incidence: dict[str, dict[str, int]], is_finite: bool = False
) -> str:
    agree, dies, invades = (
        sum(counts[key] for counts in counts_by_incidence.values())
        for key in ("agree", "dies_above_one", "invades_below_one")
    )
    total = agree + dies + invades
    if total == 0:
        return ""
    if agree == total and is_finite:
        return (
            "For the drift, the published threshold is sharp on this grid: it tells where a rare "
            f"infection grows at all {total:,} points with a clear answer."
        )
    if agree == total:
        return (
            "The published threshold is sharp on this grid: it tells where the disease dies out "
            f"at all {total:,} points with a clear answer."
        )
    faults = [f"dies out at {dies:,} although R0S is above 1"] * bool(dies)
    faults += [f"spreads at {invades:,} although R0S is below 1"] * bool(invades)
    return (
        f"{'For the drift, the' if is_finite else 'The'} published threshold is not sharp. "
        f"Of {total:,} points with a clear answer, "
        f"a rare infection {', and '.join(faults)}."
    )


def reading_sentences(settings: Settings) -> str:
    """For a model of transitions: which of its readings each result is about."""
    paths = (
        "Paths move whole individuals, and extinct means that no one is infected."
        if settings.scheme in COUNTING_SCHEMES
        else "Paths follow the diffusion limit of the transitions, so counts are not whole."
    )
    return (
        f"{paths} Thresholds, growth rates and claims are about the drift, the limit of a large "
        "population. A finite one can lose the disease by chance above the threshold, and that "
        "refutes no claim."
    )


def worst_checks(checks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each check that has a bound, once, under its worst verdict."""
    judged = [each for each in checks if each["verdict"] in _ORDER]
    worst: dict[str, dict[str, Any]] = {}
    for each in judged:
        known = worst.setdefault(each["check"], each)
        if _ORDER.index(each["verdict"]) < _ORDER.index(known["verdict"]):
            worst[each["check"]] = each
    return list(worst.values())
