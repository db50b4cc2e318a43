from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastvle as fv

nan = np.nan
signed = st.builds(lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 1]), st.floats(-40, 40))


def coefficients(a, b, c):
    return -(a + b + c), a * b + a * c + b * c, -a * b * c


@pytest.mark.parametrize("scale", [1.0, -1.0, 2.0**300, 2.0**-300])
@pytest.mark.parametrize("roots", [(1, 2, 3), (1, 1, 2), (1, 2, 2), (3, 3, 3), (-1, 0, 1), (0, 0, 1), (0, 0, 0)])
def test_exact_roots_double_and_triple(roots, scale):
    roots = np.array(roots) * scale
    np.testing.assert_allclose(fv.cubic_roots(*coefficients(*roots)), np.sort(roots), rtol=1e-15)


def test_a_double_root_beside_the_third_is_real():
    double, third = np.mgrid[-300:301, -300:301].astype(float)
    exact = np.sort(np.stack([double, double, third], axis=-1))
    np.testing.assert_allclose(fv.cubic_roots(*coefficients(double, double, third)), exact, rtol=2e-6, atol=1e-12)


@pytest.mark.parametrize(("third", "imaginary"), [(1, 1e-4), (1.01, 1e-6), (2, 2e-7)])
def test_a_pair_that_is_complex_by_more_than_rounding_is_not_real(third, imaginary):
    roots = fv.cubic_roots(*np.real(coefficients(third, complex(1, imaginary), complex(1, -imaginary))))
    np.testing.assert_allclose(roots, [third, nan, nan], rtol=1e-6)


def test_roots_of_a_liquid_at_a_micropascal_keep_their_digits():
    roots = [3.5e-14, 6e-13, 1 - 7e-13]
    np.testing.assert_allclose(fv.cubic_roots(*coefficients(*roots)), roots, rtol=2e-15)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(signed, signed, signed, st.booleans())
def test_each_root_solves_the_cubic_to_rounding(a, b, c, complex_pair):
    c2, c1, c0 = np.real(coefficients(a, complex(b, c), complex(b, -c)) if complex_pair else coefficients(a, b, c))
    roots = fv.cubic_roots(c2, c1, c0)
    assert np.isfinite(roots[0])
    for z in map(Fraction, roots[np.isfinite(roots)]):
        terms = [z**3, Fraction(c2) * z**2, Fraction(c1) * z, Fraction(c0)]
        assert abs(sum(terms)) <= 4e-15 * sum(map(abs, terms))


def test_many_cubics_agree_with_numpy():
    c = np.random.default_rng(0).normal(size=(3, 500))
    for ours, column in zip(fv.cubic_roots(*c), c.T, strict=True):
        theirs = np.roots([1, *column])
        np.testing.assert_allclose(ours[np.isfinite(ours)], np.sort(theirs[theirs.imag == 0].real), rtol=1e-10)


def test_shapes_and_bad_input():
    roots = fv.cubic_roots([[0], [np.inf]], [-1, 1, nan], 0)
    np.testing.assert_array_equal(roots, [[[-1, 0, 1], [0, nan, nan], [nan] * 3], [[nan] * 3] * 3])
    assert fv.cubic_roots([], 1, 1).shape == (0, 3)
    with pytest.raises(ValueError, match="broadcast"):
        fv.cubic_roots([1, 2], [1, 2, 3], 0)
    with pytest.raises(ValueError, match="c0 must be a real number"):
        fv.cubic_roots(1, 1, 1j)
