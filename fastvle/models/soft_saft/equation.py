"""The soft-SAFT equation of state, and its crossover."""

import dataclasses
from typing import Any, ClassVar, Self

import numpy as np

from fastvle.counts import whole_number
from fastvle.models.combining import combining_rule
from fastvle.models.component import Component
from fastvle.models.model import Model
from fastvle.models.part import PAIR, SCALAR, Part, Values, parameter
from fastvle.models.soft_saft.parameter_sets import (
    ASSOCIATION,
    CHAIN,
    CROSSOVER,
    EQUATION,
    PARAMETER_SETS,
    QUADRUPOLE,
    completed,
)
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.combining import Potential
from fastvle_kernels.models.molecular import nan_if_negative
from fastvle_kernels.models.soft_saft.association import SCHEMES, Sites
from fastvle_kernels.models.soft_saft.classical import COLDEST, COLDEST_FITTED, DENSEST, HOTTEST, Mixture, Moment
from fastvle_kernels.models.soft_saft.crossover import Recursion, cache_bytes, crossover
from fastvle_kernels.models.soft_saft.one_fluid import one_fluid
from fastvle_kernels.numbers.expression import Number

LIMITS = {"iterations": (1, 12), "nodes": (50, 5000)}
MOST_CACHE_BYTES = 256e6  # for each thread
COARSE_NODES = 100  # vapor pressures are then within 1 %


class Crossover(Part):
    """White's recursion over density fluctuations, which gives soft-SAFT the true shape of a critical region.

    Each of the `iterations` takes in waves twice as long as the last; the exponent beta reaches 0.33 with eight.
    `nodes` is the number of density intervals. `c_w` scales the squared range of the attraction: 1 is the form that
    Belkadi et al. print, and 1.2 is calibrated so that their parameters give the measured critical temperatures.
    """

    iterations: int = 5
    nodes: int = 500
    c_w: Values = parameter(SCALAR, 1.2, bounds=(0.8, 1.6))

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, (least, most) in LIMITS.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))
        if not isinstance(self.c_w, float) or self.c_w <= 0:
            raise ValueError(f"c_w must be one positive number, not {self.c_w!r}")


