"""Starts read off a coarse grid of solutions that spans a large batch: the nearest node's, moved along its slopes."""

from fastvle_kernels.numbers.elementary import ROUNDER
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, minimum, where
from fastvle_kernels.numbers.memory import Block, Doubles, Words, doubles_at, gather
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.interface import GRID_AXIS, GRID_ENTRY, OPTION

AXIS_SIZE, ENTRY_SIZE = len(GRID_AXIS), len(GRID_ENTRY)


@njit_inline
def _locate(job: Words, axis: Doubles, first: int) -> tuple[Lanes, Lanes]:
    """The nearest node along one axis, and the distance from it in cells."""
    value = batch.column(job, int(axis[GRID_AXIS.column]), first)
    position = (value - axis[GRID_AXIS.first_value]) * axis[GRID_AXIS.nodes_per_unit]
    node = (where(position > 0, minimum(position, axis[GRID_AXIS.nodes] - 1), 0.0) + ROUNDER) - ROUNDER
    return node, position - node


@njit_inline
def _grid_from(job: Words, index: int) -> Doubles:
    return doubles_at(job[OPTION.start_grid] + 8 * index)


@njit_inline
def read_start_grid(job: Words, n: int, first: int, start: Block) -> None:
    """Fills in u, ln rho and, if P is given, ln T; NaN where the grid has no smooth solution."""
    first_axis, second_axis = _grid_from(job, 0), _grid_from(job, AXIS_SIZE)
    row, along = _locate(job, first_axis, first)
    column, across = _locate(job, second_axis, first)
    node = 2 * AXIS_SIZE + (row * second_axis[GRID_AXIS.nodes] + column) * (ENTRY_SIZE * (n + 2))
    for i in range(n + 1 + job[OPTION.isobaric]):
        value = gather(_grid_from(job, ENTRY_SIZE * i + GRID_ENTRY.value), node)
        first_slope = gather(_grid_from(job, ENTRY_SIZE * i + GRID_ENTRY.first_slope), node)
        second_slope = gather(_grid_from(job, ENTRY_SIZE * i + GRID_ENTRY.second_slope), node)
        start[i] = value + along * first_slope + across * second_slope
