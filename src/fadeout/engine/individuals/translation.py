"""Lines of code for a formula's value, and for its bounds over a stretch of time."""

from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from fadeout.language.functions import Greater, Lesser, Magnitude, Step
from fadeout.language.scope import TIME

Span = tuple[str, str]

# Each rises with all of its arguments.
_RISING = {
    sp.exp: "exp({})",
    sp.log: "log({})",
    sp.tanh: "tanh({})",
    expm1: "expm1({})",
    log1p: "log1p({})",
    Greater: "greater({}, {})",
    Lesser: "lesser({}, {})",
    Step: "select({} >= 0.0, 1.0, 0.0)",
}
_OTHERS = {sp.sin: "sin", sp.cos: "cos", Magnitude: "abs"}


class Translation:
    """Symbols are read from the places given. Equal operations are written once."""

    def __init__(self, places: dict[sp.Symbol, str]) -> None:
        self.places, self.lines = places, list[str]()
        self._names: dict[str, str] = {}

    def emit(self, code: str) -> str:
        if code not in self._names:
            self._names[code] = f"v{len(self._names)}"
            self.lines.append(f"{self._names[code]} = {code}")
        return self._names[code]

    def _pair(self, function: str, *ends: str) -> Span:
        pair = self.emit(f"{function}_span({', '.join(ends)})")
        return self.emit(f"{pair}[0]"), self.emit(f"{pair}[1]")

    def _sum(self, terms: list[str]) -> str:
        return reduce(lambda a, b: self.emit(f"{a} + {b}"), terms)

    def _product(self, factors: list[str]) -> str:
        return reduce(lambda a, b: self.emit(f"times({a}, {b})"), factors)

    def value(self, node: sp.Expr, time: str) -> str:
        if node == TIME:
            return time
        if node.is_Symbol:
            return self.emit(self.places[node])
        if node.is_Number:
            return f"({float(node)!r})"
        parts = [self.value(each, time) for each in node.args]
        if node.is_Add or node.is_Mul:
            return self._sum(parts) if node.is_Add else self._product(parts)
        if node.is_Pow:
            if not is_simple(node.exp):
                return self.emit(f"power({parts[0]}, {parts[1]})")
            size = self._raised(parts[0], abs(float(node.exp)))
            return size if node.exp > 0 else self.emit(f"1.0 / {size}")
        if node.func in _OTHERS:
            return self.emit(f"{_OTHERS[node.func]}({parts[0]})")
        return self.emit(_RISING[node.func].format(*parts))

    def _raised(self, base: str, exponent: float) -> str:
        if exponent in (0.5, 1):
            return base if exponent == 1 else self.emit(f"math.sqrt({base})")
        rest = exponent % 1 or exponent % 2
        first = exponent - rest if rest else exponent / 2
        return self.emit(f"{self._raised(base, first)} * {self._raised(base, rest or first)}")

    def size(self, node: sp.Expr, time: str) -> str:
        """Without the cancelling in its sums: the scale against which it counts as zero."""
        if node.func in (sp.sin, sp.cos, sp.log):
            return self.emit(f"abs({self.value(node, time)}) + 1.0")
        if not (node.is_Add or node.is_Mul):
            return self.emit(f"abs({self.value(node, time)})")
        sizes = [self.size(each, time) for each in node.args]
        return self._sum(sizes) if node.is_Add else self._product(sizes)

    def span(self, node: sp.Expr, times: Span) -> Span:
        if node == TIME:
            return times
        if not node.has(TIME):
            return (self.value(node, ""),) * 2
        parts = [self.span(each, times) for each in node.args]
        lows, highs = map(list, zip(*parts, strict=True))
        if node.is_Add:
            return self._sum(lows), self._sum(highs)
        if node.is_Mul:
            fixed = [low for low, high in parts if low == high]
            spans = [(self._product(fixed),) * 2] if fixed else []
            spans += [each for each in parts if each[0] != each[1]]
            return reduce(lambda a, b: self._pair("times", *a, *b), spans)
        if node.is_Pow:
            if not is_simple(node.exp):
                return self._pair("power", *parts[0], *parts[1])
            return self._raised_span(parts[0], float(node.exp))
        if node.func in _OTHERS:
            return self._pair(_OTHERS[node.func], *parts[0])
        if node.func is sp.log:  # an argument that only seems to go below zero is cut off there
            lows = [self.emit(f"greater(0.0, {lows[0]})")]
        template = _RISING[node.func]
        return self.emit(template.format(*lows)), self.emit(template.format(*highs))

    def _raised_span(self, base: Span, exponent: float) -> Span:
        low, high = self._pair("abs", *base) if exponent % 2 == 0 else base
        if exponent % 1:
            low = self.emit(f"greater(0.0, {low})")
        ends = self._raised(low, abs(exponent)), self._raised(high, abs(exponent))
        return ends if exponent > 0 else self._pair("inverse", *ends)


def is_simple(exponent: sp.Expr) -> bool:
    """Such a power is taken by products and a root."""
    return bool(exponent.is_Number and exponent != 0 and float(exponent) % 0.5 == 0)
