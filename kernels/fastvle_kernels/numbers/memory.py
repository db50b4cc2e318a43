"""Raw memory for kernels. The Python layer owns it all, and only `interpreted.memory` checks its bounds.

A `Block` points at consecutive vectors: `block[i]` reads or writes one, and `block + i` points further on.
`Words` and `Doubles` point at int64 and float64.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from fastvle_kernels.interpreted import memory as plain
from fastvle_kernels.interpreted.switch import INTERPRETED
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.instructions import FLOATS, shuffle
from fastvle_kernels.numbers.lanes import LanesType, intrinsic, lanes

Block: TypeAlias = Any
Words: TypeAlias = Any
Doubles: TypeAlias = Any

CACHE_LINE = 64  # bytes
PREFETCH = (0, 3, 1)  # its options in LLVM: for reading, into the nearest cache, of data


class BlockType(types.Type):
    pass


block, words, doubles = BlockType("Block"), types.CPointer(types.int64), types.CPointer(types.float64)
POINTER = FLOATS.as_pointer()


@register_model(BlockType)
class BlockModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: BlockType) -> None:
        super().__init__(manager, kind, POINTER)


def read(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(builder.gep(pointer, [index]), align=8)


def write(builder: Any, pointer: Any, index: Any, value: Any) -> None:
    builder.store(value, builder.gep(pointer, [index]), align=8)


def _define(function: Any, signature: Any, emit: Callable[..., Any]) -> None:
    def generic(_: Any, args: tuple[Any, ...], keywords: Any) -> Any:
        return signature if args[0] == block and isinstance(args[1], types.Integer) else None

    def lower(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return emit(builder, *args) or context.get_dummy_value()

    infer_global(function)(type("BlockTyping", (AbstractTemplate,), {"generic": generic}))
    lower_builtin(function, *(BlockType, types.Integer, LanesType)[: len(signature.args)])(lower)


_define(operator.getitem, lanes(block, types.intp), read)
_define(operator.setitem, types.void(block, types.intp, lanes), write)
_define(operator.add, block(block, types.intp), lambda builder, pointer, index: builder.gep(pointer, [index]))


def _pointer_at(kind: Any) -> Any:
    def typing(_: Any, address: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(kind))

        return kind(types.int64), lower

    return intrinsic(typing)


block_at, words_at, doubles_at = _pointer_at(block), _pointer_at(words), _pointer_at(doubles)


@intrinsic
def fresh_block(_: Any, address: Any, count: Any) -> Any:
    """The `count` vectors from that address on, whatever they hold."""
    return block(types.int64, types.intp), lambda context, builder, signature, args: builder.inttoptr(args[0], POINTER)


def _vector_at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), POINTER)


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    """WIDTH consecutive doubles from `pointer[index]` on."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_vector_at(builder, *args), align=8)

    return lanes(doubles, types.intp), lower


@intrinsic
def store(_: Any, pointer: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _vector_at(builder, *args[:2]), align=8)

    return types.void(doubles, types.intp, lanes), lower


@intrinsic
def lane_buffer(_: Any) -> Any:
    """WIDTH doubles on the stack, for moving between lanes and single numbers without a stall at each one."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(ir.DoubleType(), WIDTH)

    return doubles(), lower


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Of WIDTH vectors, by swapping ever smaller blocks. Processors have one instruction for each such shuffle."""
    step = WIDTH
    while step := step // 2:
        low = [k + (WIDTH - step) * bool(k & step) for k in range(WIDTH)]
        for i in (i for i in range(WIDTH) if not i & step):
            pair = rows[i], rows[i + step]
            rows[i], rows[i + step] = (shuffle(builder, *pair, [k + shift for k in low]) for shift in (0, step))
    return rows


def record_gatherer(length: int) -> Any:
    """Makes `gather(pointer, indices)`, the `length` vectors `pointer[i]`, `pointer[i + 1]` and so on, for the whole
    number i in each lane. The length is at most WIDTH."""
    if INTERPRETED:
        return functools.partial(plain.gather, length)
    result, record = types.UniTuple(lanes, length), ir.VectorType(ir.DoubleType(), length)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        whole, rows = builder.fptosi(args[1], ir.VectorType(ir.IntType(32), WIDTH)), []
        for k in map(ir.IntType(32), range(WIDTH)):
            start = builder.gep(args[0], [builder.extract_element(whole, k)])
            own = builder.load(builder.bitcast(start, record.as_pointer()), align=8)
            rows.append(
                shuffle(builder, own, ir.Constant(record, ir.Undefined), [min(i, length) for i in range(WIDTH)])
            )
        return context.make_tuple(builder, result, _transposed(builder, rows)[:length])

    return intrinsic(lambda _, pointer, indices: (result(doubles, lanes), lower))


@intrinsic
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    """Says that the vector at `pointer[index]` is needed soon. The address need not be valid.

    Stores leave the processor in order, so one that misses the cache holds up all those of the next point.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word, byte_pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.VoidType(), [byte_pointer, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        start = builder.bitcast(builder.gep(args[0], [args[1]]), byte_pointer)
        for offset in range(0, 8 * WIDTH, CACHE_LINE):
            builder.call(hint, [builder.gep(start, [word(offset)]), *map(word, PREFETCH)])

    return types.void(pointer, types.intp), lower


def emit_call(builder: Any, address: Any, args: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [arg.type for arg in args])
    builder.call(builder.inttoptr(address, kind.as_pointer()), args)


@intrinsic
def call(_: Any, address: Any, arguments: Any) -> Any:
    """Call the compiled kernel at `address` with a tuple of integers and pointers."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        emit_call(builder, args[0], [builder.extract_value(args[1], i) for i in range(len(arguments))])

    return types.void(types.int64, arguments), lower


if INTERPRETED:
    block_at, words_at, doubles_at, fresh_block = plain.block_at, plain.words_at, plain.doubles_at, plain.fresh_block
    load, store, prefetch = plain.load, plain.store, plain.prefetch
    lane_buffer, call = plain.lane_buffer, plain.call
