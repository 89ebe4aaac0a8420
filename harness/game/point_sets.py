"""Sets of points as bit masks, for kernels. Their boards must be contiguous arrays of bytes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import intrinsic

from cubelab._strategies.arrays import Ints

from ..machine.compiled import inline


@inline
def highest(points: int) -> int:
    """Return the highest point of a set, or −1 if it is empty."""
    return int(63 - leading_zeros(np.int64(points)))


def _points_with(mirrored: bool) -> Any:
    """Return a vector comparison of a contiguous board's side with a number of checkers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        board, side, _ = args
        start = context.make_array(signature.args[0])(context, builder, board).data
        order = list(range(23, -1, -1) if mirrored else range(25))
        counts = builder.gep(start, [builder.mul(side, side.type(25))])
        row, places = ir.VectorType(ir.IntType(8), 25), ir.VectorType(ir.IntType(32), len(order))
        counts = builder.load(builder.bitcast(counts, row.as_pointer()), align=1)
        counts = builder.shuffle_vector(counts, counts, places(order))
        enough = builder.icmp_signed(">=", counts, counts.type(signature.args[2].literal_value))
        return builder.zext(builder.bitcast(enough, ir.IntType(len(order))), side.type)

    def points(typing: Any, board: Any, side: Any, least: Any) -> Any:
        if board.layout == "C" and board.dtype == types.int8 and isinstance(least, types.Literal):
            return types.int64(board, types.int64, least), generate
        return None

    return intrinsic(prefer_literal=True)(points)


#: The points on which a side has at least so many checkers, in its own numbering.
points_with = _points_with(mirrored=False)
#: The same in the other side's numbering, and without the bar.
opposite_points_with = _points_with(mirrored=True)


@inline
def occupied(board: Ints, side: int) -> int:
    """Return the points on which a side has checkers."""
    return int(points_with(board, side, 1))
