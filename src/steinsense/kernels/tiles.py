"""The register tiles that every matrix product and long sum here is made of, written as LLVM vector code.

Numba's vectoriser will not keep a dozen accumulators in registers, so the inner loops are spelt out. They use generic
vectors and no instruction of any one processor. Arrays are C-ordered, and their rows are a whole number of 64-byte
lines (see `products.zeros`).

The tiles' sizes, the vectors' width and the prefetching suit the processor, and change no bit of a result. A sum always
has the same running totals, which are added up by one fixed tree, and every multiply-add is fused.

At each step a dot or add tile also prefetches from `address`, and moves it on by `pace` bytes. It returns the new one.
A pace of 0 turns all prefetching off, which is faster for what lies in the cache.
"""

import os
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config
from numba.extending import intrinsic

PAD = 16  # rows are a multiple of this many entries long
_I32 = ir.IntType(32)
_I64 = ir.IntType(64)


def _vector_bits() -> int:
    """Of this processor, or as STEINSENSE_VECTOR_BITS says: LLVM splits a vector that is too wide."""
    if wanted := os.environ.get("STEINSENSE_VECTOR_BITS"):
        if wanted not in ("128", "256", "512"):
            raise ValueError(f"STEINSENSE_VECTOR_BITS must be 128, 256 or 512, not {wanted!r}")
        return int(wanted)
    settings: Any = config  # they are made at run time
    features = settings.CPU_FEATURES if settings.CPU_FEATURES is not None else codegen.get_host_cpu_features()
    return 512 if "+avx512vl" in features else 256 if "+avx" in features else 128


VECTOR_BITS = _vector_bits()
# The most vectors that a tile takes, for the 32 registers of ARM and of AVX-512 and the 16 of AVX2.
DOT_WIDTH, ADD_WIDTH, LONG_WIDTH = {128: (3, 6, 2), 256: (3, 6, 3), 512: (10, 10, 10)}[VECTOR_BITS]
LONG_LINES = 2  # of the longer add tile
# Prefetches a line. More gain a third at B = 3 on a Zen 4, and lose a tenth on a Zen 3.
DOT_FETCHES, LONG_FETCHES = (2, 3) if VECTOR_BITS == 512 else (1, 1)
STREAM_ROWS = 8


