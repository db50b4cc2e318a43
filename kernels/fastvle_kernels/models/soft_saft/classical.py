"""Soft-SAFT without the crossover: Blas and Vega, Mol. Phys. 92, 135 (1997)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastvle_kernels.models.combining import Potential
from fastvle_kernels.models.molecular import PER_CUBIC_ANGSTROM
from fastvle_kernels.models.soft_saft.association import Sites, association, bonding_integral
from fastvle_kernels.models.soft_saft.chain import bond
from fastvle_kernels.models.soft_saft.lennard_jones import lennard_jones
from fastvle_kernels.models.soft_saft.one_fluid import OneFluid
from fastvle_kernels.models.soft_saft.quadrupole import quadrupole
from fastvle_kernels.numbers.expression import Number, minimum, where
from fastvle_kernels.numbers.series import through_arguments

COLDEST, HOTTEST, DENSEST = 0.6, 6.0, 1.25  # T* and r: the reach of the Lennard-Jones fits
COLDEST_FITTED = 0.7


class Moment(NamedTuple):
    """Of one polar component."""

    number: int
    segments: Number  # x m x_p
    Q: Number


class Mixture(NamedTuple):
    T: Number
    fluid: OneFluid
    pairs: Potential
    sites: Sequence[Sites]
    moments: Sequence[Moment]

    @property
    def unit_density(self) -> Number:
        """The molar density at which r is 1."""
        return 1 / (PER_CUBIC_ANGSTROM * self.fluid.volume)

    @property
    def ceiling(self) -> Number:
        """The fits have no pole: their pressure peaks at a density that rises with T*, and this line stays below it."""
        t = 1 / self.fluid.beta
        highest = minimum(0.95 + 0.19 * t, DENSEST) * self.unit_density
        return where(t < COLDEST, math.nan, where(t > HOTTEST, math.nan, highest))

    def reduced(self, rho: Number) -> Number:
        return PER_CUBIC_ANGSTROM * self.fluid.volume * rho

    def helmholtz(self, r: Number) -> Number:
        m, beta, n = self.fluid.m, self.fluid.beta, r / self.fluid.volume
        total = m * through_arguments(lennard_jones, beta, r) + (m - 1) * through_arguments(bond, beta, r)
        if self.sites:
            total += association(self.sites, self.T, n * through_arguments(bonding_integral, beta, r))
        if self.moments:
            polar, segments, Q = map(np.array, zip(*self.moments, strict=True))
            total += quadrupole(segments, Q, self.pairs.sigma[np.ix_(polar, polar)], self.T, n, beta, r)
        return total
