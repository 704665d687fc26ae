"""How one threshold quantity responds to each parameter, at one point."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import sympy as sp

from fadeout.analysis.differences import EXACT, SIMULATED, Differences, Precision, Slopes
from fadeout.analysis.threshold import growth_settings
from fadeout.analysis.unrounding import unrounded
from fadeout.arrays import Floats, Mask
from fadeout.dynamics.carriers import find_carriers, with_infected
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.linearisation import has_growth_rate
from fadeout.dynamics.sense import makes_sense
from fadeout.errors import InputError
from fadeout.language.calculus import jacobian
from fadeout.language.evaluate import evaluate_all
from fadeout.language.functions import Greater, Lesser, Magnitude, Step
from fadeout.language.stand_ins import Opaque
from fadeout.store.growth_status import REASONS, GrowthStatus
from fadeout.theory.lyapunov import Method, lyapunov_exponents
from fadeout.theory.next_generation import reproduction_number

GROWTH_RATE = "growth_rate"
QUANTITIES = ("R0S", "R0", GROWTH_RATE)
_FAILURES = (InputError, ArithmeticError, np.linalg.LinAlgError)
_UNSURE = 0.1  # the relative error of a simulated slope that draws a remark
_OfCells = Callable[[Cells], Floats]


@dataclass(frozen=True)
class Response:
    """Per parameter: the index of R0S or R0, or the derivative of the growth rate."""

    values: Floats
    notes: list[str]  # every NaN has one
    is_doubtful: Mask  # the number should not be read without its note
    stderr: Floats  # zero unless simulated


class Responses:
    def __init__(self, cell: Cells) -> None:
        self.cell, self.centre = cell, cell.table[0]
        self.everything = np.ones(len(self.centre), bool)

    def of(self, quantity: str) -> Response:
        with np.errstate(all="ignore"):
            try:
                self.cell = unrounded(self.cell)
                return self._growth_rate() if quantity == GROWTH_RATE else self._index(quantity)
            except _FAILURES as error:
                cause = str(error).removeprefix(f"{self.cell.system.origin}: ").rstrip(".")
                return self._none(f"{quantity} cannot be found: {cause}")

    def _index(self, quantity: str) -> Response:
        formula = self.cell.system.published.get(quantity)
        if formula is None and quantity == "R0S":
            return self._none("the model has no R0S")
        function: _OfCells = (
            reproduction_number if formula is None else partial(Cells.published, name=quantity)
        )
        value = function(self.cell)[0]
        if value == 0 or not np.isfinite(value):
            problem = "is 0" if value == 0 else "is not defined"
            return self._none(f"{quantity} {problem} here, so it has no index")
        exact = np.where(self.centre == 0, 0, self._formula_slopes(formula))
        is_limit = formula is None or formula.has(*self.cell.system.scope.limits)
        if is_limit and has_growth_rate(self.cell)[0]:
            function = partial(_where_linear, function, value)
        slopes = self._slopes(function, np.isnan(exact), EXACT)
        return self._described(quantity, _filled(slopes, exact), self.centre / value)

    def _formula_slopes(self, formula: sp.Expr | None) -> Floats:
        """NaN if it could have a kink, or holds a dfe(...), which is only known as a number."""
        system = self.cell.system
        if formula is None or formula.has(
            *system.scope.limits, Greater, Lesser, Magnitude, Step, Opaque
        ):
            return np.full(len(self.centre), np.nan)
        slopes = jacobian([formula], list(system.parameters.values()))
        found = evaluate_all(slopes, self.cell.parameters)[0]
        return np.where(np.isfinite(found), found, np.nan)

    def _growth_rate(self) -> Response:
        exponents = lyapunov_exponents(self.cell)
        if not has_growth_rate(self.cell)[0]:
            return self._none(f"no {GROWTH_RATE}: {exponents.method[0].removeprefix('none: ')}")
        if np.isinf(exponents.value[0]):
            return self._none(f"{GROWTH_RATE} is infinite here")
        if np.isnan(exponents.value[0]):
            return self._simulated(self.everything)
        slopes = self._slopes(lambda cells: lyapunov_exponents(cells).value, self.everything, EXACT)
        exact = self._described(GROWTH_RATE, slopes)
        # A formula may hold here alone, as where a noise is zero.
        lacking = np.isnan(exact.values) & slopes.is_undefined_beside
        for k in np.flatnonzero(lacking).tolist():
            lacking[k] = self._is_simulated_beside(k)
        if not lacking.any():
            return exact
        simulated = self._simulated(lacking)
        return Response(
            np.where(lacking, simulated.values, exact.values),
            np.where(lacking, simulated.notes, exact.notes).tolist(),
            np.where(lacking, simulated.is_doubtful, exact.is_doubtful),
            np.where(lacking, simulated.stderr, exact.stderr),
        )

    def _is_simulated_beside(self, k: int) -> bool:
        table = np.tile(self.centre, (2, 1))
        table[:, k] += EXACT.steps[0] * (np.array([1, -1]) * self.centre[k] + (not self.centre[k]))
        cells = self._cells(table[self._allows(table)])
        return bool(len(cells)) and Method.SIMULATION in lyapunov_exponents(cells).method

    def _simulated(self, wanted: Mask) -> Response:
        from fadeout.engine.growth.paired import PairedRates  # numba is slow to import

        rates = PairedRates(self.cell, growth_settings())
        if np.isnan(rates.estimate["rate"]):
            reason = REASONS.get(GrowthStatus(rates.estimate["status"]), "it has no meaning here")
            return self._none(f"no {GROWTH_RATE}: {reason}")
        slopes = self._slopes(partial(rates.of, replicates=SIMULATED.replicates), wanted, SIMULATED)
        found = self._described(GROWTH_RATE, slopes)
        # The rate's own error, from the step and the horizon, is taken as shared by its responses.
        strongest = np.nan_to_num(np.abs(found.values * self.centre)).max(initial=0)
        share = rates.estimate["stderr"] / max(strongest, abs(rates.estimate["rate"]), 1e-300)
        stderr = np.hypot(slopes.error, share * found.values)
        is_unsure = stderr > _UNSURE * np.abs(found.values)
        remarks = np.where(is_unsure, f"simulated, with an error over {_UNSURE:.0%}", "simulated")
        notes = [
            f"{GROWTH_RATE} is {remark}" + (note and f"; {note}")
            for remark, note in zip(remarks, found.notes, strict=True)
        ]
        return Response(found.values, notes, found.is_doubtful | is_unsure, stderr)

    def _slopes(self, function: _OfCells, wanted: Mask, precision: Precision) -> Slopes:
        values = partial(self._lenient, function, precision.replicates)
        return Differences(values, self._allows, self.centre, precision).slopes(wanted)

    def _none(self, reason: str) -> Response:
        unknown = np.full(len(self.centre), np.nan)
        return Response(unknown, [reason] * len(unknown), self.everything, unknown)

    def _described(self, quantity: str, slopes: Slopes, factor: Floats | float = 1.0) -> Response:
        has_above, has_below = np.isfinite(slopes.above), np.isfinite(slopes.below)
        has_kink = has_above & has_below & (slopes.above != slopes.below)
        sides, notes = np.array([slopes.above, slopes.below]) * factor + 0.0, []
        for k, (above, below) in enumerate(sides.T):
            if has_kink[k]:
                note = f"has a kink: {above:.4g} from above, and {below:.4g} from below"
            elif slopes.leaps[k]:
                note = "has no slope here: it jumps, or is too steep"
            elif has_above[k]:
                note = "" if has_below[k] or self.centre[k] == 0 else "is from above only"
            elif has_below[k]:
                note = "is from below only"
            elif slopes.is_undefined_beside[k]:
                note = "is not defined beside this value"
            else:
                note = "has no slope here: the value cannot move"
            notes.append(note and f"{quantity} {note}")
        values = np.where(has_kink | slopes.leaps, np.nan, slopes.best * factor + 0.0)
        return Response(values, notes, np.isnan(values), np.abs(0 * values))

    @cached_property
    def _pattern(self) -> Cells:
        """With all the carriers, since a parameter that leaves zero can add one."""
        system = self.cell.system
        if (self.centre == 0).any():
            system = with_infected(system, find_carriers(system))
        return replace(self.cell, system=system)

    def _cells(self, table: Floats) -> Cells:
        return replace(self._pattern, table=table)

    def _lenient(self, function: _OfCells, width: int, table: Floats) -> Floats:
        """NaN for a row that fails, and no harm to the others. The centre's error stands."""
        try:
            return function(self._cells(table)).reshape(len(table), width)
        except _FAILURES:
            if len(table) > 1:
                halves = np.array_split(table, 2)
                return np.vstack([self._lenient(function, width, half) for half in halves])
            if (table == self.centre).all():
                raise
            return np.full((1, width), np.nan)

    @cached_property
    def _makes_sense(self) -> bool:
        return bool(makes_sense(self.cell)[0])

    def _allows(self, table: Floats) -> Mask:
        """Where the start is valid and no flow has turned negative, unless one is so already."""

        def is_allowed(cells: Cells) -> Floats:
            return (makes_sense(cells) | (not self._makes_sense)).astype(float)

        return np.asarray(self._lenient(is_allowed, 1, table)[:, 0] == 1)


def _where_linear(function: _OfCells, centre: float, cells: Cells) -> Floats:
    """A limit is taken at a tiny infection, where I^p looks smooth in p although it jumps at 1."""
    values = function(cells)
    return np.where(has_growth_rate(cells) | (values == centre), values, np.nan)


def _filled(slopes: Slopes, known: Floats) -> Slopes:
    above, below = (np.where(np.isnan(known), side, known) for side in (slopes.above, slopes.below))
    return replace(slopes, above=above, below=below)
