"""The gamma-phi equation as one Helmholtz energy, with a branch for the liquid and one for the vapor.

    y_i phi_i P = x_i gamma_i Ps_i phis_i exp(v_i (P - Ps_i)/RT)

An incompressible liquid has no Helmholtz energy. This one has, with v0 = sum x_i v_i, the volume and Gibbs energy

    v = v0 h'(P)        g = g(P = 0) + v0 h(P)        h = CORE P + (1 - CORE) C ln(1 + P/C)

Equilibrium does not change if every phase gains the same sum x_i v_i f(P). So the vapor gains what the liquid has
beyond the classical equation: h - P, or all of h where the equation has no exponential. Its Helmholtz energy takes
h - P to second order, which leaves an error of about (v0 P^2/(BULK_MODULUS RT))^3 in ln phi: 1e-12 at 3 MPa.
"""

import math

import numpy as np

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.cubic import PureFluids, residual_helmholtz
from fastvle_kernels.numbers.expression import Number, exp, held, log, log1p, maximum, minimum, where

BULK_MODULUS = 1e9  # Pa, at zero pressure; like a real liquid's, and soft enough for Newton's method
CORE = 0.8  # the share of the volume that is left at infinite pressure
C = BULK_MODULUS * (1 - CORE)
VAPOR_END, SWITCH, LIQUID_END = 0.3, 0.5, 0.7  # in rho v0
# Solvers order phases by packing, which all liquids share at one P. So the ceiling is lowered by a little.
TIE_BY_DENSITY, TIE_BY_ORDER = 1e-6, 1e-10  # relative, at most
USUAL_VOLUME = 1e-4  # m3/mol

PSI = 1.0  # c/b of Peng-Robinson, which the formulas of the vapor below assume
CRITICAL_PACKING = 0.25  # a little below Peng-Robinson's
SPINODAL_ITERATIONS = 8
SATURATED_ITERATIONS = 10
SATURATED_TOLERANCE = 1e-7  # on the last step in Z
LEAST_VAPOR_Z = 0.31  # Peng-Robinson's critical Z; a lower root is a liquid
NEAR_CRITICAL = 1e-12  # in 1 - T/Tc


def antoine(T: Number, A: Number, B: Number, C: Number) -> Number:
    """ln(Ps/Pa), like the next two."""
    return math.log(10) * (A - B / (T + C))


def dippr(T: Number, A: Number, B: Number, C: Number, D: Number, E: Number) -> Number:
    return A + B / T + C * log(T) + D * exp(E * log(T))


def wagner(
    T: Number, Tc: Number, Pc: Number, A: Number, B: Number, C: Number, D: Number, E: Number, F: Number
) -> Number:
    """Above Tc it goes on with its first term, so that a search for a temperature can find its way back."""
    tau = 1 - T / Tc
    below = maximum(tau, NEAR_CRITICAL)
    return log(Pc) + Tc / T * (A * tau + B * below**1.5 + C * exp(E * log(below)) + D * exp(F * log(below)))


def _step_to_root(Z: Number, A: Number, B: Number) -> Number:
    linear = A - B * (3 * B + 2)
    return (Z * (Z * (Z + B - 1) + linear) + B * (B * (B + 1) - A)) / (Z * (3 * Z + 2 * (B - 1)) + linear)


def _saturated_ln_phi(alpha: Number, B: Number) -> tuple[Number, Number]:
    """Of a pure Peng-Robinson vapor at B = bP/RT, and 0 if there is such a vapor, or else NaN.

    ln phi is stationary in Z, so only the last of Newton's steps need carry derivatives.
    """
    A, Z = alpha * B, 1.0
    for _ in range(SATURATED_ITERATIONS):
        Z -= _step_to_root(Z, held(A), held(B))
    Z -= (step := _step_to_root(Z, A, B))
    exists = where(abs(step) < SATURATED_TOLERANCE, where(Z > maximum(B, LEAST_VAPOR_Z), 0.0, math.nan), math.nan)
    return residual_helmholtz(alpha, B / Z, PSI) + Z - 1 - log(Z), exists


