"""A net's inner loops, as vector instructions.

They are written in LLVM's portable vector types, which become AVX-512, AVX2 or NEON code to suit
the processor. No running sum is wider than 256 bytes, which is half of the registers of AVX2 or
NEON, so none is spilled to memory. Every array must be contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .weights import LANES, NARROW, SCOUT_WIDE, WEIGHT_BITS

I16, I32, I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
_STRIP = ir.VectorType(I16, LANES)


def _data(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments, with each array replaced by the address of its first element."""
    return [
        context.make_array(kind)(context, builder, arg).data
        if isinstance(kind, types.Array)
        else arg
        for kind, arg in zip(signature.args, args, strict=True)
    ]


def _strips(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    """How many strips of `LANES` units make up a row of the first layer."""
    return builder.udiv(context.make_array(kind)(context, builder, array).nitems, I64(LANES))


def _item(builder: Any, address: Any, kind: Any, index: Any) -> Any:
    return cgutils.gep(builder, builder.bitcast(address, kind.as_pointer()), index)


def _load(builder: Any, address: Any, kind: Any, index: Any = 0) -> Any:
    """Item `index` of the memory at `address`, read as an array of `kind`."""
    return builder.load(_item(builder, address, kind, index), align=2)


def _store(builder: Any, value: Any, address: Any, index: Any = 0) -> None:
    builder.store(value, _item(builder, address, value.type, index), align=2)


def _lanes(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(I32, len(lanes))(lanes))


def _rectify(builder: Any, vector: Any) -> Any:
    zero = vector.type(None)
    return builder.select(builder.icmp_signed(">", vector, zero), vector, zero)


def _total(builder: Any, terms: Any, add: Any) -> Any:
    while half := terms.type.count // 2:
        terms = add(*(_lanes(builder, terms, list(range(i, i + half))) for i in (0, half)))
    return builder.extract_element(terms, I32(0))


def _pair_products(builder: Any, a: Any, b: Any) -> Any:
    """Widen, multiply and add neighbours: LLVM makes this one instruction (pmaddwd)."""
    wide = ir.VectorType(I32, a.type.count)
    terms = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    return builder.add(*(_lanes(builder, terms, list(range(i, wide.count, 2))) for i in (0, 1)))


def _summed(
    builder: Any, start: Any, table: Any, stride: Any, inputs: Any, count: Any, signs: str
) -> Any:
    """`start`, with rows of the table added or subtracted in turn, `count` times over."""
    total = cgutils.alloca_once_value(builder, start)
    with cgutils.for_range(builder, count) as loop:
        first = builder.mul(loop.index, I64(len(signs)))
        for i, sign in enumerate(signs):
            index = builder.zext(_load(builder, inputs, I16, builder.add(first, I64(i))), I64)
            row = _load(builder, table, start.type, builder.mul(index, stride))
            step = builder.add if sign == "+" else builder.sub
            builder.store(step(builder.load(total), row), total)
    return builder.load(total)


def _first_layer(signs: str, rectified: bool) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, start, table, inputs, count = _data(context, builder, signature, args)
        strips = _strips(context, builder, signature.args[0], args[0])
        with cgutils.for_range(builder, strips) as strip:
            begun = _load(builder, start, _STRIP, strip.index)
            rows = _item(builder, table, _STRIP, strip.index)
            total = _summed(builder, begun, rows, strips, inputs, count, signs)
            _store(builder, _rectify(builder, total) if rectified else total, out, strip.index)

    def layer(typing: Any, out: Any, start: Any, table: Any, inputs: Any, count: Any) -> Any:
        return types.void(out, start, table, inputs, types.int64), generate

    return intrinsic(layer)


#: out = start + Σ table[inputs[i]].
add_rows = _first_layer("+", rectified=False)
#: out = start + Σ table[inputs[i, 1]] − table[inputs[i, 0]].
swap_sums = _first_layer("-+", rectified=False)
#: The same, with negative sums made 0.
swap_rows = _first_layer("-+", rectified=True)


@intrinsic  # type: ignore[untyped-decorator]
def scout_layers(typing: Any, start: Any, table: Any, swaps: Any, count: Any, last: Any) -> Any:
    """`swap_rows` for the scout, whose one output is the product of its units with `last`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start, table, swaps, count, last = _data(context, builder, signature, args)
        row = ir.VectorType(I16, SCOUT_WIDE)
        sums = _summed(builder, _load(builder, start, row), table, I64(1), swaps, count, "-+")
        terms = _pair_products(builder, _rectify(builder, sums), _load(builder, last, row))
        return _total(builder, terms, builder.add)

    return types.int32(start, table, swaps, types.int64, last), generate


@intrinsic  # type: ignore[untyped-decorator]
def copy_board(typing: Any, target: Any, source: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        cgutils.raw_memcpy(builder, *_data(context, builder, signature, args), I64(50), 1)

    return types.void(target, source), generate


def _dense(outputs: int, *, sparse: bool = False, last: bool = False) -> Any:
    """out = bias + weights · source: as it is if `last`, else rectified and rescaled to 16 bits."""
    sums, pairs = ir.VectorType(I32, outputs), ir.VectorType(I16, 2 * outputs)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, source, weights, bias = _data(context, builder, signature, args)
        total = cgutils.alloca_once_value(builder, _load(builder, bias, sums))

        def add_pair(source: Any, weights: Any, index: Any) -> None:
            pair = _load(builder, source, ir.VectorType(I32, 1), index)
            spread = builder.bitcast(_lanes(builder, pair, [0] * outputs), pairs)
            row = _load(builder, weights, pairs, builder.mul(index, I64(NARROW // outputs)))
            products = _pair_products(builder, spread, row)
            builder.store(builder.add(builder.load(total), products), total)

        if sparse:  # Most of the first layer is zero: visit only the pairs that are not.
            strips = _strips(context, builder, signature.args[1], args[1])
            with cgutils.for_range(builder, strips) as strip:
                units = _item(builder, source, _STRIP, strip.index)
                rows = _item(builder, weights, ir.ArrayType(_STRIP, NARROW), strip.index)
                values = _load(builder, units, ir.VectorType(I32, LANES // 2))
                live = builder.bitcast(builder.icmp_signed(">", values, values.type(None)), I64)
                left = cgutils.alloca_once_value(builder, live)
                with cgutils.for_range(builder, builder.ctpop(live)):
                    bits = builder.load(left)
                    add_pair(units, rows, builder.cttz(bits, cgutils.true_bit))
                    builder.store(builder.and_(bits, builder.sub(bits, I64(1))), left)
        else:
            for index in range(NARROW // 2):
                add_pair(source, weights, I64(index))

        found = builder.load(total)
        if not last:
            found, most = builder.ashr(found, sums([WEIGHT_BITS] * outputs)), sums(32767)
            found = builder.select(builder.icmp_signed("<", found, most), found, most)
            found = builder.trunc(_rectify(builder, found), ir.VectorType(I16, outputs))
        _store(builder, found, out)

    def layer(typing: Any, out: Any, source: Any, weights: Any, bias: Any) -> Any:
        return types.void(out, source, weights, bias), generate

    return intrinsic(layer)


wide_layer = _dense(NARROW, sparse=True)
wide_sums = _dense(NARROW, sparse=True, last=True)
narrow_layer = _dense(NARROW)
last_layer_of_8 = _dense(8, last=True)
last_layer_of_16 = _dense(16, last=True)


@intrinsic  # type: ignore[untyped-decorator]
def back_through_unit(typing: Any, gradient: Any, weights: Any, slopes: Any, unit: Any) -> Any:
    """For training, on `NARROW` floats: gradient += unit · slopes, and return weights · slopes."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        gradient, weights, slopes, unit = _data(context, builder, signature, args)
        row = ir.VectorType(ir.FloatType(), NARROW)
        slope = _load(builder, slopes, row)
        spread = _lanes(builder, builder.insert_element(row(None), unit, I32(0)), [0] * NARROW)
        added = builder.fadd(_load(builder, gradient, row), builder.fmul(spread, slope))
        _store(builder, added, gradient)
        return _total(builder, builder.fmul(_load(builder, weights, row), slope), builder.fadd)

    return types.float32(gradient, weights, slopes, types.float32), generate
