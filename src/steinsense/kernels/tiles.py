"""The two register tiles that every matrix product here is made of, written as LLVM vector code.

Numba's vectoriser will not keep twelve accumulators in registers, so the inner loops are spelt out. They use
generic 256-bit vectors and no instruction of any one processor: LLVM lowers them to AVX, SSE or pairs of NEON
registers. Arrays are C-ordered, and their rows are a whole number of 64-byte lines (see `_products.zeros`).

At each step a tile also prefetches `address` and moves it on by `pace` bytes; it returns where it got to.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _Emitter:
    """Vector instructions for one element type."""

    def __init__(self, context: Any, builder: Any, dtype: Any) -> None:
        self.context, self.builder = context, builder
        self.lanes = 256 // dtype.bitwidth
        self.vector = ir.VectorType(context.get_value_type(dtype), self.lanes)
        self._fma = self._declare(f"llvm.fmuladd.v{self.lanes}f{dtype.bitwidth}", self.vector, [self.vector] * 3)
        self._prefetch = self._declare("llvm.prefetch.p0", ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])

    def _declare(self, name: str, result: Any, arguments: list[Any]) -> Any:
        return cgutils.get_or_insert_function(self.builder.module, ir.FunctionType(result, arguments), name)

    def rows(self, array_type: Any, value: Any, first: Any, count: int) -> list[Any]:
        """Pointers to `count` rows of an array, from row `first` on."""
        array = self.context.make_array(array_type)(self.context, self.builder, value)
        length = self.builder.extract_value(array.shape, array_type.ndim - 1)
        starts = [self.builder.mul(self.builder.add(first, _I64(k)), length) for k in range(count)]
        return [self.at(array.data, start) for start in starts]

    def at(self, pointer: Any, *offsets: Any) -> Any:
        for offset in offsets:
            pointer = self.builder.gep(pointer, [_I64(offset) if isinstance(offset, int) else offset])
        return pointer

    def load(self, pointer: Any) -> Any:
        return self.builder.load(self.builder.bitcast(pointer, self.vector.as_pointer()), align=4)

    def broadcast(self, pointer: Any) -> Any:
        first = self.builder.insert_element(self.vector(ir.Undefined), self.builder.load(pointer), _I32(0))
        return self.pick(first, first, [0] * self.lanes)

    def pick(self, a: Any, b: Any, lanes: list[int]) -> Any:
        return self.builder.shuffle_vector(a, b, ir.VectorType(_I32, len(lanes))(lanes))

    def prefetch(self, pointer: Any, locality: int = 3) -> None:
        address = self.builder.bitcast(pointer, cgutils.voidptr_t)
        self.builder.call(self._prefetch, [address, _I32(0), _I32(locality), _I32(1)])

    def stream(self, cursor: Any, pace: Any) -> None:
        """Fetch the address held in `cursor` into the outer caches, and move it on by `pace` bytes."""
        address = self.builder.load(cursor)
        self.prefetch(self.builder.inttoptr(address, cgutils.voidptr_t), 2)
        self.builder.store(self.builder.add(address, pace), cursor)

    def accumulators(self, rows: int, columns: int) -> list[list[Any]]:
        zero = self.vector([0.0] * self.lanes)
        return [[cgutils.alloca_once_value(self.builder, zero) for _ in range(columns)] for _ in range(rows)]

    def accumulate(self, total: Any, a: Any, b: Any) -> None:
        self.builder.store(self.builder.call(self._fma, [a, b, self.builder.load(total)]), total)

    def add_to(self, pointer: Any, value: Any) -> None:
        target = self.builder.bitcast(pointer, value.type.as_pointer())
        self.builder.store(self.builder.fadd(self.builder.load(target, align=4), value), target, align=4)

    def sums_of_four(self, vectors: list[Any]) -> Any:
        """One 4-vector of the four vectors' sums, by a fixed tree, so that results don't depend on the processor."""

        def add_pairs(a: Any, b: Any, first: list[int], gap: int) -> Any:
            return self.builder.fadd(self.pick(a, b, first), self.pick(a, b, [lane + gap for lane in first]))

        a, b, c, d = vectors
        if self.lanes == 4:
            return add_pairs(add_pairs(a, b, [0, 4, 2, 6], 1), add_pairs(c, d, [0, 4, 2, 6], 1), [0, 1, 4, 5], 2)
        even = [0, 2, 8, 10, 4, 6, 12, 14]
        halves = add_pairs(add_pairs(a, b, even, 1), add_pairs(c, d, even, 1), even, 1)
        return add_pairs(halves, halves, [0, 1, 2, 3], 4)


def dot_tile(width: int) -> Callable[..., Any]:
    """out[b + w, column + p] += Σ_i P[j + p, i]·Q[b + w, i] for p < 4, w < width and start <= i < stop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        P, j, Q, b, start, stop, out, column, address, pace = arguments
        cursor = cgutils.alloca_once_value(builder, address)
        e = _Emitter(context, builder, signature.args[0].dtype)
        p_rows, q_rows = e.rows(signature.args[0], P, j, 4), e.rows(signature.args[2], Q, b, width)
        totals = e.accumulators(width, 4)
        with cgutils.for_range_slice(builder, start, stop, _I64(2 * e.lanes)) as (i, _):
            for half in (0, e.lanes):
                q = [e.load(e.at(row, i, half)) for row in q_rows]
                for p, row in enumerate(p_rows):
                    entries = e.load(e.at(row, i, half))
                    for w in range(width):
                        e.accumulate(totals[w][p], entries, q[w])
            e.stream(cursor, pace)
        for row, four in zip(e.rows(signature.args[6], out, b, width), totals, strict=True):
            e.add_to(e.at(row, column), e.sums_of_four([builder.load(total) for total in four]))
        return builder.load(cursor)

    def typing(
        context: Any,
        P: Any,
        j: Any,
        Q: Any,
        b: Any,
        start: Any,
        stop: Any,
        out: Any,
        column: Any,
        address: Any,
        pace: Any,
    ) -> Any:
        index = types.int64
        return index(P, index, Q, index, index, index, out, index, index, index), emit

    return intrinsic(typing)


