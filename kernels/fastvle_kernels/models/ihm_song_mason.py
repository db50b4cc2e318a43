"""The Ihm-Song-Mason equation for mixtures, with its double sums over F_ij and G_ij collapsed.

    Z = 1 + rho [B + rho repulsion/(1 - q rho) - rho attraction/(1 + 0.22 q rho)]/(1 - p rho)

The five coefficients depend on T and the composition alone. Equations 9 to 12 of F. Fadaei Nobandegani and
A. Roeintan, Am. J. Mech. Appl. 8, 1 (2020), with the signs of eq 11 mended so that a pure fluid obeys their eq 5.
"""

import math

import numpy as np

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.combining import Potential
from fastvle_kernels.models.lennard_jones_functions import reduced_functions
from fastvle_kernels.models.molecular import PER_CUBIC_ANGSTROM
from fastvle_kernels.models.quadratic import quadratic_sum
from fastvle_kernels.numbers.expression import Number, log1p, maximum, minimum, sqrt, where, with_derivatives

SPHERE = 2 * math.pi / 3 * PER_CUBIC_ANGSTROM  # b0 over sigma^3, in m3/mol per cubic angstrom
SOFTENING = 0.22
SERIES_REACH, SERIES_TERMS = 0.02, 10  # of the slope of ln(1 + u)/u, which is 0/0 at u = 0
LEAST = -1e-300  # so that > admits 0


def _two_poles(p: Number, k: Number, rho: Number) -> tuple[Number, Number]:
    """The integral of 1/[(1 - p r)(1 - k r)] from 0 to rho and its derivative by p, in a form that holds at k = p."""
    stretched = rho / (1 - k * rho)
    u = (k - p) * stretched
    inverse = (1 - k * rho) / (1 - p * rho)  # 1/(1 + u)
    series: Number = 0.0
    for n in reversed(range(SERIES_TERMS)):
        series = (n + 1) / (n + 2) - u * series
    bend = where(abs(u) < SERIES_REACH, series, (log1p(u) / u - inverse) / u)  # minus the slope of ln(1 + u)/u
    return stretched * (inverse + u * bend), stretched * stretched * bend


def _helmholtz(B: Number, repulsion: Number, attraction: Number, p: Number, q: Number, rho: Number) -> Number:
    """The integral of (Z - 1)/rho, by partial fractions."""
    s = -SOFTENING * q
    single = -log1p(-(p * rho)) / p
    single_by_p = (rho / (1 - p * rho) - single) / p
    (hard, hard_by_p), (soft, soft_by_p) = _two_poles(p, q, rho), _two_poles(p, s, rho)
    by_repulsion, by_attraction = (hard - single) / q, (single - soft) / s
    by_p = B * single_by_p + repulsion * (hard_by_p - single_by_p) / q + attraction * (single_by_p - soft_by_p) / s
    dense = repulsion * by_repulsion + attraction * by_attraction

    # Over one denominator, a step of a density solver needs one division and no logarithm.
    linear, square = repulsion - attraction - B * (q + s), B * q * s - repulsion * s + attraction * q
    by_rho = (B + rho * (linear + rho * square)) / ((1 - p * rho) * (1 - q * rho) * (1 - s * rho))
    by_q = (rho * by_rho - B * single - 2 * dense - p * by_p) / q  # the unit of volume cannot matter
    partials = (B, single), (repulsion, by_repulsion), (attraction, by_attraction), (p, by_p), (q, by_q)
    return with_derivatives(B * single + dense, (rho, by_rho), *partials)


def _zero_pressure_packing(B: Number, alpha: Number) -> Number:
    """q rho of a pure liquid, from B2/q and alpha/q. A fluid too hot to have one gets that of a cooler fluid."""
    contact = (1 + SOFTENING) * alpha
    linear = maximum(1 - SOFTENING - B, 2.2 + 2 * sqrt(contact))
    square = linear + contact - 1
    return (linear + sqrt(linear * linear - 4 * square)) / (2 * square)


def ihm_song_mason(pairs: Potential, lam: Number, T: Number, rho: Number, x: Number) -> Formula:
    """`pairs` holds matrices of sigma (angstrom) and epsilon (K), and `lam` is an array over the components."""
    B2, alpha, diameter = np.frompyfunc(reduced_functions, 2, 3)(T, pairs.epsilon)
    size = pairs.sigma * SPHERE ** (1 / 3)
    B2, alpha, diameter = B2 * size**3, alpha * size**3, diameter * size
    own = np.diag(diameter)
    h = np.outer(own, own) / diameter
    np.fill_diagonal(h, own)

    p, beyond = x @ (own**3 / 4), x @ (own**3 * (lam - 0.25))
    q = p + beyond
    B, surface = quadratic_sum(x, B2), x @ (own**2 * (lam - 0.25))
    repulsion = quadratic_sum(x, alpha * h) * surface
    attraction = quadratic_sum(x, (B2 - alpha) * h) * (x @ (own**2 * (SOFTENING * lam + 0.25)))

    # Below lambda = 1/4 the first pole is that at 1/p, where the pressure need not rise.
    is_defined = minimum(repulsion, beyond) > LEAST
    start = _zero_pressure_packing(B / q, quadratic_sum(x, alpha) / q) / q
    return Formula(_helmholtz(B, repulsion, attraction, p, q, rho), where(is_defined, 1 / q, math.nan), start)
