"""The general cubic equation of state, P = RT/(v - b) - a/[v (v + b) + c (v - b)].

c = 0 is Soave-Redlich-Kwong, c = b is Peng-Robinson, and a free c is Patel-Teja
(N. C. Patel and A. S. Teja, Chem. Eng. Sci. 37, 463 (1982)).
"""

import math
from typing import NamedTuple

import numpy as np

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.expression import Expression, Number, atan, log1p, maximum, sqrt, where, with_derivatives
from fastvle_kernels.numbers.series import polynomial, through_arguments

LEAST_DISCRIMINANT = 0.1  # below it, the logarithm of the attraction integral loses digits
SERIES_REACH, SERIES_TERMS = 0.01, 10  # of atanh(sqrt z)/sqrt z, which is 0/0 at z = 0
LOOP_MARGIN = 0.1  # in alpha, above the least that has a liquid at zero pressure


class PureFluids(NamedTuple):
    """What a mixing rule takes: arrays over the components, at one temperature."""

    root_a: Number  # sqrt(a/RT), in sqrt(m3/mol)
    b: Number  # m3/mol
    psi: Number  # c/b; one plain number if the equation fixes it


class MixedFluid(NamedTuple):
    """What a mixing rule gives: a/RT and b in m3/mol, and psi = c/b."""

    a_over_RT: Number
    b: Number
    psi: Number


def has_three_parameters(pure: PureFluids) -> bool:
    return isinstance(pure.psi, np.ndarray)


def pure_fluids(
    T: Number, Tc: Number, Pc: Number, m: Number, omega_a: Number, omega_b: Number, psi: Number
) -> PureFluids:
    """a = omega_a (R Tc)^2/Pc [1 + m (1 - sqrt(T/Tc))]^2 and b = omega_b R Tc/Pc."""
    scale = sqrt(omega_a * GAS_CONSTANT / Pc) * Tc
    root_a = abs(scale * (1 + m) * (1 / sqrt(T)) - scale * m / sqrt(Tc))
    return PureFluids(root_a, omega_b * GAS_CONSTANT * Tc / Pc, psi)


def attraction_integral(packing: Number, psi: Number) -> Number:
    """The integral of 1/[1 + (1 + psi) t - psi t^2] from 0 to the packing b/v."""
    discriminant = 1 + psi * (6 + psi)
    if not isinstance(psi, Expression) and discriminant > LEAST_DISCRIMINANT:
        root = math.sqrt(discriminant)
        slope = 1 / (1 + packing * (1 + psi - psi * packing))
        value = log1p(root * packing * (1 + (1 + psi + root) / 2 * packing) * slope) / root
        return with_derivatives(value, (packing, slope))
    return through_arguments(_integral_on_any_branch, packing, psi)


def _integral_on_any_branch(packing: Number, psi: Number) -> Number:
    scaled = packing / (2 + (1 + psi) * packing)
    z = (1 + psi * (6 + psi)) * scaled * scaled
    root = sqrt(abs(z))
    series = polynomial([1 / (2 * power + 1) for power in range(SERIES_TERMS)], z)
    closed = where(z > 0, 0.5 * log1p(2 * root / (1 - root)), atan(root)) / root
    return 2 * scaled * where(abs(z) < SERIES_REACH, series, closed)


def residual_helmholtz(alpha: Number, packing: Number, psi: Number) -> Number:
    """Over nRT, from alpha = a/(bRT) and the packing b/v."""
    return -log1p(-packing) - alpha * attraction_integral(packing, psi)


def cubic(mixture: MixedFluid, rho: Number) -> Formula:
    a, b, psi = mixture
    alpha, packing = a / b, b * rho
    helmholtz = residual_helmholtz(alpha, packing, psi)

    # The packing at zero pressure solves a quadratic; a fluid too hot to have one gets that of a cooler fluid.
    excess = maximum(alpha, 3 + LOOP_MARGIN + psi + 2 * sqrt(2)) - 1 - psi
    start = (excess + sqrt(excess * (excess - 4) - 4)) / (2 * excess + 2) / b
    return Formula(helmholtz, where(b > 0, 1 / b, math.nan), start, (alpha, psi))