def add_tile(width: int, lines: int) -> Callable[..., Any]:
    """out[b + w, i:] += Σ_t C[t, b + w]·P.flat[offsets[t] + i:] for t < count and w < width, over `lines` lines."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        C, b, P, offsets, count, out, i, address, pace = arguments
        cursor = cgutils.alloca_once_value(builder, address)
        e = _Emitter(context, builder, signature.args[0].dtype)
        (p_first,), (offset_list,) = (
            e.rows(signature.args[2], P, _I64(0), 1),
            e.rows(signature.args[3], offsets, _I64(0), 1),
        )
        out_rows = e.rows(signature.args[5], out, b, width)
        places = [v * e.lanes for v in range(2 * lines)]
        next_lines = [2 * e.lanes * (lines + line) for line in range(lines)]
        totals = e.accumulators(width, len(places))
        for row in out_rows:
            e.prefetch(e.at(row, i, next_lines[0]))
        with cgutils.for_range(builder, count) as loop:
            row = e.at(p_first, i, builder.load(e.at(offset_list, loop.index)))
            entries = [e.load(e.at(row, place)) for place in places]
            for place in next_lines:
                e.prefetch(e.at(row, place))
            e.stream(cursor, pace)
            (weights,) = e.rows(signature.args[0], C, loop.index, 1)
            for w in range(width):
                weight = e.broadcast(e.at(weights, b, w))
                for total, vector in zip(totals[w], entries, strict=True):
                    e.accumulate(total, weight, vector)
        for row, row_totals in zip(out_rows, totals, strict=True):
            for place, total in zip(places, row_totals, strict=True):
                e.add_to(e.at(row, i, place), builder.load(total))
        return builder.load(cursor)

    def typing(
        context: Any, C: Any, b: Any, P: Any, offsets: Any, count: Any, out: Any, i: Any, address: Any, pace: Any
    ) -> Any:
        index = types.int64
        return index(C, index, P, offsets, index, out, index, index, index), emit

    return intrinsic(typing)
