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

from ...machine.compiled import instruction_set
from .weights import LANES, MOST_WIDE, NARROW, SCOUT_WIDE, WEIGHT_BITS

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


#: pmaddwd by name, with its width. LLVM finds it in plain arithmetic in some loops, but not in all.
_PMADDWD = {
    "AVX-512": ("llvm.x86.avx512.pmaddw.d.512", 32),
    "AVX2": ("llvm.x86.avx2.pmadd.wd", 16),
    "SSE2": ("llvm.x86.sse2.pmadd.wd", 8),
}


def _pair_products(builder: Any, a: Any, b: Any, kind: str | None = None) -> Any:
    """Widen, multiply, and add neighbours."""
    kind, count = kind or instruction_set(), a.type.count
    if kind not in _PMADDWD:
        wide = ir.VectorType(I32, count // 2)
        even, odd = (
            builder.mul(
                *(builder.sext(_lanes(builder, x, list(range(i, count, 2))), wide) for x in (a, b))
            )
            for i in (0, 1)
        )
        return builder.add(even, odd)
    name, width = _PMADDWD[kind]
    if count < width:
        return _pair_products(builder, a, b, "AVX2")
    if count == width:
        signature = ir.FunctionType(ir.VectorType(I32, width // 2), [a.type] * 2)
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [a, b])
    halves = (list(range(i, i + count // 2)) for i in (0, count // 2))
    parts = (
        _pair_products(builder, _lanes(builder, a, h), _lanes(builder, b, h), kind) for h in halves
    )
    return builder.shuffle_vector(*parts, ir.VectorType(I32, count // 2)(list(range(count // 2))))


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


def _live_pairs(builder: Any, units: Any, strips: Any) -> tuple[Any, Any]:
    """A list of the pairs of units that are not both zero, and its length.

    Eight pairs at a time give a byte, which a table turns into their numbers, with no branch.
    """
    eight, numbers = ir.VectorType(I32, 8), ir.VectorType(I16, 8)
    if not (table := builder.module.globals.get("set_bits")):
        rows = [sorted(range(8), key=lambda bit: not byte >> bit & 1) for byte in range(256)]
        value = ir.ArrayType(numbers, 256)([*map(numbers, rows)])
        table = cgutils.global_constant(builder.module, "set_bits", value)
    listed = cgutils.alloca_once(builder, ir.ArrayType(I16, MOST_WIDE // 2 + 8))
    count, first = (cgutils.alloca_once_value(builder, zero) for zero in (I64(0), numbers(None)))
    with cgutils.for_range(builder, strips) as strip:
        start = _item(builder, units, _STRIP, strip.index)
        for part in range(LANES // 16):
            live = builder.icmp_signed(">", _load(builder, start, eight, part), eight(None))
            byte = builder.zext(builder.bitcast(live, ir.IntType(8)), I64)
            found = builder.add(_load(builder, table, numbers, byte), builder.load(first))
            _store(builder, found, _item(builder, listed, I16, builder.load(count)))
            builder.store(builder.add(builder.load(count), builder.ctpop(byte)), count)
            builder.store(builder.add(builder.load(first), numbers(8)), first)
    return listed, builder.load(count)


def _dense(outputs: int, *, sparse: bool = False, last: bool = False) -> Any:
    """out = bias + weights · source: as it is if `last`, else rectified and rescaled to 16 bits."""
    sums, pairs = ir.VectorType(I32, outputs), ir.VectorType(I16, 2 * outputs)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        out, source, weights, bias = _data(context, builder, signature, args)
        total = cgutils.alloca_once_value(builder, _load(builder, bias, sums))

        def add_pair(index: Any) -> None:
            pair = _load(builder, source, ir.VectorType(I32, 1), index)
            spread = builder.bitcast(_lanes(builder, pair, [0] * outputs), pairs)
            row = _load(builder, weights, pairs, builder.mul(index, I64(NARROW // outputs)))
            products = _pair_products(builder, spread, row)
            builder.store(builder.add(builder.load(total), products), total)

        if sparse:  # Most of the first layer is zero: visit only the pairs that are not.
            strips = _strips(context, builder, signature.args[1], args[1])
            listed, count = _live_pairs(builder, source, strips)
            with cgutils.for_range(builder, count) as loop:
                add_pair(builder.zext(_load(builder, listed, I16, loop.index), I64))
        else:
            for index in range(NARROW // 2):
                add_pair(I64(index))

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
