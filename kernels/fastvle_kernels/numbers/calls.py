"""Calls through pointers that return a number, and what threads need to share memory."""

from typing import Any

from llvmlite import ir
from numba import types

from fastvle_kernels.interpreted import memory as plain
from fastvle_kernels.interpreted.switch import INTERPRETED
from fastvle_kernels.numbers.lanes import intrinsic
from fastvle_kernels.numbers.lowering import C_INT, WORD
from fastvle_kernels.numbers.memory import words


def _call(builder: Any, address: Any, result: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@intrinsic
def fails(_: Any, address: Any, job: Any) -> Any:
    """Runs the kernel at `address` on the job at another, and returns whether it raised."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.icmp_signed("!=", _call(builder, args[0], C_INT, args[1:]), C_INT(0))

    return types.boolean(types.int64, types.int64), lower


@intrinsic
def zeroed(_: Any, calloc: Any, size: Any) -> Any:
    """The address of that many bytes from C's `calloc`, or 0."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, args[0], WORD, [args[1], WORD(1)])

    return types.int64(types.int64, types.int64), lower


@intrinsic
def exchange(_: Any, pointer: Any, value: Any) -> Any:
    """Puts the value in `pointer[0]` and returns what was there, as one step that every thread sees in order."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("xchg", *args, "acq_rel")

    return types.int64(words, types.int64), lower


@intrinsic
def stack_address(_: Any) -> Any:
    """It tells threads apart."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.goto_entry_block():
            place = builder.alloca(WORD)
        return builder.ptrtoint(place, WORD)

    return types.int64(), lower


if INTERPRETED:
    fails = plain.fails
