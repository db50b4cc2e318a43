"""The vector functions against mpmath."""

import ctypes
import functools
import math
import os
import subprocess
import sys
from pathlib import Path

import mpmath
import numpy as np
import pytest

from fastvle_kernels.compiler import cache
from fastvle_kernels.compiler.build import build
from fastvle_kernels.compiler.program import address, vectors
from fastvle_kernels.layout import WIDTH
from fastvle_kernels.numbers.jit import njit

RNG = np.random.default_rng(1)
ANY_SIZE = np.exp(RNG.uniform(-745, 709, 1500))
NEAR_ZERO = RNG.uniform(-1, 1, 3000) * np.repeat([1, 1, 1e-3, 1e-12], 750)
SAMPLES = {
    "log": [*ANY_SIZE, *(1 + NEAR_ZERO)],
    "log1p": [*ANY_SIZE, *NEAR_ZERO],
    "exp": [*RNG.uniform(-745, 709.7, 1500), *NEAR_ZERO],
    "expm1": [*RNG.uniform(-50, 709.7, 1500), *NEAR_ZERO, *(2 * NEAR_ZERO)],
    "cbrt": [*ANY_SIZE, *(4 + 4 * NEAR_ZERO)],
    "atan": [*ANY_SIZE, *(3 * NEAR_ZERO)],
}
SPECIAL = [0.0, -0.0, -1.0, -2.0, 5e-324, -5e-324, 1e-310, 710.0, -746.0, sys.float_info.max, np.inf, -np.inf, np.nan]


@functools.cache
def compiled(name):
    function, symbol = getattr(math, name), f"apply_{name}"

    @njit
    def kernel(number, data):
        for i in range(number):
            data[i] = function(data[i])

    return ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_void_p)(cache._load(build(kernel, symbol), symbol))


def apply(name, values):
    data = vectors(len(values) // WIDTH + 1)
    data.flat[: len(values)] = values
    compiled(name)(len(data), address(data))
    return np.array(data.flat[: len(values)])


@pytest.mark.parametrize("name", SAMPLES)
def test_within_two_ulp(name):
    with mpmath.workdps(40):
        for x, found in zip(SAMPLES[name], apply(name, SAMPLES[name]), strict=True):
            exact = getattr(mpmath, name)(mpmath.mpf(x))
            assert abs(found - exact) <= 2 * np.spacing(abs(float(exact))), x


@pytest.mark.parametrize("name", SAMPLES)
def test_special_values(name):
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(SPECIAL)
    found = apply(name, SPECIAL)
    np.testing.assert_allclose(found, expected, rtol=5e-16)
    assert (np.signbit(found) == np.signbit(expected))[expected == 0].all()


def test_on_a_generic_processor():
    """The baseline has no fused multiply-add and no wide vectors."""
    tests = [__file__, Path(__file__).parents[1] / "equilibrium" / "test_bubble_dew.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-k", "two_ulp or special_values or of_the_q_rule", *tests]
    done = subprocess.run(command, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, capture_output=True, text=True)
    assert "13 passed" in done.stdout, done.stdout
