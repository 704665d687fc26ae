"""Formulas as a list of operations: the one way to evaluate them outside the kernel.

A program is plain data, so it can be stored, and run where sympy is not imported.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from fadeout.arrays import Floats
from fadeout.language.chains import generators, has_one_closed_class, long_run_shares

# By the name of sympy's class.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Pow": np.power,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "expm1": np.expm1,
    "log1p": np.log1p,
    "Magnitude": np.abs,
    "Greater": np.maximum,
    "Lesser": np.minimum,
    "Step": lambda x: np.heaviside(x, 1.0),
    "Rounded": lambda x: np.floor(x + 0.5),
    "Unknown": lambda x: x * np.nan,
    "Same": lambda x: x,
    "Share": lambda k, *rates: long_run_shares(generators(*rates))[..., int(k)],
    "OneClass": lambda *rates: np.where(has_one_closed_class(generators(*rates)), 1.0, np.nan),
}
Operation = str | Callable[..., Any]  # a table or a quadrature brings its own


def function_of(operation: Operation) -> Callable[..., Any]:
    return OPERATIONS[operation] if isinstance(operation, str) else operation


@dataclass(frozen=True)
class Program:
    """Its slots hold the inputs, then the numbers, and then the result of each step."""

    numbers: tuple[float, ...]
    steps: tuple[tuple[Operation, tuple[int, ...]], ...]  # each with the slots of its operands
    outputs: tuple[int, ...]

    def __call__(self, *inputs: Any, shape: tuple[int, ...] | None = None) -> Floats:
        """The outputs along a new last axis. What is undefined is NaN or infinite."""
        slots = [*inputs, *map(np.float64, self.numbers)]
        with np.errstate(all="ignore"):
            for name, operands in self.steps:
                slots.append(function_of(name)(*[slots[each] for each in operands]))
        result = np.empty((*(common_shape(inputs) if shape is None else shape), len(self.outputs)))
        for position, slot in enumerate(self.outputs):
            result[..., position] = slots[slot]
        return result


def common_shape(values: Sequence[Any]) -> tuple[int, ...]:
    shapes = {each.shape if isinstance(each, np.ndarray) else np.shape(each) for each in values}
    return np.broadcast_shapes(*shapes)
