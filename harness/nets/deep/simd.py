"""The deep net's later layers, as vector instructions. `nets/simd.py` has the first layer's.

A layer's weights are group × pair of inputs × output × the two weights. One group's sums fit in
the registers of AVX2 or NEON. Every array must be contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .. import vectors as v
from ..vectors import I16, I32, I64
from .weights import GROUP, LAST_GROUP


def _layer(outputs: int, rectified: bool) -> Any:
    sums = ir.VectorType(I32, outputs)
    pairs = ir.VectorType(I16, 2 * outputs)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, source, weights, bias = v.addresses(context, builder, signature, args)
        shape = context.make_array(signature.args[2])(context, builder, args[2]).shape
        groups = builder.extract_value(shape, 0)
        rows = builder.extract_value(shape, 1)
        # Most units are zero, so only the pairs that are not are visited.
        listed, count = v.live_pairs(builder, source, builder.udiv(rows, I64(GROUP // 2)), GROUP)
        with cgutils.for_range(builder, groups) as group:
            total = cgutils.alloca_once_value(builder, v.load(builder, bias, sums, group.index))
            table = v.item(builder, weights, pairs, builder.mul(group.index, rows))
            with cgutils.for_range(builder, count) as loop:
                index = builder.zext(v.load(builder, listed, I16, loop.index), I64)
                row = v.load(builder, table, pairs, index)
                v.add_pair_products(builder, total, source, index, row)
            found = builder.load(total)
            v.store(builder, v.as_units(builder, found) if rectified else found, out, group.index)

    def layer(typing: Any, out: Any, source: Any, weights: Any, bias: Any) -> Any:
        return types.void(out, source, weights, bias), generate

    return intrinsic(layer)


#: out = bias + weights · source, rectified and rescaled to 16 bits.
hidden_layer = _layer(GROUP, rectified=True)
#: The same, but the 32-bit sums are left as they are.
last_layer = _layer(LAST_GROUP, rectified=False)
