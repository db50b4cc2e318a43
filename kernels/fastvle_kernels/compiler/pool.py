"""The kernel that solves records from any thread, in a copy of an image (see `image`) that it has to itself."""

from fastvle_kernels import layout
from fastvle_kernels.compiler.image import CALL, POOL, SEAT, SEAT_BITS, SEAT_WORDS
from fastvle_kernels.numbers.calls import exchange, fails, stack_address, zeroed
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.memory import Words, words_at
from fastvle_kernels.solvers.driving.interface import RECORD_OPTION

ALIGNMENT = 8 * layout.WIDTH
STACK_BITS = 19  # threads' stacks are at least this far apart
SCATTER = 0x61C8864680B583EB  # Fibonacci hashing


@njit_inline
def _take_seat(pool: Words) -> Words:
    """A thread starts at a seat of its own, so that its copy stays in its core's cache."""
    number = ((stack_address() >> STACK_BITS) * SCATTER) >> (64 - SEAT_BITS)
    while True:
        seat = words_at(pool[POOL.seats] + 8 * SEAT_WORDS * (number & ((1 << SEAT_BITS) - 1)))
        if not exchange(seat, 1):
            return seat
        number += 1


@njit_inline
def _new_copy(pool: Words) -> int:
    start = zeroed(pool[POOL.calloc], pool[POOL.size] + ALIGNMENT)
    if start:
        start += ALIGNMENT - (start & (ALIGNMENT - 1))
        copy, initial, relocations = words_at(start), words_at(pool[POOL.initial]), words_at(pool[POOL.relocations])
        for k in range(pool[POOL.initial_size] >> 3):
            copy[k] = initial[k]
        for k in range(pool[POOL.relocation_count]):
            copy[relocations[k]] += start
    return start


@njit
def solve_pooled(job: Words) -> None:
    pool = words_at(job[CALL.pool])
    seat, failed = _take_seat(pool), True
    if not seat[SEAT.copy]:
        seat[SEAT.copy] = _new_copy(pool)
    if seat[SEAT.copy]:
        own = words_at(seat[SEAT.copy] + pool[POOL.job])
        own[RECORD_OPTION.inputs], own[RECORD_OPTION.outputs] = job[CALL.inputs], job[CALL.outputs]
        own[layout.LAST] = job[CALL.count]
        failed = fails(pool[POOL.kernel], seat[SEAT.copy] + pool[POOL.job])
    exchange(seat, 0)
    if failed:
        raise MemoryError
