import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv

seeded = settings(derandomize=True, deadline=None, database=None)
fraction = st.floats(1e-12, 1)
near_one = st.sampled_from([1 + 1e-15, 1 - 1e-12, 1 + 1e-9])


@seeded
@given(fraction, fraction, st.floats(0.2, 3).filter(lambda q: q != 1) | near_one)
def test_against_the_definitions_in_high_precision(x, y, q):
    with mpmath.workdps(80):
        a, b, e = mpmath.mpf(x), mpmath.mpf(y), 1 - mpmath.mpf(q)
        assert fv.q_log(x, q) == pytest.approx(float((a**e - 1) / e), rel=1e-13, abs=0)
        assert fv.q_exp(-x, q) == pytest.approx(float((1 - e * a) ** (1 / e)), rel=1e-13, abs=0)
        for function, base in ((fv.q_product, a**e + b**e - 1), (fv.q_ratio, a**e - b**e + 1)):
            if base > 1e-3 * a**e:  # at the cut-off the function itself is ill-conditioned
                assert function(x, y, q) == pytest.approx(float(base ** (1 / e)), rel=1e-10, abs=0)


@seeded
@given(st.floats(0.5, 2), st.floats(0.5, 2), st.floats(0.5, 1.5))
def test_identities(x, y, q):
    assert fv.q_sum(fv.q_log(x, q), fv.q_log(y, q), q) == pytest.approx(fv.q_log(x * y, q), abs=1e-14)
    assert fv.q_difference(fv.q_log(x, q), fv.q_log(y, q), q) == pytest.approx(fv.q_log(x / y, q), abs=1e-14)
    assert fv.q_ratio(fv.q_product(x, y, q), y, q) == pytest.approx(x, rel=1e-13, abs=0)


def test_limits():
    x, y = np.array([0.0, 0.2, 0.7]), 0.6
    np.testing.assert_array_equal(fv.q_product(x, y, 1), x * y)
    np.testing.assert_allclose(fv.q_product(x, y, 0), [0, 0, 0.3], atol=1e-15)
    np.testing.assert_allclose(fv.q_product(x, y, 300), np.minimum(x, y), rtol=1e-9)
    assert fv.q_exp([-3, 0, 1], [0.5, 1, 1]).tolist() == pytest.approx([0, 1, np.e])
    assert fv.q_log([0, np.e], [0.5, 1]).tolist() == [-2, 1]
