"""The Ihm-Song-Mason equation of state, and its constants for any fluid."""

import dataclasses
import math
from typing import ClassVar

import numpy as np

from fastvle.models.component import CONSTANTS, Component, Constant
from fastvle.models.hard_sphere.base import HardSphereModel, warn_of_constants
from fastvle.models.hard_sphere.fluids import FLUID_NAMES, bundled_fluid
from fastvle.models.hard_sphere.liquid import (
    Liquid,
    fill,
    given_liquid,
    known,
    mend_with_density,
    saturated_liquid,
    with_critical_volume,
)
from fastvle.models.lookup import look_up
from fastvle_kernels.compiler.properties import Formula
from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.models.ihm_song_mason import SOFTENING, SPHERE, ihm_song_mason
from fastvle_kernels.models.lennard_jones_functions import COLDEST, HOTTEST, reduced_functions
from fastvle_kernels.numbers.expression import Number

CONSTANTS.update(sigma=Constant("angstrom"), epsilon=Constant("K"), lam=Constant(), lambda_=Constant())
AS_BUNDLED = 1e-4  # relative; a given constant this close is the bundled one, rounded
USUAL_OMEGAS = (-0.1, 0.4)  # outside them, Chung's relations put the vapor pressure more than 30 % off


class IhmSongMason(HardSphereModel):
    """Ihm, Song and Mason's equation with the Lennard-Jones potential, for liquid densities.

        Z = 1 + (B2 - alpha) rho/(1 + 0.22 lam b rho) + alpha rho/(1 - lam b rho)

    It is extended to mixtures as in Fadaei Nobandegani and Roeintan, Am. J. Mech. Appl. 8, 1 (2020). B2, alpha and
    b follow from sigma (angstrom) and epsilon (K). Those of an unlike pair come from the rule `combining`, and that
    epsilon is multiplied by 1 - k. Vapor pressures are 5 to 30 % off even for simple fluids.

    Unless they are given, sigma and epsilon come from Tc and Vc by Chung's relations, and `lam` from one liquid
    density: `rho_liquid` (mol/m3) at `T_liquid` and `P_liquid` (1 atm), or else that of saturation at 0.7 Tc.
    `parameter_set="F"` has all three fitted to vapor pressure and density instead, for eight fluids.
    """

    parameter_set: str = dataclasses.field(default="C", kw_only=True)

    parameter_sets: ClassVar[tuple[str, ...]] = ("C", "F")
    constants: ClassVar[tuple[str, ...]] = ("sigma", "epsilon", "lam")
    optional_constants: ClassVar[tuple[str, ...]] = ("lambda_", "lambda")
    equation_name: ClassVar[str | None] = "Ihm-Song-Mason"
    domain: ClassVar[str] = f"T/epsilon must lie between {COLDEST:g} and {HOTTEST:g}, and lam must be at least 0.25"

    def _formula(self, T: Number, rho: Number, x: Number) -> Formula:
        return ihm_song_mason(self._pairs(self.pure.sigma, self.pure.epsilon), self.pure.lam, T, rho, x)

    def complete_component(self, component: Component) -> Component:
        component = _with_usual_spelling(component)
        if all(key in component.constants for key in self.constants):
            return component
        liquid = given_liquid(component)
        row = self._bundled_row(component)
        component = fill(
            component, f"bundled set {self.parameter_set}", {k: v for k, v in row.items() if k != "lam" or not liquid}
        )
        if "sigma" not in component.constants or "epsilon" not in component.constants:
            component = _with_chung_relations(component)
        if "lam" not in component.constants:
            liquid = liquid or _reference_liquid(component)
            component = component.replace(f"{liquid.source} at {liquid.T:.5g} K", lam=_lam(component, liquid))
        return component

    def _bundled_row(self, component: Component) -> dict[str, float]:
        """Empty if the fluid has none, or if it would not go with the constants that are given."""
        fluid = bundled_fluid(component)
        if fluid is None:
            if self.parameter_set == "F":
                raise ValueError(f"set F has {FLUID_NAMES} only: give sigma, epsilon and lam of {component.name}")
            return {}
        row = dict(zip(self.constants, fluid.set_C if self.parameter_set == "C" else fluid.set_F, strict=True))
        basis = {"sigma": row["sigma"], "epsilon": row["epsilon"]}
        basis |= fluid.critical if self.parameter_set == "C" else {}
        given = component.constants
        if all(math.isclose(given.get(key, value), value, rel_tol=AS_BUNDLED) for key, value in basis.items()):
            return row
        return {key: row[key] for key in basis} if self.parameter_set == "F" else {}


def _with_usual_spelling(component: Component) -> Component:
    """`lambda_` and `lambda` stand for `lam`."""
    saved = component.to_dict()
    for alias in ("lambda_", "lambda"):
        if alias in saved["constants"]:
            if "lam" in saved["constants"]:
                raise ValueError(f"lam and {alias} of {component.name} are the same constant: give one")
            saved["constants"]["lam"] = saved["constants"].pop(alias)
    return Component.from_dict(saved)


def _with_chung_relations(component: Component) -> Component:
    component = with_critical_volume(component)
    source = "Chung's relations"
    if (omega := known(component, "omega")) and not USUAL_OMEGAS[0] <= omega[0] <= USUAL_OMEGAS[1]:
        source += ", poor for this fluid"
        warn_of_constants(
            f"Chung's relations are poor for {component.name} (omega = {omega[0]:.2f}): expect vapor pressures over "
            "30 % off and densities a few %, or fit sigma, epsilon and lam to data with fastvle.fit"
        )
    return fill(component, source, {"sigma": 0.809 * (1e6 * component.Vc) ** (1 / 3), "epsilon": component.Tc / 1.2593})


def _reference_liquid(component: Component) -> Liquid:
    mend = mend_with_density(component)
    liquid = saturated_liquid(look_up(component, ["Tc"]), [0.7]) if known(component, "Tc") else None
    if liquid is None:
        raise ValueError(f"no liquid density is known for {component.name}: give lam, or one density as {mend}")
    if liquid.is_estimate:
        warn_of_constants(f"lam of {component.name} rests on an estimated density: give a measured one as {mend}")
    return Liquid(float(liquid.T[0]), float(liquid.P[0]), float(liquid.rho[0]), liquid.source)


def _lam(component: Component, liquid: Liquid) -> float:
    """The equation of state at a known state is a quadratic in the packing lam b rho."""
    B2, alpha, diameter = reduced_functions(liquid.T, component.epsilon)
    B2, alpha, b = SPHERE * component.sigma**3 * liquid.rho * np.array([B2, alpha, diameter**3])
    z = liquid.P / (liquid.rho * GAS_CONSTANT * liquid.T) - 1
    square, linear, constant = SOFTENING * z, (1 - SOFTENING) * z + (1 + SOFTENING) * alpha - B2, B2 - z
    with np.errstate(invalid="ignore"):
        packing = -2 * constant / (linear + np.sqrt(linear * linear - 4 * square * constant))
    stiffness = 1 + z + (B2 - alpha) / (1 + SOFTENING * packing) ** 2 + alpha / (1 - packing) ** 2
    if not (b / 4 <= packing < 1 and stiffness > 0):
        raise ValueError(
            f"no lam of 0.25 or more makes {component.name} a liquid of {liquid.rho:g} mol/m3 at {liquid.T:g} K: "
            f"check the units, and sigma = {component.sigma:g} angstrom and epsilon = {component.epsilon:g} K"
        )
    return float(packing / b)
