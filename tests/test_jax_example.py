import numpy as np
import pytest

jax = pytest.importorskip("jax", reason="the example wraps a calculation for JAX, which is not installed")

from jax.test_util import check_grads  # noqa: E402

from examples.jax_bubble_pressure import bubble_pressure, recovered_k12  # noqa: E402


def test_gradients_agree_with_differences_in_both_modes():
    arguments = np.array([[300.0], [330.0]]), np.array([0.1, 0.3, 0.5]), 0.13
    check_grads(jax.jit(lambda *given: bubble_pressure(*given) / 1e6), arguments, order=1, eps=1e-5, rtol=1e-7)


def test_vmap_gives_each_point_its_own_gradient():
    x1, slope = np.array([0.0, 0.2, 0.4]), jax.grad(bubble_pressure, argnums=1)
    together = jax.vmap(slope, in_axes=(None, 0, None))(320.0, x1, 0.13)
    np.testing.assert_allclose(together, [slope(320.0, own, 0.13) for own in x1], rtol=1e-12)


def test_the_coefficients_are_recovered():
    np.testing.assert_allclose(recovered_k12(), [0.13, -0.05], atol=1e-6)
