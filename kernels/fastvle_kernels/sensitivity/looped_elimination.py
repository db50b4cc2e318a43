"""The kernel that solves the larger systems of `elimination`."""

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import lane
from fastvle_kernels.numbers.linear import copy, factor, solve
from fastvle_kernels.numbers.memory import Block, Words


@njit
def eliminate(context: Words, data: Block) -> None:
    """From n, the number of cases, the matrix and each case's right-hand side: each case's solution."""
    n, cases, matrix = int(lane(data[0], 0)), int(lane(data[1], 0)), data + 2
    solutions = matrix + n * (n + cases)
    copy(matrix + n * n, solutions, n * cases)
    factor(matrix, n)
    for case in range(cases):
        solve(matrix, solutions + case * n, n)
