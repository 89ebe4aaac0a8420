"""A net's inner loops, as vector instructions.

They are written in LLVM's portable vector types, which become AVX-512, AVX2 or NEON code to suit
the processor. Every array must be contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .weights import NARROW, WEIGHT_BITS, WIDE

I16, I32, I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)


def _data(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments, with each array replaced by the address of its first element."""
    return [
        context.make_array(kind)(context, builder, arg).data
        if isinstance(kind, types.Array)
        else arg
        for kind, arg in zip(signature.args, args, strict=True)
    ]


def _load(builder: Any, address: Any, kind: Any, index: Any = 0) -> Any:
    """Item `index` of the memory at `address`, read as an array of `kind`."""
    items = builder.bitcast(address, kind.as_pointer())
    return builder.load(cgutils.gep(builder, items, index), align=2)


def _store(builder: Any, value: Any, address: Any) -> None:
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=2)


def _lanes(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(I32, len(lanes))(lanes))


def _rectify(builder: Any, vector: Any) -> Any:
    zero = vector.type(None)
    return builder.select(builder.icmp_signed(">", vector, zero), vector, zero)


@intrinsic  # type: ignore[untyped-decorator]
def swap_rows(
    typing: Any, sums: Any, units: Any, start: Any, table: Any, swaps: Any, count: Any
) -> Any:
    """sums = start + Σ table[swaps[i, 1]] − table[swaps[i, 0]], and units = max(sums, 0)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        sums, units, start, table, swaps, count = _data(context, builder, signature, args)
        row = ir.VectorType(I16, WIDE)
        total = cgutils.alloca_once_value(builder, _load(builder, start, row))
        with cgutils.for_range(builder, count) as loop:
            swap = _load(builder, swaps, ir.VectorType(I64, 2), loop.index)
            old, new = (
                _load(builder, table, row, builder.extract_element(swap, I32(i))) for i in (0, 1)
            )
            builder.store(builder.add(builder.sub(builder.load(total), old), new), total)
        _store(builder, builder.load(total), sums)
        _store(builder, _rectify(builder, builder.load(total)), units)

    return types.void(sums, units, start, table, swaps, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_board(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        cgutils.raw_memcpy(builder, *_data(context, builder, signature, args), I64(50), 1)

    return types.void(target, source), generate


def _dense(inputs: int) -> Any:
    """sums = bias + weights · source, and units = the rectified sums, rescaled to 16 bits."""
    # The outputs go in two halves, each as wide as the widest register.
    pairs, wide = ir.VectorType(I16, NARROW), ir.VectorType(I32, NARROW)
    half, outputs = ir.VectorType(I32, NARROW // 2), ir.VectorType(I32, NARROW)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        sums, units, source, weights, bias = _data(context, builder, signature, args)
        halves = [cgutils.alloca_once_value(builder, _load(builder, bias, half, i)) for i in (0, 1)]
        spares = [cgutils.alloca_once_value(builder, half(None)) for _ in halves]

        def add_pair(index: Any) -> None:
            # Widen, multiply and add neighbours: LLVM makes this one instruction (pmaddwd).
            pair = _load(builder, source, ir.VectorType(I32, 1), index)
            spread = builder.bitcast(_lanes(builder, pair, [0] * half.count), pairs)
            for side, (total, spare) in enumerate(zip(halves, spares, strict=True)):
                row = _load(
                    builder, weights, pairs, builder.add(builder.add(index, index), I64(side))
                )
                terms = builder.mul(builder.sext(spread, wide), builder.sext(row, wide))
                even, odd = (_lanes(builder, terms, list(range(i, NARROW, 2))) for i in (0, 1))
                # Two running sums take turns, so that neither waits for its last addition.
                added = builder.add(builder.load(total), builder.add(even, odd))
                builder.store(builder.load(spare), total)
                builder.store(added, spare)

        if inputs == NARROW:
            with cgutils.for_range(builder, I64(inputs // 2)) as loop:
                add_pair(loop.index)
        for block in range(inputs // 128):
            # Most of the wide layer is zero: visit only the pairs that are not.
            values = _load(builder, source, ir.VectorType(I32, 64), block)
            live = builder.bitcast(builder.icmp_signed("!=", values, values.type(None)), I64)
            left = cgutils.alloca_once_value(builder, live)
            with cgutils.for_range(builder, builder.ctpop(live)):
                bits = builder.load(left)
                add_pair(builder.add(builder.cttz(bits, cgutils.true_bit), I64(64 * block)))
                builder.store(builder.and_(bits, builder.sub(bits, I64(1))), left)

        merged = map(builder.add, map(builder.load, halves), map(builder.load, spares))
        total = builder.shuffle_vector(*merged, outputs(list(range(NARROW))))
        _store(builder, total, sums)
        scaled = builder.ashr(total, outputs([WEIGHT_BITS] * NARROW))
        most = outputs([32767] * NARROW)
        scaled = builder.select(builder.icmp_signed("<", scaled, most), scaled, most)
        _store(builder, builder.trunc(_rectify(builder, scaled), ir.VectorType(I16, NARROW)), units)

    def layer(typing: Any, sums: Any, units: Any, source: Any, weights: Any, bias: Any) -> Any:
        return types.void(sums, units, source, weights, bias), generate

    return intrinsic(layer)


wide_layer = _dense(WIDE)
narrow_layer = _dense(NARROW)
