"""A model in which round(...) follows its argument, so that differences can see through it.

The steps of round(0.7*N) are narrower than any change of interest, and flat within each.
"""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import sympy as sp

from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.language.stand_ins import Rounded


def unrounded(cell: Cells) -> Cells:
    """It agrees with the one cell at that cell's own values."""

    def follower(argument: sp.Expr) -> sp.Expr:
        value, whole = evaluate_all([argument, Rounded(argument)], cell.constants)[0].tolist()
        if value == whole:
            return argument
        return argument * (whole / value) if whole else argument - value

    def rewritten(item: Any) -> Any:
        """The same object if it holds no round(...), since caches go by identity."""
        if isinstance(item, sp.Basic):
            return item.replace(Rounded, follower) if item.has(Rounded) else item
        if isinstance(item, tuple):
            parts: Any = dict(enumerate(item))
        elif is_dataclass(item):
            parts = {each.name: getattr(item, each.name) for each in fields(item)}
        elif not isinstance(parts := item, dict):
            return item
        new = {key: rewritten(part) for key, part in parts.items()}
        if all(new[key] is part for key, part in parts.items()):
            return item
        if isinstance(item, tuple):
            return tuple(new.values())
        return new if isinstance(item, dict) else replace(item, **new)

    found: Cells = rewritten(cell)
    return found
