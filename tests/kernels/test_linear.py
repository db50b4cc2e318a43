"""Linear algebra in lanes against LAPACK, with another matrix in each lane."""

import ctypes
import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.build import build
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.lanes import where
from fastvle_kernels.numbers.linear import copy, copy_where, dot, factor, normalise, solve


@njit
def kernel(number, data):
    n = number
    matrix, vector, shares, scalars = data, data + n * n, data + (n * n + n), data + (n * n + 2 * n)
    copy(vector, shares, n)
    positive = factor(matrix, n)
    solve(matrix, vector, n)
    scalars[0] = where(positive, 1.0, 0.0)
    scalars[1] = dot(shares, vector, n)
    scalars[2] = normalise(shares, n)
    copy_where(~positive, shares, vector, n)


@functools.cache
def compiled():
    return ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(cache._load(build(kernel, "linear"), "linear"))


def run(matrices, right):
    """By lanes: the solution, or else the shares; the shares; and the three scalars."""
    n = right.shape[1]
    data = vectors(n * n + 2 * n + 3)
    data[: n * n + n] = np.hstack([matrices.reshape(WIDTH, -1), right]).T
    compiled()(n, address(data))
    return data[n * n : -n - 3].T, data[-n - 3 : -3].T, *data[-3:]


@pytest.mark.parametrize("n", [1, 2, 3, 7, 30])
def test_symmetric_matrices_with_scaled_columns(n):
    rng = np.random.default_rng(n)
    basis = np.linalg.qr(rng.normal(size=(WIDTH, n, n))).Q
    eigenvalues = rng.uniform(0.1, 10, (WIDTH, n))
    eigenvalues[:, 0] = np.tile([1, 1e-3, -1e-3, -1], WIDTH // 4)
    eigenvalues[-1, -1] = -2  # with two negative ones, the determinant is positive
    definite = eigenvalues.min(axis=1) > 0
    matrices = (basis * eigenvalues[:, None]) @ basis.swapaxes(1, 2) * 10 ** rng.uniform(-12, 0, (WIDTH, 1, n))
    right = rng.uniform(0.1, 1, (WIDTH, n))

    solution, shares, positive, product, total = run(matrices, right)
    expected = np.linalg.solve(matrices, right[..., None])[..., 0]
    assert_array_equal(positive, definite)
    assert_allclose(solution[definite], expected[definite], rtol=1e-9)
    assert_allclose(product[definite], (right * expected).sum(axis=1)[definite], rtol=1e-9)
    assert_allclose(total, right.sum(axis=1), rtol=1e-14)
    assert_allclose(shares, right / right.sum(axis=1, keepdims=True), rtol=1e-14)
    assert_array_equal(solution[~definite], shares[~definite])


def test_a_singular_or_nan_matrix_is_not_positive_and_leaves_other_lanes_alone():
    matrices = np.tile([[2.0, 1.0], [1.0, 2.0]], (WIDTH, 1, 1))
    matrices[0], matrices[1, 1, 1] = 1.0, np.nan
    solution, _, positive, _, _ = run(matrices, np.full((WIDTH, 2), 3.0))
    assert positive.tolist() == [0, 0] + [1] * (WIDTH - 2)
    assert_allclose(solution[2:], 1, rtol=1e-15)
