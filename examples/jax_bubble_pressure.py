"""A bubble pressure as a JAX function, with `grad`, `jit` and `vmap`. It needs `pip install jax`.

fastvle gives the value and its exact first derivatives in one call, and `custom_jvp` hands them to JAX. Second
derivatives are not defined. Here JAX differentiates residuals through the equilibrium, to find k12(T) from pressures.
"""

import jax
import jax.numpy as jnp
import numpy as np

import fastvle as fv

jax.config.update("jax_enable_x64", True)

MODEL = fv.PengRobinson(["carbon dioxide", "n-butane"], mixing=fv.Quadratic(k=0.13))
NAMES = ("T", "x1", "k12")


def _in_fastvle(*arguments):
    T, x1, k12 = map(np.asarray, arguments)
    boiling = fv.bubble_pressure(MODEL, T=T, x1=x1, parameters={"k12": k12}, derivatives=NAMES)
    return np.asarray(boiling.P), [np.asarray(boiling.derivative("P", name)) for name in NAMES]


def _pressure_and_slopes(*arguments):
    arguments = jnp.broadcast_arrays(*(jnp.asarray(argument, jnp.float64) for argument in arguments))
    like = jax.ShapeDtypeStruct(arguments[0].shape, jnp.float64)
    return jax.pure_callback(_in_fastvle, (like, [like] * len(NAMES)), *arguments, vmap_method="broadcast_all")


@jax.custom_jvp
def bubble_pressure(T, x1, k12):
    """In Pa; NaN where there is none. The arguments broadcast."""
    return _pressure_and_slopes(T, x1, k12)[0]


@bubble_pressure.defjvp
def _with_change(arguments, changes):
    P, slopes = _pressure_and_slopes(*arguments)
    return P, sum(slope * change for slope, change in zip(slopes, changes, strict=True))


def recovered_k12():
    """The two coefficients of k12 = a + b (300 K/T - 1), from pressures that were made with 0.13 and -0.05."""
    T, x1 = jnp.array([[280.0], [310.0], [340.0]]), jnp.linspace(0.1, 0.5, 5)

    def pressures(coefficients):
        return bubble_pressure(T, x1, coefficients[0] + coefficients[1] * (300 / T - 1))

    measured = pressures(jnp.array([0.13, -0.05]))

    def residuals(coefficients):
        return jnp.log(pressures(coefficients) / measured).ravel()

    @jax.jit
    def gauss_newton(coefficients):
        return coefficients - jnp.linalg.lstsq(jax.jacfwd(residuals)(coefficients), residuals(coefficients))[0]

    coefficients = jnp.array([0.1, 0.0])
    for _ in range(5):
        coefficients = gauss_newton(coefficients)
    return coefficients


if __name__ == "__main__":
    P, gradient = jax.jit(jax.value_and_grad(bubble_pressure, argnums=(0, 1, 2)))(320.0, 0.3, 0.13)
    print(f"P = {P:.1f} Pa;", ", ".join(f"dP/d{n} = {slope:.1f}" for n, slope in zip(NAMES, gradient, strict=True)))
    print("k12 = {:.6f} {:+.6f} (300 K/T - 1)".format(*recovered_k12()))