class SoftSAFT(Model):
    """Chains of Lennard-Jones segments, as in Belkadi et al., Fluid Phase Equilib. 289, 191 (2010).

        a = m a_LJ(T*, r) + (1 - m) ln g(T*, r) + a_association + a_quadrupole + a_crossover
        sigma_ij = eta_ij (sigma_i + sigma_j)/2        epsilon_ij = xi_ij sqrt(epsilon_i epsilon_j)

    T* = T/epsilon and r = N m sigma^3/V are those of the van der Waals one-fluid rule. Another `combining` rule
    replaces the two means. A component has

    - `m` segments of size `sigma` (angstrom) and energy `epsilon` (K);
    - if it associates, `sites` ("1A", "2B" or "4C"), `epsilon_hb` (K) and `kappa_hb` (angstrom^3);
    - if it is polar, a quadrupole `Q` (debye angstrom) on the fraction `x_p` of its segments;
    - for a `Crossover`, `phi` and the cutoff length `L`, in units of sigma.

    A name gives the bundled set that follows the real fluid best, or with `parameter_set="paper"` the published one.
    Without a bundled set, the classical equation is fitted to the correlations of `chemicals`.
    """

    xi: Values = parameter(PAIR, 1.0, bounds=(0.7, 1.3), diagonal=1.0)
    eta: Values = parameter(PAIR, 1.0, bounds=(0.85, 1.15), diagonal=1.0)
    crossover: Crossover | None = None
    combining: Values = "lorentz-berthelot"
    parameter_set: str = "best"

    optional_constants: ClassVar[tuple[str, ...]] = (*CHAIN, "sites", *ASSOCIATION, *QUADRUPOLE, *CROSSOVER)
    equation_name: ClassVar[str | None] = EQUATION
    domain: ClassVar[str] = (
        f"soft-SAFT's Lennard-Jones fits need T/epsilon from {COLDEST:g} to {HOTTEST:g}, "
        f"a reduced density below 1.06 (cold) to {DENSEST:g} (hot) and parameters that are not negative"
    )

    def __post_init__(self) -> None:
        if self.crossover is not None and not isinstance(self.crossover, Crossover):
            raise ValueError(f"crossover must be None or Crossover(), not {self.crossover!r}")
        if self.parameter_set not in PARAMETER_SETS:
            raise ValueError(f"parameter_set must be one of {', '.join(PARAMETER_SETS)}, not {self.parameter_set!r}")
        object.__setattr__(self, "combining", combining_rule(self.combining, self.components))
        super().__post_init__()
        n = len(self.components)
        for name, declared in self._declarations():
            if self._table(name, declared, n).min() <= 0:
                raise ValueError(f"{name} multiplies a pair's mean, so it must be positive; 1 leaves the mean as it is")
        if self.crossover is not None and cache_bytes(self.crossover.nodes, n) > MOST_CACHE_BYTES:
            raise ValueError(
                f"crossover tables of {self.crossover.nodes} nodes for {n} components would take more than "
                f"{MOST_CACHE_BYTES / 1e6:g} MB a thread: use fewer nodes or components"
            )

    @property
    def constants(self) -> tuple[str, ...]:  # type: ignore[override]
        return CHAIN + ASSOCIATION + QUADRUPOLE + (() if self.crossover is None else CROSSOVER)

    def complete_component(self, component: Component) -> Component:
        return completed(component, self.crossover is not None, self.parameter_set)

    def validity_warning(self, T: Any, two_phases: bool) -> str:
        """It goes by the component of least epsilon, so it holds for any composition."""
        reduced = np.asarray(T) / self.pure.epsilon.min()
        if not np.any((reduced >= COLDEST) & (reduced < COLDEST_FITTED)):
            return ""
        return (
            f"below {COLDEST_FITTED * self.pure.epsilon.min():.1f} K, where T/epsilon is {COLDEST_FITTED:g}, "
            "soft-SAFT's Lennard-Jones fits are extrapolated"
        )

    def _coarsened(self) -> Self:
        if self.crossover is None or self.crossover.nodes <= COARSE_NODES:
            return self
        return dataclasses.replace(self, crossover=dataclasses.replace(self.crossover, nodes=COARSE_NODES))

    def _mixture(self, T: Number, x: Number) -> Mixture:
        pure, sites, moments = self.pure, [], []
        for i, component in enumerate(self.components):
            if "sites" in component.constants:
                sites.append(Sites(SCHEMES[component.sites], x[i], pure.epsilon_hb[i], pure.kappa_hb[i]))
            if "Q" in component.constants:
                moments.append(Moment(i, x[i] * (pure.m[i] * pure.x_p[i]), pure.Q[i]))
        sigma, epsilon = self.combining._pairs(pure.sigma, pure.epsilon)
        pairs = Potential(self.eta * sigma, self.xi * epsilon)
        return Mixture(T, one_fluid(T, x, pure.m, pairs), pairs, sites, moments)

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        mixture = self._mixture(T, x)
        unsigned = [*(getattr(self.pure, key) for key in self.constants if key != "Q"), self.xi, self.eta]
        ceiling = nan_if_negative(number for table in unsigned for number in table.flat) * mixture.ceiling
        if self.crossover is None:
            return Formula(mixture.helmholtz(mixture.reduced(rho)), ceiling)
        recursion = Recursion(self.crossover.iterations, self.crossover.nodes)
        volume, width = x @ (self.pure.L * self.pure.sigma) ** 3, x @ (self.crossover.c_w * self.pure.phi)
        return crossover(mixture, ceiling, self._variables, recursion, volume, width)
