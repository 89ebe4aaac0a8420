"""A net's inner loops, as vector instructions.

No running sum is wider than 256 bytes, which is half of the registers of AVX2 or NEON, so none is
spilled to memory. Every array must be contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from . import vectors as v
from .vectors import I16, I32, I64
from .weights import LANES, NARROW

_STRIP = ir.VectorType(I16, LANES)


def _strips(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """Return how many strips of `LANES` units make up a row of the first layer."""
    return builder.udiv(context.make_array(kind)(context, builder, array).nitems, I64(LANES))


def _summed(
    builder: Any, start: Any, table: Any, stride: Any, inputs: Any, count: Any, signs: str
) -> Any:
    """Return `start`, with rows of the table added or subtracted in turn, `count` times over."""
    total = cgutils.alloca_once_value(builder, start)
    with cgutils.for_range(builder, count) as loop:
        first = builder.mul(loop.index, I64(len(signs)))
        for i, sign in enumerate(signs):
            index = builder.zext(v.load(builder, inputs, I16, builder.add(first, I64(i))), I64)
            row = v.load(builder, table, start.type, builder.mul(index, stride))
            step = builder.add if sign == "+" else builder.sub
            builder.store(step(builder.load(total), row), total)
    return builder.load(total)


def _first_layer(signs: str, activation: Any = None) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, start, table, inputs, count = v.addresses(context, builder, signature, args)
        strips = _strips(context, builder, signature.args[0], args[0])
        with cgutils.for_range(builder, strips) as strip:
            begun = v.load(builder, start, _STRIP, strip.index)
            rows = v.item(builder, table, _STRIP, strip.index)
            total = _summed(builder, begun, rows, strips, inputs, count, signs)
            v.store(builder, activation(builder, total) if activation else total, out, strip.index)

    def layer(typing: Any, out: Any, start: Any, table: Any, inputs: Any, count: Any) -> Any:
        return types.void(out, start, table, inputs, types.int64), generate

    return intrinsic(layer)


#: out = start + Σ table[inputs[i]].
add_rows = _first_layer("+")
#: out = start + Σ table[inputs[i, 1]] − table[inputs[i, 0]].
swap_sums = _first_layer("-+")
#: The same, with negative sums made 0.
swap_rows = _first_layer("-+", v.rectify)
#: The same, with the other sums squared.
swap_squares = _first_layer("-+", v.squared)


@intrinsic  # type: ignore[untyped-decorator]
def pruning_layers(typing: Any, start: Any, table: Any, swaps: Any, count: Any, last: Any) -> Any:
    """Return `swap_rows` for a pruning net of `LANES` units, whose one output is their product with
    `last`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, table, swaps, count, last = v.addresses(context, builder, signature, args)
        row = ir.VectorType(I16, LANES)
        sums = _summed(builder, v.load(builder, start, row), table, I64(1), swaps, count, "-+")
        terms = v.pair_products(builder, v.rectify(builder, sums), v.load(builder, last, row))
        return v.total(builder, terms, builder.add)

    return types.int32(start, table, swaps, types.int64, last), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_board(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        cgutils.raw_memcpy(builder, *v.addresses(context, builder, signature, args), I64(50), 1)

    return types.void(target, source), generate


def _dense(outputs: int, *, sparse: bool = False, last: bool = False) -> Any:
    """out = bias + weights · source: as it is if `last`, else rectified and rescaled to 16 bits."""
    sums = ir.VectorType(I32, outputs)
    pairs = ir.VectorType(I16, 2 * outputs)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, source, weights, bias = v.addresses(context, builder, signature, args)
        total = cgutils.alloca_once_value(builder, v.load(builder, bias, sums))

        def add_pair(index: Any) -> None:
            row = v.load(builder, weights, pairs, builder.mul(index, I64(NARROW // outputs)))
            v.add_pair_products(builder, total, source, index, row)

        if sparse:  # Most of the first layer is zero: visit only the pairs that are not.
            strips = _strips(context, builder, signature.args[1], args[1])
            listed, count = v.live_pairs(builder, source, strips, LANES)
            with cgutils.for_range(builder, count) as loop:
                add_pair(builder.zext(v.load(builder, listed, I16, loop.index), I64))
        else:
            for index in range(NARROW // 2):
                add_pair(I64(index))

        found = builder.load(total)
        v.store(builder, found if last else v.as_units(builder, found), out)

    def layer(typing: Any, out: Any, source: Any, weights: Any, bias: Any) -> Any:
        return types.void(out, source, weights, bias), generate

    return intrinsic(layer)


wide_layer = _dense(NARROW, sparse=True)
narrow_layer = _dense(NARROW)
last_layer_of_8 = _dense(8, last=True)
last_layer_of_16 = _dense(16, last=True)
