"""The cells that a claim speaks of."""

import numpy as np
import sympy as sp

from fadeout.arrays import Mask
from fadeout.dynamics.cells import Cells
from fadeout.language.claims import Claim
from fadeout.theory.endemic.equilibrium import claim_values, has_meaning


def is_claimed(claim: Claim, cells: Cells) -> Mask:
    """It meets the condition and the assumptions, and has any equilibrium that they name."""
    if not claim.is_made:
        return np.zeros(len(cells), bool)
    formulas = sp.Tuple(cells.system.assumed, claim.sides)
    applies, values = has_meaning(cells, formulas), claim_values(cells, formulas)
    for condition in filter(None, (cells.system.assumption, claim.condition)):
        applies &= condition.holds(values)
    return applies


def why_not_claimed(claim: Claim, cells: Cells) -> str:
    if not claim.is_made:
        return claim.why_not_made
    if not has_meaning(cells, sp.Tuple(cells.system.assumed, claim.sides)).any():
        return "no cell has one stable endemic equilibrium, which endemic(...) needs"
    return "no cell meets the condition"
