"""Claims that states stay positive, and that equilibria are stable."""

import numpy as np
import sympy as sp

from fadeout.analysis.verdicts.evidence import Evidence, spread
from fadeout.analysis.verdicts.judgement import Judgement
from fadeout.arrays import groups_of_equal_rows
from fadeout.dynamics.behaviour import zero_behaviour
from fadeout.dynamics.cells import Cells
from fadeout.language.evaluate import evaluate_all
from fadeout.system.root_flows import KEPT_BY_THE_RULE, root_flows
from fadeout.theory import equilibria

_MOST_EQUILIBRIA = 200


def judge_positivity(evidence: Evidence) -> Judgement:
    cells, share = evidence.cells, evidence.results["negative_share"]
    unsigned = [j for j in range(len(cells.system.states)) if j not in cells.system.signed]
    can = zero_behaviour(cells).goes_negative[:, unsigned].any(axis=1)
    result = Judgement.blank(len(cells))
    result.supported[:], result.excess[:] = ~can & (share == 0), share
    result.contradict(
        can & (share > 0), lambda row: f"a state goes negative on {share[row]:.0%} of paths"
    )
    result.doubt(can & ~(share > 0), "the equations let a state go negative, but no path did")
    result.doubt(~can & (share > 0), "paths go negative, but only through the step")
    if root_flows(cells.system):
        result.doubt(np.asarray(~can), KEPT_BY_THE_RULE)
    return result


def judge_stability(is_endemic: bool, cells: Cells) -> Judgement:
    """Of the deterministic model, so cells that differ only in their noise are solved once."""
    used = sorted(
        sp.Tuple(*cells.system.written_drift).free_symbols & cells.parameters.keys(), key=str
    )
    groups = groups_of_equal_rows(np.hstack([evaluate_all(used, cells.parameters), cells.initial]))
    result, abscissa = Judgement.blank(len(cells)), np.full(len(cells), np.nan)
    if not cells.system.depends_on_time and not cells.system.switching:
        for index in spread(np.arange(len(groups)), _MOST_EQUILIBRIA):
            rows = groups[index]
            cell = cells.take(rows[:1])
            found = equilibria.endemic(cell) if is_endemic else [equilibria.disease_free(cell)]
            abscissas = [each.abscissa for each in found if each is not None]
            abscissa[rows], result.examined[rows] = min(abscissas, default=np.nan), True
        result.skipped[:] = ~result.examined
    result.supported[:], result.excess[:] = abscissa < 0, abscissa
    result.contradict(abscissa > 0, "the equilibrium is unstable")
    result.doubt(result.examined & np.isnan(abscissa), "no such equilibrium was found")
    return result
