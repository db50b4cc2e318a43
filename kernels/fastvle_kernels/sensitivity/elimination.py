"""Linear equations whose entries are expressions. A right-hand side has a column for each case."""

import numpy as np

from fastvle_kernels.numbers.expression import Kernel, Number, call_kernel, where

MOST_WRITTEN_OUT = 6  # equations; the graph of an elimination grows with their cube
IN_LOOPS = Kernel("fastvle_kernels.sensitivity.looped_elimination:eliminate")


def solved(matrix: Number, right: Number, pivoting: bool = False) -> Number:
    """Gaussian elimination. Without `pivoting`, the matrix must be positive definite up to a scaling."""
    n, cases = right.shape
    if n > MOST_WRITTEN_OUT and not pivoting:
        outputs = call_kernel(IN_LOOPS, [n, cases, *matrix.flat, *right.T.flat], n * cases)
        return np.array(outputs).reshape(cases, n).T
    rows, inverses = list(np.hstack([matrix, right])), []
    for k in range(n):
        for i in range(k + 1, n) if pivoting else ():
            is_larger = abs(rows[k][k]) < abs(rows[i][k])
            rows[k], rows[i] = where(is_larger, rows[i], rows[k]), where(is_larger, rows[k], rows[i])
        inverses.append(1 / rows[k][k])
        for i in range(k + 1, n):
            rows[i] = rows[i] - rows[k] * (rows[i][k] * inverses[k])
    solution = np.empty((n, cases), dtype=object)
    for k in reversed(range(n)):
        solution[k] = (rows[k][n:] - sum(solution[j] * rows[k][j] for j in range(k + 1, n))) * inverses[k]
    return solution
