"""A model's routines as a list of instructions, for those so long that compiling them would take minutes.

The tape begins with each routine's first and last word. An instruction is six words: an operation, its
target and up to four operands. Each of those is an offset, with the number of its memory in the lowest bits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastvle_kernels import layout
from fastvle_kernels.compiler.schedule import Routine, Schedule
from fastvle_kernels.numbers.expression import Expression, Kernel

OPERATIONS = (
    *("add", "subtract", "multiply", "copy", "reciprocal", "select"),
    *("sqrt", "log", "log1p", "exp", "expm1", "atan", "call"),
)
ADD, SUBTRACT, MULTIPLY, COPY, RECIPROCAL, SELECT, SQRT, LOG, LOG1P, EXP, EXPM1, ATAN, CALL = range(len(OPERATIONS))
SHARED, PHASE, SCRATCH = range(3)
MEMORIES, MEMORY_BITS = {"shared": SHARED, "phase": PHASE, "scratch": SCRATCH}, 2
INSTRUCTION = 6
# The words before a model's context: the addresses of the player, the tape and its scratch.
PLAYER_WORD, TAPE_WORD, SCRATCH_WORD = BEFORE_CONTEXT = range(-3, 0)
ROUTINES = layout.EVALUATE + layout.THERMAL + 1


class Tape(NamedTuple):
    words: NDArray[np.int64]
    scratch: NDArray[np.float64]  # one number for each vector of working memory; the constants are filled in


def _word(memory: str, offset: int) -> int:
    return (offset << MEMORY_BITS) + MEMORIES[memory]


class _Writer:
    def __init__(self, plan: Schedule, kernels: list[Kernel]) -> None:
        self.plan, self.kernels = plan, kernels
        self.words = [0] * (2 * ROUTINES)
        self.scratch: list[float] = []
        self.free: list[int] = []
        self.constants: dict[Expression, int] = {}

    def reserve(self, *numbers: float) -> int:
        self.scratch.extend(numbers)
        return _word("scratch", len(self.scratch) - len(numbers))

    def write(self, operation: int, target: int, *operands: int) -> None:
        self.words += [operation, target, *operands, *[0] * (4 - len(operands))]

    def routine(self, routine: Routine) -> None:
        held: dict[Expression, int] = {}

        def source(node: Expression) -> int:
            if node in held:
                return held[node]
            if node.operation != "constant":
                return _word(*self.plan.places[node])
            if node not in self.constants:
                self.constants[node] = self.reserve(node.detail)
            return self.constants[node]

        targets = {node: _word(*place) for node, place in routine.results}
        last_use = {operand: node for node in routine.steps for operand in node.operands}
        temporary = set()
        for node in routine.steps:
            operands = [source(operand) for operand in node.operands]
            if node.operation == "call":
                held[node] = data = self.reserve(*[0.0] * (len(operands) + node.detail[1]))
                for k, operand in enumerate(operands):
                    self.write(COPY, data + (k << MEMORY_BITS), operand)
                self.write(CALL, data, data, 2 * self.kernels.index(node.detail[0]))
            elif node.operation == "output":
                held[node] = operands[0] + (node.detail << MEMORY_BITS)
            else:
                if node not in targets:
                    temporary.add(node)
                held[node] = targets.get(node) or (self.free.pop() if self.free else self.reserve(0.0))
                self.write(OPERATIONS.index(node.operation), held[node], *operands)
            self.free += [
                held[old] for old in dict.fromkeys(node.operands) if old in temporary and last_use[old] is node
            ]
        for node, place in routine.results:
            if source(node) != (target := _word(*place)):
                self.write(COPY, target, source(node))


def record(plan: Schedule, kernels: list[Kernel]) -> Tape:
    writer = _Writer(plan, kernels)
    for number, routine in plan.routines.items():
        writer.words[2 * number] = len(writer.words)
        writer.routine(routine)
        writer.words[2 * number + 1] = len(writer.words)
    return Tape(np.array(writer.words, dtype=np.int64), np.array(writer.scratch))
