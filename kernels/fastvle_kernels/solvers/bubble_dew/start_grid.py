"""Starts read off a coarse grid of solutions that spans a large batch: the Taylor cubic of the nearest node."""

from fastvle_kernels.numbers.elementary import ROUNDER
from fastvle_kernels.numbers.jit import njit_inline
from fastvle_kernels.numbers.lanes import Lanes, minimum, where
from fastvle_kernels.numbers.memory import Block, Doubles, Words, doubles_at, record_gatherer
from fastvle_kernels.solvers import batch
from fastvle_kernels.solvers.bubble_dew.interface import GRID_AXIS, GRID_POWERS, OPTION

AXIS_SIZE, TERMS = len(GRID_AXIS), len(GRID_POWERS)
_gather_terms = record_gatherer(TERMS)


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
    row, s = _locate(job, first_axis, first)
    column, t = _locate(job, second_axis, first)
    unknowns = n + 1 + job[OPTION.isobaric]
    node = (row * second_axis[GRID_AXIS.nodes] + column) * (TERMS * unknowns)
    for i in range(unknowns):
        c00, c01, c02, c03, c10, c11, c12, c20, c21, c30 = _gather_terms(
            _grid_from(job, 2 * AXIS_SIZE + TERMS * i), node
        )
        by_s = c10 + t * (c11 + t * c12) + s * (c20 + t * c21 + s * c30)
        start[i] = c00 + t * (c01 + t * (c02 + t * c03)) + s * by_s
