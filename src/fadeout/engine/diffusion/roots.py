"""Kernel code for flows with square-root noise, which stop when the state they drain is empty.

Their noise is applied apart from the rest of the step, one flow after another. Each increment is
cut to what the emptiest of its states can give, by as much in both directions. So it still has
mean zero: a cut on one side alone would make infections out of nothing, wherever a state is empty.
"""

from collections.abc import Sequence
from functools import reduce

import sympy as sp

from fadeout.engine.diffusion.emitter import ZERO, Translation, Value, literal
from fadeout.engine.diffusion.step import State, Step
from fadeout.language.calculus import derivative
from fadeout.language.scope import TIME
from fadeout.system.root_flows import RootFlows
from fadeout.system.system import System

_ROUNDING = 2.0**-50
_FAR = 5.0  # deviations of an increment, beyond which no cut is to be expected
_GENTLE = 0.1  # the most that a root may change over one deviation, for its slope to be used
_NEAR = 3.0  # steps are halved while a state is within this many deviations of zero
_SHARE_OF_CAP = 2.0**-4  # of a lone root's halvings, all but four
_NOBODY = 1e-150


def with_safe_denominators(expression: sp.Basic, states: Sequence[sp.Symbol]) -> sp.Basic:
    """A whole population can die out, and S*I/(S + I) is then zero."""
    empty = dict.fromkeys(states, sp.S.Zero)
    return expression.replace(
        lambda node: node.is_Pow and node.exp.is_negative and node.base.xreplace(empty) == 0,
        lambda node: (node.base + _NOBODY) ** node.exp,
    )


def without_roots(coefficients: sp.ImmutableMatrix, rule: RootFlows) -> sp.ImmutableMatrix:
    """Their columns stay, as zeros, so that every noise keeps its channel."""
    rest = coefficients.as_mutable()
    for j in rule.noises:
        rest[:, j + 1] = sp.zeros(rest.rows, 1)
    return rest.as_immutable()


