"""Starts read off a coarse grid of solutions that spans a large batch.

The atlas is an array of doubles. For each of its two axes: the job's column, its value at the first node, the nodes
per unit of it, and their count. Then, for each node and each of the n + 2 unknowns: the value and its two slopes.
"""

from fastvle_kernels.numbers.elementary import ROUNDER
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, minimum, where
from fastvle_kernels.numbers.memory import Block, Doubles, Words, doubles_at, gather
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.interface import OPTION

AXIS = 4


@njit_inline
def _locate(job: Words, atlas: Doubles, at: int, first: int) -> tuple[Lanes, Lanes]:
    """The nearest node along one axis, and the distance from it in cells."""
    position = (batch.column(job, int(atlas[at]), first) - atlas[at + 1]) * atlas[at + 2]
    node = (where(position > 0, minimum(position, atlas[at + 3] - 1), 0.0) + ROUNDER) - ROUNDER
    return node, position - node


@njit_inline
def read_atlas(job: Words, n: int, first: int, start: Block) -> None:
    """Fills in the n + 2 unknowns; NaN where the atlas has no smooth solution."""
    atlas = doubles_at(job[OPTION.start_grid])
    (row, along), (column, across) = _locate(job, atlas, 0, first), _locate(job, atlas, AXIS, first)
    entry = 2 * AXIS + (row * atlas[AXIS + 3] + column) * (3 * (n + 2))
    for i in range(n + 1 + job[OPTION.isobaric]):
        at = job[OPTION.start_grid] + 8 * 3 * i
        value, by_first = gather(doubles_at(at), entry), gather(doubles_at(at + 8), entry)
        start[i] = value + along * by_first + across * gather(doubles_at(at + 16), entry)
