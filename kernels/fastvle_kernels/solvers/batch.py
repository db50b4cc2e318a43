"""Reading a batch of points into lanes, and writing results back.

A kernel walks `first` from the job's FIRST to its LAST word in steps of WIDTH. If the job has INDICES, those are
positions in a list of points. Lanes past the end repeat the last point.
"""

from math import inf

from fastvle_kernels import layout
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, lane, splat
from fastvle_kernels.numbers.linear import normalise
from fastvle_kernels.numbers.memory import (
    Block,
    Doubles,
    Words,
    doubles_at,
    lane_buffer,
    load,
    prefetch,
    store,
    words_at,
)
from fastvle_kernels.solvers.declaration import COLUMN
from fastvle_kernels.solvers.model_calls import Model, configure

LOOK_AHEAD = 2 * WIDTH  # points, whose rows are fetched into the cache meanwhile


@njit_inline
def groups(job: Words) -> range:
    return range(job[layout.FIRST], job[layout.LAST], WIDTH)


@njit_inline
def _point(job: Words, position: int) -> int:
    position = position if position < job[layout.LAST] else job[layout.LAST] - 1
    return words_at(job[layout.INDICES])[position] if job[layout.INDICES] else position


@njit_inline
def is_alone(job: Words, first: int) -> bool:
    """Whether every lane holds the same point, so that they can share its work."""
    return first + 1 == job[layout.LAST]


@njit_inline
def _is_consecutive(job: Words, first: int) -> bool:
    return job[layout.INDICES] == 0 and first + WIDTH <= job[layout.LAST]


@njit
def _gather(job: Words, values: Doubles, stride: int, first: int) -> Lanes:
    if stride == 0 or is_alone(job, first):
        return splat(values[stride * _point(job, first)])
    if stride == 1 and _is_consecutive(job, first):
        prefetch(values, first + LOOK_AHEAD)
        return load(values, first)
    gathered = lane_buffer()
    for k in range(WIDTH):
        gathered[k] = values[stride * _point(job, first + k)]
    return load(gathered, 0)


@njit_inline
def _column_word(job: Words, number: int, word: int) -> int:
    return job[layout.COLUMNS + len(COLUMN) * number + word]


@njit_inline
def column(job: Words, number: int, first: int) -> Lanes:
    """The job's columns are its varying parameters, and then the kernel's arguments."""
    return _gather(
        job, doubles_at(_column_word(job, number, COLUMN.address)), _column_word(job, number, COLUMN.stride), first
    )


@njit
def read_parameters(job: Words, model: Model, first: int) -> Mask:
    """Gives each lane its own model parameters; returns where they are finite."""
    finite = splat(True)
    for k in range(job[layout.VARYING]):
        value = model.shared[layout.PARAMETERS + _column_word(job, k, COLUMN.parameter)] = column(job, k, first)
        finite &= abs(value) < inf
    if job[layout.VARYING] or first == job[layout.FIRST]:
        configure(model)
    return finite


@njit_inline
def read(job: Words, number: int, first: int) -> Lanes:
    """The kernel's argument of that number."""
    return column(job, job[layout.VARYING] + number, first)


@njit_inline
def read_fractions(job: Words, number: int, first: int, x: Block, n: int) -> None:
    """The composition in the arguments from that number on: n columns, or one if it is a binary's x1."""
    if job[layout.SHORTHAND]:
        x[0] = read(job, number, first)
        x[1] = 1 - x[0]
    else:
        for i in range(n):
            x[i] = read(job, number + i, first)
        normalise(x, n)


@njit_inline
def _output(job: Words, row: int) -> Doubles:
    if row >= job[layout.OUTPUT_ROWS]:
        raise IndexError
    return doubles_at(job[layout.OUTPUT] + 8 * row * job[layout.OUTPUT_STRIDE])


@njit_inline
def read_back(job: Words, row: int, first: int) -> Lanes:
    """What an earlier kernel wrote to that output row."""
    return _gather(job, _output(job, row), 1, first)


@njit_inline
def read_beside(job: Words, address: int, row: int, first: int) -> Lanes:
    """That row of an array which is laid out like the output."""
    return _gather(job, doubles_at(address + 8 * row * job[layout.OUTPUT_STRIDE]), 1, first)


@njit_inline
def write_row(job: Words, row: int, first: int, value: Lanes) -> None:
    output = _output(job, row)
    if _is_consecutive(job, first):
        store(output, first, value)
        prefetch(output, first + LOOK_AHEAD)
    elif is_alone(job, first):
        output[_point(job, first)] = lane(value, 0)
    else:
        scattered = lane_buffer()
        store(scattered, 0, value)
        for k in range(WIDTH):
            if first + k < job[layout.LAST]:
                output[_point(job, first + k)] = scattered[k]


@njit
def write(job: Words, first: int, values: Block, count: int, first_row: int = 0) -> None:
    """Writes `count` vectors to consecutive output rows."""
    for number in range(count):
        write_row(job, first_row + number, first, values[number])