def _spinodal(alpha: Number) -> Number:
    """The packing at which a Peng-Robinson vapor ends, approached from below."""
    packing = 0.0
    for _ in range(SPINODAL_ITERATIONS):
        ratio = (1 + packing * (2 - packing)) / (1 - packing)
        packing = minimum(ratio * ratio / (2 * alpha * (1 + packing)), CRITICAL_PACKING)
    return packing


def _compression(v0: Number, P: Number, stiffness: Number) -> Number:
    """What v0 (h - P) in the Gibbs energy adds to the Helmholtz energy of a vapor with this P and -dP/dv."""
    shrinkage = (1 - CORE) * v0 * P / (C + P)
    return (1 - CORE) * v0 * (C * log1p(P / C) - P) + 0.5 * stiffness * shrinkage * shrinkage


def _ceiling(x: Number, v0: Number) -> Number:
    """Of two liquids the lighter has the larger molar volume or, with equal volumes, more of the first components."""
    by_density, by_order = USUAL_VOLUME / (USUAL_VOLUME + v0), x @ np.linspace(0, 1, len(x))
    return (1 - TIE_BY_DENSITY * by_density - TIE_BY_ORDER * by_order) / (CORE * v0)


def _two_branches(
    T: Number, rho: Number, x: Number, v0: Number, ln_f: Number, vapor: Number, defined: Number
) -> Formula:
    """`ln_f` is the liquid's sum x_i ln(f_i/x_i) at zero pressure, and `defined` is 0 or NaN."""
    RT, size = GAS_CONSTANT * T, 1 / v0
    stretch = (size / rho - 1) / (1 - CORE)
    liquid = ln_f + 1 - log(RT) - log(rho) + (1 - CORE) * C / RT * v0 * (stretch - log1p(stretch))
    helmholtz = where(rho < SWITCH * size, vapor, liquid)
    return Formula(helmholtz, _ceiling(x, v0) + defined, size, rippled=(VAPOR_END * size, LIQUID_END * size))


def with_ideal_vapor(
    T: Number, rho: Number, x: Number, excess: Number, ln_Ps: Number, v: Number, defined: Number
) -> Formula:
    """y_i P = x_i gamma_i Ps_i."""
    RT, v0 = GAS_CONSTANT * T, x @ v
    p = rho / (1 - rho * v0)
    vapor = -log1p(-rho * v0) + _compression(v0, RT * p, RT * p * p) / RT
    return _two_branches(T, rho, x, v0, excess + x @ ln_Ps, vapor, defined)


def with_cubic_vapor(
    T: Number, rho: Number, x: Number, excess: Number, ln_Ps: Number, v: Number, defined: Number, pure: PureFluids
) -> Formula:
    """The whole equation, with Peng-Robinson's vapor and no pair parameters in it."""
    RT, v0, b = GAS_CONSTANT * T, x @ v, x @ pure.b
    ps = exp(ln_Ps) / RT
    ln_phi, exists = np.frompyfunc(_saturated_ln_phi, 2, 2)(pure.root_a**2 / pure.b, pure.b * ps)
    alpha, packing = (x @ pure.root_a) ** 2 / b, b * rho
    repulsion, attraction = 1 / (1 - packing), 1 / (1 + packing * (2 - packing))
    Z = repulsion - alpha * packing * attraction
    slope = repulsion**2 - 2 * alpha * packing * (1 + packing) * attraction**2  # (dP/drho)/RT
    vapor = residual_helmholtz(alpha, packing, PSI) + _compression(v0, RT * rho * Z, RT * rho * rho * slope) / RT
    formula = _two_branches(T, rho, x, v0, excess + x @ (ln_Ps + ln_phi - v * ps), vapor, defined + exists.sum())
    return formula._replace(rippled=(minimum(_spinodal(alpha) / b, VAPOR_END / v0), LIQUID_END / v0))
