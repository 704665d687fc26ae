"""Single LLVM instructions for compiled code. None branches, so loops over them vectorise."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types

_DOUBLE, _WORD = ir.DoubleType(), ir.IntType(64)
_F = types.float64

# Compiled code allocates nothing, so it can do without reference counts.
COMPILE_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_INTERNAL: dict[str, Any] = COMPILE_OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled: Callable[[Any], Any] = numba.njit(**_INTERNAL)
inlined: Callable[[Any], Any] = numba.njit(forceinline=True, **_INTERNAL)
intrinsic: Callable[[Any], Any] = extending.intrinsic
# A bare number would have its own type, for which numba would compile each function once more.
whole: Callable[[int], Any] = np.int64


@intrinsic
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a*b + c, rounded once. Written out, it gives the same bits on every processor."""
    return _F(_F, _F, _F), lambda _, builder, __, args: builder.fma(*args)


@intrinsic
def select(context: Any, condition: Any, a: Any, b: Any) -> Any:
    return _F(types.boolean, _F, _F), lambda _, builder, __, args: builder.select(*args)


def _extreme(relation: str) -> Any:
    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(relation, *args), *args)

    return _F(_F, _F), generate


@intrinsic
def greater(context: Any, a: Any, b: Any) -> Any:
    """The larger, or b if either is NaN."""
    return _extreme(">")


@intrinsic
def lesser(context: Any, a: Any, b: Any) -> Any:
    """The smaller, or b if either is NaN."""
    return _extreme("<")


@intrinsic
def to_bits(context: Any, x: Any) -> Any:
    return types.int64(_F), lambda _, builder, __, args: builder.bitcast(args[0], _WORD)


@intrinsic
def from_bits(context: Any, bits: Any) -> Any:
    return _F(types.int64), lambda _, builder, __, args: builder.bitcast(args[0], _DOUBLE)


@intrinsic
def lowest_bit(context: Any, bits: Any) -> Any:
    """The place of the lowest that is set."""
    never_zero = ir.IntType(1)(1)
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], never_zero)


@intrinsic
def polynomial(context: Any, x: Any, coefficients: Any) -> Any:
    """Lowest power first, by Estrin's scheme, whose chain of dependent operations is short."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        power = args[0]
        terms = [builder.extract_value(args[1], i) for i in range(len(coefficients))]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            unpaired = terms[len(terms) // 2 * 2 :]
            terms = [builder.fma(high, power, low) for low, high in pairs] + unpaired
            power = builder.fmul(power, power)
        return terms[0]

    return _F(_F, coefficients), generate


Pointer = Any  # to doubles; numba compiles these several times faster than it does arrays
_POINTER = types.CPointer(_F)
KERNEL_SIGNATURE = types.int64(_POINTER, _POINTER, _POINTER, types.int64, _F, _F, _F)


@intrinsic
def pointer(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], target.get_value_type(_POINTER))

    return _POINTER(types.int64), generate


@intrinsic
def items(context: Any, array: Any, first: Any) -> Any:
    """A pointer to the rest of an array."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.gep(args[0], [args[1]], inbounds=True)

    return _POINTER(_POINTER, types.int64), generate


@intrinsic
def call_kernel(
    context: Any,
    address: Any,
    work: Any,
    scalars: Any,
    noise: Any,
    steps: Any,
    t: Any,
    h: Any,
    w: Any,
) -> Any:
    """Call a model's kernel by its address, so that one compiled driver serves every model."""

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        function = ir.FunctionType(_WORD, [each.type for each in args[1:]])
        return builder.call(builder.inttoptr(args[0], function.as_pointer()), args[1:])

    return types.int64(types.int64, *KERNEL_SIGNATURE.args), generate


@intrinsic
def tune_for_vectors(context: Any) -> Any:
    """Says two things of the calling function.

    Its pointers never overlap: LLVM would check that, and leave a large model unvectorised. And
    its stack starts on a cache line, so that no vector that is kept there straddles two.
    """

    def generate(target: Any, builder: Any, _: Any, __: Any) -> Any:
        for argument in target.call_conv.get_arguments(builder.function):
            if argument.type.is_pointer:
                argument.add_attribute("noalias")
        builder.function.attributes.add("nounwind")  # llvmlite prints no alignment by itself
        builder.function.attributes.alignstack = 64
        return target.get_dummy_value()

    return types.none(), generate
