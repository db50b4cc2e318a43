"""The kernel that runs a tape."""

from math import atan, exp, expm1, log, log1p, sqrt

from fastvle_kernels.compiler import tape
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, where
from fastvle_kernels.numbers.memory import Block, Words, block_at, call, words_at


@njit_inline
def _find(word: int, shared: Block, phase: Block, scratch: Block) -> Block:
    memory = word & ((1 << tape.MEMORY_BITS) - 1)
    return (shared if memory == tape.SHARED else phase if memory == tape.PHASE else scratch) + (
        word >> tape.MEMORY_BITS
    )


@njit_inline
def _function(operation: int, a: Lanes) -> Lanes:
    if operation == tape.COPY:
        return a
    if operation == tape.RECIPROCAL:
        return 1 / a
    if operation == tape.SQRT:
        return sqrt(a)
    if operation == tape.LOG:
        return log(a)
    if operation == tape.LOG1P:
        return log1p(a)
    if operation == tape.EXP:
        return exp(a)
    return expm1(a) if operation == tape.EXPM1 else atan(a)


@njit
def play(number: int, shared: Block, phase: Block, context: Words) -> None:
    words, scratch = words_at(context[tape.TAPE_WORD]), block_at(context[tape.SCRATCH_WORD])
    at, end = words[2 * number], words[2 * number + 1]
    while at < end:
        operation, target = words[at], _find(words[at + 1], shared, phase, scratch)
        a, b = _find(words[at + 2], shared, phase, scratch), _find(words[at + 3], shared, phase, scratch)
        if operation == tape.MULTIPLY:
            target[0] = a[0] * b[0]
        elif operation <= tape.SUBTRACT:
            target[0] = a[0] + (1 - 2 * operation) * b[0]  # ADD is 0 and SUBTRACT 1
        elif operation == tape.SELECT:
            yes, no = _find(words[at + 4], shared, phase, scratch), _find(words[at + 5], shared, phase, scratch)
            target[0] = where(a[0] < b[0], yes[0], no[0])
        elif operation == tape.CALL:
            call(context[words[at + 3]], (words_at(context[words[at + 3] + 1]), target, phase))
        else:
            target[0] = _function(operation, a[0])
        at += tape.INSTRUCTION
