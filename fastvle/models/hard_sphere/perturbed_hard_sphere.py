"""The perturbed-hard-sphere equation of state, and its constants for any fluid."""

import contextlib
import dataclasses
from typing import Any, ClassVar

import numpy as np

from fastvle.models.component import CONSTANTS, Component, Constant
from fastvle.models.hard_sphere.base import HardSphereModel, warn_of_constants
from fastvle.models.hard_sphere.fluids import PRINTED, SET_U, bundled_fluid
from fastvle.models.hard_sphere.liquid import (
    fill,
    given_liquid,
    known,
    mend_with_density,
    saturated_liquid,
    with_critical_volume,
)
from fastvle.models.hard_sphere.matching import matching_constants, scaled_through
from fastvle.models.lookup import cas_number
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.models.perturbed_hard_sphere import perturbed_hard_sphere, temperature_function
from fastvle_kernels.numbers.expression import Number

SHAPE = ("a1", "a2", "a3", "a4", "b1", "b2", "b3", "b4")
CONSTANTS.update(dict.fromkeys(SHAPE, Constant(positive=False)))
PRINTED_WINDOW = (0.40, 0.52)  # T/Tc; on both sides of it the density rises with temperature
MATCHED_REDUCED_T = np.linspace(0.45, 0.85, 9)
HOTTEST_FADING = 2  # T/Tc up to which a b2 above 0, as in the bundled sets, costs under 10 % in density
SIMPLE_OMEGA = 0.02


class PerturbedHardSphere(HardSphereModel):
    """The equation of Fadaei Nobandegani and Roeintan, Am. J. Mech. Appl. 8, 1 (2020), from Tc (K) and Vc (m3/mol).

        Z = (1 + eta + eta^2 - eta^3)/(1 - eta)^3 - a rho/RT        eta = b rho/4
        a = (2 pi/3) R Tc Vc [a1 exp(-a2 Tr) + a3 exp(-a4 Tr^1.5)]
        b = (2 pi/3) Vc [b1 exp(-b2 Tr) + b3 exp(-b4 Tr^1.5)]

    The rule `combining` takes Vc^(1/3) for sigma and Tc for epsilon, and an unlike pair's Tc is multiplied by 1 - k.
    `parameter_set` says where a1 to b4 come from unless they are given:

    - "P": fastvle's own for each fluid, from its vapor pressure and liquid density.
    - "U": fastvle's own for argon, krypton and xenon together; for simple fluids only.
    - "printed": the paper's for ionic liquids, and "P" for the other components. They are good for liquid
      densities at 0.40 <= T/Tc <= 0.52 and nothing else.

    With `rho_liquid` (mol/m3) at `T_liquid` and `P_liquid` (1 atm), a and b are scaled together to meet that density.
    """

    parameter_set: str = dataclasses.field(default="P", kw_only=True)

    parameter_sets: ClassVar[tuple[str, ...]] = ("P", "U", "printed")
    constants: ClassVar[tuple[str, ...]] = ("Tc", "Vc", *SHAPE)
    equation_name: ClassVar[str | None] = "the perturbed hard sphere"
    domain: ClassVar[str] = "a and b must be positive"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.parameter_set == "printed" and not any(map(_may_be_salt, self.components)):
            raise ValueError("the printed constants are for ionic liquids only: leave out parameter_set")

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        shape, reduced_T = [getattr(self.pure, key) for key in SHAPE], 1 / self.pure.Tc * T
        Fa, Fb = temperature_function(shape[:4], reduced_T), temperature_function(shape[4:], reduced_T)
        return perturbed_hard_sphere(self._pairs(self.pure.Vc ** (1 / 3), self.pure.Tc), Fa, Fb, T, rho, x)

    def complete_component(self, component: Component) -> Component:
        if all(key in component.constants for key in self.constants):
            return component
        if fluid := bundled_fluid(component):
            component = fill(component, "CoolProp 8.1", fluid.critical)
        component = with_critical_volume(component)
        if all(key in component.constants for key in SHAPE):
            return component
        if self.parameter_set == "U":
            source, shape = _set_U(component)
        elif self.parameter_set == "printed" and _may_be_salt(component):
            source, shape = "Fadaei Nobandegani and Roeintan (2020), for liquid densities only", PRINTED
        elif fluid:
            source, shape = "bundled set P", fluid.set_P
        else:
            source, shape = _matched(component)
        if liquid := given_liquid(component):
            source, shape = f"{source}, scaled to {liquid.source}", scaled_through(component, shape, liquid)
        return fill(component, source, dict(zip(SHAPE, shape, strict=True)))

    def validity_warning(self, T: Any, two_phases: bool) -> str:
        return "; ".join(filter(None, (_beyond_constants(component, T, two_phases) for component in self.components)))


def _beyond_constants(component: Component, T: Any, two_phases: bool) -> str:
    if (component.a2, component.a4) == (PRINTED[1], PRINTED[3]):
        low, high = (reduced * component.Tc for reduced in PRINTED_WINDOW)
        if two_phases or np.any((low > T) | (high < T)):
            return (
                f"the printed constants of {component.name} hold only for liquid densities from {low:.1f} to "
                f"{high:.1f} K, and never for phase equilibria"
            )
    elif component.b2 > 0 and np.any((hottest := HOTTEST_FADING * component.Tc) < T):
        return f"b of {component.name} fades with temperature, so above {hottest:.0f} K dense states come out too dense"
    return ""


def _may_be_salt(component: Component) -> bool:
    """False for a substance that is known to consist of one kind of molecule."""
    from chemicals.identifiers import search_chemical

    with contextlib.suppress(ValueError):
        if cas := cas_number(component):
            return "." in search_chemical(cas).smiles
    return True


def _set_U(component: Component) -> tuple[str, tuple[float, ...]]:
    if (omega := known(component, "omega")) and abs(omega[0]) <= SIMPLE_OMEGA:
        return "bundled set U", SET_U
    warn_of_constants(
        f"{component.name} has set U, which is for fluids like argon and puts the vapor pressure of others 20 to "
        "100 % off: use set P, which needs Pc and omega, or fit the constants to data with fastvle.fit"
    )
    return "bundled set U, for fluids like argon only", SET_U


def _matched(component: Component) -> tuple[str, tuple[float, ...]]:
    liquid = saturated_liquid(component, MATCHED_REDUCED_T)
    if liquid is None:
        return _set_U(component)
    if liquid.is_estimate and not given_liquid(component):
        mend = mend_with_density(component)
        warn_of_constants(f"a and b of {component.name} rest on an estimated density: give a measured one as {mend}")
    return f"matched to {liquid.source}", matching_constants(component, liquid)
