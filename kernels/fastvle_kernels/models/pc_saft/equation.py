"""PC-SAFT: Gross and Sadowski, Ind. Eng. Chem. Res. 40, 1244 (2001), and 41, 5510 (2002) for association.

    a = a_hard_spheres + a_chain + a_dispersion + a_association + a_polar

Lengths are in angstrom, n is the number density and eta the packing fraction. The density is cancelled from the
ratios of the moments zeta_k, so that every term is finite in an ideal gas.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.association.donors_acceptors import SiteCounts, Sites, Strength, bonding_sites
from fastvle_kernels.models.molecular import PER_CUBIC_ANGSTROM
from fastvle_kernels.models.pc_saft.integrals import I1, I2, coefficients
from fastvle_kernels.models.pc_saft.polar import Series
from fastvle_kernels.models.quadratic import quadratic_sum
from fastvle_kernels.numbers.expression import Number, exp, log1p, maximum, minimum, sqrt
from fastvle_kernels.numbers.series import polynomial, through_arguments

DENSEST = 0.74  # in packing. The pole is at 1, but cold isotherms have a second loop before it.
LIQUID_PACKING = 0.4  # at which the bonds and the polar energy of a rough liquid are taken
MOST_WRITTEN_OUT = 3  # components; with more, each term is differentiated by its own few arguments first


class Chains(NamedTuple):
    """Arrays over the components, and the matrix k."""

    m: Number
    sigma: Number
    epsilon: Number
    k: Number


def hard_spheres(eta: Number, first: Number, second: Number) -> Number:
    """For each segment. `first` is zeta1 zeta2/(zeta0 zeta3) and `second` is zeta2^3/(zeta0 zeta3^2)."""
    inverse = 1 / (1 - eta)
    return eta * inverse * (3 * first + second * inverse) + (second - 1) * log1p(-eta)


def _contact_excess(eta: Number, reach: Number) -> Number:
    """g (1 - eta) - 1, where `reach` is d_i d_j/(d_i + d_j) zeta2/zeta3."""
    t = reach * (eta / (1 - eta))
    return t * (3 + 2 * t)


def chain(eta: Number, surface: Number, *links_and_radii: Number) -> Number:
    """From zeta2/zeta3, each component's x (m - 1), and then each one's d/2."""
    count = len(links_and_radii) // 2
    links, radii = links_and_radii[:count], links_and_radii[count:]
    contacts = (link * log1p(_contact_excess(eta, radius * surface)) for link, radius in zip(links, radii, strict=True))
    return sum(links) * log1p(-eta) - sum(contacts)


def dispersion(eta: Number, m: Number, first: Number, second: Number) -> Number:
    """`first` and `second` are the double sums of epsilon/T and of its square, over sum x m d^3."""
    inverse = 1 / (1 - eta)
    spheres = eta * (8 - 2 * eta) * inverse**4
    links = eta * polynomial((20, -27, 12, -2), eta) * (inverse / (2 - eta)) ** 2
    C = 1 / (1 + links + m * (spheres - links))
    linear, square = coefficients(I1, m) * (-12 * first), coefficients(I2, m) * (-6 * m * second)
    return eta * (polynomial(linear, eta) + C * polynomial(square, eta))


def rough_packing(m: Number, attraction: Number, bonds: Number, polar: Number) -> Number:
    """The liquid at zero pressure, from the mean epsilon/T and the bonds and polar energy of each molecule.

    It is our correlation of the equation's own roots, mostly within 2 %. A fluid too hot to have such a liquid gets
    that of a cooler one.
    """
    share = 1 / m
    pull = attraction * (1.049 - 0.049 * share) + 0.5 + share * (0.53 * bonds - 0.23 * polar - 0.5)
    pull = minimum(maximum(pull, 0.92), 2.5)
    return 0.8585 - 0.0749 * pull - 0.46 / pull


def pc_saft(
    T: Number,
    rho: Number,
    x: Number,
    chains: Chains,
    counts: Sequence[SiteCounts],
    strength: Strength,
    polar: Sequence[Series],
) -> Formula:
    """`strength` is Delta_ij over g_ij, in cubic angstrom."""

    def term(function: Callable[..., Number], *arguments: Number) -> Number:
        return function(*arguments) if len(x) <= MOST_WRITTEN_OUT else through_arguments(function, *arguments)

    d = chains.sigma * (1 - 0.12 * exp(-3 * chains.epsilon / T))
    m, length, area, volume = (x @ (chains.m * d**power) for power in range(4))
    unit = math.pi / 6 * PER_CUBIC_ANGSTROM * volume  # the packing at 1 mol/m3
    eta, surface = unit * rho, area / volume

    energies = (1 - chains.k) * sqrt(np.outer(chains.epsilon, chains.epsilon))
    sizes = np.outer(chains.m, chains.m) * (np.add.outer(chains.sigma, chains.sigma) / 2) ** 3
    first, second = (quadratic_sum(x, sizes * energies**power / T**power) / volume for power in (1, 2))

    def sites(eta: Number) -> Sites:
        def with_contact(i: int, j: int) -> Number:
            reach = d[i] / 2 if i == j else d[i] * d[j] / (d[i] + d[j])
            return strength(i, j) * (1 + _contact_excess(eta, reach * surface))

        return bonding_sites(counts, x, with_contact)

    n = PER_CUBIC_ANGSTROM * rho
    helmholtz = (
        m * term(hard_spheres, eta, length * surface / m, area * surface**2 / m)
        + term(chain, eta, surface, *(x * (chains.m - 1)), *(d / 2))
        + term(dispersion, eta, m, first, second)
        + sites(eta).helmholtz(n / (1 - eta))
        + sum(series.helmholtz(n, eta) for series in polar)
    )

    dense = PER_CUBIC_ANGSTROM * LIQUID_PACKING / unit
    bonds = sites(LIQUID_PACKING).rough_bonds(dense / (1 - LIQUID_PACKING))
    start = rough_packing(m, first / m, bonds, sum(series.helmholtz(dense, LIQUID_PACKING) for series in polar))
    return Formula(helmholtz, DENSEST / unit, start / unit)
