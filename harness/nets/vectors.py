"""The pieces from which the nets' inner loops are built, in LLVM's portable vector types.

They become AVX-512, AVX2 or NEON code to suit the processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..machine.compiled import instruction_set
from .weights import MOST_WIDE, UNIT_BITS, WEIGHT_BITS

I16, I32, I64 = ir.IntType(16), ir.IntType(32), ir.IntType(64)
#: The greatest sum whose square fits in a unit.
_MOST_TO_SQUARE = 5792


def addresses(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """Return the arguments, with each array replaced by the address of its first element."""
    return [
        context.make_array(kind)(context, builder, arg).data
        if isinstance(kind, types.Array)
        else arg
        for kind, arg in zip(signature.args, args, strict=True)
    ]


def item(builder: Any, address: Any, kind: Any, index: Any) -> Any:
    return cgutils.gep(builder, builder.bitcast(address, kind.as_pointer()), index)


def load(builder: Any, address: Any, kind: Any, index: Any = 0) -> Any:
    """Return item `index` of the memory at `address`, read as an array of `kind`."""
    return builder.load(item(builder, address, kind, index), align=2)


def store(builder: Any, value: Any, address: Any, index: Any = 0) -> None:
    builder.store(value, item(builder, address, value.type, index), align=2)


def lanes(builder: Any, vector: Any, chosen: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(I32, len(chosen))(chosen))


def rectify(builder: Any, vector: Any) -> Any:
    zero = vector.type(None)
    return builder.select(builder.icmp_signed(">", vector, zero), vector, zero)


def squared(builder: Any, sums: Any) -> Any:
    """Return the squares of 16-bit sums, in the same fixed point. Those of negative sums are 0."""
    kind, wide = sums.type, ir.VectorType(I32, sums.type.count)
    most = kind(_MOST_TO_SQUARE)
    held = rectify(builder, builder.select(builder.icmp_signed("<", sums, most), sums, most))
    # Scaled so that the answer is the upper half of the product, which is a single instruction.
    scaled = builder.zext(builder.shl(held, kind((16 - UNIT_BITS) // 2)), wide)
    return builder.trunc(builder.lshr(builder.mul(scaled, scaled), wide(16)), kind)


def total(builder: Any, terms: Any, add: Any) -> Any:
    while half := terms.type.count // 2:
        terms = add(*(lanes(builder, terms, list(range(i, i + half))) for i in (0, half)))
    return builder.extract_element(terms, I32(0))


#: pmaddwd by name, with its width. LLVM finds it in plain arithmetic in some loops, but not in all.
_PMADDWD = {
    "AVX-512": ("llvm.x86.avx512.pmaddw.d.512", 32),
    "AVX2": ("llvm.x86.avx2.pmadd.wd", 16),
    "SSE2": ("llvm.x86.sse2.pmadd.wd", 8),
}


def pair_products(builder: Any, a: Any, b: Any, kind: str | None = None) -> Any:
    """Widen, multiply, and add neighbours."""
    kind, count = kind or instruction_set(), a.type.count
    if kind not in _PMADDWD:
        wide = ir.VectorType(I32, count // 2)
        even, odd = (
            builder.mul(
                *(builder.sext(lanes(builder, x, list(range(i, count, 2))), wide) for x in (a, b))
            )
            for i in (0, 1)
        )
        return builder.add(even, odd)
    name, width = _PMADDWD[kind]
    if count < width:
        return pair_products(builder, a, b, "AVX2")
    if count == width:
        signature = ir.FunctionType(ir.VectorType(I32, width // 2), [a.type] * 2)
        return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [a, b])
    halves = (list(range(i, i + count // 2)) for i in (0, count // 2))
    parts = (
        pair_products(builder, lanes(builder, a, h), lanes(builder, b, h), kind) for h in halves
    )
    return builder.shuffle_vector(*parts, ir.VectorType(I32, count // 2)(list(range(count // 2))))


def add_pair_products(builder: Any, sums: Any, source: Any, index: Any, row: Any) -> None:
    """Add to the vector at `sums` what one pair of the source's units gives, by its weights."""
    pair = load(builder, source, ir.VectorType(I32, 1), index)
    spread = builder.bitcast(lanes(builder, pair, [0] * (row.type.count // 2)), row.type)
    builder.store(builder.add(builder.load(sums), pair_products(builder, spread, row)), sums)


def as_units(builder: Any, sums: Any) -> Any:
    """Return a layer's 32-bit sums, rescaled, rectified and held within 16 bits."""
    scaled = builder.ashr(sums, sums.type([WEIGHT_BITS] * sums.type.count))
    most = sums.type(32767)
    held = builder.select(builder.icmp_signed("<", scaled, most), scaled, most)
    return builder.trunc(rectify(builder, held), ir.VectorType(I16, sums.type.count))


def live_pairs(builder: Any, units: Any, strips: Any, width: int) -> tuple[Any, Any]:
    """Return a list of the pairs of units that are not both zero, and its length.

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
        start = item(builder, units, ir.VectorType(I16, width), strip.index)
        for part in range(width // 16):
            live = builder.icmp_signed(">", load(builder, start, eight, part), eight(None))
            byte = builder.zext(builder.bitcast(live, ir.IntType(8)), I64)
            found = builder.add(load(builder, table, numbers, byte), builder.load(first))
            store(builder, found, item(builder, listed, I16, builder.load(count)))
            builder.store(builder.add(builder.load(count), builder.ctpop(byte)), count)
            builder.store(builder.add(builder.load(first), numbers(8)), first)
    return listed, builder.load(count)
