"""A claim's condition: how clearly a point meets it, and how to move a point on to its edge."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import sympy as sp

from fadeout.analysis.search.hosts import host_parameters
from fadeout.analysis.search.space import Space
from fadeout.arrays import Floats, Integers, Mask
from fadeout.dynamics.disease_free import without_infection
from fadeout.language.claims import Claim
from fadeout.language.conditions import Combination, Comparison, Condition
from fadeout.language.evaluate import Values, evaluate, evaluate_all
from fadeout.language.moments import Endemic, all_symbols, statistics_in
from fadeout.system.cancellation import accurate_when_rare
from fadeout.system.flows import gross_size
from fadeout.theory.endemic.equilibrium import claim_values

EDGE = 1e-4  # the slack of a point on the edge. Half of it counts as meeting the condition
_NODES = np.linspace(0, 1, 13)[:, None]


class Premise:
    """The claim's condition and the model's standing assumptions, together."""

    def __init__(self, space: Space, claim: Claim) -> None:
        self.space = space
        parts = (space.system.assumption, claim.condition)
        self.condition = Combination("and", tuple(each for each in parts if each is not None))
        self.sides = list(_sides(self.condition, 1))
        self.formulas = sp.Tuple(space.system.assumed, claim.sides)
        compared = sp.Tuple(*(side for c, _ in self.sides for side in (c.left, c.right)))
        self._endemic = statistics_in(compared, Endemic)

    def slack(self, values: Values) -> Floats:
        """Up to 1, as a share of the size of the terms compared; negative where it is not met."""
        return np.nan_to_num(_slack(self.condition, values, list(self._limits)), nan=-1)

    def met(
        self,
        table: Floats,
        resting: Floats,
        edges: Floats,
        generator: np.random.Generator,
        preferred: Mask | None = None,
    ) -> Floats:
        """The table, with a parameter moved in each row so that it may meet the condition.

        A row that meets it already stays, unless `edges` gives it a slack to take, and not NaN.
        `resting` holds the rows' disease-free states.
        """
        table = table.copy()
        if not self.sides:
            return table
        chosen = np.where(np.isnan(edges), -1, generator.integers(len(self.sides), size=len(table)))
        target = np.where(np.isnan(edges), EDGE * 3000 ** generator.random(len(table)), edges)
        order = sorted(generator.permutation(len(self.sides)), key=lambda k: self.sides[k][1] == 0)
        for k in [*order, *order]:
            comparison, sign = self.sides[k]
            endemic = self._endemic_values(table)
            values = {**self._values(table, resting), **endemic}
            is_short = ~(sign * _gap(comparison, values) >= EDGE / 2) & (sign != 0)
            is_short |= (sign == 0) & ~comparison.holds(values)
            is_wanted = (is_short & (self.slack(values) < EDGE / 2)) | ((chosen == k) & (sign != 0))
            rows = np.flatnonzero(is_wanted)
            chosen[rows] = np.where(chosen[rows] == k, -1, chosen[rows])
            if rows.size == 0 or (sign == 0 and self._assign(comparison, table, rows, values)):
                continue
            pivots, moves_rest = self._pivots(comparison)
            if pivots.any():
                luck = generator.random((len(rows), len(pivots))) + 1e-9
                luck += 0 if preferred is None else preferred[rows]
                columns = (luck * pivots).argmax(axis=1)
                frozen = None if moves_rest else resting[rows]
                held = {symbol: value[rows] for symbol, value in endemic.items()}
                table[rows, columns] = self._solve(
                    comparison, table[rows], columns, sign * target[rows], frozen, held
                )
        return table

    def _endemic_values(self, table: Floats) -> dict[sp.Symbol, Floats]:
        if not self._endemic:
            return {}
        values = claim_values(self.space.with_own_starts(table), sp.Tuple(*self._endemic))
        return {symbol: values[symbol] for symbol in self._endemic}

    @cached_property
    def _limits(self) -> dict[sp.Symbol, sp.Expr]:
        """The argument of each dfe(...) that the condition needs, without infection."""
        system = self.space.system
        needed = sp.Tuple(*(side for c, _ in self.sides for side in (c.left, c.right)))
        found: dict[sp.Symbol, sp.Expr] = {}
        for symbol, argument in system.scope.limits.items():
            accurate = accurate_when_rare(argument, system.infected_states)
            found[symbol] = without_infection(system, accurate).xreplace(found)
        return {symbol: each for symbol, each in found.items() if needed.has(symbol)}

    @property
    def needs_resting(self) -> bool:
        return bool(self._limits)

    def _values(self, table: Floats, resting: Floats | None) -> Values:
        cells = self.space.with_own_starts(table)
        if not self._limits:
            return cells.parameters
        resting = cells.disease_free if resting is None else resting
        values = cells.parameters | dict(zip(cells.system.states, resting.T, strict=True))
        return values | {symbol: evaluate(each, values) for symbol, each in self._limits.items()}

    def _pivots(self, comparison: Comparison) -> tuple[Mask, bool]:
        """The parameters to move, and whether they move the disease-free state, which is slow."""
        space, both = self.space, sp.Tuple(comparison.left, comparison.right)
        direct = both.xreplace(self._limits).free_symbols
        is_direct = space.is_free & np.array([each in direct for each in space.symbols], bool)
        if rests := statistics_in(both, Endemic):  # which are held, being too dear to follow
            moved = all_symbols(
                sp.Tuple(*rests, *space.system.written_drift, *space.base.initial_formulas)
            )
            return is_direct & np.array([each not in moved for each in space.symbols], bool), False
        if not self._limits and not space.has_dear_host:
            return is_direct, False
        starts = sp.Tuple(*space.base.initial_formulas)
        moves_rest = host_parameters(space.system) | [starts.has(each) for each in space.symbols]
        moves_rest &= space.is_free
        if (is_direct & ~moves_rest).any():
            return is_direct & ~moves_rest, False
        return is_direct | (moves_rest & both.has(*self._limits)), True

    def _assign(self, equality: Comparison, table: Floats, rows: Integers, values: Values) -> bool:
        """Meets c == 0 or a == b exactly, which no root finder would."""
        for name, value in ((equality.left, equality.right), (equality.right, equality.left)):
            if name in self.space.symbols and not value.xreplace(self._limits).has(name):
                column = self.space.symbols.index(name)
                if self.space.is_free[column] or value.is_number:
                    table[rows, column] = evaluate(value, values)[rows]
                    return True
        return False

    def _solve(
        self,
        comparison: Comparison,
        table: Floats,
        columns: Integers,
        targets: Floats,
        resting: Floats | None,
        held: Values,
    ) -> Floats:
        """Each row's nearest value in its column that gives the gap; its present one if none."""
        from scipy.optimize.elementwise import find_root  # slow to import

        def miss(positions: Floats, rows: Integers) -> Floats:
            trial = table[rows]
            trial[np.arange(len(rows)), columns[rows]] = self.space.values(positions, columns[rows])
            values = self._values(trial, None if resting is None else resting[rows])
            values = {**values, **{symbol: value[rows] for symbol, value in held.items()}}
            return np.asarray(_gap(comparison, values) - targets[rows])

        rows = np.arange(len(table))
        present = table[rows, columns]
        misses = miss(np.repeat(_NODES, len(rows)), np.tile(rows, len(_NODES)))
        misses = misses.reshape(len(_NODES), -1)
        away = np.abs((_NODES[1:] + _NODES[:-1]) / 2 - self.space.positions(table)[rows, columns])
        away[~(misses[1:] * misses[:-1] <= 0)] = np.inf
        rows = np.flatnonzero(np.isfinite(away).any(axis=0))
        if rows.size:
            nearest = away[:, rows].argmin(axis=0)
            bracket = (_NODES[nearest, 0], _NODES[nearest + 1, 0])
            close = {"fatol": EDGE / 100 if targets.any() else 1e-15}
            # Converged or not, it only proposes a point: the screen tests the condition there.
            root = find_root(miss, bracket, args=(rows,), tolerances=close, maxiter=24).x
            found = self.space.values(root, columns[rows])
            present[rows] = np.where(np.isfinite(root), found, present[rows])
        return present


