"""The PC-SAFT equation of state."""

from typing import ClassVar

from fastvle.models.associating.sites import SITES, AssociatingModel
from fastvle.models.component import Component
from fastvle.models.constants import without
from fastvle.models.part import PAIR, Values, parameter
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.pc_saft.equation import DENSEST, Chains, pc_saft
from fastvle_kernels.models.pc_saft.polar import Pole, polar_series, pole
from fastvle_kernels.numbers.expression import Number, sqrt

CHAIN, MOMENTS = ("m", "sigma", "epsilon"), ("mu", "Q")
LEAST_SIGMA = 0.8  # a smaller one is in meters or nanometers
LEAST_SIZE = 1e-15  # a smaller energy or moment is in SI units
MOST_KAPPA = 20.0  # a larger one is a volume of soft-SAFT, in cubic angstrom


class PCSAFT(AssociatingModel):
    """The perturbed-chain equation of Gross and Sadowski (2001, 2002), with the polar terms of Gross and Vrabec.

        a = a_hard_chain + a_dispersion + a_association + a_dipoles + a_quadrupoles + a_dipole_quadrupole
        sigma_ij = (sigma_i + sigma_j)/2        epsilon_ij = (1 - k_ij) sqrt(epsilon_i epsilon_j)

    A component has

    - `m` segments of size `sigma` (angstrom) and energy `epsilon` (K);
    - if it associates, `sites` ("2B", "3B" or "4C") or `donors` and `acceptors`, `epsilon_hb` (K) and `kappa_hb`;
    - if it is polar, a dipole `mu` (debye) or a quadrupole `Q` (debye angstrom).

    `epsilon_cross` and `kappa_cross` replace the combining rules for the bonds of unlike pairs, where they are not 0.
    A name alone gives constants that are fitted to the correlations of `chemicals`.
    """

    epsilon_cross: Values = parameter(PAIR, None, bounds=(100.0, 4000.0), unit="K")
    kappa_cross: Values = parameter(PAIR, None, bounds=(1e-4, 0.3))

    constants: ClassVar[tuple[str, ...]] = (*CHAIN, *MOMENTS, "epsilon_hb", "kappa_hb")
    optional_constants: ClassVar[tuple[str, ...]] = SITES
    equation_name: ClassVar[str | None] = "PC-SAFT"
    domain: ClassVar[str] = f"PC-SAFT needs a packing fraction below {DENSEST:g} and parameters that are not negative"
    _needed: ClassVar[tuple[str, ...]] = CHAIN
    _signed: ClassVar[tuple[str, ...]] = MOMENTS
    _volume: ClassVar[str] = "kappa"
    _units: ClassVar[dict[str, str]] = {"mu": "debye", "kappa_hb": ""}

    def complete_component(self, component: Component) -> Component:
        component = self._checked(component)
        given, name = component.constants, component.name
        if given["sigma"] < LEAST_SIGMA:
            raise ValueError(f"sigma of {name} must be in angstrom, not {given['sigma']:g}")
        for key, unit in (("epsilon", "K"), ("mu", "debye"), ("Q", "debye angstrom")):
            if 0 < abs(given.get(key, 0)) < LEAST_SIZE:
                raise ValueError(f"{key} of {name} must be in {unit}, not {given[key]:g}")
        if given.get("kappa_hb", 0) > MOST_KAPPA:
            raise ValueError(f"kappa_hb of {name} has no unit in PC-SAFT, so it cannot be {given['kappa_hb']:g}")
        return without(component, [key for key in MOMENTS if given.get(key) == 0])

    def _poles(self, key: str, T: Number, x: Number) -> list[Pole]:
        pure, polar = self.pure, [i for i, component in enumerate(self.components) if key in component.constants]
        return [pole(getattr(pure, key)[i], x[i], pure.m[i], pure.sigma[i], pure.epsilon[i], T) for i in polar]

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        sigma = self.pure.sigma
        chains = Chains(self.pure.m, sigma, self.pure.epsilon, self.k)
        strength = self._bond(T, lambda i, j: sqrt(sigma[i] * sigma[j]) ** 3)
        polar = polar_series(self._poles("mu", T, x), self._poles("Q", T, x))
        formula = pc_saft(T, rho, x, chains, self._site_counts(), strength, polar)
        return formula._replace(ceiling=self._soundness() * formula.ceiling)
