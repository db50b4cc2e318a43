"""Runs a solver, and a model's routines, without compiling either."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from fastvle_kernels.compiler.schedule import Schedule
from fastvle_kernels.interpreted.lanes import FUNCTIONS
from fastvle_kernels.interpreted.memory import Block, Words, call, words_at
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.expression import Expression, Kernel

OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "reciprocal": np.reciprocal,
    "select": lambda low, high, yes, no: np.where(low < high, yes, no),
    **FUNCTIONS,
}


def entry_point(address: int) -> Callable[[int | bytes], int]:
    """Like a compiled kernel's. But only a want of memory is returned: other errors keep their traceback."""

    def run(job: int | bytes) -> int:
        words = words_at(job) if isinstance(job, int) else Words(np.frombuffer(job, np.int64))
        try:
            with np.errstate(all="ignore"):
                call(address, (words,))
        except MemoryError:
            return 1
        return 0

    return run


def _call_kernel(number: int, inputs: list[Any], outputs: int, context: Words, *phase: Block) -> Block:
    data = Block(np.full((len(inputs) + outputs) * WIDTH, np.nan))
    for k, value in enumerate(inputs):
        data[k] = value
    call(context[2 * number], (words_at(context[2 * number + 1]), data, *phase))
    return data


def model_kernel(plan: Schedule, kernels: list[Kernel]) -> Callable[..., None]:
    """Does what the kernel from `compiler.emit` does."""

    def run(number: int, shared: Block, phase: Block, context: Words) -> None:
        routine = plan.routines[number]
        frames = {"shared": shared, "phase": phase}
        values: dict[Expression, Any] = {}

        def value(node: Expression) -> Any:
            if node in values:
                return values[node]
            if node.operation == "constant":
                return np.float64(node.detail)
            frame, offset = plan.places[node]
            return np.asarray(frames[frame][offset])

        for node in routine.steps:
            operands = [value(operand) for operand in node.operands]
            if node.operation == "call":
                kernel, outputs = node.detail
                seen = [phase] if kernel.sees_phase else []
                values[node] = _call_kernel(kernels.index(kernel), operands, outputs, context, *seen)
            elif node.operation == "output":
                values[node] = np.asarray(operands[0][node.detail])
            else:
                values[node] = OPERATIONS[node.operation](*operands)
        for node, (frame, offset) in routine.results:
            frames[frame][offset] = value(node)

    return run
