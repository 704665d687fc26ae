"""One verdict for each claim of a model, over all its studies and the search."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fadeout.errors import how_many

if TYPE_CHECKING:  # the Snakefile imports this, and must not wait for sympy
    from fadeout.model.load import Model

Row = dict[str, Any]

ON_GRIDS_ONLY = "on the studies' grids only"
COLUMNS = ["model", "claim", "statement", "verdict", "points", "counterexample", "command", "note"]


def variant_name(model: "Model", name: str, reflect: Sequence[str]) -> str:
    """Mirroring a state changes what the equations mean, and so makes a model of its own."""
    if [model.states[i] for i in model.system().reflect] == list(reflect):
        return name
    return f"{name} (reflect {', '.join(reflect) or 'nothing'})"


def theorems(model: "Model", name: str, on_grids: list[Row], searched: list[Row]) -> list[Row]:
    """From rows of claims.csv, of the studies and of the search."""
    found = []
    for claim in model.system().claims:
        grids, search = (
            [r for r in rows if r["claim"] == claim.name] for rows in (on_grids, searched)
        )
        row: Row = {"model": name, "claim": claim.name, "statement": claim.statement}
        row |= {"counterexample": "", "command": ""} | _verdict(model, grids, search)
        unresolved = sum(each["unresolved"] for each in grids + search)
        row["points"] = sum(each["cells"] for each in grids + search) - unresolved
        if unresolved and row["verdict"] == "holds":
            left = f"{how_many(unresolved, 'more point')} could not be decided"
            row["note"] = "; ".join(filter(None, [row["note"], left]))
        found.append(row)
    return found


def _verdict(model: "Model", grids: list[Row], search: list[Row]) -> Row:
    def first(verdict: str, rows: list[Row]) -> Row | None:
        return next((row for row in rows if row["verdict"] == verdict), None)

    def placed(row: Row) -> str:
        is_usual = row["incidence"] == model.incidences[0]
        return str(row["note"]) if is_usual else f"with incidence {row['incidence']}, {row['note']}"

    rows = search + grids  # the search's counterexamples are the shorter
    if refuted := first("refuted", rows):
        evidence = {key: refuted[key] for key in ("verdict", "counterexample", "command")}
        return evidence | {"note": placed(refuted)}
    # Support elsewhere outweighs cells that were too close to call, but not evidence against.
    if doubted := first("undecided", [row for row in rows if row.get("doubted", True)]):
        return {"verdict": "undecided", "note": placed(doubted)}
    if holds := first("holds", search):
        return {"verdict": "holds", "note": holds["note"]}
    tried = [row for row in search if row["incidence"] in _claimed_for(model, row["claim"])]
    if first("holds", grids):
        reason = tried[0]["note"] if tried else "there was no search"
        return {"verdict": "holds", "note": f"{ON_GRIDS_ONLY}: {reason}"}
    if undecided := first("undecided", rows):
        return {"verdict": "undecided", "note": placed(undecided)}
    return {"verdict": "untested", "note": (tried or grids)[0]["note"]}


def _claimed_for(model: "Model", claim: str) -> Sequence[str]:
    return model.file.claims[claim].incidence or model.incidences
