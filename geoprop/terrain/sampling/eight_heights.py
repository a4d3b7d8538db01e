"""Interpolate bilinear heights at eight points at once, with LLVM's portable vectors.

Compilers do not vectorise a loop that fetches scattered cells, and this one is the largest part of a map's time.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.DoubleType(), LANES)
_PAIRS = ir.VectorType(ir.DoubleType(), LANES // 2)  # Each 64 bits hold two neighbouring heights.
_LANE_NUMBERS = ir.VectorType(cgutils.int32_t, LANES)


def _pointer(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), kind.as_pointer())


def _between(builder: Any, first: Any, second: Any, weight: Any) -> Any:
    """Emit a linear interpolation from `first` to `second`."""
    return builder.fadd(
        first, builder.fmul(builder.fsub(second, first), weight, flags=["contract"]), flags=["contract"]
    )


def _along_row(builder: Any, row: Any, cells: list[Any], right: Any) -> Any:
    """Emit the interpolation between each cell and the next in its row.

    The order of the lanes lets x86 separate the pairs in one shuffle.
    """
    halves = []
    for lanes in ((0, 1, 4, 5), (2, 3, 6, 7)):
        pairs = _PAIRS(None)
        for place, lane in enumerate(lanes):
            pair = builder.load(_pointer(builder, row, cells[lane], ir.DoubleType()), align=4)
            pairs = builder.insert_element(pairs, pair, cgutils.int32_t(place))
        halves.append(builder.bitcast(pairs, _SINGLES))
    own, beside = (
        builder.shuffle_vector(*halves, _LANE_NUMBERS([i + side for i in (0, 2, 8, 10, 4, 6, 12, 14)]))
        for side in (0, 1)
    )
    return _between(builder, own, beside, right)


@intrinsic
def _eight_heights(
    _typing: Any, upper: Any, lower: Any, cell: Any, right: Any, down: Any, target: Any, first: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *arrays, first = arguments
        upper, lower, cell, right, down, target = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args, arrays, strict=False)
        )
        cells = [
            builder.zext(builder.load(builder.gep(cell, [builder.add(first, first.type(lane))])), first.type)
            for lane in range(LANES)
        ]
        right, down = (builder.load(_pointer(builder, weights, first, _SINGLES), align=4) for weights in (right, down))
        found = _between(
            builder, _along_row(builder, upper, cells, right), _along_row(builder, lower, cells, right), down
        )
        builder.store(builder.fpext(found, _DOUBLES), _pointer(builder, target, first, _DOUBLES), align=8)
        return builder.bitcast(builder.fcmp_unordered("uno", found, found), ir.IntType(LANES))

    return numba.uint8(upper, lower, cell, right, down, target, numba.int64), generate


# Fills target[first : first + 8] from upper[cell], lower[cell] and the cells beside them; returns a bit for each NaN.
eight_heights: Any = _eight_heights