def _sides(condition: Condition, sign: int) -> Iterator[tuple[Comparison, int]]:
    """Each comparison, with the sign that left - right should have."""
    if isinstance(condition, Combination):
        for part in condition.parts:
            yield from _sides(part, -sign if condition.word == "not" else sign)
    elif condition.relation not in ("==", "!="):
        yield condition, sign if ">" in condition.relation else -sign
    elif (condition.relation == "==") == (sign > 0):
        yield Comparison(condition.left, "==", condition.right), 0


def _gap(comparison: Comparison, values: Values) -> Floats:
    left, right = comparison.left, comparison.right
    sides = evaluate_all([left, right, gross_size(left) + gross_size(right)], values)
    with np.errstate(invalid="ignore"):
        return np.asarray((sides[..., 0] - sides[..., 1]) / np.maximum(sides[..., 2], 1e-300))


def _slack(condition: Condition, values: Values, limits: list[sp.Symbol]) -> Floats:
    if isinstance(condition, Combination):
        parts = [_slack(part, values, limits) for part in condition.parts]
        parts = parts or [evaluate(sp.S.One, values)]
        if condition.word == "not":
            return -parts[0]
        return np.asarray((np.minimum if condition.word == "and" else np.fmax).reduce(parts))
    gap, holds = _gap(condition, values), condition.holds(values)
    # Anyone can see that p = 1 meets p >= 1.
    is_plain = not condition.left.args and not condition.right.args
    is_plain &= not isinstance(condition.left, Endemic) and not isinstance(condition.right, Endemic)
    is_plain &= not sp.Tuple(condition.left, condition.right).has(*limits)
    size = np.where(np.isnan(gap), np.nan, 1.0) if is_plain else np.abs(gap)
    if condition.relation in ("==", "!="):
        size = np.where(holds == (condition.relation == "=="), 1.0, size)
    return np.where(holds, size, -size)
