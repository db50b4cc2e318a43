"""Gathering records into lanes, against NumPy's indexing."""

import ctypes

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.build import build
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.jit import njit
from fastvle_kernels.numbers.memory import doubles_at, prefetch, record_gatherer


@pytest.mark.parametrize("length", [3, 10, WIDTH])
def test_each_lane_gets_the_record_at_its_own_index(length):
    gather = record_gatherer(length)

    @njit
    def kernel(number, data):
        prefetch(doubles_at(0), 0)  # which reads nothing
        record = gather(doubles_at(number), data[0])
        for k in range(length):
            data[k] = record[k]

    symbol, random = f"gather_{length}", np.random.default_rng(0)
    table, indices, data = random.random(200), random.integers(0, 201 - length, WIDTH), vectors(length)
    data[0] = indices
    run = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(cache._load(build(kernel, symbol), symbol))
    run(address(table), address(data))
    assert_array_equal(data, table[indices + np.arange(length)[:, None]])
