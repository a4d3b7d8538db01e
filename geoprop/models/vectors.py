"""Operations on 32 neighbouring points of one profile at once, in LLVM's portable vectors.

Compilers make slow code of such short loops. These serve a model's first two stages. The third is vectorised across
paths instead, as the docstring of `engine.pixels` explains. Each function's Python body shows what it does.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from geoprop.runtime.compiled import Codes, Floats, compiled_as

WIDTH = 32


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Load a vector from the array that is the first argument, at the index that is the second."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    kind = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
    return builder.load(builder.bitcast(builder.gep(data, [arguments[1]]), kind.as_pointer()), align=1)


@intrinsic
def _greatest(_typing: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _load(context, builder, signature, arguments)
        kind = ir.FunctionType(ir.DoubleType(), [vector.type])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fmax.v{WIDTH}f64")
        return builder.call(reduce, [vector], fastmath=("nnan", "ninf", "nsz"))

    return numba.float64(values, numba.int64), generate


@intrinsic
def _leading_alike(_typing: Any, codes: Any, first: Any, code: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _load(context, builder, signature, arguments)
        alone = builder.insert_element(vector.type(None), arguments[2], cgutils.int32_t(0))
        repeated = builder.shuffle_vector(alone, alone, ir.VectorType(cgutils.int32_t, WIDTH)(None))
        differing = builder.bitcast(builder.icmp_unsigned("!=", vector, repeated), ir.IntType(WIDTH))
        return builder.zext(builder.cttz(differing, cgutils.false_bit), arguments[1].type)

    return numba.int64(codes, numba.int64, numba.uint8), generate


@intrinsic
def _trailing_zeros(_typing: Any, bits: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return numba.int64(numba.int64), generate


@compiled_as(lambda values, first: _greatest(values, first))  # type: ignore[call-arg]
def greatest(values: Floats, first: int) -> float:
    """Return the greatest of the WIDTH finite values from `first` on."""
    return float(values[first : first + WIDTH].max())


@compiled_as(lambda codes, first, code: _leading_alike(codes, first, code))  # type: ignore[call-arg]
def leading_alike(codes: Codes, first: int, code: int) -> int:
    """Return how many of the WIDTH codes from `first` on equal `code` before one does not."""
    return next((index for index in range(WIDTH) if codes[first + index] != code), WIDTH)


@compiled_as(lambda bits: _trailing_zeros(bits))  # type: ignore[call-arg]
def lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return (bits & -bits).bit_length() - 1
