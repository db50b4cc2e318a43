"""Mixing rules that give a cubic equation the excess Gibbs energy of an activity model.

Throughout, alpha = a/(bRT), psi = c/b, and g is the excess Gibbs energy over RT. Each rule puts the mixture and the
pure liquids at one packing b/v, and equates their excess Helmholtz energy to g.
"""

import math

import numpy as np

from fastvle_kernels.models.cubic import MixedFluid, PureFluids, attraction_integral, has_three_parameters
from fastvle_kernels.models.quadratic import pair_attractions, quadratic_sum
from fastvle_kernels.numbers.expression import Number, cbrt, log, where

ZERO_PRESSURE_PACKING = 1 / 1.18  # Han et al., J. Zhejiang Univ. Sci. A 6 (Suppl. 1), 17 (2005)
POLE_WIDTH = 1e-6  # in alpha


def mixed_psi(pure: PureFluids, x: Number) -> Number:
    """A quadratic sum over the 2:1 geometric means of the Lorentz and the arithmetic mean (Han et al., eq 13)."""
    if not has_three_parameters(pure):
        return pure.psi
    roots = cbrt(pure.psi)
    pairs = (np.add.outer(roots, roots) / 2) ** 2 * cbrt(np.add.outer(pure.psi, pure.psi) / 2)
    np.fill_diagonal(pairs, pure.psi)
    return quadratic_sum(x, pairs)


def size_term(pure: PureFluids, x: Number) -> Number:
    """sum_i x_i ln(b/b_i), with b linear in x."""
    return log(x @ pure.b) - x @ log(pure.b)


def matched_alpha(pure: PureFluids, x: Number, excess: Number, packing: float, integral: Number = None) -> Number:
    """The alpha at which the attraction at this packing contributes `excess` to the excess Helmholtz energy.

    `integral` is a published constant to stand for the attraction integral of the mixture and of each pure fluid.
    """
    alphas = pure.root_a * pure.root_a / pure.b
    if integral is None and has_three_parameters(pure):
        integrals = np.array([attraction_integral(packing, psi) for psi in pure.psi])
        return (x @ (alphas * integrals) - excess) / attraction_integral(packing, mixed_psi(pure, x))
    return x @ alphas - excess / (attraction_integral(packing, pure.psi) if integral is None else integral)


def infinite_pressure_alpha(pure: PureFluids, x: Number, g: Number) -> Number:
    return matched_alpha(pure, x, g, 1.0)


def zero_pressure_alpha(pure: PureFluids, x: Number, g: Number, A_M: Number) -> Number:
    """`A_M` is the rule's negative constant, or None to take the attraction integral at the usual packing."""
    return matched_alpha(pure, x, g + size_term(pure, x), ZERO_PRESSURE_PACKING, None if A_M is None else -A_M)


def lcvm_alpha(pure: PureFluids, x: Number, g: Number, delta: Number, A_M: Number) -> Number:
    """Boukouvalas et al. (1994) keep the size term at zero pressure alone, and Han et al. (2005) at both."""
    dense = g + size_term(pure, x) if has_three_parameters(pure) else g
    return delta * infinite_pressure_alpha(pure, x, dense) + (1 - delta) * zero_pressure_alpha(pure, x, g, A_M)


def original_virials(pure: PureFluids, k: Number) -> Number:
    """Wong and Sandler, AIChE J. 38, 671 (1992)."""
    own = pure.b - pure.root_a * pure.root_a
    return (1 - k) * np.add.outer(own, own) / 2


def orbey_sandler_virials(pure: PureFluids, k: Number) -> Number:
    """Orbey and Sandler, AIChE J. 41, 683 (1995)."""
    return np.add.outer(pure.b, pure.b) / 2 - pair_attractions(pure, k)


def with_linear_covolume(alpha: Number, pure: PureFluids, x: Number) -> MixedFluid:
    b = x @ pure.b
    return MixedFluid(alpha * b, b, mixed_psi(pure, x))


def with_virial_covolume(alpha: Number, pure: PureFluids, x: Number, virials: Number) -> MixedFluid:
    """b such that the second virial coefficient b (1 - alpha) is the quadratic sum of `virials`."""
    b = where(abs(1 - alpha) > POLE_WIDTH, quadratic_sum(x, virials) / (1 - alpha), math.nan)
    return MixedFluid(alpha * b, b, mixed_psi(pure, x))
