"""Small dense linear algebra in lanes. Matrices are n x n, by rows."""

from fastvle_kernels.numbers.jit import njit, njit_inline
from fastvle_kernels.numbers.lanes import Lanes, Mask, splat, where
from fastvle_kernels.numbers.memory import Block

PANEL = 4  # pivots that are applied to the rest of a matrix in one pass


@njit
def _eliminate_panel(matrix: Block, n: int, first: int) -> None:
    above = matrix + first * n
    for i in range(first + PANEL, n):
        row = matrix + i * n
        a, b, c, d = row[first], row[first + 1], row[first + 2], row[first + 3]
        for j in range(first + PANEL, n):
            row[j] = row[j] - a * above[j] - b * above[n + j] - c * above[2 * n + j] - d * above[3 * n + j]


@njit_inline
def factor(matrix: Block, n: int) -> Mask:
    """LU factors in place, with the pivots inverted. True where every pivot is positive.

    There is no pivoting: our matrices are symmetric up to a scaling of columns, so positive pivots mean
    positive definite.
    """
    positive = splat(True)
    for first in range(0, n, PANEL):
        end = first + PANEL if first + PANEL < n else n
        for k in range(first, end):
            positive &= matrix[k * n + k] > 0
            inverse = matrix[k * n + k] = 1 / matrix[k * n + k]
            for i in range(k + 1, n):
                multiple = matrix[i * n + k] = matrix[i * n + k] * inverse
                for j in range(k + 1, n if i < end else end):
                    matrix[i * n + j] -= multiple * matrix[k * n + j]
        if end < n:
            _eliminate_panel(matrix, n, first)
    return positive


@njit_inline
def solve(factors: Block, vector: Block, n: int) -> None:
    """Replaces the right-hand side with the solution."""
    for i in range(1, n):
        vector[i] -= dot(factors + i * n, vector, i)
    for done in range(n):
        i = n - 1 - done
        vector[i] = (vector[i] - dot(factors + (i * n + i + 1), vector + (i + 1), done)) * factors[i * n + i]


@njit_inline
def dot(first: Block, second: Block, n: int) -> Lanes:
    total = splat(-0.0)  # unlike +0, this adds away
    for i in range(n):
        total += first[i] * second[i]
    return total


@njit_inline
def copy(source: Block, target: Block, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@njit_inline
def copy_where(condition: Mask, source: Block, target: Block, n: int) -> None:
    for i in range(n):
        target[i] = where(condition, source[i], target[i])


@njit_inline
def normalise(vector: Block, n: int) -> Lanes:
    """Scales the vector to sum to 1, and returns its former sum."""
    total = splat(-0.0)
    for i in range(n):
        total += vector[i]
    inverse = 1 / total
    for i in range(n):
        vector[i] *= inverse
    return total