class RootNoises:
    """`step` is at the start of the whole step, and has the noises in its coefficients."""

    def __init__(self, step: Step, rule: RootFlows, is_second_order: bool) -> None:
        self.step, self.emitter, self.rule = step, step.emitter, rule
        self.is_second_order, self.order = is_second_order, _downstream(step.system, rule)
        middle = self.emitter.emit("fma(0.5, {}, {})", step.span, step.time)
        self._fixed = {**step.constants, TIME: middle if is_second_order else step.time}

    def at(self, state: State) -> Translation:
        states = dict(zip(self.step.system.states, state, strict=True))
        return Translation(self.emitter, self._fixed | states, off_path=True)

    def _sizes(self, j: int) -> dict[int, sp.Expr]:
        return {i: size for i, size in enumerate(self.step.coefficients[:, j + 1]) if size != 0}

    def before(self) -> State:
        """Strang's splitting: half of the noise comes first, and half last in the reverse order."""
        state = self.step.state
        for j in reversed(self.order) if self.is_second_order else ():
            state = self._shaken(state, j, *self._half(j, "+"))
        return state

    def after(self, state: State) -> State:
        step = self.step
        for j in self.order:
            part = self._half(j, "-") if self.is_second_order else (step.increment(j), step.length)
            state = self._shaken(state, j, *part)
        return state

    def _half(self, j: int, sign: str) -> tuple[Value, Value]:
        """The increment and the length of half a step, by the Brownian bridge."""
        step, emit, roots = self.step, self.emitter.emit, self.rule.noises
        coins = max(len(step.noises) - len(roots) - 1, 0)  # that weak2 may draw for the others
        bridge = step.increment(len(step.noises) + coins + roots.index(j))
        increment = emit(f"0.5 * ({{}} {sign} {{}})", step.increment(j), bridge)
        return increment, emit("0.5 * {}", step.length)

    def _reach(self, state: State, j: int) -> Value:
        """The largest increment, of either sign, that takes no state below zero."""
        emit, point = self.emitter.emit, self.at(state)
        least: dict[Value, Value] = {}
        for i, size in self._sizes(j).items():
            if i in self.rule.states:
                key = self.emitter.magnitude(point.value(_unsigned(size)[1]))
                least[key] = (
                    emit("lesser({}, {})", least[key], state[i]) if key in least else state[i]
                )
        reaches = (
            emit("select({0} > 0.0, greater({1}, 0.0) / {0}, math.inf)", size, x)
            for size, x in least.items()
        )
        return reduce(lambda a, b: emit("lesser({}, {})", a, b), reaches, literal(float("inf")))

    def _shaken(self, state: State, j: int, increment: Value, length: Value) -> State:
        emit, point, reach = self.emitter.emit, self.at(state), self._reach(state, j)
        if self.is_second_order:
            increment = self._skewed(point, j, increment, length, reach)
        cut = emit("greater(-{0}, lesser({0}, {1}))", reach, increment)
        result = list(state)
        for i, size in self._sizes(j).items():
            sign, unsigned = _unsigned(size)
            moved = self.emitter.times(point.value(unsigned), cut)
            result[i] = self.emitter.add_product(state[i], literal(sign), moved)
            if i in self.rule.states:
                template = f"select(abs({{0}}) <= {_ROUNDING} * {{1}}, 0.0, {{0}})"
                result[i] = emit(template, result[i], state[i])
        return result

    def _skewed(
        self, point: Translation, j: int, increment: Value, length: Value, reach: Value
    ) -> Value:
        """With Milstein's term, and the variance unchanged. Near a cut it must stay symmetric."""
        emit, states = self.emitter.emit, self.step.system.states
        slopes = (derivative(size, states[i]) for i, size in self._sizes(j).items())
        q, root = point.value(sp.Add(*slopes) / 2), emit("math.sqrt({})", length)
        if q == ZERO:
            return increment
        template = f"({{0}} > {_FAR} * {{1}}) & (abs({{2}}) * {{1}} < {_GENTLE})"
        q = emit("select({}, {}, 0.0)", emit(template, reach, root, q), q)
        return emit("fma({0}, {1} * {1} - {2} - {0} * {2} * {1}, {1})", q, increment, length)

    def raised(self, rate: Value, tolerance: Value, cap: Value) -> Value:
        """Step control's rate, with one that halves the step near zero.

        It knows nothing of this step's noise, whose mean a choice of step would then bias.
        """
        emit = self.emitter.emit
        reaches = (self._reach(self.step.state, j) for j in self.rule.noises)
        reach = reduce(lambda a, b: emit("lesser({}, {})", a, b), reaches)
        own = emit(f"{_NEAR**2} * {{0}} / ({{1}} * {{1}})", tolerance, reach)
        return emit(f"greater(lesser({_SHARE_OF_CAP} * {{}}, {{}}), {{}})", cap, own, rate)


def _downstream(system: System, rule: RootFlows) -> list[int]:
    """The noises, in an order in which one sweep can empty every stage of an infection.

    Those between stages come first, from the earliest stage on. An empty state stops its noises,
    so another order would always leave a trace behind.
    """
    stage = dict.fromkeys(system.uninfected, 0)
    for depth in range(len(system.infected)):
        for change in system.drift_term.flows.values():
            if any(stage.get(i) == depth for i, each in enumerate(change) if each < 0):
                stage = {i: depth + 1 for i, each in enumerate(change) if each > 0} | stage

    def place(j: int) -> tuple[bool, list[int]]:
        sizes = system.increments[j].sizes
        stages = sorted(stage.get(i, 1) for i in system.infected if sizes[i] != 0)
        return len(stages) < 2, stages

    return sorted(rule.noises, key=place)


def _unsigned(size: sp.Expr) -> tuple[int, sp.Expr]:
    """So that gain and loss are the same number."""
    return (-1, -size) if size.could_extract_minus_sign() else (1, size)
