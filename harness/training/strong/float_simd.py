"""Sums and products of some rows of a table of floats, as vector instructions.

A row's width must be known when a kernel is compiled. So each function takes a tuple, `groups`,
with one item for every `GROUP` columns. Every array must be contiguous.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...nets import vectors as v
from ...nets.deep.weights import GROUP
from ...nets.vectors import I16, I64

_FLOAT, _BYTE = ir.FloatType(), ir.IntType(8)
_GROUP = ir.VectorType(_FLOAT, GROUP)
_FUSED = ("contract",)


def groups_of(width: int) -> tuple[int, ...]:
    return (0,) * (width // GROUP)


def _parts(
    builder: Any, address: Any, groups: int, first: Any = 0, item: Any = _FLOAT
) -> list[Any]:
    """Return a row as one vector of floats for each group. `first` counts the groups before it."""
    kind = ir.VectorType(item, GROUP)
    start = v.item(builder, address, kind, first)
    parts = [v.load(builder, start, kind, group) for group in range(groups)]
    return parts if item == _FLOAT else [builder.uitofp(part, _GROUP) for part in parts]


def _listed_row(builder: Any, table: Any, groups: int, rows: Any, index: Any, item: Any) -> Any:
    row = builder.zext(v.load(builder, rows, I16, index), I64)
    return _parts(builder, table, groups, builder.mul(row, I64(groups)), item)


def _plus_product(builder: Any, total: Any, a: Any, b: Any) -> Any:
    return builder.fadd(total, builder.fmul(a, b, flags=_FUSED), flags=_FUSED)


@intrinsic  # type: ignore[untyped-decorator]
def add_weighted_rows(
    typing: Any, groups: Any, out: Any, table: Any, rows: Any, weights: Any, count: Any
) -> Any:
    """Add to `out` the first `count` of the listed rows, each times its weight. The table may also
    hold bytes."""
    size, item = len(groups), _BYTE if table.dtype == types.uint8 else _FLOAT

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _, out, table, rows, weights, count = v.addresses(context, builder, signature, args)
        totals = [cgutils.alloca_once_value(builder, x) for x in _parts(builder, out, size)]
        with cgutils.for_range(builder, count) as loop:
            weight = v.load(builder, weights, ir.VectorType(_FLOAT, 1), loop.index)
            weight = v.lanes(builder, weight, [0] * GROUP)
            row = _listed_row(builder, table, size, rows, loop.index, item)
            for total, part in zip(totals, row, strict=True):
                builder.store(_plus_product(builder, builder.load(total), weight, part), total)
        for group, total in enumerate(totals):
            v.store(builder, builder.load(total), out, group)

    return types.void(groups, out, table, rows, weights, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def dot_rows(
    typing: Any, groups: Any, out: Any, table: Any, rows: Any, vector: Any, count: Any
) -> Any:
    """Write to `out` the dot product of `vector` with each of the first `count` listed rows."""
    size = len(groups)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _, out, table, rows, vector, count = v.addresses(context, builder, signature, args)
        parts = _parts(builder, vector, size)
        with cgutils.for_range(builder, count) as loop:
            row, total = _listed_row(builder, table, size, rows, loop.index, _FLOAT), _GROUP(None)
            for ours, theirs in zip(parts, row, strict=True):
                total = _plus_product(builder, total, ours, theirs)
            v.store(builder, v.total(builder, total, builder.fadd), out, loop.index)

    return types.void(groups, out, table, rows, vector, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def positive_bits(typing: Any, values: Any, group: Any) -> Any:
    """Return a bit for each of the values in one group, which is set if the value is positive."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, group = v.addresses(context, builder, signature, args)
        signs = builder.fcmp_ordered(">", v.load(builder, values, _GROUP, group), _GROUP(None))
        return builder.bitcast(signs, I64)

    return types.uint64(values, types.int64), generate
