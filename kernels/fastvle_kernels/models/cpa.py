"""The simplified cubic-plus-association equation: Kontogeorgis et al., Fluid Phase Equilib. 158-160, 201 (1999).

a = a_SRK + a_association        Delta_ij = g b_ij beta_ij (exp(epsilon_ij/T) - 1)        g = 1/(1 - 1.9 b rho/4)
"""

from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.association.donors_acceptors import Sites
from fastvle_kernels.models.cubic import MixedFluid, cubic
from fastvle_kernels.numbers.expression import Number

CONTACT = 1.9 / 4
LIQUID_PACKING = 0.8  # b rho, at which the bonds of a rough liquid are counted
ATTRACTION_OF_A_BOND = 3.66  # the a/(bRT) that lowers a liquid's pressure as much as one bond for each molecule


def cpa(mixture: MixedFluid, sites: Sites, rho: Number) -> Formula:
    """The strengths of `sites` lack g."""
    a, b, psi = mixture
    physical = cubic(mixture, rho)
    if not len(sites.w):
        return physical
    helmholtz = physical.helmholtz + sites.helmholtz(rho / (1 - CONTACT * b * rho))
    bonds = sites.rough_bonds(LIQUID_PACKING / (1 - CONTACT * LIQUID_PACKING) / b)
    start = cubic(MixedFluid(a + ATTRACTION_OF_A_BOND * bonds * b, b, psi), rho).start
    return Formula(helmholtz, physical.ceiling, start)