class _Emitter:
    """Vector instructions for one element type."""

    def __init__(self, context: Any, builder: Any, dtype: Any, bits: int = VECTOR_BITS) -> None:
        self.context = context
        self.builder = builder
        self.lanes = bits // dtype.bitwidth
        self.line = 512 // dtype.bitwidth
        self.vector = ir.VectorType(context.get_value_type(dtype), self.lanes)
        self._fma = self._declare(f"llvm.fma.v{self.lanes}f{dtype.bitwidth}", self.vector, [self.vector] * 3)
        self._prefetch = self._declare("llvm.prefetch.p0", ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])

    def _declare(self, name: str, result: Any, arguments: list[Any]) -> Any:
        return cgutils.get_or_insert_function(self.builder.module, ir.FunctionType(result, arguments), name)

    def rows(self, array_type: Any, value: Any, first: Any, count: int) -> list[Any]:
        """Pointers to `count` rows of an array, from row `first` on."""
        data = self._array(array_type, value).data
        length = self.length(array_type, value)
        return [self.at(data, self.builder.mul(self.builder.add(first, _I64(k)), length)) for k in range(count)]

    def length(self, array_type: Any, value: Any) -> Any:
        return self.builder.extract_value(self._array(array_type, value).shape, array_type.ndim - 1)

    def _array(self, array_type: Any, value: Any) -> Any:
        return self.context.make_array(array_type)(self.context, self.builder, value)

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

    def stream(self, cursor: Any, pace: Any, fetches: int) -> None:
        """Fetch the address held in `cursor` into the outer caches and move it on by `pace` bytes, so many times."""
        address = self.builder.load(cursor)
        for _ in range(fetches):
            self.prefetch(self.builder.inttoptr(address, cgutils.voidptr_t), 2)
            address = self.builder.add(address, pace)
        self.builder.store(address, cursor)

    def for_each_case(self, width: Any, most: int, pace: Any, emit: Callable[[int, bool], None]) -> None:
        """Code for each width from 1 to `most`, with prefetching and without, and a jump to the one that is wanted."""
        end = self.builder.append_basic_block()
        is_fetching = self.builder.icmp_signed("!=", pace, _I64(0))
        switch = self.builder.switch(self.builder.select(is_fetching, self.builder.neg(width), width), end)
        for each in [*range(-most, 0), *range(1, most + 1)]:
            switch.add_case(_I64(each), block := self.builder.append_basic_block())
            self.builder.position_at_end(block)
            emit(abs(each), each < 0)
            self.builder.branch(end)
        self.builder.position_at_end(end)

    def accumulators(self, rows: int, columns: int) -> list[list[Any]]:
        zero = self.vector([0.0] * self.lanes)
        return [[cgutils.alloca_once_value(self.builder, zero) for _ in range(columns)] for _ in range(rows)]

    def accumulate(self, total: Any, a: Any, b: Any) -> None:
        self.builder.store(self.builder.call(self._fma, [a, b, self.builder.load(total)]), total)

    def add_to(self, pointer: Any, value: Any) -> None:
        target = self.builder.bitcast(pointer, value.type.as_pointer())
        self.builder.store(self.builder.fadd(self.builder.load(target, align=4), value), target, align=4)

    def joined(self, vectors: list[Any]) -> Any:
        """One vector of all their lanes, in order. Their number is a power of two."""
        if len(vectors) == 1:
            return vectors[0]
        low = self.joined(vectors[: len(vectors) // 2])
        high = self.joined(vectors[len(vectors) // 2 :])
        return self.pick(low, high, list(range(2 * low.type.count)))

    def folded(self, whole: Any) -> Any:
        """With the upper half added to the lower, until 256 bits are left."""
        while (half := whole.type.count // 2) >= self.line // 2:
            whole = self._add_pairs(whole, whole, list(range(half)), half)
        return whole

    def sums_of_four(self, vectors: list[Any]) -> Any:
        """The sums of four 256-bit vectors, in four lanes. Of 512-bit ones, the same for each half."""
        a, b, c, d = vectors
        size = self.line // 2

        def add(a: Any, b: Any, first: list[int], gap: int) -> Any:
            """`first` counts the lanes of one half of a, and then those of the same half of b."""
            whole = a.type.count
            lanes = [half + at % size + at // size * whole for half in range(0, whole, size) for at in first]
            return self._add_pairs(a, b, lanes, gap)

        if size == 4:
            return add(add(a, b, [0, 4, 2, 6], 1), add(c, d, [0, 4, 2, 6], 1), [0, 1, 4, 5], 2)
        even = [0, 2, 8, 10, 4, 6, 12, 14]
        halves = add(add(a, b, even, 1), add(c, d, even, 1), even, 1)
        return add(halves, halves, [0, 1, 2, 3], 4)

    def _add_pairs(self, a: Any, b: Any, first: list[int], gap: int) -> Any:
        return self.builder.fadd(self.pick(a, b, first), self.pick(a, b, [lane + gap for lane in first]))


def _dot_tile(
    typing: Any, width: Any, P: Any, j: Any, Q: Any, b: Any, start: Any, stop: Any, out: Any, address: Any, pace: Any
) -> Any:
    """out[b + w, j + p] += Σ_i P[j + p, i]·Q[b + w, i] for p < 4, w < width and start <= i < stop.

    Each sum has 256 bits of running totals, so a 512-bit vector holds those of two rows of Q side by side.
    """
    P_type = P
    Q_type = Q
    out_type = out
    index = types.int64

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        width, P, j, Q, b, start, stop, out, address, pace = arguments
        cursor = cgutils.alloca_once_value(builder, address)
        e, wide = (_Emitter(context, builder, P_type.dtype, bits) for bits in (256, 512))

        def tile(width: int, is_fetching: bool) -> None:
            p_rows = e.rows(P_type, P, j, 4)
            q_rows = e.rows(Q_type, Q, b, width)
            size = 1 + (VECTOR_BITS == 512)
            groups = [q_rows[w : w + size] for w in range(0, width, size)]
            emitters = [wide if len(group) == 2 else e for group in groups]
            totals = [each.accumulators(1, 4)[0] for each in emitters]
            step = e.line // size  # with a whole line of pairs in one step, LLVM runs out of registers
            with cgutils.for_range_slice(builder, start, stop, _I64(step)) as (i, _):
                for place in range(0, step, e.lanes):
                    q = [e.joined([e.load(e.at(row, i, place)) for row in group]) for group in groups]
                    for p, row in enumerate(p_rows):
                        entries = e.load(e.at(row, i, place))
                        for each, group, four, vector in zip(emitters, groups, totals, q, strict=True):
                            each.accumulate(four[p], e.joined([entries] * len(group)), vector)
                e.stream(cursor, pace, DOT_FETCHES // size * is_fetching)
            sums = [e.sums_of_four([builder.load(total) for total in four]) for four in totals]
            for w, row in enumerate(e.rows(out_type, out, b, width)):
                e.add_to(e.at(row, j), e.pick(sums[w // size], sums[w // size], [w % size * 4 + p for p in range(4)]))

        e.for_each_case(width, DOT_WIDTH, pace, tile)
        return builder.load(cursor)

    return index(index, P, index, Q, index, index, index, out, index, index), emit


def _add_tile(lines: int, most: int, fetches: int) -> Callable[..., Any]:
    """out[b + w, i:] += Σ_t C[t, b + w]·P.flat[offsets[t] + i:] for first <= t < last and w < width, over `lines`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        width, C, b, P, offsets, first, last, out, i, address, pace = arguments
        _, C_type, _, P_type, offsets_type, _, _, out_type, *_ = signature.args
        cursor = cgutils.alloca_once_value(builder, address)
        e = _Emitter(context, builder, C_type.dtype)
        (p_first,) = e.rows(P_type, P, _I64(0), 1)
        (offset_list,) = e.rows(offsets_type, offsets, _I64(0), 1)
        places = range(0, lines * e.line, e.lanes)
        next_lines = range(lines * e.line, 2 * lines * e.line, e.line)

        def tile(width: int, is_fetching: bool) -> None:
            out_rows = e.rows(out_type, out, b, width)
            totals = e.accumulators(width, len(places))
            with cgutils.for_range(builder, last, first) as loop:
                row = e.at(p_first, i, builder.load(e.at(offset_list, loop.index)))
                entries = [e.load(e.at(row, place)) for place in places]
                for place in next_lines if is_fetching and (width > 3 or VECTOR_BITS < 512) else ():
                    e.prefetch(e.at(row, place))
                e.stream(cursor, pace, fetches * is_fetching)
                (weights,) = e.rows(C_type, C, loop.index, 1)
                for w in range(width):
                    weight = e.broadcast(e.at(weights, b, w))
                    for total, vector in zip(totals[w], entries, strict=True):
                        e.accumulate(total, weight, vector)
            for row, row_totals in zip(out_rows, totals, strict=True):
                for place, total in zip(places, row_totals, strict=True):
                    e.add_to(e.at(row, i, place), builder.load(total))

        e.for_each_case(width, most, pace, tile)
        return builder.load(cursor)

    def typing(
        context: Any,
        width: Any,
        C: Any,
        b: Any,
        P: Any,
        offsets: Any,
        first: Any,
        last: Any,
        out: Any,
        i: Any,
        address: Any,
        pace: Any,
    ) -> Any:
        index = types.int64
        return index(index, C, index, P, offsets, index, index, out, index, index, index), emit

    return intrinsic(typing)


def _stream_tile(typing: Any, P: Any, j: Any, r: Any, h: Any, rows: Any, t: Any, z: Any) -> Any:
    """For p < STREAM_ROWS: h[0, j + p] += P[j + p]·r[0], and unless t < 0, z[0] += h[0, k]·P[k] with k = rows[t + p].

    One loop does both, so that rows P[k] from the cache are added while rows P[j + p] stream from memory.
    """
    P_type = P
    rows_type = rows
    index = types.int64

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        P, j, r, h, rows, t, z = arguments
        e = _Emitter(context, builder, P_type.dtype, 256)
        (r_row,), (h_row,), (z_row,) = (e.rows(P_type, vector, _I64(0), 1) for vector in (r, h, z))
        new = e.rows(P_type, P, j, STREAM_ROWS)
        (totals,) = e.accumulators(1, STREAM_ROWS)
        length = e.length(P_type, P)

        def sweep(picks: list[Any]) -> None:
            old = [(e.rows(P_type, P, k, 1)[0], e.broadcast(e.at(h_row, k))) for k in picks]
            with cgutils.for_range_slice(builder, _I64(0), length, _I64(e.line)) as (i, _):
                for p in range(STREAM_ROWS):
                    if VECTOR_BITS == 512:  # the next rows, in the order in which they lie in memory
                        e.prefetch(e.at(new[-1], length, builder.mul(i, _I64(STREAM_ROWS)), p * e.line), 2)
                    else:  # a fifth faster on a Zen 3
                        e.prefetch(e.at(new[p], i, 8 * e.line))
                for place in range(0, e.line, e.lanes):
                    for total, row in zip(totals, new, strict=True):
                        e.accumulate(total, e.load(e.at(row, i, place)), e.load(e.at(r_row, i, place)))
                    if old:
                        ((total,),) = e.accumulators(1, 1)
                        for row, weight in old:
                            e.accumulate(total, weight, e.load(e.at(row, i, place)))
                        e.add_to(e.at(z_row, i, place), builder.load(total))

        with builder.if_else(builder.icmp_signed("<", t, _I64(0))) as (alone, both):
            with alone:
                sweep([])
            with both:
                (first,) = e.rows(rows_type, rows, _I64(0), 1)
                sweep([builder.load(e.at(first, t, p)) for p in range(STREAM_ROWS)])
        for p in range(0, STREAM_ROWS, 4):
            e.add_to(e.at(h_row, j, p), e.sums_of_four([builder.load(total) for total in totals[p : p + 4]]))
        return context.get_dummy_value()

    return types.void(P, index, r, h, rows, index, z), emit


def _sum_of_products(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the arguments' one or two rows, in `PAD` running totals."""
    e = _Emitter(context, builder, signature.return_type)
    pairs = range(0, len(arguments), 2)
    rows = [e.rows(signature.args[at], arguments[at], arguments[at + 1], 1)[0] for at in pairs]
    (totals,) = e.accumulators(1, PAD // e.lanes)
    ones = e.vector([1.0] * e.lanes)
    with cgutils.for_range_slice(builder, _I64(0), e.length(signature.args[0], arguments[0]), _I64(PAD)) as (i, _):
        for place, total in enumerate(totals):
            e.accumulate(total, *[*(e.load(e.at(row, i, place * e.lanes)) for row in rows), ones][:2])
    whole = e.folded(e.joined([builder.load(total) for total in totals]))
    return builder.extract_element(e.sums_of_four([whole] * 4), _I32(0))


def _row_sum(typing: Any, P: Any, a: Any) -> Any:
    """Σ P[a]."""
    return P.dtype(P, types.int64), _sum_of_products


def _row_dot(typing: Any, P: Any, a: Any, Q: Any, b: Any) -> Any:
    """P[a]·Q[b]."""
    return P.dtype(P, types.int64, Q, types.int64), _sum_of_products


row_sum: Any = intrinsic(_row_sum)
row_dot: Any = intrinsic(_row_dot)
dot_tile: Any = intrinsic(_dot_tile)
stream_tile: Any = intrinsic(_stream_tile)
add_tile = _add_tile(1, ADD_WIDTH, 1)
long_add_tile = _add_tile(LONG_LINES, LONG_WIDTH, LONG_FETCHES)
