"""A model's routines as one `@njit` kernel of straight vector code."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fastvle_kernels.compiler.schedule import Routine, Schedule
from fastvle_kernels.compiler.tape import PLAYER_WORD
from fastvle_kernels.numbers.elementary import FUNCTIONS
from fastvle_kernels.numbers.expression import Expression, Kernel
from fastvle_kernels.numbers.instructions import FLOATS, Vector, constant
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import intrinsic
from fastvle_kernels.numbers.memory import Block, Words, emit_call, read, write

INDEX = ir.IntType(64)
OPERATIONS: dict[str, Callable[..., Vector]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "reciprocal": lambda a: 1 / a,
    "select": lambda low, high, yes, no: low.choose("<", high, yes, no),
    **FUNCTIONS,
}


def _emit(builder: Any, routine: Routine, plan: Schedule, kernels: list[Kernel], pointers: dict[str, Any]) -> None:
    values: dict[Expression, Any] = {}

    def value(node: Expression) -> Any:
        if node in values:
            return values[node]
        if node.operation == "constant":
            return Vector(builder, constant(node.detail))
        frame, offset = plan.places[node]
        return Vector(builder, read(builder, pointers[frame], INDEX(offset)))

    results: dict[Expression, list[Any]] = {}
    for node, place in routine.results:
        results.setdefault(node, []).append(place)

    def store(node: Expression) -> None:
        for frame, offset in results.pop(node, ()):
            write(builder, pointers[frame], INDEX(offset), value(node).value)

    for node in routine.steps:
        operands = [value(operand) for operand in node.operands]
        if node.operation == "call":
            kernel, outputs = node.detail
            values[node] = data = cgutils.alloca_once(builder, FLOATS, size=len(operands) + outputs)
            for k, operand in enumerate(operands):
                write(builder, data, INDEX(k), operand.value)
            entry = 2 * kernels.index(kernel)
            address, context = (builder.load(builder.gep(pointers["context"], [INDEX(entry + k)])) for k in (0, 1))
            emit_call(builder, address, [builder.inttoptr(context, INDEX.as_pointer()), data, pointers["phase"]])
        elif node.operation == "output":
            values[node] = Vector(builder, read(builder, operands[0], INDEX(node.detail)))
        else:
            values[node] = OPERATIONS[node.operation](*operands)
        store(node)
    for node in list(results):
        store(node)


def model_kernel(plan: Schedule, kernels: list[Kernel]) -> Any:
    """A routine that is not in the plan is passed on to the tape's player."""

    @intrinsic
    def routines(_: Any, number: Any, shared: Any, phase: Any, context: Any) -> Any:
        def lower(_: Any, builder: Any, signature: Any, args: Any) -> None:
            pointers = dict(zip(("shared", "phase", "context"), args[1:], strict=True))
            taped, done = builder.append_basic_block(), builder.append_basic_block()
            switch = builder.switch(args[0], taped)
            builder.position_at_end(taped)
            emit_call(builder, builder.load(builder.gep(pointers["context"], [INDEX(PLAYER_WORD)])), args)
            builder.branch(done)
            for case, routine in plan.routines.items():
                body = builder.append_basic_block()
                switch.add_case(INDEX(case), body)
                builder.position_at_end(body)
                _emit(builder, routine, plan, kernels, pointers)
                builder.branch(done)
            builder.position_at_end(done)

        return types.void(number, shared, phase, context), lower

    @njit
    def run(number: int, shared: Block, phase: Block, context: Words) -> None:
        routines(number, shared, phase, context)

    return run
