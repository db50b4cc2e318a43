"""The fractions of free sites where several species bond to each other: X_i (1 + s sum_j M_ij X_j) = 1."""

from math import nan, sqrt

from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import any_lane, lane, maximum, splat, where
from fastvle_kernels.numbers.linear import dot, factor, solve
from fastvle_kernels.numbers.memory import Block, Words

TOLERANCE = 1e-8  # on the last relative step, which is still taken
MOST_STEPS = 60


@njit
def site_fractions(context: Words, data: Block) -> None:
    """From the number k of species, s and M: X, the inverse Jacobian in ln X, and k + k^2 vectors of scratch.

    Newton's method in the form of Michelsen, Ind. Eng. Chem. Res. 45, 8449 (2006). Its matrix is diagonally dominant
    for any positive X, and its steps are relative, so an X of 1e-12 gets all its digits too.
    """
    k, s, M = int(lane(data[0], 0)), data[1], data + 2
    X = M + k * k
    inverse, step = X + k, X + (k + k * k)
    matrix = step + k
    for i in range(k):
        total = splat(0.0)
        for j in range(k):
            total += M[i * k + j]
        X[i] = 2 / (1 + sqrt(1 + 4 * s * total))
    for _ in range(2):
        for i in range(k):
            X[i] = sqrt(X[i] / (1 + s * dot(M + i * k, X, k)))

    active = splat(True)
    for _ in range(MOST_STEPS):
        for i in range(k):
            scale = 1 / (1 + s * dot(M + i * k, X, k))
            step[i] = scale / X[i] - 1
            for j in range(k):
                matrix[i * k + j] = scale * s * M[i * k + j] * X[j] + (1.0 if i == j else 0.0)
        factor(matrix, k)
        if not any_lane(active):
            break
        solve(matrix, step, k)
        size = splat(0.0)
        for i in range(k):
            X[i] = where(active, X[i] * maximum(1 + step[i], 0.2), X[i])
            size += abs(step[i])
        active &= size > TOLERANCE

    for j in range(k):
        X[j] = where(active, nan, X[j])
        for i in range(k):
            step[i] = splat(1.0 if i == j else 0.0)
        solve(matrix, step, k)
        for i in range(k):
            inverse[i * k + j] = step[i]
