"""From what the search saw of a claim to its verdict, and the note that goes with it."""

from typing import Any

import numpy as np

from fadeout.analysis.search.hunt import Row, Trail
from fadeout.analysis.search.space import Space
from fadeout.dynamics.freedom import TOTAL, ZERO
from fadeout.errors import how_many
from fadeout.system.root_flows import KEPT_BY_THE_RULE

_FEWEST_SUPPORTS = 20
_MOST_FALSE_ALARMS = 0.25  # for each point in support
_SKIPPED = "the search skipped {} with no exact answer, as too stiff or too many to simulate"


def account(space: Space, trail: Trail, at_base: Row) -> dict[str, Any]:
    """The entries of a claim's row, short of a counterexample's. `at_base` is the judge's there."""
    # A point that was measured keeps that score, whatever guide came after it.
    scores = trail.scores[np.argsort(trail.scores.is_measured, kind="stable")].distinct()
    tested, near = scores[scores.is_measured], scores.is_measured[space.nearest(scores.points)]
    supports, contradicted = int(tested.is_support.sum()), int(trail.refutation is not None)
    row = {
        "cells": len(tested) + at_base["cells"] + contradicted,
        "contradicted": contradicted,
        "unresolved": len(tested) - supports + at_base["unresolved"],
        "coverage": np.nan,
        "doubted": False,
    }
    if trail.refutation is not None:
        return row | {"verdict": "refuted"}
    doubts = [each for each in trail.judged if each[1]["verdict"] != "holds"]
    doubts += [([], at_base)] * bool(at_base.get("doubted"))
    is_doubted = bool(doubts)
    if doubts:
        assignments, found = doubts[0]
        place = ", ".join(assignments) or "the file's values"
        verdict, note = "undecided", f"a suspect at {place} is not confirmed: {found['note']}"
        note = found["note"] if KEPT_BY_THE_RULE in found["note"] else note
    elif len(scores) == 0 and at_base["verdict"] == "untested":
        verdict, note = "untested", "no point of the search meets the condition"
    elif 2 * near.sum() < len(near):
        verdict, note = (
            "undecided",
            "the search could not measure the points nearest the file's values",
        )
    elif supports < _FEWEST_SUPPORTS:
        verdict, note = "undecided", f"the search could decide only {supports} points"
    elif (suspects := int(tested.is_suspect.sum())) > _MOST_FALSE_ALARMS * supports:
        verdict, is_doubted = "undecided", True
        note = f"{suspects:,} points speak against it in screening, and none is confirmed"
    else:
        verdict = "holds"
        note = "a closer look cleared the suspects that were tried" if trail.judged else ""
    skipped = len(scores) - len(tested)
    left_out = [_SKIPPED.format(how_many(skipped, "point"))] * bool(skipped)
    notes = filter(None, [note, *left_out, *_held(space)])
    return row | {"verdict": verdict, "note": "; ".join(notes), "doubted": is_doubted}


def _held(space: Space) -> list[str]:
    endings = {ZERO: "zero", TOTAL: "equal to the start's total"}
    notes = []
    for reason, ending in endings.items():
        if names := [name for name, why in space.held.items() if why == reason]:
            notes.append(f"{', '.join(names)} stay{'s' * (len(names) == 1)} {ending} in the search")
    if not space.moves_starts:
        notes.append("the search keeps the file's formulas for the start")
    return notes
