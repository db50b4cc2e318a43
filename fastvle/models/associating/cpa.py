"""The cubic-plus-association equation of state."""

from typing import ClassVar

from fastvle.models.associating.sites import SITES, AssociatingModel
from fastvle.models.component import Component, is_looked_up
from fastvle.models.part import PAIR, Values, parameter
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.association.donors_acceptors import bonding_sites
from fastvle_kernels.models.cpa import cpa
from fastvle_kernels.models.cubic import PureFluids
from fastvle_kernels.models.quadratic import quadratic
from fastvle_kernels.numbers.expression import Number, sqrt

CUBIC = ("cpa_a", "cpa_b", "cpa_c")
MOST_COVOLUME = 5e-3  # m3/mol; a larger one is in liters or cubic centimeters


class CPA(AssociatingModel):
    """The simplified CPA of Kontogeorgis et al., Fluid Phase Equilib. 158-160, 201 (1999): SRK and Wertheim's term.

        a_i = cpa_a [1 + cpa_c (1 - sqrt(T/Tc))]^2        a_ij = (1 - k_ij) sqrt(a_i a_j)        b = sum x_i cpa_b
        Delta_ij = (b_i + b_j)/2 sqrt(beta_i beta_j) [exp((epsilon_i + epsilon_j)/2T) - 1]/(1 - 1.9 b rho/4)

    A component has `cpa_a` (Pa m6/mol2), `cpa_b` (m3/mol), `cpa_c` and the `Tc` that they were fitted with. If it
    associates, it has `sites` ("2B", "3B" or "4C") or `donors` and `acceptors`, `epsilon_hb` (K) and `beta_hb`.
    `epsilon_cross` and `beta_cross` replace the combining rules for the bonds of unlike pairs, where they are not 0.
    A name alone gives constants that are fitted to the correlations of `chemicals`.
    """

    epsilon_cross: Values = parameter(PAIR, None, bounds=(100.0, 4000.0), unit="K")
    beta_cross: Values = parameter(PAIR, None, bounds=(1e-4, 0.5))

    constants: ClassVar[tuple[str, ...]] = ("Tc", *CUBIC, "epsilon_hb", "beta_hb")
    optional_constants: ClassVar[tuple[str, ...]] = SITES
    equation_name: ClassVar[str | None] = "CPA"
    domain: ClassVar[str] = "CPA's parameters, but for cpa_c and k, must not be negative"
    _needed: ClassVar[tuple[str, ...]] = ("Tc", *CUBIC)
    _signed: ClassVar[tuple[str, ...]] = ("cpa_c",)
    _volume: ClassVar[str] = "beta"
    _units: ClassVar[dict[str, str]] = {"cpa_a": "Pa m6/mol2", "cpa_b": "m3/mol"}

    def complete_component(self, component: Component) -> Component:
        component = self._checked(component)
        given, name = component.constants, component.name
        if is_looked_up(component, "Tc"):
            raise ValueError(f"Tc of {name} was looked up: give the Tc that its cpa_a and cpa_c were fitted with")
        if given["cpa_b"] > MOST_COVOLUME:
            raise ValueError(f"cpa_b of {name} must be in m3/mol, not {given['cpa_b']:g}")
        return component

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        pure, b = self.pure, self.pure.cpa_b
        root_a = abs(sqrt(pure.cpa_a / GAS_CONSTANT) * ((1 + pure.cpa_c) / sqrt(T) - pure.cpa_c / sqrt(pure.Tc)))
        sites = bonding_sites(self._site_counts(), x, self._bond(T, lambda i, j: (b[i] + b[j]) / 2))
        formula = cpa(quadratic(PureFluids(root_a, b, 0.0), x, self.k, 0.0), sites, rho)
        return formula._replace(ceiling=self._soundness() * formula.ceiling)
